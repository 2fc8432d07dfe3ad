//! Flat faces drawn through a depth buffer into a PNG, whose size does not grow with the mesh.

use crate::Result;

/// The palette starts with greys from black to white, and then holds each paint in each shade.
const GREYS: u8 = 86;
const SHADES: [f64; 5] = [0.76, 0.82, 0.88, 0.94, 1.0];
const PAPER: u8 = GREYS - 1;
const INK: u8 = 10;
/// Edges are drawn in this grey on the first, darkest paints.
const CHALK: u8 = 58;
const DARK_PAINTS: u8 = 9;
/// Faces whose normals have a smaller product meet in a drawn edge.
const SMOOTH: f64 = 0.8;

/// A face in view coordinates: to the right, downwards, and towards the eye.
pub(super) struct Face {
    pub(super) corners: Vec<[f64; 3]>,
    pub(super) region: usize,
    /// An index into at most 34 paints, or none for grey.
    pub(super) paint: Option<u8>,
}

pub(super) struct Raster {
    pub(super) size: [usize; 2],
    faces: Vec<(Face, [f64; 3])>,
    /// The nearest face at each pixel, and its depth.
    pixels: Vec<Option<(usize, f64)>>,
}

impl Raster {
    /// Draws the faces as large as fits within `limit` pixels.
    pub(super) fn new(faces: Vec<Face>, limit: [f64; 2]) -> Self {
        const BORDER: f64 = 2.0;
        let (low, high) = bounds(faces.iter().flat_map(|face| &face.corners));
        let scale = [0, 1].map(|k| (limit[k] - 2.0 * BORDER) / (high[k] - low[k]));
        let scale = scale[0].min(scale[1]);
        let size = [0, 1].map(|k| ((high[k] - low[k]) * scale + 2.0 * BORDER).round() as usize);
        let mut raster = Self {
            size,
            faces: Vec::new(),
            pixels: vec![None; size[0] * size[1]],
        };
        for mut face in faces {
            for corner in &mut face.corners {
                *corner = [0, 1, 2].map(|k| (corner[k] - low[k]) * scale + BORDER);
            }
            let corners = &face.corners;
            for k in 2..corners.len() {
                raster.fill([corners[0], corners[k - 1], corners[k]]);
            }
            let normal = normal([corners[0], corners[1], corners[2]]);
            raster.faces.push((face, normal));
        }
        raster
    }

    pub(super) fn png(&self, paints: &[[u8; 3]]) -> Result<Vec<u8>> {
        let shaded = paints
            .iter()
            .flat_map(|paint| SHADES.map(|shade| paint.map(|c| (f64::from(c) * shade) as u8)));
        let palette: Vec<_> = (0..GREYS)
            .map(|grey| [3 * grey; 3])
            .chain(shaded)
            .flatten()
            .collect();
        let colours: Vec<_> = (0..self.pixels.len())
            .map(|pixel| self.colour(pixel))
            .collect();
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette);
        encoder.set_compression(png::Compression::High);
        encoder.set_filter(png::Filter::NoFilter);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&colours)?;
        writer.finish()?;
        Ok(bytes)
    }

    /// Fills a triangle of the face that is added next.
    fn fill(&mut self, corners: [[f64; 3]; 3]) {
        let (low, high) = bounds(corners.iter());
        for row in low[1] as usize..=high[1] as usize {
            for column in low[0] as usize..=high[0] as usize {
                let offsets =
                    corners.map(|c| [c[0] - column as f64 - 0.5, c[1] - row as f64 - 0.5]);
                let areas = [(1, 2), (2, 0), (0, 1)]
                    .map(|(a, b)| offsets[a][0] * offsets[b][1] - offsets[a][1] * offsets[b][0]);
                let whole: f64 = areas.iter().sum();
                if whole.abs() > 1e-9 && areas.iter().all(|area| area / whole >= 0.0) {
                    let depth = (0..3).map(|k| areas[k] * corners[k][2]).sum::<f64>() / whole;
                    let pixel = &mut self.pixels[row * self.size[0] + column];
                    if pixel.is_none_or(|(_, nearest)| depth > nearest) {
                        *pixel = Some((self.faces.len(), depth));
                    }
                }
            }
        }
    }

    fn colour(&self, pixel: usize) -> u8 {
        let here = self.pixels[pixel];
        let mut neighbours = [1, self.size[0]]
            .into_iter()
            .filter_map(|step| self.pixels.get(pixel + step));
        if neighbours.any(|&there| self.is_edge(here, there)) {
            let paint = here.and_then(|(index, _)| self.faces[index].0.paint);
            return if paint.is_some_and(|paint| paint < DARK_PAINTS) {
                CHALK
            } else {
                INK
            };
        }
        here.map_or(PAPER, |(index, _)| {
            let (face, normal) = &self.faces[index];
            // The light is at the eye's upper left, so that a face seen squarely has its true colour.
            let light = (normal[2] - 0.25 * normal[0] - 0.45 * normal[1]).clamp(0.0, 0.99);
            match face.paint {
                Some(paint) => {
                    GREYS + paint * SHADES.len() as u8 + (light * SHADES.len() as f64) as u8
                }
                None => (f64::from(GREYS) * (0.65 + 0.25 * light)) as u8,
            }
        })
    }

    /// Whether an outline, a crease, a step in depth or a border of regions parts two pixels.
    fn is_edge(&self, here: Option<(usize, f64)>, there: Option<(usize, f64)>) -> bool {
        let (Some(here), Some(there)) = (here, there) else {
            return here.is_some() != there.is_some();
        };
        let ((a, m), (b, n)) = (&self.faces[here.0], &self.faces[there.0]);
        a.region != b.region
            || (0..3).map(|k| m[k] * n[k]).sum::<f64>() < SMOOTH
            || (here.1 - there.1).abs() * m[2].min(n[2]) > 2.0
    }
}

fn bounds<'a>(points: impl Iterator<Item = &'a [f64; 3]>) -> ([f64; 3], [f64; 3]) {
    points.fold(
        ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]),
        |(low, high), p| {
            (
                [0, 1, 2].map(|k| low[k].min(p[k])),
                [0, 1, 2].map(|k| high[k].max(p[k])),
            )
        },
    )
}

/// The unit normal on the side of the eye.
fn normal([a, b, c]: [[f64; 3]; 3]) -> [f64; 3] {
    let cross = [(1, 2), (2, 0), (0, 1)]
        .map(|(i, j)| (b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i]));
    let length = cross
        .iter()
        .map(|x| x * x)
        .sum::<f64>()
        .sqrt()
        .copysign(cross[2]);
    cross.map(|x| x / length)
}
