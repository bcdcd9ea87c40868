//! The parts of an encoder that know no bitstream: RDO costs, motion search, rate control, adaptive
//! QP, flatness detection and the PCM step.
//!
//! All of it is in integers, so a stream is the same on every machine.

pub(crate) mod complexity;
pub(crate) mod conditions;
pub(crate) mod cost;
pub(crate) mod effort;
pub(crate) mod flatness;
pub(crate) mod motion;
pub(crate) mod pcm;
pub(crate) mod qp_map;
pub(crate) mod rate;
