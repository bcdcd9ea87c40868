//! The edits of a [`Draft`] that the tests of several subjects make.

use super::draft::{Draft, message};
use crate::h265::syntax::rps::{RpsEntry, ShortTermRps};
use crate::h265::syntax::sei::{SeiPayload, SeiType};
use crate::h265::syntax::vps::VpsExtension;
use crate::h265::syntax::vui::Vui;
use crate::h265::syntax::{Body, NalType, SegmentHeader, SliceHeader};
use crate::ids::LayerId;

impl Draft {
    /// The place in `entries` of a slice segment, counted over all layers of its access unit.
    pub(crate) fn nth_at(&self, access_unit: u32, n: usize) -> usize {
        let is_slice = |&at: &usize| self.entries[at].unit.header.nal_unit_type.is_slice();
        (self.slice_at(access_unit)..).filter(is_slice).nth(n).unwrap()
    }

    pub(crate) fn nth(&mut self, access_unit: u32, n: usize) -> (&mut SegmentHeader, &mut Vec<u8>) {
        let at = self.nth_at(access_unit, n);
        let Body::Slice { header, data } = &mut self.entries[at].unit.body else { unreachable!() };
        (header, data)
    }

    pub(crate) fn nth_header(
        &mut self,
        access_unit: u32,
        n: usize,
    ) -> &mut crate::h265::syntax::NalHeader {
        let at = self.nth_at(access_unit, n);
        &mut self.entries[at].unit.header
    }

    pub(crate) fn slice(&mut self, access_unit: u32) -> &mut SliceHeader {
        &mut self.segment(access_unit).slice
    }

    pub(crate) fn retype(&mut self, access_unit: u32, kind: NalType) {
        self.nal_header(access_unit).nal_unit_type = kind;
    }

    /// Gives a picture a set of its own, by POC differences: those that it uses, and those that it
    /// only keeps.
    pub(crate) fn refer(
        &mut self,
        access_unit: u32,
        used: &[i32],
        kept: &[i32],
    ) -> &mut SliceHeader {
        let entry =
            |&delta_poc: &i32| RpsEntry { delta_poc, used_by_curr_pic: used.contains(&delta_poc) };
        let mut entries: Vec<RpsEntry> = used.iter().chain(kept).map(entry).collect();
        entries.sort_by_key(|entry| entry.delta_poc.abs());
        let (negative, positive) = entries.into_iter().partition(|entry| entry.delta_poc < 0);
        let slice = self.slice(access_unit);
        slice.short_term_ref_pic_set_sps_flag = false;
        slice.own_short_term_rps = ShortTermRps { prediction: None, negative, positive };
        slice
    }

    pub(crate) fn vui(&mut self, edit: impl Fn(&mut Vui)) {
        self.sps(|sps| edit(sps.vui.get_or_insert_default()));
    }

    pub(crate) fn extension(&mut self, edit: impl Fn(&mut VpsExtension)) {
        self.vps(|vps| edit(vps.extension.as_mut().unwrap()));
    }

    /// Puts an SEI message, given as bytes, before the first slice of an access unit.
    pub(crate) fn say(&mut self, access_unit: u32, kind: usize, payload: &[u8]) {
        let messages = vec![message(SeiType(kind), SeiPayload::Opaque(payload.into()))];
        self.insert(access_unit, 0, NalType::PREFIX_SEI, Body::Sei(messages));
    }

    /// Moves a NAL unit to another layer.
    pub(crate) fn relayer(&mut self, at: usize, layer: u8) {
        self.entries[at].unit.header.nuh_layer_id = LayerId(layer);
    }
}
