//! A picture of a field on the cells of a mesh.

use base64::prelude::*;
use mesh::{Mesh, Topology};
use plotters::style::{RGBColor, text_anchor::HPos};

use super::{
    Figure,
    axis::{Axis, Scale},
    canvas::{self, Canvas, INK, WIDTH},
    raster::{Face, Raster},
};
use crate::Result;

/// The steps of the colour scale.
const LEVELS: u8 = 32;
const TOP: f64 = 38.0;
/// The largest drawing, in pixels. Its image has twice the resolution.
const DRAWING: [f64; 2] = [WIDTH - 140.0, 400.0];
const BAR_HEIGHT: f64 = 224.0;

/// One value per cell, in colour: on the outer faces of chosen regions, or over a 2-D mesh.
/// Curved cells are drawn straight, and values that are not finite are grey.
#[derive(Clone, Debug)]
pub struct Picture<'a> {
    title: String,
    axis: Axis,
    mesh: &'a Mesh,
    values: &'a [f64],
    regions: Option<Vec<String>>,
    grey_regions: Vec<String>,
    window: [[f64; 3]; 2],
    view: [f64; 2],
}

impl<'a> Picture<'a> {
    /// The whole mesh. `label` goes on the scale bar, as in "|B| (T)".
    pub fn new(title: &str, label: &str, mesh: &'a Mesh, values: &'a [f64]) -> Self {
        Self {
            title: title.into(),
            axis: Axis {
                label: label.into(),
                ..Axis::default()
            },
            mesh,
            values,
            regions: None,
            grey_regions: Vec::new(),
            window: [[f64::NEG_INFINITY; 3], [f64::INFINITY; 3]],
            view: if mesh.dimension() == 2 {
                [-90.0, 90.0]
            } else {
                [-55.0, 25.0]
            },
        }
    }

    /// Shows only these regions.
    pub fn regions(mut self, names: &[&str]) -> Self {
        self.regions = Some(names.iter().map(|&name| name.into()).collect());
        self
    }

    /// Also shows these regions, in grey: a coil around its core, say.
    pub fn grey_regions(mut self, names: &[&str]) -> Self {
        self.grey_regions = names.iter().map(|&name| name.into()).collect();
        self
    }

    /// Shows only the cells whose centre lies between two corners, in metres: to zoom or cut open.
    pub fn window(mut self, low: [f64; 3], high: [f64; 3]) -> Self {
        self.window = [low, high];
        self
    }

    /// Where the eye is, in degrees from the x axis towards y, and above the plane z = 0.
    /// The default for a 3-D mesh is −55 and 25.
    pub fn view(mut self, azimuth: f64, elevation: f64) -> Self {
        self.view = [azimuth, elevation];
        self
    }

    /// Fixes the ends of the colour scale, which otherwise spans the values in view.
    pub fn range(mut self, low: f64, high: f64) -> Self {
        self.axis.range = Some([low, high]);
        self
    }

    /// Makes the colour scale logarithmic.
    pub fn logarithmic(mut self) -> Self {
        self.axis.logarithmic = true;
        self
    }

    /// Each cell's position on the colour scale: NaN if it is grey, none if it is hidden.
    fn positions(&self) -> Result<Vec<Option<f64>>> {
        let mut coloured =
            vec![self.regions.is_none().then_some(true); self.mesh.region_names().len()];
        for name in self.regions.iter().flatten() {
            coloured[self.mesh.region(name)?] = Some(true);
        }
        for name in &self.grey_regions {
            coloured[self.mesh.region(name)?] = Some(false);
        }
        let [low, high] = self.window;
        let cells = self.mesh.cells().zip(self.values).map(|(cell, &value)| {
            let inside =
                (0..self.mesh.dimension()).all(|k| (low[k]..=high[k]).contains(&cell.centre()[k]));
            let coloured = coloured[cell.region()].filter(|_| inside)?;
            Some(if coloured {
                self.axis.position(value)
            } else {
                f64::NAN
            })
        });
        Ok(cells.collect())
    }

    /// The cell and corners of each face between a shown cell and a hidden one or the outside.
    fn outer_faces(&self, shown: impl Fn(usize) -> bool) -> Result<Vec<(usize, Vec<u32>)>> {
        if self.mesh.dimension() == 2 {
            let cells = self
                .mesh
                .cells()
                .enumerate()
                .filter(|(index, _)| shown(*index));
            return Ok(cells
                .map(|(index, cell)| (index, cell.corners().to_vec()))
                .collect());
        }
        let topology = Topology::new(self.mesh)?;
        let outer = (0..topology.face_count()).filter_map(|face| {
            let (first, second) = topology.face_cells(face);
            let [first, second] =
                [Some(first), second].map(|cell| cell.filter(|&c| shown(c as usize)));
            Some((
                first.xor(second)? as usize,
                topology.face_corners(face).to_vec(),
            ))
        });
        Ok(outer.collect())
    }

    fn project(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let [(sin_a, cos_a), (sin_e, cos_e)] = self.view.map(|angle| angle.to_radians().sin_cos());
        let near = x * cos_a + y * sin_a;
        [
            y * cos_a - x * sin_a,
            near * sin_e - z * cos_e,
            near * cos_e + z * sin_e,
        ]
    }

    fn draw_scale(&self, canvas: &Canvas, scale: &Scale, [left, bottom]: [f64; 2]) -> Result {
        let (right, at) = (left + 14.0, |fraction: f64| bottom - BAR_HEIGHT * fraction);
        for level in 0..LEVELS {
            // Each step is laid over the last, which leaves no seams.
            let foot = at(f64::from(level) / f64::from(LEVELS));
            canvas.rectangle([[left, at(1.0)], [right, foot]], colour(level))?;
        }
        for (position, label) in &scale.ticks {
            let down = at(scale.fraction(*position));
            canvas.line(&[[right, down], [right + 3.0, down]], INK, 1.0)?;
            canvas.text(label, [right + 6.0, down], HPos::Left)?;
        }
        canvas.upright_text(&self.axis.label, [left - 12.0, at(0.5)])
    }

    fn draw_directions(&self, canvas: &Canvas, [x, y]: [f64; 2]) -> Result {
        for (axis, name) in ["x", "y", "z"]
            .into_iter()
            .enumerate()
            .take(self.mesh.dimension())
        {
            let [u, v, _] = self.project([0, 1, 2].map(|k| f64::from(k == axis)));
            canvas.line(&[[x, y], [x + 24.0 * u, y + 24.0 * v]], INK, 1.0)?;
            canvas.text(name, [x + 33.0 * u, y + 33.0 * v], HPos::Center)?;
        }
        Ok(())
    }
}

impl Figure for Picture<'_> {
    fn to_svg(&self) -> Result<String> {
        let (given, cells) = (self.values.len(), self.mesh.cell_count());
        if given != cells {
            return Err(format!("the picture has {given} values for {cells} cells").into());
        }
        let positions = self.positions()?;
        let outer = self.outer_faces(|cell| positions[cell].is_some())?;
        if outer.is_empty() || self.view.iter().any(|angle| !angle.is_finite()) {
            return Err("the picture shows no cell; check its regions, window and view".into());
        }
        let scale = self
            .axis
            .scale(outer.iter().filter_map(|face| positions[face.0]), 0.0)?;
        let level =
            |position| ((scale.fraction(position) * f64::from(LEVELS)) as u8).min(LEVELS - 1);
        let faces = outer.iter().map(|(cell, corners)| Face {
            corners: corners
                .iter()
                .map(|&c| self.project(self.mesh.points()[c as usize]))
                .collect(),
            region: self.mesh.cell(*cell).region(),
            paint: positions[*cell]
                .filter(|position| position.is_finite())
                .map(level),
        });
        let raster = Raster::new(faces.collect(), DRAWING.map(|pixels| 2.0 * pixels));
        let paints = (0..LEVELS).map(colour).map(|RGBColor(r, g, b)| [r, g, b]);
        let png = BASE64_STANDARD.encode(raster.png(&paints.collect::<Vec<_>>())?);

        let [width, height] = raster.size.map(|pixels| pixels as f64 / 2.0);
        let room = height.max(BAR_HEIGHT + 90.0).ceil();
        let (x, y) = (
            14.0 + (DRAWING[0] - width) / 2.0,
            TOP + (room - height) / 2.0,
        );
        let image = format!(
            r#"<image x="{x}" y="{y}" width="{width}" height="{height}" href="data:image/png;base64,{png}"/>"#
        );
        canvas::sheet(TOP + room + 14.0, &self.title, &image, |canvas| {
            self.draw_scale(
                canvas,
                &scale,
                [WIDTH - 88.0, TOP + (room + BAR_HEIGHT - 70.0) / 2.0],
            )?;
            self.draw_directions(canvas, [WIDTH - 76.0, TOP + room - 18.0])
        })
    }
}

fn colour(level: u8) -> RGBColor {
    let colorous::Color { r, g, b } =
        colorous::VIRIDIS.eval_continuous((f64::from(level) + 0.5) / f64::from(LEVELS));
    RGBColor(r, g, b)
}
