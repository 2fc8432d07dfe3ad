//! Plots of lines, markers and bars.

use plotters::style::{RGBColor, text_anchor::HPos};

use super::{
    Figure,
    axis::{Axis, Scale},
    canvas::{self, Canvas, INK, Point, WIDTH, text_width},
    series::{Series, Style},
};
use crate::Result;

const GRID: RGBColor = RGBColor(0xe4, 0xe4, 0xe4);
const TOP: f64 = 38.0;
const BOTTOM: f64 = 358.0;
const RIGHT: f64 = WIDTH - 26.0;
const LEGEND_TOP: f64 = BOTTOM + 60.0;
const LEGEND_ROW: f64 = 19.0;
const KEY_WIDTH: f64 = 26.0;

/// A plot with its legend beneath it. Series with an empty name stay out of the legend, and
/// points that are not finite (or not positive, on a logarithmic axis) leave a gap.
#[derive(Clone, Debug)]
pub struct Plot {
    title: String,
    axes: [Axis; 2],
    categories: Vec<String>,
    series: Vec<Series>,
}

impl Plot {
    /// An empty plot. Give units in the labels, as in "B (T)".
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        let axes = [x_label, y_label].map(|label| Axis {
            label: label.into(),
            ..Axis::default()
        });
        Self {
            title: title.into(),
            axes,
            categories: Vec::new(),
            series: Vec::new(),
        }
    }

    /// An empty chart with a group of [`bars`](Self::bars) for each category.
    pub fn bar_chart(title: &str, categories: &[impl AsRef<str>], y_label: &str) -> Self {
        let categories = categories.iter().map(|name| name.as_ref().into()).collect();
        Self {
            categories,
            ..Self::new(title, "", y_label)
        }
    }

    /// Adds a solid curve.
    pub fn line(self, name: &str, x: &[f64], y: &[f64]) -> Self {
        self.add(name, Style::Line, x, y)
    }

    /// Adds a dashed curve.
    pub fn dashed(self, name: &str, x: &[f64], y: &[f64]) -> Self {
        self.add(name, Style::Dashed, x, y)
    }

    /// Adds separate points, as for measurements.
    pub fn markers(self, name: &str, x: &[f64], y: &[f64]) -> Self {
        self.add(name, Style::Markers, x, y)
    }

    /// Adds points joined by lines.
    pub fn marked_line(self, name: &str, x: &[f64], y: &[f64]) -> Self {
        self.add(name, Style::MarkedLine, x, y)
    }

    /// Adds one bar to each category of a [`bar_chart`](Self::bar_chart).
    pub fn bars(self, name: &str, heights: &[f64]) -> Self {
        let places: Vec<_> = (0..self.categories.len())
            .map(|index| index as f64)
            .collect();
        self.add(name, Style::Bars, &places, heights)
    }

    /// Gives the latest series the colour of the one before, to pair a result with its reference.
    pub fn same_colour(mut self) -> Self {
        if let [.., before, latest] = &mut self.series[..] {
            latest.look = before.look;
        }
        self
    }

    /// Makes the horizontal axis logarithmic.
    pub fn log_x(mut self) -> Self {
        self.axes[0].logarithmic = true;
        self
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(mut self) -> Self {
        self.axes[1].logarithmic = true;
        self
    }

    /// Fixes the ends of the horizontal axis.
    pub fn x_range(mut self, low: f64, high: f64) -> Self {
        self.axes[0].range = Some([low, high]);
        self
    }

    /// Fixes the ends of the vertical axis.
    pub fn y_range(mut self, low: f64, high: f64) -> Self {
        self.axes[1].range = Some([low, high]);
        self
    }

    fn add(mut self, name: &str, style: Style, x: &[f64], y: &[f64]) -> Self {
        let look = self.series.last().map_or(0, |series| series.look + 1);
        self.series.push(Series {
            name: name.into(),
            style,
            look,
            x: x.into(),
            y: y.into(),
        });
        self
    }

    fn positions(&self, series: &Series) -> impl Iterator<Item = Point> {
        let pairs = series.x.iter().zip(&series.y);
        pairs.map(|(&x, &y)| [self.axes[0].position(x), self.axes[1].position(y)])
    }

    fn scales(&self) -> Result<[Scale; 2]> {
        let points = || self.series.iter().flat_map(|series| self.positions(series));
        let points = || points().filter(|point| point.iter().all(|x| x.is_finite()));
        let marked = self
            .series
            .iter()
            .any(|s| matches!(s.style, Style::Markers | Style::MarkedLine));
        let mut x =
            self.axes[0].scale(points().map(|p| p[0]), if marked { 0.03 } else { 1e-12 })?;
        let mut foot = None;
        if !self.categories.is_empty() {
            let ticks = self
                .categories
                .iter()
                .enumerate()
                .map(|(index, name)| (index as f64, name.clone()));
            x = Scale {
                ends: [-0.5, self.categories.len() as f64 - 0.5],
                ticks: ticks.collect(),
            };
            let lowest = points().map(|p| p[1]).fold(f64::INFINITY, f64::min);
            foot = Some(if self.axes[1].logarithmic {
                (lowest - 0.1).floor()
            } else {
                0.0
            });
        }
        let shown = points().filter(|p| (-1e-9..=1.0 + 1e-9).contains(&x.fraction(p[0])));
        let y = self.axes[1].scale(shown.map(|p| p[1]).chain(foot), 0.05)?;
        Ok([x, y])
    }

    fn draw_axes(&self, canvas: &Canvas, frame: &Frame) -> Result {
        let ([x, y], left) = (&frame.scales, frame.left);
        let room = (RIGHT - left) / x.ticks.len() as f64;
        let crowded = x.ticks.iter().any(|tick| text_width(&tick.1) > room);
        for (index, (position, label)) in x.ticks.iter().enumerate() {
            let [across, _] = frame.place([x.fraction(*position), 0.0]);
            if self.categories.is_empty() {
                canvas.line(&[[across, TOP], [across, BOTTOM]], GRID, 1.0)?;
            }
            let stagger = if crowded && index % 2 == 1 { 14.0 } else { 0.0 };
            canvas.text(label, [across, BOTTOM + 13.0 + stagger], HPos::Center)?;
        }
        for (position, label) in &y.ticks {
            let [_, down] = frame.place([0.0, y.fraction(*position)]);
            canvas.line(&[[left, down], [RIGHT, down]], GRID, 1.0)?;
            canvas.text(label, [left - 7.0, down], HPos::Right)?;
        }
        canvas.line(&[[left, TOP], [left, BOTTOM], [RIGHT, BOTTOM]], INK, 1.0)?;
        canvas.text(
            &self.axes[0].label,
            [(left + RIGHT) / 2.0, BOTTOM + 38.0],
            HPos::Center,
        )?;
        canvas.upright_text(&self.axes[1].label, [16.0, (TOP + BOTTOM) / 2.0])
    }

    fn draw_bars(&self, canvas: &Canvas, frame: &Frame) -> Result {
        let bars: Vec<_> = self
            .series
            .iter()
            .filter(|series| series.style == Style::Bars)
            .collect();
        let width = 0.76 / bars.len() as f64;
        for (index, series) in bars.into_iter().enumerate() {
            for [place, height] in self.positions(series).filter(|point| point[1].is_finite()) {
                let left = place - 0.38 + index as f64 * width;
                let corners = [
                    [left, height],
                    [left + 0.92 * width, self.axes[1].position(0.0)],
                ];
                let corners =
                    corners.map(|c| frame.place(frame.fractions(c).map(|x| x.clamp(0.0, 1.0))));
                canvas.rectangle(corners, series.colour())?;
            }
        }
        Ok(())
    }

    /// The named series, and where each one's key starts. They stand in centred columns.
    fn legend(&self) -> Vec<(&Series, Point)> {
        let named: Vec<_> = self
            .series
            .iter()
            .filter(|series| !series.name.is_empty())
            .collect();
        let width = named
            .iter()
            .map(|series| text_width(&series.name))
            .fold(0.0, f64::max)
            + KEY_WIDTH
            + 14.0;
        let rows = named
            .len()
            .div_ceil((((WIDTH - 20.0) / width) as usize).max(1))
            .max(1);
        let left = ((WIDTH + 40.0 - named.len().div_ceil(rows) as f64 * width) / 2.0).max(8.0);
        let place = |i: usize| {
            [
                left + (i / rows) as f64 * width,
                LEGEND_TOP + (i % rows) as f64 * LEGEND_ROW,
            ]
        };
        named
            .iter()
            .enumerate()
            .map(|(index, &series)| (series, place(index)))
            .collect()
    }
}

impl Figure for Plot {
    fn to_svg(&self) -> Result<String> {
        if let Some(Series { name, x, y, .. }) = self.series.iter().find(|s| s.x.len() != s.y.len())
        {
            return Err(format!(
                "the series {name:?} has {} places but {} values",
                x.len(),
                y.len()
            )
            .into());
        }
        let scales = self.scales()?;
        let left = 38.0
            + scales[1]
                .ticks
                .iter()
                .map(|tick| text_width(&tick.1))
                .fold(0.0, f64::max);
        let (frame, legend) = (Frame { scales, left }, self.legend());
        let height = legend
            .iter()
            .map(|(_, at)| at[1])
            .fold(LEGEND_TOP - 22.0, f64::max)
            + 16.0;
        canvas::sheet(height, &self.title, "", |canvas| {
            self.draw_axes(canvas, &frame)?;
            self.draw_bars(canvas, &frame)?;
            for series in &self.series {
                let fractions: Vec<_> =
                    self.positions(series).map(|p| frame.fractions(p)).collect();
                series.draw(canvas, &fractions, |point| frame.place(point))?;
            }
            legend.iter().try_for_each(|&(series, [x, y])| {
                series.draw_key(canvas, [x + 10.0, y])?;
                canvas.text(&series.name, [x + KEY_WIDTH, y], HPos::Left)
            })
        })
    }
}

/// The rectangle that holds the data.
struct Frame {
    scales: [Scale; 2],
    left: f64,
}

impl Frame {
    fn fractions(&self, position: Point) -> Point {
        [0, 1].map(|k| self.scales[k].fraction(position[k]))
    }

    fn place(&self, [x, y]: Point) -> Point {
        [
            self.left + x * (RIGHT - self.left),
            BOTTOM + y * (TOP - BOTTOM),
        ]
    }
}
