//! Checks a stream against the standard.
//!
//! [`Stream::check`](crate::Stream::check) runs every [`Rule`] and every buffer test, and gives a
//! [`Report`] with a [`Verdict`]. Each [`Finding`] has its rule, its place, its syntax element and
//! its values as data. [`CheckOptions::severities`] allows or denies rules.
//!
//! ```no_run
//! use nalyze_codec::check::{CheckOptions, Rule, Severity, Verdict};
//! use nalyze_codec::{Progress, Stream};
//!
//! let mut options = CheckOptions::default();
//! if let Some(rule) = Rule::find("hash.mismatch") {
//!     options.severities.push((rule, Severity::Note));
//! }
//! let progress = Progress::default();
//! let report = Stream::open("clip.mp4", &progress)?.check(&options, &progress)?;
//! if report.verdict == Verdict::Violates {
//!     for finding in report.all_findings() {
//!         println!("{} at {:?}: {}", finding.rule, finding.byte_offset, finding.message);
//!     }
//! }
//! # Ok::<(), nalyze_codec::Error>(())
//! ```

pub use crate::analysis::check::CheckOptions;
pub use crate::analysis::report::{Report, Standard, Verdict};
pub use crate::finding::{
    Cause, Family, Finding, Measurement, Occurrence, Occurrences, Rule, RuleId, Severity, Unit,
};
