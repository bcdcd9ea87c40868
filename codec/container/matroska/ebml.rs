//! The elements that a Matroska file is made of (RFC 8794).

use crate::container::fields::Fields;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Id(pub u32);

/// A number whose first byte tells its length. Gives it without that marker, and the largest of
/// that length.
pub(super) fn variable(fields: &mut Fields) -> Option<(u64, u64)> {
    let len = Some(fields.bytes.first()?.leading_zeros() + 1).filter(|&len| len <= 8)?;
    let largest = (1 << (7 * len)) - 1;
    Some((fields.number(len.into())? & largest, largest))
}

/// An element's id, and its size unless that is unknown.
pub(super) fn header(fields: &mut Fields) -> Option<(Id, Option<u64>)> {
    let (id, largest) = variable(fields)?;
    let id = Id(u32::try_from(id + largest + 1).ok()?);
    let (size, unknown) = variable(fields)?;
    Some((id, (size != unknown).then_some(size)))
}

pub(super) fn all(mut parent: Fields, wanted: Id) -> impl Iterator<Item = Fields> {
    let children = std::iter::from_fn(move || {
        let (id, size) = header(&mut parent)?;
        Some((id, parent.take_up_to(size.unwrap_or(u64::MAX))))
    });
    children.filter(move |&(id, _)| id == wanted).map(|(_, content)| content)
}

pub(super) fn find(parent: Fields, wanted: Id) -> Option<Fields> {
    all(parent, wanted).next()
}
