//! The picture timing message (D.3.3). Its delays are left to the buffer tests.

use super::buffering_period::has_hrd;
use crate::finding::Unit;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::Picture;
use crate::h265::index::indexer::splices::ORDER_SPS_CHANGE;
use crate::h265::syntax::Sps;
use crate::h265::syntax::sei::PictureTiming;

pub(super) fn check(cx: &mut RuleContext, timing: &PictureTiming, sps: &Sps) {
    if has_field_info(sps) {
        check_pic_struct(cx, timing.pic_struct, sps);
        check_source_scan_type(cx, timing.source_scan_type, sps);
    }
}

fn has_field_info(sps: &Sps) -> bool {
    sps.vui.as_ref().is_some_and(|vui| vui.frame_field_info_present_flag)
}

rule!(SEI_MISSING_PICTURE_TIMING {
    id: "sei.missing-picture-timing",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "With HRD parameters or frame_field_info_present_flag, each access unit has a \
        picture timing message",
    impact: "A player has to guess when, or how, to show the picture.",
});

// The pictures were made for the earlier SPS, which need not have asked for the message.
explains!(&[ORDER_SPS_CHANGE], Reach::After(0), &[SEI_MISSING_PICTURE_TIMING]);

/// `picture` is of the base layer.
pub(super) fn check_presence(cx: &mut RuleContext, picture: &Picture, is_present: bool) {
    if is_present {
        return;
    }
    let sps = &picture.active.sets.sps;
    let unit = picture.access_unit;
    let cx = cx.at(picture.first_segment);
    let missing = |reason: &str| {
        let message =
            format!("The SPS {reason}, but access unit {unit} has no picture timing message.");
        cx.finding(SEI_MISSING_PICTURE_TIMING, message)
    };

    // One message is missing, even if there are two reasons for it.
    if has_hrd(sps) {
        cx.add(missing("has HRD parameters"));
    } else if has_field_info(sps) {
        let finding = missing("sets frame_field_info_present_flag");
        cx.add(finding.about("frame_field_info_present_flag"));
    }
}

rule!(SEI_PIC_STRUCT {
    id: "sei.pic-struct",
    family: Sei,
    severity: Error,
    clause: "D.3.3",
    title: "pic_struct names a field if field_seq_flag is set, and a frame if it is not",
    impact: "A player weaves frames together, or shows fields at half height.",
});

fn check_pic_struct(cx: &mut RuleContext, pic_struct: u8, sps: &Sps) {
    // Table D.2
    let (is_field, meaning) = match pic_struct {
        // A top or a bottom field, alone or paired with a neighbour.
        1 | 2 | 9..=12 => (true, "a field"),
        // A frame, to be shown as it is, as two or three fields, or repeated.
        0 | 3..=8 => (false, "a frame"),
        // Reserved values are to be ignored.
        _ => return,
    };
    if is_field != sps.has_field_pictures() {
        let flag = u8::from(sps.has_field_pictures());
        let message =
            format!("pic_struct is {pic_struct}, {meaning}, but field_seq_flag is {flag}.");
        let finding = cx.finding(SEI_PIC_STRUCT, message).about("pic_struct");
        cx.add(finding.measured(pic_struct, .., Unit::Number));
    }
}

rule!(SEI_SOURCE_SCAN_TYPE {
    id: "sei.source-scan-type",
    family: Sei,
    severity: Warning,
    clause: "D.3.3",
    title: "source_scan_type agrees with the source flags of the profile",
    impact: "A player deinterlaces progressive pictures, or fails to deinterlace others.",
});

// The values of source_scan_type.
const INTERLACED: u8 = 0;
const PROGRESSIVE: u8 = 1;

fn check_source_scan_type(cx: &mut RuleContext, scan_type: u8, sps: &Sps) {
    let profile = &sps.profile_tier_level.general;
    let only_progressive = profile.progressive_source_flag && !profile.interlaced_source_flag;
    let only_interlaced = profile.interlaced_source_flag && !profile.progressive_source_flag;
    let (meaning, source) = match scan_type {
        INTERLACED if only_progressive => ("interlaced", "progressive"),
        PROGRESSIVE if only_interlaced => ("progressive", "interlaced"),
        _ => return,
    };
    let message = format!(
        "source_scan_type is {scan_type} ({meaning}), but the SPS says that the source is {source}."
    );
    let finding = cx.finding(SEI_SOURCE_SCAN_TYPE, message).about("source_scan_type");
    cx.add(finding.measured(scan_type, .., Unit::Number));
}

#[cfg(test)]
mod tests {
    use super::super::testing::{TIMING, lose};
    use super::*;
    use crate::h265::testing::{Draft, TIMED, borderline};
    use crate::testing::rule_test;

    rule_test!(hrd_parameters_need_picture_timing, {
        borderline(SEI_MISSING_PICTURE_TIMING, TIMED, [false, true], |draft, has_hrd| {
            lose(draft, TIMING, has_hrd);
        });
    });

    rule_test!(field_information_needs_picture_timing, {
        let fixture = "hrd/timing_only";
        let finding =
            borderline(SEI_MISSING_PICTURE_TIMING, fixture, [false, true], |draft, flag| {
                draft.vui(|vui| vui.frame_field_info_present_flag = flag);
            });
        assert_eq!(finding.element.as_deref(), Some("frame_field_info_present_flag"));
    });

    /// Adds frame and field information throughout, and gives the timing of access unit 1.
    fn with_field_info(draft: &mut Draft) -> &mut PictureTiming {
        draft.vui(|vui| vui.frame_field_info_present_flag = true);
        for unit in 0..=draft.entries.last().unwrap().access_unit {
            draft.timing(unit).source_scan_type = PROGRESSIVE;
        }
        draft.timing(1)
    }

    rule_test!(a_sequence_of_frames_has_no_field, {
        borderline(SEI_PIC_STRUCT, TIMED, [3, 2], |draft, pic_struct| {
            with_field_info(draft).pic_struct = pic_struct;
        });
    });

    rule_test!(a_progressive_source_has_no_interlaced_picture, {
        borderline(SEI_SOURCE_SCAN_TYPE, TIMED, [PROGRESSIVE, INTERLACED], |draft, scan_type| {
            with_field_info(draft).source_scan_type = scan_type;
        });
    });
}
