//! Nested dissection with the halves ordered in parallel. All calls of `feral-metis` are here.

use feral_metis::internals::coarsen::{CoarsenCounters, coarsen};
use feral_metis::internals::fm_refine::{refine_bisection, refine_separator_fm};
use feral_metis::internals::graph::Graph;
use feral_metis::internals::initial_partition::{PART_A, PART_B, initial_bisect_ggp};
use feral_metis::internals::rng::SplitMix;
use feral_metis::internals::separator::construct_separator;
use feral_metis::{CscPattern, MetisOptions, metis_order_full};
use rayon::prelude::*;

/// Deeper than this the separators are not balanced, and minimum degree does better.
const MAX_DEPTH: usize = 48;
/// Graphs with fewer vertices stay on one thread.
const PARALLEL_SIZE: usize = 500;

/// The top separators decide most of the work, so each is the best of several attempts.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Pieces of this many vertices are not divided.
    pub(super) leaf_size: usize,
    pub(super) attempts: u64,
    /// Pieces that are deeper or smaller than this get one attempt.
    pub(super) careful_depth: usize,
    pub(super) careful_size: usize,
}

/// A piece of the graph: the whole is 1, and the halves of piece p are 2p and 2p + 1.
pub(super) type Piece = u64;

/// Where a vertex ends up.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) vertex: u32,
    /// The vertex is in the separator of this piece, unless the piece is a leaf.
    pub(super) piece: Piece,
    pub(super) is_leaf: bool,
}

/// The vertices in the order of elimination.
pub(super) fn nested_dissection(graph: Graph, effort: Effort) -> Vec<Place> {
    let mut places: Vec<_> = (0..graph.nvtxs as u32)
        .map(|vertex| Place {
            vertex,
            piece: 1,
            is_leaf: true,
        })
        .collect();
    dissect(graph, &mut places, effort, 1);
    places
}

/// Sorts `places`, which has an item for each vertex.
fn dissect(graph: Graph, places: &mut [Place], effort: Effort, piece: Piece) {
    places.iter_mut().for_each(|place| place.piece = piece);
    let depth = piece.ilog2() as usize;
    if places.len() <= effort.leaf_size {
        return;
    }
    if depth > MAX_DEPTH {
        return minimum_degree(&graph, places);
    }
    let labels = split_components(&graph).unwrap_or_else(|| best_separator(&graph, depth, effort));
    let with_label = |keep: fn(u8) -> bool| -> Vec<usize> {
        (0..labels.len()).filter(|&v| keep(labels[v])).collect()
    };
    let left = with_label(|label| label == PART_A);
    let right = with_label(|label| label == PART_B);
    let separator = with_label(|label| label != PART_A && label != PART_B);
    if left.is_empty() || right.is_empty() {
        return minimum_degree(&graph, places);
    }
    permute(places, left.iter().chain(&right).chain(&separator).copied());
    places[left.len() + right.len()..]
        .iter_mut()
        .for_each(|place| place.is_leaf = false);
    let (left_graph, right_graph) = (subgraph(&graph, &left), subgraph(&graph, &right));
    drop(graph);
    let (left_places, rest) = places.split_at_mut(left.len());
    let order_left = || dissect(left_graph, left_places, effort, 2 * piece);
    let order_right = || dissect(right_graph, &mut rest[..right.len()], effort, 2 * piece + 1);
    if labels.len() >= PARALLEL_SIZE {
        rayon::join(order_left, order_right);
    } else {
        order_left();
        order_right();
    }
}

fn permute(places: &mut [Place], order: impl Iterator<Item = usize>) {
    let sorted: Vec<Place> = order.map(|vertex| places[vertex]).collect();
    places.copy_from_slice(&sorted);
}

fn neighbours(graph: &Graph, vertex: usize) -> &[i32] {
    &graph.adjncy[graph.xadj[vertex] as usize..graph.xadj[vertex + 1] as usize]
}

fn subgraph(graph: &Graph, vertices: &[usize]) -> Graph {
    let mut local = vec![-1; graph.vwgt.len()];
    vertices
        .iter()
        .zip(0..)
        .for_each(|(&vertex, index)| local[vertex] = index);
    let (mut xadj, mut adjncy) = (vec![0], Vec::new());
    for &vertex in vertices {
        adjncy.extend(
            neighbours(graph, vertex)
                .iter()
                .map(|&other| local[other as usize])
                .filter(|&other| other >= 0),
        );
        xadj.push(adjncy.len() as i32);
    }
    let vwgt = vertices.iter().map(|&vertex| graph.vwgt[vertex]).collect();
    Graph {
        nvtxs: vertices.len() as i32,
        xadj,
        adjwgt: vec![1; adjncy.len()],
        adjncy,
        vwgt,
    }
}

/// Deals the components of a disconnected graph to two sides.
fn split_components(graph: &Graph) -> Option<Vec<u8>> {
    const UNSEEN: u8 = u8::MAX;
    let mut labels = vec![UNSEEN; graph.vwgt.len()];
    let mut sizes = [0, 0];
    let mut stack = Vec::new();
    for start in 0..labels.len() {
        if labels[start] != UNSEEN {
            continue;
        }
        let side = usize::from(sizes[1] < sizes[0]);
        labels[start] = [PART_A, PART_B][side];
        stack.push(start);
        while let Some(vertex) = stack.pop() {
            sizes[side] += 1;
            for &other in neighbours(graph, vertex) {
                if labels[other as usize] == UNSEEN {
                    labels[other as usize] = labels[start];
                    stack.push(other as usize);
                }
            }
        }
    }
    (sizes[1] > 0).then_some(labels)
}

fn best_separator(graph: &Graph, depth: usize, effort: Effort) -> Vec<u8> {
    if depth >= effort.careful_depth || graph.vwgt.len() < effort.careful_size {
        return separator(graph, 1);
    }
    let cost = |labels: &Vec<u8>| {
        let weight = |side: u8| -> f64 {
            labels
                .iter()
                .zip(&graph.vwgt)
                .filter(|pair| *pair.0 == side)
                .map(|pair| f64::from(*pair.1))
                .sum()
        };
        let total: f64 = graph.vwgt.iter().map(|&weight| f64::from(weight)).sum();
        let (left, right) = (weight(PART_A), weight(PART_B));
        (total - left - right) / (left * right + 1.0)
    };
    let attempts: Vec<_> = (0..effort.attempts)
        .into_par_iter()
        .map(|seed| separator(graph, seed + 1))
        .collect();
    attempts
        .into_iter()
        .min_by(|a, b| cost(a).total_cmp(&cost(b)))
        .unwrap_or_default()
}

/// Multilevel bisection that refines a vertex separator on every level.
fn separator(graph: &Graph, seed: u64) -> Vec<u8> {
    let options = MetisOptions {
        coarsen_floor: 60,
        max_imbalance: 0.25,
        ..MetisOptions::default()
    };
    let (imbalance, passes) = (options.max_imbalance, options.fm_passes);
    let mut random = SplitMix::new(seed);
    let levels = coarsen(
        graph,
        &options,
        &mut random,
        &mut CoarsenCounters::default(),
    );
    let graph_at = |level: usize| {
        level
            .checked_sub(1)
            .map_or(graph, |index| &levels[index].graph)
    };
    let coarsest = graph_at(levels.len());
    let half = coarsest
        .vwgt
        .iter()
        .map(|&weight| i64::from(weight))
        .sum::<i64>()
        / 2;
    let attempts = (0..(levels.len() + 1).min(6)).map(|_| {
        let mut labels = initial_bisect_ggp(coarsest, &mut random, half);
        refine_bisection(coarsest, &mut labels, imbalance, 2);
        construct_separator(coarsest, &mut labels);
        (
            refine_separator_fm(coarsest, &mut labels, imbalance, passes),
            labels,
        )
    });
    let mut labels = attempts
        .min_by_key(|attempt| attempt.0)
        .unwrap_or_default()
        .1;
    for (index, level) in levels.iter().enumerate().rev() {
        labels = level
            .cmap
            .iter()
            .map(|&coarse| labels[coarse as usize])
            .collect();
        refine_separator_fm(graph_at(index), &mut labels, imbalance, passes);
    }
    labels
}

/// Approximate minimum degree. If it fails the order stays as it is, which costs only fill.
fn minimum_degree(graph: &Graph, places: &mut [Place]) {
    let mut rows = graph.adjncy.clone();
    for span in graph.xadj.windows(2) {
        rows[span[0] as usize..span[1] as usize].sort_unstable();
    }
    let options = MetisOptions {
        nd_to_amd_switch: u32::MAX,
        ..MetisOptions::default()
    };
    if let Some(pattern) = CscPattern::new(places.len(), &graph.xadj, &rows)
        && let Ok((order, ..)) = metis_order_full(&pattern, &options)
    {
        permute(places, order.into_iter().map(|vertex| vertex as usize));
    }
}
