//! Fill-reducing orderings of a symmetric pattern's leading block.

mod dissect;
mod leaf;
mod skeleton;

use std::cmp::Reverse;
use std::collections::HashSet;

use rayon::prelude::*;

use crate::{EdgeSpace, Pattern};
use dissect::{Effort, Piece};
use skeleton::Skeleton;

/// About this many unknowns are left together, to be ordered by minimum degree.
const LEAF_UNKNOWNS: usize = 150;
/// With more unknowns to a vertex, as at second order, a longer search costs little beside the factor.
const HEAVY_VERTEX: usize = 15;

/// The first `size` unknowns in the order of their elimination.
pub(crate) fn order(pattern: &Pattern, size: usize, space: Option<&EdgeSpace>) -> Vec<u32> {
    let Skeleton { graph, owners } = Skeleton::new(pattern, size, space);
    let leaf_size = (LEAF_UNKNOWNS * graph.vwgt.len() / size.max(1)).max(1);
    let (attempts, careful_depth, careful_size) = match size > HEAVY_VERTEX * graph.vwgt.len() {
        true => (8, 6, 100),
        false => (4, 3, 500),
    };
    let effort = Effort {
        leaf_size,
        attempts,
        careful_depth,
        careful_size,
    };
    let places = dissect::nested_dissection(graph, effort);
    let mut turn_of_vertex = vec![0; places.len()];
    places
        .iter()
        .zip(0..)
        .for_each(|(place, turn)| turn_of_vertex[place.vertex as usize] = turn);
    // An unknown goes with the first of its vertices. Dense rows have none, and go last.
    let mut turns = vec![u32::MAX; size];
    for [unknown, vertex] in owners {
        turns[unknown as usize] = turns[unknown as usize].min(turn_of_vertex[vertex as usize]);
    }
    let mut pieces: Vec<Piece> = turns
        .iter()
        .map(|&turn| places.get(turn as usize).map_or(1, |place| place.piece))
        .collect();
    let leaves: HashSet<Piece> = places
        .iter()
        .filter(|place| place.is_leaf)
        .map(|place| place.piece)
        .collect();
    let in_separators = (0..size as u32).filter(|&i| {
        places
            .get(turns[i as usize] as usize)
            .is_some_and(|place| !place.is_leaf)
    });

    thin_separators(pattern, &mut pieces, &leaves, in_separators.collect());

    let mut order: Vec<u32> = (0..size as u32).collect();
    order.par_sort_by_cached_key(|&unknown| {
        (postorder(pieces[unknown as usize]), turns[unknown as usize])
    });
    let groups = order.chunk_by_mut(|&a, &b| pieces[a as usize] == pieces[b as usize]);
    let groups: Vec<_> = groups
        .filter(|group| leaves.contains(&pieces[group[0] as usize]))
        .collect();
    groups.into_par_iter().with_min_len(32).for_each_init(
        || leaf::Orderer::new(size),
        |orderer, group| orderer.minimum_degree(pattern, group),
    );
    order
}

/// Sorts every piece after its two halves.
fn postorder(piece: Piece) -> (u64, Reverse<Piece>) {
    (!(!piece << piece.leading_zeros()), Reverse(piece))
}

/// Moves each unknown of a separator that touches only one half down into that half. Separators
/// of the skeleton are thicker than the matrix needs.
fn thin_separators(
    pattern: &Pattern,
    pieces: &mut [Piece],
    leaves: &HashSet<Piece>,
    unknowns: Vec<u32>,
) {
    let mut by_depth = vec![Vec::new(); Piece::BITS as usize];
    unknowns
        .into_iter()
        .for_each(|unknown| by_depth[pieces[unknown as usize].ilog2() as usize].push(unknown));
    for depth in 0..Piece::BITS - 1 {
        for unknown in std::mem::take(&mut by_depth[depth as usize]) {
            let piece = pieces[unknown as usize];
            let touches = |half: Piece| {
                let mut others = pattern
                    .leading_row(unknown as usize, pieces.len())
                    .iter()
                    .map(|&j| pieces[j as usize]);
                others.any(|other| other >= half && other >> (other.ilog2() - depth - 1) == half)
            };
            if let Some(half) = [2 * piece, 2 * piece + 1]
                .into_iter()
                .find(|half| !touches(half ^ 1))
            {
                pieces[unknown as usize] = half;
                if !leaves.contains(&half) {
                    by_depth[depth as usize + 1].push(unknown);
                }
            }
        }
    }
}
