//! A voltage-driven coil around a solid steel rod, against settled time stepping.

use std::f64::consts::TAU;

use fem::{Boundary, Coil, Formulation, Medium, Model, Problem, Racetrack, State, Waveform};
use hysteresis::{JaParameters, JilesAtherton};
use mesh::{Grid, Side};
use periodic::{Derivative, Method, Periodic, Solution};
use studies::Result;
use studies::team::steel_curve;

use crate::{BOTH, PERIOD};

/// One eighth, in `cells` cubed. Flux-normal walls close the rod's magnetic circuit.
fn choke(
    steel: Medium,
    formulation: Formulation,
    cells: usize,
    supply: [f64; 3],
) -> Result<Problem> {
    let model = open_choke(steel, formulation, cells, supply)?;
    Ok(model.boundary("x_max", Boundary::FluxNormal).build()?)
}

/// The same without the wall that joins the rod's two ends.
fn open_choke(
    steel: Medium,
    formulation: Formulation,
    cells: usize,
    [resistance, volts, bias]: [f64; 3],
) -> Result<Model> {
    let mesh = Grid::new("air", [0.0; 3], [0.03; 3])
        .block("steel", [0.0; 3], [0.01, 0.01, 0.03])
        .divisions([cells; 3])
        .side(Side::XMin, "x")
        .side(Side::YMin, "y")
        .side(Side::ZMin, "z")
        .build()?;
    let voltage = Waveform::from(move |t: f64| bias + volts * (TAU * t / PERIOD).sin());
    let coil = Coil::stranded(Racetrack::circular(0.016, 0.026, 0.04), 100.0)
        .resistance(resistance)
        .voltage(voltage);
    let model = Model::new(mesh)
        .formulation(formulation)
        .region("steel", steel.conductivity(2e5))
        .region("air", Medium::air());
    let model = model
        .mirror("x", Boundary::FluxParallel)
        .mirror("y", Boundary::FluxParallel)
        .mirror("z", Boundary::FluxNormal);
    Ok(model
        .boundary("z_max", Boundary::FluxNormal)
        .coil("coil", coil))
}

/// The largest difference in current, flux or loss, as a share of that quantity's peak.
fn distance(problem: &Problem, ours: &Solution<State>, reference: &Solution<State>) -> Result<f64> {
    let mut worst = 0.0_f64;
    for quantity in 0..3 {
        let [ours, reference] = [ours, reference].map(|solution| {
            solution.try_waveform(|sample| {
                let fields = problem.fields(sample)?;
                Ok::<_, fem::Error>(
                    [
                        fields.current("coil")?,
                        fields.flux_linkage("coil")?,
                        fields.eddy_loss(),
                    ][quantity],
                )
            })
        });
        let (ours, reference) = (ours?, reference?);
        for (a, b) in ours.values().iter().zip(reference.values()) {
            worst = worst.max((a - b).abs() / reference.peak());
        }
    }
    Ok(worst)
}

fn settings<'a>() -> Periodic<'a> {
    Periodic::new(PERIOD)
        .samples(16)
        .derivative(Derivative::BackwardEuler)
}

fn assert_equal_to_stepping(problem: &Problem, solvers: &[Periodic], half_wave: bool) -> Result {
    let reference = settings()
        .method(Method::Stepping)
        .tolerance(1e-5)
        .solve(problem)?;
    for (index, solver) in solvers.iter().enumerate() {
        let solution = solver.solve(problem)?;
        let (distance, report) = (distance(problem, &solution, &reference)?, solution.report());

        assert!(
            distance < 1e-4 && report.half_wave == half_wave,
            "solver {index}: {distance}, {report:?}"
        );
    }
    Ok(())
}

#[test]
fn saturating_steel_with_and_without_a_bias() -> Result {
    for (formulation, cells) in BOTH.into_iter().zip([6, 9]) {
        for bias in [0.0, 1.0] {
            let problem = choke(
                Medium::new(steel_curve()?),
                formulation,
                cells,
                [2.0, 22.0, bias],
            )?;
            assert_equal_to_stepping(
                &problem,
                &[settings(), settings().starting_passes(0)],
                bias == 0.0,
            )?;
        }
    }
    Ok(())
}

#[test]
fn a_bias_between_separate_flux_normal_walls() -> Result {
    let problem = open_choke(
        Medium::new(steel_curve()?),
        Formulation::TPhi,
        3,
        [2.0, 22.0, 1.0],
    )?
    .build()?;
    assert_equal_to_stepping(&problem, &[settings()], false)
}

#[test]
fn the_fixed_point_reaches_the_same_state() -> Result {
    for formulation in BOTH {
        let problem = choke(
            Medium::new(steel_curve()?),
            formulation,
            3,
            [2.0, 18.0, 0.0],
        )?;
        assert_equal_to_stepping(&problem, &[settings().method(Method::FixedPoint)], true)?;
    }
    Ok(())
}

#[test]
fn hysteretic_steel_with_and_without_a_bias() -> Result {
    let steel = JilesAtherton::new(JaParameters::new(1.168e6, 60.0, 130.0, 0.2, 1e-4))?;
    for formulation in BOTH {
        for bias in [0.0, 0.3] {
            let problem = choke(
                Medium::new(steel.clone()),
                formulation,
                3,
                [2.0, 15.0, bias],
            )?;
            assert_equal_to_stepping(&problem, &[settings()], bias == 0.0)?;
        }
    }
    Ok(())
}

#[test]
fn a_low_resistance_costs_little_more() -> Result {
    for bias_current in [0.0, 0.1] {
        let work = [0.5, 0.05].map(|resistance| -> Result<usize> {
            let problem = choke(
                Medium::new(steel_curve()?),
                Formulation::TPhi,
                9,
                [resistance, 18.0, bias_current * resistance],
            )?;
            let solution = settings().solve(&problem)?;
            let mean = solution
                .try_waveform(|sample| problem.fields(sample)?.current("coil"))?
                .mean();
            assert!((mean - bias_current).abs() < 1e-3, "{mean} A");
            Ok(solution.report().counts.substitutions)
        });
        let [high, low] = work;
        let (high, low) = (high?, low?);
        assert!(
            2 * low <= 3 * high,
            "{low} against {high} substitutions with a bias of {bias_current} A"
        );
    }
    Ok(())
}
