use std::{fs, path::PathBuf};

use base64::prelude::*;
use mesh::{Shape, Vtu, VtuSeries};

use crate::{assert_refused, unit};

fn scratch(name: &str) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = fs::remove_dir_all(&folder);
    folder
}

#[test]
fn chosen_regions_keep_their_values_and_names() {
    let mesh =
        unit(Shape::Quadrilateral, 2).map_regions(|c| (c.centre()[0] > 0.5).then_some("a&b"));
    let path = scratch("vtu").join("part.vtu");
    let vtu = Vtu::new(&mesh).cell_scalars("=<\"B\">\0", &[0.0, 1e-310, 2.0, 0.1]);
    vtu.clone().regions(&["a&b"]).write(&path).unwrap();
    let text = fs::read_to_string(&path).unwrap();
    assert!(text.contains(r#"NumberOfPoints="6" NumberOfCells="2""#) && text.contains("a&#38;b"));
    let (_, data) = text
        .split_once("=&#60;&#34;B&#34;&#62;\u{fffd}\" format=\"binary\">")
        .unwrap();
    let bytes = BASE64_STANDARD
        .decode(data.split('<').next().unwrap())
        .unwrap();
    assert_eq!(
        bytes,
        [16_u64, 1e-310_f64.to_bits(), 0.1_f64.to_bits()]
            .map(u64::to_le_bytes)
            .concat()
    );

    assert_refused(
        vtu.clone().regions(&["a&c"]).write(&path),
        &["did you mean"],
    );
    assert_refused(
        vtu.clone().point_scalars("T", &[1.0]).write(&path),
        &["\"T\"", "9 points"],
    );
    assert_refused(
        vtu.clone().cell_scalars("region", &[1.0; 4]).write(&path),
        &["in use"],
    );
    assert_refused(vtu.write(path.join("below_a_file.vtu")), &["cannot write"]);
    assert_eq!(fs::read_to_string(&path).unwrap(), text);
}

#[test]
fn a_series_is_complete_after_each_step_and_can_be_resumed() {
    let (mesh, folder) = (unit(Shape::Triangle, 1), scratch("series"));
    let (vtu, path) = (Vtu::new(&mesh), folder.join("b.pvd"));
    let mut series = VtuSeries::resume(&path, 1.0).unwrap();
    for (step, time) in [0.0, 1e-9, 0.1 + 0.2].into_iter().enumerate() {
        series.write(time, &vtu).unwrap();
        let index = fs::read_to_string(&path).unwrap();
        assert!(index.ends_with(&format!("b_000{step}.vtu\"/>\n</Collection>\n</VTKFile>\n")));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), step + 2);
    }
    assert_refused(series.write(0.3, &vtu), &["rise"]);
    assert_eq!(
        VtuSeries::resume(&path, 1.0).unwrap().times(),
        series.times()
    );
    assert_eq!(VtuSeries::resume(&path, 1e-9).unwrap().times(), [0.0, 1e-9]);
    fs::write(&path, "<VTKFile>").unwrap();
    assert_refused(
        VtuSeries::resume(&path, 1.0),
        &["b.pvd", "cannot be continued"],
    );
}
