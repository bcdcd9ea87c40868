//! The decoded picture hashes (D.3.20).

use std::convert::Infallible;

use md5::{Digest, Md5};

use super::planes::StoredPicture;
use crate::h265::syntax::sei::HashKind;
use crate::picture::Rect;

/// The standard starts from 0xFFFF and shifts 16 zero bits through at the end, which is this
/// catalogued CRC.
static CRC: crc::Crc<u16, crc::Table<16>> =
    crc::Crc::<u16, crc::Table<16>>::new(&crc::CRC_16_SPI_FUJITSU);

/// The hash of a plane, in the form of the SEI message.
pub(crate) fn hash_plane(picture: &StoredPicture, component: usize, kind: HashKind) -> Vec<u32> {
    let (width, height) = picture.format.plane_size(component);
    let has_two_bytes = picture.format.bit_depth(component) > 8;
    let area = Rect { x: 0, y: 0, width: width as u32, height: height as u32 };
    let for_rows = |sink: &mut dyn FnMut(&[u8])| {
        let Ok(()) =
            picture.planes.for_rows_as_bytes::<Infallible>(component, area, has_two_bytes, |row| {
                sink(row);
                Ok(())
            });
    };
    match kind {
        HashKind::Md5 => {
            let mut digest = Md5::new();
            for_rows(&mut |row| digest.update(row));
            digest.finalize().into_iter().map(u32::from).collect()
        }
        HashKind::Crc => {
            let mut digest = CRC.digest();
            for_rows(&mut |row| digest.update(row));
            vec![digest.finalize().into()]
        }
        HashKind::Checksum => {
            // Each byte is mixed with the two bytes of its column and of its row.
            let mut sum = 0u32;
            let mut y = 0;
            let fold = |position: usize| (position ^ (position >> 8)) as u8;
            for_rows(&mut |row| {
                let masked = row.iter().enumerate().map(|(i, byte)| {
                    let x = i >> u32::from(has_two_bytes);
                    u32::from(byte ^ fold(x) ^ fold(y))
                });
                sum = sum.wrapping_add(masked.sum());
                y += 1;
            });
            vec![sum]
        }
    }
}
