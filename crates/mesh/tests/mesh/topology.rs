use approx::assert_relative_eq;
use mesh::{MeshBuilder, Shape, Topology};

use crate::{SHAPES, SOLIDS, assert_refused, enclosed, unit};

#[test]
fn a_box_has_euler_characteristic_one() {
    for shape in SHAPES {
        let mesh = unit(shape, 3).renumbered(1);
        let topology = Topology::new(&mesh).unwrap();
        let [nodes, edges, faces, cells] = [
            mesh.points().len(),
            topology.edges().len(),
            topology.face_count(),
            mesh.cell_count(),
        ]
        .map(|count| count as i64);
        let sign = if shape.dimension() == 2 { 1 } else { -1 };
        assert_eq!(nodes - edges + faces + sign * cells, 1, "{shape}");
        for (index, cell) in mesh.cells().enumerate() {
            for (local, &edge) in shape.edges().iter().zip(topology.cell_edges(index)) {
                let [a, b] = local.map(|c| cell.corners()[c]);
                assert_eq!(topology.edges()[edge as usize], [a.min(b), a.max(b)]);
                assert_eq!(topology.find_edge(a, b), Some(edge));
            }
        }
        assert_eq!(topology.find_edge(u32::MAX, u32::MAX), None);
        assert_eq!(topology.find_face(&[]), None);
    }
}

#[test]
fn faces_agree_with_their_cells_and_point_outwards() {
    for shape in SOLIDS {
        let mesh = unit(shape, 3).renumbered(2);
        let topology = Topology::new(&mesh).unwrap();
        for (index, cell) in mesh.cells().enumerate() {
            for (local, &face) in shape.faces().iter().zip(topology.cell_faces(index)) {
                let corners: Vec<_> = local.iter().map(|&c| cell.corners()[c]).collect();
                assert_eq!(topology.find_face(&corners), Some(face));
                let (first, second) = topology.face_cells(face as usize);
                if second != Some(index as u32) {
                    assert_eq!(first as usize, index);
                    assert_eq!(topology.face_corners(face as usize), corners);
                    for (k, &edge) in topology.face_edges(face as usize).iter().enumerate() {
                        let next = corners[(k + 1) % corners.len()];
                        assert_eq!(topology.find_edge(corners[k], next), Some(edge));
                    }
                }
            }
        }
        let outer = (0..topology.face_count()).filter(|&f| topology.face_cells(f).1.is_none());
        let named = mesh.surface("outer").unwrap().facets();
        assert_eq!(
            outer.clone().count(),
            named.filter_map(|f| topology.find_face(f)).count()
        );
        assert_relative_eq!(
            enclosed(&mesh, outer.map(|f| topology.face_corners(f))),
            1.0,
            epsilon = 1e-12
        );
    }
}

#[test]
fn a_repeated_cell_is_refused() {
    let mut builder = MeshBuilder::new();
    for &corner in Shape::Tetrahedron.reference_corners() {
        builder.point(corner);
    }
    builder.cell("a", Shape::Tetrahedron, &[0, 1, 2, 3]).cell(
        "b",
        Shape::Tetrahedron,
        &[1, 2, 0, 3],
    );
    assert_refused(
        Topology::new(&builder.build().unwrap()),
        &["cell 1", "\"b\"", "overlaps"],
    );
}
