//! Reference picture sets, lists and collocated pictures.

use super::*;
use crate::h265::conformance::rules::references::{
    REFERENCE_CRA, REFERENCE_DISCARDABLE, REFERENCE_DUPLICATE, REFERENCE_HIGHER_SUB_LAYER,
    REFERENCE_IRAP, REFERENCE_LONG_TERM_MSB, REFERENCE_NON_REFERENCE_PICTURE,
    REFERENCE_POC_DISTANCE, REFERENCE_RADL, REFERENCE_SET_SIZE, REFERENCE_STSA,
    REFERENCE_TEMPORAL_NESTING, REFERENCE_TRAILING, REFERENCE_TSA,
};
use crate::h265::conformance::rules::slices::{
    REFERENCE_COLLOCATED_CURRENT, REFERENCE_COLLOCATED_MISMATCH, REFERENCE_RESTRICTED_LISTS,
    SYNTAX_WEIGHT_COUNT,
};
use crate::h265::decode::picture::REFERENCE_UNUSABLE;
use crate::h265::index::indexer::joints::REFERENCE_MISSING;
use crate::h265::syntax::pps_multilayer::RefLocation;

/// Adds a long-term picture to a slice, which only keeps it.
fn keep_long_term(draft: &mut Draft, access_unit: u32, lsb: u32, cycles: Option<u32>) {
    draft.sps(|sps| sps.long_term_ref_pics = Some(Vec::new()));
    let entries = &mut draft.slice(access_unit).long_term;
    entries.push(Default::default());
    entries[0].poc_lsb_lt = lsb;
    entries[0].delta_poc_msb_cycle_lt = cycles;
}

/// Makes the TSA pictures of the first group plain ones, and has POC 6 use POC 2, of its own
/// sub-layer.
fn reach_back(draft: &mut Draft, kind: NalType) {
    for unit in 2..=4 {
        draft.retype(unit, NalType::TRAIL_R);
    }
    draft.retype(6, kind);
    draft.refer(5, &[-4], &[-6]);
    draft.refer(6, &[-2, -4, 2], &[]);
}

cases! { borderline:
    REFERENCE_MISSING, PLAIN, [-2, -4], |d, v| { d.refer(4, &[-1, v], &[]); };
    REFERENCE_SET_SIZE, PLAIN, [&[-9][..], &[-9, -10]], |d, kept| { d.refer(1, &[-1], kept); };
    REFERENCE_DUPLICATE, PLAIN, [1, 2], |d, lsb| { d.refer(3, &[-1], &[]); keep_long_term(d, 3, lsb, None) };
    REFERENCE_POC_DISTANCE, PLAIN, [32767, 32768], |d, poc: i32| {
        d.sps(|it| it.log2_max_pic_order_cnt_lsb_minus4 = 12);
        d.refer(1, &[-poc], &[]).slice_pic_order_cnt_lsb = poc as u32;
    };
    // POC 16 keeps POC 0, which has the same four low bits.
    REFERENCE_LONG_TERM_MSB, PLAIN, [Some(0), None], |d, cycles| {
        d.sps(|it| it.log2_max_pic_order_cnt_lsb_minus4 = 0);
        for (unit, poc, used) in [(1, 6, &[-6][..]), (2, 12, &[-6, -12]), (3, 16, &[-4, -16]), (4, 17, &[-5])] {
            d.refer(unit, used, &[]).slice_pic_order_cnt_lsb = poc % 16;
        }
        keep_long_term(d, 4, 0, cycles);
    };
    REFERENCE_IRAP, OPEN_GOP, [&[][..], &[-8]], |d, used| { d.refer(9, used, &[]); };
    // The second CRA picture, with POC 4, keeps the first or the picture before it.
    REFERENCE_CRA, PLAIN, [-1, -2], |d, kept| {
        for (unit, kept) in [(3, -1), (4, kept)] {
            d.retype(unit, NalType::CRA);
            d.refer(unit, &[], &[kept]).slice_type = crate::h265::syntax::SliceType::I;
        }
    };
    REFERENCE_TRAILING, CLOSED_GOP, [&[][..], &[-4]], |d, kept| { d.refer(9, &[-2], kept); };
    REFERENCE_RADL, OPEN_GOP, [&[4][..], &[4, -4]], |d, used| { d.retype(10, NalType::RADL_R); d.refer(10, used, &[]); };
    REFERENCE_HIGHER_SUB_LAYER, TEMPORAL, [false, true], |d, uses| {
        if uses { d.refer(5, &[-4, -6], &[]) } else { d.refer(5, &[-4], &[-6]) };
    };
    REFERENCE_NON_REFERENCE_PICTURE, PLAIN, [7, 6], |d, unit| d.retype(unit, NalType::TRAIL_N);
    REFERENCE_TSA, TEMPORAL, [NalType::TRAIL_R, NalType::TSA_R], reach_back;
    REFERENCE_STSA, TEMPORAL, [NalType::TRAIL_R, NalType::STSA_R], reach_back;
    REFERENCE_TEMPORAL_NESTING, TEMPORAL, [false, true], |d, v| {
        reach_back(d, NalType::TRAIL_R);
        d.sps(|it| it.sps_temporal_id_nesting_flag = v);
    };
    REFERENCE_DISCARDABLE, "shvc/discardable", [false, true], |d, v| d.slice(2).extra_flags[0] = v;

    REFERENCE_COLLOCATED_MISMATCH, SLICES, [0, 1], |d, v| for (n, index) in [(0, 0), (3, v), (6, 0)] {
        let slice = &mut d.nth(2, n).0.slice;
        (slice.collocated_from_l0_flag, slice.collocated_ref_idx) = (true, index);
    };
    REFERENCE_COLLOCATED_CURRENT, "scc/current_picture_reference", [0, 1], |d, v| {
        let slice = d.slice(1);
        (slice.num_ref_idx_active_override_flag, slice.num_ref_idx_active_minus1) = (true, [1, 1]);
        (slice.slice_temporal_mvp_enabled_flag, slice.collocated_ref_idx) = (true, v);
    };
    REFERENCE_RESTRICTED_LISTS, SLICES, [false, true], |d, v| {
        d.vui(|it| it.restrictions.get_or_insert_default().restricted_ref_pic_lists_flag = v);
        let slice = &mut d.nth(2, 3).0.slice;
        (slice.num_ref_idx_active_override_flag, slice.num_ref_idx_active_minus1) = (true, [2, 2]);
    };
    SYNTAX_WEIGHT_COUNT, PLAIN, [false, true], |d, one_more| {
        d.pps(|it| it.weighted_pred_flag = true);
        let slice = d.slice(3);
        (slice.num_ref_idx_active_override_flag, slice.num_ref_idx_active_minus1) = (true, [11, 0]);
        let entries = &mut slice.weights.get_or_insert_default().lists[0];
        entries.resize(12, Default::default());
        entries.iter_mut().for_each(|entry| entry.chroma_weight_flag = true);
        entries[0].luma_weight_flag = one_more;
    };
}

#[test]
fn a_finding_names_both_pictures() {
    let finding =
        borderline(REFERENCE_TSA, TEMPORAL, [NalType::TRAIL_R, NalType::TSA_R], reach_back);
    let expected = "The TSA_R picture with POC 6 (TemporalId 1) uses the TRAIL_R picture with POC 2 (TemporalId 1), \
                    from before a TSA switching point.";
    assert_eq!((finding.message.as_str(), access_unit(&finding)), (expected, 6));
}
