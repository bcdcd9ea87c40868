//! Which `hrd_parameters()`, SEI messages and level a test takes from a given set of parameter sets
//! (C.1, F.13.1).

use std::num::NonZeroU64;

use super::scope::Scope;
use crate::h265::conformance::buffer_tests::results::{HrdKind, Operation, TestId, TestKind};
use crate::h265::hrd::clock::Tick;
use crate::h265::hrd::signalling::{RATE_SHIFT, SIZE_SHIFT};
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::unit::Schedule;
use crate::h265::index::{OperationPoint, OutputLayers};
use crate::h265::syntax::hrd::{CpbSpecification, HrdCommon, SubLayerHrd, Timing};
use crate::h265::syntax::ptl::ProfileTierLevel;
use crate::h265::syntax::{HrdParameters, ParameterSets, Vps};
use crate::ids::{LayerId, LayerMask, LayerSetId, TemporalId};

/// A test, with the part of the stream that it runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Test {
    pub id: TestId,
    /// The layers of the sub-bitstream.
    pub layers: LayerMask,
    /// Those whose bits fill the buffer: all of them, or a bitstream partition.
    pub counted: LayerMask,
    /// Whether the sub-bitstream has every layer of the stream.
    pub has_all_layers: bool,
}

/// What a test runs with while some parameter sets are active.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Binding<'a> {
    pub(super) scope: Scope,
    pub common: &'a HrdCommon,
    pub schedule: Schedule,
    /// Its place in the `hrd_parameters()`, and so in a buffering period.
    pub schedule_index: usize,
    pub sub_layer: &'a SubLayerHrd,
    pub timing: Timing,
    /// Which `hrd_parameters()` of the VPS these are, counted as `bsp_hrd_idx` does. `None` for
    /// those of the SPS.
    pub vps_index: Option<usize>,
}

/// Where a test's parameters stand.
struct Origin<'a> {
    hrd: &'a HrdParameters,
    schedule_index: usize,
    timing: Timing,
    scope: Scope,
    vps_index: Option<usize>,
}

impl Test {
    /// `None` if the sets do not signal this test.
    pub fn bind<'a>(&self, sets: &'a ParameterSets) -> Option<Binding<'a>> {
        let Origin { hrd, schedule_index, timing, scope, vps_index } = match self.id.kind {
            TestKind::BaseLayer => self.in_sps(sets)?,
            _ if self.id.scheme.is_some() => self.in_partition(sets.vps.as_deref()?)?,
            _ => self.in_base_vps(sets, sets.vps.as_deref()?, self.id.layer_set?)?,
        };
        let sub_layer = hrd.sub_layer(self.id.max_tid)?;
        let siblings = match self.id.hrd? {
            HrdKind::Nal => &sub_layer.nal,
            HrdKind::Vcl => &sub_layer.vcl,
        };
        let tick = Tick::new(timing.num_units_in_tick, timing.time_scale)?;
        let common = &hrd.common;
        let by_decoding_unit = self.id.operation == Operation::DecodingUnits;
        if by_decoding_unit && !common.sub_pic_hrd_params_present_flag {
            return None;
        }
        let signalled = siblings.get(schedule_index)?;
        let (bit_rate_bps, cpb_size_bits) = rate_and_size(signalled, common, by_decoding_unit);
        let mode = if signalled.cbr_flag { RateMode::Cbr } else { RateMode::Vbr };
        let schedule = Schedule {
            bit_rate_bps,
            cpb_size_bits,
            mode,
            low_delay: sub_layer.low_delay_hrd_flag,
            tick,
        };
        Some(Binding { scope, common, schedule, schedule_index, sub_layer, timing, vps_index })
    }

    /// The schedule of this test, and those of the tests that differ from it in nothing else.
    pub(super) fn schedules(&self, sets: &ParameterSets) -> Vec<Schedule> {
        let numbered = |number| Self { id: TestId { schedule: Some(number), ..self.id }, ..*self };
        (0..=u8::MAX).map_while(|number| Some(numbered(number).bind(sets)?.schedule)).collect()
    }

    /// What is decoded and output.
    pub fn point(&self) -> OperationPoint {
        let outputs = self.id.ols.map_or(OperationPoint::BASE.outputs, OutputLayers::Set);
        OperationPoint { outputs, max_tid: self.id.max_tid }
    }

    /// The profile, tier and level that the test holds a layer against.
    pub fn claim<'a>(
        &self,
        sets: &'a ParameterSets,
        layer: LayerId,
    ) -> Option<&'a ProfileTierLevel> {
        match self.id.kind {
            TestKind::BaseLayer => Some(&sets.sps.profile_tier_level),
            TestKind::VpsBase => Some(&sets.vps.as_ref()?.profile_tier_level),
            TestKind::VpsExtension => {
                let extension = sets.vps_extension()?;
                let at =
                    extension.output_layer_sets.get(self.id.ols?.index())?.profile_index(layer)?;
                Some(&extension.profile_tier_levels.get(at)?.profile_tier_level)
            }
        }
    }

    /// The layer whose level bounds the rate and the buffer. No level speaks for a partition of
    /// several layers.
    pub fn buffered_layer(&self) -> Option<LayerId> {
        match self.id.kind {
            TestKind::VpsExtension if self.id.scheme.is_some_and(|scheme| scheme > 0) => None,
            TestKind::VpsExtension => self.counted.highest().filter(|_| self.counted.len() == 1),
            _ => Some(LayerId::BASE),
        }
    }

    fn nested_tid(&self, vps: Option<&Vps>) -> TemporalId {
        vps.map_or(self.id.max_tid, |vps| {
            self.id.max_tid.min(TemporalId(vps.vps_max_sub_layers_minus1 as u8))
        })
    }

    /// Plain SEI describes the full picture rate only, so a proper temporal subset needs nested
    /// messages.
    fn scope(&self, sets: &ParameterSets, may_be_plain: bool) -> Scope {
        if may_be_plain && self.id.max_tid.index() >= sets.sps.sps_max_sub_layers_minus1 {
            Scope::Plain
        } else {
            Scope::Subset { layers: self.layers, max_tid: self.nested_tid(sets.vps.as_deref()) }
        }
    }

    fn in_sps<'a>(&self, sets: &'a ParameterSets) -> Option<Origin<'a>> {
        Some(Origin {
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
        set: LayerSetId,
    ) -> Option<Origin<'a>> {
        // Where the SPS has no HRD, the plain messages of a single-layer stream can mean no other
        // than this one.
        let owns_plain_sei =
            set == LayerSetId(0) && self.has_all_layers && sets.sps.hrd().is_none();
        Some(Origin {
            hrd: vps
                .hrd_of_layer_set(set)
                .filter(|_| vps.layer_sets.get(set.index()) == Some(&self.layers))?,
            schedule_index: self.id.schedule?.into(),
            timing: vps.timing?,
            scope: self.scope(sets, owns_plain_sei),
            vps_index: vps.hrds.iter().position(|hrd| hrd.hrd_layer_set_idx == set),
        })
    }

    fn in_partition<'a>(&self, vps: &'a Vps) -> Option<Origin<'a>> {
        let ols = self.id.ols?;
        let scheme = usize::from(self.id.scheme?);
        let partition = usize::from(self.id.partition?);
        let max_tid = self.nested_tid(Some(vps));
        let described = vps.partition_hrd()?;
        let layers = described.schemes.get(ols.index())?.get(scheme)?.partitions.get(partition)?;
        let entry = described
            .schedules(ols, scheme, max_tid)?
            .get(usize::from(self.id.schedule?))?
            .get(partition)?;
        Some(Origin {
            hrd: vps.hrd_by_index(entry.bsp_hrd_idx).filter(|_| *layers == self.counted)?,
            schedule_index: entry.bsp_sched_idx,
            timing: vps.timing?,
            scope: Scope::Partition { ols, scheme, partition, max_tid },
            vps_index: Some(entry.bsp_hrd_idx),
        })
    }
}

// E.3.3
fn rate_and_size(
    signalled: &CpbSpecification,
    common: &HrdCommon,
    by_decoding_unit: bool,
) -> (NonZeroU64, u64) {
    let (rate_minus1, size_minus1, size_scale) = if by_decoding_unit {
        (
            signalled.bit_rate_du_value_minus1,
            signalled.cpb_size_du_value_minus1,
            common.cpb_size_du_scale,
        )
    } else {
        (signalled.bit_rate_value_minus1, signalled.cpb_size_value_minus1, common.cpb_size_scale)
    };
    let bit_rate_bps = (u64::from(rate_minus1) + 1) << (RATE_SHIFT + common.bit_rate_scale);
    let cpb_size_bits = (u64::from(size_minus1) + 1) << (SIZE_SHIFT + size_scale);
    (NonZeroU64::new(bit_rate_bps).unwrap_or(NonZeroU64::MIN), cpb_size_bits)
}

/// Table D.2: a frame that is shown as fields, or is repeated, lasts for each of them.
pub(super) fn showings(pic_struct: u8) -> u32 {
    match pic_struct {
        3 | 4 | 7 => 2,
        5 | 6 | 8 => 3,
        _ => 1,
    }
}

/// The clock ticks that a picture lasts, if the picture rate is fixed.
pub(super) fn fixed_duration(sub_layer: &SubLayerHrd, pic_struct: u8) -> Option<u32> {
    let ticks = sub_layer
        .elemental_duration_in_tc_minus1
        .saturating_add(1)
        .saturating_mul(showings(pic_struct));
    sub_layer.fixed_pic_rate_within_cvs_flag.then_some(ticks)
}
