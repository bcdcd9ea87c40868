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
fn an_unknown_profile_or_level_leaves_the_verdict_open() {
    borderline(PROFILE_UNKNOWN, PLAIN, [1, 0], profile_idc);
    borderline(LEVEL_UNKNOWN, PLAIN, [255, 0], Draft::level);
    let mut draft = Draft::of(PLAIN);
    draft.level(0);
    let report = draft.check();
    assert_eq!(report.verdict, Verdict::Incomplete);
    assert!(report.unchecked.iter().any(|gap| gap.contains("level is unknown")));
    assert_eq!(draft.stream().cpb_timeline(&Default::default()).unwrap().rows.len(), 8);
}

#[test]
fn bit_depth_and_chroma_format() {
    borderline(PROFILE_BIT_DEPTH, "main/main10", [2, 1], profile_idc);
    borderline(
        PROFILE_CHROMA_FORMAT,
        PLAIN,
        [ChromaFormat::Yuv420, ChromaFormat::Monochrome],
        |draft, chroma| {
            draft.sps(|sps| sps.format.chroma_format_idc = chroma);
        },
    );
}

#[test]
fn an_enhancement_layer_has_the_profile_that_the_vps_gives_it() {
    let finding =
        borderline(PROFILE_BIT_DEPTH, "shvc/bit_depth", [false, true], |draft, only_8_bits| {
            draft.vps(|vps| {
                let listed =
                    vps.extension.as_mut().unwrap().profile_tier_levels.last_mut().unwrap();
                listed.profile_tier_level.general.max_8bit_constraint_flag = only_8_bits;
            });
        });
    assert_eq!(finding.layer, Some(LayerId(1)));
}

#[test]
fn tools() {
    let finding =
        borderline(PROFILE_RESIDUAL_CODING, "rext/422_10", [false, true], |draft, enabled| {
            draft.sps(|sps| {
                sps.extensions.present = true;
                sps.extensions.range = true;
                sps.range.explicit_rdpcm_enabled_flag = enabled;
            });
        });
    assert_eq!(
        finding.message,
        "The Main 4:2:2 10 profile does not allow explicit_rdpcm_enabled_flag."
    );
    borderline(PROFILE_TILES_WITH_WAVEFRONTS, "main/tiles", [false, true], |draft, enabled| {
        draft.pps(|pps| pps.entropy_coding_sync_enabled_flag = enabled);
    });
}

#[test]
fn ctb_sizes() {
    let ctb_size = |draft: &mut Draft, log2: u32| {
        draft.sps(|sps| {
            sps.log2_min_luma_coding_block_size_minus3 = 0;
            sps.log2_diff_max_min_luma_coding_block_size = log2 - 3;
            sps.log2_diff_max_min_luma_transform_block_size = 1;
            sps.max_transform_hierarchy_depth_inter = 0;
            sps.max_transform_hierarchy_depth_intra = 0;
        });
    };
    borderline(PROFILE_CTB_SIZE, PLAIN, [4, 3], ctb_size);
    borderline(LEVEL_CTB_SIZE, PLAIN, [123, 150], |draft, idc| {
        ctb_size(draft, 4);
        draft.level(idc);
    });
}

#[test]
fn tiles() {
    // Two columns of 32x32 CTBs.
    borderline(PROFILE_TILE_SIZE, "main/tiles", [488, 480], |draft, width| {
        draft.pps(|pps| pps.uniform_spacing_flag = true);
        draft.size(width, 160);
    });
    borderline(LEVEL_TILES, "main/tiles", [90, 63], Draft::level);
}

#[test]
fn still_picture_and_intra_profiles() {
    borderline(PROFILE_PICTURES, PLAIN, [1, 2], |draft, pictures| {
        profile_idc(draft, 3);
        draft.entries.retain(|entry| entry.access_unit < pictures);
    });
    let finding = borderline(PROFILE_PICTURES, "rext/422_10", [false, true], |draft, is_intra| {
        draft.sps(|sps| sps.profile_tier_level.general.intra_constraint_flag = is_intra);
    });
    assert_eq!(access_unit(&finding), 1);
}

#[test]
fn the_high_tier_starts_at_level_4() {
    borderline(LEVEL_TIER, PLAIN, [120, 93], |draft, idc| {
        draft.level(idc);
        draft.sps(|sps| sps.profile_tier_level.general.tier_flag = true);
    });
}

#[test]
fn picture_size() {
    borderline(LEVEL_PICTURE_SIZE, PLAIN, [320, 328], |draft, height| draft.size(384, height));
    borderline(LEVEL_PICTURE_SIZE, PLAIN, [984, 992], |draft, width| draft.size(width, 64));
}

#[test]
fn dpb_size() {
    borderline(LEVEL_DPB_SIZE, PLAIN, [5, 6], |draft, minus1| {
        draft.size(416, 240);
        draft.sps(|sps| sps.ordering.sub_layers[0].max_dec_pic_buffering_minus1 = minus1);
    });
}

#[test]
fn slice_segments() {
    borderline(LEVEL_SLICES, PLAIN, [16, 17], |draft, count| {
        draft.size(384, 320);
        let first = draft.slice_at(1);
        for address in 1..count {
            let mut entry = draft.entries[first].clone();
            let crate::h265::syntax::Body::Slice { header, .. } = &mut entry.unit.body else {
                unreachable!()
            };
            header.first_slice_segment_in_pic_flag = false;
            header.slice_segment_address = address;
            draft.entries.insert(first + address, entry);
        }
    });
}

#[test]
fn references() {
    borderline(LEVEL_REFERENCES, PLAIN, [8, 9], |draft, count| {
        let negative =
            (1..=count).map(|back| RpsEntry { delta_poc: -back, used_by_curr_pic: true }).collect();
        let slice = &mut draft.segment(7).slice;
        slice.short_term_ref_pic_set_sps_flag = false;
        slice.own_short_term_rps = ShortTermRps { negative, ..Default::default() };
    });
}
