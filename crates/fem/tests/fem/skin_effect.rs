//! Alternating fields in a plate and a wire.

use std::f64::consts::{PI, TAU};

use fem::{
    Boundary, Coil, Fields, Formulation, Lamination, Medium, Model, Problem, Waveform, Winding,
};
use hysteresis::{BhCurve, Linear, MU0};
use mesh::{Axis, Grid, Shape};
use nalgebra::Complex;
use timeint::{Integrator, Method, Steps};

use crate::support::{
    BOTH, COPPER, Outcome, assert_close, copper, radial_grid, rounded, skin_depth,
};

const FREQUENCY: f64 = 50.0;

/// The values of a result over the last of some periods.
fn settled(
    problem: &Problem,
    periods: usize,
    steps: usize,
    result: impl Fn(&Fields) -> Outcome<f64>,
) -> Outcome<Vec<f64>> {
    let step = 1.0 / (FREQUENCY * steps as f64);
    let mut integrator = Integrator::new(problem)
        .method(Method::bdf(3))
        .steps(Steps::uniform(step));
    let times = ((periods - 1) * steps + 1..=periods * steps).map(|k| k as f64 * step);
    times
        .map(|t| result(&problem.fields(integrator.advance(t)?)?))
        .collect()
}

fn mean(values: Vec<f64>) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// A column through half of a plate whose faces see a field along z.
fn plate(
    medium: Medium,
    thickness: f64,
    amplitude: f64,
    cells: usize,
    formulation: Formulation,
) -> Outcome<Problem> {
    let half = thickness / 2.0;
    let mesh = Grid::new("plate", [0.0; 3], [half; 3])
        .divisions([cells, 1, 1])
        .build()?;
    let model = Model::new(mesh)
        .formulation(formulation)
        .order(2)
        .region("plate", medium);
    let model = ["x_min", "y_min", "y_max"]
        .iter()
        .fold(model, |model, side| {
            model.boundary(side, Boundary::FluxParallel)
        });
    Ok(model
        .applied_field([0.0, 0.0, 1.0], Waveform::sine(amplitude, FREQUENCY))
        .build()?)
}

#[test]
fn a_plate_loses_what_the_closed_form_says() -> Outcome {
    let (thickness, amplitude) = (0.04, 1000.0);
    let depth = skin_depth(COPPER, TAU * FREQUENCY);
    let x = thickness / depth;
    let per_face = amplitude * amplitude / (2.0 * COPPER * depth) * (x.sinh() - x.sin())
        / (x.cosh() + x.cos());
    for formulation in BOTH {
        let problem = plate(copper(), thickness, amplitude, 6, formulation)?;
        let total = mean(settled(&problem, 5, 100, |fields| Ok(fields.eddy_loss()))?);
        let by_region = mean(settled(&problem, 5, 100, |fields| {
            Ok(fields.eddy_loss_in("plate")?)
        })?);
        assert_close(
            total,
            per_face * (thickness / 2.0).powi(2),
            5e-3,
            formulation,
        );
        assert_close(by_region, total, 1e-9, formulation);
    }
    Ok(())
}

/// The table of TEAM problem 10 (Nakata, Takahashi and Fujiwara) joined by straight lines, whose
/// corners are rounded over a thousandth of their length.
fn piecewise_linear_steel() -> Outcome<BhCurve> {
    #[rustfmt::skip]
    let table = [
        (0.0, 0.0), (0.0025, 16.0), (0.005, 30.0), (0.0125, 54.0), (0.025, 93.0), (0.05, 143.0), (0.1, 191.0),
        (0.2, 210.0), (0.3, 222.0), (0.4, 233.0), (0.5, 247.0), (0.6, 258.0), (0.7, 272.0), (0.8, 289.0),
        (0.9, 313.0), (1.0, 342.0), (1.1, 377.0), (1.2, 433.0), (1.3, 509.0), (1.4, 648.0), (1.5, 933.0),
        (1.55, 1228.0), (1.6, 1934.0), (1.65, 2913.0), (1.7, 4993.0), (1.75, 7189.0), (1.8, 9423.0),
    ];
    let mut knots = vec![(0.0, 0.0)];
    for pair in table.windows(2) {
        let ((b0, h0), (b1, h1)) = (pair[0], pair[1]);
        knots.extend(
            [0.001, 0.002, 0.998, 0.999]
                .map(|share| (b0 + share * (b1 - b0), h0 + share * (h1 - h0))),
        );
    }
    let (b, h): (Vec<f64>, Vec<f64>) = knots.into_iter().unzip();
    Ok(BhCurve::new(&h, &b)?)
}

/// The expected values are from an independent finite-difference solution with 256 cells.
#[test]
fn a_saturating_plate_meets_the_finite_difference_solution() -> Outcome {
    let thickness = 3.2e-3;
    for formulation in BOTH {
        for (amplitude, loss, peak) in [(1000.0, 7.290e4, 0.6292), (5000.0, 1.019e6, 1.650)] {
            let steel = Medium::new(piecewise_linear_steel()?).conductivity(7.505e6);
            let problem = plate(steel, thickness, amplitude, 32, formulation)?;
            let means = std::cell::RefCell::new(Vec::new());
            let losses = settled(&problem, 4, 400, |fields| {
                means.borrow_mut().push(fields.mean_flux_density("z_max")?);
                Ok(fields.eddy_loss() / (thickness / 2.0f64).powi(3))
            })?;
            assert_close(mean(losses), loss, 5e-3, (formulation, amplitude, "loss"));
            // Half the swing, since the offset from switching on dies out slowly.
            let (low, high) = means
                .take()
                .into_iter()
                .fold((0.0, 0.0), |(low, high), b| (b.min(low), b.max(high)));
            assert_close(
                (high - low) / 2.0,
                peak,
                5e-3,
                (formulation, amplitude, "peak"),
            );
        }
    }
    Ok(())
}

#[test]
fn a_laminated_stack_has_the_classical_loss() -> Outcome {
    let (fill, sheet, conductivity, permeability, amplitude) = (0.9, 0.35e-3, 2e6, 1000.0, 100.0);
    let stack = Lamination::new(fill, [1.0, 0.0, 0.0]).sheets(sheet, conductivity);
    let problem = plate(
        Medium::laminated(Linear::new(permeability)?, stack)?,
        2.0,
        amplitude,
        1,
        Formulation::A,
    )?;
    let rate = TAU * FREQUENCY * permeability * MU0 * amplitude;
    let classical = fill * conductivity * sheet * sheet * rate * rate / 24.0;
    assert_close(
        mean(settled(&problem, 2, 100, |fields| Ok(fields.eddy_loss()))?),
        classical,
        5e-3,
        "loss per volume",
    );
    Ok(())
}

/// The real part of (z/2) J₀(z)/J₁(z) for z = (1 − j) radius/depth.
fn resistance_ratio(radius_per_depth: f64) -> f64 {
    let (mut term, mut j0, mut j1) = (
        Complex::new(1.0, 0.0),
        Complex::new(0.0, 0.0),
        Complex::new(0.0, 0.0),
    );
    for k in (1..40).map(f64::from) {
        j0 += term;
        j1 += term / k;
        term *= Complex::new(0.0, radius_per_depth * radius_per_depth / 2.0) / (k * k);
    }
    (j0 / j1).re
}

#[test]
fn a_wire_has_the_resistance_of_the_bessel_solution() -> Outcome {
    let (radius, length) = (0.025, 0.01);
    let radii = [0.0, 0.3, 0.55, 0.75, 0.9, 1.0, 1.2, 1.5].map(|share| share * radius);
    let flat = radial_grid::<2>(&radii, 2, 0.0, Shape::Triangle)
        .block("wire", [0.0; 2], [radius; 2])
        .build()?;
    let solid = radial_grid::<3>(&radii, 2, length, Shape::Prism)
        .block("wire", [0.0; 3], [radius, radius, length])
        .lines(Axis::Z, &[0.0, length])
        .build()?;
    let (flat, solid) = (
        rounded(&flat, 2, 0.55 * radius)?,
        rounded(&solid, 2, 0.55 * radius)?,
    );
    let along = Winding::along("wire", [0.0, 0.0, 1.0]);
    let cases = [
        (
            "planar",
            Model::new(flat).planar(length),
            Winding::sides(&["wire"], &[]),
        ),
        ("A", Model::new(solid.clone()), along.clone()),
        (
            "T-Φ",
            Model::new(solid).formulation(Formulation::TPhi),
            along,
        ),
    ];
    let direct = length / (COPPER * PI * radius * radius);
    let alternating = direct * resistance_ratio(radius / skin_depth(COPPER, TAU * FREQUENCY));
    for (name, model, winding) in cases {
        let model = model
            .order(2)
            .region("wire", copper())
            .region("air", Medium::air());
        let model = model
            .mirror("x_min", Boundary::FluxNormal)
            .mirror("y_min", Boundary::FluxNormal);
        let problem = model
            .clone()
            .coil(
                "wire",
                Coil::solid(winding.clone()).current(Waveform::sine(100.0, FREQUENCY)),
            )
            .build()?;
        let loss = mean(settled(&problem, 3, 60, |fields| Ok(fields.eddy_loss()))?);
        let supply = mean(settled(&problem, 3, 60, |fields| {
            Ok(fields.voltage("wire")? * fields.current("wire")?)
        })?);
        assert_close(loss, 5000.0 * alternating, 5e-3, (name, "loss"));
        assert_close(supply, 5000.0 * alternating, 5e-3, (name, "supply"));

        let problem = model
            .eddy_currents(false)
            .coil("wire", Coil::solid(winding).voltage(1e-5))
            .build()?;
        let solution = crate::support::solve_static(&problem)?;
        let fields = problem.fields(solution.sample())?;
        assert_close(
            fields.current("wire")?,
            1e-5 / direct,
            1e-3,
            (name, "direct current"),
        );
        // The outer boundary is a coaxial return at 1.5 radii.
        assert_close(
            fields.inductance("wire")?,
            MU0 * length / TAU * (0.25 + 1.5f64.ln()),
            5e-3,
            (name, "inductance"),
        );
        assert!(
            fields.at([0.5 * radius, 0.1 * radius, 0.0])?.b.y > 0.0,
            "{name}: the field must circle a current along z"
        );
    }
    Ok(())
}
