//! Waveforms, and what an analysis makes of them.

use std::f64::consts::TAU;

use crate::analyses::{INDUCTANCE, driven};
use crate::{Folder, assert_near};

#[test]
fn a_waveform_from_a_spreadsheet() {
    let folder = Folder::new("waveform");
    folder.write(
        "w.csv",
        "t (ms);U (V);I (mA)\r\n0;0;0\r\n1,5;3;500\r\n3;0;0\r\n",
    );
    for kind in ["points", "samples"] {
        let supply =
            format!("current = {{ kind = '{kind}', file = 'w.csv', column = 3, period = 3e-3 }}");
        let results = folder.solve(driven(
            &supply,
            "kind = 'transient'\nend = 3.75e-3\nstep = 2.5e-4",
        ));
        assert_near(&results["coil.current_A"]["final"], 0.25, 1e-9);
        assert_near(
            &results["coil.voltage_V"]["final"],
            INDUCTANCE * 0.5 / 1.5e-3,
            1e-3,
        );
    }
}

#[test]
fn adaptive_steps_miss_no_swing() {
    let folder = Folder::new("swings");
    let analysis = "kind = 'transient'\nend = 0.4\n[output]\nfields = false";
    let results = folder.solve(driven(
        "current = { kind = 'sine', amplitude = 1, frequency = 50 }",
        analysis,
    ));
    assert_near(&results["coil.current_A"]["min"], -1.0, 0.02);
    assert_near(
        &results["coil.voltage_V"]["min"],
        -TAU * 50.0 * INDUCTANCE,
        0.03,
    );

    let pulse = "resistance = 10
        voltage = { kind = 'samples', times = [0.25, 0.251, 0.255, 0.256], values = [0, 10, 10, 0] }";
    assert_near(
        &folder.solve(driven(pulse, analysis))["coil.current_A"]["max"],
        1.0,
        0.01,
    );
}

#[test]
fn a_static_start_comes_before_a_jump() {
    let supply = "resistance = 1\nvoltage = { kind = 'points', times = [0, 0], values = [1, 0] }";
    let case = driven(supply, "kind = 'transient'\nend = 5e-4\nstart = 'static'");
    let results = Folder::new("jump").solve(case);
    assert_near(
        &results["coil.current_A"]["final"],
        (-5e-4 / INDUCTANCE).exp(),
        2e-3,
    );
}

#[test]
fn check_refuses_what_a_run_would_get_wrong() {
    let folder = Folder::new("misread");
    let pulses = "current = { kind = 'points', period = 1e-3, times = [0, 2e-4, 2e-4, 1e-3], values = [1, 1, 0, 0] }";
    let fast = "current = { kind = 'sine', amplitude = 1, frequency = 1950 }";
    let magnet = "kind = 'transient'\nend = 1\n[materials.m]\nrelative_permeability = 1\nremanence = [0, 1, 0]";
    for (supply, analysis, reason) in [
        (pulses, "kind = 'periodic'\nfrequency = 50", "raise samples"),
        (fast, "kind = 'periodic'\nfrequency = 50", "raise samples"),
        ("voltage = 1", "kind = 'static'", "needs a resistance"),
        (
            "current = 1",
            "kind = 'transient'\nend = 1\ntimes = [0.6, 0.5, 1]",
            "rising list",
        ),
        (
            "current = 1",
            "kind = 'transient'\nend = 1\ntimes = [0.5]",
            "reaches the end",
        ),
        ("current = 1", magnet, "with a magnet"),
    ] {
        folder.write("case.toml", driven(supply, analysis));
        folder.refuses("check case.toml", reason);
    }
}
