//! Every method on saturating steel, in both directions of the law.

use hysteresis::{JaParameters, JilesAtherton, Linear, MU0, Material, Vector3};
use nonlinear::{
    Broyden, Counts, ModifiedFixedPoint, Newton, Polarization, Secant, Solver, secant_slope,
};

use crate::section::{Form, Section, steel};

/// Drives below the knee of the curve, at it, and in deep saturation.
const CASES: [(Form, [f64; 3]); 2] = [
    (Form::FluxDriven, [0.02, 1.2, 2.0]),
    (Form::FieldDriven, [100.0, 2e3, 3e5]),
];

fn solved<M: Material>(mut section: Section<M>, mut solver: impl Solver) -> (Section<M>, Counts) {
    let mut x = section.zeros();
    let report = solver.solve(&mut section, &mut x).unwrap();
    assert_eq!(x, section.latest);
    assert_eq!(report.residuals.len(), report.iterations + 1);
    (section, report.counts)
}

/// Steps through three quarters of a period; `mass(step)` stands for 1/Δt.
fn swing<M: Material>(
    mut section: Section<M>,
    peak: f64,
    mass: fn(u32) -> f64,
    solver: &mut dyn Solver,
) -> (Section<M>, Counts) {
    let mut x = section.zeros();
    let mut counts = Counts::default();
    for step in 1..=30 {
        section = section.driven(peak * (0.157 * f64::from(step)).sin());
        section.mass = mass(step);
        counts += solver.solve(&mut section, &mut x).unwrap().counts;
        section.commit();
    }
    (section, counts)
}

#[test]
fn all_methods_reach_the_same_field() {
    let solvers = || -> [Box<dyn Solver>; 10] {
        [
            Box::new(Newton::new()),
            Box::new(Newton::new().reuse_jacobian(true)),
            Box::new(Broyden::new()),
            Box::new(Polarization::global().anderson(20).tolerance(1e-8)),
            Box::new(Polarization::local()),
            Box::new(Polarization::local().anderson(10)),
            Box::new(ModifiedFixedPoint::scalar()),
            Box::new(ModifiedFixedPoint::scalar().anderson(10)),
            Box::new(Secant::new()),
            Box::new(Secant::new().anderson(10)),
        ]
    };
    for (form, drives) in CASES {
        for drive in drives {
            let section = || Section::new(form, steel(), 10).driven(drive);
            let reference = solved(section(), Newton::exact().tolerance(1e-12)).0;
            for (index, solver) in solvers().into_iter().enumerate() {
                let distance = solved(section(), solver).0.distance(&reference);
                assert!(
                    distance < 1e-3,
                    "{form:?} at {drive}, solver {index}: {distance} T"
                );
            }
            let mut plain = section();
            plain.has_hooks = false;
            assert!(solved(plain, Newton::new()).0.distance(&reference) < 1e-6);
        }
    }
}

#[test]
fn the_energy_search_keeps_newtons_work_low() {
    for ((form, drives), (solves, evaluations)) in CASES.into_iter().zip([(8, 10), (14, 36)]) {
        for drive in drives {
            let counts = solved(Section::new(form, steel(), 20).driven(drive), Newton::new()).1;
            assert!(
                counts.solves <= solves && counts.evaluations <= evaluations,
                "{form:?} at {drive}: {counts:?}"
            );
        }
    }
}

#[test]
fn polarization_takes_the_same_course_with_iccg() {
    let section = || Section::new(Form::FluxDriven, steel(), 6).driven(1.7);
    let (reference, direct) = solved(section(), Polarization::local());
    let with_iccg = Polarization::local()
        .linear_solver(linsolve::Iccg::new())
        .linear_tolerance(1e-10);
    let (section, counts) = solved(section(), with_iccg);
    assert!(section.distance(&reference) < 1e-6);
    assert!(counts.solves.abs_diff(direct.solves) <= 2, "{counts:?}");
    assert!(counts.linear_iterations > counts.solves, "{counts:?}");
}

#[test]
fn polarization_needs_one_factorisation_and_anderson_shortens_it() {
    let section = || Section::new(Form::FluxDriven, steel(), 6).driven(1.7);
    let reference = solved(section(), Newton::new().tolerance(1e-12)).0;
    let counts = [
        Polarization::global(),
        Polarization::constant(0.6 / MU0),
        Polarization::global().anderson(10),
    ]
    .map(|solver| {
        let (section, counts) = solved(section(), solver.tolerance(1e-8));
        assert!(section.distance(&reference) < 1e-4);
        assert_eq!(counts.factorisations, 1);
        counts
    });
    assert!(2 * counts[2].solves < counts[0].solves, "{counts:?}");
    let mut too_low = section();
    let mut x = too_low.zeros();
    assert!(
        Polarization::constant(0.01 / MU0)
            .solve(&mut too_low, &mut x)
            .is_err()
    );
}

#[test]
fn kept_factors_follow_the_time_step() {
    let section = || Section::new(Form::FluxDriven, steel(), 8);
    let two_steps = |step| if step <= 15 { 1e10 } else { 1e6 };
    let reference = swing(section(), 0.8, two_steps, &mut Newton::new()).0;

    let (end, counts) = swing(
        section(),
        0.8,
        two_steps,
        &mut Polarization::global().anderson(20).tolerance(1e-8),
    );
    assert!(end.distance(&reference) < 1e-3);
    assert_eq!(counts.factorisations, 2);

    let mut broyden = Broyden::new().keep_factor(true);
    let (end, counts) = swing(section(), 0.8, two_steps, &mut broyden);
    assert!(end.distance(&reference) < 1e-3);
    assert!(
        (2..8).contains(&counts.factorisations) && counts.solves < 300,
        "{counts:?}"
    );
    broyden.reset();
    assert_eq!(swing(section(), 0.8, two_steps, &mut broyden).1, counts);
    assert!(
        swing(section(), 0.8, two_steps, &mut Broyden::new())
            .1
            .factorisations
            >= 30
    );
}

#[test]
fn the_secant_takes_the_branch_that_the_paper_takes() {
    let curve = steel();
    let (b_at, h_at) = (|h| curve.b_at(h).unwrap().0, |b| curve.h_at(b).unwrap().0);
    let point = 2 * (3 * 10 + 3);
    let next = |form, slope, input| {
        secant_slope(&Section::new(form, steel(), 10), point, slope, input).unwrap()
    };
    // Beyond the knee μ follows from H, and ν from the H that the old ν gives.
    assert_eq!(next(Form::FieldDriven, 1e-3, 2000.0), b_at(2000.0) / 2000.0);
    assert_eq!(next(Form::FluxDriven, 1000.0, 1.5), 1500.0 / b_at(1500.0));
    // Below it the roles are exchanged.
    assert_eq!(next(Form::FieldDriven, 5e-4, 100.0), 0.05 / h_at(0.05));
    assert_eq!(next(Form::FluxDriven, 2000.0, 0.05), h_at(0.05) / 0.05);
}

#[test]
fn the_slope_test_ends_the_secant_early() {
    for (form, [_, drive, _]) in CASES {
        let section = || Section::new(form, steel(), 10).driven(drive);
        let (converged, all) = solved(section(), Secant::new());
        let (rough, few) = solved(section(), Secant::new().slope_change(0.01, 0.05));
        let (fine, more) = solved(section(), Secant::new().slope_change(1.0, 0.001));
        assert!(
            few.solves < more.solves && more.solves < all.solves,
            "{few:?} {more:?} {all:?}"
        );
        assert!(fine.distance(&converged) < 0.1 * rough.distance(&converged));
    }
}

#[test]
fn the_secant_honours_what_its_curve_leaves_out() {
    let magnet = Linear::magnet(150.0, Vector3::new(0.0, 0.002, 0.0)).unwrap();
    let section = || Section::new(Form::FluxDriven, magnet, 8).driven(0.003);
    let reference = solved(section(), Newton::new()).0;
    assert!(
        solved(section(), Secant::new().tolerance(1e-9))
            .0
            .distance(&reference)
            < 1e-6
    );
}

#[test]
fn hysteretic_steel_is_followed_through_a_reversal() {
    let material = JilesAtherton::new(JaParameters::new(1.168e6, 60.0, 130.0, 0.2, 1e-4)).unwrap();
    for (form, peak, per_step) in [(Form::FluxDriven, 1.2, 6), (Form::FieldDriven, 2e3, 8)] {
        let run = |solver: &mut dyn Solver| {
            swing(Section::new(form, &material, 8), peak, |_| 0.0, solver)
        };
        let counts = run(&mut Newton::new()).1;
        assert!(counts.solves <= 30 * per_step, "{form:?}: {counts:?}");
        let reference = run(&mut Newton::new().tolerance(1e-8)).0;
        assert!(
            run(&mut Broyden::new().tolerance(1e-8))
                .0
                .distance(&reference)
                < 1e-3
        );
        assert!(
            run(&mut Polarization::local().anderson(10).tolerance(1e-8))
                .0
                .distance(&reference)
                < 1e-3
        );
    }
}
