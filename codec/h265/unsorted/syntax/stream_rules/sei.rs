//! The order, the presence and the content of SEI messages.

use super::*;
use crate::h265::conformance::rules::sei_content::{
    HASH_RESERVED_TYPE, SEI_ACTIVE_PARAMETER_SETS, SEI_ALTERNATIVE_DELAYS,
    SEI_BUFFERING_PERIOD_SPS, SEI_CONTENT_LIGHT_LEVEL, SEI_DECODING_UNIT_COUNT, SEI_FILLER_PAYLOAD,
    SEI_FRAME_PACKING, SEI_MASTERING_DISPLAY, SEI_MISPLACED_DECODING_UNIT_INFO,
    SEI_NESTED_LAYER_ORDER, SEI_NESTED_TARGET, SEI_NESTED_TIMING, SEI_NESTED_TYPE, SEI_PIC_STRUCT,
    SEI_PREFIX_OR_SUFFIX, SEI_RECOVERY_POINT, SEI_SOURCE_SCAN_TYPE,
};
use crate::h265::conformance::rules::sei_rules::{
    SEI_ACTIVE_PARAMETER_SETS_ALONE, SEI_CONFLICTING_TIMING, SEI_HDR_METADATA_CHANGE,
    SEI_HDR_METADATA_LATE, SEI_INITIAL_DELAY_SUM, SEI_MISPLACED_BUFFERING_PERIOD,
    SEI_MISSING_BUFFERING_PERIOD, SEI_MISSING_PICTURE_TIMING, SEI_MIXED_NAL_UNIT, SEI_ORDER,
};
use crate::h265::syntax::SpsId;
use crate::h265::syntax::sei::{DecodingUnitInfo, RecoveryPoint, ScalableNesting, SeiMessage};

const PERIOD: SeiType = SeiType::BUFFERING_PERIOD;
const TIMING: SeiType = SeiType::PICTURE_TIMING;

fn user_data() -> SeiMessage {
    message(SeiType(5), SeiPayload::Opaque(vec![7; 17]))
}

fn prefix(draft: &mut Draft, access_unit: u32, offset: isize, message: SeiMessage) {
    draft.insert(access_unit, offset, NalType::PREFIX_SEI, Body::Sei(vec![message]));
}

fn nested(inner: SeiMessage, edit: impl Fn(&mut ScalableNesting)) -> SeiMessage {
    let mut nesting =
        ScalableNesting { all_layers_flag: true, messages: vec![inner], ..Default::default() };
    edit(&mut nesting);
    message(SeiType::SCALABLE_NESTING, SeiPayload::ScalableNesting(nesting))
}

fn unit_info(decoding_unit_idx: u32) -> SeiMessage {
    let info = DecodingUnitInfo { decoding_unit_idx, ..Default::default() };
    message(SeiType::DECODING_UNIT_INFO, SeiPayload::DecodingUnitInfo(info))
}

/// Takes a timing message out of access unit 8, and the HRD parameters out of the SPS unless
/// `has_hrd`.
fn lose(draft: &mut Draft, kind: SeiType, has_hrd: bool) {
    draft.entries.remove(draft.sei_at(8, kind));
    draft.vui(|vui| drop(vui.hrd.take_if(|_| !has_hrd)));
}

/// The timing of access unit 1, with frame and field information.
fn field_info(draft: &mut Draft) -> &mut crate::h265::syntax::sei::PictureTiming {
    draft.vui(|vui| vui.frame_field_info_present_flag = true);
    for unit in 0..=draft.entries.last().unwrap().access_unit {
        draft.timing(unit).source_scan_type = 1;
    }
    draft.timing(1)
}

cases! { borderline:
    SEI_ORDER, TIMED, [0, -2], |d, offset| prefix(d, 8, offset, user_data());
    SEI_MIXED_NAL_UNIT, TIMED, [true, false], |d, is_timing| {
        let timing = d.messages(8, TIMING)[0].clone();
        d.messages(8, PERIOD).push(if is_timing { timing } else { user_data() });
    };
    SEI_MISSING_BUFFERING_PERIOD, TIMED, [false, true], |d, has_hrd| lose(d, PERIOD, has_hrd);
    SEI_MISSING_PICTURE_TIMING, TIMED, [false, true], |d, has_hrd| lose(d, TIMING, has_hrd);
    // Access unit 3 is a TRAIL_R picture, and 4 a TRAIL_N picture.
    SEI_MISPLACED_BUFFERING_PERIOD, TIMED, [3, 4], |d, unit| { let period = d.messages(8, PERIOD)[0].clone(); prefix(d, unit, -1, period) };
    SEI_CONFLICTING_TIMING, TIMED, [1, 2], |d, unit| { let timing = d.messages(unit, TIMING)[0].clone(); prefix(d, 1, 0, timing) };
    SEI_BUFFERING_PERIOD_SPS, TIMED, [0, 1], |d, v| d.period(8).bp_seq_parameter_set_id = SpsId(v);
    SEI_ALTERNATIVE_DELAYS, TIMED, [NalType::BLA_N_LP, NalType::IDR_N_LP], |d, kind| {
        d.retype(8, kind);
        d.period(8).irap_cpb_params_present_flag = true;
    };
    SEI_INITIAL_DELAY_SUM, TIMED, [1, 0], |d, more| {
        let period = d.messages(0, PERIOD)[0].clone();
        prefix(d, 3, -1, period);
        let delays = &mut d.period(3).nal[0];
        delays.initial_cpb_removal_delay -= 1;
        delays.initial_cpb_removal_offset += more;
    };
    SEI_PIC_STRUCT, TIMED, [3, 2], |d, v| field_info(d).pic_struct = v;
    SEI_SOURCE_SCAN_TYPE, TIMED, [1, 0], |d, v| field_info(d).source_scan_type = v;
    SEI_DECODING_UNIT_COUNT, "main/sei_decoding_units", [11, 12], |d, index| prefix(d, 1, 0, unit_info(index));
    SEI_MISPLACED_DECODING_UNIT_INFO, TIMED, [true, false], |d, v| {
        d.vui(|it| it.hrd.as_mut().unwrap().common.sub_pic_hrd_params_present_flag = v);
        prefix(d, 1, 0, unit_info(0));
    };
    // The VPS id is in the first four bits; then come two flags, one SPS with id 0, and the stop
    // bit.
    SEI_ACTIVE_PARAMETER_SETS, PLAIN, [0x03, 0x13], |d, byte| d.say(0, 129, &[byte]);
    SEI_ACTIVE_PARAMETER_SETS_ALONE, TIMED, [0, 1], |d, count| {
        d.messages(0, SeiType::ACTIVE_PARAMETER_SETS).extend(vec![user_data(); count]);
    };
    SEI_PREFIX_OR_SUFFIX, PLAIN, [5, 132], |d, kind| d.say(1, kind, &[0; 49]);
    SEI_NESTED_TYPE, PLAIN, [user_data(), nested(user_data(), |_| ())], |d, inner| prefix(d, 1, 0, nested(inner, |_| ()));
    SEI_NESTED_TIMING, TIMED, [true, false], |d, v| {
        let timing = d.messages(1, TIMING)[0].clone();
        prefix(d, 1, 0, nested(timing, |it| it.bitstream_subset_flag = v));
    };
    SEI_NESTED_LAYER_ORDER, LAYERED, [[0, 1], [1, 1]], |d, layers| {
        prefix(d, 1, 0, nested(user_data(), |it| (it.all_layers_flag, it.nesting_layer_id) = (false, layers.map(LayerId).into())));
    };
    SEI_NESTED_TARGET, LAYERED, [1, 2], |d, set| prefix(d, 1, 0, nested(user_data(), |it| {
        (it.nesting_op_flag, it.operation_points) = (true, vec![Default::default()]);
        it.operation_points[0].nesting_op_idx = crate::ids::LayerSetId(set);
    }));
    SEI_RECOVERY_POINT, PLAIN, [127, 128], |d, recovery_poc_cnt| {
        let point = RecoveryPoint { recovery_poc_cnt, ..Default::default() };
        prefix(d, 1, 0, message(SeiType::RECOVERY_POINT, SeiPayload::RecoveryPoint(point)));
    };
    SEI_FILLER_PAYLOAD, PLAIN, [0xff, 0xfe], |d, byte| d.say(1, 3, &[0xff, byte]);
    SEI_FRAME_PACKING, PLAIN, [false, true], |d, v| {
        d.sps(|it| it.profile_tier_level.general.non_packed_constraint_flag = v);
        d.say(0, 45, &[0b1101_0000]);
    };
    SEI_MASTERING_DISPLAY, PLAIN, [8, 9], |d, black| d.say(0, 137, &[&[9; 23][..], &[black]].concat());
    SEI_CONTENT_LIGHT_LEVEL, PLAIN, [100, 101], |d, average| d.say(0, 144, &[1, 100, 1, average]);
    SEI_HDR_METADATA_CHANGE, TIMED, [8, 7], |d, unit| { d.say(0, 144, &[3, 0, 1, 0]); d.say(unit, 144, &[2, 0, 1, 0]) };
    SEI_HDR_METADATA_LATE, TIMED, [8, 9], |d, unit| d.say(unit, 144, &[3, 0, 1, 0]);
    HASH_RESERVED_TYPE, PLAIN, [0, 3], |d, v| {
        if let SeiPayload::PictureHash(hash) = &mut d.messages(1, SeiType::PICTURE_HASH)[0].payload { hash.hash_type = v }
    };
}

#[test]
fn the_buffering_period_precedes_the_picture_timing() {
    let finding = borderline(SEI_ORDER, TIMED, [0, 1], |draft, distance| {
        let at = draft.sei_at(8, PERIOD);
        draft.entries.swap(at, at + distance);
    });
    assert_eq!(
        finding.message,
        "In the SEI, the buffering period message follows the picture timing message."
    );
    assert_eq!((access_unit(&finding), finding.count), (8, 1));
}

#[test]
fn hdr_metadata_after_a_loss_is_not_late() {
    let mut draft = Draft::of("main/low_delay_p");
    for unit in [0, 7] {
        draft.say(unit, 144, &[3, 0, 1, 0]);
    }
    draft.entries.retain(|entry| !(1..=5).contains(&entry.access_unit));
    assert!(draft.stream().index.pictures[1].follows_break);
    assert!(
        crate::h265::unsorted::syntax::findings_of(&draft.check(), SEI_HDR_METADATA_LATE)
            .is_empty()
    );
}

#[test]
fn field_information_needs_picture_timing() {
    borderline(SEI_MISSING_PICTURE_TIMING, "hrd/timing_only", [false, true], |draft, flag| {
        draft.vui(|vui| vui.frame_field_info_present_flag = flag);
    });
}

#[test]
fn a_buffering_period_needs_hrd_parameters() {
    borderline(SEI_MISPLACED_BUFFERING_PERIOD, TIMED, [true, false], |draft, has_hrd| {
        lose(draft, TIMING, has_hrd)
    });
}
