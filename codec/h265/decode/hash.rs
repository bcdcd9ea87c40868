//! Compares a picture with its decoded picture hash SEI message (D.3.20).

use super::slice::ranges::{
    SLICE_DATA_COEFFICIENT, SLICE_DATA_QP_DELTA, SLICE_DATA_RANGE, SLICE_DATA_VECTOR_DIFFERENCE,
};
use crate::error::Result;
use crate::finding::Finding;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::coding::hash::hash_plane;
use crate::h265::coding::planes::StoredPicture;
use crate::h265::index::Index;
use crate::h265::syntax::Body;
use crate::h265::syntax::sei::{HashKind, SeiPayload};
use crate::ids::PictureId;

rule!(HASH_MISMATCH {
    id: "hash.mismatch",
    family: Hash,
    severity: Error,
    clause: "D.3",
    title: "A decoded picture matches its decoded picture hash",
    impact: "The encoder saw another picture than players will, or the hash is damaged.",
});

// A value that is out of range is clipped, so the picture is not the one that the encoder hashed.
explains!(
    &[SLICE_DATA_QP_DELTA, SLICE_DATA_VECTOR_DIFFERENCE, SLICE_DATA_COEFFICIENT, SLICE_DATA_RANGE],
    Reach::SamePicture,
    &[HASH_MISMATCH]
);

/// How a picture compares with its hashes.
#[derive(Default)]
pub(super) enum HashCheck {
    /// It has no hash, or only of a reserved kind, or none was asked for.
    #[default]
    NotCompared,
    Matches,
    /// One finding for the picture, however many of its planes differ.
    Differs(Box<Finding>),
}

pub(super) fn check(index: &Index, id: PictureId, decoded: &StoredPicture) -> Result<HashCheck> {
    let picture = index.picture(id);
    let Some(nal) = picture.hash else { return Ok(HashCheck::NotCompared) };
    let Body::Sei(messages) = index.read(nal)?.unit.body else { return Ok(HashCheck::NotCompared) };

    let mut result = HashCheck::NotCompared;
    for message in &messages {
        let SeiPayload::PictureHash(hash) = &message.payload else { continue };
        let Some(kind) = hash.kind() else { continue };

        if let Some(difference) = first_difference(decoded, kind, &hash.components) {
            let poc = picture.poc;
            let text = format!("The picture with POC {poc} does not match its hash: {difference}.");
            let finding =
                Finding::new(HASH_MISMATCH, index.place(nal), text).about("decoded_picture_hash");
            return Ok(HashCheck::Differs(Box::new(finding)));
        }
        result = HashCheck::Matches;
    }
    Ok(result)
}

/// Describes the first plane whose hash is not the one that is `signalled`.
fn first_difference(
    picture: &StoredPicture,
    kind: HashKind,
    signalled: &[Vec<u32>],
) -> Option<String> {
    let (name, digits) = match kind {
        HashKind::Md5 => ("MD5", 2),
        HashKind::Crc => ("CRC", 4),
        HashKind::Checksum => ("checksum", 8),
    };
    let hex = |values: &[u32]| -> String {
        values.iter().map(|value| format!("{value:0digits$x}")).collect()
    };

    for (component, (expected, plane)) in signalled.iter().zip(["luma", "Cb", "Cr"]).enumerate() {
        let actual = hash_plane(picture, component, kind);
        if actual != *expected {
            return Some(format!(
                "the {name} of its {plane} plane is {}, and the SEI message says {}",
                hex(&actual),
                hex(expected)
            ));
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::sei::SeiType;
    use crate::h265::testing::{PLAIN, decoded};
    use crate::testing::rule_test;

    rule_test!(the_last_bit_of_the_last_plane_is_wrong, {
        let finding = decoded(HASH_MISMATCH, PLAIN, [0, 1], |draft, bit| {
            let message = &mut draft.messages(1, SeiType::PICTURE_HASH)[0];
            if let SeiPayload::PictureHash(hash) = &mut message.payload {
                hash.components[2][15] ^= bit;
            }
        });
        assert_eq!(finding.element.as_deref(), Some("decoded_picture_hash"));
    });
}
