//! The limits of profiles, tiers and levels.

use super::{Draft, access_unit, borderline};
use crate::analysis::report::Verdict;
use crate::h265::conformance::buffer_tests::level_rates::{
    LEVEL_BIT_RATE, LEVEL_COMPRESSION_RATIO, LEVEL_CPB_SIZE, LEVEL_PICTURE_RATE,
};
use crate::h265::conformance::rules::claims::{LEVEL_TIER, LEVEL_UNKNOWN, PROFILE_UNKNOWN};
use crate::h265::conformance::rules::levels::{
    LEVEL_CTB_SIZE, LEVEL_DPB_SIZE, LEVEL_PICTURE_SIZE, LEVEL_REFERENCES, LEVEL_SLICES, LEVEL_TILES,
};
use crate::h265::conformance::rules::profiles::{
    PROFILE_BIT_DEPTH, PROFILE_CHROMA_FORMAT, PROFILE_CTB_SIZE, PROFILE_PICTURES,
    PROFILE_RESIDUAL_CODING, PROFILE_TILE_SIZE, PROFILE_TILES_WITH_WAVEFRONTS,
};
use crate::h265::syntax::rps::{RpsEntry, ShortTermRps};
use crate::ids::LayerId;
use crate::picture::ChromaFormat;

const PLAIN: &str = "main/low_delay_p";

fn profile_idc(draft: &mut Draft, idc: u8) {
    draft.sps(|sps| {
        let general = &mut sps.profile_tier_level.general;
        general.profile_idc = idc;
        general.profile_compatibility_flag = [false; 32];
    });
}

#[test]
fn bit_rate_and_buffer_size() {
    // Level 2 allows the NAL HRD 1 650 000 of either. This stream counts them in 64s and in 32s.
    borderline(LEVEL_BIT_RATE, "hrd/vbr", [25_780, 25_781], |draft, minus1| {
        draft.hrd(|hrd| hrd.nal[0].bit_rate_value_minus1 = minus1);
    });
    borderline(LEVEL_CPB_SIZE, "hrd/vbr", [51_561, 51_562], |draft, minus1| {
        draft.hrd(|hrd| hrd.nal[0].cpb_size_value_minus1 = minus1);
    });
}

#[test]
fn picture_rate() {
    // Level 1 takes 552 960 samples a second, and a picture has 6144.
    borderline(LEVEL_PICTURE_RATE, "hrd/timing_only", [90, 91], Draft::pictures_per_s);
    borderline(LEVEL_PICTURE_RATE, "hrd/vbr", [300, 301], Draft::pictures_per_s);
}

#[test]
fn compression_ratio() {
    let grow =
        |unit| move |draft: &mut Draft, total: usize| draft.pad(unit, total - draft.extent(unit).0);
    // Half of 1.5 bytes for each of the picture's 6144 samples; later, for each of the 552 960 / 25
    // in its time.
    borderline(LEVEL_COMPRESSION_RATIO, "hrd/timing_only", [4608, 4609], grow(0));
    let finding = borderline(LEVEL_COMPRESSION_RATIO, "hrd/timing_only", [16_588, 16_589], grow(5));
    assert_eq!(access_unit(&finding), 5);
}
