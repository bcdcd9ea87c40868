//! Finds the syntax elements from which a test takes its parameters.

use std::ops::Range;

use super::binding::{Binding, Test};
use super::scope::path_to;
use super::suite::Suite;
use super::timing_sei::Messages;
use crate::coder::trace::SyntaxElement;
use crate::error::Result;
use crate::finding::{Family, Finding, Findings};
use crate::h265::conformance::buffer_tests::results::{HrdKind, TestId, TestKind};
use crate::h265::conformance::buffer_tests::what_if::WhatIf;
use crate::h265::index::Active;
use crate::h265::syntax::sei::SeiType;
use crate::ids::{AccessUnitId, LayerId, NalId};

/// A value that a test takes from the stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestParameter {
    BitRate,
    CpbSize,
    /// From the buffering period.
    InitialDelay,
    /// From the picture timing.
    RemovalDelay,
    Level,
}

impl TestParameter {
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
enum Step {
    /// So many elements of this name are passed over, whatever their indices.
    Nth(&'static str, usize),
    First(String),
    Last(String),
    /// The first of the one name, or else of the other.
    Either([String; 2]),
    /// One of the SEI messages that stand directly in a NAL unit or a nesting.
    Message(usize),
}

/// Where a parameter stands: a NAL unit, and the way to it within.
pub(crate) struct Address {
    pub nal_unit: NalId,
    path: Vec<Step>,
}

impl Address {
    /// The element's index in the trace of the NAL unit.
    pub fn resolve(&self, trace: &[SyntaxElement]) -> Option<usize> {
        let descend = |mut within: Range<usize>, step: &Step| {
            let found = match step {
                Step::Nth(name, skipped) => {
                    within.filter(|&at| trace[at].plain_name() == *name).nth(*skipped)
                }
                Step::First(name) => within.find(|&at| trace[at].name == *name),
                Step::Last(name) => within.rfind(|&at| trace[at].name == *name),
                Step::Either(names) => {
                    names.iter().find_map(|name| within.clone().find(|&at| trace[at].name == *name))
                }
                Step::Message(number) => {
                    let name = format!("sei_message[{number}]");
                    // The first element is the nesting itself, which may have the same number.
                    within
                        .skip(1)
                        .filter(|&at| trace[at].name == name)
                        .min_by_key(|&at| trace[at].depth)
                }
            }?;
            let inner = trace[found + 1..].iter().take_while(|it| it.depth > trace[found].depth);
            Some(found..found + 1 + inner.count())
        };
        self.path.iter().try_fold(0..trace.len(), descend).map(|found| found.start)
    }
}

impl Suite {
    /// The parameter as it holds at `unit`, or by default at the test's first access unit.
    pub fn address(
        &self,
        id: TestId,
        parameter: TestParameter,
        unit: Option<AccessUnitId>,
    ) -> Result<Option<Address>> {
        let Some(test) = self.find(Some(id))? else { return Ok(None) };
        let Some(trial) = self.set_up(test, WhatIf::default(), &mut Findings::default())? else {
            return Ok(None);
        };
        let bench = &trial.bench;
        let unit = unit.unwrap_or(trial.portion(0).id);
        let all = &bench.portions.all;
        let so_far =
            all.iter().take(all.partition_point(0..all.len(), |portion| portion.id <= unit)).rev();
        let Some(active) = so_far.clone().next().map(|portion| portion.active(bench.index)) else {
            return Ok(None);
        };
        if parameter == TestParameter::Level {
            return Ok(level(&test, active));
        }
        let Some(binding) = test.bind(&active.sets).filter(|_| !trial.model.assumed) else {
            return Ok(None);
        };
        let in_sei =
            |pick: fn(&Messages) -> Option<NalId>, kind: SeiType, name: String| -> Result<_> {
                let found = so_far
                    .clone()
                    .find_map(|portion| pick(&bench.sei.get(binding.scope, portion.id)));
                let Some(nal_unit) = found else { return Ok(None) };
                let messages =
                    path_to(bench.index, nal_unit, binding.scope, kind)?.into_iter().flatten();
                Ok(Some(Address {
                    nal_unit,
                    path: messages.map(Step::Message).chain([Step::First(name)]).collect(),
                }))
            };
        Ok(match parameter {
            TestParameter::InitialDelay => {
                let prefix = if id.hrd == Some(HrdKind::Vcl) { "vcl" } else { "nal" };
                let name =
                    format!("{prefix}_initial_cpb_removal_delay[{}]", binding.schedule_index);
                in_sei(|it| it.period_nal, SeiType::BUFFERING_PERIOD, name)?
            }
            TestParameter::RemovalDelay => in_sei(
                |it| it.delays_nal,
                SeiType::PICTURE_TIMING,
                "au_cpb_removal_delay_minus1".into(),
            )?,
            TestParameter::BitRate => in_hrd(id, active, &binding, "bit_rate"),
            _ => in_hrd(id, active, &binding, "cpb_size"),
        })
    }
}

fn parameter_set(id: TestId, active: &Active) -> Option<NalId> {
    if id.kind == TestKind::BaseLayer { Some(active.sps_nal) } else { active.vps_nal }
}

fn in_hrd(id: TestId, active: &Active, binding: &Binding, quantity: &str) -> Option<Address> {
    // The NAL parameters of a sub-layer come before its VCL parameters, under the same name.
    let sub_layer = format!("sub_layer_hrd_parameters[{}]", id.max_tid);
    let unit = if id.operation
        == crate::h265::conformance::buffer_tests::results::Operation::DecodingUnits
    {
        "_du"
    } else {
        ""
    };
    let path = vec![
        Step::Nth("hrd_parameters", binding.vps_index.unwrap_or(0)),
        if id.hrd == Some(HrdKind::Vcl) { Step::Last(sub_layer) } else { Step::First(sub_layer) },
        Step::First(format!("{quantity}{unit}_value_minus1[{}]", binding.schedule_index)),
    ];
    Some(Address { nal_unit: parameter_set(id, active)?, path })
}

fn level(test: &Test, active: &Active) -> Option<Address> {
    let listed = match test.id.ols.filter(|_| test.id.kind == TestKind::VpsExtension) {
        Some(ols) => {
            let set = active.sets.vps_extension()?.output_layer_sets.get(ols.index())?;
            set.profile_index(test.counted.highest().unwrap_or(LayerId::BASE))?
        }
        None => 0,
    };
    let structure = if listed == 0 {
        "profile_tier_level".into()
    } else {
        format!("profile_tier_level[{listed}]")
    };
    let names = [format!("sub_layer_level_idc[{}]", test.id.max_tid), "general_level_idc".into()];
    let path = vec![Step::First(structure), Step::Either(names)];
    Some(Address { nal_unit: parameter_set(test.id, active)?, path })
}
