//! A fixture taken apart into syntax, to be changed and written again.

use std::sync::Arc;

use crate::analysis::Stream;
use crate::analysis::check::CheckOptions;
use crate::analysis::report::Report;
use crate::h265::syntax::hrd::SubLayerHrd;
use crate::h265::syntax::sei::{BufferingPeriod, PictureTiming, SeiMessage, SeiPayload, SeiType};
use crate::h265::syntax::{
    Body, Context, NalHeader, NalType, NalUnit, ParameterSets, Pps, SegmentHeader, Sps, Vps,
};
use crate::ids::{LayerId, NalId};
use crate::progress::Progress;

/// A NAL unit of a [`Draft`], with the parameter sets that it is written with.
#[derive(Clone)]
pub(crate) struct Entry {
    pub access_unit: u32,
    pub unit: NalUnit,
    vps: Option<Vps>,
    sets: Option<ParameterSets>,
}

/// The NAL units of a stream, in decoding order.
pub(crate) struct Draft {
    pub entries: Vec<Entry>,
}

/// An SEI message without a payload extension.
pub(crate) fn message(payload_type: SeiType, payload: SeiPayload) -> SeiMessage {
    SeiMessage { payload_type, payload, extension: None }
}

impl Draft {
    /// Parses `fixtures/<fixture>.265`.
    pub fn of(fixture: &str) -> Self {
        let path = format!("{}/../fixtures/{fixture}.265", env!("CARGO_MANIFEST_DIR"));
        let index = Stream::open(path, &Progress::default()).unwrap().index().clone();
        let entry = |id| Entry {
            access_unit: index.access_unit_of(id).0,
            unit: index.read(id).unwrap().unit,
            vps: index.nal(id).context().vps.cloned(),
            sets: index.nal(id).context().sets.cloned(),
        };
        Self { entries: (0..index.nal_units.len() as u32).map(NalId).map(entry).collect() }
    }

    /// Writes it as a byte stream, and opens that.
    pub fn stream(&self) -> Stream {
        let mut bytes = Vec::new();
        for entry in &self.entries {
            let context = Context { vps: entry.vps.as_ref(), sets: entry.sets.as_ref() };
            bytes.extend([0, 0, 0, 1]);
            bytes.extend(entry.unit.clone().write(context));
        }
        Stream::from_bytes("draft", bytes).unwrap()
    }

    /// The slice data is left as it was, and may no longer fit the headers, so it is not decoded.
    pub fn check(&self) -> Report {
        let options = CheckOptions { headers_only: true, ..Default::default() };
        self.stream().check(&options, &Progress::default()).unwrap()
    }

    /// Edits every VPS, and what depends on one is written to match.
    pub fn vps(&mut self, edit: impl Fn(&mut Vps)) {
        for entry in &mut self.entries {
            if let Body::Vps(vps) = &mut entry.unit.body {
                edit(vps);
            }
            if let Some(sets) = &mut entry.sets
                && let Some(vps) = &mut sets.vps
            {
                edit(Arc::make_mut(vps));
            }
        }
    }

    /// Edits every SPS, and what depends on one is written to match.
    pub fn sps(&mut self, edit: impl Fn(&mut Sps)) {
        for entry in &mut self.entries {
            if let Body::Sps(sps) = &mut entry.unit.body {
                edit(sps);
            }
            if let Some(sets) = &mut entry.sets {
                edit(Arc::make_mut(&mut sets.sps));
            }
        }
    }

    /// Edits every PPS, and what depends on one is written to match.
    pub fn pps(&mut self, edit: impl Fn(&mut Pps)) {
        for entry in &mut self.entries {
            if let Body::Pps(pps) = &mut entry.unit.body {
                edit(pps);
            }
            if let Some(sets) = &mut entry.sets {
                edit(Arc::make_mut(&mut sets.pps));
            }
        }
    }

    /// Sets `general_level_idc` in every VPS and SPS.
    pub fn level(&mut self, idc: u8) {
        self.vps(|vps| vps.profile_tier_level.general_level_idc = idc);
        self.sps(|sps| sps.profile_tier_level.general_level_idc = idc);
    }

    /// Sets the picture size in every SPS.
    pub fn size(&mut self, width: u32, height: u32) {
        self.sps(|sps| {
            sps.format.pic_width_in_luma_samples = width;
            sps.format.pic_height_in_luma_samples = height;
        });
    }

    /// Edits the HRD parameters of the SPS for the lowest sub-layer.
    pub fn hrd(&mut self, edit: impl Fn(&mut SubLayerHrd)) {
        self.sps(|sps| edit(&mut sps.vui.as_mut().unwrap().hrd.as_mut().unwrap().sub_layers[0]));
    }

    /// Sets the clock tick of the VUI.
    pub fn pictures_per_s(&mut self, rate: u32) {
        self.sps(|sps| {
            let timing = sps.vui.as_mut().unwrap().timing.as_mut().unwrap();
            timing.num_units_in_tick = 1;
            timing.time_scale = rate;
        });
    }

    /// The place in `entries` of the first NAL unit of an access unit that `is_wanted`.
    pub fn find(&self, access_unit: u32, is_wanted: impl Fn(&NalUnit) -> bool) -> usize {
        self.entries
            .iter()
            .position(|entry| entry.access_unit == access_unit && is_wanted(&entry.unit))
            .unwrap()
    }

    /// The place in `entries` of the first slice segment of an access unit.
    pub fn slice_at(&self, access_unit: u32) -> usize {
        self.find(access_unit, |unit| unit.header.nal_unit_type.is_slice())
    }

    /// The place in `entries` of the SEI NAL unit whose first message is of type `kind`.
    pub fn sei_at(&self, access_unit: u32, kind: SeiType) -> usize {
        self.find(
            access_unit,
            |unit| matches!(&unit.body, Body::Sei(messages) if messages[0].payload_type == kind),
        )
    }

    /// The NAL unit header of the first slice segment of an access unit.
    pub fn nal_header(&mut self, access_unit: u32) -> &mut NalHeader {
        let at = self.slice_at(access_unit);
        &mut self.entries[at].unit.header
    }

    /// The header of the first slice segment of an access unit.
    pub fn segment(&mut self, access_unit: u32) -> &mut SegmentHeader {
        let at = self.slice_at(access_unit);
        let Body::Slice { header, .. } = &mut self.entries[at].unit.body else { unreachable!() };
        header
    }

    /// The messages of the SEI NAL unit that begins with one of type `first`.
    pub fn messages(&mut self, access_unit: u32, first: SeiType) -> &mut Vec<SeiMessage> {
        let at = self.sei_at(access_unit, first);
        let Body::Sei(messages) = &mut self.entries[at].unit.body else { unreachable!() };
        messages
    }

    /// The buffering period SEI message of an access unit.
    pub fn period(&mut self, access_unit: u32) -> &mut BufferingPeriod {
        match &mut self.messages(access_unit, SeiType::BUFFERING_PERIOD)[0].payload {
            SeiPayload::BufferingPeriod(payload) => payload,
            _ => unreachable!(),
        }
    }

    /// The picture timing SEI message of an access unit.
    pub fn timing(&mut self, access_unit: u32) -> &mut PictureTiming {
        match &mut self.messages(access_unit, SeiType::PICTURE_TIMING)[0].payload {
            SeiPayload::PictureTiming(payload) => payload,
            _ => unreachable!(),
        }
    }

    /// Inserts a base-layer NAL unit, with the TemporalId of the access unit, at an offset from
    /// that one's first slice.
    pub fn insert(
        &mut self,
        access_unit: u32,
        offset: isize,
        nal_unit_type: NalType,
        body: Body,
    ) -> &mut NalHeader {
        let slice = self.slice_at(access_unit);
        let header = NalHeader {
            nal_unit_type,
            nuh_layer_id: LayerId::BASE,
            ..self.entries[slice].unit.header
        };
        let entry = Entry { unit: NalUnit { header, body }, ..self.entries[slice].clone() };
        let at = slice.strict_add_signed(offset);
        self.entries.insert(at, entry);
        &mut self.entries[at].unit.header
    }

    /// Adds a filler data NAL unit of `bytes`, its start code not counted.
    pub fn pad(&mut self, access_unit: u32, bytes: usize) {
        self.insert(access_unit, 1, NalType::FD, Body::Filler(vec![0xff; bytes - 3]));
    }

    /// The bytes of the NAL units of an access unit, and how many these are.
    pub fn extent(&self, access_unit: u32) -> (usize, usize) {
        let index = self.stream().index().clone();
        let units = index.access_units[access_unit as usize].nal_units();
        let bytes = units.clone().map(|id| index.nal(id).span.size as usize).sum();
        (bytes, units.count())
    }
}
