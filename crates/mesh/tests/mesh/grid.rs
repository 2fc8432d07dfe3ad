use approx::assert_relative_eq;
use mesh::{Axis, Grid, Shape, Side, Topology};

use crate::{SHAPES, SOLIDS, area_vector, assert_refused, enclosed, unit};

fn square() -> Grid<2> {
    Grid::new("air", [-1.0; 2], [1.0; 2])
}

fn widths(grid: Grid<2>) -> Vec<f64> {
    let mesh = grid.build().unwrap();
    let row: Vec<_> = mesh.points().iter().filter(|p| p[1] == -1.0).collect();
    row.windows(2).map(|pair| pair[1][0] - pair[0][0]).collect()
}

#[test]
fn sides_enclose_the_grid() {
    for shape in SHAPES {
        let mesh = unit(shape, 3);
        assert_relative_eq!(
            enclosed(&mesh, mesh.surface("outer").unwrap().facets()),
            1.0,
            epsilon = 1e-12
        );
    }
}

#[test]
fn later_blocks_win_and_sections_are_faces() {
    for shape in SOLIDS {
        let mesh = Grid::new("air", [0.0; 3], [1.0; 3])
            .block("coil", [-0.5; 3], [0.5; 3])
            .block("core", [0.0; 3], [0.1 + 0.2, 0.2, 0.5])
            .section("cut", [0.0, 0.1, 0.0], [0.3, 0.1, 0.5])
            .side(Side::XMin, "mirror")
            .side(Side::YMin, "mirror")
            .size(0.2)
            .shape(shape)
            .build()
            .unwrap();
        assert_eq!(mesh.region_names(), ["air", "coil", "core"]);
        assert_eq!(
            mesh.surface_names(),
            ["mirror", "x_max", "y_max", "z_min", "z_max", "cut"]
        );
        assert_relative_eq!(
            mesh.region_volumes()[..],
            [0.875, 0.095, 0.03],
            epsilon = 1e-12
        );
        let (topology, cut) = (Topology::new(&mesh).unwrap(), mesh.surface("cut").unwrap());
        assert!(
            cut.facets()
                .all(|facet| topology.find_face(facet).is_some())
        );
        let area: f64 = cut.facets().map(|facet| area_vector(&mesh, facet)[1]).sum();
        assert_relative_eq!(area, 0.15, epsilon = 1e-12);
    }
}

#[test]
fn grading_is_symmetric_and_keeps_its_bounds() {
    let sizes = widths(square().size(0.2).growth(1.3).refine(Axis::X, 0.0, 1e-3));
    let middle = sizes[sizes.len() / 2];
    assert!(middle <= 1e-3 && middle > 0.9e-3, "{middle}");
    assert!(sizes.iter().all(|&size| size <= 0.2));
    assert!(sizes.windows(2).all(|pair| pair[1] / pair[0] <= 1.3));
    for (a, b) in sizes.iter().zip(sizes.iter().rev()) {
        assert_relative_eq!(a, b, epsilon = 1e-12);
    }
    assert_relative_eq!(widths(square().size(0.1))[..], [0.1; 20], epsilon = 1e-12);
    let zone = widths(square().refine_between(Axis::X, -1.0, -0.7, 0.1));
    assert_relative_eq!(zone[..3], [0.1; 3], epsilon = 1e-12);
    assert_eq!(
        widths(square().size(0.1).lines(Axis::X, &[0.5, -1.0])),
        [1.5, 0.5]
    );
}

#[test]
fn nonsense_is_refused() {
    for size in [1e-5, 1e-300, 5e-324] {
        assert_refused(square().size(size).build(), &["too many cells"]);
    }
    assert_refused(square().divisions([usize::MAX, 1]).build(), &["too many"]);
    assert_refused(square().divisions([0, 1]).build(), &["at least one"]);
    assert_refused(square().size(f64::NAN).build(), &["positive"]);
    assert_refused(square().growth(1.0).build(), &["growth"]);
    assert_refused(
        square().refine(Axis::X, 0.0, 0.0).build(),
        &["positive size"],
    );
    assert_refused(square().refine(Axis::Z, 0.0, 1.0).build(), &["no z axis"]);
    assert_refused(square().shape(Shape::Prism).build(), &["prism"]);
    assert_refused(
        square().block("b", [2.0; 2], [3.0; 2]).build(),
        &["\"b\"", "outside"],
    );
    assert_refused(
        square().block("b", [0.5; 2], [0.0; 2]).build(),
        &["lower corner"],
    );
    assert_refused(square().section("s", [0.0; 2], [0.5; 2]).build(), &["flat"]);
    assert_refused(
        square().section("s", [2.0, 0.0], [2.0, 0.5]).build(),
        &["in the grid"],
    );
    assert_refused(
        Grid::new("air", [0.0; 3], [0.0; 3]).build(),
        &["lower corner"],
    );
}
