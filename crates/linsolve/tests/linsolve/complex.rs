//! G + γQ.

use linsolve::{Complex64, Error, Matrix, Method, Pencil, Structure};

use crate::borders::with_circuit;
use crate::models::{Cube, chain, consistent, declared, noise, product};
use crate::norm;

fn complex_noise(size: usize) -> Vec<Complex64> {
    noise(size, 1)
        .into_iter()
        .zip(noise(size, 2))
        .map(|(re, im)| Complex64::new(re, im))
        .collect()
}

fn apply(g: &Matrix, q: &Matrix, gamma: Complex64, x: &[Complex64]) -> Vec<Complex64> {
    let (re, im): (Vec<_>, Vec<_>) = x.iter().map(|x| (x.re, x.im)).unzip();
    let times = |matrix| {
        product(matrix, &re)
            .into_iter()
            .zip(product(matrix, &im))
            .map(|(re, im)| Complex64::new(re, im))
    };
    times(g).zip(times(q)).map(|(g, q)| g + gamma * q).collect()
}

fn difference(found: &[Complex64], expected: &[Complex64]) -> f64 {
    norm(found.iter().zip(expected).map(|(a, b)| (a - b).norm()))
        / norm(expected.iter().map(|b| b.norm()))
}

#[test]
fn a_ladder_network_has_the_skin_effect_of_its_closed_form() {
    let gamma = Complex64::new(0.001, 0.02);
    for (size, structure, method) in [
        (20, Structure::General, Method::DenseLu),
        (300, Structure::General, Method::SparseLu),
        (300, Structure::PositiveSemidefinite, Method::DoubleCholesky),
    ] {
        let identity = chain(size)
            .into_iter()
            .map(|(i, j, _)| (i, j, f64::from(i == j)))
            .collect();
        let pencil = Pencil::new(
            &declared(size, &chain(size), structure),
            &declared(size, &identity, structure),
        )
        .unwrap();
        let (mut rhs, mut x) = (vec![Complex64::ZERO; size], vec![Complex64::ZERO; size]);
        rhs[0] = 1.0.into();
        let mut factor = pencil.factor(gamma).unwrap();
        factor.substitute(&rhs, &mut x).unwrap();
        let k = (1.0 + gamma / 2.0).acosh();
        let exact: Vec<_> = (0..size)
            .map(|i| (k * (size - i) as f64).sinh() / (k * (size + 1) as f64).sinh())
            .collect();
        assert!(difference(&x, &exact) < 1e-11);
        assert_eq!(factor.method(), Some(method));
    }
}

#[test]
fn harmonics_of_a_singular_bordered_problem_share_one_analysis() {
    let cube = Cube { cells: 11 };
    let (stiffness, mass) = (
        cube.curl_curl([1.0, 1e-3], [0.0; 2]),
        cube.curl_curl([0.0; 2], [0.0, 1.0]),
    );
    let coil = consistent(&stiffness, 3);
    let g = with_circuit(&stiffness, &coil, 2.0);
    let mut q = with_circuit(&mass, &vec![0.0; coil.len()], 0.0);
    q.add(coil.len(), coil.len() + 1, 1.0).unwrap();
    let pencil = Pencil::new(&g, &q).unwrap();
    assert!((1 << 20..8 << 20).contains(&pencil.factor_bytes()));
    let mut x = vec![Complex64::ZERO; g.size()];
    for gamma in [
        Complex64::ZERO,
        Complex64::new(0.0, 300.0),
        Complex64::new(5.0, -40.0),
    ] {
        let rhs = apply(&g, &q, gamma, &complex_noise(x.len()));
        let mut factor = pencil.factor(gamma).unwrap();
        factor.substitute(&rhs, &mut x).unwrap();
        assert!(difference(&apply(&g, &q, gamma, &x), &rhs) < 1e-3);
        let other = 1.2 * gamma;
        factor.solve(&pencil, other, &rhs, &mut x, 1e-10).unwrap();
        assert!(difference(&apply(&g, &q, other, &x), &rhs) < 1e-10);
        assert_eq!(
            (factor.method(), factor.counts().factorisations),
            (Some(Method::SingleCholesky), 1)
        );
    }
}

#[test]
fn bad_pencils_are_refused() {
    let [small, large] = [3, 4].map(|size| declared(size, &chain(size), Structure::General));
    assert!(matches!(
        Pencil::new(&small, &large),
        Err(Error::Invalid(_))
    ));
    let pencil = Pencil::new(&small, &small).unwrap();
    assert!(matches!(
        pencil.factor(f64::NAN.into()),
        Err(Error::Invalid(_))
    ));
    assert!(matches!(
        pencil.factor((-1.0).into()),
        Err(Error::Singular { .. })
    ));
}

#[test]
fn several_right_hand_sides_give_what_each_gives_alone() {
    for cells in [1, 16] {
        let field = Cube { cells }.curl_curl([1.0; 2], [300.0; 2]);
        let g = with_circuit(&field, &consistent(&field, 4), 2.0);
        let mut factor = Pencil::new(&g, &g)
            .unwrap()
            .factor(Complex64::new(0.5, 2.0))
            .unwrap();
        let rhs = complex_noise(11 * g.size());
        let (mut together, mut alone) = (rhs.clone(), rhs.clone());
        factor.substitute_many(&rhs, &mut together).unwrap();
        for (rhs, x) in rhs.chunks(g.size()).zip(alone.chunks_mut(g.size())) {
            factor.substitute(rhs, x).unwrap();
        }
        assert!(difference(&together, &alone) < 1e-5);
        assert!(matches!(
            factor.substitute_many(&rhs[1..], &mut together[1..]),
            Err(Error::SizeMismatch { .. })
        ));
    }
}
