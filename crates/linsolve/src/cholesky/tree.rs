//! The elimination tree, and its grouping into supernodes.
//!
//! The root of every tree here is an extra node, numbered after all the others.

use std::cmp::Reverse;

use crate::Pattern;
use crate::lists::Lists;

const NONE: u32 = u32::MAX;

/// Supernodes in postorder, the heavier subtree of two siblings first.
pub(super) struct Supernodes {
    /// The unknown of each column.
    pub(super) order: Vec<u32>,
    /// The first column of each supernode, and last the number of columns.
    pub(super) starts: Vec<usize>,
    pub(super) parents: Vec<u32>,
    /// The number of rows below each diagonal block.
    pub(super) below: Vec<usize>,
}

impl Supernodes {
    pub(super) fn new(pattern: &Pattern, order: &[u32]) -> Self {
        let parents = elimination_tree(pattern, order);
        let post = postorder(&children(&parents));
        let order: Vec<u32> = post.iter().map(|&node| order[node as usize]).collect();
        let parents = relabel(&parents, &post);
        let counts = column_counts(pattern, &order, &parents);
        let heads = amalgamate(&parents, &counts);

        // Only the last column of a supernode stays in the tree; the others become childless roots.
        let size = order.len();
        let is_head = |column: &usize| heads[*column] as usize == *column;
        let parent_head = |column: usize| heads[parents[column] as usize];
        let mut weights = vec![0_u64; size + 1];
        for column in 0..size {
            weights[column] += u64::from(counts[column]);
            weights[parents[column] as usize] += weights[column];
        }
        let mut tree = Lists::group(
            size + 1,
            (0..size)
                .filter(is_head)
                .map(|head| (parent_head(head) as usize, head as u32)),
        );
        for head in 0..=size {
            tree.get_mut(head)
                .sort_by_key(|&child| Reverse(weights[child as usize]));
        }
        let sequence = postorder(&tree);
        let members = Lists::group(
            size,
            heads
                .iter()
                .zip(&order)
                .map(|(&head, &unknown)| (head as usize, unknown)),
        );
        let mut index = vec![sequence.len() as u32; size + 1];
        let (mut order, mut starts) = (Vec::with_capacity(size), vec![0]);
        for (&head, position) in sequence.iter().zip(0..) {
            index[head as usize] = position;
            order.extend_from_slice(members.get(head as usize));
            starts.push(order.len());
        }
        Self {
            order,
            starts,
            parents: sequence
                .iter()
                .map(|&head| index[parent_head(head as usize) as usize])
                .collect(),
            below: sequence
                .iter()
                .map(|&head| counts[head as usize] as usize - 1)
                .collect(),
        }
    }
}

pub(super) fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    permutation
        .iter()
        .zip(0..)
        .for_each(|(&old, new)| inverse[old as usize] = new);
    inverse
}

pub(super) fn children(parents: &[u32]) -> Lists<u32> {
    Lists::group(
        parents.len() + 1,
        parents
            .iter()
            .zip(0..)
            .map(|(&parent, child)| (parent as usize, child)),
    )
}

/// Liu's algorithm with path compression.
fn elimination_tree(pattern: &Pattern, order: &[u32]) -> Vec<u32> {
    let size = order.len();
    let rank = inverse(order);
    let mut parents = vec![size as u32; size];
    let mut ancestors = vec![NONE; size];
    for (&unknown, column) in order.iter().zip(0..) {
        for &other in pattern.leading_row(unknown as usize, size) {
            let mut node = rank[other as usize];
            while node < column {
                let next = std::mem::replace(&mut ancestors[node as usize], column);
                if next == NONE {
                    parents[node as usize] = column;
                }
                node = next;
            }
        }
    }
    parents
}

/// The nodes under the root, each after its descendants.
fn postorder(children: &Lists<u32>) -> Vec<u32> {
    let mut stack = children.get(children.len() - 1).to_vec();
    let mut order = Vec::new();
    while let Some(node) = stack.pop() {
        order.push(node);
        stack.extend_from_slice(children.get(node as usize));
    }
    order.reverse();
    order
}

fn relabel(parents: &[u32], order: &[u32]) -> Vec<u32> {
    let mut rank = inverse(order);
    rank.push(order.len() as u32);
    order
        .iter()
        .map(|&node| rank[parents[node as usize] as usize])
        .collect()
}

/// Entries in each column of the factor, by the method of Gilbert, Ng and Peyton. The tree is in
/// postorder.
fn column_counts(pattern: &Pattern, order: &[u32], parents: &[u32]) -> Vec<u32> {
    let size = order.len();
    let rank = inverse(order);
    let mut first: Vec<u32> = (0..=size as u32).collect();
    let mut sets = first.clone();
    let mut last_leaf = vec![NONE; size];
    // Summed over a subtree, these differences give the count of its root.
    let mut counts = vec![0_i64; size + 1];
    for column in 0..size {
        let parent = parents[column] as usize;
        first[parent] = first[parent].min(first[column]);
        counts[column] += i64::from(first[column] as usize == column);
        counts[parent] -= 1;
        for &other in pattern.leading_row(order[column] as usize, size) {
            let row = rank[other as usize] as usize;
            let mut node = last_leaf[row];
            if row <= column || (node != NONE && node >= first[column]) {
                continue;
            }
            last_leaf[row] = column as u32;
            counts[column] += 1;
            if node != NONE {
                while sets[node as usize] != node {
                    sets[node as usize] = sets[sets[node as usize] as usize];
                    node = sets[node as usize];
                }
                counts[node as usize] -= 1;
            }
        }
        sets[column] = parent as u32;
    }
    for column in 0..size {
        counts[parents[column] as usize] += counts[column];
    }
    counts[..size].iter().map(|&count| count as u32).collect()
}

/// For each column and the root, the last column of its supernode.
fn amalgamate(parents: &[u32], counts: &[u32]) -> Vec<u32> {
    /// A supernode this wide is efficient alone, and worth running beside its siblings.
    const WIDE: u64 = 64;
    let size = parents.len();
    let children = children(parents);
    let mut heads: Vec<u32> = (0..=size as u32).collect();
    let mut widths = vec![1_u64; size];
    let mut entries: Vec<u64> = counts.iter().map(|&count| u64::from(count)).collect();
    let mut firsts: Vec<usize> = (0..size).collect();
    for column in 0..size {
        if let &[child] = children.get(column)
            && counts[child as usize] == counts[column] + 1
        {
            let child = child as usize;
            heads[child] = column as u32;
            widths[column] += widths[child];
            entries[column] += entries[child];
            firsts[column] = firsts[child];
        }
    }

    let mut candidates = Vec::new();
    for head in 0..size {
        if heads[head] as usize != head {
            continue;
        }
        candidates.clear();
        candidates.extend(
            children
                .get(firsts[head])
                .iter()
                .map(|&child| child as usize),
        );
        candidates.sort_by_key(|&child| Reverse(counts[child]));
        let forks = candidates
            .iter()
            .filter(|&&child| u64::from(counts[child]) > 4 * WIDE)
            .count()
            > 1;
        for &child in &candidates {
            let width = widths[head] + widths[child];
            let stored = width * (width - 1) / 2 + width * u64::from(counts[head]);
            let zeros = 1.0 - (entries[head] + entries[child]) as f64 / stored as f64;
            let allowed = match width {
                0..=8 => 0.4,
                9..=24 => 0.15,
                25..=WIDE => 0.05,
                _ => 0.02,
            };
            if zeros <= allowed && !(forks && widths[child] > WIDE) {
                heads[child] = head as u32;
                widths[head] = width;
                entries[head] += entries[child];
            }
        }
    }
    for column in (0..size).rev() {
        heads[column] = heads[heads[column] as usize];
    }
    heads
}
