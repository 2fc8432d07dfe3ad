//! Which shape functions carry an unknown, and their numbers.

mod basis;
mod lifted;

use mesh::Shape;

pub(crate) use basis::{CellBasis, edge_field};
pub(crate) use lifted::{Lifted, Spread};

use crate::domain::{Domain, Entities};
use crate::element::{face_function_count, interior_function_count};

const ABSENT: u32 = u32::MAX;

/// A space of vector fields: edge functions, then gradients of nodal functions, then
/// [lifted](Lifted) fields. In 2-D the nodal functions point out of the plane instead.
pub(crate) struct Space {
    pub order: usize,
    /// The unknowns of edge functions are those below this.
    pub edge_count: usize,
    /// The unknowns of edge and nodal functions are those below this.
    pub count: usize,
    pub lifted: Lifted,
    /// The first unknown of each entity.
    edge: Numbers,
    nodal: Numbers,
    /// The cells in which the nodal functions act.
    nodal_cells: Vec<bool>,
}

struct Numbers {
    nodes: Vec<u32>,
    edges: Vec<u32>,
    faces: Vec<u32>,
    cells: Vec<u32>,
}

/// Gives a chosen entity its unknowns when it is first met.
struct Counter(u32);

impl Counter {
    fn visit(&mut self, numbers: &mut [u32], chosen: &[bool], entity: u32, unknowns: usize) {
        let entity = entity as usize;
        if unknowns > 0 && chosen[entity] && numbers[entity] == ABSENT {
            numbers[entity] = self.0;
            self.0 += unknowns as u32;
        }
    }
}

impl Numbers {
    fn absent(like: &Entities) -> Self {
        let absent = |set: &[bool]| vec![ABSENT; set.len()];
        Self {
            nodes: absent(&like.nodes),
            edges: absent(&like.edges),
            faces: absent(&like.faces),
            cells: absent(&like.cells),
        }
    }
}

fn has_interior_bubble(shape: Shape) -> bool {
    matches!(shape, Shape::Hexahedron | Shape::Quadrilateral)
}

impl Space {
    pub(crate) fn new(
        domain: &Domain,
        order: usize,
        edge_set: &Entities,
        nodal_set: &Entities,
    ) -> Self {
        let (topology, second) = (&domain.topology, order == 2);
        let faces_of = |cell: u32| {
            if second && !domain.is_flat() {
                topology.cell_faces(cell as usize)
            } else {
                &[]
            }
        };
        let corners_of = |face: u32| topology.face_corners(face as usize).len();
        let (mut edge, mut counter) = (Numbers::absent(edge_set), Counter(0));
        for &cell in &domain.cells {
            for &e in topology.cell_edges(cell as usize) {
                counter.visit(&mut edge.edges, &edge_set.edges, e, 1);
            }
            for &face in faces_of(cell) {
                counter.visit(
                    &mut edge.faces,
                    &edge_set.faces,
                    face,
                    face_function_count(corners_of(face)),
                );
            }
            let inside = interior_function_count(domain.mesh.cell(cell as usize).shape());
            counter.visit(
                &mut edge.cells,
                &edge_set.cells,
                cell,
                inside * usize::from(second),
            );
        }
        let (edge_count, mut nodal) = (counter.0 as usize, Numbers::absent(nodal_set));
        for &cell in &domain.cells {
            let shape = domain.mesh.cell(cell as usize).shape();
            for &node in domain.mesh.cell(cell as usize).corners() {
                counter.visit(&mut nodal.nodes, &nodal_set.nodes, node, 1);
            }
            for &e in topology.cell_edges(cell as usize) {
                counter.visit(&mut nodal.edges, &nodal_set.edges, e, usize::from(second));
            }
            for &face in faces_of(cell) {
                counter.visit(
                    &mut nodal.faces,
                    &nodal_set.faces,
                    face,
                    usize::from(corners_of(face) == 4),
                );
            }
            counter.visit(
                &mut nodal.cells,
                &nodal_set.cells,
                cell,
                usize::from(second && has_interior_bubble(shape)),
            );
        }
        Self {
            order,
            edge_count,
            count: counter.0 as usize,
            lifted: Lifted::default(),
            edge,
            nodal,
            nodal_cells: nodal_set.cells.clone(),
        }
    }

    /// The unknown of an edge's Whitney function.
    pub(crate) fn edge_unknown(&self, edge: usize) -> Option<usize> {
        Some(self.edge.edges[edge])
            .filter(|&n| n != ABSENT)
            .map(|n| n as usize)
    }

    /// The unknown of a node's function.
    pub(crate) fn node_unknown(&self, node: u32) -> Option<usize> {
        Some(self.nodal.nodes[node as usize])
            .filter(|&n| n != ABSENT)
            .map(|n| n as usize)
    }

    /// The unknown, or `ABSENT`, of each edge function in the element's order.
    fn edge_unknowns(&self, domain: &Domain, cell: usize, out: &mut Vec<u32>) {
        out.clear();
        if domain.is_flat() {
            return;
        }
        let shape = domain.mesh.cell(cell).shape();
        let run =
            |first: u32, count: usize| (0..count as u32).map(move |k| first.saturating_add(k));
        out.extend(
            domain
                .topology
                .cell_edges(cell)
                .iter()
                .map(|&edge| self.edge.edges[edge as usize]),
        );
        if self.order == 2 {
            for (&face, corners) in domain.topology.cell_faces(cell).iter().zip(shape.faces()) {
                out.extend(run(
                    self.edge.faces[face as usize],
                    face_function_count(corners.len()),
                ));
            }
            out.extend(run(self.edge.cells[cell], interior_function_count(shape)));
        }
    }

    /// The unknown, or `ABSENT`, of each nodal function in the element's order.
    fn nodal_unknowns(&self, domain: &Domain, cell: usize, out: &mut Vec<u32>) {
        out.clear();
        if !self.nodal_cells[cell] {
            return;
        }
        let shape = domain.mesh.cell(cell).shape();
        out.extend(
            domain
                .mesh
                .cell(cell)
                .corners()
                .iter()
                .map(|&node| self.nodal.nodes[node as usize]),
        );
        if self.order == 2 {
            out.extend(
                domain
                    .topology
                    .cell_edges(cell)
                    .iter()
                    .map(|&edge| self.nodal.edges[edge as usize]),
            );
            if !domain.is_flat() {
                let faces = domain.topology.cell_faces(cell).iter().zip(shape.faces());
                out.extend(
                    faces
                        .filter(|(_, corners)| corners.len() == 4)
                        .map(|(&face, _)| self.nodal.faces[face as usize]),
                );
            }
            if has_interior_bubble(shape) {
                out.push(self.nodal.cells[cell]);
            }
        }
    }
}
