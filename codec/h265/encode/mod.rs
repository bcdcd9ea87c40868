//! From pictures to a stream, with layers and HRD signalling.
//!
//! [`session`] gathers source pictures into groups, which [`plan`] orders and [`group`] codes on
//! threads. For each picture, [`decide`] chooses and reconstructs the blocks, and [`write`] codes
//! them. The coded pictures are kept until the end, when their sizes are known and [`stream`] can
//! put exact headers and timing around them.

pub(crate) mod config;
mod decide;
mod group;
mod picture;
mod plan;
pub(crate) mod research;
pub(crate) mod session;
pub(crate) mod source;
pub(crate) mod stream;
mod syntax;
mod unit;
mod validate;
mod write;
