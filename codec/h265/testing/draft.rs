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

#[derive(Clone)]
pub(crate) struct Entry {
    pub access_unit: u32,
    pub unit: NalUnit,
    vps: Option<Vps>,
    sets: Option<ParameterSets>,
}

pub(crate) struct Draft {
    pub entries: Vec<Entry>,
}

pub(crate) fn message(payload_type: SeiType, payload: SeiPayload) -> SeiMessage {
    SeiMessage { payload_type, payload, extension: None }
}

impl Draft {
    pub fn of(fixture: &str) -> Self {
        let path = format!("{}/../fixtures/{fixture}.265", env!("CARGO_MANIFEST_DIR"));
        let index = Stream::open(path, &Progress::default()).unwrap().index;
        let entry = |id| Entry {
            access_unit: index.access_unit_of(id).0,
            unit: index.read(id).unwrap().unit,
            vps: index.nal(id).context().vps.cloned(),
            sets: index.nal(id).context().sets.cloned(),
        };
        Self { entries: (0..index.nal_units.len() as u32).map(NalId).map(entry).collect() }
    }

    pub fn stream(&self) -> Stream {
        let write = |entry: &Entry| {
            let context = Context { vps: entry.vps.as_ref(), sets: entry.sets.as_ref() };
            [vec![0, 0, 0, 1], entry.unit.clone().write(context)].concat()
        };
        Stream::from_bytes("draft", self.entries.iter().flat_map(write).collect::<Vec<u8>>())
            .unwrap()
    }

    /// The slice data is left as it was, and may no longer fit the headers, so it is not decoded.
    pub fn check(&self) -> Report {
        self.stream()
            .check(&CheckOptions { headers_only: true, ..Default::default() }, &Progress::default())
            .unwrap()
    }

    pub fn vps(&mut self, edit: impl Fn(&mut Vps)) {
        for entry in &mut self.entries {
            if let Body::Vps(vps) = &mut entry.unit.body {
                edit(vps);
            }
            for vps in entry.sets.iter_mut().flat_map(|sets| &mut sets.vps) {
                edit(Arc::make_mut(vps));
            }
        }
    }

    /// Edits every SPS, and what depends on one is written to match. So it is for the VPS and the
    /// PPS.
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

    pub fn level(&mut self, idc: u8) {
        self.vps(|vps| vps.profile_tier_level.general_level_idc = idc);
        self.sps(|sps| sps.profile_tier_level.general_level_idc = idc);
    }

    pub fn size(&mut self, width: u32, height: u32) {
        self.sps(|sps| {
            (sps.format.pic_width_in_luma_samples, sps.format.pic_height_in_luma_samples) =
                (width, height)
        });
    }

    /// Edits the HRD parameters of the SPS for the lowest sub-layer.
    pub fn hrd(&mut self, edit: impl Fn(&mut SubLayerHrd)) {
        self.sps(|sps| edit(&mut sps.vui.as_mut().unwrap().hrd.as_mut().unwrap().sub_layers[0]));
    }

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

    pub fn slice_at(&self, access_unit: u32) -> usize {
        self.find(access_unit, |unit| unit.header.nal_unit_type.is_slice())
    }

    pub fn sei_at(&self, access_unit: u32, kind: SeiType) -> usize {
        self.find(
            access_unit,
            |unit| matches!(&unit.body, Body::Sei(messages) if messages[0].payload_type == kind),
        )
    }

    pub fn nal_header(&mut self, access_unit: u32) -> &mut NalHeader {
        let at = self.slice_at(access_unit);
        &mut self.entries[at].unit.header
    }

    pub fn segment(&mut self, access_unit: u32) -> &mut SegmentHeader {
        let at = self.slice_at(access_unit);
        let Body::Slice { header, .. } = &mut self.entries[at].unit.body else { unreachable!() };
        header
    }

    pub fn messages(&mut self, access_unit: u32, first: SeiType) -> &mut Vec<SeiMessage> {
        let at = self.sei_at(access_unit, first);
        let Body::Sei(messages) = &mut self.entries[at].unit.body else { unreachable!() };
        messages
    }

    pub fn period(&mut self, access_unit: u32) -> &mut BufferingPeriod {
        let SeiPayload::BufferingPeriod(it) =
            &mut self.messages(access_unit, SeiType::BUFFERING_PERIOD)[0].payload
        else {
            unreachable!()
        };
        it
    }

    pub fn timing(&mut self, access_unit: u32) -> &mut PictureTiming {
        let SeiPayload::PictureTiming(it) =
            &mut self.messages(access_unit, SeiType::PICTURE_TIMING)[0].payload
        else {
            unreachable!()
        };
        it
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
        let index = self.stream().index;
        let units = index.access_units[access_unit as usize].nal_units();
        (units.clone().map(|id| index.nal(id).span.size as usize).sum(), units.count())
    }
}
