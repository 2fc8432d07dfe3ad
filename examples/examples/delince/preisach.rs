//! Figs. 3 and 4: a hysteretic core has no closed form, but its four energies must keep their sum.

use fem::{Medium, Problem};
use hysteresis::{Preisach, Vector3, VectorPreisach};
use serde_json::{Value, json};
use studies::delince::Discharge;
use studies::{Output, Picture, Plot, Result, Table, row};
use timeint::{Extrapolation, Method};

use crate::{Case, Study};

pub(crate) fn compare(study: &Study) -> Result<Value> {
    // A non-oriented steel: coercivity in A/m, remanence and saturation in T.
    let steel = VectorPreisach::new(Preisach::from_datasheet(50.0, 1.2, 1.9)?);
    let problem = (study.flags.supply).connect(&study.mesh, Medium::new(steel))?;
    let cases = vec![
        Case::new("Crank-Nicolson", Method::crank_nicolson(), 1.0),
        Case::new("extrapolation", Extrapolation::best(), 1.0),
        Case::new("Crank-Nicolson, h/10", Method::crank_nicolson(), 0.1),
        Case::new("default", Method::default(), 1.0),
        Case::new("default, adaptive", Method::default(), None),
    ];
    let verdicts = ["not conserved", "conserved"];
    let runs = study.run("preisach", &problem, cases)?;

    let mut summary = json!({ "unknowns": problem.unknowns() });
    let headings = [
        "method",
        "drift (%)",
        "Joule (mJ)",
        "hysteresis (mJ)",
        "steps",
        "failed",
        "solves",
        "Newton/solve",
        "paper",
    ];
    let title = format!(
        "Preisach core: {:.1} mJ at the start",
        1e3 * runs[0].1.total[0]
    );
    let mut table = Table::new(&title, &headings).digits(3);
    for (index, (name, run)) in runs.iter().enumerate() {
        let (counts, last) = (run.counts, run.time.len() - 1);
        table.row(row![
            name,
            100.0 * run.drift(),
            1e3 * run.joule[last],
            1e3 * run.hysteresis[last],
            counts.steps,
            counts.failed_steps,
            run.solves_per_step(),
            counts.iterations as f64 / counts.stages as f64,
            verdicts.get(index).copied().unwrap_or_default(),
        ]);
        summary["methods"][name] = json!({
            "drift": run.drift(),
            "joule_J": run.joule[last],
            "trapezoidal_joule_J": run.balance.joule(),
            "hysteresis_J": run.hysteresis[last],
            "total_J": run.total[last],
            "steps": counts.steps,
            "failed_steps": counts.failed_steps,
            "solves": counts.stages,
            "newton_iterations": counts.iterations,
        });
    }
    println!("{table}");

    let out = &study.out;
    out.csv("preisach.csv", &table)?;
    out.svg("energies_crank_nicolson.svg", &energies(&runs[0]))?;
    out.svg("energies_extrapolation.svg", &energies(&runs[1]))?;
    out.svg("drift.svg", &drifts(&runs[..3]))?;
    draw_field(out, &problem, &runs[2].1)?;
    Ok(summary)
}

fn energies((name, run): &(String, Discharge)) -> Plot {
    Plot::new(&format!("Preisach core, {name}"), "t (s)", "energy (J)")
        .line("capacitor", &run.time, &run.electric)
        .line("magnetic", &run.time, &run.magnetic)
        .line("Joule", &run.time, &run.joule)
        .line("hysteresis", &run.time, &run.hysteresis)
        .dashed("sum", &run.time, &run.total)
}

fn drifts(runs: &[(String, Discharge)]) -> Plot {
    let plot = Plot::new(
        "Preisach core: the sum of the energies",
        "t (s)",
        "change (%)",
    );
    runs.iter().fold(plot, |plot, (name, run)| {
        let change = |sum: &f64| 100.0 * (sum / run.total[0] - 1.0);
        plot.line(
            name,
            &run.time,
            &run.total.iter().map(change).collect::<Vec<_>>(),
        )
    })
}

fn draw_field(out: &Output, problem: &Problem, run: &Discharge) -> Result {
    let peak = run.peak.as_ref().ok_or("no current has flowed")?;
    let fields = problem.fields(peak.sample())?;
    let cells = fields.cell_values()?;
    cells.vtu().write(out.path("field.vtu"))?;
    let sizes: Vec<f64> = cells.b.iter().map(|&b| Vector3::from(b).norm()).collect();
    let title = format!(
        "A quarter of the Preisach core at {:.1} ms and {:.2} A",
        1e3 * peak.t,
        fields.current("coil")?
    );
    let picture = Picture::new(&title, "|B| (T)", problem.mesh(), &sizes);
    out.svg(
        "field.svg",
        &picture.regions(&["core"]).grey_regions(&["coil"]),
    )
}
