//! From slice data to pictures and block maps.
//!
//! The index has settled the POC and the references of every picture, so decoding one is a job that
//! needs only its own NAL units and the pictures that it names. Jobs run in parallel, and wait for
//! each other a row at a time.

mod external;
mod frame;
mod hash;
pub(crate) mod picture;
pub(crate) mod research;
mod scheduler;
pub(crate) mod segments;
pub(crate) mod slice;
mod stages;
mod target;
#[cfg(test)]
mod tests;

pub(crate) use external::ExternalBase;
pub use frame::Frame;
pub(crate) use scheduler::{Decoder, Summary};
pub use stages::Stages;
