//! The H.265 encoder, with layers and HRD signalling.
//!
//! [`session`] gathers source pictures into mini-GOPs, which [`plan`] orders and [`mini_gop`] codes
//! on threads. For each picture, [`decide`] chooses and reconstructs the blocks, and [`mod@write`]
//! codes them. The coded pictures are kept until the end, when their sizes are known and [`stream`]
//! can put exact headers and timing around them.
//!
//! A mini-GOP runs from just after one anchor picture up to the next. [`research`] is the only file
//! here that imports the research profile.
//!
//! The QP offsets, lambda factors, rounding offsets and search thresholds are empirical. The
//! encoder was tuned on the first frames of Foreman and Big Buck Bunny (docs/performance.md), and
//! no derivation of single values is recorded. Other values give other bytes, which still conform.

pub(crate) mod config;
mod decide;
mod mini_gop;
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
