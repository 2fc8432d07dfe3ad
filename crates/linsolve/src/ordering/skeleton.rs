//! A graph much smaller than the matrix's own, whose separators also separate the matrix.
//!
//! The mesh points stand for the edge unknowns that meet in them, and for every other unknown
//! whose row lies within the rows of those edges. Of the remaining unknowns, those with equal rows
//! share a vertex. Dense rows are left out.

use std::collections::HashMap;

use feral_metis::internals::graph::Graph;

use crate::lists::Lists;
use crate::{EdgeSpace, Pattern};

const NONE: u32 = u32::MAX;

pub(super) struct Skeleton {
    pub(super) graph: Graph,
    /// Pairs of an unknown and a vertex that stands for it.
    pub(super) owners: Vec<[u32; 2]>,
}

impl Skeleton {
    pub(super) fn new(pattern: &Pattern, size: usize, space: Option<&EdgeSpace>) -> Self {
        let row = |unknown: u32| pattern.leading_row(unknown as usize, size);
        let dense = (10 * size.isqrt()).max(200);
        let sparse = || (0..size as u32).filter(|&unknown| row(unknown).len() <= dense);

        let mut vertices_of = vec![[NONE; 2]; size];
        let mut count = 0;
        let mut owners = Vec::new();
        if let Some(space) = space {
            let mut vertex_of_point = vec![NONE; space.points().len()];
            for unknown in sparse() {
                let Some(ends) = space.edges()[unknown as usize] else {
                    continue;
                };
                vertices_of[unknown as usize] = ends.map(|point| {
                    let vertex = &mut vertex_of_point[point as usize];
                    if *vertex == NONE {
                        *vertex = count;
                        count += 1;
                    }
                    *vertex
                });
            }
            if vertices_of.contains(&[NONE; 2]) {
                owners = enclosed_unknowns(pattern, &vertices_of, count as usize);
            }
        }

        let mut placed: Vec<bool> = vertices_of.iter().map(|ends| ends[0] != NONE).collect();
        owners
            .iter()
            .for_each(|&[unknown, _]| placed[unknown as usize] = true);
        // A surface through the mesh holds about three edges for each point.
        let mut weights = vec![3; count as usize];
        let mut vertex_of_row = HashMap::new();
        for unknown in sparse().filter(|&unknown| !placed[unknown as usize]) {
            let vertex = *vertex_of_row.entry(row(unknown)).or_insert_with(|| {
                weights.push(0);
                weights.len() - 1
            });
            weights[vertex] += 1;
            vertices_of[unknown as usize][0] = vertex as u32;
        }

        let members = members(&vertices_of, weights.len());
        let mut graph = Graph {
            nvtxs: weights.len() as i32,
            xadj: vec![0],
            adjncy: Vec::new(),
            adjwgt: Vec::new(),
            vwgt: weights,
        };
        let mut seen_from = vec![NONE; members.len()];
        for vertex in 0..members.len() as u32 {
            seen_from[vertex as usize] = vertex;
            for &unknown in members.get(vertex as usize) {
                owners.push([unknown, vertex]);
                for other in row(unknown).iter().flat_map(|&j| vertices_of[j as usize]) {
                    if other != NONE && seen_from[other as usize] != vertex {
                        seen_from[other as usize] = vertex;
                        graph.adjncy.push(other as i32);
                    }
                }
            }
            graph.xadj.push(graph.adjncy.len() as i32);
        }
        graph.adjwgt = vec![1; graph.adjncy.len()];
        Self { graph, owners }
    }
}

/// The unknowns at each vertex.
fn members(vertices_of: &[[u32; 2]], count: usize) -> Lists<u32> {
    let pairs = vertices_of.iter().zip(0..).flat_map(|(ends, unknown)| {
        ends.iter()
            .filter(|&&vertex| vertex != NONE)
            .map(move |&vertex| (vertex as usize, unknown))
    });
    Lists::group(count, pairs)
}

/// Pairs each unknown that is no edge with the vertices whose edges reach all of its row.
fn enclosed_unknowns(pattern: &Pattern, vertices_of: &[[u32; 2]], count: usize) -> Vec<[u32; 2]> {
    let row = |unknown: u32| pattern.leading_row(unknown as usize, vertices_of.len());
    let edges_at = members(vertices_of, count);
    let mut reached_from = vec![NONE; vertices_of.len()];
    let mut candidates = Vec::new();
    let mut owners = Vec::new();
    for vertex in 0..count as u32 {
        for &j in edges_at
            .get(vertex as usize)
            .iter()
            .flat_map(|&edge| row(edge))
        {
            if std::mem::replace(&mut reached_from[j as usize], vertex) != vertex
                && vertices_of[j as usize][0] == NONE
            {
                candidates.push(j);
            }
        }
        let enclosed = |&unknown: &u32| {
            row(unknown)
                .iter()
                .all(|&j| reached_from[j as usize] == vertex)
        };
        owners.extend(
            candidates
                .drain(..)
                .filter(enclosed)
                .map(|unknown| [unknown, vertex]),
        );
    }
    owners
}
