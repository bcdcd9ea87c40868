//! The rules are in `sei/`. // MOVED

#[path = "sei/mod.rs"]
pub(crate) mod sei; // MOVED

pub(super) use sei::SeiHistory as Sequence; // MOVED
pub(crate) use sei::buffering_period::*; // MOVED
pub(crate) use sei::order::*; // MOVED
pub(crate) use sei::picture_timing::*; // MOVED
