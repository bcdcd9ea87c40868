//! Finds the syntax elements from which a test takes its parameters.

use std::ops::Range;

use super::bind::HrdBinding;
use super::bind::scope::path_to;
use super::results::{HrdKind, Operation, TestId, TestKind};
use super::select::SelectedTest;
use super::suite::BufferTests;
use crate::coder::trace::SyntaxElement;
use crate::error::Result;
use crate::finding::{Family, Finding, Findings};
use crate::h265::hrd::what_if::WhatIf;
use crate::h265::index::Active;
use crate::h265::syntax::sei::SeiType;
use crate::ids::{AccessUnitId, LayerId, NalId};

/// A value that a test takes from the stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestParameter {
    /// From the HRD parameters: the rate of the schedule.
    BitRate,
    /// From the HRD parameters: the buffer size of the schedule.
    CpbSize,
    /// From the buffering period.
    InitialDelay,
    /// From the picture timing.
    RemovalDelay,
    /// From the profile, tier and level.
    Level,
}

impl TestParameter {
    /// Every parameter, in the order in which to list them.
    pub const ALL: [Self; 5] =
        [Self::BitRate, Self::CpbSize, Self::InitialDelay, Self::RemovalDelay, Self::Level];

    /// The parameter that a finding of a test is about: that of its element, or else the level for
    /// a limit of one.
    pub(crate) fn of_finding(finding: &Finding) -> Option<Self> {
        match finding.element.as_deref() {
            Some("bit_rate_value_minus1") => Some(Self::BitRate),
            Some("cpb_size_value_minus1") => Some(Self::CpbSize),
            Some("nal_initial_cpb_removal_delay" | "vcl_initial_cpb_removal_delay") => {
                Some(Self::InitialDelay)
            }
            Some("au_cpb_removal_delay_minus1") => Some(Self::RemovalDelay),
            _ if finding.family() == Some(Family::Level) => Some(Self::Level),
            _ => None,
        }
    }
}

/// A step on the way down a trace.
enum TraceStep {
    /// So many elements of this name are skipped, whatever their indices.
    Nth(&'static str, usize),
    First(String),
    Last(String),
    /// The first of the one name, or else of the other.
    Either([String; 2]),
    /// One of the SEI messages that stand directly in a NAL unit or a nesting.
    Message(usize),
}

impl TraceStep {
    fn find(&self, trace: &[SyntaxElement], within: Range<usize>) -> Option<usize> {
        let named = |name: &str| within.clone().find(|&at| trace[at].name == *name);
        match self {
            Self::Nth(name, skipped) => {
                within.filter(|&at| trace[at].plain_name() == *name).nth(*skipped)
            }
            Self::First(name) => named(name),
            Self::Last(name) => within.rev().find(|&at| trace[at].name == *name),
            Self::Either([first, second]) => named(first).or_else(|| named(second)),
            Self::Message(number) => {
                // The first element is the nesting itself, which may have the same number.
                let name = format!("sei_message[{number}]");
                let same_number = within.skip(1).filter(|&at| trace[at].name == name);
                same_number.min_by_key(|&at| trace[at].depth)
            }
        }
    }
}

/// Where a parameter stands: a NAL unit, and the way to it within.
pub(crate) struct ParameterAddress {
    pub nal_unit: NalId,
    path: Vec<TraceStep>,
}

impl ParameterAddress {
    /// The element's index in the trace of the NAL unit.
    pub fn resolve(&self, trace: &[SyntaxElement]) -> Option<usize> {
        let mut within = 0..trace.len();
        for step in &self.path {
            let found = step.find(trace, within)?;
            let depth = trace[found].depth;
            let children = trace[found + 1..].iter().take_while(|element| element.depth > depth);
            within = found..found + 1 + children.count();
        }
        Some(within.start)
    }
}

impl BufferTests {
    /// The parameter that applies at `access_unit`, or by default at the test's first.
    pub fn address(
        &self,
        id: TestId,
        parameter: TestParameter,
        access_unit: Option<AccessUnitId>,
    ) -> Result<Option<ParameterAddress>> {
        let Some(test) = self.find(Some(id))? else { return Ok(None) };
        let Some(run) = self.run_test(test, WhatIf::default(), &mut Findings::default())? else {
            return Ok(None);
        };
        let index = run.input.index;
        let wanted = access_unit.unwrap_or(run.access_unit(0).id);
        let access_units = &run.input.bitstream.access_units;
        let count = access_units.partition_point(0..access_units.len(), |unit| unit.id <= wanted);
        let Some(latest) = count.checked_sub(1) else { return Ok(None) };
        let active = access_units.at(latest).active(index);

        let binding = test.bind(&active.sets).filter(|_| !run.model.assumed);
        let (kind, name, scope) = match (parameter, binding) {
            (TestParameter::Level, _) => return Ok(level(&test, active)),
            (_, None) => return Ok(None),
            (TestParameter::BitRate, Some(binding)) => {
                return Ok(in_hrd(&test, active, &binding, "bit_rate"));
            }
            (TestParameter::CpbSize, Some(binding)) => {
                return Ok(in_hrd(&test, active, &binding, "cpb_size"));
            }
            (TestParameter::InitialDelay, Some(binding)) => {
                let hrd = if id.hrd == Some(HrdKind::Vcl) { "vcl" } else { "nal" };
                let name = format!("{hrd}_initial_cpb_removal_delay[{}]", binding.schedule_index);
                (SeiType::BUFFERING_PERIOD, name, binding.scope)
            }
            (TestParameter::RemovalDelay, Some(binding)) => {
                (SeiType::PICTURE_TIMING, "au_cpb_removal_delay_minus1".into(), binding.scope)
            }
        };

        // The latest message of its kind.
        let found = (0..count).rev().find_map(|position| {
            let messages = run.input.sei.get(scope, access_units.at(position).id);
            if kind == SeiType::BUFFERING_PERIOD {
                messages.buffering_period_nal
            } else {
                messages.picture_timing_nal
            }
        });
        let Some(nal_unit) = found else { return Ok(None) };
        let numbers = path_to(index, nal_unit, scope, kind)?.unwrap_or_default();
        let mut path: Vec<_> = numbers.into_iter().map(TraceStep::Message).collect();
        path.push(TraceStep::First(name));
        Ok(Some(ParameterAddress { nal_unit, path }))
    }
}

/// `quantity` is how the name of the element starts.
fn in_hrd(
    test: &SelectedTest,
    active: &Active,
    binding: &HrdBinding,
    quantity: &str,
) -> Option<ParameterAddress> {
    // The NAL parameters of a sub-layer come before its VCL parameters, under the same name.
    let name = format!("sub_layer_hrd_parameters[{}]", test.id.max_tid);
    let sub_layer = match test.id.hrd {
        Some(HrdKind::Vcl) => TraceStep::Last(name),
        _ => TraceStep::First(name),
    };
    let du = if test.id.operation == Operation::DecodingUnits { "_du" } else { "" };
    let path = vec![
        TraceStep::Nth("hrd_parameters", binding.vps_index.unwrap_or(0)),
        sub_layer,
        TraceStep::First(format!("{quantity}{du}_value_minus1[{}]", binding.schedule_index)),
    ];
    Some(ParameterAddress { nal_unit: test.parameter_set(active)?, path })
}

fn level(test: &SelectedTest, active: &Active) -> Option<ParameterAddress> {
    let mut listed = 0;
    if test.id.kind == TestKind::VpsExtension
        && let Some(ols) = test.id.ols
    {
        let set = active.sets.vps_extension()?.output_layer_sets.get(ols.index())?;
        listed = set.profile_index(test.counted_layers.highest().unwrap_or(LayerId::BASE))?;
    }
    let structure = match listed {
        0 => "profile_tier_level".into(),
        _ => format!("profile_tier_level[{listed}]"),
    };
    let names = [format!("sub_layer_level_idc[{}]", test.id.max_tid), "general_level_idc".into()];
    let path = vec![TraceStep::First(structure), TraceStep::Either(names)];
    Some(ParameterAddress { nal_unit: test.parameter_set(active)?, path })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::conformance::buffer_tests::results::TestResult;
    use crate::h265::conformance::buffer_tests::testing::{
        TIMING, nal_hrd, nest, partitioned, timing_messages,
    };
    use crate::h265::syntax::{Body, NalType};
    use crate::h265::testing::Draft;

    #[test]
    fn a_link_leads_to_the_message_of_its_own_partition() {
        let draft = partitioned(900);
        let stream = draft.stream();
        let mut partitions = Vec::new();
        for test in
            draft.check().tests.iter().filter(|test| test.partition.is_some() && test.hrd.is_some())
        {
            for parameter in [TestParameter::InitialDelay, TestParameter::RemovalDelay] {
                let element = stream.parameter_element(test.id(), parameter).unwrap().unwrap();
                let before = &stream.trace(element.nal_unit).unwrap()[..element.index];
                partitions
                    .push(before.iter().filter(|earlier| earlier.name == "bsp_idx").count() - 1);
            }
        }
        assert_eq!(partitions, [0, 0, 1, 1]);
    }

    #[test]
    fn a_link_leads_to_the_level_of_a_sub_layer_that_has_its_own() {
        let mut draft = Draft::of("main/temporal_sub_layers");
        draft.sps(|sps| {
            let vui = sps.vui.get_or_insert_default();
            vui.timing = Some(TIMING);
            vui.hrd = Some(nal_hrd(640_000, 3));
            let own = &mut sps.profile_tier_level.sub_layers[1];
            own.sub_layer_level_present_flag = true;
            own.sub_layer_level_idc = 30;
        });
        for unit in 0..13 {
            nest(&mut draft, unit, 0, 1, timing_messages(unit, 0));
            draft.insert(unit, 0, NalType::PREFIX_SEI, Body::Sei(timing_messages(unit, 0)));
        }
        let stream = draft.stream();
        let report = draft.check();
        let linked = |test: &TestResult| {
            let element =
                stream.parameter_element(test.id(), TestParameter::Level).unwrap().unwrap();
            stream.trace(element.nal_unit).unwrap().remove(element.index).name
        };
        assert_eq!(
            [linked(&report.tests[1]), linked(&report.tests[2])],
            ["sub_layer_level_idc[1]", "general_level_idc"]
        );
    }
}
