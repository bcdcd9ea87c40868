//! The tools that profiles forbid or demand, the flags around a profile, and the limits of a level
//! on each interval.

use super::{Draft, borderline};
use crate::finding::Rule;
use crate::h265::conformance::buffer_tests::level_rates::{LEVEL_SLICE_RATE, LEVEL_TILE_RATE};
use crate::h265::conformance::buffer_tests::output_timing::LEVEL_OUTPUT_RATE;
use crate::h265::conformance::rules::levels::{
    LEVEL_PICTURE_SIZE, LEVEL_SUB_LAYER, LEVEL_VPS_BELOW_SPS,
};
use crate::h265::conformance::rules::output_order::DPB_POC_SPAN;
use crate::h265::conformance::rules::profiles::{
    PROFILE_ALIGNMENT_REQUIRED, PROFILE_BYPASS_ALIGNMENT, PROFILE_CHROMA_QP_OFFSETS,
    PROFILE_COLOUR_MAPPING, PROFILE_COMPATIBLE, PROFILE_CONSTRAINT_FLAGS,
    PROFILE_EXTENDED_PRECISION, PROFILE_HIGH_PRECISION_OFFSETS, PROFILE_INTER_VIEW_VECTORS,
    PROFILE_LOWER_BIT_RATE, PROFILE_SCREEN_CONTENT, PROFILE_SEPARATE_PLANES,
    PROFILE_WAVEFRONTS_REQUIRED,
};
use crate::h265::syntax::rps::{RpsEntry, ShortTermRps};
use crate::h265::syntax::{Body, Sps, ptl};

const PLAIN: &str = "main/low_delay_p";
const RANGE: &str = "rext/422_10";

fn general(draft: &mut Draft, edit: impl Fn(&mut ptl::Profile)) {
    draft.sps(|sps| edit(&mut sps.profile_tier_level.general));
}

fn extended(draft: &mut Draft, edit: impl Fn(&mut Sps)) {
    draft.sps(|sps| {
        sps.extensions.present = true;
        sps.extensions.range = true;
        edit(sps);
    });
}

/// The High Throughput 4:4:4 16 Intra profile, or that of 10 bits.
fn high_throughput(draft: &mut Draft, is_intra: bool) {
    general(draft, |it| {
        *it =
            ptl::Profile { profile_idc: 5, intra_constraint_flag: is_intra, ..Default::default() };
        it.max_10bit_constraint_flag = !is_intra;
    });
}

#[test]
fn output_rate() {
    // Access units are decoded two ticks apart, and the last one is output a tick after the one
    // before it, or two.
    borderline(LEVEL_OUTPUT_RATE, "hrd/vbr", [3, 2], |draft, delay| {
        draft.pictures_per_s(400);
        draft.entries.retain(|entry| entry.access_unit < 2);
        draft.timing(0).pic_dpb_output_delay = 3;
        draft.timing(1).au_cpb_removal_delay_minus1 = 1;
        draft.timing(1).pic_dpb_output_delay = delay;
    });
}

#[test]
fn slices_and_tiles_in_a_short_interval() {
    // Level 1 takes 16 slice segments 15 times a second.
    borderline(LEVEL_SLICE_RATE, "hrd/timing_only", [120, 121], |draft, rate| {
        draft.pictures_per_s(rate);
        let first = draft.slice_at(1);
        let mut second = draft.entries[first].clone();
        let Body::Slice { header, .. } = &mut second.unit.body else { unreachable!() };
        header.first_slice_segment_in_pic_flag = false;
        header.slice_segment_address = 1;
        draft.entries.insert(first + 1, second);
    });
    // Level 3 takes its four tiles 120 times a second.
    borderline(LEVEL_TILE_RATE, "main/tiles", [120, 121], |draft, rate| {
        draft.level(90);
        draft.sps(|sps| sps.vui.get_or_insert_default().timing = Some(Default::default()));
        draft.pictures_per_s(rate);
    });
}
