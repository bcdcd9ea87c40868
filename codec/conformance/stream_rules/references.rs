//! Which pictures of its own layer a picture may keep and use (8.3.2).

use std::collections::BTreeMap;

use super::Site;
use crate::conformance::losses::is_in_wake;
use crate::conformance::trial::is_discardable;
use crate::finding::{Rule, rules::reference as rules};
use crate::stream::{Picture, Reference, Start, Usage};
use crate::syntax::{SliceHeader, Sps};
use crate::{PictureId, Poc, ReferenceKind};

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
    picture.references.iter().filter(|it| matches!(it.kind, ReferenceKind::ShortTerm | ReferenceKind::LongTerm))
}

/// Reports it if a set of `count` pictures is too large for the DPB of `sps`.
pub(super) fn check_set_size(site: &mut Site, sps: &Sps, count: usize) {
    let Some(most) = sps.ordering.sub_layers.last().map(|it| it.max_dec_pic_buffering_minus1) else { return };
    if count > most as usize {
        let message =
            format!("A reference picture set has {count} entries, and sps_max_dec_pic_buffering_minus1 is {most}.");
        site.report(rules::SET_SIZE, message);
    }
}

impl History {
    pub fn check(&mut self, site: &mut Site, id: PictureId, slice: &SliceHeader) {
        let picture = site.index.picture(id);
        let (kind, tid) = (picture.nal_type(), picture.header.sub_layer().index());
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
            if let Some((rule, reason)) = self.objection(picture, &reference, other_id, other)
                && !is_in_wake(site.index, picture)
            {
                let verb = if reference.usage == Usage::Current { "uses" } else { "keeps" };
                let (poc, other_poc, other_tid) = (picture.poc, reference.poc, other.header.sub_layer());
                let message = format!(
                    "The {kind} picture with POC {poc} (TemporalId {tid}) {verb} the {} picture with POC {other_poc} \
                     (TemporalId {other_tid}), {reason}.",
                    other.nal_type()
                );
                site.report(rule, message);
            }
        }
        self.latest[tid] = Some(id);
        (self.irap, self.since_irap) = if kind.is_irap() { (Some(id), 0) } else { (self.irap, self.since_irap + 1) };
    }

    /// The first rule that forbids `picture` to have `other`, the picture `id`, in its set.
    fn objection(
        &self,
        picture: &Picture,
        reference: &Reference,
        id: PictureId,
        other: &Picture,
    ) -> Option<(&'static Rule, &'static str)> {
        let (kind, other_kind, sets) = (picture.nal_type(), other.nal_type(), &picture.active.sets);
        let (tid, other_tid) = (picture.header.sub_layer().index(), other.header.sub_layer().index());
        let has_followed = |pictures: &[Option<PictureId>]| pictures.iter().any(|&later| later > Some(id));
        let is_before_irap = Some(id) < self.irap;
        let precedes_irap = is_before_irap || self.irap.is_some() && other_kind.is_leading();
        // The second field of an IRAP frame keeps what the leading pictures after it need.
        let is_trailing =
            !kind.is_irap() && !kind.is_leading() && (self.since_irap > 0 || !sets.sps.has_field_pictures());
        let is_radl = kind.is_leading() && !kind.is_rasl();
        let if_kept = [
            (is_trailing && precedes_irap, rules::TRAILING, "which precedes its IRAP picture"),
            (kind.is_irap() && precedes_irap, rules::CRA, "which precedes the previous IRAP picture"),
            (other.is_discardable && sets.vps_extension().is_some(), rules::DISCARDABLE, "which is discardable"),
            (picture.poc.0.abs_diff(reference.poc.0) >= 1 << 15, rules::DISTANCE, "which is more than 32767 away"),
        ];
        let if_used = [
            (is_radl && (is_before_irap || other_kind.is_rasl()), rules::RADL, "which is lost on random access"),
            (other_tid > tid, rules::HIGHER_SUB_LAYER, "which lies in a higher sub-layer"),
            (
                other_tid == tid && other_kind.is_sub_layer_non_reference(),
                rules::NON_REFERENCE,
                "whose type says that its sub-layer does not",
            ),
            (has_followed(&self.tsa[1..=other_tid]), rules::TSA, "from before a TSA switching point"),
            (
                tid > 0 && other_tid == tid && has_followed(&self.stsa[tid..=tid]),
                rules::STSA,
                "from before an STSA switching point",
            ),
            (
                sets.sps.sps_temporal_id_nesting_flag && has_followed(&self.latest[..other_tid]),
                rules::NESTING,
                "though a picture of a lower sub-layer lies between them",
            ),
        ];
        let is_used = reference.usage == Usage::Current && !kind.is_irap();
        let first =
            |rows: &[_]| rows.iter().find_map(|&(applies, rule, reason)| bool::then_some(applies, (rule, reason)));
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
                let message =
                    format!("A long-term picture is named by POC LSB {lsb} alone, which two recent pictures have.");
                site.report(rules::LONG_TERM_MSB, message);
            }
        }
        let is_anchor = !is_discardable(picture.header);
        if is_anchor {
            self.recent_pocs.clear();
        }
        let kept = temporal_references(picture).filter(|it| is_anchor && it.picture.is_some());
        for poc in kept.map(|it| it.poc).chain([picture.poc]) {
            let known = self.recent_pocs.entry(poc.0 as u32 % (1 << sps.poc_lsb_bits())).or_insert(Some(poc));
            *known = known.filter(|&known| known == poc);
        }
    }
}

/// The set as a whole, whether or not its pictures are there.
fn check_set(site: &mut Site, picture: &Picture) {
    let references = temporal_references(picture);
    if picture.layer() == crate::LayerId::BASE {
        check_set_size(site, &picture.active.sets.sps, references.clone().count());
    }
    if let Some(used) = references.clone().find(|it| picture.nal_type().is_irap() && it.usage == Usage::Current) {
        site.report(rules::IRAP, format!("A {} picture marks POC {} as used by itself.", picture.nal_type(), used.poc));
    }
    let is_repeated = |it: &Reference| references.clone().filter(|other| other.poc == it.poc).count() > 1;
    let present = references.clone().filter(|it| it.kind == ReferenceKind::LongTerm && it.picture.is_some());
    if let Some(repeated) = present.into_iter().find(is_repeated) {
        let message = format!("The set of the picture with POC {} names POC {} twice.", picture.poc, repeated.poc);
        site.report(rules::DUPLICATE, message);
    }
}
