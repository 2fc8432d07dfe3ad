//! Figs. 9 and 10, and the field.

use hysteresis::Vector3;
use mesh::{Mesh, Vtu};
use studies::{Output, Picture, Plot, Result, Table};

use crate::transient::Transient;

fn scaled(values: &[f64], factor: f64) -> Vec<f64> {
    values.iter().map(|value| value * factor).collect()
}

pub(crate) fn histories(out: &Output, uniform: &Transient, nonuniform: &Transient) -> Result {
    let [even, uneven] = [uniform, nonuniform].map(|run| scaled(&run.times, 1e3));
    let lengths: Vec<f64> = uneven.windows(2).map(|ends| ends[1] - ends[0]).collect();
    let steps = Plot::new(
        "Fig. 9(a): nonuniform steps",
        "end of the step (ms)",
        "length (ms)",
    );
    out.svg("fig9a.svg", &steps.marked_line("", &uneven[1..], &lengths))?;

    let mut flux = Plot::new("Fig. 9(b): mean flux density", "t (ms)", "B (T)");
    for (name, k) in [("S1", 0), ("S3", 2)] {
        flux = flux
            .line(&format!("{name}, uniform"), &even, &uniform.sections[k])
            .markers(
                &format!("{name}, nonuniform"),
                &uneven,
                &nonuniform.sections[k],
            )
            .same_colour();
    }
    out.svg("fig9b.svg", &flux)?;

    let mut eddy = Plot::new("Fig. 10: eddy current density", "t (ms)", "|Jy| (A/mm²)");
    for (k, name) in ["P1", "P2", "P3"].into_iter().enumerate() {
        let [lines, points] = [uniform, nonuniform].map(|run| {
            let sizes = run.eddy_currents[k].iter().map(|j| j.abs() * 1e-6);
            sizes.collect::<Vec<_>>()
        });
        eddy = eddy
            .line(&format!("{name}, uniform"), &even, &lines)
            .markers(&format!("{name}, nonuniform"), &uneven, &points)
            .same_colour();
    }
    out.svg("fig10.svg", &eddy)?;

    for (file, run) in [("uniform.csv", uniform), ("nonuniform.csv", nonuniform)] {
        let ([s1, s2, s3], [p1, p2, p3]) = (&run.sections, &run.eddy_currents);
        let table = Table::from_columns(&[
            ("time_s", &run.times),
            ("S1_T", s1),
            ("S2_T", s2),
            ("S3_T", s3),
            ("P1_A_per_m2", p1),
            ("P2_A_per_m2", p2),
            ("P3_A_per_m2", p3),
        ]);
        out.csv(file, &table)?;
    }
    Ok(())
}

pub(crate) fn field(out: &Output, mesh: &Mesh, run: &Transient) -> Result {
    let b = &run.last_field;
    Vtu::new(mesh)
        .cell_vectors("B", b)
        .write(out.path("fields.vtu"))?;
    let sizes: Vec<f64> = b.iter().map(|&b| Vector3::from(b).norm()).collect();
    let picture = Picture::new("TEAM 10 at 5.64 A and 200 ms", "|B| (T)", mesh, &sizes);
    out.svg("field.svg", &picture.regions(&["steel"]))
}
