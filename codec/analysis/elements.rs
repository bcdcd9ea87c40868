//! Leads from a finding, a test or a search to a syntax element.

use super::Stream;
use crate::analysis::units::NalInfo;
use crate::coder::trace::SyntaxElement;
use crate::error::Result;
use crate::finding::Finding;
use crate::h265::conformance::buffer_tests::parameters::TestParameter;
use crate::h265::conformance::buffer_tests::results::TestId;
use crate::h265::syntax::NalUnit;
use crate::ids::{AccessUnitId, NalId};
use crate::progress::Progress;

/// One syntax element of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ElementId {
    pub nal_unit: NalId,
    /// Its place in [`Stream::trace`].
    pub index: usize,
}

impl Stream {
    /// The element from which a test takes a parameter at its first access unit, if the stream
    /// signals it.
    pub fn parameter_element(
        &self,
        test: TestId,
        parameter: TestParameter,
    ) -> Result<Option<ElementId>> {
        self.parameter_at(test, parameter, None)
    }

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
        if let Some(file) = &self.dsc {
            return Ok(file
                .element_of(finding)
                .map(|index| ElementId { nal_unit: NalId(0), index }));
        }
        if let Some((test, parameter)) = test.zip(parameter_of(finding.rule.as_str()))
            && let Some(element) = self.parameter_at(test, parameter, finding.access_unit)?
        {
            return Ok(Some(element));
        }
        let Some(own) = finding.nal_unit.filter(|id| id.index() < self.index.nal_units.len())
        else {
            return Ok(None);
        };
        let parsed = NalUnit::trace(&self.index.rbsp(own)?, self.index.nal(own).context());
        let mut of_rule = parsed.violations.iter().filter(|it| it.rule.id == finding.rule.as_str());
        if let Some(violation) =
            of_rule.clone().find(|it| it.message == finding.message).or(of_rule.next())
        {
            let index = parsed
                .trace
                .iter()
                .rposition(|element| element.bit_position <= violation.bit as u64);
            return Ok(index.map(|index| ElementId { nal_unit: own, index }));
        }

        let picture = finding.picture.and_then(|id| self.index.pictures.get(id.index()));
        let related = picture.map(|it| {
            [Some(it.active.sps_nal), Some(it.active.pps_nal), it.active.vps_nal, it.hash]
        });
        let units = std::iter::once(own).chain(related.into_iter().flatten().flatten());
        let traces = units.map(|id| Ok((id, self.trace(id)?))).collect::<Result<Vec<_>>>()?;
        let words = finding.message.split(|it: char| !it.is_ascii_alphanumeric() && it != '_');
        let mut names = words.filter(|word| word.contains('_')).chain(subject_of(finding));
        Ok(names.find_map(|name| {
            traces.iter().find_map(|(nal_unit, trace)| {
                Some(ElementId {
                    nal_unit: *nal_unit,
                    index: trace.iter().position(|it| it.plain_name() == name)?,
                })
            })
        }))
    }

    /// The first element from `start` on that `is_wanted`. The search goes on from the start of the
    /// file.
    pub fn find_element(
        &self,
        start: ElementId,
        is_wanted: impl Fn(&NalInfo, &SyntaxElement) -> bool,
        progress: &Progress,
    ) -> Result<Option<ElementId>> {
        let count = self.unit_count() as u64;
        // The first unit comes up again at the end, for the elements before the start.
        for step in 0..=count {
            progress.step(step, count)?;
            let id = NalId(((u64::from(start.nal_unit.0) + step) % count.max(1)) as u32);
            let Some(unit) = self.nal_unit(id) else { break };
            let trace = self.trace(id)?;
            let skipped = if step == 0 { start.index } else { 0 };
            if let Some(index) =
                (skipped..trace.len()).find(|&index| is_wanted(&unit, &trace[index]))
            {
                return Ok(Some(ElementId { nal_unit: id, index }));
            }
        }
        Ok(None)
    }

    fn parameter_at(
        &self,
        test: TestId,
        parameter: TestParameter,
        unit: Option<AccessUnitId>,
    ) -> Result<Option<ElementId>> {
        let Some(address) = self.suite(&Progress::default())?.address(test, parameter, unit)?
        else {
            return Ok(None);
        };
        let nal_unit = address.nal_unit;
        Ok(address.resolve(&self.trace(nal_unit)?).map(|index| ElementId { nal_unit, index }))
    }
}

fn parameter_of(rule: &str) -> Option<TestParameter> {
    match rule {
        "cpb.underflow" | "cpb.removal-order" | "cpb.late-removal" => {
            Some(TestParameter::RemovalDelay)
        }
        "cpb.overflow" | "level.cpb-size" => Some(TestParameter::CpbSize),
        "cpb.initial-delay" => Some(TestParameter::InitialDelay),
        "level.bit-rate" => Some(TestParameter::BitRate),
        _ => rule.starts_with("level.").then_some(TestParameter::Level),
    }
}

/// The element that a rule is about, where its message names none.
fn subject_of(finding: &Finding) -> Option<&'static str> {
    // Above the base layer, profiles, levels and buffer sizes stand in the VPS extension, once for
    // each output layer set.
    let is_base = finding.layer.is_none_or(|layer| layer == crate::ids::LayerId::BASE);
    match finding.rule.as_str().split_once('.')? {
        ("slice-data", _) => Some("slice_segment_data"),
        ("hash", _) => Some("decoded_picture_hash"),
        ("level", _) if is_base => Some("general_level_idc"),
        ("profile", _) if is_base => Some("general_profile_idc"),
        ("dpb", "overflow") if is_base => Some("sps_max_dec_pic_buffering_minus1"),
        ("dpb", "reorder") if is_base => Some("sps_max_num_reorder_pics"),
        ("dpb", "latency") if is_base => Some("sps_max_latency_increase_plus1"),
        _ => None,
    }
}
