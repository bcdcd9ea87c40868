//! The coded picture buffers of a stream, one for each test, and their `hrd_parameters()`.

use std::num::NonZeroU64;
use std::sync::Arc;

use crate::h265::encode::config::Rate;
use crate::h265::encode::validate::Setup;
use crate::h265::hrd::load::lowest_that;
use crate::h265::hrd::signalling::{RATE_SHIFT, SIZE_SHIFT, Signaller, Slot, representable};
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::unit::Schedule;
use crate::h265::syntax::hrd::{CpbSpecification, HrdCommon, SubLayerHrd};
use crate::h265::syntax::vps::{
    AddedHrd, PartitionHrd, PartitionSchedule, PartitioningScheme, VpsHrd, VpsVui,
};
use crate::h265::syntax::{HrdParameters, ParameterSets};
use crate::ids::{AccessUnitId, LayerId, LayerMask, LayerSetId, OlsId, TemporalId};

/// Where the timing messages of a buffer stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Carrier {
    Plain,
    LayerSet(LayerSetId),
    /// A partition of scheme 0, which is a layer of the set.
    Partition(OlsId, usize),
}

#[derive(Clone, Debug)]
pub(super) struct Buffer {
    pub carrier: Carrier,
    /// The operation point.
    pub layer_set: LayerSetId,
    pub layers: LayerMask,
    pub max_tid: TemporalId,
    /// The layers whose bits it holds.
    pub counted: LayerMask,
    pub schedule: Schedule,
    pub choice: Choice,
    /// Lets bits come earlier than the buffer has room for, which only a planted overflow wants.
    pub extra_offset_90khz: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Choice {
    /// The schedule is a placeholder.
    Open,
    /// It worked when it was chosen, and is chosen anew if it no longer does.
    Fitted,
    /// The user's rate, or a fault, has settled it.
    Fixed,
}

/// An access unit as a buffer sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Delivery {
    pub slot: Slot,
    pub bits: u64,
}

/// How the buffer of the whole stream has taken an access unit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fullness {
    pub bits: u64,
    /// How many more would have come in time. Below zero, the buffer has run dry.
    pub spare_bits: i128,
}

#[derive(Clone, Debug)]
pub(crate) struct Buffers {
    /// The first is that of the base-layer test, which holds the whole stream.
    pub(super) list: Vec<Buffer>,
    /// Filler data that a fault asks for: where, and how many bytes.
    pub(super) burst: Option<(AccessUnitId, LayerId, usize)>,
}

/// A buffer that is free to choose holds a second of its rate, which is about what the levels
/// allow.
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

fn keeps_up(schedule: Schedule, deliveries: &[Delivery], margin_bits: u64) -> bool {
    let mut signaller = signaller(schedule);
    deliveries.iter().all(|delivery| {
        signaller.deliver(delivery.slot, delivery.bits + margin_bits);
        signaller.spare_bits() >= 0
    })
}

impl Buffers {
    pub fn new(setup: &Setup) -> Self {
        let top = TemporalId(setup.config.temporal_layers - 1);
        let all = setup.all_layers();
        let base = Schedule {
            bit_rate_bps: NonZeroU64::MIN,
            cpb_size_bits: 0,
            mode: RateMode::Vbr,
            low_delay: false,
            tick: setup.tick,
        };
        let buffer = |carrier, layer_set: LayerSetId, counted: Option<LayerId>, max_tid| {
            let layers = setup.layer_sets[layer_set.index()];
            let counted = counted.map_or(layers, |layer| [layer].into_iter().collect());
            let (schedule, choice) = match setup.config.rate {
                Rate::Bits { per_second, buffer_ms, mode }
                    if counted == all
                        && max_tid == top
                        && !matches!(carrier, Carrier::Partition(..)) =>
                {
                    let size = per_second * u64::from(buffer_ms) / 1000;
                    let rate = NonZeroU64::new(per_second).unwrap_or(NonZeroU64::MIN);
                    (
                        representable(Schedule {
                            bit_rate_bps: rate,
                            cpb_size_bits: size,
                            mode,
                            ..base
                        }),
                        Choice::Fixed,
                    )
                }
                // As long in the headers as any real one, so that they can only shrink.
                _ => (one_second(base, 1 << 33), Choice::Open),
            };
            Buffer {
                carrier,
                layer_set,
                layers,
                max_tid,
                counted,
                schedule,
                choice,
                extra_offset_90khz: 0,
            }
        };
        let sub_layers = (0..=top.0).map(TemporalId);
        let whole =
            LayerSetId(setup.layer_sets.iter().position(|&set| set == all).unwrap_or(0) as u16);
        let mut list = vec![buffer(Carrier::Plain, whole, None, top)];
        for set in (0..setup.layer_sets.len() as u16).map(LayerSetId) {
            list.extend(
                sub_layers
                    .clone()
                    .map(|max_tid| buffer(Carrier::LayerSet(set), set, None, max_tid)),
            );
        }
        for (&(set, _), ols) in setup.output_sets.iter().zip((0..).map(OlsId)).skip(1) {
            for (partition, layer) in setup.layer_sets[set.index()].iter().enumerate() {
                list.extend(sub_layers.clone().map(|max_tid| {
                    buffer(Carrier::Partition(ols, partition), set, Some(layer), max_tid)
                }));
            }
        }
        Self { list, burst: None }
    }

    /// Chooses anew for each buffer that is open or runs dry, and tells whether there was one.
    pub(super) fn refit(&mut self, deliveries: &[Vec<Delivery>]) -> bool {
        /// For the emulation prevention bytes that other delays may bring.
        const MARGIN_BITS: u64 = 32;
        let needs_it = |(buffer, deliveries): &(&mut Buffer, &Vec<Delivery>)| match buffer.choice {
            Choice::Open => true,
            Choice::Fitted => !keeps_up(buffer.schedule, deliveries, 0),
            Choice::Fixed => false,
        };
        let refit = |(buffer, deliveries): (&mut Buffer, &Vec<Delivery>)| {
            let rate = lowest_that(1 << 36, |rate| {
                keeps_up(one_second(buffer.schedule, rate.get()), deliveries, MARGIN_BITS)
            });
            buffer.schedule =
                rate.map_or(buffer.schedule, |rate| one_second(buffer.schedule, rate.get()));
            buffer.choice = Choice::Fitted;
        };
        self.list.iter_mut().zip(deliveries).filter(needs_it).map(refit).count() > 0
    }

    /// A sub-layer for each buffer with this carrier. All have the same field widths, since the SPS
    /// and the VPS share the nested messages of the temporal subsets.
    fn parameters(&self, carrier: Carrier) -> HrdParameters {
        let common = HrdCommon { nal_hrd_parameters_present_flag: true, ..HrdCommon::inferred() };
        let sub_layer = |Buffer { schedule, .. }: &Buffer| {
            let specification = CpbSpecification {
                bit_rate_value_minus1: ((schedule.bit_rate_bps.get() >> RATE_SHIFT) - 1) as u32,
                cpb_size_value_minus1: ((schedule.cpb_size_bits >> SIZE_SHIFT) - 1) as u32,
                cbr_flag: schedule.mode == RateMode::Cbr,
                ..CpbSpecification::default()
            };
            SubLayerHrd { nal: vec![specification], ..SubLayerHrd::default() }
        };
        HrdParameters {
            common,
            sub_layers: self
                .list
                .iter()
                .filter(|buffer| buffer.carrier == carrier)
                .map(sub_layer)
                .collect(),
        }
    }

    /// Writes the schedules into the parameter sets of each layer.
    pub(super) fn signal(&self, setup: &Setup, sets: &mut [ParameterSets]) {
        let mut in_sps = self.parameters(Carrier::LayerSet(self.list[0].layer_set));
        in_sps.sub_layers.pop();
        in_sps.sub_layers.extend(self.parameters(Carrier::Plain).sub_layers);
        Arc::make_mut(&mut sets[0].sps).vui.get_or_insert_default().hrd = Some(in_sps);

        let mut vps = sets[0].vps.as_deref().cloned().unwrap_or_default();
        let of_set = |set| VpsHrd {
            hrd_layer_set_idx: set,
            cprms_present_flag: true,
            parameters: self.parameters(Carrier::LayerSet(set)),
        };
        vps.hrds = (0..setup.layer_sets.len() as u16).map(LayerSetId).map(of_set).collect();
        let mut partitions = PartitionHrd::default();
        let last_sub_layer = vps.vps_max_sub_layers_minus1;
        for (&(set, _), ols) in setup.output_sets.iter().zip((0..).map(OlsId)) {
            let count = if ols == OlsId(0) { 0 } else { setup.layer_sets[set.index()].len() };
            let first = vps.hrds.len() + partitions.added_hrds.len();
            partitions.added_hrds.extend((0..count).map(|partition| AddedHrd {
                // It could be inherited, but the reference decoder misreads that.
                cprms_add_present_flag: true,
                num_sub_layer_hrd_minus1: last_sub_layer,
                parameters: self.parameters(Carrier::Partition(ols, partition)),
            }));
            let schedule = Vec::from_iter(
                (first..first + count)
                    .map(|bsp_hrd_idx| PartitionSchedule { bsp_hrd_idx, bsp_sched_idx: 0 }),
            );
            partitions.schemes.push(vec![PartitioningScheme {
                partitions: Vec::new(),
                schedules: vec![vec![schedule]; last_sub_layer + 1],
            }]);
        }
        if let Some(extension) = &mut vps.extension {
            extension.vui = Some(VpsVui::describing(&sets[0].sps, partitions));
        }
        let vps = Arc::new(vps);
        for sets in sets.iter_mut() {
            sets.vps = Some(vps.clone());
        }
    }
}

impl VpsVui {
    /// All layers have the same kind of picture in each access unit, and the colours of the base
    /// layer.
    fn describing(base: &crate::h265::syntax::Sps, partitions: PartitionHrd) -> Self {
        /// "Unspecified", as a video format and as a colour description.
        const UNKNOWN: (u8, u8) = (5, 2);
        let signal = base.vui.as_ref().and_then(|vui| vui.video_signal);
        let colour = signal
            .and_then(|signal| signal.colour)
            .map_or(UNKNOWN.1, |colour| colour.matrix_coeffs);
        let signal = crate::h265::syntax::vps::VideoSignalInfo {
            video_vps_format: UNKNOWN.0,
            video_full_range_vps_flag: signal.is_some_and(|signal| signal.video_full_range_flag),
            colour_primaries_vps: colour,
            transfer_characteristics_vps: colour,
            matrix_coeffs_vps: colour,
        };
        Self {
            cross_layer_pic_type_aligned_flag: true,
            all_layers_idr_aligned_flag: true,
            video_signal_info_idx_present_flag: true,
            video_signals: vec![signal],
            tiles_not_in_use_flag: true,
            wpp_not_in_use_flag: true,
            partition_hrd: Some(partitions),
            ..Self::default()
        }
    }
}
