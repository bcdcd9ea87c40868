//! Reads slice segment headers, and finds the picture that each belongs to (7.4.2.4.4, 7.4.2.4.5).

use std::sync::Arc;

use super::slice_agreement::SegmentPair;
use super::{IncomingNal, Indexer};
use crate::coder::SYNTAX_TRUNCATED;
use crate::error::Result;
use crate::h265::index::violations::report_violations;
use crate::h265::index::{Active, NalDependency};
use crate::h265::syntax::{Body, Context, NalHeader, NalUnit, Parsed, SegmentHeader, Violation};
use crate::ids::{LayerId, PictureId};

/// The latest picture, while slice segments may still be added to it.
pub(super) struct OpenPicture {
    pub id: PictureId,
    pub first_header: Box<SegmentHeader>,
    /// The address in tile scan of the latest segment.
    pub latest_ctb: usize,
}

impl Indexer {
    /// Takes the newest NAL unit, a slice segment.
    pub(super) fn add_segment(&mut self, nal: NalHeader, incoming: IncomingNal) -> Result<()> {
        let (header, active) = self.read_segment_header(nal.nuh_layer_id, incoming)?;
        match active {
            Some(active) if self.continues_picture(nal, &header, &active) => {
                self.continue_picture(nal, &header, &active);
            }
            Some(active) if !header.dependent_slice_segment_flag => {
                self.start_picture(nal, header, active);
            }
            // A dependent segment whose slice is lost.
            Some(_) => self.skip_segment(nal, &header),
            None => {
                self.skip_segment(nal, &header);
                match &self.open_picture {
                    Some(open) => self.pictures[open.id.index()].has_unread_segment = true,
                    None => self.damaged_layers.insert(nal.nuh_layer_id),
                }
            }
        }
        self.boundary = None;
        self.boundary_is_certain = false;
        self.segment_layer = Some(nal.nuh_layer_id);
        Ok(())
    }

    /// Returns as much of the header as could be read, and its parameter sets if that is all of it.
    fn read_segment_header(
        &mut self,
        layer: LayerId,
        nal: IncomingNal,
    ) -> Result<(Box<SegmentHeader>, Option<Arc<Active>>)> {
        // Without parameter sets, the parser reads up to the PPS id.
        let mut rbsp = nal.head_rbsp();
        let mut parsed = NalUnit::read(&rbsp, Context::default());
        let active = self.activate(layer, &parsed);

        if let Some(active) = &active {
            let context = Context { vps: None, sets: Some(&active.sets) };
            parsed = NalUnit::read(&rbsp, context);
            // The head may have ended within the header, or within its extension.
            if parsed.violations.last().is_some_and(|last| last.rule == SYNTAX_TRUNCATED) {
                rbsp = nal.whole_rbsp()?;
                parsed = NalUnit::read(&rbsp, context);
            }
            self.newest_entry().depends_on = NalDependency::Active(active.clone());
        }

        let place = self.place();
        report_violations(&mut self.findings, place, &rbsp, &parsed.violations);
        self.unparsed_nal_units += u64::from(!parsed.is_whole);
        let header = match parsed.unit.body {
            Body::Slice { header, .. } => header,
            _ => Box::default(),
        };
        Ok((header, if parsed.is_whole { active } else { None }))
    }

    /// Activates the parameter sets that the start of a slice segment header refers to.
    fn activate(&mut self, layer: LayerId, start: &Parsed) -> Option<Arc<Active>> {
        let Body::Slice { header, .. } = &start.unit.body else { return None };
        let spoils_pps_id = |violation: &Violation| {
            violation.rule == SYNTAX_TRUNCATED || violation.element == "slice_pic_parameter_set_id"
        };
        if start.violations.iter().any(spoils_pps_id) {
            return None;
        }

        let pps_id = header.slice_pic_parameter_set_id;
        let place = self.place();
        match self.activator.activate(layer, pps_id, place, &mut self.findings) {
            Ok(active) => Some(active),
            Err(error) => {
                let reason = error.report(&mut self.findings);
                self.mark_undecodable(layer, &reason);
                None
            }
        }
    }

    /// A segment that belongs to no picture still counts for the numbering of access units.
    fn skip_segment(&mut self, nal: NalHeader, header: &SegmentHeader) {
        let starts_picture = header.first_slice_segment_in_pic_flag || self.boundary_is_certain;
        let starts_access_unit = match self.segment_layer {
            Some(previous) => starts_picture && nal.nuh_layer_id <= previous,
            None => true,
        };
        if starts_access_unit {
            self.start_access_unit(nal);
        }
        if starts_picture {
            self.open_picture = None;
        }
    }

    /// `first_slice_segment_in_pic_flag` alone does not tell, as the first segment of a picture may
    /// be lost.
    fn continues_picture(&self, nal: NalHeader, header: &SegmentHeader, active: &Active) -> bool {
        let Some(open) = &self.open_picture else { return false };
        let layer = self.pictures[open.id.index()].layer();
        if header.first_slice_segment_in_pic_flag || nal.nuh_layer_id != layer {
            return false;
        }
        if header.dependent_slice_segment_flag {
            return true;
        }

        // Nothing but its address tells one IDR picture from the next.
        let advances = active.sets.sps.format.separate_colour_plane_flag
            || active.tiles.coding_order(header.slice_segment_address) > open.latest_ctb;
        let is_next_idr = nal.nal_unit_type.is_idr() && !advances;
        let poc_lsb = open.first_header.slice.slice_pic_order_cnt_lsb;
        header.slice.slice_pic_order_cnt_lsb == poc_lsb && !is_next_idr
    }

    fn continue_picture(&mut self, nal: NalHeader, header: &SegmentHeader, active: &Active) {
        let place = self.place();
        let newest = self.newest();
        let Some(open) = &mut self.open_picture else { return };
        let id = open.id;
        let picture = &mut self.pictures[id.index()];

        let pair = SegmentPair { picture, first: &open.first_header, nal, header, active };
        if !pair.check(place, &mut self.findings) {
            picture.has_unread_segment = true;
            return;
        }
        open.latest_ctb = active.tiles.coding_order(header.slice_segment_address);
        picture.last_segment = newest;
        // Slice types are ordered as slice_type is: B, P, I.
        picture.slice_type = picture.slice_type.min(header.slice.slice_type);
        self.newest_entry().set_picture(id);
    }
}
