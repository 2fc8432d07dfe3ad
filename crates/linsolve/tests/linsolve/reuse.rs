//! Sequences of matrices.

use linsolve::{Auto, LinearSolver, Structure};

use crate::models::{Cube, chain, consistent, declared, noise};
use crate::solve;

const CUBE: Cube = Cube { cells: 12 };

/// Iron that saturates by `growth` from one solve to the next.
fn saturate(solver: &mut Auto, growth: f64, solves: i32) -> Vec<f64> {
    let rhs = consistent(&CUBE.curl_curl([1.0; 2], [0.0; 2]), 1);
    let steps = (0..solves).map(|step| CUBE.curl_curl([1.0, 1e-3 * growth.powi(step)], [0.0, 0.1]));
    steps
        .map(|matrix| solve(solver, &matrix, &rhs, 1e-4))
        .last()
        .unwrap()
}

#[test]
fn the_faster_the_matrix_changes_the_more_often_it_is_factorised() {
    let factorisations = [1.0, 1.02, 1.4].map(|growth| {
        let mut solver = Auto::new();
        saturate(&mut solver, growth, 20);
        solver.counts().factorisations
    });
    assert_eq!(factorisations[0], 1);
    assert!(
        factorisations[1] <= 3 && factorisations[1] < factorisations[2] && factorisations[2] < 10,
        "{factorisations:?}"
    );
}

#[test]
fn a_factor_brought_up_to_date_in_part_is_as_good_as_a_new_one() {
    let mut matrix = CUBE.curl_curl([1.0; 2], [50.0; 2]);
    let mut solver = Auto::new();
    solver.factor(&matrix).unwrap();
    for row in [0, 2000, matrix.size() - 1] {
        matrix.add(row, row, 1e3).unwrap();
        solver.factor(&matrix).unwrap();
        let before = solver.counts();
        solve(&mut solver, &matrix, &consistent(&matrix, 2), 1e-5);
        assert_eq!((solver.counts() - before).iterations, 1);
    }
}

#[test]
fn after_a_reset_a_solver_repeats_a_new_one() {
    let mut solver = Auto::new();
    let first = saturate(&mut solver, 1.5, 5);
    solver.reset();
    assert!(saturate(&mut solver, 1.5, 5) == first);
}

#[test]
fn the_pattern_and_the_structure_may_change_between_solves() {
    let mut solver = Auto::new();
    for (size, structure) in [
        (100, Structure::PositiveSemidefinite),
        (100, Structure::General),
        (5, Structure::General),
        (200, Structure::NearlySymmetric),
    ] {
        solve(
            &mut solver,
            &declared(size, &chain(size), structure),
            &noise(size, 3),
            1e-10,
        );
    }
}

#[test]
fn a_packed_copy_of_an_old_factor_converges_like_the_factor_itself() {
    let cube = Cube { cells: 16 };
    let old = cube.curl_curl([1.0, 1e-3], [0.0, 0.1]);
    let new = cube.curl_curl([1.0, 3e-3], [0.0, 0.1]);
    let run = |mut solver: Auto| {
        solver.factor(&old).unwrap();
        let x = solve(&mut solver, &new, &consistent(&new, 1), 1e-3);
        assert_eq!(solver.counts().factorisations, 1);
        (
            x,
            solver.counts().iterations,
            solver.factor_bytes().unwrap(),
        )
    };
    let (packed, iterations, bytes) = run(Auto::new());
    // This limit leaves no room for the copy.
    let (full, least, _) = run(Auto::new().memory_limit(bytes));
    assert!(packed != full, "no copy was used");
    assert!(iterations <= least + 1, "{iterations} against {least}");
}
