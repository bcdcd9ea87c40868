//! Which pictures of its own layer a picture may keep and use (8.3.2).

use std::collections::BTreeMap;

use super::Site;
use crate::finding::Rule;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::buffer_tests::trial::is_discardable;
use crate::h265::conformance::rules::leading::{
    ORDER_LEADING_AFTER_TRAILING, ORDER_LEADING_PICTURE_ORDER, ORDER_TRAILING_PICTURE_ORDER,
};
use crate::h265::conformance::rules::output_order::DPB_OVERFLOW;
use crate::h265::index::indexer::joints::{DISCONTINUITIES, REFERENCE_MISSING};
use crate::h265::index::{Picture, Reference, Start, Usage};
use crate::h265::syntax::{SliceHeader, Sps};
use crate::ids::{PictureId, Poc};
use crate::picture::ReferenceKind;

/// The latest picture of some kind in each sub-layer.
type BySubLayer = [Option<PictureId>; 8];

/// What the pictures of a layer so far demand of the next.
#[derive(Default)]
pub(super) struct History {
    irap: Option<PictureId>,
    /// How many pictures have followed it.
    since_irap: usize,
    latest: BySubLayer,
    tsa: BySubLayer,
    stsa: BySubLayer,
    /// `setOfPrevPocVals` by POC LSB, with `None` where several POCs share one.
    recent_pocs: BTreeMap<u32, Option<Poc>>,
}

fn temporal_references(picture: &Picture) -> impl Iterator<Item = Reference> + Clone {
    picture
        .references
        .iter()
        .filter(|it| matches!(it.kind, ReferenceKind::ShortTerm | ReferenceKind::LongTerm))
}

rule!(REFERENCE_SET_SIZE {
    id: "reference.set-size",
    family: Reference,
    severity: Error,
    clause: "7.4.8",
    title: "A reference picture set has at most sps_max_dec_pic_buffering_minus1 pictures",
    impact: "A player may refuse the SPS or the slice.",
});

/// Reports it if a set of `count` pictures is too large for the DPB of `sps`.
pub(super) fn check_set_size(site: &mut Site, sps: &Sps, count: usize) {
    let Some(most) = sps.ordering.sub_layers.last().map(|it| it.max_dec_pic_buffering_minus1)
    else {
        return;
    };
    if count > most as usize {
        let message = format!(
            "A reference picture set has {count} entries, and sps_max_dec_pic_buffering_minus1 is {most}."
        );
        site.report(REFERENCE_SET_SIZE, message);
    }
}

rule!(REFERENCE_POC_DISTANCE {
    id: "reference.poc-distance",
    family: Reference,
    severity: Error,
    clause: "8.3.1",
    title: "The POCs of a picture and its references differ by less than 32768",
    impact: "A player that keeps the difference in 16 bits scales vectors wrongly.",
});

rule!(REFERENCE_LONG_TERM_MSB {
    id: "reference.long-term-msb",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "A long-term picture is named with its POC MSB when its LSB alone is ambiguous",
    impact: "A player may predict from another picture with the same LSB.",
});

rule!(REFERENCE_CRA {
    id: "reference.cra",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A CRA picture keeps no picture from before the previous IRAP picture, in decoding \
        or output order",
    impact: "A player that tuned in at the previous IRAP picture shows broken leading pictures.",
});

rule!(REFERENCE_TRAILING {
    id: "reference.trailing",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A trailing picture keeps no picture from before its IRAP picture, in decoding or \
        output order",
    impact: "A player that tunes in at the IRAP picture misses the reference, and may show \
        broken pictures.",
});

rule!(REFERENCE_RADL {
    id: "reference.radl",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A RADL picture uses no RASL picture, and none that was decoded before its IRAP \
        picture",
    impact: "A player that tunes in at the IRAP picture shows the RADL picture broken.",
});

rule!(REFERENCE_HIGHER_SUB_LAYER {
    id: "reference.higher-sub-layer",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A picture uses no picture of a higher sub-layer",
    impact: "When that sub-layer is dropped, the picture is broken.",
});

rule!(REFERENCE_NON_REFERENCE_PICTURE {
    id: "reference.non-reference-picture",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A picture uses no sub-layer non-reference picture of its own sub-layer",
    impact: "A player that drops such pictures to keep up shows broken ones.",
});

rule!(REFERENCE_TSA {
    id: "reference.tsa",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "From a TSA picture on, no earlier picture of its sub-layer or a higher one is used",
    impact: "A player that switches up to the full picture rate here shows broken pictures.",
});

rule!(REFERENCE_STSA {
    id: "reference.stsa",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "From an STSA picture on, its sub-layer uses none of its own earlier pictures",
    impact: "A player that switches up to this sub-layer here shows broken pictures.",
});

rule!(REFERENCE_TEMPORAL_NESTING {
    id: "reference.temporal-nesting",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "With temporal nesting, no picture is used once one of a lower sub-layer has \
        followed it",
    impact: "A gateway that adds a sub-layer at any picture, as the flag allows, delivers broken \
        pictures.",
});

rule!(REFERENCE_DISCARDABLE {
    id: "reference.discardable",
    family: Reference,
    severity: Error,
    clause: "F.8.3",
    title: "A reference picture set holds no picture with discardable_flag",
    impact: "A gateway drops that picture, and those predicted from it are broken.",
});

impl History {
    pub fn check(&mut self, site: &mut Site, id: PictureId, slice: &SliceHeader) {
        let picture = site.index.picture(id);
        let kind = picture.nal_type();
        let tid = picture.header.sub_layer().index();
        if picture.start != Start::Nothing || picture.follows_break {
            *self = Self::default();
        }
        self.tsa[tid] = if kind.is_tsa() { Some(id) } else { self.tsa[tid] };
        self.stsa[tid] = if kind.is_stsa() { Some(id) } else { self.stsa[tid] };
        check_set(site, picture);
        self.check_long_term(site, picture, slice);
        for reference in temporal_references(picture) {
            let Some(other_id) = reference.picture else { continue };
            let other = site.index.picture(other_id);
            if let Some((rule, reason)) = self.objection(picture, &reference, other_id, other) {
                let verb = if reference.usage == Usage::Current { "uses" } else { "keeps" };
                let poc = picture.poc;
                let other_poc = reference.poc;
                let other_tid = other.header.sub_layer();
                let message = format!(
                    "The {kind} picture with POC {poc} (TemporalId {tid}) {verb} the {} picture with POC {other_poc} \
                     (TemporalId {other_tid}), {reason}.",
                    other.nal_type()
                );
                site.report(rule, message);
            }
        }
        self.latest[tid] = Some(id);
        (self.irap, self.since_irap) =
            if kind.is_irap() { (Some(id), 0) } else { (self.irap, self.since_irap + 1) };
    }

    /// The first rule that forbids `picture` to have `other`, the picture `id`, in its set.
    fn objection(
        &self,
        picture: &Picture,
        reference: &Reference,
        id: PictureId,
        other: &Picture,
    ) -> Option<(&'static Rule, &'static str)> {
        let kind = picture.nal_type();
        let other_kind = other.nal_type();
        let sets = &picture.active.sets;
        let tid = picture.header.sub_layer().index();
        let other_tid = other.header.sub_layer().index();
        let has_followed =
            |pictures: &[Option<PictureId>]| pictures.iter().any(|&later| later > Some(id));
        let is_before_irap = Some(id) < self.irap;
        let precedes_irap = is_before_irap || self.irap.is_some() && other_kind.is_leading();
        // The second field of an IRAP frame keeps what the leading pictures after it need.
        let is_trailing = !kind.is_irap()
            && !kind.is_leading()
            && (self.since_irap > 0 || !sets.sps.has_field_pictures());
        let is_radl = kind.is_leading() && !kind.is_rasl();
        let if_kept = [
            (is_trailing && precedes_irap, REFERENCE_TRAILING, "which precedes its IRAP picture"),
            (
                kind.is_irap() && precedes_irap,
                REFERENCE_CRA,
                "which precedes the previous IRAP picture",
            ),
            (
                other.is_discardable && sets.vps_extension().is_some(),
                REFERENCE_DISCARDABLE,
                "which is discardable",
            ),
            (
                picture.poc.0.abs_diff(reference.poc.0) >= 1 << 15,
                REFERENCE_POC_DISTANCE,
                "which is more than 32767 away",
            ),
        ];
        let if_used = [
            (
                is_radl && (is_before_irap || other_kind.is_rasl()),
                REFERENCE_RADL,
                "which is lost on random access",
            ),
            (other_tid > tid, REFERENCE_HIGHER_SUB_LAYER, "which lies in a higher sub-layer"),
            (
                other_tid == tid && other_kind.is_sub_layer_non_reference(),
                REFERENCE_NON_REFERENCE_PICTURE,
                "whose type says that its sub-layer does not",
            ),
            (
                has_followed(&self.tsa[1..=other_tid]),
                REFERENCE_TSA,
                "from before a TSA switching point",
            ),
            (
                tid > 0 && other_tid == tid && has_followed(&self.stsa[tid..=tid]),
                REFERENCE_STSA,
                "from before an STSA switching point",
            ),
            (
                sets.sps.sps_temporal_id_nesting_flag && has_followed(&self.latest[..other_tid]),
                REFERENCE_TEMPORAL_NESTING,
                "though a picture of a lower sub-layer lies between them",
            ),
        ];
        let is_used = reference.usage == Usage::Current && !kind.is_irap();
        let first = |rows: &[_]| {
            rows.iter()
                .find_map(|&(applies, rule, reason)| bool::then_some(applies, (rule, reason)))
        };
        first(&if_kept).or_else(|| first(&if_used).filter(|_| is_used))
    }

    fn check_long_term(&mut self, site: &mut Site, picture: &Picture, slice: &SliceHeader) {
        let sps = &picture.active.sets.sps;
        if sps.long_term_ref_pics.is_none() {
            return;
        }
        if picture.resets_poc {
            self.recent_pocs.clear();
        }
        for entry in slice.long_term.iter().filter(|entry| entry.delta_poc_msb_cycle_lt.is_none()) {
            if self.recent_pocs.get(&entry.poc_lsb_lt) == Some(&None) {
                let lsb = entry.poc_lsb_lt;
                let message = format!(
                    "A long-term picture is named by POC LSB {lsb} alone, which two recent pictures have."
                );
                site.report(REFERENCE_LONG_TERM_MSB, message);
            }
        }
        let is_anchor = !is_discardable(picture.header);
        if is_anchor {
            self.recent_pocs.clear();
        }
        let kept = temporal_references(picture).filter(|it| is_anchor && it.picture.is_some());
        for poc in kept.map(|it| it.poc).chain([picture.poc]) {
            let known = self
                .recent_pocs
                .entry(poc.0 as u32 % (1 << sps.poc_lsb_bits()))
                .or_insert(Some(poc));
            *known = known.filter(|&known| known == poc);
        }
    }
}

rule!(REFERENCE_DUPLICATE {
    id: "reference.duplicate",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A reference picture set names each picture once",
    impact: "Players disagree on whether the picture is a long-term one, or miss it.",
});

rule!(REFERENCE_IRAP {
    id: "reference.irap",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A CRA or BLA picture marks no picture of its layer as used by itself",
    impact: "A player that tunes in here misses a reference, and may drop the picture.",
});

/// The set as a whole, whether or not its pictures are there.
fn check_set(site: &mut Site, picture: &Picture) {
    let references = temporal_references(picture);
    if picture.layer() == crate::ids::LayerId::BASE {
        check_set_size(site, &picture.active.sets.sps, references.clone().count());
    }
    if let Some(used) =
        references.clone().find(|it| picture.nal_type().is_irap() && it.usage == Usage::Current)
    {
        site.report(
            REFERENCE_IRAP,
            format!("A {} picture marks POC {} as used by itself.", picture.nal_type(), used.poc),
        );
    }
    let is_repeated =
        |it: &Reference| references.clone().filter(|other| other.poc == it.poc).count() > 1;
    let present =
        references.clone().filter(|it| it.kind == ReferenceKind::LongTerm && it.picture.is_some());
    if let Some(repeated) = present.into_iter().find(is_repeated) {
        let message = format!(
            "The set of the picture with POC {} names POC {} twice.",
            picture.poc, repeated.poc
        );
        site.report(REFERENCE_DUPLICATE, message);
    }
}

explains!(&[DPB_OVERFLOW], Reach::SamePicture, &[REFERENCE_SET_SIZE]);
explains!(&[REFERENCE_IRAP], Reach::SamePicture, &[REFERENCE_MISSING]);
explains!(&[REFERENCE_DUPLICATE], Reach::SamePicture, &[REFERENCE_MISSING]);
explains!(&[ORDER_TRAILING_PICTURE_ORDER], Reach::SamePicture, &[REFERENCE_TRAILING]);
explains!(&[ORDER_LEADING_PICTURE_ORDER], Reach::SamePicture, &[REFERENCE_TRAILING]);
explains!(&[ORDER_LEADING_AFTER_TRAILING], Reach::SamePicture, &[REFERENCE_TRAILING]);
explains!(&[REFERENCE_TSA], Reach::SamePicture, &[REFERENCE_TEMPORAL_NESTING]);
explains!(&[REFERENCE_STSA], Reach::SamePicture, &[REFERENCE_TEMPORAL_NESTING]);
explains!(
    DISCONTINUITIES,
    Reach::NEARBY,
    &[
        REFERENCE_TRAILING,
        REFERENCE_CRA,
        REFERENCE_DISCARDABLE,
        REFERENCE_POC_DISTANCE,
        REFERENCE_RADL,
        REFERENCE_HIGHER_SUB_LAYER,
        REFERENCE_NON_REFERENCE_PICTURE,
        REFERENCE_TSA,
        REFERENCE_STSA,
        REFERENCE_TEMPORAL_NESTING
    ]
);
