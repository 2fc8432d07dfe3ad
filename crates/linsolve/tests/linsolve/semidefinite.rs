//! The Cholesky path.

use linsolve::{Auto, Direct, Error, LinearSolver, Method, Structure};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::models::{Cube, chain, consistent, declared, noise, product, triplets};
use crate::{factorising_solvers, relative_difference, solve};

#[test]
fn a_loaded_string_hangs_in_a_parabola() {
    for size in [1, 2, 48, 49, 3000] {
        let matrix = declared(size, &chain(size), Structure::PositiveSemidefinite);
        let exact: Vec<f64> = (1..=size)
            .map(|i| (i * (size + 1 - i)) as f64 / 2.0)
            .collect();
        for mut solver in factorising_solvers() {
            let x = solve(&mut solver, &matrix, &vec![1.0; size], 1e-8);
            assert!(relative_difference(&x, &exact) < 1e-10);
        }
    }
}

#[test]
fn a_singular_matrix_gets_a_single_precision_factor_and_double_precision_results() {
    let matrix = Cube { cells: 16 }.eddy_currents();
    let mut solver = Auto::new();
    solve(&mut solver, &matrix, &consistent(&matrix, 1), 1e-12);
    assert_eq!(solver.method(), Some(Method::SingleCholesky));
    assert_eq!(solver.counts().factorisations, 1);
    assert!(solver.counts().iterations <= 10, "{:?}", solver.counts());
}

#[test]
fn direct_substitutes_accurately_with_a_singular_matrix() {
    for cells in [1, 2, 9] {
        let matrix = Cube { cells }.eddy_currents();
        let (rhs, mut x) = (consistent(&matrix, 2), vec![0.0; matrix.size()]);
        let mut solver = Direct::new();
        solver.factor(&matrix).unwrap();
        solver.substitute(&rhs, &mut x).unwrap();
        assert!(relative_difference(&product(&matrix, &x), &rhs) < 1e-9);
    }
}

#[test]
fn the_scale_of_matrix_and_right_hand_side_does_not_matter() {
    let cube = Cube { cells: 10 };
    let mut solver = Auto::new();
    let reference = cube.curl_curl([1.0; 2], [100.0; 2]);
    let exact = noise(reference.size(), 3);
    for (stiffness, size) in [(1.0, 1.0), (1e120, 1e100), (1e-120, 1e-100), (1e-60, 1e200)] {
        let matrix = cube.curl_curl([stiffness; 2], [100.0 * stiffness; 2]);
        let rhs: Vec<f64> = product(&matrix, &exact).iter().map(|b| b * size).collect();
        let mut x = vec![0.0; rhs.len()];
        solver.solve(&matrix, &rhs, &mut x, 1e-12).unwrap();
        x.iter_mut().for_each(|x| *x /= size);
        assert!(relative_difference(&x, &exact) < 1e-10);
        assert_eq!(solver.method(), Some(Method::SingleCholesky));
    }
}

#[test]
fn an_ill_conditioned_matrix_moves_to_double_precision_and_stays() {
    // The gradients now have eigenvalues spread far below what single precision resolves.
    let mut matrix = Cube { cells: 10 }.curl_curl([1.0; 2], [0.0; 2]);
    for (i, exponent) in noise(matrix.size(), 4).into_iter().enumerate() {
        matrix
            .add(i, i, 10_f64.powf(-9.0 + 2.5 * exponent))
            .unwrap();
    }
    let mut solver = Auto::new();
    for seed in [5, 6] {
        solve(&mut solver, &matrix, &noise(matrix.size(), seed), 1e-5);
        assert_eq!(solver.method(), Some(Method::DoubleCholesky));
        assert_eq!(solver.counts().factorisations, 2);
    }
}

#[test]
fn an_inconsistent_system_is_an_error_that_leaves_the_solver_usable() {
    for cells in [1, 10] {
        let matrix = Cube { cells }.eddy_currents();
        let mut x = vec![0.0; matrix.size()];
        for mut solver in factorising_solvers() {
            let result = solver.solve(&matrix, &noise(x.len(), 7), &mut x, 1e-3);
            assert!(
                matches!(result, Err(Error::NotConverged { residual, .. }) if residual > 0.1),
                "{result:?}"
            );
            solve(&mut solver, &matrix, &consistent(&matrix, 8), 1e-10);
        }
    }
}

#[test]
fn an_inconsistency_below_the_tolerance_is_harmless() {
    let matrix = Cube { cells: 10 }.eddy_currents();
    let mut rhs = consistent(&matrix, 9);
    rhs.iter_mut()
        .zip(noise(matrix.size(), 10))
        .for_each(|(rhs, error)| *rhs += 1e-3 * error);
    let mut solver = Auto::new();
    solve(&mut solver, &matrix, &rhs, 1e-3);
    assert_eq!(solver.method(), Some(Method::SingleCholesky));
    solve(&mut Direct::new(), &matrix, &rhs, 1e-3);
}

#[test]
fn a_tolerance_of_zero_asks_for_all_that_rounding_allows() {
    let matrix = Cube { cells: 10 }.eddy_currents();
    let (rhs, mut x) = (consistent(&matrix, 11), vec![0.0; matrix.size()]);
    for mut solver in factorising_solvers() {
        solver.solve(&matrix, &rhs, &mut x, 0.0).unwrap();
        assert!(relative_difference(&product(&matrix, &x), &rhs) < 1e-13);
    }
}

#[test]
fn empty_rows_are_allowed_unless_they_have_a_source() {
    for size in [10, 200] {
        let mut entries = chain(size);
        entries.push((size, size, 0.0));
        let matrix = declared(size + 2, &entries, Structure::PositiveSemidefinite);
        for mut solver in factorising_solvers() {
            let mut rhs = consistent(&matrix, 12);
            let mut x = solve(&mut solver, &matrix, &rhs, 1e-10);
            assert_eq!(x[size..], [0.0, 0.0]);
            rhs[size + 1] = 1.0;
            let row = Some(size + 1);
            assert_eq!(
                solver.solve(&matrix, &rhs, &mut x, 1e-6),
                Err(Error::Singular { row })
            );
        }
    }
}

#[test]
fn a_dense_row_causes_no_fill() {
    let size = 20_000;
    let mut entries = chain(size);
    entries.extend((1..size).flat_map(|i| [(0, i, -1.0), (i, 0, -1.0), (0, 0, 1.0), (i, i, 1.0)]));
    let matrix = declared(size, &entries, Structure::PositiveSemidefinite);
    solve(
        &mut Direct::new().memory_limit(8 << 20),
        &matrix,
        &noise(size, 13),
        1e-10,
    );
}

#[test]
fn a_nearly_symmetric_matrix_is_solved_with_the_factor_of_its_symmetric_part() {
    let mut matrix = Cube { cells: 18 }.laplacian(100.0);
    for (i, j, value) in triplets(&matrix) {
        matrix
            .add(
                i,
                j,
                if i == j {
                    0.05
                } else {
                    0.03 * value * (i as f64 - j as f64).signum()
                },
            )
            .unwrap();
    }
    matrix.set_structure(Structure::NearlySymmetric);
    let exact = noise(matrix.size(), 14);
    let mut solver = Auto::new();
    let x = solve(&mut solver, &matrix, &product(&matrix, &exact), 1e-12);
    assert!(relative_difference(&x, &exact) < 1e-8);
    assert_eq!(solver.method(), Some(Method::SingleCholesky));
}

/// A definite matrix, with `change` times its first diagonal entry added at each of `places`.
fn spoilt(places: &[(usize, usize)], change: f64) -> linsolve::Matrix {
    let mut matrix = Cube { cells: 18 }.laplacian(100.0);
    let diagonal = matrix.values()[0];
    for &(i, j) in places {
        matrix.add(i, j, change * diagonal).unwrap();
    }
    matrix.set_structure(Structure::NearlySymmetric);
    matrix
}

#[test]
fn a_symmetric_part_that_is_indefinite_in_one_place_needs_no_lu() {
    let matrix = spoilt(&[(0, 1), (1, 0)], -3.0);
    let exact = noise(matrix.size(), 14);
    let mut solver = Auto::new();
    let x = solve(&mut solver, &matrix, &product(&matrix, &exact), 1e-12);
    assert!(relative_difference(&x, &exact) < 1e-8);
    assert_eq!(solver.method(), Some(Method::SingleCholesky));
}

#[test]
fn lu_is_left_again_once_the_symmetric_part_is_definite() {
    let mut solver = Auto::new();
    for (change, method) in [(-2.0, Method::SparseLu), (0.0, Method::SingleCholesky)] {
        solver.factor(&spoilt(&[(0, 0)], change)).unwrap();
        assert_eq!(solver.method(), Some(method));
    }
}

#[test]
fn results_are_the_same_bits_on_any_number_of_threads() {
    let matrix = Cube { cells: 20 }.eddy_currents();
    let rhs = consistent(&matrix, 15);
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| solve(&mut Auto::new(), &matrix, &rhs, 1e-8))
    };
    assert!(run(1) == run(3));
}

#[test]
fn subtrees_may_touch_only_the_end_of_a_wide_separator() {
    // Three cliques, each joined to a different end or the middle of a larger one.
    let (small, large) = (330, 800);
    let size = 3 * small + large;
    let mut entries: Vec<_> = (0..size).map(|i| (i, i, size as f64)).collect();
    let mut join = |a: std::ops::Range<usize>, b: std::ops::Range<usize>| {
        for (i, j) in a.flat_map(|i| b.clone().filter(move |&j| j > i).map(move |j| (i, j))) {
            entries.extend([(i, j, -1.0), (j, i, -1.0)]);
        }
    };
    join(3 * small..size, 3 * small..size);
    for (k, offset) in [0, 390, 780].into_iter().enumerate() {
        join(k * small..(k + 1) * small, k * small..(k + 1) * small);
        join(
            k * small..(k + 1) * small,
            3 * small + offset..3 * small + offset + 20,
        );
    }
    let matrix = declared(size, &entries, Structure::PositiveSemidefinite);
    let mut solver = Direct::new();
    solve(&mut solver, &matrix, &noise(size, 16), 1e-12);
    assert_eq!(solver.counts().substitutions, 1);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    /// From forests to nearly full matrices, with edge spaces that have nothing to do with them.
    #[test]
    fn any_graph_is_factorised_exactly(size in 49_usize..900, degree in 0_usize..6, seed: u64, with_edges: bool) {
        let pick = |value: f64, count: usize| ((value + 1.0) / 2.0 * count as f64) as usize;
        let mut entries: Vec<_> = (0..size).map(|i| (i, i, 0.1)).collect();
        for pair in noise(size * degree, seed).chunks_exact(2) {
            let (i, j) = (pick(pair[0], size), pick(pair[1], size));
            entries.extend([(i, i, 1.0), (j, j, 1.0), (i, j, -1.0), (j, i, -1.0)]);
        }
        let mut matrix = declared(size, &entries, Structure::PositiveSemidefinite);
        if with_edges {
            let edge = |(i, value): (usize, f64)| (i % 3 > 0).then_some([pick(value, 100) as u32, 100 + i as u32 % 97]);
            let edges = noise(size, !seed).into_iter().enumerate().map(edge).collect();
            matrix.set_edge_space(linsolve::EdgeSpace::new(vec![[0.0; 3]; 200], edges).unwrap().into());
        }
        let exact = noise(size, seed);
        let mut solver = Direct::new();
        let x = solve(&mut solver, &matrix, &product(&matrix, &exact), 1e-12);
        prop_assert!(relative_difference(&x, &exact) < 1e-11);
        prop_assert_eq!((solver.method(), solver.counts().substitutions), (Some(Method::DoubleCholesky), 1));
    }
}
