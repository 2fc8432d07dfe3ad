use std::path::PathBuf;

use mesh::{Mesh, Topology};

#[test]
#[ignore = "needs the reference data"]
fn the_benchmark_meshes_have_their_published_counts() {
    let folder = PathBuf::from(std::env::var_os("FERRODYN_SHARED").unwrap()).join("meshes");
    for (name, points, cells, in_steel, volume) in [
        ("team10_small", 5_320, 27_511, 14_544, 0.125),
        ("team10_medium", 18_798, 103_097, 57_912, 0.125),
        ("team13_small", 4_862, 26_871, 11_592, 0.5),
        ("team13_medium", 17_283, 98_847, 51_048, 0.5),
    ] {
        let mesh = Mesh::read(folder.join(format!("{name}.msh.gz"))).unwrap();
        assert_eq!((mesh.points().len(), mesh.cell_count()), (points, cells));
        let steel = mesh.region("steel").unwrap();
        assert_eq!(
            mesh.cells().filter(|cell| cell.region() == steel).count(),
            in_steel
        );
        assert!((mesh.region_volumes().iter().sum::<f64>() - volume).abs() < 1e-12);
        let topology = Topology::new(&mesh).unwrap();
        for surface in mesh.surface_names() {
            assert!(
                mesh.surface(surface)
                    .unwrap()
                    .facets()
                    .all(|f| topology.find_face(f).is_some())
            );
        }
    }
}
