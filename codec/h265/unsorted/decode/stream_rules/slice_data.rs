//! The extent of slices, and what only decoding shows.

use super::*;
use crate::h265::conformance::rules::slices::{
    SLICE_DATA_PICTURE_BYTES, SLICE_DATA_TILE_SPAN, SLICE_DATA_WAVEFRONT_SPAN,
};
use crate::h265::decode::picture::HASH_MISMATCH;
use crate::h265::decode::research::{SLICE_DATA_OVERRUN, SLICE_DATA_RANGE};
use crate::h265::decode::segments::{
    SLICE_DATA_COVERAGE, SLICE_DATA_ENTRY_POINT, SLICE_DATA_EXCESS_DATA,
};
use crate::h265::decode::slice::limits::{
    SLICE_DATA_BLOCK_VECTOR, SLICE_DATA_CTU_BITS, SLICE_DATA_VECTOR_LENGTH,
    SLICE_DATA_VECTOR_OUTSIDE,
};
use crate::h265::decode::slice::{
    SLICE_DATA_CABAC_OFFSET, SLICE_DATA_COEFFICIENT, SLICE_DATA_QP_DELTA, SLICE_DATA_TERMINATION,
    SLICE_DATA_VECTOR_DIFFERENCE,
};
use crate::h265::index::indexer::hollow::SLICE_DATA_TRUNCATED;
use crate::h265::syntax::vui::BitstreamRestrictions;

/// Has the VUI promise nothing, but for what `edit` sets.
fn restrict(draft: &mut Draft, edit: impl Fn(&mut BitstreamRestrictions)) {
    draft.vui(|vui| {
        let promised = vui.restrictions.get_or_insert_default();
        promised.motion_vectors_over_pic_boundaries_flag = true;
        promised.log2_max_mv_length_horizontal = 15;
        promised.log2_max_mv_length_vertical = 15;
        edit(promised);
    });
}

/// Replaces the end of a picture's data, from a byte on, with `byte` and then `ones` bytes of 0xFF.
///
/// Where `byte` leads the arithmetic decoder to the top of its interval, every bypass bin from
/// there on is a 1, and the next Exp-Golomb code is as long as the run.
fn saturate(draft: &mut Draft, (access_unit, at, byte): (u32, usize, u8), ones: usize) {
    let data = draft.nth(access_unit, 0).1;
    data.truncate(at);
    data.extend([vec![byte], vec![0xff; ones], vec![0x11; 64]].concat());
}

cases! { decoded:
    HASH_MISMATCH, PLAIN, [0, 1], |d, bit| {
        if let SeiPayload::PictureHash(hash) = &mut d.messages(1, SeiType::PICTURE_HASH)[0].payload {
            hash.components[2][15] ^= bit;
        }
    };
    SLICE_DATA_OVERRUN, SLICES, [19, 18], |d, v| d.nth(1, 3).0.slice_segment_address = v;
    SLICE_DATA_COVERAGE, SLICES, [0, 1], |d, lost| { let at = d.nth_at(1, 7); d.entries.drain(at..at + lost); };
    SLICE_DATA_TERMINATION, PLAIN, [0, 1], |d, bit| *d.nth(1, 0).1.last_mut().unwrap() |= bit;
    SLICE_DATA_EXCESS_DATA, PLAIN, [[0, 0], [0, 9]], |d, bytes| d.nth(1, 0).1.extend(bytes);
    SLICE_DATA_ENTRY_POINT, "main/wpp", [0, 1], |d, bit| d.segment(0).entry_point_offset_minus1[1] ^= bit;
    SLICE_DATA_CABAC_OFFSET, PLAIN, [0xfe, 0xff], |d, byte| d.nth(1, 0).1[0] = byte;
    // The bit depth does not change how the data is parsed, only the raw size that it is held
    // against.
    SLICE_DATA_CTU_BITS, "rext/400_12_noise", [12, 11], |d, depth: u32| d.sps(|it| it.format.bit_depth_luma_minus8 = depth - 8);
    SLICE_DATA_VECTOR_LENGTH, PLAIN, [9, 1], |d, v| restrict(d, |it| it.log2_max_mv_length_horizontal = v);
    SLICE_DATA_VECTOR_OUTSIDE, PLAIN, [true, false], |d, v| restrict(d, |it| it.motion_vectors_over_pic_boundaries_flag = v);
    // The vectors that were meant for the picture before then point into the picture itself.
    SLICE_DATA_BLOCK_VECTOR, PLAIN, [0, 1], |d, entry| {
        d.pps(|it| {
            (it.extensions.present, it.extensions.scc) = (true, true);
            (it.scc.pps_curr_pic_ref_enabled_flag, it.lists_modification_present_flag) = (true, true);
        });
        d.slice(1).list_entries[0] = Some(vec![entry]);
        d.entries.truncate(d.slice_at(2));
    };
    SLICE_DATA_QP_DELTA, "main/cu_qp_delta", [3, 4], |d, ones| saturate(d, (0, 4, 171), ones);
    SLICE_DATA_VECTOR_DIFFERENCE, PLAIN, [3, 4], |d, ones| saturate(d, (1, 1, 33), ones);
    SLICE_DATA_COEFFICIENT, PLAIN, [5, 6], |d, ones| saturate(d, (0, 1, 41), ones);
    SLICE_DATA_RANGE, "scc/palette_444", [0, 1], |d, ones| saturate(d, (0, 1, 0), ones);
}
