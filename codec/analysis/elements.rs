//! Leads from a finding or a search to a syntax element.

use super::Stream;
use super::units::NalInfo;
use crate::coder::trace::SyntaxElement;
use crate::error::Result;
use crate::finding::Finding;
use crate::h265::conformance::buffer_tests::results::TestId;
use crate::ids::NalId;
use crate::progress::Progress;

/// One syntax element of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ElementId {
    /// The NAL unit that it is in.
    pub nal_unit: NalId,
    /// Its index in the [`Stream::trace`] of that unit.
    pub index: usize,
}

impl Stream {
    /// The element whose value a finding is about: the one that is out of range, the limit or the
    /// time that the stream does not keep, or the data that is damaged. `test` is the test that
    /// made the finding, if one did.
    ///
    /// Some findings, such as those about the order of NAL units, are about no element.
    pub fn finding_element(
        &self,
        finding: &Finding,
        test: Option<TestId>,
    ) -> Result<Option<ElementId>> {
        self.codec.finding_element(finding, test)
    }

    /// The first element from `start` on that `is_wanted`. At the end of the file, the search wraps
    /// around.
    pub fn find_element(
        &self,
        start: ElementId,
        is_wanted: impl Fn(&NalInfo, &SyntaxElement) -> bool,
        progress: &Progress,
    ) -> Result<Option<ElementId>> {
        let count = self.codec.unit_count() as u64;
        // The first unit comes up again at the end, for the elements before the start.
        for step in 0..=count {
            progress.step(step, count)?;
            let number = (u64::from(start.nal_unit.0) + step) % count.max(1);
            let Some(unit) = self.nal_unit(NalId(number as u32)) else { break };

            let skipped = if step == 0 { start.index } else { 0 };
            for (index, element) in self.trace(unit.id)?.iter().enumerate().skip(skipped) {
                if is_wanted(&unit, element) {
                    return Ok(Some(ElementId { nal_unit: unit.id, index }));
                }
            }
        }
        Ok(None)
    }
}
