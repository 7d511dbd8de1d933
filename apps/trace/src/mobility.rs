//! Traces that tell where the UEs are, but not in which cell.

mod columns;
mod geometry;
mod nearest;
pub(crate) mod ns2;
mod placer;
mod sites;
pub(crate) mod sumo;
mod walks;

pub(crate) use columns::PlaceColumns;
pub use geometry::Coordinates;
pub(crate) use placer::Placer;
pub use sites::Sites;
