//! The paths that currents take.

use hysteresis::Vector3;

/// Where a coil's current flows, and which way is positive.
#[derive(Clone, Debug)]
pub struct Winding(pub(crate) Path);

#[derive(Clone, Debug)]
pub(crate) enum Path {
    Racetrack(Racetrack),
    Region(String, Sense),
    /// Regions of a 2-D mesh, each with the sign of its current.
    Sides(Vec<(String, f64)>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Sense {
    Around(Vector3),
    Along(Vector3),
}

impl Winding {
    /// A meshed loop of any shape, whose current runs anticlockwise seen from the tip of `axis`.
    ///
    /// The loop may be cut by [flux-parallel](crate::Boundary::FluxParallel) boundaries.
    /// Separate loops in one region are in series, each with all the turns.
    pub fn around(region: &str, axis: [f64; 3]) -> Self {
        Self(Path::Region(region.to_owned(), Sense::Around(axis.into())))
    }

    /// A meshed bar of any shape that ends on [flux-parallel](crate::Boundary::FluxParallel)
    /// boundaries, and whose current runs roughly along `direction`.
    pub fn along(region: &str, direction: [f64; 3]) -> Self {
        Self(Path::Region(
            region.to_owned(),
            Sense::Along(direction.into()),
        ))
    }

    /// The sides of a coil in a 2-D mesh. Each region carries all the turns.
    ///
    /// Forward is along +z in a planar model and anticlockwise about +y in an axisymmetric one.
    pub fn sides(forward: &[&str], backward: &[&str]) -> Self {
        let forward = forward.iter().map(|&name| (name.to_owned(), 1.0));
        let backward = backward.iter().map(|&name| (name.to_owned(), -1.0));
        Self(Path::Sides(forward.chain(backward).collect()))
    }

    /// The regions that the current fills.
    pub(crate) fn regions(&self) -> Vec<&str> {
        match &self.0 {
            Path::Racetrack(shape) => shape.region.as_deref().into_iter().collect(),
            Path::Region(name, _) => vec![name],
            Path::Sides(sides) => sides.iter().map(|(name, _)| name.as_str()).collect(),
        }
    }
}

/// A racetrack or circular winding of rectangular cross-section, which the mesh need not model.
///
/// Give the whole coil, even if the mesh holds only a symmetric part of it. Positive current runs
/// anticlockwise seen from the tip of the axis.
#[derive(Clone, Debug)]
pub struct Racetrack {
    pub(crate) straights: [f64; 2],
    pub(crate) inner_radius: f64,
    pub(crate) outer_radius: f64,
    pub(crate) height: f64,
    pub(crate) centre: Vector3,
    pub(crate) axis: Vector3,
    pub(crate) first_side: Option<Vector3>,
    pub(crate) region: Option<String>,
}

impl Racetrack {
    /// A rounded rectangle about the z axis, centred at the origin. All lengths are in m.
    ///
    /// `straights` are the lengths of the straight parts along x and y; the radii are those of the
    /// corners; `height` is the extent along the axis.
    pub fn new(straights: [f64; 2], inner_radius: f64, outer_radius: f64, height: f64) -> Self {
        Self {
            straights,
            inner_radius,
            outer_radius,
            height,
            centre: Vector3::zeros(),
            axis: Vector3::z(),
            first_side: None,
            region: None,
        }
    }

    /// A ring about the z axis, centred at the origin. All lengths are in m.
    pub fn circular(inner_radius: f64, outer_radius: f64, height: f64) -> Self {
        Self::new([0.0; 2], inner_radius, outer_radius, height)
    }

    /// Moves the centre to this point in m.
    #[must_use]
    pub fn centre(mut self, centre: [f64; 3]) -> Self {
        self.centre = centre.into();
        self
    }

    /// Turns the axis to this direction.
    #[must_use]
    pub fn axis(mut self, axis: [f64; 3]) -> Self {
        self.axis = axis.into();
        self
    }

    /// The direction of the first pair of straight parts.
    ///
    /// The default is x, or y if the axis is nearer to x than to the other two.
    #[must_use]
    pub fn first_side(mut self, direction: [f64; 3]) -> Self {
        self.first_side = Some(direction.into());
        self
    }

    /// Names the region that models the coil, so that the current fills exactly its cells.
    #[must_use]
    pub fn region(mut self, name: &str) -> Self {
        self.region = Some(name.to_owned());
        self
    }
}

impl From<Racetrack> for Winding {
    fn from(shape: Racetrack) -> Self {
        Self(Path::Racetrack(shape))
    }
}
