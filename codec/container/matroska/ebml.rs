//! The elements that a Matroska file is made of (RFC 8794).

use crate::container::fields::Fields;

/// The id of an element, with its length marker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct EbmlId(pub u32);

/// A variable-size integer (VINT).
#[derive(Clone, Copy)]
pub(super) struct Vint {
    /// Without the length marker.
    pub value: u64,
    /// The largest value of this length.
    pub largest: u64,
}

const MAX_VINT_BYTES: u32 = 8;

pub(super) fn vint(fields: &mut Fields) -> Option<Vint> {
    // A zero bit for each further byte, and then a one. That leaves 7 bits a byte for the value.
    let len = fields.bytes.first()?.leading_zeros() + 1;
    if len > MAX_VINT_BYTES {
        return None;
    }
    let largest = (1 << (7 * len)) - 1;
    Some(Vint { value: fields.number(len.into())? & largest, largest })
}

/// An element's id, and its size unless that is unknown.
pub(super) fn header(fields: &mut Fields) -> Option<(EbmlId, Option<u64>)> {
    let id = vint(fields)?;
    let marker = id.largest + 1;
    let id = EbmlId(u32::try_from(marker + id.value).ok()?);
    let size = vint(fields)?;
    let is_known = size.value != size.largest;
    Some((id, is_known.then_some(size.value)))
}

/// The content of each child of `parent` with the `wanted` id.
pub(super) fn all(mut parent: Fields, wanted: EbmlId) -> impl Iterator<Item = Fields> {
    let children = std::iter::from_fn(move || {
        let (id, size) = header(&mut parent)?;
        Some((id, parent.take_up_to(size.unwrap_or(u64::MAX))))
    });
    children.filter(move |&(id, _)| id == wanted).map(|(_, content)| content)
}

pub(super) fn find(parent: Fields, wanted: EbmlId) -> Option<Fields> {
    all(parent, wanted).next()
}
