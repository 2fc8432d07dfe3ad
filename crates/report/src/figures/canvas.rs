//! Lines, shapes and text at fractional pixels, drawn with plotters.

use plotters::{
    coord::Shift,
    element::DashedPathElement,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use crate::Result;

/// Pixels from the top left.
pub(super) type Point = [f64; 2];

pub(super) const WIDTH: f64 = 680.0;
pub(super) const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
const FONT_SIZE: f64 = 13.0;

/// Plotters rounds to whole units, which makes curves jagged, so a pixel is this many.
const UNITS: f64 = 10.0;

pub(super) struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

/// A white sheet with a title, on which `content` draws. `beneath` is SVG to go under that,
/// measured in pixels.
pub(super) fn sheet(
    height: f64,
    title: &str,
    beneath: &str,
    content: impl FnOnce(&Canvas) -> Result,
) -> Result<String> {
    let (across, down) = units([WIDTH, height]);
    let mut svg = String::new();
    let canvas =
        Canvas(SVGBackend::with_string(&mut svg, (across as u32, down as u32)).into_drawing_area());
    let size = 15.0_f64.min(FONT_SIZE * (WIDTH - 16.0) / text_width(title));
    canvas.write(title, [WIDTH / 2.0, 18.0], font(size, HPos::Center))?;
    content(&canvas)?;
    canvas.0.present()?;
    drop(canvas);

    // Our own opening tag sets the size in pixels, and what all elements have in common.
    let body = svg.split_once('\n').map_or("", |(_, body)| body);
    let body = body
        .replace(r#" opacity="1""#, "")
        .replace(r#" font-family="sans-serif""#, "");
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {across} {down}\" font-family=\"Helvetica, Arial, sans-serif\" \
         stroke-linejoin=\"round\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n\
         <g transform=\"scale({UNITS})\">{beneath}</g>\n{body}"
    ))
}

/// An estimate, generous enough for wide fonts.
pub(super) fn text_width(text: &str) -> f64 {
    0.58 * FONT_SIZE * text.chars().count() as f64
}

impl Canvas<'_> {
    pub(super) fn line(&self, points: &[Point], colour: RGBColor, width: f64) -> Result {
        Ok(self
            .0
            .draw(&PathElement::new(path(points), stroke(colour, width)))?)
    }

    pub(super) fn dashed_line(&self, points: &[Point], colour: RGBColor, width: f64) -> Result {
        let (dash, gap) = units([7.0, 5.0]);
        Ok(self.0.draw(&DashedPathElement::new(
            path(points),
            dash,
            gap,
            stroke(colour, width),
        ))?)
    }

    pub(super) fn circle(
        &self,
        centre: Point,
        radius: f64,
        colour: RGBColor,
        width: f64,
    ) -> Result {
        Ok(self.0.draw(&Circle::new(
            units(centre),
            (radius * UNITS) as i32,
            stroke(colour, width),
        ))?)
    }

    pub(super) fn rectangle(&self, corners: [Point; 2], colour: RGBColor) -> Result {
        Ok(self
            .0
            .draw(&Rectangle::new(corners.map(units), colour.filled()))?)
    }

    pub(super) fn text(&self, text: &str, at: Point, anchor: HPos) -> Result {
        self.write(text, at, font(FONT_SIZE, anchor))
    }

    /// Centred, and reading upwards.
    pub(super) fn upright_text(&self, text: &str, at: Point) -> Result {
        self.write(
            text,
            at,
            font(FONT_SIZE, HPos::Center).transform(FontTransform::Rotate270),
        )
    }

    fn write(&self, text: &str, at: Point, style: TextStyle) -> Result {
        // Plotters escapes markup, but XML cannot hold control characters at all.
        let text = text.replace(
            |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
            " ",
        );
        Ok(self.0.draw_text(&text, &style, units(at))?)
    }
}

fn font(size: f64, anchor: HPos) -> TextStyle<'static> {
    // Plotters divides the size by 1.24.
    ("sans-serif", size.round() * UNITS * 1.24)
        .into_font()
        .color(&INK)
        .pos(Pos::new(anchor, VPos::Center))
}

fn stroke(colour: RGBColor, width: f64) -> ShapeStyle {
    colour.stroke_width((width * UNITS) as u32)
}

fn path(points: &[Point]) -> Vec<(i32, i32)> {
    points.iter().copied().map(units).collect()
}

fn units([x, y]: Point) -> (i32, i32) {
    ((x * UNITS).round() as i32, (y * UNITS).round() as i32)
}
