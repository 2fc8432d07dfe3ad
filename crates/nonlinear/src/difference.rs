//! Jacobians from finite differences.

use std::sync::Arc;

use linsolve::{Matrix, Pattern, Structure};

use crate::ModelError;

/// √ε, which balances truncation against rounding.
const STEP: f64 = 1.490_116_119_384_765_6e-8;
/// A difference below this share of its row's terms has fewer than four good digits.
const RESOLVED: f64 = 1e4 * f64::EPSILON;
const PASSES: usize = 5;

/// Overwrites `out` with the forward-difference Jacobian of `function` at `x`.
///
/// Columns that share no row of `out`'s pattern are perturbed together. The step follows the size
/// of each unknown, and grows where rounding swallows the difference. A step that leaves the
/// function's domain is taken backwards. The last call of `function` is at `x` itself.
pub fn finite_difference(
    x: &[f64],
    out: &mut Matrix,
    mut function: impl FnMut(&[f64], &mut [f64]) -> Result<(), ModelError>,
) -> Result<(), ModelError> {
    let size = x.len();
    if out.size() != size {
        let rows = out.size();
        return Err(ModelError::fatal(format!(
            "a matrix of size {rows} for {size} unknowns"
        )));
    }
    out.set_structure(Structure::General);
    let pattern = Arc::clone(out.pattern());
    let colours = colour_columns(&pattern);
    let colour_count = colours.iter().max().map_or(0, |last| last + 1);
    let values = out.values_mut();
    let mut base = vec![0.0; size];
    let mut shifted = vec![0.0; size];
    let mut probe = x.to_vec();
    // A step of zero marks a finished column.
    let mut steps: Vec<f64> = x.iter().map(|&x| first_step(x)).collect();
    let mut doubtful = vec![true; values.len()];
    function(x, &mut base)?;

    for _ in 0..PASSES {
        for colour in 0..colour_count {
            let active = |j: usize| colours[j] == colour && steps[j] != 0.0;
            if !(0..size).any(active) {
                continue;
            }
            for sign in [1.0, -1.0] {
                for j in 0..size {
                    probe[j] = if active(j) {
                        x[j] + sign * steps[j]
                    } else {
                        x[j]
                    };
                }
                match function(&probe, &mut shifted) {
                    Ok(()) if shifted.iter().all(|value| value.is_finite()) => break,
                    Err(error) if sign < 0.0 || !error.is_recoverable() => return Err(error),
                    _ => {}
                }
            }
            for (k, i, j) in entries(&pattern) {
                if active(j) && doubtful[k] {
                    values[k] = (shifted[i] - base[i]) / (probe[j] - x[j]);
                }
            }
        }
        for (term, base) in shifted.iter_mut().zip(&base) {
            *term = base.abs();
        }
        if !widen_steps(&pattern, values, x, &mut shifted, &mut doubtful, &mut steps) {
            break;
        }
    }
    function(x, &mut base)
}

fn first_step(x: f64) -> f64 {
    if x.abs() < 1e-100 {
        STEP
    } else {
        (STEP * x.abs()).max(STEP.min(1e-4 * x.abs()))
    }
}

/// Marks the entries lost in rounding and chooses the columns to repeat; false if there are none.
/// `terms` comes in as the size of each residual.
fn widen_steps(
    pattern: &Pattern,
    values: &[f64],
    x: &[f64],
    terms: &mut [f64],
    doubtful: &mut [bool],
    steps: &mut [f64],
) -> bool {
    for (k, i, j) in entries(pattern) {
        terms[i] += (values[k] * x[j]).abs();
    }
    // Per column: whether it has a doubtful entry, and whether it has a good one.
    let mut found = vec![(false, false); x.len()];
    let mut row_resolved = vec![false; x.len()];
    for (k, i, j) in entries(pattern) {
        if steps[j] != 0.0 {
            doubtful[k] &= (values[k] * steps[j]).abs() <= RESOLVED * terms[i];
        }
        found[j].0 |= doubtful[k];
        found[j].1 |= !doubtful[k];
        row_resolved[i] |= !doubtful[k];
    }
    for (_, i, j) in entries(pattern) {
        found[j].1 &= row_resolved[i];
    }
    for (step, (has_doubtful, settled)) in steps.iter_mut().zip(found) {
        *step = match (*step != 0.0 && has_doubtful, *step < STEP, settled) {
            (true, true, _) => STEP,
            (true, false, false) => *step * 1e3,
            _ => 0.0,
        };
    }
    steps.iter().any(|&step| step != 0.0)
}

/// Position, row and column of every entry.
pub(crate) fn entries(pattern: &Pattern) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
    let columns = pattern.columns();
    let rows = pattern.row_starts().windows(2).enumerate();
    rows.flat_map(move |(i, row)| (row[0]..row[1]).map(move |k| (k, i, columns[k] as usize)))
}

/// Greedy colouring in which two columns with a common row differ.
fn colour_columns(pattern: &Pattern) -> Vec<usize> {
    let size = pattern.size();
    if (0..size).any(|i| pattern.row(i).len() == size) {
        return (0..size).collect();
    }
    let mut rows_of = vec![Vec::new(); size];
    for (_, i, j) in entries(pattern) {
        rows_of[j].push(i);
    }
    let mut colours = Vec::with_capacity(size);
    let mut barred_for = vec![usize::MAX; size];
    for (j, rows) in rows_of.iter().enumerate() {
        for &other in rows.iter().flat_map(|&i| pattern.row(i)) {
            if let Some(&colour) = colours.get(other as usize) {
                barred_for[colour] = j;
            }
        }
        colours.push(barred_for.iter().take_while(|&&barred| barred == j).count());
    }
    colours
}
