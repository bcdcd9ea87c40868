//! Gives a picture the reference pictures that it is predicted from, and a slice its lists of them.
//!
//! A slot is the place of a reference among those that the current picture may use. The slot past
//! the last one is the picture itself.

use super::picture::{DecodeJob, PictureOutcome};
use super::segments::SliceSegment;
use crate::finding::Findings;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::frame::planes::{PicturePlanes, StoredSample};
use crate::h265::coding::inter_layer;
use crate::h265::coding::motion::ListEntry;
use crate::h265::coding::planes::StoredPicture;
use crate::h265::index::indexer::splices::ORDER_SPS_CHANGE;
use crate::h265::index::{Picture, Reference, Usage};
use crate::h265::syntax::slice::ReferenceSlot;
use crate::ids::Poc;
use crate::picture::ReferenceKind;

rule!(REFERENCE_UNUSABLE {
    id: "reference.unusable",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A reference picture has the format of the picture that uses it, or can be resampled \
        to it",
    impact: "A player drops the picture, or predicts it from garbage.",
});

// After a change of SPS within a sequence, the DPB still holds pictures of the old format.
explains!(&[ORDER_SPS_CHANGE], Reach::NEARBY, &[REFERENCE_UNUSABLE]);

/// The references that a picture may be predicted from, by slot.
pub(super) fn used_by(picture: &Picture) -> impl Iterator<Item = Reference> {
    picture.references.iter().filter(|reference| reference.usage == Usage::Current)
}

impl DecodeJob<'_> {
    /// A picture in the right format for each slot. One that is missing or unusable is replaced by
    /// the nearest in POC, or else by grey.
    pub(super) fn references<S: StoredSample>(
        &self,
        outcome: &mut PictureOutcome,
    ) -> Vec<StoredPicture> {
        let picture = self.index.picture(self.id);
        let format = picture.active.format;

        let mut slots: Vec<(Poc, Option<StoredPicture>)> = Vec::new();
        for (reference, source) in used_by(picture).zip(&self.sources) {
            let adapted = source.as_ref().map(|source| self.adapt::<S>(&reference, source));
            if let Some(Err(reason)) = adapted {
                let poc = picture.poc;
                let message =
                    format!("The picture with POC {poc} cannot use a reference picture: {reason}.");
                let place = self.index.place_of_picture(self.id);
                outcome.findings.report(REFERENCE_UNUSABLE, place, message);
            }
            slots.push((reference.poc, adapted.and_then(Result::ok)));
        }

        let mut grey = None;
        let mut references = Vec::new();
        for (poc, usable) in &slots {
            if let Some(usable) = usable {
                references.push(usable.clone());
                continue;
            }
            outcome.is_damaged = true;
            let planes = match nearest_planes(&slots, *poc) {
                Some(planes) => planes,
                None => grey.get_or_insert_with(|| inter_layer::grey::<S>(&format, self.pools)),
            };
            references.push(StoredPicture { format, planes: planes.clone(), motion: Vec::new() });
        }
        references
    }

    /// `source` in the format of the current picture, or the reason why it cannot serve.
    fn adapt<S: StoredSample>(
        &self,
        reference: &Reference,
        source: &StoredPicture,
    ) -> Result<StoredPicture, &'static str> {
        let picture = self.index.picture(self.id);
        let format = &picture.active.format;
        let sets = &picture.active.sets;

        if let ReferenceKind::InterLayer(layer) = reference.kind {
            let dependency = sets
                .vps_extension()
                .and_then(|extension| extension.dependency(picture.layer(), layer))
                .unwrap_or_default();
            let pps = &sets.pps;
            inter_layer::reference_picture::<S>(source, layer, format, pps, dependency, self.pools)
        } else if source.format.has_planes_of(format) && S::unwrap(&source.planes).is_some() {
            Ok(source.clone())
        } else {
            Err("it has another size or sample format")
        }
    }
}

/// The planes of the usable reference that is nearest to a POC.
fn nearest_planes(slots: &[(Poc, Option<StoredPicture>)], wanted: Poc) -> Option<&PicturePlanes> {
    let usable = slots.iter().filter_map(|(poc, picture)| Some((poc, picture.as_ref()?)));
    let (_, nearest) = usable.min_by_key(|(poc, _)| poc.0.abs_diff(wanted.0))?;
    Some(&nearest.planes)
}

/// `RefPicList0` and `RefPicList1` of a slice (8.3.4). `None` if they name a picture that the first
/// slice of the picture did not.
pub(super) fn lists(
    picture: &Picture,
    segment: &SliceSegment,
    findings: &mut Findings,
) -> Option<[Vec<ListEntry>; 2]> {
    let used: Vec<Reference> = used_by(picture).collect();
    let mut lists = [Vec::new(), Vec::new()];
    for (list, entries) in lists.iter_mut().enumerate() {
        for signalled in segment.header.slice.reference_list(list, &segment.active.sets) {
            let Some(entry) = list_entry(signalled, &used, picture.poc) else {
                let message = "A slice is predicted from a layer that the first slice of its \
                    picture does not name.";
                findings.report(REFERENCE_UNUSABLE, segment.place, message);
                return None;
            };
            entries.push(entry);
        }
    }
    Some(lists)
}

fn list_entry(signalled: ReferenceSlot, used: &[Reference], own_poc: Poc) -> Option<ListEntry> {
    let slot = match signalled {
        ReferenceSlot::Temporal(slot) => slot,
        ReferenceSlot::InterLayer(layer) => {
            used.iter().position(|reference| reference.kind == ReferenceKind::InterLayer(layer))?
        }
        ReferenceSlot::Current => {
            let slot = used.len() as u8;
            return Some(ListEntry { slot, poc: own_poc, kind: ReferenceKind::Current });
        }
    };
    let reference = used.get(slot)?;
    Some(ListEntry { slot: slot as u8, poc: reference.poc, kind: reference.kind })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::pps_multilayer::RefLocation;
    use crate::h265::testing::{LAYERED, decoded};
    use crate::testing::rule_test;

    rule_test!(offsets_take_the_whole_width_of_the_reference_layer, {
        decoded(REFERENCE_UNUSABLE, LAYERED, [0, 4000], |draft, offset| {
            let ref_region_offsets = Some([offset, 0, offset, 0]);
            let location = RefLocation { ref_region_offsets, ..Default::default() };
            draft.pps(|pps| {
                if pps.extensions.multilayer {
                    pps.multilayer.ref_locations = vec![location];
                }
            });
        });
    });
}
