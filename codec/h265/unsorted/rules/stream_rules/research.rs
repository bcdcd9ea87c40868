//! The research profile: the limits on its headers, its version, and damage to its slice data.

use super::*;
use crate::analysis::pictures::DecodeOptions;
use crate::analysis::report::{Standard, Verdict};
use crate::h265::decode::picture::HASH_MISMATCH;
use crate::h265::decode::research::SLICE_DATA_RANGE;
use crate::h265::decode::segments::SLICE_DATA_EXCESS_DATA;
use crate::h265::index::activation::PROFILE_RESEARCH;
use crate::h265::index::indexer::hollow::SLICE_DATA_TRUNCATED;
use crate::h265::syntax::SliceType;

const ALL_TOOLS: &str = "research/all_tools";

cases! { borderline:
    PROFILE_RESEARCH, ALL_TOOLS, [false, true], |d, flag| d.pps(|it| it.sign_data_hiding_enabled_flag = flag);
}

#[test]
fn the_profile_needs_its_extension_and_has_no_b_slices() {
    borderline(PROFILE_RESEARCH, ALL_TOOLS, [1, 0], |d, bits| {
        d.sps(|it| it.extensions.reserved_4bits = bits)
    });
    decoded(PROFILE_RESEARCH, ALL_TOOLS, [SliceType::P, SliceType::B], |d, kind| {
        d.slice(1).slice_type = kind
    });
}

#[test]
fn damaged_slice_data_gives_findings() {
    decoded(SLICE_DATA_TRUNCATED, ALL_TOOLS, [0, 9], |d, cut| {
        let data = d.nth(0, 0).1;
        data.truncate(data.len() - cut);
    });
    decoded(SLICE_DATA_EXCESS_DATA, ALL_TOOLS, [[0, 0], [0, 9]], |d, bytes| {
        d.nth(1, 0).1.extend(bytes)
    });
    // A bit of a PCM sample leaves the syntax whole.
    decoded(HASH_MISMATCH, "research/pcm_sequence", [0, 1], |d, bit| d.nth(0, 0).1[20] ^= bit);
    decoded(SLICE_DATA_RANGE, "research/pcm_sequence", [4, 3], |d, depth_minus1| {
        d.sps(|it| {
            it.research.as_mut().unwrap().pcm.as_mut().unwrap().pcm_depth_minus1[0] = depth_minus1
        });
    });
}
