//! How one series of a plot is drawn.

use plotters::style::RGBColor;

use super::{
    canvas::{Canvas, Point},
    polyline,
};
use crate::Result;

/// After Okabe and Ito, whose colours most colour-blind readers can tell apart.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xd5, 0x5e, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0x33, 0x33, 0x33),
    RGBColor(0x99, 0x99, 0x99),
];
const LINE_WIDTH: f64 = 1.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Style {
    Line,
    Dashed,
    Markers,
    MarkedLine,
    Bars,
}

#[derive(Clone, Debug)]
pub(super) struct Series {
    pub(super) name: String,
    pub(super) style: Style,
    /// Picks the colour and the marker.
    pub(super) look: usize,
    pub(super) x: Vec<f64>,
    pub(super) y: Vec<f64>,
}

impl Series {
    pub(super) fn colour(&self) -> RGBColor {
        COLOURS[self.look % COLOURS.len()]
    }

    /// Draws lines and markers at fractions of the frame, which `place` turns into pixels.
    pub(super) fn draw(
        &self,
        canvas: &Canvas,
        fractions: &[Point],
        place: impl Fn(Point) -> Point,
    ) -> Result {
        for run in polyline::clipped(fractions) {
            let pixels: Vec<_> = run.into_iter().map(&place).collect();
            self.stroke(canvas, &polyline::thinned(&pixels, 0.1))?;
        }
        let inside = fractions
            .iter()
            .filter(|point| point.iter().all(|x| (-1e-9..=1.0 + 1e-9).contains(x)));
        inside
            .map(|&point| place(point))
            .try_for_each(|point| self.mark(canvas, point))
    }

    /// The sample in the legend.
    pub(super) fn draw_key(&self, canvas: &Canvas, [x, y]: Point) -> Result {
        if self.style == Style::Bars {
            return canvas.rectangle([[x - 7.0, y - 5.0], [x + 7.0, y + 5.0]], self.colour());
        }
        self.stroke(canvas, &[[x - 10.0, y], [x + 10.0, y]])?;
        self.mark(canvas, [x, y])
    }

    fn stroke(&self, canvas: &Canvas, points: &[Point]) -> Result {
        match self.style {
            Style::Line | Style::MarkedLine => canvas.line(points, self.colour(), LINE_WIDTH),
            Style::Dashed => canvas.dashed_line(points, self.colour(), LINE_WIDTH),
            Style::Markers | Style::Bars => Ok(()),
        }
    }

    fn mark(&self, canvas: &Canvas, [x, y]: Point) -> Result {
        if !matches!(self.style, Style::Markers | Style::MarkedLine) {
            return Ok(());
        }
        // The extra term gives a repeated colour another marker.
        let corners: &[Point] = match (self.look + self.look / COLOURS.len()) % 4 {
            0 => return canvas.circle([x, y], 3.3, self.colour(), 1.4),
            1 => &[[-3.0, -3.0], [3.0, -3.0], [3.0, 3.0], [-3.0, 3.0]],
            2 => &[[0.0, -4.2], [3.8, 2.6], [-3.8, 2.6]],
            _ => &[[0.0, -4.2], [4.2, 0.0], [0.0, 4.2], [-4.2, 0.0]],
        };
        let outline: Vec<_> = corners
            .iter()
            .chain(&corners[..2])
            .map(|[u, v]| [x + u, y + v])
            .collect();
        canvas.line(&outline, self.colour(), 1.4)
    }
}
