//! Unsymmetric and indefinite matrices.

use linsolve::{Auto, Error, LinearSolver, Matrix, Method, Structure};

use crate::models::{Cube, chain, declared, noise, product, triplets};
use crate::{factorising_solvers, relative_difference, solve};

#[test]
fn a_zero_diagonal_and_rows_in_different_units_need_pivoting_and_scaling() {
    for size in [3, 40, 700] {
        let unit = |i: usize| 10_f64.powi(i as i32 % 5 * 6 - 12);
        let row = |i: usize| {
            [
                (i, (i + 1) % size, 3.0 * unit(i)),
                (i, (i + 2) % size, -unit(i)),
            ]
        };
        let matrix = declared(size, &(0..size).flat_map(row).collect(), Structure::General);
        let exact = noise(size, 1);
        for mut solver in factorising_solvers() {
            let x = solve(&mut solver, &matrix, &product(&matrix, &exact), 1e-12);
            assert!(relative_difference(&x, &exact) < 1e-12);
        }
    }
}

#[test]
fn a_wrong_declaration_costs_time_but_not_the_answer() {
    let laplacian = Cube { cells: 6 }.laplacian(1.0);
    let size = laplacian.size();
    let with = |change: fn(usize, usize) -> f64| {
        triplets(&laplacian)
            .into_iter()
            .map(|(i, j, value)| (i, j, value + change(i, j)))
            .collect()
    };
    let indefinite = with(|i, j| if i == j { -1.7 } else { 0.0 });
    let unsymmetric = with(|i, j| {
        if i == j {
            1.0
        } else {
            30.0 * f64::from(j == i + 1)
        }
    });
    let saddle = (0..size / 2)
        .flat_map(|i| {
            [
                (i, i + size / 2, 1.0 + i as f64),
                (i + size / 2, i, 1.0 + i as f64),
            ]
        })
        .chain([(size - 1, size - 1, 1.0)])
        .collect();
    let mut lopsided = chain(size);
    lopsided.push((0, 9, 0.5));
    for entries in [indefinite, unsymmetric, saddle, lopsided] {
        for structure in [Structure::Symmetric, Structure::PositiveSemidefinite] {
            let matrix = declared(size, &entries, structure);
            let mut solver = Auto::new();
            solve(
                &mut solver,
                &matrix,
                &product(&matrix, &noise(size, 2)),
                1e-10,
            );
            assert_eq!(solver.method(), Some(Method::SparseLu));
        }
    }
}

#[test]
fn a_singular_general_matrix_is_an_error() {
    for cells in [1, 5] {
        let mut matrix = Cube { cells }.laplacian(3.3);
        matrix.set_structure(Structure::General);
        let mut x = vec![0.0; matrix.size()];
        for mut solver in factorising_solvers() {
            let result = solver.solve(&matrix, &vec![1.0; x.len()], &mut x, 1e-6);
            assert!(
                matches!(
                    result,
                    Err(Error::Singular { .. } | Error::NotConverged { .. })
                ),
                "{result:?}"
            );
        }
    }
}

#[test]
fn matrices_pass_to_and_from_sprs() {
    let by_columns =
        sprs::CsMat::new_csc((2, 2), vec![0, 1, 3], vec![0, 0, 1], vec![1.0, 2.0, 3.0]);
    let matrix = Matrix::try_from(&by_columns).unwrap();
    assert_eq!([matrix.get(0, 1), matrix.get(1, 0)], [2.0, 0.0]);
    assert_eq!(sprs::CsMat::from(&matrix), by_columns.to_csr());
    assert!(Matrix::try_from(&sprs::CsMat::<f64>::zero((2, 3))).is_err());
}
