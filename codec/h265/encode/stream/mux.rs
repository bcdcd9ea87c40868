//! Makes the NAL units of each access unit in turn, and takes them through every buffer.

use super::CodedAccessUnit;
use super::buffers::{Buffer, Buffers, Carrier, Delivery, Fullness, signaller};
use crate::h265::encode::validate::Setup;
use crate::h265::hrd::signalling::{Signaller, Slot};
use crate::h265::hrd::timeline::RateMode;
use crate::h265::syntax::sei::{
    InitialArrivalTime, NestedOperationPoint, PartitionNesting, PictureTiming, ScalableNesting,
    SeiMessage, SeiPayload, SeiType,
};
use crate::h265::syntax::{Body, Context, NalHeader, NalType, NalUnit, ParameterSets, SpsId};
use crate::ids::{LayerId, TemporalId};

pub(crate) struct Nal {
    header: NalHeader,
    pub bytes: Vec<u8>,
    /// Whether it is timing SEI that is not nested, which extraction drops.
    is_plain_timing: bool,
}

#[derive(Clone)]
pub(crate) struct Mux {
    /// By layer.
    sets: Vec<ParameterSets>,
    buffers: Buffers,
    output_delay: usize,
    /// For each buffer, its model, and the last access unit that it has had.
    models: Vec<(Signaller, usize)>,
    /// The number of the next access unit.
    next: usize,
    /// What each buffer was given by the last one.
    pub(super) latest: Vec<Option<Delivery>>,
}

const START_CODE_BYTES: usize = 4;
/// The start code, the header and the trailing bits.
const EMPTY_FILLER_BYTES: usize = START_CODE_BYTES + 3;

fn message(payload_type: SeiType, payload: SeiPayload) -> SeiMessage {
    SeiMessage { payload_type, payload, extension: None }
}

impl Mux {
    pub fn new(
        setup: &Setup,
        mut sets: Vec<ParameterSets>,
        output_delay: usize,
        buffers: Buffers,
    ) -> Self {
        buffers.signal(setup, &mut sets);
        let models = buffers.list.iter().map(|buffer| (signaller(buffer.schedule), 0)).collect();
        Self { sets, buffers, output_delay, models, next: 0, latest: Vec::new() }
    }

    fn nal(&self, nal_unit_type: NalType, layer: LayerId, tid: TemporalId, body: Body) -> Nal {
        let header =
            NalHeader { nal_unit_type, nuh_layer_id: layer, nuh_temporal_id_plus1: tid.0 + 1 };
        let sets = &self.sets[layer.index()];
        Nal {
            header,
            bytes: NalUnit { header, body }
                .write(Context { vps: sets.vps.as_deref(), sets: Some(sets) }),
            is_plain_timing: false,
        }
    }

    fn parameter_sets(&self) -> Vec<Nal> {
        let layers = self.sets.iter().zip((0..).map(LayerId));
        let vps = self.sets[0]
            .vps
            .iter()
            .map(|vps| (NalType::VPS, LayerId::BASE, Body::Vps(Box::new((**vps).clone()))));
        let sps = layers
            .clone()
            .map(|(sets, layer)| (NalType::SPS, layer, Body::Sps(Box::new((*sets.sps).clone()))));
        let pps = layers
            .map(|(sets, layer)| (NalType::PPS, layer, Body::Pps(Box::new((*sets.pps).clone()))));
        vps.chain(sps)
            .chain(pps)
            .map(|(kind, layer, body)| self.nal(kind, layer, TemporalId(0), body))
            .collect()
    }

    /// The SEI NAL units of a buffer. A nested one has the highest layer and sub-layer of its
    /// operation point, so that extraction drops it from every smaller one.
    fn timing(&self, buffer: &Buffer, model: &Signaller, slot: Slot, tid: TemporalId) -> Vec<Nal> {
        let mut messages = Vec::from_iter(model.buffering_period(slot));
        if let Some(SeiPayload::BufferingPeriod(period)) =
            messages.first_mut().map(|message| &mut message.payload)
        {
            period.nal[0].initial_cpb_removal_offset += buffer.extra_offset_90khz;
        }
        messages.push(model.picture_timing(slot, &PictureTiming::default()));
        match buffer.carrier {
            Carrier::Plain => {
                let plain = |message| Nal {
                    is_plain_timing: true,
                    ..self.nal(NalType::PREFIX_SEI, LayerId::BASE, tid, Body::Sei(vec![message]))
                };
                return messages.into_iter().map(plain).collect();
            }
            Carrier::LayerSet(_) => {}
            Carrier::Partition(sei_ols_idx, bsp_idx) => {
                // Each partition has a channel of its own, and all start together.
                let arrival = SeiPayload::InitialArrivalTime(InitialArrivalTime {
                    nal_initial_arrival_delay: vec![0],
                    ..Default::default()
                });
                messages.extend(
                    (bsp_idx > 0 && slot.period.is_some())
                        .then(|| message(SeiType::INITIAL_ARRIVAL_TIME, arrival)),
                );
                let nesting = PartitionNesting {
                    sei_ols_idx,
                    sei_partitioning_scheme_idx: 0,
                    bsp_idx,
                    messages,
                };
                messages = vec![message(
                    SeiType::PARTITION_NESTING,
                    SeiPayload::PartitionNesting(nesting),
                )];
            }
        }
        let point = NestedOperationPoint {
            nesting_max_temporal_id_plus1: buffer.max_tid.0 + 1,
            nesting_op_idx: buffer.layer_set,
        };
        let nested = |messages| {
            let nesting = ScalableNesting {
                bitstream_subset_flag: true,
                nesting_op_flag: true,
                operation_points: vec![point],
                messages,
                ..Default::default()
            };
            let body = Body::Sei(vec![message(
                SeiType::SCALABLE_NESTING,
                SeiPayload::ScalableNesting(nesting),
            )]);
            self.nal(
                NalType::PREFIX_SEI,
                buffer.layers.highest().unwrap_or_default(),
                buffer.max_tid,
                body,
            )
        };
        messages.into_iter().map(|message| nested(vec![message])).collect()
    }

    fn bits_in(&self, buffer: &Buffer, nals: &[Nal]) -> u64 {
        let whole = &self.buffers.list[0];
        let is_whole = (buffer.layers, buffer.max_tid) == (whole.layers, whole.max_tid);
        let counts = |nal: &&Nal| {
            buffer.counted.contains(nal.header.nuh_layer_id)
                && nal.header.temporal_id() <= buffer.max_tid
                && (is_whole || !nal.is_plain_timing)
        };
        nals.iter().filter(counts).map(|nal| 8 * (START_CODE_BYTES + nal.bytes.len()) as u64).sum()
    }

    fn filler(&self, layer: LayerId, tid: TemporalId, bytes: usize) -> Nal {
        self.nal(
            NalType::FD,
            layer,
            tid,
            Body::Filler(vec![0xff; bytes.saturating_sub(EMPTY_FILLER_BYTES)]),
        )
    }

    /// `is_provisional` counts each SEI NAL unit as long as other values could make it.
    pub fn access_unit(&mut self, unit: &CodedAccessUnit, is_provisional: bool) -> Vec<Nal> {
        let planned = &unit.planned;
        let number = self.next;
        let tid = planned.temporal_id;
        let is_idr = planned.nal_type.is_idr();
        let slots = self.buffers.list.iter().zip(&self.models).map(|(buffer, (_, last))| {
            let output_delay_ticks =
                (planned.number + self.output_delay).saturating_sub(number) as u32;
            (tid <= buffer.max_tid && !unit.pictures.is_empty()).then_some(Slot {
                ticks_after_previous: (number - last) as u32,
                output_delay_ticks,
                period: is_idr.then_some(SpsId(0)),
            })
        });
        let slots: Vec<Option<Slot>> = slots.collect();
        let mut nals = if is_idr { self.parameter_sets() } else { Vec::new() };
        for ((buffer, (model, _)), slot) in self.buffers.list.iter().zip(&self.models).zip(&slots) {
            nals.extend(slot.iter().flat_map(|&slot| self.timing(buffer, model, slot, tid)));
        }
        if is_provisional {
            for nal in &mut nals {
                nal.bytes.resize(nal.bytes.len() + if is_idr { 4 } else { 1 }, 0);
            }
        }
        for picture in &unit.pictures {
            let layer = picture.header.nuh_layer_id;
            nals.push(Nal {
                header: picture.header,
                bytes: picture.slice.clone(),
                is_plain_timing: false,
            });
            let hash = picture
                .hash
                .clone()
                .map(|hash| message(SeiType::PICTURE_HASH, SeiPayload::PictureHash(hash)));
            nals.extend(
                hash.map(|hash| self.nal(NalType::SUFFIX_SEI, layer, tid, Body::Sei(vec![hash]))),
            );
            let burst =
                self.buffers.burst.filter(|&(at, of, _)| (at.index(), of) == (number, layer));
            nals.extend(burst.map(|(.., bytes)| self.filler(layer, tid, bytes)));
        }
        let whole = &self.buffers.list[0];
        let top = unit.pictures.last().map(|picture| picture.header.nuh_layer_id);
        // Each layer's headers stand with its picture: ffmpeg knows a byte stream only if it begins
        // with the base layer.
        nals.sort_by_key(|nal| Some(nal.header.nuh_layer_id).min(top));
        if let (RateMode::Cbr, Some(slot), Some(layer)) = (whole.schedule.mode, slots[0], top) {
            let mut model = self.models[0].0.clone();
            model.deliver(slot, self.bits_in(whole, &nals));
            nals.extend(
                model.excess_bits(1).map(|bits| self.filler(layer, tid, bits.div_ceil(8) as usize)),
            );
        }
        self.latest = self
            .buffers
            .list
            .iter()
            .zip(slots)
            .map(|(buffer, slot)| Some(Delivery { slot: slot?, bits: self.bits_in(buffer, &nals) }))
            .collect();
        for ((model, last), delivery) in
            self.models.iter_mut().zip(&self.latest).filter_map(|(model, it)| Some((model, (*it)?)))
        {
            model.deliver(delivery.slot, delivery.bits);
            *last = number;
        }
        self.next += 1;
        nals
    }

    /// After an access unit, whose NAL units are `nals`. Filler data does not count.
    pub fn fullness(&self, nals: &[Nal]) -> Fullness {
        let content = &nals[..nals.len()
            - usize::from(nals.last().is_some_and(|nal| nal.header.nal_unit_type == NalType::FD))];
        Fullness {
            bits: self.bits_in(&self.buffers.list[0], content),
            spare_bits: self.models[0].0.spare_bits(),
        }
    }
}
