//! Starts a picture: finds its access unit and its inter-layer references (7.4.2.4.4,
//! F.7.4.2.4.4).

use std::sync::Arc;

use super::segments::OpenPicture;
use super::{Indexer, push_sparingly, splices};
use crate::finding::rule::rule;
use crate::finding::{Finding, Unit};
use crate::h265::index::decoding_state::DerivedPicture;
use crate::h265::index::{Active, Picture, Reference, Usage};
use crate::h265::syntax::{NalHeader, SegmentHeader};
use crate::ids::{LayerId, PictureId, Poc};
use crate::picture::ReferenceKind;

/// Whether the pictures of `layer` are in the stream, which those of an external base layer are
/// not.
fn is_internal(layer: LayerId, active: &Active) -> bool {
    let vps = active.sets.vps.as_ref();
    layer != LayerId::BASE || vps.is_none_or(|vps| vps.vps_base_layer_internal_flag)
}

impl Indexer {
    /// Adds a picture, of which the newest NAL unit is the first segment that could be read.
    pub(super) fn start_picture(
        &mut self,
        nal: NalHeader,
        header: Box<SegmentHeader>,
        active: Arc<Active>,
    ) {
        let id = PictureId(self.pictures.len() as u32);
        let layer = nal.nuh_layer_id;
        let mut derived = splices::derive_picture(self, id, nal, &header, &active);
        self.choose_access_unit(nal, &header, &active, &derived);

        // A fault that has been reported explains the segments and the pictures that are missing.
        let is_damaged = self.damaged_layers.contains(layer);
        let has_unread_segment =
            is_damaged && !header.first_slice_segment_in_pic_flag && self.open_picture.is_none();
        if nal.nal_unit_type.is_irap() {
            self.damaged_layers.remove(layer);
        } else if is_damaged {
            derived.missing.clear();
        }

        for source in header.slice.inter_layer.layers() {
            let is_required = is_internal(source, &active) && !derived.is_skipped;
            derived.references.push(Reference {
                picture: find_inter_layer_reference(self, source, is_required),
                poc: derived.poc.poc,
                kind: ReferenceKind::InterLayer(source),
                usage: Usage::Current,
            });
        }
        splices::check_derived(self, nal, &derived);
        if let Some(reason) = &active.undecodable {
            self.mark_undecodable(layer, reason);
        }

        let access_unit = self.current_access_unit();
        let poc = derived.poc.poc;
        let latest_ctb = active.tiles.coding_order(header.slice_segment_address);
        let picture = Picture {
            access_unit,
            header: nal,
            first_segment: self.newest(),
            last_segment: self.newest(),
            active,
            poc,
            references: self.reference_patterns.share(id, poc, derived.references),
            slice_type: header.slice.slice_type,
            start: derived.start,
            is_output: header.slice.pic_output_flag && !derived.is_skipped,
            is_skipped: derived.is_skipped,
            awaits_layer: derived.awaits_layer,
            is_discardable: header.slice.discardable_flag(),
            no_output_of_prior_pics_flag: header.no_output_of_prior_pics_flag,
            resets_poc: derived.poc.resets,
            follows_break: derived.lacks_irap || derived.is_cut_off,
            has_unread_segment,
            hash: None,
        };
        push_sparingly(&mut self.pictures, picture);
        self.access_units[access_unit.index()].pictures.end += 1;
        self.newest_entry().set_picture(id);
        self.latest_pictures.insert(layer, id);
        self.open_picture = Some(OpenPicture { id, first_header: header, latest_ctb });
    }

    /// A picture joins the access unit if its layer is higher and its POC the same. One that is
    /// predicted from a lower layer joins whatever its POC, as it could not be decoded elsewhere.
    fn choose_access_unit(
        &mut self,
        nal: NalHeader,
        header: &SegmentHeader,
        active: &Active,
        derived: &DerivedPicture,
    ) {
        let layer = nal.nuh_layer_id;
        let poc = derived.poc.poc;
        let below = self.access_units.last().and_then(|unit| unit.pictures().next_back());
        let below = below.map(|id| &self.pictures[id.index()]);

        // The picture's first segment, if it could not be read, has chosen the access unit already.
        let follows_unread_start = !header.first_slice_segment_in_pic_flag
            && self.open_picture.is_none()
            && below.is_none_or(|below| below.layer() < layer);
        let is_in_layer_order = self
            .segment_layer
            .is_some_and(|previous| previous < layer || previous == layer && follows_unread_start);

        // The POC of a skipped picture may be wrong.
        let poc_below = match below {
            Some(below) if !below.is_skipped && !derived.is_skipped => Some(below.poc),
            _ => None,
        };
        let poc_fits = poc_below.is_none_or(|below| below == poc && !derived.poc.starts_period);
        let needs_lower_layer =
            header.slice.inter_layer.layers().any(|source| is_internal(source, active));

        let joins =
            is_in_layer_order && !self.boundary_is_certain && (poc_fits || needs_lower_layer);
        if !joins {
            self.start_access_unit(nal);
        } else if let Some(poc_below) = poc_below {
            check_same_poc(self, poc, poc_below);
        }
    }
}

rule!(LAYER_POC_MISMATCH {
    id: "layer.poc-mismatch",
    family: Layer,
    severity: Error,
    clause: "F.8.1.5",
    title: "The pictures of an access unit have one picture order count",
    impact: "A player puts them in different access units, and loses the prediction between \
        them.",
});

fn check_same_poc(indexer: &mut Indexer, poc: Poc, below: Poc) {
    if poc != below {
        let message = format!("A picture has POC {poc}, and the one below it has POC {below}.");
        let finding = Finding::new(LAYER_POC_MISMATCH, indexer.place(), message)
            .about("slice_pic_order_cnt_lsb")
            .measured(poc.0, below.0..=below.0, Unit::Number);
        indexer.findings.add(finding);
    }
}

rule!(LAYER_MISSING_REFERENCE {
    id: "layer.missing-reference",
    family: Layer,
    severity: Error,
    clause: "G.8.1.3",
    title: "Each active reference layer has a picture in the access unit",
    impact: "The picture, and all that are predicted from it, are wrong.",
});

/// The picture of layer `source` in the current access unit.
fn find_inter_layer_reference(
    indexer: &mut Indexer,
    source: LayerId,
    is_required: bool,
) -> Option<PictureId> {
    let unit = &indexer.access_units[indexer.current_access_unit().index()];
    let picture = unit.pictures().find(|id| indexer.pictures[id.index()].layer() == source);

    let is_explained =
        indexer.undecodable.contains_key(&source) || indexer.damaged_layers.contains(source);
    if picture.is_none() && is_required && !is_explained {
        let message = format!(
            "A picture is predicted from layer {source}, which has none in its access unit."
        );
        indexer.findings.report(LAYER_MISSING_REFERENCE, indexer.place(), message);
    }
    picture
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(the_layers_of_an_access_unit_have_one_poc, {
        let finding = borderline(LAYER_POC_MISMATCH, LAYERED, [1, 5], |draft, lsb| {
            draft.nth(3, 1).0.slice.slice_pic_order_cnt_lsb = lsb;
        });
        assert_measured(&finding, 5, 1..=1);
    });

    rule_test!(only_the_upper_picture_may_be_absent, {
        borderline(LAYER_MISSING_REFERENCE, LAYERED, [1, 0], |draft, lost_layer| {
            draft.entries.remove(draft.nth_at(3, lost_layer));
        });
    });
}
