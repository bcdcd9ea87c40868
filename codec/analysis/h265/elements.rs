//! Finds the syntax element that a finding is about, or that a buffer test takes a value from.

use super::H265Stream;
use super::buffers::NO_BUFFER_TESTS;
use crate::analysis::Stream;
use crate::analysis::codec::Codec;
use crate::analysis::elements::ElementId;
use crate::error::Result;
use crate::finding::Finding;
use crate::h265::conformance::buffer_tests::parameters::TestParameter;
use crate::h265::conformance::buffer_tests::results::TestId;
use crate::h265::index::Index;
use crate::h265::syntax::NalUnit;
use crate::ids::{AccessUnitId, NalId};
use crate::progress::Progress;

impl Stream {
    /// The element from which a test takes a parameter at its first access unit, if the stream
    /// signals it.
    pub fn parameter_element(
        &self,
        test: TestId,
        parameter: TestParameter,
    ) -> Result<Option<ElementId>> {
        of_parameter(self.h265(NO_BUFFER_TESTS)?, test, parameter, None)
    }
}

pub(super) fn of_finding(
    stream: &H265Stream,
    finding: &Finding,
    test: Option<TestId>,
) -> Result<Option<ElementId>> {
    // A stream has the elements of the HRD many times over, and only the test knows which it used.
    if let Some(test) = test
        && let Some(parameter) = TestParameter::of_finding(finding)
        && let Some(element) = of_parameter(stream, test, parameter, finding.access_unit)?
    {
        return Ok(Some(element));
    }

    // The finding may come from a report on another file.
    let Some(nal_unit) = finding.nal_unit.filter(|id| id.index() < stream.unit_count()) else {
        return Ok(None);
    };
    if let Some(element) = of_violation(&stream.index, finding, nal_unit)? {
        return Ok(Some(element));
    }
    by_name(stream, finding, nal_unit)
}

fn of_parameter(
    stream: &H265Stream,
    test: TestId,
    parameter: TestParameter,
    access_unit: Option<AccessUnitId>,
) -> Result<Option<ElementId>> {
    let suite = stream.suite(&Progress::default())?;
    let Some(address) = suite.address(test, parameter, access_unit)? else { return Ok(None) };
    let nal_unit = address.nal_unit;
    let index = address.resolve(&stream.trace(nal_unit)?);
    Ok(index.map(|index| ElementId { nal_unit, index }))
}

/// If the parser made the finding, parsing the NAL unit again gives the exact bit.
fn of_violation(index: &Index, finding: &Finding, nal_unit: NalId) -> Result<Option<ElementId>> {
    let entry = index.nal(nal_unit);
    let rbsp = index.rbsp(nal_unit)?;
    let parsed = NalUnit::trace(&rbsp, entry.context());

    // An element in a loop can break its rule several times. The byte offset tells which is meant.
    let mut bit = None;
    for violation in &parsed.violations {
        if !finding.is_of(violation.rule) || finding.element.as_deref() != Some(violation.element) {
            continue;
        }
        let offset_in_unit = rbsp.escaped_position(violation.bit / 8) as u64;
        if Some(index.input.locate(entry.span, offset_in_unit)?) == finding.byte_offset {
            bit = Some(violation.bit);
            break;
        }
        bit = bit.or(Some(violation.bit));
    }

    let Some(bit) = bit else { return Ok(None) };
    let index = parsed.trace.iter().rposition(|element| element.bit_position <= bit as u64);
    Ok(index.map(|index| ElementId { nal_unit, index }))
}

/// The first element of the finding's name: in its own NAL unit, or else in the parameter sets or
/// the hash of its picture.
fn by_name(stream: &H265Stream, finding: &Finding, own: NalId) -> Result<Option<ElementId>> {
    let Some(name) = finding.element.as_deref() else { return Ok(None) };
    let mut nal_units = vec![own];
    if let Some(picture) = finding.picture.and_then(|id| stream.index.pictures.get(id.index())) {
        let active = &picture.active;
        let related = [Some(active.sps_nal), Some(active.pps_nal), active.vps_nal, picture.hash];
        nal_units.extend(related.into_iter().flatten());
    }
    for nal_unit in nal_units {
        let trace = stream.trace(nal_unit)?;
        if let Some(index) = trace.iter().position(|element| element.plain_name() == name) {
            return Ok(Some(ElementId { nal_unit, index }));
        }
    }
    Ok(None)
}
