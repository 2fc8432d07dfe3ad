//! Three problems M dx/dt = f(t, x) of the Test Set for IVP Solvers (F. Mazzia and C. Magherini,
//! University of Bari), after Hairer and Wanner, with the reference solutions published there.
//! The work-precision benchmark shares this file.

use timeint::{Equations, Integrator, Method, Steps};

pub(crate) trait Case: Sync + 'static {
    const NAME: &'static str;
    const START: &'static [f64];
    const END: f64;
    const REFERENCE: &'static [f64];
    /// The absolute tolerance as a multiple of the relative one.
    const SCALE: f64;

    /// out = M v.
    fn mass(v: &[f64], out: &mut [f64]);
    fn f(t: f64, x: &[f64], out: &mut [f64]);
    /// out = ∂f/∂x v.
    fn derivative(x: &[f64], v: &[f64], out: &mut [f64]);

    /// With finite differences.
    fn equations() -> Equations<'static> {
        Equations::new(Self::START.len(), |t, x, q, g| {
            Self::mass(x, q);
            Self::f(t, x, g);
            g.iter_mut().for_each(|g| *g = -*g);
        })
    }

    fn with_derivatives() -> Equations<'static> {
        Self::equations().derivatives(|_, x, dq, dg| {
            let n = x.len();
            let (mut mass, mut slope) = ([0.0; 8], [0.0; 8]);
            for j in 0..n {
                let unit: [f64; 8] = std::array::from_fn(|i| f64::from(i == j));
                Self::mass(&unit[..n], &mut mass[..n]);
                Self::derivative(x, &unit[..n], &mut slope[..n]);
                for i in 0..n {
                    (dq[i * n + j], dg[i * n + j]) = (mass[i], -slope[i]);
                }
            }
        })
    }

    fn integrator<'a>(
        equations: &'a Equations<'static>,
        method: Method,
        tolerance: f64,
    ) -> Integrator<'a, Equations<'static>> {
        let steps = Steps::adaptive(tolerance).absolute_tolerance(Self::SCALE * tolerance);
        let integrator = Integrator::new(equations).method(method).steps(steps);
        integrator.initial_values(Self::START)
    }

    /// The largest error at the end, relative to the reference plus `SCALE`.
    fn error(x: &[f64]) -> f64 {
        let pairs = x.iter().zip(Self::REFERENCE);
        let errors = pairs.map(|(x, exact)| (x - exact).abs() / (exact.abs() + Self::SCALE));
        errors.max_by(f64::total_cmp).unwrap_or(f64::NAN)
    }
}

/// Robertson's reaction, with the conservation of mass as its third equation.
pub(crate) struct Robertson;

impl Case for Robertson {
    const NAME: &'static str = "Robertson";
    const START: &'static [f64] = &[1.0, 0.0, 0.0];
    const END: f64 = 1e11;
    const REFERENCE: &'static [f64] = &[
        0.2083340149701255e-7,
        0.8333360770334713e-13,
        0.999999979166505,
    ];
    const SCALE: f64 = 1e-6;

    fn mass(v: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&[v[0], v[1], 0.0]);
    }

    fn f(_: f64, x: &[f64], out: &mut [f64]) {
        let first = -0.04 * x[0] + 1e4 * x[1] * x[2];
        out.copy_from_slice(&[first, -first - 3e7 * x[1] * x[1], x[0] + x[1] + x[2] - 1.0]);
    }

    fn derivative(x: &[f64], v: &[f64], out: &mut [f64]) {
        let first = -0.04 * v[0] + 1e4 * (v[1] * x[2] + x[1] * v[2]);
        out.copy_from_slice(&[first, -first - 6e7 * x[1] * v[1], v[0] + v[1] + v[2]]);
    }
}

/// Van der Pol's oscillator with ε = 10⁻⁶.
pub(crate) struct VanDerPol;

impl Case for VanDerPol {
    const NAME: &'static str = "Van der Pol";
    const START: &'static [f64] = &[2.0, 0.0];
    const END: f64 = 2.0;
    const REFERENCE: &'static [f64] = &[1.706167732170483, -0.8928097010247975];
    const SCALE: f64 = 1.0;

    fn mass(v: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&[v[0], v[1]]);
    }

    fn f(_: f64, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&[x[1], 1e6 * ((1.0 - x[0] * x[0]) * x[1] - x[0])]);
    }

    fn derivative(x: &[f64], v: &[f64], out: &mut [f64]) {
        let second = (1.0 - x[0] * x[0]) * v[1] - (2.0 * x[0] * x[1] + 1.0) * v[0];
        out.copy_from_slice(&[v[1], 1e6 * second]);
    }
}

/// A two-stage transistor amplifier, whose capacitance matrix is singular but has no zero row.
pub(crate) struct Amplifier;

impl Amplifier {
    /// The currents that leave the nodes through resistors and transistors.
    fn currents(x: &[f64], input: f64, supply: f64, emitters: [f64; 2], out: &mut [f64]) {
        const CONDUCTANCE: f64 = 1.0 / 9000.0;
        out[0] = 1e-3 * (x[0] - input);
        for (base, emitter) in [1, 4].into_iter().zip(emitters) {
            out[base] = CONDUCTANCE * (2.0 * x[base] - supply) + 0.01 * emitter;
            out[base + 1] = CONDUCTANCE * x[base + 1] - emitter;
            out[base + 2] = CONDUCTANCE * (x[base + 2] - supply) + 0.99 * emitter;
        }
        out[7] = CONDUCTANCE * x[7];
    }

    /// The voltages across the two junctions, in units of the thermal voltage.
    fn junctions(x: &[f64]) -> [f64; 2] {
        [(x[1] - x[2]) / 0.026, (x[4] - x[5]) / 0.026]
    }
}

impl Case for Amplifier {
    const NAME: &'static str = "transistor amplifier";
    const START: &'static [f64] = &[0.0, 3.0, 3.0, 6.0, 3.0, 3.0, 6.0, 0.0];
    const END: f64 = 0.2;
    const REFERENCE: &'static [f64] = &[
        -0.5562145012262709e-2,
        3.006522471903042,
        2.849958788608128,
        2.926422536206241,
        2.704617865010554,
        2.761837778393145,
        4.770927631616772,
        1.236995868091548,
    ];
    const SCALE: f64 = 1.0;

    fn mass(v: &[f64], out: &mut [f64]) {
        for (node, capacitance) in [(0, 1e-6), (3, 3e-6), (6, 5e-6)] {
            out[node] = capacitance * (v[node + 1] - v[node]);
            out[node + 1] = -out[node];
        }
        (out[2], out[5]) = (-2e-6 * v[2], -4e-6 * v[5]);
    }

    fn f(t: f64, x: &[f64], out: &mut [f64]) {
        let input = 0.1 * (200.0 * std::f64::consts::PI * t).sin();
        let emitters = Self::junctions(x).map(|u| 1e-6 * (u.exp() - 1.0));
        Self::currents(x, input, 6.0, emitters, out);
    }

    fn derivative(x: &[f64], v: &[f64], out: &mut [f64]) {
        let (u, du) = (Self::junctions(x), Self::junctions(v));
        Self::currents(v, 0.0, 0.0, [0, 1].map(|i| 1e-6 * u[i].exp() * du[i]), out);
    }
}
