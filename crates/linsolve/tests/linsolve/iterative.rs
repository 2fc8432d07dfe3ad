//! ICCG and multigrid.

use linsolve::{Error, Iccg, LinearSolver, Structure};

use crate::borders::with_circuit;
use crate::models::{Cube, chain, consistent, declared};
use crate::solve;

#[test]
fn iccg_solves_singular_systems_in_iterations_that_grow_with_the_mesh() {
    let iterations = [6, 12].map(|cells| {
        let (matrix, mut solver) = (Cube { cells }.curl_curl([1.0; 2], [0.0; 2]), Iccg::new());
        solve(&mut solver, &matrix, &consistent(&matrix, 1), 1e-8);
        solver.counts().iterations
    });
    // The condition number grows as 1/h², and the iterations as its root.
    assert!(
        iterations[0] < iterations[1] && iterations[1] <= 2 * iterations[0] && iterations[1] < 50,
        "{iterations:?}"
    );
}

#[test]
fn iccg_takes_a_border() {
    let field = Cube { cells: 6 }.eddy_currents();
    let matrix = with_circuit(&field, &consistent(&field, 2), 1.0);
    solve(&mut Iccg::new(), &matrix, &consistent(&matrix, 3), 1e-8);
}

#[test]
fn iccg_reports_what_it_cannot_do() {
    let (rhs, mut x) = (vec![1.0; 500], vec![0.0; 500]);
    let mut matrix = declared(500, &chain(500), Structure::PositiveSemidefinite);
    let result = Iccg::new()
        .max_iterations(3)
        .solve(&matrix, &rhs, &mut x, 1e-10);
    assert!(
        matches!(result, Err(Error::NotConverged { iterations: 3, .. })),
        "{result:?}"
    );
    matrix.add(7, 7, -5.0).unwrap();
    assert!(matches!(
        Iccg::new().factor(&matrix),
        Err(Error::Unsuitable(_))
    ));
    matrix.set_structure(Structure::General);
    assert!(matches!(
        Iccg::new().factor(&matrix),
        Err(Error::Unsuitable(_))
    ));
}
