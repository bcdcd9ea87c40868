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

cases! { borderline:
    // Two tiles of 4x6 CTBs. The second slice starts with the second tile, or one CTB into it.
    SLICE_DATA_TILE_SPAN, SLICES, [4, 5], |d, address| {
        d.pps(|it| (it.tiles_enabled_flag, it.num_tile_columns_minus1) = (true, 1));
        d.nth(0, 3).0.slice_segment_address = address;
        let (first, second) = (d.nth_at(0, 0), d.nth_at(0, 3));
        d.entries = [&d.entries[..=first], &d.entries[second..=second]].concat();
    };
    SLICE_DATA_WAVEFRONT_SPAN, "main/wpp_dependent_slices", [8, 9], |d, v| d.nth(1, 2).0.slice_segment_address = v;
    // The picture has 128x96 samples in 4:2:0, and a sixteenth of that is 1152 bytes.
    SLICE_DATA_PICTURE_BYTES, PLAIN, [1152, 1153], |d, bytes: usize| {
        restrict(d, |it| it.max_bytes_per_pic_denom = 16);
        d.entries.truncate(4);
        *d.nth(0, 0).1 = vec![7];
        let size = d.stream().index.nal_units[3].span.size as usize;
        d.nth(0, 0).1.extend(vec![7; bytes - size]);
    };
}

cases! { decoded:
    SLICE_DATA_TRUNCATED, PLAIN, [0, 9], |d, cut| { let data = d.nth(0, 0).1; data.truncate(data.len() - cut) };
}
