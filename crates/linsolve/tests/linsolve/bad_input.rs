//! Every fault is a typed error.

use std::sync::Arc;

use linsolve::{Auto, Direct, EdgeSpace, Error, Iccg, LinearSolver, Matrix, Pattern, Structure};

use crate::models::{Cube, chain, declared};

fn solvers() -> [Box<dyn LinearSolver>; 3] {
    [
        Box::new(Auto::new()),
        Box::new(Direct::new()),
        Box::new(Iccg::new()),
    ]
}

#[test]
fn malformed_patterns_are_refused() {
    for (starts, columns) in [
        (vec![], vec![]),
        (vec![1, 1], vec![0]),
        (vec![0, 3, 1], vec![0]),
        (vec![0, 2, 2], vec![1, 0]),
        (vec![0, 2, 2], vec![1, 1]),
        (vec![0, 1], vec![1]),
    ] {
        assert!(matches!(
            Pattern::new(starts, columns),
            Err(Error::Invalid(_))
        ));
    }
    assert!(Pattern::from_entries(2, [(0, 2)]).is_err());
    assert!(Pattern::from_entries(usize::MAX, []).is_err());
    assert!(matches!(
        Pattern::dense(usize::MAX),
        Err(Error::TooLarge { .. })
    ));
    let mut matrix = declared(3, &chain(3), Structure::General);
    for (row, column) in [(0, 2), (3, 0), (usize::MAX, usize::MAX)] {
        assert_eq!(
            matrix.add(row, column, 1.0),
            Err(Error::NotInPattern { row, column })
        );
    }
    assert!(EdgeSpace::new(vec![[0.0; 3]], vec![Some([0, 1])]).is_err());
    assert!(EdgeSpace::new(vec![[f64::NAN; 3]], vec![]).is_err());
}

#[test]
fn bad_arguments_are_refused_with_or_without_a_kept_factor() {
    for size in [5, 2000] {
        for mut solver in solvers() {
            let matrix = declared(size, &chain(size), Structure::PositiveSemidefinite);
            let (ones, mut x) = (vec![1.0; size], vec![0.0; size]);
            assert_eq!(solver.substitute(&ones, &mut x), Err(Error::NotFactorised));
            for _ in 0..2 {
                let mut error = |matrix: &Matrix, rhs: &[f64], tolerance| {
                    solver.solve(matrix, rhs, &mut x, tolerance).unwrap_err()
                };
                let changed = |change: &dyn Fn(&mut Matrix)| {
                    let mut matrix = matrix.clone();
                    change(&mut matrix);
                    matrix
                };
                let infinite = changed(&|matrix| matrix.add(3, 2, f64::INFINITY).unwrap());
                assert_eq!(
                    error(&infinite, &ones, 1e-6),
                    Error::NotFinite {
                        what: "the matrix",
                        row: 3
                    }
                );
                assert!(matches!(
                    error(&infinite, &vec![0.0; size], 1e-6),
                    Error::NotFinite { .. }
                ));
                assert!(matches!(
                    error(&matrix, &ones[1..], 1e-6),
                    Error::SizeMismatch { .. }
                ));
                assert!(matches!(
                    error(&matrix, &vec![f64::NAN; size], 1e-6),
                    Error::NotFinite { row: 0, .. }
                ));
                assert!(matches!(error(&matrix, &ones, f64::NAN), Error::Invalid(_)));
                assert!(matches!(
                    error(&changed(&|matrix| matrix.set_border(size + 1)), &ones, 1e-6),
                    Error::Invalid(_)
                ));
                let space = Arc::new(EdgeSpace::new(vec![], vec![None]).unwrap());
                assert!(matches!(
                    error(
                        &changed(&|matrix| matrix.set_edge_space(space.clone())),
                        &ones,
                        1e-6
                    ),
                    Error::SizeMismatch { .. }
                ));
                solver.factor(&matrix).unwrap();
            }
            assert!(matches!(
                solver.substitute(&ones, &mut x[1..]),
                Err(Error::SizeMismatch { .. })
            ));
        }
    }
}

#[test]
fn empty_systems_and_zero_right_hand_sides_have_zero_solutions() {
    for size in [0, 100] {
        let matrix = declared(size, &chain(size), Structure::PositiveSemidefinite);
        for mut solver in solvers() {
            let (zeros, mut x) = (vec![0.0; size], vec![1.0; size]);
            solver.solve(&matrix, &zeros, &mut x, 1e-6).unwrap();
            assert_eq!(x, zeros);
            solver.factor(&matrix).unwrap();
            solver.substitute(&zeros, &mut x).unwrap();
            assert_eq!(x, zeros);
        }
    }
}

#[test]
fn what_cannot_fit_is_refused_with_an_estimate() {
    let mut matrix = Cube { cells: 8 }.eddy_currents();
    for structure in [Structure::PositiveSemidefinite, Structure::General] {
        matrix.set_structure(structure);
        let result = Auto::new().memory_limit(100_000).factor(&matrix);
        let Err(Error::TooLarge {
            needed,
            limit: 100_000,
            ..
        }) = result
        else {
            panic!("{result:?}")
        };
        assert!((100_000..20 << 20).contains(&needed));
    }
}
