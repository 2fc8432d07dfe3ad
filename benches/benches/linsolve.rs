//! The kernels of `linsolve` on an eddy-current matrix of 104,544 unknowns.
//!
//! Before the timings it prints the main ones as fractions of the memory bandwidth.
#![allow(missing_docs)]

#[path = "../../crates/linsolve/tests/linsolve/models.rs"]
mod models;

use std::time::Duration;

use benches::{against_bandwidth, seconds};
use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use linsolve::{Auto, Complex64, Direct, LinearSolver, Pencil, Strategy};
use models::{Cube, consistent};

const CUBE: Cube = Cube { cells: 32 };

/// Substitution passes over the factor twice, and an iteration over its packed copy and the matrix.
fn bandwidth(_: &mut Criterion) {
    let (old, new) = (
        CUBE.curl_curl([1.0, 1e-3], [0.0, 10.0]),
        CUBE.curl_curl([1.0, 2e-3], [0.0, 10.0]),
    );
    let (rhs, mut x) = (consistent(&new, 1), vec![0.0; new.size()]);
    let mut solver = Auto::new();
    solver.factor(&old).unwrap();
    let (factor, matrix) = (
        solver.factor_bytes().unwrap() as usize,
        12 * new.values().len(),
    );
    against_bandwidth("substitution", 2 * factor, || {
        seconds(|| solver.substitute(&rhs, &mut x).unwrap())
    });
    against_bandwidth("iteration with an old factor", factor + matrix, || {
        let before = solver.counts();
        let time = seconds(|| solver.solve(&new, &rhs, &mut x, 1e-3).unwrap());
        time / (solver.counts() - before).iterations as f64
    });
    against_bandwidth("product", matrix, || {
        seconds(|| new.apply(&rhs, &mut x).unwrap())
    });
}

fn kernels(criterion: &mut Criterion) {
    // Every entry differs between the two, so that no part of a factor can be kept.
    let matrices = [
        CUBE.eddy_currents(),
        CUBE.curl_curl([1.1, 2e-3], [0.0, 10.0]),
    ];
    let matrix = &matrices[0];
    let (rhs, mut x) = (consistent(matrix, 1), vec![0.0; matrix.size()]);
    let mut group = criterion.benchmark_group("linsolve");
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    group
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_secs(1));

    group.bench_function("product", |bencher| {
        bencher.iter(|| matrix.apply(&rhs, &mut x).unwrap())
    });
    group.bench_function("analyse", |bencher| {
        bencher.iter(|| Pencil::new(matrix, matrix).unwrap())
    });
    let solvers: [(&str, Box<dyn LinearSolver>); 3] = [
        ("single", Box::new(Auto::new())),
        ("double", Box::new(Direct::new())),
        (
            "multigrid",
            Box::new(Auto::new().strategy(Strategy::Iterative)),
        ),
    ];
    for (name, mut solver) in solvers {
        let mut turns = matrices.iter().cycle();
        group.bench_function(format!("factorise/{name}"), |bencher| {
            bencher.iter(|| solver.factor(turns.next().unwrap()).unwrap());
        });
        group.bench_function(format!("substitute/{name}"), |bencher| {
            solver.factor(matrix).unwrap();
            bencher.iter(|| solver.substitute(&rhs, &mut x).unwrap());
        });
    }

    let mut factor = None;
    for count in [1, 8] {
        group.bench_function(format!("substitute/complex/{count}"), |bencher| {
            let factor = factor.get_or_insert_with(|| {
                Pencil::new(matrix, &matrices[1])
                    .unwrap()
                    .factor(Complex64::I)
                    .unwrap()
            });
            let rhs: Vec<Complex64> = rhs.repeat(count).into_iter().map(Complex64::from).collect();
            let mut x = rhs.clone();
            bencher.iter(|| factor.substitute_many(&rhs, &mut x).unwrap());
        });
    }
}

criterion_group!(all, bandwidth, kernels);
criterion_main!(all);
