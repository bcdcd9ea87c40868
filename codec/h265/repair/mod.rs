//! Rewrites a stream's signalling, and checks the result. Slices are copied as they are.
//!
//! Each step mends one kind of fault and writes the whole stream to a scratch file, which is
//! indexed and checked again. So each step sees the true sizes that the one before it left, and
//! what one upsets the next round mends.

mod dpb;
mod extraction;
mod hrd;
mod level;
mod pacing;
mod resignal;
mod sei_order;
mod sizing;
#[cfg(test)]
mod tests;
mod timing_cut;
mod vps_hrd;
mod workshop;

use std::io::Write;
use std::num::{NonZeroU64, NonZeroUsize};

use workshop::Workshop;

use crate::analysis::Stream;
use crate::analysis::check::CheckOptions;
use crate::analysis::report::Report;
use crate::error::{Error, Result};
use crate::h265::conformance::buffer_tests::results::TestId;
use crate::h265::conformance::buffer_tests::what_if::FrameRate;
use crate::progress::Progress;

const MAX_ROUNDS: usize = 4;

/// How to repair a stream. Any of the three values has the HRD signalling written anew, or added.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RepairOptions {
    /// Adds HRD parameters and timing SEI to a stream that has none.
    pub add_hrd: bool,
    /// Rounded down to what can be signalled, as is the buffer size. What is not given is chosen to
    /// fit.
    pub bit_rate_bps: Option<NonZeroU64>,
    pub cpb_size_bits: Option<NonZeroU64>,
    /// The test that the rate and the size are for; by default the base-layer test of all
    /// sub-layers.
    ///
    /// A test of the VPS, or of a temporal subset that shares its messages, keeps its initial
    /// delays. There the values are rounded up, and raised as far as those delays demand.
    pub test: Option<TestId>,
    /// Needed where the stream does not give its picture rate.
    pub frame_rate: Option<FrameRate>,
    /// The threads that decode the result; by default one a core.
    pub threads: Option<NonZeroUsize>,
}

/// A repaired stream, which lives in a temporary file until it is dropped.
#[derive(Debug)]
#[non_exhaustive]
pub struct Repaired {
    /// What was changed, a sentence each. With none, the stream is the input, byte for byte.
    pub changes: Vec<String>,
    /// The full check of the result. Its errors are what the repair could not mend.
    pub report: Report,
    stream: Stream,
}

impl Stream {
    /// Mends the level, the tier, the DPB sizes, the HRD parameters, the timing SEI and its order,
    /// where they are at fault. The pictures stay as they are. A fault that remains is in the
    /// result's report, and is no error of this call. The result is a byte stream, also where the
    /// input is a container.
    ///
    /// It fails if the result would have an error that this stream has not.
    pub fn repair(&self, options: &RepairOptions, progress: &Progress) -> Result<Repaired> {
        self.refuse_dsc("cannot be repaired: its parameters steer the decoding of every group, so encode it again")?;
        let mut shop = Workshop::new(self.clone(), progress)?;
        let before = shop.report.clone();
        shop.unwrap_container()?;
        shop.mend(options)?;
        if let Some(error) = shop.new_error(&before) {
            return Err(Error::Unsupported(format!(
                "the result would have an error that the input has not: {error}"
            )));
        }
        let report = shop
            .stream
            .check(&CheckOptions { threads: options.threads, ..Default::default() }, progress)?;
        Ok(Repaired { changes: shop.changes, report, stream: shop.stream })
    }
}

impl Repaired {
    /// Writes the bytes that were checked.
    pub fn write(&self, output: &mut impl Write) -> Result<()> {
        let source = &self.stream.index.input.source;
        source.copy(source.len(), output)
    }
}

impl Workshop<'_> {
    fn mend(&mut self, options: &RepairOptions) -> Result<()> {
        let wish = vps_hrd::Wish::of(self, options)?;
        let mut options = options.clone();
        if wish.is_some() {
            options.bit_rate_bps = None;
            options.cpb_size_bits = None;
        }
        for round in 0..MAX_ROUNDS {
            let rewrites = self.rewrites;
            sei_order::mend(self)?;
            dpb::mend(self)?;
            hrd::mend(self, &options, round)?;
            vps_hrd::mend(self, wish.filter(|_| round == 0))?;
            level::mend(self)?;
            if self.rewrites == rewrites {
                break;
            }
        }
        Ok(())
    }
}
