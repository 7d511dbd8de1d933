//! The evaluation in *UniHand* by Alnashwan, Gope and Dowling (arXiv 2403.07817): its figures as
//! published, a check of its arithmetic, and its models at this machine's prices.

pub(crate) mod audit;
pub(crate) mod model;
pub(crate) mod published;
