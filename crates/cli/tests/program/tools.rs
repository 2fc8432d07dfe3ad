//! `check`, `curve`, `trace` and `fit`.

use std::f64::consts::TAU;

use hysteresis::MU0;

use crate::{Folder, SOLENOID, assert_near};

const TRACE: &str = "trace --ms 1.168e6 --a 60 --k 130 --alpha 1e-4 --c 0.2";

fn rows(csv: &str) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    csv.lines().skip(1).map(row).collect()
}

#[test]
fn check_lists_a_mesh_and_warns_of_loose_parts() {
    let folder = Folder::new("check");
    folder.write(
        "two.msh",
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n\
         $PhysicalNames\n2\n2 1 \"left\"\n2 2 \"right\"\n$EndPhysicalNames\n\
         $Nodes\n6\n1 0 0 0\n2 3 0 0\n3 0 1 0\n4 3 0 0\n5 3 1 0\n6 0 1 0\n$EndNodes\n\
         $Elements\n2\n1 2 2 1 1 1 2 3\n2 2 2 2 2 4 5 6\n$EndElements\n",
    );
    let (listing, warnings) = folder.ends(0, "check two.msh");
    assert!(
        listing
            .lines()
            .any(|line| line.split_whitespace().eq(["left", "1", "1.5"]))
    );
    assert!(warnings.contains("2 parts"));
    folder.write(
        "case.toml",
        "version = 1\nanalysis.kind = 'static'\nmesh = { file = 'two.msh', unit = 'cm' }\n\
         model = { geometry = 'planar', depth = 1 }\nregions = { left = 'air', right = 'air' }\n\
         applied_field = { direction = [1, 0, 0], strength = 1 }",
    );
    let (listing, warnings) = folder.ends(0, "check case.toml");
    assert!(listing.contains("1.5e-4") && warnings.contains("2 parts"));
}

#[test]
fn check_does_not_take_a_gzipped_mesh_for_a_case() {
    let folder = Folder::new("gzip");
    folder.write("cut.msh.gz", [0x1f, 0x8b, 8, 0, 0, 0]);
    let message = folder.ends(1, "check cut.msh.gz").1;
    assert!(!message.contains("line 1: key"), "{message}");
}

#[test]
fn curve_prints_si_and_says_how_it_read() {
    let folder = Folder::new("curve");
    folder.write(
        "steel.csv",
        "B [mT];H [kA/m]\r\n500;0,1\r\n1200;0,4\r\n1500;2,5\r\n",
    );
    let (table, notes) = folder.ends(0, "curve steel.csv --at-h -100,400");
    assert!(
        table.starts_with("H,B\n") && notes.contains("decimal comma") && notes.contains("origin")
    );
    assert_near(&rows(&table)[0][1].into(), -0.5, 1e-12);
    assert_near(&rows(&table)[1][1].into(), 1.2, 1e-12);
    folder.refuses("curve steel.csv --at-h nan", "error");
}

#[test]
fn a_traced_loop_is_fitted_and_the_fit_runs_in_a_case() {
    let folder = Folder::new("fit");
    let sample = |i| format!("{}\n", 1.45 * (TAU * f64::from(i) / 200.0).sin());
    folder.write("b.csv", (0..=450).map(sample).collect::<String>());
    let traced = rows(&folder.ends(0, &format!("{TRACE} b.csv")).0);
    let cycle: String = traced[250..]
        .iter()
        .map(|row| format!("{},{}\n", row[3], row[0]))
        .collect();
    folder.write("loop.csv", format!("H (A/m),B (T)\n{cycle}"));
    folder.write("fit.svg", "earlier");
    let material = folder.ends(0, "fit loop.csv --name M<1>").0;
    assert!(folder.read("fit.svg") == "earlier" && folder.read("fit-2.svg").contains("fitted"));

    // At 20 kA/m the material is within a/H of saturation.
    let results = folder.solve(SOLENOID.replace("bore = \"air\"", "bore = 'M<1>'") + &material);
    assert_near(
        &results["centre.By_T"]["value"],
        MU0 * (1.168e6 + 2e4),
        0.01,
    );
}

mod shared {
    use super::*;

    #[test]
    #[ignore = "needs the reference data"]
    fn trace_follows_the_rotating_reference() {
        let shared = std::path::PathBuf::from(std::env::var("FERRODYN_SHARED").unwrap());
        let reference = std::fs::read_to_string(shared.join("reference/ja_rotating.csv")).unwrap();
        let folder = Folder::new("trace");
        folder.write("b.csv", &reference);
        let ours = folder.ends(0, &format!("{TRACE} b.csv")).0;
        assert_eq!(ours.lines().next(), reference.lines().next());
        let (ours, reference) = (rows(&ours).concat(), rows(&reference).concat());
        assert_eq!(ours.len(), reference.len());
        let peak = reference
            .iter()
            .fold(0.0_f64, |peak, value| peak.max(value.abs()));
        assert!(
            ours.iter()
                .zip(&reference)
                .all(|(a, b)| (a - b).abs() < 1e-3 * peak)
        );
    }
}
