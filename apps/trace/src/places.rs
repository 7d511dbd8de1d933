//! Positions as files give them, and the sites at which the cells stand.

mod columns;
mod geometry;
mod nearest;
mod sites;

pub(crate) use columns::PlaceColumns;
pub use geometry::Coordinates;
pub(crate) use geometry::{METRES_PER_DEGREE, Point, check_metres, distance, wrapped};
pub use sites::Sites;
