//! Sorts slice segments into pictures and access units (7.4.2.4.4, F.7.4.2.4.4).

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Indexer, push_sparingly};
use crate::bits::Rbsp;
use crate::coder::SYNTAX_TRUNCATED;
use crate::error::Result;
use crate::finding::Finding;
use crate::finding::rule::rule;
use crate::h265::index::activation::Refusal;
use crate::h265::index::indexer::joints::ORDER_SPS_CHANGE;
use crate::h265::index::references::Patterns;
use crate::h265::index::sequence::Entrance;
use crate::h265::index::{Active, Dependency, Picture, Reference, Usage, report_violations};
use crate::h265::syntax::{Body, Context, NalHeader, NalUnit, Parsed, SegmentHeader, SliceHeader};
use crate::ids::{LayerId, LayerMask, PictureId, Poc};
use crate::picture::ReferenceKind;

#[derive(Default)]
pub(super) struct State {
    /// The picture that the next segment may continue.
    open: Option<OpenPicture>,
    /// The layer of the latest slice segment, readable or not.
    layer: Option<LayerId>,
    /// The latest picture of each layer.
    pub latest: BTreeMap<LayerId, PictureId>,
    /// The layers that have lost a first slice segment to a reported fault since their last IRAP
    /// picture. That explains the pictures that they miss.
    pub damaged: LayerMask,
    patterns: Patterns,
}

struct OpenPicture {
    id: PictureId,
    first: Box<SegmentHeader>,
    /// The place in coding order of the latest segment.
    order: usize,
}

fn segment_header(parsed: Parsed) -> Box<SegmentHeader> {
    if let Body::Slice { header, .. } = parsed.unit.body { header } else { Box::default() }
}

/// The sentence that says why pictures of a layer cannot be decoded.
pub(super) fn undecodable(layer: LayerId, reason: &str) -> String {
    let mut reason = reason.trim_end_matches('.').to_owned();
    reason[..1].make_ascii_lowercase();
    format!("Layer {layer} has pictures that cannot be decoded: {reason}.")
}

rule!(ORDER_MIXED_NAL_TYPES {
    id: "order.mixed-nal-types",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "The slice segments of a picture have one NAL unit type",
    impact: "A player drops the picture, and a gateway may drop a part of it.",
});

rule!(ORDER_PPS_CHANGE {
    id: "order.pps-change",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.2",
    title: "The active PPS does not change within a picture",
    impact: "A player drops the later slices, or decodes them with the first PPS.",
});

rule!(SYNTAX_SLICE_MISMATCH {
    id: "syntax.slice-mismatch",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.1",
    title: "The slices of a picture agree on the output flags, the reference picture set and \
        temporal vector prediction",
    impact: "A player drops the slice, or decodes it with the values of another.",
});

rule!(LAYER_MISSING_REFERENCE {
    id: "layer.missing-reference",
    family: Layer,
    severity: Error,
    clause: "G.8.1.3",
    title: "Each active reference layer has a picture in the access unit",
    impact: "The picture, and all that are predicted from it, are wrong.",
});

rule!(LAYER_POC_MISMATCH {
    id: "layer.poc-mismatch",
    family: Layer,
    severity: Error,
    clause: "F.8.1.5",
    title: "The pictures of an access unit have one picture order count",
    impact: "A player puts them in different access units, and loses the prediction between \
        them.",
});

impl Indexer {
    pub(super) fn add_segment(
        &mut self,
        nal: NalHeader,
        head: &[u8],
        whole: impl FnOnce() -> Result<Vec<u8>>,
    ) -> Result<()> {
        let place = self.place();
        let layer = nal.nuh_layer_id;
        let mut rbsp = Rbsp::unescape(head);
        let mut parsed = NalUnit::read(&rbsp, Context::default());
        let stopped =
            |parsed: &Parsed, rule| parsed.violations.last().is_some_and(|it| it.rule == rule);
        let mut active = None;
        if let Body::Slice { header, .. } = &parsed.unit.body
            && !parsed
                .violations
                .iter()
                .any(|it| it.rule == SYNTAX_TRUNCATED || it.element == "slice_pic_parameter_set_id")
        {
            match self.activator.activate(
                layer,
                header.slice_pic_parameter_set_id,
                &mut self.findings,
                place,
            ) {
                Ok(sets) => active = Some(sets),
                Err(refusal) => {
                    refusal.report(&mut self.findings, place);
                    let (Refusal::Unsupported(reason) | Refusal::Broken(_, _, reason)) = refusal;
                    self.cannot_decode(layer, &reason);
                }
            }
        }
        if let Some(active) = &active {
            let context = Context { vps: None, sets: Some(&active.sets) };
            parsed = NalUnit::read(&rbsp, context);
            // The head may have ended within the header, or within its extension.
            if stopped(&parsed, SYNTAX_TRUNCATED) {
                rbsp = Rbsp::unescape(&whole()?);
                parsed = NalUnit::read(&rbsp, context);
            }
            self.newest_entry().depends_on = Dependency::Active(active.clone());
        }
        report_violations(&mut self.findings, place, &rbsp, &parsed.violations);
        self.unparsed_nal_units += u64::from(!parsed.is_whole);
        let active = active.filter(|_| parsed.is_whole);
        let header = segment_header(parsed);
        match active {
            Some(active) if self.continues_picture(nal, &header, &active) => {
                self.continue_picture(nal, &header, &active)
            }
            Some(active) if !header.dependent_slice_segment_flag => {
                self.start_picture(nal, header, active)
            }
            Some(_) => self.skip_segment(nal, &header),
            None => {
                self.skip_segment(nal, &header);
                match &self.slices.open {
                    Some(open) => self.pictures[open.id.index()].has_unread_segment = true,
                    None => self.slices.damaged.insert(layer),
                }
            }
        }
        self.boundary = None;
        self.boundary_is_certain = false;
        self.slices.layer = Some(layer);
        Ok(())
    }

    fn cannot_decode(&mut self, layer: LayerId, reason: &str) {
        self.undecodable.entry(layer).or_insert_with(|| undecodable(layer, reason));
    }

    /// A segment that belongs to no picture still counts for the numbering of access units.
    fn skip_segment(&mut self, nal: NalHeader, header: &SegmentHeader) {
        let starts_picture = header.first_slice_segment_in_pic_flag || self.boundary_is_certain;
        if self.slices.layer.is_none_or(|previous| starts_picture && nal.nuh_layer_id <= previous) {
            self.start_access_unit(nal);
        }
        if starts_picture {
            self.slices.open = None;
        }
    }

    /// The flag alone does not tell, as the first segment of a picture may be lost.
    fn continues_picture(&self, nal: NalHeader, header: &SegmentHeader, active: &Active) -> bool {
        let Some(open) = &self.slices.open else { return false };
        let picture = &self.pictures[open.id.index()];
        let advances = active.sets.sps.format.separate_colour_plane_flag
            || active.tiles.coding_order(header.slice_segment_address) > open.order;
        let same_poc = header.dependent_slice_segment_flag
            || header.slice.slice_pic_order_cnt_lsb == open.first.slice.slice_pic_order_cnt_lsb;
        // Nothing but its address tells one IDR picture from the next.
        let is_next_idr =
            nal.nal_unit_type.is_idr() && !advances && !header.dependent_slice_segment_flag;
        !header.first_slice_segment_in_pic_flag
            && nal.nuh_layer_id == picture.layer()
            && same_poc
            && !is_next_idr
    }

    fn continue_picture(&mut self, nal: NalHeader, header: &SegmentHeader, active: &Active) {
        let place = self.place();
        let newest = self.newest();
        let Some(open) = &mut self.slices.open else { return };
        let id = open.id;
        let picture = &mut self.pictures[open.id.index()];
        let first = &open.first.slice;
        let slice = &header.slice;
        let is_independent = !header.dependent_slice_segment_flag;
        let same_layout =
            active.sets.sps == picture.active.sets.sps && active.tiles == picture.active.tiles;
        let same_references = !is_independent
            || slice
                .short_term_rps(&active.sets.sps)
                .entries()
                .eq(first.short_term_rps(&picture.active.sets.sps).entries())
                && slice.long_term == first.long_term;
        let same = |element: fn(&SliceHeader) -> usize| {
            !is_independent || element(slice) == element(first)
        };
        let prior_flag = open.first.no_output_of_prior_pics_flag;
        let agreements = [
            (ORDER_MIXED_NAL_TYPES, "its NAL unit type", nal.nal_unit_type == picture.nal_type()),
            (ORDER_PPS_CHANGE, "its PPS", active.sets.pps == picture.active.sets.pps),
            (ORDER_SPS_CHANGE, "its SPS", active.sets.sps == picture.active.sets.sps),
            (
                SYNTAX_SLICE_MISMATCH,
                "no_output_of_prior_pics_flag",
                header.no_output_of_prior_pics_flag == prior_flag,
            ),
            (SYNTAX_SLICE_MISMATCH, "pic_output_flag", same(|it| it.pic_output_flag.into())),
            (SYNTAX_SLICE_MISMATCH, "its reference picture set", same_references),
            (
                SYNTAX_SLICE_MISMATCH,
                "short_term_ref_pic_set_sps_flag",
                same(|it| it.short_term_ref_pic_set_sps_flag.into()),
            ),
            (
                SYNTAX_SLICE_MISMATCH,
                "short_term_ref_pic_set_idx",
                same(|it| it.short_term_ref_pic_set_idx),
            ),
            (
                SYNTAX_SLICE_MISMATCH,
                "slice_temporal_mvp_enabled_flag",
                same(|it| it.slice_temporal_mvp_enabled_flag.into()),
            ),
        ];
        if let Some((rule, subject, _)) = agreements.into_iter().find(|(.., agrees)| !agrees) {
            let message =
                format!("A slice segment differs from the first of its picture in {subject}.");
            self.findings.add_apart(subject, Finding::new(rule, place, message));
        }
        picture.has_unread_segment |= !(same_layout && same_references);
        if same_layout && same_references {
            open.order = active.tiles.coding_order(header.slice_segment_address);
            picture.last_segment = newest;
            picture.slice_type = picture.slice_type.min(slice.slice_type);
            self.newest_entry().join(id);
        }
    }

    fn start_picture(&mut self, nal: NalHeader, header: Box<SegmentHeader>, active: Arc<Active>) {
        let id = PictureId(self.pictures.len() as u32);
        let layer = nal.nuh_layer_id;
        let place = self.place();
        let mut entrance = self.enter(id, nal, &header, &active);
        let has_external_base =
            active.sets.vps.as_ref().is_some_and(|vps| !vps.vps_base_layer_internal_flag);
        let is_internal = |layer: &LayerId| *layer != LayerId::BASE || !has_external_base;
        let needs_other_layer = header.slice.inter_layer.layers().any(|layer| is_internal(&layer));
        self.choose_access_unit(nal, &entrance, needs_other_layer);
        let has_unread_segment = entrance.lacks_first_segment
            && self.slices.open.is_none()
            && self.slices.damaged.contains(layer);
        if nal.nal_unit_type.is_irap() {
            self.slices.damaged.remove(layer);
        } else if self.slices.damaged.contains(layer) {
            entrance.lost.clear();
        }

        for source in header.slice.inter_layer.layers() {
            let unit = &self.access_units[self.current_access_unit().index()];
            let picture =
                unit.pictures().find(|picture| self.pictures[picture.index()].layer() == source);
            if picture.is_none()
                && is_internal(&source)
                && !entrance.is_skipped
                && !self.undecodable.contains_key(&source)
                && !self.slices.damaged.contains(source)
            {
                let message = format!(
                    "A picture is predicted from layer {source}, which has none in its access unit."
                );
                self.findings.report(LAYER_MISSING_REFERENCE, place, message);
            }
            let kind = ReferenceKind::InterLayer(source);
            entrance.references.push(Reference {
                picture,
                poc: entrance.poc.poc,
                kind,
                usage: Usage::Current,
            });
        }
        self.report_entrance(nal, &entrance);
        if let Some(obstacle) = &active.obstacle {
            self.cannot_decode(layer, obstacle);
        }

        let access_unit = self.current_access_unit();
        self.access_units[access_unit.index()].pictures.end += 1;
        self.newest_entry().join(id);
        let order = active.tiles.coding_order(header.slice_segment_address);
        let references = self.slices.patterns.share((id, entrance.poc.poc), entrance.references);
        let newest = self.newest();
        push_sparingly(
            &mut self.pictures,
            Picture {
                access_unit,
                header: nal,
                first_segment: newest,
                last_segment: newest,
                active,
                poc: entrance.poc.poc,
                references,
                slice_type: header.slice.slice_type,
                start: entrance.start,
                is_output: header.slice.pic_output_flag && !entrance.is_skipped,
                is_skipped: entrance.is_skipped,
                awaits_layer: entrance.awaits_layer,
                is_discardable: header.slice.discardable_flag(),
                no_output_of_prior_pics_flag: header.no_output_of_prior_pics_flag,
                resets_poc: entrance.poc.resets,
                follows_break: entrance.lacks_irap || entrance.is_cut_off,
                has_unread_segment,
                hash: None,
            },
        );
        self.slices.latest.insert(layer, id);
        self.slices.open = Some(OpenPicture { id, first: header, order });
    }

    /// A picture joins the access unit if its layer is higher and its POC the same. One that is
    /// predicted from a lower layer joins whatever its POC, as it could not be decoded elsewhere.
    fn choose_access_unit(&mut self, nal: NalHeader, entrance: &Entrance, needs_other_layer: bool) {
        let last = self.access_units.last().and_then(|unit| unit.pictures().next_back());
        let last = last.map(|id| &self.pictures[id.index()]);
        let poc_there: Option<Poc> =
            last.filter(|last| !last.is_skipped && !entrance.is_skipped).map(|last| last.poc);
        let same_poc =
            poc_there.is_none_or(|poc| poc == entrance.poc.poc && !entrance.poc.starts_period);
        // A first segment that could not be read has opened the access unit already.
        let is_opened =
            self.slices.open.is_none() && last.is_none_or(|last| last.layer() < nal.nuh_layer_id);
        let follows = self.slices.layer.is_some_and(|previous| {
            previous < nal.nuh_layer_id
                || previous == nal.nuh_layer_id && is_opened && entrance.lacks_first_segment
        });
        if !follows || self.boundary_is_certain || !same_poc && !needs_other_layer {
            self.start_access_unit(nal);
        } else if let Some(poc) = poc_there.filter(|&poc| poc != entrance.poc.poc) {
            let message =
                format!("A picture has POC {}, and the one below it {poc}.", entrance.poc.poc);
            self.findings.report(LAYER_POC_MISMATCH, self.place(), message);
        }
    }
}
