//! The buffer models of the hypothetical reference decoder (Annex C): sizes and times in, a
//! timeline out. They report no findings; `conformance` judges what they give.
//!
//! | Module | Does |
//! |---|---|
//! | [`clock`] | exact time |
//! | [`mod@unit`] | what the coded picture buffer (CPB) is told about an access unit |
//! | [`cpb`], [`decoding_units`] | arrival and removal times (C.2.2, C.2.3) |
//! | [`fullness`] | the fullness of the CPB over time, and its faults (C.4) |
//! | [`leaky_bucket`] | the least rate, size and delay that carry a stream |
//! | [`dpb`] | the decoded picture buffer (DPB) by output timing (C.3) |
//! | [`bumping`] | the DPB by output order (C.5.2) |
//! | [`signalling`] | HRD parameters and timing SEI, for the encoder and for repair |
//! | [`what_if`] | values to try in place of the signalled ones |
//! | [`timeline`] | the rounded results, for tables and plots |

pub(crate) mod bumping;
pub(crate) mod clock;
pub(crate) mod cpb;
#[cfg(test)]
mod cpb_tests;
pub(crate) mod decoding_units;
pub(crate) mod dpb;
pub(crate) mod fullness;
pub(crate) mod leaky_bucket;
#[cfg(test)]
mod property_tests;
pub(crate) mod signalling;
pub(crate) mod timeline;
pub(crate) mod unit;
pub(crate) mod what_if;
