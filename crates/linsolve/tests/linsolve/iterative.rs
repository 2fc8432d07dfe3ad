//! ICCG and multigrid.

use linsolve::{Auto, EdgeSpace, Error, Iccg, LinearSolver, Matrix, Method, Strategy, Structure};

use crate::borders::with_circuit;
use crate::models::{Cube, chain, consistent, declared, noise, triplets};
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

fn multigrid_iterations(matrix: &Matrix) -> usize {
    let mut solver = Auto::new().strategy(Strategy::Iterative);
    solve(&mut solver, matrix, &consistent(matrix, 4), 1e-8);
    assert_eq!(solver.method(), Some(Method::Multigrid));
    solver.counts().iterations
}

/// T-Φ in outline: edges that are coupled to a nodal potential at a few points.
fn edges_and_nodes(cube: Cube) -> Matrix {
    let (edges, nodes) = (cube.curl_curl([1.0; 2], [1.0; 2]), cube.laplacian(1e3));
    let (n, space) = (edges.size(), edges.edge_space().unwrap());
    let mut entries = triplets(&edges);
    entries.extend(
        triplets(&nodes)
            .into_iter()
            .map(|(i, j, value)| (n + i, n + j, value)),
    );
    entries.extend((0..20).flat_map(|i| {
        [
            (i, i, 1.0),
            (n + i, n + i, 1.0),
            (i, n + i, -1.0),
            (n + i, i, -1.0),
        ]
    }));
    let mut matrix = declared(n + nodes.size(), &entries, Structure::PositiveSemidefinite);
    let mut ends = space.edges().to_vec();
    ends.resize(matrix.size(), None);
    matrix.set_edge_space(
        EdgeSpace::new(space.points().to_vec(), ends)
            .unwrap()
            .into(),
    );
    matrix
}

#[test]
fn multigrid_iterations_hardly_grow_with_the_mesh() {
    let problems: [fn(Cube) -> Matrix; 4] = [
        |cube| cube.laplacian(1e4),
        |cube| cube.curl_curl([1.0, 1e-3], [0.0; 2]),
        Cube::eddy_currents,
        edges_and_nodes,
    ];
    for problem in problems {
        // 24 times the unknowns, for which a one-level method needs three times the iterations.
        let [coarse, fine] = [8, 24].map(|cells| multigrid_iterations(&problem(Cube { cells })));
        assert!(2 * fine <= 3 * coarse && fine <= 50, "{coarse} and {fine}");
    }
}

#[test]
fn multigrid_takes_a_border_and_tiny_or_diagonal_matrices() {
    let field = Cube { cells: 8 }.eddy_currents();
    multigrid_iterations(&with_circuit(&field, &consistent(&field, 5), 1.0));
    multigrid_iterations(&Cube { cells: 1 }.eddy_currents());
    let diagonal = (0..500).map(|i| (i, i, i as f64)).collect();
    assert_eq!(
        multigrid_iterations(&declared(500, &diagonal, Structure::PositiveSemidefinite)),
        1
    );
}

#[test]
fn multigrid_reports_an_inconsistent_system() {
    let matrix = Cube { cells: 5 }.eddy_currents();
    let mut x = vec![0.0; matrix.size()];
    let result =
        Auto::new()
            .strategy(Strategy::Iterative)
            .solve(&matrix, &noise(x.len(), 6), &mut x, 1e-3);
    assert!(
        matches!(result, Err(Error::NotConverged { .. })),
        "{result:?}"
    );
}

#[test]
fn the_memory_limit_chooses_multigrid_unless_the_user_forbids_it() {
    let matrix = Cube { cells: 28 }.eddy_currents();
    let refusal = Auto::new()
        .strategy(Strategy::Direct)
        .memory_limit(0)
        .factor(&matrix);
    let Err(Error::TooLarge { needed, .. }) = refusal else {
        panic!("{refusal:?}")
    };
    let mut solver = Auto::new().memory_limit(needed - 1);
    solve(&mut solver, &matrix, &consistent(&matrix, 7), 1e-4);
    assert_eq!(solver.method(), Some(Method::Multigrid));
}
