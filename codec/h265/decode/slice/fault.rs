//! What the decoding of a slice segment tells its caller.

use std::ops::RangeBounds;

use crate::finding::{Finding, Measurable, Measurement, Place, Rule, Unit};
use crate::h265::coding::cabac::CabacDecoder;

/// The element that stands for all of the slice data in a trace.
pub(in crate::h265::decode) const SLICE_DATA: &str = "slice_segment_data";

/// A broken rule, at a byte of the slice data. The caller knows where that is in the file.
pub(in crate::h265::decode) struct SliceFault {
    rule: &'static Rule,
    pub byte: usize,
    message: String,
    element: &'static str,
    measurement: Option<Measurement>,
}

impl SliceFault {
    pub fn new(rule: &'static Rule, byte: usize, message: impl Into<String>) -> Self {
        Self { rule, byte, message: message.into(), element: SLICE_DATA, measurement: None }
    }

    /// At the byte that the CABAC decoder has come to.
    pub fn at(cabac: &CabacDecoder, rule: &'static Rule, message: impl Into<String>) -> Self {
        let last_byte = cabac.data().len().saturating_sub(1);
        Self::new(rule, (cabac.position() / 8).min(last_byte), message)
    }

    /// Names a header element that is nearer to the fault than the slice data as a whole.
    pub fn about(self, element: &'static str) -> Self {
        Self { element, ..self }
    }

    pub fn measured<T: Measurable>(
        self,
        value: T,
        allowed: impl RangeBounds<T>,
        unit: Unit,
    ) -> Self {
        Self { measurement: Some(Measurement::new(value, allowed, unit)), ..self }
    }

    pub fn to_finding(&self, place: Place) -> Finding {
        let finding = Finding::new(self.rule, place, &self.message).about(self.element);
        Finding { measurement: self.measurement, ..finding }
    }
}

/// What came of a slice segment.
#[derive(Default)]
pub(in crate::h265::decode) struct SegmentOutcome {
    /// Where in the data each tile or WPP row after the first began.
    pub substream_starts: Vec<usize>,
    /// Whether decoding came to an `end_of_slice_segment_flag` of 1.
    pub has_ended: bool,
    /// Each rule that the segment breaks, where it first does so. A damaged segment can break a
    /// rule in every block, so a segment counts as one occurrence.
    pub faults: Vec<SliceFault>,
}

impl SegmentOutcome {
    /// Lets a check that runs for every block skip the making of a message that would be dropped.
    pub fn has_broken(&self, rule: &Rule) -> bool {
        self.faults.iter().any(|fault| fault.rule == rule)
    }

    pub fn note(&mut self, fault: SliceFault) {
        if !self.has_broken(fault.rule) {
            self.faults.push(fault);
        }
    }
}
