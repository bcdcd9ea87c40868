//! The buffer tests of a stream, one at a time, and their timelines.

use super::H265Stream;
use crate::analysis::Stream;
use crate::analysis::check::TimelineOptions;
use crate::error::Result;
use crate::h265::conformance::buffer_tests::remedy::TradeOff;
use crate::h265::conformance::buffer_tests::results::TestResult;
use crate::h265::conformance::buffer_tests::suite::BufferTests;
use crate::h265::conformance::buffer_tests::timelines::{CpbTimeline, DpbTimeline, HeldPicture};
use crate::ids::PictureId;
use crate::progress::Progress;

/// Why another codec refuses these calls.
pub(super) const NO_BUFFER_TESTS: &str = "has none of the buffer tests of H.265";

impl H265Stream {
    /// The first call reads the timing SEI from the file.
    pub fn suite(&self, progress: &Progress) -> Result<&BufferTests> {
        if let Some(suite) = self.suite.get() {
            return Ok(suite);
        }
        let suite = BufferTests::new(self.index.clone(), progress)?;
        Ok(self.suite.get_or_init(|| suite))
    }
}

impl Stream {
    /// Runs one buffer test. It needs the headers only.
    pub fn test(&self, options: &TimelineOptions) -> Result<TestResult> {
        self.buffer_tests()?.test(options.test, options.what_if)
    }

    /// The coded picture buffer of a test over time. It needs the headers only.
    ///
    /// A test whose [`TestResult::model`] is `None` has no timeline. Asking for the same test
    /// again, with other values to try, reads nothing from the file. The same goes for
    /// [`Self::trade_off`], [`Self::dpb_timelines`] and [`Self::held_pictures`].
    pub fn cpb_timeline(&self, options: &TimelineOptions) -> Result<CpbTimeline> {
        self.buffer_tests()?.cpb_timeline(options.test, options.what_if)
    }

    /// The least rate, buffer, delay and level that a test needs, and its smallest buffer at each
    /// rate.
    pub fn trade_off(&self, options: &TimelineOptions) -> Result<TradeOff> {
        self.buffer_tests()?.trade_off(options.test, options.what_if)
    }

    /// The decoded picture buffer of each layer that has pictures. It needs the headers only.
    ///
    /// The layers that a signalled test decodes follow its output times, and the others output
    /// order.
    pub fn dpb_timelines(&self, options: &TimelineOptions) -> Result<Vec<DpbTimeline>> {
        self.buffer_tests()?.dpb_timelines(options.test, options.what_if)
    }

    /// The pictures in the DPB of its layer when `picture` has been stored, in decoding order, and
    /// why each is there. They are those that its row of [`Self::dpb_timelines`] counts.
    pub fn held_pictures(
        &self,
        options: &TimelineOptions,
        picture: PictureId,
    ) -> Result<Vec<HeldPicture>> {
        self.buffer_tests()?.held_pictures(options.test, options.what_if, picture)
    }

    fn buffer_tests(&self) -> Result<&BufferTests> {
        self.h265(NO_BUFFER_TESTS)?.suite(&Progress::default())
    }
}
