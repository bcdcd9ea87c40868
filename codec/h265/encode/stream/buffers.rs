//! The CPBs that a stream signals, one for each conformance test, and their `hrd_parameters()`.
//!
//! A CPB of the whole stream has the user's rate and size, if there are any. Every other CPB gets
//! the lowest rate `R` at which a buffer of `R` bits, full when decoding starts, never underflows.
//! A higher `R` only makes bits arrive sooner, so bisection finds it. These schedules are VBR:
//! delivery pauses while the buffer is full, so they cannot overflow.

use std::num::NonZeroU64;
use std::sync::Arc;

use crate::h265::encode::config::Rate;
use crate::h265::encode::syntax::UNSPECIFIED_VIDEO_FORMAT;
use crate::h265::encode::validate::EncoderSetup;
use crate::h265::hrd::leaky_bucket::lowest_that;
use crate::h265::hrd::signalling::{RATE_SHIFT, SIZE_SHIFT, Signaller, TimingSlot, representable};
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::unit::Schedule;
use crate::h265::syntax::hrd::{CpbSpecification, HrdCommon, SubLayerHrd};
use crate::h265::syntax::vps::{
    AddedHrd, PartitionHrd, PartitionSchedule, PartitioningScheme, VideoSignalInfo, VpsHrd, VpsVui,
};
use crate::h265::syntax::{HrdParameters, ParameterSets, Sps};
use crate::ids::{AccessUnitId, LayerId, LayerMask, LayerSetId, OlsId, TemporalId};

/// The rate of a schedule that is not chosen yet. It is as long in the headers as any real one, so
/// that they can only shrink.
const PLACEHOLDER_RATE_BPS: u64 = 1 << 33;
/// Where the search for a rate gives up.
const MAX_RATE_BPS: u64 = 1 << 36;
/// What a fitted schedule allows each access unit for the emulation prevention bytes that other
/// delays in its SEI may bring.
const MARGIN_BITS: u64 = 32;

/// Which SEI messages carry the timing of a CPB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TimingCarrier {
    /// Messages that are not nested: the base-layer test.
    Plain,
    /// Scalable nesting: a VPS-base test.
    LayerSet(LayerSetId),
    /// Bitstream partition nesting: a VPS-extension test. In scheme 0, each layer is a partition.
    Partition(OlsId, usize),
}

/// The CPB of one test.
#[derive(Clone, Debug)]
pub(super) struct SignalledCpb {
    pub carrier: TimingCarrier,
    /// The operation point.
    pub layer_set: LayerSetId,
    pub layers: LayerMask,
    pub max_tid: TemporalId,
    /// The layers whose bits it holds.
    pub counted: LayerMask,
    pub schedule: Schedule,
    pub state: ScheduleState,
    /// Added to `initial_cpb_removal_offset`. It lets bits arrive before the buffer has room for
    /// them, which only a planted overflow wants.
    pub extra_offset_90khz: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ScheduleState {
    /// The schedule is a placeholder.
    Open,
    /// It worked when it was chosen, and is chosen anew if it no longer does.
    Fitted,
    /// The user's rate, or a fault, has settled it.
    Fixed,
}

/// An access unit as a buffer sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct CpbInput {
    pub slot: TimingSlot,
    pub bits: u64,
}

/// How the CPB of the whole stream has taken an access unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CpbMargin {
    /// The size of the access unit, without filler data.
    pub bits: u64,
    /// How many more would have arrived in time. Below zero, the CPB has underflowed.
    pub spare_bits: i128,
}

#[derive(Clone, Debug)]
pub(crate) struct SignalledCpbs {
    /// The first is that of the base-layer test, which holds the whole stream.
    pub(super) list: Vec<SignalledCpb>,
    /// Filler data that a fault asks for: where, and how many bytes.
    pub(super) burst: Option<(AccessUnitId, LayerId, usize)>,
}

/// A VBR schedule whose buffer is one second of its rate, which is about what the levels allow.
pub(super) fn one_second(schedule: Schedule, bits_per_second: u64) -> Schedule {
    let rate = bits_per_second.next_multiple_of(1 << RATE_SHIFT);
    Schedule {
        bit_rate_bps: NonZeroU64::new(rate).unwrap_or(NonZeroU64::MIN),
        cpb_size_bits: rate,
        mode: RateMode::Vbr,
        ..schedule
    }
}

/// Decoding starts when the buffer could be full.
pub(super) fn signaller(schedule: Schedule) -> Signaller {
    Signaller::new(schedule, u32::MAX)
}

fn never_underflows(schedule: Schedule, inputs: &[CpbInput], margin_bits: u64) -> bool {
    let mut signaller = signaller(schedule);
    for input in inputs {
        signaller.deliver(input.slot, input.bits + margin_bits);
        if signaller.spare_bits() < 0 {
            return false;
        }
    }
    true
}

impl SignalledCpb {
    fn new(
        setup: &EncoderSetup,
        carrier: TimingCarrier,
        layer_set: LayerSetId,
        max_tid: TemporalId,
    ) -> Self {
        let layers = setup.layer_sets[layer_set.index()];
        let counted = match carrier {
            TimingCarrier::Partition(_, partition) => {
                layers.iter().skip(partition).take(1).collect()
            }
            _ => layers,
        };
        let is_whole_stream = !matches!(carrier, TimingCarrier::Partition(..))
            && layers == setup.all_layers()
            && max_tid.0 + 1 == setup.config.temporal_layers;

        let base = Schedule {
            bit_rate_bps: NonZeroU64::MIN,
            cpb_size_bits: 0,
            mode: RateMode::Vbr,
            low_delay: false,
            tick: setup.tick,
        };
        let (schedule, state) = match setup.config.rate {
            Rate::Bits { per_second, buffer_ms, mode } if is_whole_stream => {
                let bit_rate_bps = NonZeroU64::new(per_second).unwrap_or(NonZeroU64::MIN);
                let cpb_size_bits = per_second * u64::from(buffer_ms) / 1000;
                let asked_for = Schedule { bit_rate_bps, cpb_size_bits, mode, ..base };
                (representable(asked_for), ScheduleState::Fixed)
            }
            _ => (one_second(base, PLACEHOLDER_RATE_BPS), ScheduleState::Open),
        };
        Self {
            carrier,
            layer_set,
            layers,
            max_tid,
            counted,
            schedule,
            state,
            extra_offset_90khz: 0,
        }
    }
}

impl SignalledCpbs {
    pub fn new(setup: &EncoderSetup) -> Self {
        let top = TemporalId(setup.config.temporal_layers - 1);
        let all = setup.all_layers();
        let sub_layers = (0..=top.0).map(TemporalId);
        let whole =
            LayerSetId(setup.layer_sets.iter().position(|&set| set == all).unwrap_or(0) as u16);

        let mut list = vec![SignalledCpb::new(setup, TimingCarrier::Plain, whole, top)];
        for set in (0..setup.layer_sets.len() as u16).map(LayerSetId) {
            for max_tid in sub_layers.clone() {
                list.push(SignalledCpb::new(setup, TimingCarrier::LayerSet(set), set, max_tid));
            }
        }
        for (&(set, _), ols) in setup.output_sets.iter().zip((0..).map(OlsId)).skip(1) {
            for partition in 0..setup.layer_sets[set.index()].len() {
                for max_tid in sub_layers.clone() {
                    list.push(SignalledCpb::new(
                        setup,
                        TimingCarrier::Partition(ols, partition),
                        set,
                        max_tid,
                    ));
                }
            }
        }
        Self { list, burst: None }
    }

    /// Chooses a rate for each CPB that is open, or was fitted and now underflows. Tells whether
    /// there was one. `inputs` has the access units of each CPB.
    pub(super) fn refit(&mut self, inputs: &[Vec<CpbInput>]) -> bool {
        let mut has_refitted = false;
        for (cpb, inputs) in self.list.iter_mut().zip(inputs) {
            let needs_fitting = match cpb.state {
                ScheduleState::Open => true,
                ScheduleState::Fitted => !never_underflows(cpb.schedule, inputs, 0),
                ScheduleState::Fixed => false,
            };
            if !needs_fitting {
                continue;
            }

            let lowest_rate = lowest_that(MAX_RATE_BPS, |rate| {
                never_underflows(one_second(cpb.schedule, rate.get()), inputs, MARGIN_BITS)
            });
            if let Some(rate) = lowest_rate {
                cpb.schedule = one_second(cpb.schedule, rate.get());
            }
            cpb.state = ScheduleState::Fitted;
            has_refitted = true;
        }
        has_refitted
    }

    /// A sub-layer for each buffer with this carrier. All have the same field widths, since the SPS
    /// and the VPS share the nested messages of the temporal subsets.
    fn parameters(&self, carrier: TimingCarrier) -> HrdParameters {
        let common = HrdCommon { nal_hrd_parameters_present_flag: true, ..HrdCommon::inferred() };
        let sub_layer = |SignalledCpb { schedule, .. }: &SignalledCpb| {
            // `bit_rate_scale` and `cpb_size_scale` are 0 (E.3.3).
            let specification = CpbSpecification {
                bit_rate_value_minus1: ((schedule.bit_rate_bps.get() >> RATE_SHIFT) - 1) as u32,
                cpb_size_value_minus1: ((schedule.cpb_size_bits >> SIZE_SHIFT) - 1) as u32,
                cbr_flag: schedule.mode == RateMode::Cbr,
                ..CpbSpecification::default()
            };
            SubLayerHrd { nal: vec![specification], ..SubLayerHrd::default() }
        };
        let cpbs = self.list.iter().filter(|cpb| cpb.carrier == carrier);
        HrdParameters { common, sub_layers: cpbs.map(sub_layer).collect() }
    }

    /// Writes the schedules into the parameter sets of each layer.
    pub(super) fn signal(&self, setup: &EncoderSetup, sets: &mut [ParameterSets]) {
        // In the SPS, the highest sub-layer has the plain CPB. The lower ones repeat those of the
        // layer set with all layers.
        let mut in_sps = self.parameters(TimingCarrier::LayerSet(self.list[0].layer_set));
        in_sps.sub_layers.pop();
        in_sps.sub_layers.extend(self.parameters(TimingCarrier::Plain).sub_layers);
        Arc::make_mut(&mut sets[0].sps).vui.get_or_insert_default().hrd = Some(in_sps);

        let mut vps = sets[0].vps.as_deref().cloned().unwrap_or_default();
        let of_set = |set| VpsHrd {
            hrd_layer_set_idx: set,
            cprms_present_flag: true,
            parameters: self.parameters(TimingCarrier::LayerSet(set)),
        };
        vps.hrds = (0..setup.layer_sets.len() as u16).map(LayerSetId).map(of_set).collect();
        if let Some(extension) = &mut vps.extension {
            let partitions = self.partition_hrd(setup, vps.hrds.len());
            extension.vui = Some(vps_vui(&sets[0].sps, partitions));
        }

        let vps = Arc::new(vps);
        for sets in sets.iter_mut() {
            sets.vps = Some(vps.clone());
        }
    }

    /// `vps_vui_bsp_hrd_params()`. Its `hrd_parameters()` are numbered on from the `base_hrds` of
    /// the base VPS.
    fn partition_hrd(&self, setup: &EncoderSetup, base_hrds: usize) -> PartitionHrd {
        let mut partitions = PartitionHrd::default();
        let sub_layers = usize::from(setup.config.temporal_layers);
        for (&(set, _), ols) in setup.output_sets.iter().zip((0..).map(OlsId)) {
            let count = if ols == OlsId(0) { 0 } else { setup.layer_sets[set.index()].len() };
            let mut schedule = Vec::new();
            for partition in 0..count {
                let bsp_hrd_idx = base_hrds + partitions.added_hrds.len();
                schedule.push(PartitionSchedule { bsp_hrd_idx, bsp_sched_idx: 0 });
                partitions.added_hrds.push(AddedHrd {
                    // It could be inherited, but the reference decoder misreads that.
                    cprms_add_present_flag: true,
                    num_sub_layer_hrd_minus1: sub_layers - 1,
                    parameters: self.parameters(TimingCarrier::Partition(ols, partition)),
                });
            }
            partitions.schemes.push(vec![PartitioningScheme {
                partitions: Vec::new(),
                schedules: vec![vec![schedule]; sub_layers],
            }]);
        }
        partitions
    }
}

/// All layers have the same kind of picture in each access unit, and the colours of the base layer.
fn vps_vui(base: &Sps, partitions: PartitionHrd) -> VpsVui {
    const UNSPECIFIED_COLOUR: u8 = 2;

    let signal = base.vui.as_ref().and_then(|vui| vui.video_signal);
    let colour = signal
        .and_then(|signal| signal.colour)
        .map_or(UNSPECIFIED_COLOUR, |colour| colour.matrix_coeffs);
    let signal = VideoSignalInfo {
        video_vps_format: UNSPECIFIED_VIDEO_FORMAT,
        video_full_range_vps_flag: signal.is_some_and(|signal| signal.video_full_range_flag),
        colour_primaries_vps: colour,
        transfer_characteristics_vps: colour,
        matrix_coeffs_vps: colour,
    };
    VpsVui {
        cross_layer_pic_type_aligned_flag: true,
        all_layers_idr_aligned_flag: true,
        video_signal_info_idx_present_flag: true,
        video_signals: vec![signal],
        tiles_not_in_use_flag: true,
        wpp_not_in_use_flag: true,
        partition_hrd: Some(partitions),
        ..VpsVui::default()
    }
}
