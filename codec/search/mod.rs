//! What encoders share: the entropy coder, costs, motion search, rate control, flatness detection
//! and the PCM step.
//!
//! All of it is in integers, or in the operations that IEEE 754 fixes, so a stream is the same on
//! every machine.

pub(crate) mod bins;
pub(crate) mod complexity;
pub(crate) mod conditions;
pub(crate) mod cost;
pub(crate) mod effort;
pub(crate) mod flatness;
pub(crate) mod motion;
pub(crate) mod pcm;
pub(crate) mod qp_map;
pub(crate) mod rate;
