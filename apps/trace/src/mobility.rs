//! Traces that tell where the UEs are, but not in which cell.

pub(crate) mod ns2;
mod placer;
pub(crate) mod sumo;
mod walks;

pub(crate) use placer::Placer;
