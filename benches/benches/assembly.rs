//! Setting up, the residual and the Jacobian of TEAM problem 10, on tetrahedra of both orders.
//!
//! Before the timings it prints assembly as a fraction of the memory bandwidth.
#![allow(missing_docs)]

use std::time::Duration;

use benches::{against_bandwidth, seconds};
use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use fem::Model;
use studies::team::{self, team10};
use timeint::{Dae, Point, Weights};

fn model(order: usize, size: f64) -> Model {
    let mesh = team10::cells(size)
        .shape(fem::mesh::Shape::Tetrahedron)
        .build()
        .unwrap();
    let coil = team::coil(&mesh).current(1.0);
    team10::model(mesh, team::steel().unwrap())
        .coil("coil", coil)
        .order(order)
}

fn assembly(criterion: &mut Criterion) {
    for (order, size) in [(1, 1.5), (2, 4.0)] {
        let model = model(order, size);
        let problem = model.build().unwrap();
        // Rough unknowns of this size put B on every part of the curve.
        let x: Vec<f64> = (0..problem.size())
            .map(|i| 1e-6 * (i as f64).sin())
            .collect();
        let (from, mut to) = (problem.initial_state(), problem.initial_state());
        let (mut q, mut g, mut matrix) = (x.clone(), x.clone(), problem.matrix().unwrap());
        // Each entry's constant part and column are read, and its value is written.
        let bytes = 20 * matrix.values().len();
        problem
            .evaluate(0.0, &x, &from, &mut to, &mut q, &mut g)
            .unwrap();
        let evaluated = to.clone();
        let mut residual = || {
            problem
                .evaluate(0.0, &x, &from, &mut to, &mut q, &mut g)
                .unwrap()
        };
        let (at, weights) = (Point::new(0.0, &x, &evaluated), Weights::new(300.0, 1.0));
        let mut jacobian = || problem.jacobian(at, &from, weights, &mut matrix).unwrap();
        let name = format!("Jacobian, order {order}, {} unknowns", problem.size());
        against_bandwidth(&name, bytes, || seconds(&mut jacobian));

        let mut group = criterion.benchmark_group(format!("assembly/order {order}"));
        group.sampling_mode(SamplingMode::Flat).sample_size(10);
        group
            .warm_up_time(Duration::from_millis(100))
            .measurement_time(Duration::from_secs(1));
        group.bench_function("build", |bencher| bencher.iter(|| model.build().unwrap()));
        group.bench_function("residual", |bencher| bencher.iter(&mut residual));
        group.bench_function("jacobian", |bencher| bencher.iter(&mut jacobian));
    }
}

criterion_group!(all, assembly);
criterion_main!(all);
