//! The buffer models of Annex C: sizes and times in, a timeline out.

pub(crate) mod bumping;
pub(crate) mod clock;
pub(crate) mod cpb;
#[cfg(test)]
mod cpb_tests;
pub(crate) mod decoding_units;
pub(crate) mod dpb;
pub(crate) mod fullness;
pub(crate) mod load;
#[cfg(test)]
mod property_tests;
pub(crate) mod signalling;
pub(crate) mod timeline;
pub(crate) mod unit;
