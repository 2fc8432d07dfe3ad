//! Small SVG figures: plots of curves and pictures of fields.

mod axis;
mod canvas;
mod picture;
mod plot;
mod polyline;
mod raster;
mod series;

pub use picture::Picture;
pub use plot::Plot;

/// Something that [`Output::svg`](crate::Output::svg) can save.
pub trait Figure {
    /// The figure as an SVG document.
    fn to_svg(&self) -> crate::Result<String>;
}
