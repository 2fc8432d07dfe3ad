//! An unbounded plate 3.2 mm thick in an alternating field.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use fem::{Boundary, Formulation, Medium, Model, Problem, Waveform};
use hysteresis::{BhCurve, Linear, MU0, Material};
use mesh::Grid;
use periodic::{Derivative, Method, Periodic};
use studies::Result;
use studies::team::{CONDUCTIVITY, STEEL_TABLE};

use crate::{BOTH, PERIOD};

const HALF: f64 = 1.6e-3;

/// A cube that reaches from the middle of the plate to its face.
fn plate(
    steel: impl Material + 'static,
    amplitude: f64,
    formulation: Formulation,
) -> Result<Problem> {
    let mesh = Grid::new("steel", [0.0; 3], [HALF; 3])
        .divisions([20, 1, 1])
        .build()?;
    let mut model = Model::new(mesh)
        .formulation(formulation)
        .order(2)
        .region("steel", Medium::new(steel).conductivity(CONDUCTIVITY));
    for side in ["x_min", "y_min", "y_max"] {
        model = model.boundary(side, Boundary::FluxParallel);
    }
    Ok(model
        .applied_field([0.0, 0.0, 1.0], Waveform::sine(amplitude, 1.0 / PERIOD))
        .build()?)
}

/// The TEAM 10 table in straight lines, as knots close enough to hold the spline to them.
fn straight_steel() -> Result<BhCurve> {
    let between = |pair: &[(f64, f64)]| {
        let [(b0, h0), (b1, h1)] = [pair[0], pair[1]];
        [0.02, 0.5, 0.98, 1.0].map(|share| (b0 + share * (b1 - b0), h0 + share * (h1 - h0)))
    };
    let (b, h): (Vec<f64>, Vec<f64>) = STEEL_TABLE.windows(2).flat_map(between).unzip();
    Ok(BhCurve::new(&h, &b)?)
}

#[test]
fn the_saturating_plate_meets_the_independent_solution() -> Result {
    for formulation in BOTH {
        // Loss in W/m³ and peak flux density in T, from finite differences and BDF2 steps in SciPy.
        for (amplitude, loss, flux_density) in [(1000.0, 7.290e4, 0.6292), (5000.0, 1.019e6, 1.650)]
        {
            let problem = plate(straight_steel()?, amplitude, formulation)?;
            let solution = Periodic::new(PERIOD).samples(160).solve(&problem)?;
            let power =
                solution.try_waveform(|s| problem.fields(s).map(|fields| fields.eddy_loss()))?;
            let flux = solution.try_waveform(|s| problem.fields(s)?.mean_flux_density("z_max"))?;
            assert_relative_eq!(power.mean() / HALF.powi(3), loss, max_relative = 5e-3);
            assert_relative_eq!(flux.peak(), flux_density, max_relative = 5e-3);
            assert!(solution.report().half_wave);
        }
    }
    Ok(())
}

#[test]
fn one_sweep_gives_a_linear_plates_closed_form() -> Result {
    let depth = (2.0 * PERIOD / (TAU * 1000.0 * MU0 * CONDUCTIVITY)).sqrt();
    let x = 2.0 * HALF / depth;
    let per_area =
        100.0 * 100.0 / (2.0 * CONDUCTIVITY * depth) * (x.sinh() - x.sin()) / (x.cosh() + x.cos());
    for formulation in BOTH {
        let problem = plate(Linear::new(1000.0)?, 100.0, formulation)?;
        for method in [
            Method::NewtonKrylov,
            Method::FixedPoint,
            Method::TimeHarmonic,
        ] {
            let solution = Periodic::new(PERIOD)
                .derivative(Derivative::Spectral)
                .method(method)
                .solve(&problem)?;
            let power =
                solution.try_waveform(|s| problem.fields(s).map(|fields| fields.eddy_loss()))?;
            assert_relative_eq!(power.mean() / HALF.powi(2), per_area, max_relative = 1e-4);
            assert_eq!(
                solution.report().counts.sweeps,
                1,
                "{formulation:?} {method:?}"
            );
        }
    }
    Ok(())
}
