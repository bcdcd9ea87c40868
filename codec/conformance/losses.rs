//! Where pictures are lost or streams are joined. That is reported once, and explains the disorder around it.

use crate::ReferenceKind;
use crate::stream::{Index, Picture, Reference, Usage};
use crate::syntax::NalType;

/// How many access units before and after a loss can be its neighbours in output order: as many as a DPB holds.
pub(super) const REACH: usize = 16;

/// Whether a picture follows a break or misses a reference.
fn follows_loss(picture: &Picture) -> bool {
    let is_missed = |it: Reference| {
        it.picture.is_none() && it.usage == Usage::Current && !matches!(it.kind, ReferenceKind::InterLayer(_))
    };
    picture.follows_break || !picture.is_skipped && picture.references.iter().any(is_missed)
}

/// Whether a picture follows a loss, or has the suffix SEI of another before it. Either explains a gap in the output times.
pub(super) fn follows_gap(index: &Index, picture: &Picture) -> bool {
    let headers = index.access_unit(picture.access_unit).nal_units().map(|id| index.nal(id).header);
    let kinds = headers.filter(|header| !header.has_reserved_layer()).map(|header| header.nal_unit_type);
    follows_loss(picture) || kinds.take_while(|kind| !kind.is_vcl()).any(|kind| kind == NalType::SUFFIX_SEI)
}

/// Whether a picture comes so soon after a loss, in its layer or below, that its neighbours may be of another stream.
pub(super) fn is_in_wake(index: &Index, picture: &Picture) -> bool {
    let unit = picture.access_unit.index();
    let recent = index.access_units[unit.saturating_sub(REACH)..=unit].iter().flat_map(|unit| unit.pictures());
    recent.map(|id| index.picture(id)).any(|it| it.layer() <= picture.layer() && follows_loss(it))
}
