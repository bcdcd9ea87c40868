//! Writes the NAL units of each access unit in turn, and runs them through the model of every CPB.

use super::CodedAccessUnit;
use super::buffers::{CpbInput, CpbMargin, SignalledCpb, SignalledCpbs, TimingCarrier, signaller};
use crate::h265::encode::validate::EncoderSetup;
use crate::h265::hrd::signalling::{Signaller, TimingSlot};
use crate::h265::hrd::timeline::RateMode;
use crate::h265::syntax::sei::{
    InitialArrivalTime, NestedOperationPoint, PartitionNesting, PictureTiming, ScalableNesting,
    SeiMessage, SeiPayload, SeiType,
};
use crate::h265::syntax::{Body, Context, NalHeader, NalType, NalUnit, ParameterSets, SpsId};
use crate::ids::{LayerId, TemporalId};

pub(crate) struct WrittenNal {
    header: NalHeader,
    pub bytes: Vec<u8>,
    /// Whether it is timing SEI that is not nested, which extraction drops.
    is_plain_timing: bool,
}

/// How large the SEI NAL units and parameter sets of an access unit are made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SeiSizes {
    Exact,
    /// Padded to what other values could make them. Rate control counts these, as the final values
    /// are not known yet.
    WorstCase,
}

/// The model of one CPB.
#[derive(Clone)]
struct CpbState {
    signaller: Signaller,
    /// The last access unit that has gone through it.
    last_unit: usize,
}

#[derive(Clone)]
pub(crate) struct AccessUnitWriter {
    /// By layer.
    sets: Vec<ParameterSets>,
    buffers: SignalledCpbs,
    /// The ticks by which output lags behind decoding.
    output_delay: usize,
    /// One for each of `buffers`.
    models: Vec<CpbState>,
    /// The number of the next access unit.
    next: usize,
    /// What the last access unit put into each CPB.
    pub(super) latest: Vec<Option<CpbInput>>,
}

pub(super) const START_CODE: [u8; 4] = [0, 0, 0, 1];
/// The start code, the header and the trailing bits.
const EMPTY_FILLER_BYTES: usize = START_CODE.len() + 3;
/// The padding of each header NAL unit under [`SeiSizes::WorstCase`].
const IDR_PADDING_BYTES: usize = 4;
const PADDING_BYTES: usize = 1;

fn message(payload_type: SeiType, payload: SeiPayload) -> SeiMessage {
    SeiMessage { payload_type, payload, extension: None }
}

impl AccessUnitWriter {
    pub fn new(
        setup: &EncoderSetup,
        mut sets: Vec<ParameterSets>,
        output_delay: usize,
        buffers: SignalledCpbs,
    ) -> Self {
        buffers.signal(setup, &mut sets);
        let model =
            |cpb: &SignalledCpb| CpbState { signaller: signaller(cpb.schedule), last_unit: 0 };
        let models = buffers.list.iter().map(model).collect();
        Self { sets, buffers, output_delay, models, next: 0, latest: Vec::new() }
    }

    fn nal(
        &self,
        nal_unit_type: NalType,
        layer: LayerId,
        tid: TemporalId,
        body: Body,
    ) -> WrittenNal {
        let header =
            NalHeader { nal_unit_type, nuh_layer_id: layer, nuh_temporal_id_plus1: tid.0 + 1 };
        let sets = &self.sets[layer.index()];
        let context = Context { vps: sets.vps.as_deref(), sets: Some(sets) };
        WrittenNal {
            header,
            bytes: NalUnit { header, body }.write(context),
            is_plain_timing: false,
        }
    }

    fn parameter_sets(&self) -> Vec<WrittenNal> {
        let mut nals = Vec::new();
        let mut add = |kind, layer, body| nals.push(self.nal(kind, layer, TemporalId(0), body));
        if let Some(vps) = self.sets[0].vps.as_deref() {
            add(NalType::VPS, LayerId::BASE, Body::Vps(Box::new(vps.clone())));
        }
        for (sets, layer) in self.sets.iter().zip((0..).map(LayerId)) {
            add(NalType::SPS, layer, Body::Sps(Box::new((*sets.sps).clone())));
        }
        for (sets, layer) in self.sets.iter().zip((0..).map(LayerId)) {
            add(NalType::PPS, layer, Body::Pps(Box::new((*sets.pps).clone())));
        }
        nals
    }

    /// The timing SEI of one CPB, with a NAL unit for each message.
    fn timing(
        &self,
        buffer: &SignalledCpb,
        model: &Signaller,
        slot: TimingSlot,
        tid: TemporalId,
    ) -> Vec<WrittenNal> {
        let mut messages = Vec::from_iter(model.buffering_period(slot));
        if let Some(SeiPayload::BufferingPeriod(period)) =
            messages.first_mut().map(|message| &mut message.payload)
        {
            period.nal[0].initial_cpb_removal_offset += buffer.extra_offset_90khz;
        }
        messages.push(model.picture_timing(slot, &PictureTiming::default()));

        match buffer.carrier {
            TimingCarrier::Plain => {
                let plain = |message| WrittenNal {
                    is_plain_timing: true,
                    ..self.nal(NalType::PREFIX_SEI, LayerId::BASE, tid, Body::Sei(vec![message]))
                };
                messages.into_iter().map(plain).collect()
            }
            TimingCarrier::LayerSet(_) => {
                messages.into_iter().map(|message| self.nested(buffer, message)).collect()
            }
            TimingCarrier::Partition(sei_ols_idx, bsp_idx) => {
                if bsp_idx > 0 && slot.period.is_some() {
                    // Each partition has a channel of its own, and all start together.
                    let arrival = SeiPayload::InitialArrivalTime(InitialArrivalTime {
                        nal_initial_arrival_delay: vec![0],
                        ..Default::default()
                    });
                    messages.push(message(SeiType::INITIAL_ARRIVAL_TIME, arrival));
                }
                let nesting = PartitionNesting {
                    sei_ols_idx,
                    sei_partitioning_scheme_idx: 0,
                    bsp_idx,
                    messages,
                };
                let payload = SeiPayload::PartitionNesting(nesting);
                vec![self.nested(buffer, message(SeiType::PARTITION_NESTING, payload))]
            }
        }
    }

    /// Nests a message for the operation point of a CPB. The NAL unit has the highest layer and
    /// sub-layer of that point, so that extraction drops it from every smaller one.
    fn nested(&self, buffer: &SignalledCpb, inner: SeiMessage) -> WrittenNal {
        let point = NestedOperationPoint {
            nesting_max_temporal_id_plus1: buffer.max_tid.0 + 1,
            nesting_op_idx: buffer.layer_set,
        };
        let nesting = ScalableNesting {
            bitstream_subset_flag: true,
            nesting_op_flag: true,
            operation_points: vec![point],
            messages: vec![inner],
            ..Default::default()
        };
        let outer = message(SeiType::SCALABLE_NESTING, SeiPayload::ScalableNesting(nesting));
        let layer = buffer.layers.highest().unwrap_or_default();
        self.nal(NalType::PREFIX_SEI, layer, buffer.max_tid, Body::Sei(vec![outer]))
    }

    /// The bits of `nals` that enter a CPB, with their start codes.
    fn bits_in(&self, buffer: &SignalledCpb, nals: &[WrittenNal]) -> u64 {
        let whole = &self.buffers.list[0];
        let is_whole = (buffer.layers, buffer.max_tid) == (whole.layers, whole.max_tid);
        let counts = |nal: &&WrittenNal| {
            buffer.counted.contains(nal.header.nuh_layer_id)
                && nal.header.temporal_id() <= buffer.max_tid
                && (is_whole || !nal.is_plain_timing)
        };
        nals.iter().filter(counts).map(|nal| 8 * (START_CODE.len() + nal.bytes.len()) as u64).sum()
    }

    /// Filler data that takes `bytes` in the byte stream, or as few as it can.
    fn filler(&self, layer: LayerId, tid: TemporalId, bytes: usize) -> WrittenNal {
        let payload = vec![0xff; bytes.saturating_sub(EMPTY_FILLER_BYTES)];
        self.nal(NalType::FD, layer, tid, Body::Filler(payload))
    }

    /// For each CPB, when the next access unit is removed and output, if it is in that CPB at all.
    fn slots(&self, unit: &CodedAccessUnit) -> Vec<Option<TimingSlot>> {
        let planned = &unit.planned;
        let output_delay_ticks =
            (planned.number + self.output_delay).saturating_sub(self.next) as u32;
        let slot = |(cpb, model): (&SignalledCpb, &CpbState)| {
            if planned.temporal_id > cpb.max_tid || unit.pictures.is_empty() {
                return None;
            }
            Some(TimingSlot {
                ticks_after_previous: (self.next - model.last_unit) as u32,
                output_delay_ticks,
                period: planned.nal_type.is_idr().then_some(SpsId(0)),
            })
        };
        self.buffers.list.iter().zip(&self.models).map(slot).collect()
    }

    /// Appends the slice of each picture, its hash, and a planted burst of filler data.
    fn add_pictures(&self, unit: &CodedAccessUnit, nals: &mut Vec<WrittenNal>) {
        let tid = unit.planned.temporal_id;
        for picture in &unit.pictures {
            let layer = picture.header.nuh_layer_id;
            nals.push(WrittenNal {
                header: picture.header,
                bytes: picture.slice.clone(),
                is_plain_timing: false,
            });
            if let Some(hash) = &picture.hash {
                let hash = message(SeiType::PICTURE_HASH, SeiPayload::PictureHash(hash.clone()));
                nals.push(self.nal(NalType::SUFFIX_SEI, layer, tid, Body::Sei(vec![hash])));
            }
            if let Some((burst_unit, burst_layer, bytes)) = self.buffers.burst
                && burst_unit.index() == self.next
                && burst_layer == layer
            {
                nals.push(self.filler(layer, tid, bytes));
            }
        }
    }

    /// Gives the NAL units of the next access unit, and moves each CPB model past it.
    pub fn access_unit(&mut self, unit: &CodedAccessUnit, sizes: SeiSizes) -> Vec<WrittenNal> {
        let tid = unit.planned.temporal_id;
        let is_idr = unit.planned.nal_type.is_idr();
        let slots = self.slots(unit);

        let mut nals = if is_idr { self.parameter_sets() } else { Vec::new() };
        for ((cpb, model), slot) in self.buffers.list.iter().zip(&self.models).zip(&slots) {
            if let Some(slot) = *slot {
                nals.extend(self.timing(cpb, &model.signaller, slot, tid));
            }
        }
        if sizes == SeiSizes::WorstCase {
            let padding = if is_idr { IDR_PADDING_BYTES } else { PADDING_BYTES };
            for nal in &mut nals {
                nal.bytes.resize(nal.bytes.len() + padding, 0);
            }
        }
        self.add_pictures(unit, &mut nals);

        // Each layer's headers stand with its picture: ffmpeg knows a byte stream only if it begins
        // with the base layer.
        let top = unit.pictures.last().map(|picture| picture.header.nuh_layer_id);
        nals.sort_by_key(|nal| Some(nal.header.nuh_layer_id).min(top));

        // With CBR, delivery never pauses. What would overflow the CPB before the next removal, one
        // tick later, is added to this access unit as filler data.
        let whole = &self.buffers.list[0];
        if let (RateMode::Cbr, Some(slot), Some(layer)) = (whole.schedule.mode, slots[0], top) {
            let mut model = self.models[0].signaller.clone();
            model.deliver(slot, self.bits_in(whole, &nals));
            if let Some(bits) = model.excess_bits(1) {
                nals.push(self.filler(layer, tid, bits.div_ceil(8) as usize));
            }
        }

        self.latest.clear();
        for (i, slot) in slots.into_iter().enumerate() {
            let input = slot
                .map(|slot| CpbInput { slot, bits: self.bits_in(&self.buffers.list[i], &nals) });
            if let Some(input) = input {
                self.models[i].signaller.deliver(input.slot, input.bits);
                self.models[i].last_unit = self.next;
            }
            self.latest.push(input);
        }
        self.next += 1;
        nals
    }

    /// How the CPB of the whole stream has taken the last access unit, whose NAL units are `nals`.
    pub fn margin(&self, nals: &[WrittenNal]) -> CpbMargin {
        let content = match nals {
            [content @ .., last] if last.header.nal_unit_type == NalType::FD => content,
            _ => nals,
        };
        CpbMargin {
            bits: self.bits_in(&self.buffers.list[0], content),
            spare_bits: self.models[0].signaller.spare_bits(),
        }
    }
}
