//! Bíró's voltage-driven TEAM problem 10.

use serde_json::Value;

use crate::support::{Run, largest_difference, number, numbers};

fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |peak, value| value.abs().max(peak))
}

/// The largest deviation of one part's quantity from another's, as a share of its peak.
fn deviation(periods: &Value, [part, reference]: [&str; 2], quantity: &str) -> f64 {
    let reference = numbers(&periods[reference][quantity]);
    largest_difference(&numbers(&periods[part][quantity]), &reference) / peak(&reference)
}

#[test]
fn the_methods_find_the_settled_transient() {
    let parts = "periodic,tenth,nth,tdfp,tight,ts,settled";
    let run = Run::new("biro", &["--quick", "--parts", parts]);
    let summary = run.summary();
    assert!((17.4e-3..18.2e-3).contains(&number(&summary["inductance_H"])));
    let case = &summary["cases"][0];
    let periods = &case["last_period"];
    for quantity in ["current_A", "b1_T"] {
        for (part, limit) in [
            ("periodic", 1e-4),
            ("tight", 1e-2),
            ("tdfp", 0.05),
            ("ts", 0.1),
        ] {
            let found = deviation(periods, [part, "settled"], quantity);
            assert!(found < limit, "{part} {quantity}: {found}");
        }
    }
    // The paper finds the approximation good for the current and poor for the loss.
    let [current, loss] =
        ["current_A", "loss_W"].map(|of| deviation(periods, ["nth", "settled"], of));
    assert!(current < 0.15 && loss > current, "{current} {loss}");

    let loss = numbers(&periods["tight"]["loss_W"]);
    assert!(largest_difference(&loss[..20], &loss[20..40]) < 1e-6 * peak(&loss));

    let work = |part: &str| number(&case["work"][part]["substitutions"]);
    assert!(work("tenth") < 1.5 * work("periodic"));
    for figure in [
        "fig07-current-64V",
        "fig14-loss-settling",
        "fig20-loss-64V",
        "fig24-j-64V",
    ] {
        assert!(run.out.join(format!("{figure}.svg")).exists(), "{figure}");
    }
}

/// The default method stands in for the transient, which is long here; the test above equates them.
#[test]
fn a_tight_fixed_point_is_within_one_per_cent_at_the_papers_resistance() {
    let flags = [
        "--resistance",
        "0.36",
        "--voltages",
        "32",
        "--parts",
        "periodic,tight",
    ];
    let summary = Run::new("biro", &flags).summary();
    for quantity in ["current_A", "b1_T"] {
        let found = deviation(
            &summary["cases"][0]["last_period"],
            ["tight", "periodic"],
            quantity,
        );
        assert!(found < 0.01, "{quantity}: {found}");
    }
}

#[test]
fn a_negative_resistance_is_refused() {
    let run = Run::attempt("biro", &["--quick", "--resistance=-1"]);
    assert!(
        !run.succeeded && run.stderr.contains("resistance"),
        "{}",
        run.stderr
    );
}
