//! From slice data to pictures and block maps.
//!
//! The index has settled the POC and the references of every picture, so decoding one is a job that
//! needs only its own NAL units and the pictures that it names. Jobs run in parallel, and wait for
//! each other a row at a time.
//!
//! From the top: `scheduler` orders the pictures, `picture` decodes one, `segments` runs its slice
//! segments, and `slice` parses one segment into the `target`.

pub(crate) mod entry_points;
mod external;
mod frame;
pub(crate) mod hash;
pub(crate) mod picture;
pub(crate) mod references;
pub(crate) mod research;
mod scheduler;
pub(crate) mod segments;
pub(crate) mod slice;
mod stages;
mod target;
#[cfg(test)]
mod tests;

pub(crate) use external::ExternalBase;
pub(crate) use frame::DecodedPicture;
pub(crate) use scheduler::{DecodeTotals, PictureDecoder};
