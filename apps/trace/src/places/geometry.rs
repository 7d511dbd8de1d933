//! Places on a plane or on the Earth, and the distances between them.

use std::str::FromStr;

use crate::{Error, Position};

/// The Earth's mean radius, in metres.
const RADIUS: f64 = 6_371_000.0;
pub(crate) const METRES_PER_DEGREE: f64 = RADIUS.to_radians();
/// Beyond any map projection's coordinates.
const MOST_METRES: f64 = 1e8;
/// No map in metres stays within this, and few in degrees leave it.
const SUSPECT_SPAN: f64 = 10.0;

/// East and north, in the units of some [`Coordinates`].
pub(crate) type Point = [f64; 2];
/// A point in space, in metres. Between nearby places on Earth, the straight line is the distance.
pub(crate) type Spot = [f64; 3];

/// What `x` and `y` count. It is parsed from `metres` or `degrees`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coordinates {
    /// Metres east and north on a plane.
    Metres,
    /// Degrees of longitude and latitude.
    Degrees,
}

impl FromStr for Coordinates {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match &*text.to_lowercase() {
            "metres" | "meters" => Ok(Self::Metres),
            "degrees" => Ok(Self::Degrees),
            _ => Err("expected metres or degrees"),
        }
    }
}

impl Coordinates {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Metres => "metres",
            Self::Degrees => "degrees",
        }
    }

    /// Whether `point` is a place. One that is not a number is none.
    pub(crate) fn holds(self, [x, y]: Point) -> bool {
        match self {
            Self::Metres => x.abs() <= MOST_METRES && y.abs() <= MOST_METRES,
            Self::Degrees => x.abs() <= 180.0 && y.abs() <= 90.0,
        }
    }

    pub(crate) fn check(self, point @ [x, y]: Point) -> Result<Point, Error> {
        let rule = match self {
            _ if self.holds(point) => return Ok(point),
            Self::Metres => "within 100,000 km of the origin",
            Self::Degrees => {
                "a longitude and a latitude; for x and y in metres, give `--coordinates metres`"
            }
        };
        Err(Error::new(format!("the position {x:?}, {y:?} is not {rule}")))
    }

    pub(crate) fn spot(self, [x, y]: Point) -> Spot {
        match self {
            Self::Metres => [x, y, 0.0],
            Self::Degrees => {
                let ((sin_x, cos_x), (sin_y, cos_y)) =
                    (x.to_radians().sin_cos(), y.to_radians().sin_cos());
                [cos_y * cos_x, cos_y * sin_x, sin_y].map(|part| part * RADIUS)
            }
        }
    }

    /// For a map. A plane is laid on the equator, with `origin` at longitude 0.
    pub(crate) fn position(self, [x, y]: Point, origin: Point) -> Position {
        let [east, north] = match self {
            Self::Metres => [x - origin[0], y - origin[1]].map(|metres| metres / METRES_PER_DEGREE),
            Self::Degrees => [wrapped(x), y],
        };
        Position::new(north.clamp(-90.0, 90.0), east.clamp(-180.0, 180.0))
    }
}

/// Refuses `points` that are only assumed to be in metres, if they look like degrees.
pub(crate) fn check_metres(points: impl Iterator<Item = Point> + Clone) -> Result<(), Error> {
    let corner = |pick: fn(f64, f64) -> f64| {
        points.clone().reduce(|[a, b], [x, y]| [pick(a, x), pick(b, y)]).unwrap_or_default()
    };
    let corners @ [[west, south], [east, north]] = [corner(f64::min), corner(f64::max)];
    if corners.into_iter().all(|corner| Coordinates::Degrees.holds(corner))
        && (f64::MIN_POSITIVE..SUSPECT_SPAN).contains(&(east - west).max(north - south))
    {
        return Err(Error::new(format!(
            "x and y vary by less than {SUSPECT_SPAN}, so they may be a longitude and a \
             latitude; give `--coordinates degrees` or `--coordinates metres`"
        )));
    }
    Ok(())
}

pub(crate) fn distance([a, b, c]: Spot, [x, y, z]: Spot) -> f64 {
    ((a - x).powi(2) + (b - y).powi(2) + (c - z).powi(2)).sqrt()
}

/// The same longitude, from -180 to 180.
pub(crate) fn wrapped(degrees: f64) -> f64 {
    degrees - 360.0 * (degrees / 360.0).round()
}
