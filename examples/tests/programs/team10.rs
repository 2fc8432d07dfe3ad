//! TEAM problem 10.

use crate::support::{Run, largest_difference, number, numbers};

#[test]
fn the_plates_saturate_as_measured() {
    let run = Run::new("team10", &["--quick", "--dt", "1e-2", "--steps", "15"]);
    let summary = run.summary();
    // The measurement at 150 ms, read from a plot to about 0.03 T; a coarse grid adds to that.
    for (section, measured) in [("S1", 1.65), ("S2", 0.92), ("S3", 1.11)] {
        let history = numbers(&summary["average_b_T"][section]);
        assert!(
            history.is_sorted() && (history[14] - measured).abs() < 0.07,
            "{section}: {history:?}"
        );
    }
    for file in ["sections.svg", "fields.pvd"] {
        assert!(run.out.join(file).exists(), "{file}");
    }
}

#[test]
fn both_formulations_bracket_the_converged_inductance() {
    let inductance = |formulation| {
        number(
            &Run::new(
                "team10",
                &["--quick", "--inductance", "--formulation", formulation],
            )
            .summary()["inductance_H"],
        )
    };
    let (lower, upper) = (inductance("a"), inductance("t-phi"));
    // NGSolve finds 17.59 mH with 530,000 unknowns of second order.
    assert!((0.0165..0.01759).contains(&lower), "{lower}");
    assert!((0.01759..0.0185).contains(&upper), "{upper}");
}

#[test]
fn the_formulations_approach_each_other_under_refinement() {
    let gap = |size| {
        let [a, t_phi] = ["a", "t-phi"].map(|formulation| {
            let flags = [
                "--order",
                "2",
                "--size",
                size,
                "--formulation",
                formulation,
                "--dt",
                "1e-2",
                "--steps",
                "6",
            ];
            numbers(&Run::new("team10", &flags).summary()["average_b_T"])
        });
        // Each section's largest difference, against its peak.
        let sections = a.chunks(6).zip(t_phi.chunks(6));
        sections
            .map(|(a, t_phi)| largest_difference(a, t_phi) / a[5])
            .fold(0.0, f64::max)
    };
    let (coarse, fine) = (gap("7.5"), gap("3"));
    assert!(fine < coarse && fine <= 0.015, "{coarse} {fine}");
}

#[test]
fn a_newton_failure_names_its_cause_and_keeps_the_steps_before() {
    let run = Run::attempt(
        "team10",
        &["--quick", "--max-iterations", "1", "--dt", "1e-2"],
    );
    assert!(
        !run.succeeded && run.stderr.contains("iteration"),
        "{}",
        run.stderr
    );
    assert_eq!(run.summary()["complete"], false);
}

mod shared {
    use crate::support::{Run, assert_equals_peer, number, shared};

    #[test]
    #[ignore = "needs the reference data"]
    fn the_transient_equals_the_peer_on_both_meshes() {
        for mesh in ["team10_small.msh.gz", "team10_medium.msh.gz"] {
            assert_equals_peer(
                "team10",
                "team10-transient",
                mesh,
                &[
                    "--method",
                    "backward-euler",
                    "--dt",
                    "3e-3",
                    "--steps",
                    "50",
                ],
            );
        }
    }

    #[test]
    #[ignore = "needs the reference data"]
    fn the_inductance_equals_the_peer() {
        let summary = Run::new(
            "team10",
            &[
                "--inductance",
                "--mesh",
                &shared("meshes/team10_small.msh.gz"),
            ],
        )
        .summary();
        assert!(
            (number(&summary["inductance_H"]) / 16.886e-3 - 1.0).abs() < 5e-4,
            "{summary}"
        );
    }

    #[test]
    #[ignore = "needs the reference data"]
    fn a_truncated_mesh_is_refused() {
        let whole = std::fs::read(shared("meshes/team10_small.msh.gz")).unwrap();
        let path = format!("{}/truncated.msh.gz", env!("CARGO_TARGET_TMPDIR"));
        std::fs::write(&path, &whole[..whole.len() / 2]).unwrap();
        let run = Run::attempt("team10", &["--mesh", &path]);
        assert!(
            !run.succeeded && run.stderr.contains("truncated.msh.gz"),
            "{}",
            run.stderr
        );
    }
}
