//! Circuit unknowns after a singular field block.

use linsolve::{Auto, Error, LinearSolver, Matrix, Method, Structure};

use crate::models::{Cube, consistent, declared, noise, product, triplets};
use crate::{factorising_solvers, relative_difference, solve};

/// A coil current, and a voltage whose row and column have no diagonal entry.
pub(crate) fn with_circuit(field: &Matrix, coil: &[f64], resistance: f64) -> Matrix {
    let n = field.size();
    let mut entries = triplets(field);
    entries.extend(
        coil.iter()
            .enumerate()
            .flat_map(|(i, &turns)| [(i, n, -turns), (n, i, 1e-9 * turns)]),
    );
    entries.extend([
        (n, n, resistance),
        (n, n + 1, -1.0),
        (n + 1, n, 1.0),
        (n + 1, n + 1, 0.0),
    ]);
    let mut matrix = declared(n + 2, &entries, Structure::PositiveSemidefinite);
    matrix.set_border(2);
    if let Some(space) = field.edge_space() {
        matrix.set_edge_space(space.clone());
    }
    matrix
}

#[test]
fn the_circuit_unknowns_are_unique_though_the_field_is_not() {
    for cells in [1, 10] {
        let field = Cube { cells }.eddy_currents();
        let matrix = with_circuit(&field, &consistent(&field, 1), 2.0);
        let (exact, n) = (noise(matrix.size(), 2), field.size());
        for mut solver in factorising_solvers() {
            let x = solve(&mut solver, &matrix, &product(&matrix, &exact), 1e-11);
            assert!(relative_difference(&x[n..], &exact[n..]) < 1e-9);
        }
    }
}

#[test]
fn a_switching_circuit_needs_no_new_factor_and_holds_exactly_at_a_loose_tolerance() {
    let field = Cube { cells: 12 }.eddy_currents();
    let (coil, n) = (consistent(&field, 3), field.size());
    let mut solver = Auto::new();
    for (resistance, reluctivity) in [(1e-3, 1e-3), (1e3, 2e-3), (1e-3, 3e-3)] {
        let field = Cube { cells: 12 }.curl_curl([1.0, reluctivity], [0.0, 10.0]);
        let matrix = with_circuit(&field, &coil, resistance);
        let rhs = consistent(&matrix, 4);
        let x = solve(&mut solver, &matrix, &rhs, 1e-4);
        assert!(relative_difference(&product(&matrix, &x)[n..], &rhs[n..]) < 1e-10);
    }
    assert_eq!(
        (solver.method(), solver.counts().factorisations),
        (Some(Method::SingleCholesky), 1)
    );
}

#[test]
fn a_singular_circuit_is_an_error() {
    let field = Cube { cells: 3 }.eddy_currents();
    let mut matrix = with_circuit(&field, &consistent(&field, 5), 1.0);
    let n = field.size();
    matrix.add(n + 1, n, -1.0).unwrap();
    let mut rhs = consistent(&matrix, 6);
    rhs[n + 1] = 1.0;
    let result = Auto::new().solve(&matrix, &rhs, &mut vec![0.0; n + 2], 1e-6);
    assert!(matches!(result, Err(Error::Singular { .. })), "{result:?}");
}

#[test]
fn the_whole_matrix_may_be_border() {
    let mut matrix = declared(
        100,
        &crate::models::chain(100),
        Structure::PositiveSemidefinite,
    );
    matrix.set_border(100);
    solve(&mut Auto::new(), &matrix, &noise(100, 7), 1e-10);
}
