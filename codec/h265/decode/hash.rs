//! Compares a picture with its decoded picture hash.

use crate::h265::coding::hash::hash_plane;
use crate::h265::coding::planes::StoredPicture;
use crate::h265::syntax::sei::{HashKind, PictureHash};

/// `None` for a kind of hash that is reserved; else an error that says what differs, if anything
/// does.
pub(super) fn verify(picture: &StoredPicture, hash: &PictureHash) -> Option<Result<(), String>> {
    let kind = hash.kind()?;
    let (name, digits) = match kind {
        HashKind::Md5 => ("MD5", 2),
        HashKind::Crc => ("CRC", 4),
        HashKind::Checksum => ("checksum", 8),
    };
    let hex = |values: &[u32]| {
        values.iter().map(|value| format!("{value:0digits$x}")).collect::<String>()
    };
    Some(hash.components.iter().zip(["luma", "Cb", "Cr"]).enumerate().try_for_each(
        |(component, (expected, plane))| {
            let actual = hash_plane(picture, component, kind);
            if actual == *expected {
                return Ok(());
            }
            Err(format!(
                "the {name} of its {plane} plane is {}, and the SEI message says {}",
                hex(&actual),
                hex(expected)
            ))
        },
    ))
}
