//! The buffer tests of H.265 (C.1, F.13.1), and the buffers over time.
//!
//! A [`Report`](crate::Report) has a [`TestResult`] for each test. For one test,
//! [`Stream::cpb_timeline`](crate::Stream::cpb_timeline) and
//! [`Stream::dpb_timelines`](crate::Stream::dpb_timelines) give the fullness of the coded and the
//! decoded picture buffer, and [`Stream::trade_off`](crate::Stream::trade_off) the smallest buffer
//! at each rate. [`WhatIf`] tries other values than the stream signals. All of this needs the
//! headers only.
//!
//! ```no_run
//! use nalyze_codec::buffers::TimelineOptions;
//! use nalyze_codec::{Progress, Stream};
//!
//! let stream = Stream::open("clip.ts", &Progress::default())?;
//! let timeline = stream.cpb_timeline(&TimelineOptions::default())?;
//! for row in &timeline.rows {
//!     if row.final_arrival_s > row.removal_s {
//!         println!("access unit {} arrives too late", row.access_unit);
//!     }
//! }
//! # Ok::<(), nalyze_codec::Error>(())
//! ```

pub use crate::analysis::check::TimelineOptions;
pub use crate::h265::conformance::buffer_tests::parameters::TestParameter;
pub use crate::h265::conformance::buffer_tests::remedy::{BufferNeed, Remedy, TradeOff};
pub use crate::h265::conformance::buffer_tests::results::{
    BufferModel, HrdKind, Location, Operation, Sources, TestId, TestKind, TestResult, TestVerdict,
    TimingSource,
};
pub use crate::h265::conformance::buffer_tests::timelines::{
    CpbTimeline, DpbModel, DpbTimeline, HeldPicture,
};
pub use crate::h265::hrd::timeline::{CpbFault, CpbPoint, CpbRow, CpbViolation, DpbRow, RateMode};
pub use crate::h265::hrd::what_if::{FrameRate, WhatIf};
pub use crate::h265::limits::{LevelId, LevelTier, Tier};
