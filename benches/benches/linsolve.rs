//! The kernels of `linsolve` on an eddy-current matrix of 104,544 unknowns.
//!
//! Before the timings it prints substitution as a fraction of the memory bandwidth.
#![allow(missing_docs)]

#[path = "../../crates/linsolve/tests/linsolve/models.rs"]
mod models;

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use linsolve::{Auto, Complex64, Direct, LinearSolver, Pencil, Strategy};
use models::{Cube, consistent};
use rayon::prelude::*;

const CUBE: Cube = Cube { cells: 32 };

fn seconds(action: impl FnOnce()) -> f64 {
    let start = Instant::now();
    action();
    start.elapsed().as_secs_f64()
}

/// Substitution passes over the factor twice. The yardstick is two passes of a plain sum over as
/// many bytes, on the same threads. The two run in turns, and the fastest of each counts.
fn bandwidth(_: &mut Criterion) {
    let matrix = CUBE.eddy_currents();
    let (rhs, mut x) = (consistent(&matrix, 1), vec![0.0; matrix.size()]);
    let mut solver = Auto::new();
    solver.factor(&matrix).unwrap();
    let bytes = solver.factor_bytes().unwrap() as usize;
    let words = vec![1_u64; bytes / 8];
    let read = || {
        black_box(&words)
            .par_chunks(1 << 18)
            .map(|chunk| chunk.iter().sum::<u64>())
            .sum::<u64>()
    };
    let (mut reading, mut substituting) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..15 {
        reading = reading.min(seconds(|| assert_eq!(read(), read())));
        substituting = substituting.min(seconds(|| solver.substitute(&rhs, &mut x).unwrap()));
    }
    let rate = |seconds: f64| 2e-9 * bytes as f64 / seconds;
    println!(
        "threads {}, factor {} MiB: memory {:.1} GB/s, substitution {:.1} GB/s, fraction {:.2}",
        rayon::current_num_threads(),
        bytes >> 20,
        rate(reading),
        rate(substituting),
        reading / substituting
    );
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

criterion_group!(benches, bandwidth, kernels);
criterion_main!(benches);
