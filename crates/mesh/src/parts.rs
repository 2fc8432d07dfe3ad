//! The pieces of a mesh that do not touch each other.

use std::collections::{BTreeMap, BTreeSet};

use crate::Mesh;

impl Mesh {
    /// For each part of the mesh that shares no node with the rest, the names of its regions.
    ///
    /// More than one part usually means that volumes were meshed without being fused, so that no
    /// field can pass between them. In Gmsh, `BooleanFragments` joins them.
    pub fn parts(&self) -> Vec<Vec<&str>> {
        let mut parents: Vec<u32> = (0..self.points().len() as u32).collect();
        for pair in self.cells().flat_map(|cell| cell.corners().windows(2)) {
            let (a, b) = (root(&mut parents, pair[0]), root(&mut parents, pair[1]));
            parents[a.max(b) as usize] = a.min(b);
        }
        let mut parts: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for cell in self.cells() {
            parts
                .entry(root(&mut parents, cell.corners()[0]))
                .or_default()
                .insert(cell.region());
        }
        let name = |region: usize| self.region_names()[region].as_str();
        parts
            .into_values()
            .map(|regions| regions.into_iter().map(name).collect())
            .collect()
    }
}

/// The node that stands for a part. Halves the path to it on the way.
fn root(parents: &mut [u32], mut node: u32) -> u32 {
    while parents[node as usize] != node {
        parents[node as usize] = parents[parents[node as usize] as usize];
        node = parents[node as usize];
    }
    node
}
