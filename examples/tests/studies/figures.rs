use mesh::Grid;
use studies::{Figure, Picture, Plot};

#[test]
fn names_stay_text() {
    let svg = Plot::new("<a>&\0", "x", "y")
        .line("\"b\"", &[0.0, 1.0], &[0.0, 1.0])
        .to_svg()
        .unwrap();
    assert!(svg.contains("&lt;a&gt;&amp; ") && svg.contains("&quot;b&quot;"));
}

#[test]
fn a_long_curve_makes_a_small_file() {
    let x: Vec<_> = (1..100_000).map(f64::from).collect();
    let svg = Plot::new("", "", "")
        .line("", &x, &x)
        .log_x()
        .to_svg()
        .unwrap();
    assert!(svg.len() < 8_000 && svg.contains("10⁴"), "{}", svg.len());
}

#[test]
fn awkward_data_are_drawn_or_refused() {
    let plot = || Plot::new("", "", "");
    for y in [
        [0.0; 2],
        [-1.0, f64::NAN],
        [1e-300, 1e300],
        [1.0, 1.0 + 1e-15],
        [f64::INFINITY; 2],
    ] {
        let plot = plot().marked_line("", &[1.0, 2.0], &y);
        for plot in [plot.clone(), plot.log_y()] {
            assert!(!plot.to_svg().unwrap().contains("NaN"));
        }
    }
    assert!(plot().line("", &[1.0], &[]).to_svg().is_err());
    assert!(plot().y_range(0.0, 1.0).log_y().to_svg().is_err());
    assert!(plot().x_range(1.0, 0.0).to_svg().is_err());
}

#[test]
fn a_picture_shows_only_what_faces_the_eye() {
    let mesh = Grid::new("a", [0.0; 3], [1.0; 3])
        .divisions([2, 1, 1])
        .build()
        .unwrap();
    let picture = |values: &[f64]| {
        Picture::new("", "", &mesh, values)
            .view(0.0, 0.0)
            .range(0.0, 1.0)
            .to_svg()
    };
    assert_eq!(picture(&[0.0, 0.5]).unwrap(), picture(&[1.0, 0.5]).unwrap());
    assert_ne!(picture(&[0.0, 0.5]).unwrap(), picture(&[0.0, 1.0]).unwrap());
    assert!(picture(&[0.0]).is_err());
    assert!(
        Picture::new("", "", &mesh, &[0.0; 2])
            .regions(&[])
            .to_svg()
            .is_err()
    );
}
