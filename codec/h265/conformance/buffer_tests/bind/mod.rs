//! Step 3: which `hrd_parameters()`, SEI messages and level a test takes from the active parameter
//! sets (C.1, steps 3 and 6; F.13.1, steps 5, 8 and 9).

pub(super) mod scope;
pub(super) mod timing_sei;
pub(super) mod timing_sei_table;

use std::num::NonZeroU64;

use scope::TimingScope;
use timing_sei::TimingSei;

use super::results::{HrdKind, Operation, TestKind};
use super::select::SelectedTest;
use crate::h265::hrd::clock::Tick;
use crate::h265::hrd::signalling::{RATE_SHIFT, SIZE_SHIFT};
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::unit::Schedule;
use crate::h265::index::Active;
use crate::h265::syntax::hrd::{CpbSpecification, HrdCommon, SubLayerHrd, TimingInfo};
use crate::h265::syntax::ptl::ProfileTierLevel;
use crate::h265::syntax::{HrdParameters, ParameterSets, Vps};
use crate::ids::{LayerId, LayerSetId, NalId, TemporalId};

/// What a test runs with while some parameter sets are active.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HrdBinding<'a> {
    pub(super) scope: TimingScope,
    pub common: &'a HrdCommon,
    pub schedule: Schedule,
    /// `SchedSelIdx`: its place in the `hrd_parameters()`, and so in a buffering period.
    pub schedule_index: usize,
    pub sub_layer: &'a SubLayerHrd,
    pub timing: TimingInfo,
    /// Which `hrd_parameters()` of the VPS these are, counted as `bsp_hrd_idx` does. `None` for
    /// those of the SPS.
    pub vps_index: Option<usize>,
}

/// The `hrd_parameters()` that a test selects, and what goes with it.
struct SelectedHrd<'a> {
    hrd: &'a HrdParameters,
    schedule_index: usize,
    timing: TimingInfo,
    scope: TimingScope,
    vps_index: Option<usize>,
}

impl SelectedTest {
    /// `None` if the sets do not signal this test.
    pub fn bind<'a>(&self, sets: &'a ParameterSets) -> Option<HrdBinding<'a>> {
        let SelectedHrd { hrd, schedule_index, timing, scope, vps_index } = match self.id.kind {
            TestKind::BaseLayer => self.in_sps(sets)?,
            _ if self.id.scheme.is_some() => self.in_partition(sets.vps.as_deref()?)?,
            _ => self.in_base_vps(sets, sets.vps.as_deref()?, self.id.layer_set?)?,
        };
        let common = &hrd.common;
        let by_decoding_unit = self.id.operation == Operation::DecodingUnits;
        if by_decoding_unit && !common.sub_pic_hrd_params_present_flag {
            return None;
        }

        let sub_layer = hrd.sub_layer(self.id.max_tid)?;
        let signalled = match self.id.hrd? {
            HrdKind::Nal => sub_layer.nal.get(schedule_index)?,
            HrdKind::Vcl => sub_layer.vcl.get(schedule_index)?,
        };
        let (bit_rate_bps, cpb_size_bits) = rate_and_size(signalled, common, by_decoding_unit);
        let schedule = Schedule {
            bit_rate_bps,
            cpb_size_bits,
            mode: if signalled.cbr_flag { RateMode::Cbr } else { RateMode::Vbr },
            low_delay: sub_layer.low_delay_hrd_flag,
            tick: Tick::new(timing.num_units_in_tick, timing.time_scale)?,
        };
        Some(HrdBinding { scope, common, schedule, schedule_index, sub_layer, timing, vps_index })
    }

    /// The same, if the stream also has the timing messages of this test.
    pub(super) fn bind_timed<'a>(
        &self,
        sets: &'a ParameterSets,
        sei: &TimingSei,
    ) -> Option<HrdBinding<'a>> {
        self.bind(sets).filter(|binding| sei.has_period_and_timing(binding.scope))
    }

    /// The schedule of this test, and those of the tests that differ from it in nothing else.
    pub(super) fn all_schedules(&self, sets: &ParameterSets) -> Vec<Schedule> {
        let mut schedules = Vec::new();
        let mut sibling = *self;
        for number in 0..=u8::MAX {
            sibling.id.schedule = Some(number);
            let Some(binding) = sibling.bind(sets) else { break };
            schedules.push(binding.schedule);
        }
        schedules
    }

    /// The SPS or the VPS that has the HRD parameters and the level of this test.
    pub(super) fn parameter_set(&self, active: &Active) -> Option<NalId> {
        if self.id.kind == TestKind::BaseLayer { Some(active.sps_nal) } else { active.vps_nal }
    }

    /// The profile, tier and level that the test checks a layer against.
    pub(super) fn profile_tier_level<'a>(
        &self,
        sets: &'a ParameterSets,
        layer: LayerId,
    ) -> Option<&'a ProfileTierLevel> {
        match self.id.kind {
            TestKind::BaseLayer => Some(&sets.sps.profile_tier_level),
            TestKind::VpsBase => Some(&sets.vps.as_ref()?.profile_tier_level),
            TestKind::VpsExtension => {
                let extension = sets.vps_extension()?;
                let set = extension.output_layer_sets.get(self.id.ols?.index())?;
                let listed = extension.profile_tier_levels.get(set.profile_index(layer)?)?;
                Some(&listed.profile_tier_level)
            }
        }
    }

    /// The layer whose level bounds the rate and the buffer. A partition of several layers has no
    /// such level.
    pub(super) fn buffered_layer(&self) -> Option<LayerId> {
        if self.id.kind != TestKind::VpsExtension {
            return Some(LayerId::BASE);
        }
        let is_signalled_scheme = self.id.scheme.is_some_and(|scheme| scheme > 0);
        if is_signalled_scheme || self.counted_layers.len() != 1 {
            return None;
        }
        self.counted_layers.highest()
    }

    /// The highest TemporalId that a nesting message for this test has.
    fn nested_tid(&self, vps: Option<&Vps>) -> TemporalId {
        self.id.max_tid.min(scope::highest_tid(vps))
    }

    /// Non-nested SEI describes the full picture rate only, so a proper temporal subset needs
    /// nested messages.
    fn scope(&self, sets: &ParameterSets, may_be_non_nested: bool) -> TimingScope {
        if may_be_non_nested && self.id.max_tid.index() >= sets.sps.sps_max_sub_layers_minus1 {
            TimingScope::NonNested
        } else {
            TimingScope::Subset {
                layers: self.layers,
                max_tid: self.nested_tid(sets.vps.as_deref()),
            }
        }
    }

    fn in_sps<'a>(&self, sets: &'a ParameterSets) -> Option<SelectedHrd<'a>> {
        Some(SelectedHrd {
            hrd: sets.sps.hrd()?,
            schedule_index: self.id.schedule?.into(),
            timing: sets.sps.vui.as_ref()?.timing?,
            scope: self.scope(sets, true),
            vps_index: None,
        })
    }

    fn in_base_vps<'a>(
        &self,
        sets: &ParameterSets,
        vps: &'a Vps,
        layer_set: LayerSetId,
    ) -> Option<SelectedHrd<'a>> {
        // Another VPS may give the same number to other layers.
        if vps.layer_sets.get(layer_set.index()) != Some(&self.layers) {
            return None;
        }
        // Where the SPS has no HRD, the non-nested messages of a single-layer stream can be for no
        // other HRD than this one.
        let may_be_non_nested =
            layer_set == LayerSetId(0) && self.has_all_layers && sets.sps.hrd().is_none();
        Some(SelectedHrd {
            hrd: vps.hrd_of_layer_set(layer_set)?,
            schedule_index: self.id.schedule?.into(),
            timing: vps.timing?,
            scope: self.scope(sets, may_be_non_nested),
            vps_index: vps.hrds.iter().position(|hrd| hrd.hrd_layer_set_idx == layer_set),
        })
    }

    fn in_partition<'a>(&self, vps: &'a Vps) -> Option<SelectedHrd<'a>> {
        let ols = self.id.ols?;
        let scheme = usize::from(self.id.scheme?);
        let partition = usize::from(self.id.partition?);
        let max_tid = self.nested_tid(Some(vps));
        let partition_hrd = vps.partition_hrd()?;
        let partitions = &partition_hrd.schemes.get(ols.index())?.get(scheme)?.partitions;
        if partitions.get(partition) != Some(&self.counted_layers) {
            return None;
        }

        // The schedule of the test is SchedSelCombIdx, which names one for each partition.
        let combinations = partition_hrd.schedules(ols, scheme, max_tid)?;
        let entry = combinations.get(usize::from(self.id.schedule?))?.get(partition)?;
        Some(SelectedHrd {
            hrd: vps.hrd_by_index(entry.bsp_hrd_idx)?,
            schedule_index: entry.bsp_sched_idx,
            timing: vps.timing?,
            scope: TimingScope::Partition { ols, scheme, partition, max_tid },
            vps_index: Some(entry.bsp_hrd_idx),
        })
    }
}

/// `BitRate` and `CpbSize`: (E-77) and (E-78), or by decoding unit (E-80) and (E-79).
fn rate_and_size(
    signalled: &CpbSpecification,
    common: &HrdCommon,
    by_decoding_unit: bool,
) -> (NonZeroU64, u64) {
    let mut rate_minus1 = signalled.bit_rate_value_minus1;
    let mut size_minus1 = signalled.cpb_size_value_minus1;
    let mut size_scale = common.cpb_size_scale;
    if by_decoding_unit {
        rate_minus1 = signalled.bit_rate_du_value_minus1;
        size_minus1 = signalled.cpb_size_du_value_minus1;
        size_scale = common.cpb_size_du_scale;
    }
    let bit_rate_bps = (u64::from(rate_minus1) + 1) << (RATE_SHIFT + common.bit_rate_scale);
    let cpb_size_bits = (u64::from(size_minus1) + 1) << (SIZE_SHIFT + size_scale);
    (NonZeroU64::new(bit_rate_bps).unwrap_or(NonZeroU64::MIN), cpb_size_bits)
}
