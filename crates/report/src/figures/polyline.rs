//! Cutting curves to the frame, and thinning them so that files stay small.

use super::canvas::Point;

/// The runs of a curve within the unit square. A point that is not finite breaks the curve.
pub(super) fn clipped(points: &[Point]) -> Vec<Vec<Point>> {
    let mut runs: Vec<Vec<Point>> = Vec::new();
    let mut joined = false;
    for pair in points.windows(2) {
        let (from, step) = (pair[0], [0, 1].map(|k| pair[1][k] - pair[0][k]));
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for k in 0..2 {
            let [a, b] = [-1e-9, 1.0 + 1e-9].map(|edge| (edge - from[k]) / step[k]);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
        let visible = enter <= leave && step.iter().all(|x| x.is_finite());
        if visible {
            let at = |t: f64| [0, 1].map(|k| from[k] + t * step[k]);
            match runs.last_mut() {
                Some(run) if joined => run.push(at(leave)),
                _ => runs.push(vec![at(enter), at(leave)]),
            }
        }
        joined = visible && leave == 1.0;
    }
    runs
}

/// Drops the points whose loss moves the curve by less than `tolerance` (Douglas and Peucker).
pub(super) fn thinned(points: &[Point], tolerance: f64) -> Vec<Point> {
    // Starting from short stretches bounds the work on a long, oscillating curve.
    const STRETCH: usize = 512;
    let last = points.len() - 1;
    let mut pending: Vec<_> = (STRETCH..last).step_by(STRETCH).chain([last]).collect();
    pending.reverse();
    let (mut kept, mut start) = (vec![points[0]], 0);
    while let Some(&end) = pending.last() {
        let distances =
            (start + 1..end).map(|i| (distance(points[i], points[start], points[end]), i));
        match distances.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((furthest, index)) if furthest > tolerance => pending.push(index),
            _ => {
                kept.push(points[end]);
                start = end;
                pending.pop();
            }
        }
    }
    kept
}

fn distance(point: Point, from: Point, to: Point) -> f64 {
    let ([x, y], [u, v]) = (
        [0, 1].map(|k| point[k] - from[k]),
        [0, 1].map(|k| to[k] - from[k]),
    );
    let along = ((x * u + y * v) / (u * u + v * v).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (x - along * u).hypot(y - along * v)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_breaks_outside_the_frame_and_at_gaps() {
        let runs = clipped(&[
            [0.0, 0.5],
            [0.4, 1.5],
            [0.8, 0.5],
            [f64::NAN, 0.0],
            [0.9, 0.0],
            [0.9, 1.0],
        ]);
        let expected = [
            [0.0, 0.5],
            [0.2, 1.0],
            [0.6, 1.0],
            [0.8, 0.5],
            [0.9, 0.0],
            [0.9, 1.0],
        ];
        assert_eq!(runs.len(), 3);
        approx::assert_abs_diff_eq!(
            runs.concat().as_flattened(),
            expected.as_flattened(),
            epsilon = 1e-8
        );
    }

    #[test]
    fn thinning_keeps_a_spike() {
        let points: Vec<_> = (0..100)
            .map(|i| [f64::from(i), f64::from(i == 40)])
            .collect();
        assert_eq!(
            thinned(&points, 0.1),
            [0, 39, 40, 41, 99].map(|i| points[i])
        );
    }
}
