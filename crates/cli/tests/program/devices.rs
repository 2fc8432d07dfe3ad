//! Each kind of winding, material and probe against a closed form.

use std::f64::consts::{PI, TAU};

use hysteresis::MU0;

use crate::{Folder, assert_near};

const COPPER: &str = "materials.copper = { relative_permeability = 1, conductivity = 5.8e7 }";

fn case(lines: &str) -> String {
    format!("version = 1\nmesh.unit = 'mm'\n{lines}")
}

#[test]
fn a_mirrored_solid_bar_has_its_resistance() {
    for formulation in ["a", "t-phi"] {
        let results = Folder::new("bar").solve(case(&format!(
            "analysis.kind = 'static'
            model.formulation = '{formulation}'
            mesh.grid = {{ region = 'air', low = [0, 0, 0], high = [20, 20, 20], size = 5, blocks = [{{ region = 'bar', low = [0, 0, 0], high = [10, 10, 20] }}] }}
            {COPPER}
            regions = {{ air = 'air', bar = 'copper' }}
            mirrors = {{ x_min = 'flux-normal', y_min = 'flux-normal', z_min = 'flux-parallel' }}
            coils.c = {{ winding = {{ kind = 'bar', region = 'bar', direction = [0, 0, 1] }}, solid = true, current = 100 }}"
        )));
        assert_near(
            &results["c.voltage_V"]["value"],
            100.0 * 0.04 / (5.8e7 * 4e-4),
            1e-4,
        );
    }
}

#[test]
fn an_unmeshed_ring_has_the_field_of_a_thick_solenoid() {
    let results = Folder::new("ring").solve(case(
        "analysis.kind = 'static'
        model.order = 2
        regions.air = 'air'
        mirrors = { x_min = 'flux-parallel', y_min = 'flux-parallel', z_min = 'flux-normal' }
        coils.c = { winding = { kind = 'racetrack', inner_radius = 0.02, outer_radius = 0.03, height = 0.02 }, turns = 100, current = 1 }
        probes.p.point = [0, 0, 0]
        [mesh.grid]
        region = 'air'
        low = [0, 0, 0]
        high = [200, 200, 200]
        size = 100
        growth = 2
        refine = [{ axis = 'x', between = [0, 30], size = 7.5 }, { axis = 'y', between = [0, 30], size = 7.5 }, { axis = 'z', between = [0, 10], size = 5 }]",
    ));
    let reach = |radius: f64| radius + radius.hypot(0.01);
    let centre = MU0 * 100.0 / (0.01 * 0.02) * 0.01 * (reach(0.03) / reach(0.02)).ln();
    assert_near(&results["p.Bz_T"]["value"], centre, 0.02);
}

#[test]
fn two_wires_repel_and_a_magnet_turns() {
    let folder = Folder::new("forces");
    let planar =
        "analysis.kind = 'static'\nmodel = { geometry = 'planar', depth = 0.5, order = 2 }";
    let results = folder.solve(case(&format!(
        "{planar}
        regions = {{ air = 'air', left = 'air', right = 'air' }}
        mirrors.y_min = 'flux-normal'
        coils.c = {{ winding = {{ kind = 'sides', forward = ['right'], backward = ['left'] }}, turns = 10, current = 10 }}
        probes.wire.force = 'right'
        [mesh.grid]
        region = 'air'
        low = [-400, 0]
        high = [400, 400]
        size = 150
        refine = [{{ axis = 'x', between = [-14, 14], size = 2 }}, {{ axis = 'y', between = [0, 4], size = 2 }}]
        blocks = [{{ region = 'left', low = [-12, 0], high = [-8, 2] }}, {{ region = 'right', low = [8, 0], high = [12, 2] }}]"
    )));
    assert_near(
        &results["wire.Fx_N"]["value"],
        MU0 * 1e4 * 0.5 / (TAU * 0.02),
        5e-3,
    );

    let results = folder.solve(case(&format!(
        "{planar}
        mesh.grid = {{ region = 'air', low = [-20, -20], high = [20, 20], size = 2.5, blocks = [{{ region = 'm', low = [-5, -5], high = [5, 5] }}] }}
        materials.magnet = {{ relative_permeability = 1, remanence = [1, 0, 0] }}
        regions = {{ air = 'air', m = 'magnet' }}
        applied_field = {{ direction = [0, 7, 0], strength = 1e5 }}
        probes.f = {{ force = 'm', torque_about = [0, 0] }}"
    )));
    assert_near(&results["f.Tz_Nm"]["value"], 1e-4 * 0.5 * 1e5, 1e-3);
}

#[test]
fn sheets_lose_and_preisach_steel_remembers() {
    let folder = Folder::new("cube");
    let cube = |analysis: &str, material: &str, strength: &str| {
        folder.solve(case(&format!(
            "analysis = {{ {analysis} }}
            mesh.grid = {{ region = 'cube', low = [0, 0, 0], high = [10, 10, 10], divisions = [2, 2, 2] }}
            materials.steel = {{ {material} }}
            regions.cube = 'steel'
            applied_field = {{ direction = [1, 0, 0], strength = {{ {strength} }} }}
            probes.p.point = [0.004, 0.004, 0.004]"
        )))
    };
    let results = cube(
        "kind = 'harmonic', frequency = 50",
        "relative_permeability = 1000, lamination = { fill_factor = 0.9, normal = [0, 0, 1], thickness = 3e-4, conductivity = 2e6 }",
        "kind = 'sine', amplitude = 100, frequency = 50",
    );
    let density = 2e6 * (3e-4 * TAU * 50.0 * 1000.0 * MU0 * 100.0).powi(2) / 24.0;
    assert_near(&results["eddy_loss_W"]["mean"], 0.9e-6 * density, 1e-3);

    let results = cube(
        "kind = 'transient', end = 2, step = 0.25",
        "preisach = { coercivity = 50, remanence = 1.0, saturation = 1.5 }",
        "kind = 'points', times = [0, 1, 2], values = [0, 2000, 0]",
    );
    assert_near(&results["p.Bx_T"]["final"], 1.0, 1e-3);
}

#[test]
fn a_current_sheet_radiates() {
    let results = Folder::new("wave").solve(case(
        "analysis = { kind = 'transient', end = 3e-8, step = 1e-10 }
        model = { geometry = 'planar', depth = 1, order = 2, displacement_currents = true }
        mesh.grid = { region = 'line', low = [0, 0], high = [1000, 100], divisions = [20, 1], blocks = [{ region = 'sheet', low = [300, 0], high = [400, 100] }] }
        materials.glass = { relative_permeability = 1, relative_permittivity = 4 }
        regions = { line = 'glass', sheet = 'glass' }
        boundaries = { y_min = 'flux-normal', y_max = 'flux-normal', x_max = 'absorbing' }
        coils.c = { winding = { kind = 'sides', forward = ['sheet'] }, turns = 1, current = { kind = 'sine', amplitude = 1, frequency = 1e8 } }
        output.fields = false",
    ));
    // 10 A/m, spread over 0.1 m at 0.35 m before a conducting wall.
    let speed = 299_792_458.0 / 2.0;
    let k = 2.0 * PI * 1e8 / speed;
    let field = 10.0 * (0.35 * k).sin() * (0.05 * k).sin() / (0.05 * k);
    assert_near(
        &results["radiated_power_W"]["max"],
        MU0 * speed * field * field * 0.1,
        0.01,
    );
}
