//! The edits of a [`Draft`] that the tests of several subjects make.

use super::draft::{Draft, message};
use crate::h265::syntax::rps::{RpsEntry, ShortTermRps};
use crate::h265::syntax::sei::{SeiPayload, SeiType};
use crate::h265::syntax::vps::{VpsExtension, VpsVui};
use crate::h265::syntax::vui::Vui;
use crate::h265::syntax::{Body, NalHeader, NalType, Pps, SegmentHeader, SliceHeader, ptl};
use crate::ids::{LayerId, LayerMask};
use crate::picture::ChromaFormat;

/// An SEI NAL unit with unregistered user data, which may be a prefix or a suffix.
pub(crate) fn user_data() -> Body {
    Body::Sei(vec![message(SeiType(5), SeiPayload::Opaque(vec![7; 17]))])
}

pub(crate) fn layer_mask(ids: &[u8]) -> LayerMask {
    ids.iter().copied().map(LayerId).collect()
}

/// Changes a parameter set in a value that no slice header depends on.
pub(crate) fn change_content(body: &mut Body) {
    match body {
        Body::Vps(vps) => vps.profile_tier_level.general_level_idc += 30,
        Body::Sps(sps) => sps.strong_intra_smoothing_enabled_flag ^= true,
        Body::Pps(pps) => pps.pps_cb_qp_offset += 1,
        _ => unreachable!(),
    }
}

impl Draft {
    /// The place in `entries` of a slice segment, counted over all layers of its access unit.
    pub(crate) fn nth_at(&self, access_unit: u32, n: usize) -> usize {
        let is_slice = |&at: &usize| self.entries[at].unit.header.nal_unit_type.is_slice();
        (self.slice_at(access_unit)..).filter(is_slice).nth(n).unwrap()
    }

    /// The header and the data of slice segment `n` of an access unit.
    pub(crate) fn nth(&mut self, access_unit: u32, n: usize) -> (&mut SegmentHeader, &mut Vec<u8>) {
        let at = self.nth_at(access_unit, n);
        let Body::Slice { header, data } = &mut self.entries[at].unit.body else { unreachable!() };
        (header, data)
    }

    /// The NAL unit header of slice segment `n` of an access unit.
    pub(crate) fn nth_header(&mut self, access_unit: u32, n: usize) -> &mut NalHeader {
        let at = self.nth_at(access_unit, n);
        &mut self.entries[at].unit.header
    }

    /// The header of the first slice of an access unit.
    pub(crate) fn slice(&mut self, access_unit: u32) -> &mut SliceHeader {
        &mut self.segment(access_unit).slice
    }

    /// Sets the NAL unit type of the first slice segment of an access unit.
    pub(crate) fn retype(&mut self, access_unit: u32, kind: NalType) {
        self.nal_header(access_unit).nal_unit_type = kind;
    }

    /// Gives a picture an RPS of its own, by POC differences: those that it uses, and those that it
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

    /// Edits the VUI of every SPS, which gets one if it has none.
    pub(crate) fn vui(&mut self, edit: impl Fn(&mut Vui)) {
        self.sps(|sps| edit(sps.vui.get_or_insert_default()));
    }

    /// Edits the extension of every VPS.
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

    /// Edits the VUI of every VPS.
    pub(crate) fn vps_vui(&mut self, edit: impl Fn(&mut VpsVui)) {
        self.extension(|extension| edit(extension.vui.as_mut().unwrap()));
    }

    /// Edits the general profile, tier and constraint flags of every SPS.
    pub(crate) fn general_profile(&mut self, edit: impl Fn(&mut ptl::SignalledProfile)) {
        self.sps(|sps| edit(&mut sps.profile_tier_level.general));
    }

    /// Sets `general_profile_idc` in every SPS, and clears the compatibility flags.
    pub(crate) fn profile_idc(&mut self, idc: u8) {
        self.general_profile(|general| {
            general.profile_idc = idc;
            general.profile_compatibility_flag = [false; 32];
        });
    }

    /// Sets the CTB size, with coding and transform blocks that fit the smallest.
    pub(crate) fn log2_ctb_size(&mut self, log2: u32) {
        self.sps(|sps| {
            sps.log2_min_luma_coding_block_size_minus3 = 0;
            sps.log2_diff_max_min_luma_coding_block_size = log2 - 3;
            sps.log2_diff_max_min_luma_transform_block_size = 1;
            sps.max_transform_hierarchy_depth_inter = 0;
            sps.max_transform_hierarchy_depth_intra = 0;
        });
    }

    /// Sets the chroma format, and edits every PPS, which gets the range and the screen content
    /// extension.
    pub(crate) fn extended_pps(&mut self, chroma: ChromaFormat, edit: impl Fn(&mut Pps)) {
        self.sps(|sps| sps.format.chroma_format_idc = chroma);
        self.pps(|pps| {
            pps.extensions.present = true;
            pps.extensions.range = true;
            pps.extensions.scc = true;
            edit(pps);
        });
    }

    /// Sends the parameter set in `entries[at]` again, edited, at an offset from the first slice of
    /// an access unit.
    pub(crate) fn resend(
        &mut self,
        at: usize,
        access_unit: u32,
        offset: isize,
        edit: impl Fn(&mut Body),
    ) {
        let mut unit = self.entries[at].unit.clone();
        edit(&mut unit.body);
        self.insert(access_unit, offset, unit.header.nal_unit_type, unit.body);
    }

    /// Adds a long-term entry to the RPS of a picture, which only keeps it.
    pub(crate) fn keep_long_term(&mut self, access_unit: u32, lsb: u32, msb_cycles: Option<u32>) {
        self.sps(|sps| sps.long_term_ref_pics = Some(Vec::new()));
        let entries = &mut self.slice(access_unit).long_term;
        entries.push(Default::default());
        entries[0].poc_lsb_lt = lsb;
        entries[0].delta_poc_msb_cycle_lt = msb_cycles;
    }
}
