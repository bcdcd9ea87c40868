//! The VUI against the rest of its SPS, and against the VPS (E.3.1).

use num_integer::gcd;

use super::{RuleContext, hrd_parameters};
use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::syntax::vui::Vui;
use crate::h265::syntax::{Sps, Vps};
use crate::picture::ChromaFormat;

pub(super) fn check(cx: &mut RuleContext, sps: &Sps) {
    let Some(vui) = &sps.vui else { return };
    check_reserved_values(cx, vui);
    check_matrix(cx, sps, vui);
    check_display_window(cx, sps, vui);
    check_aspect_ratio(cx, vui);
    check_field_flags(cx, sps, vui);
    if let Some(hrd) = &vui.hrd {
        hrd_parameters::check(cx, hrd);
    }
}

rule!(SYNTAX_RESERVED_VUI_VALUE {
    id: "syntax.reserved-vui-value",
    family: Syntax,
    severity: Warning,
    clause: "E.3.1",
    title: "The aspect ratio, the video format and the colour description have no reserved \
        values",
    impact: "A player guesses the shape or the colours of the picture.",
});

fn check_reserved_values(cx: &mut RuleContext, vui: &Vui) {
    let mut report = |element: &'static str, value: u8| {
        let message = format!("{element} is {value}, which is reserved.");
        let finding = cx.finding(SYNTAX_RESERVED_VUI_VALUE, message).about(element);
        cx.add(finding.measured(value, .., Unit::Number));
    };

    if let Some(aspect_ratio) = vui.aspect_ratio
        && matches!(aspect_ratio.aspect_ratio_idc, 17..=254)
    {
        report("aspect_ratio_idc", aspect_ratio.aspect_ratio_idc);
    }

    let Some(signal) = vui.video_signal else { return };
    if signal.video_format > 5 {
        report("video_format", signal.video_format);
    }

    // New editions keep assigning colour codes just above the last, so only the gaps and the far
    // end count as reserved.
    let Some(colour) = signal.colour else { return };
    if matches!(colour.colour_primaries, 0 | 3 | 32..) {
        report("colour_primaries", colour.colour_primaries);
    }
    if matches!(colour.transfer_characteristics, 0 | 3 | 32..) {
        report("transfer_characteristics", colour.transfer_characteristics);
    }
    if matches!(colour.matrix_coeffs, 3 | 32..) {
        report("matrix_coeffs", colour.matrix_coeffs);
    }
}

rule!(SYNTAX_ASPECT_RATIO {
    id: "syntax.aspect-ratio",
    family: Syntax,
    severity: Error,
    clause: "E.3.1",
    title: "sar_width and sar_height have no common factor, unless one is 0",
    impact: "Most players do not notice; one that compares ratios by their terms sees a change.",
});

fn check_aspect_ratio(cx: &mut RuleContext, vui: &Vui) {
    let Some((width, height)) = vui.aspect_ratio.and_then(|ratio| ratio.sample_shape()) else {
        return;
    };
    let factor = gcd(width, height);
    if factor > 1 {
        let message = format!(
            "The sample aspect ratio is {width}:{height}, and must be written {}:{}.",
            width / factor,
            height / factor
        );
        cx.add(cx.finding(SYNTAX_ASPECT_RATIO, message).about("sar_width"));
    }
}

rule!(SYNTAX_COLOUR_MATRIX {
    id: "syntax.colour-matrix",
    family: Syntax,
    severity: Warning,
    clause: "E.3.1",
    title: "The identity matrix needs 4:4:4 at one bit depth, and YCgCo needs the depths \
        that it is defined for",
    impact: "A player shows wrong colours, or overrides the matrix.",
});

fn check_matrix(cx: &mut RuleContext, sps: &Sps, vui: &Vui) {
    const IDENTITY: u8 = 0;
    const YCGCO: u8 = 8;

    let Some(colour) = vui.video_signal.and_then(|signal| signal.colour) else { return };
    let chroma = sps.format.chroma_format_idc;
    let luma_bits = sps.format.bit_depth(0);
    let chroma_bits = sps.format.bit_depth(1);
    let is_444 = chroma == ChromaFormat::Yuv444;
    let has_one_depth = chroma_bits == luma_bits;
    let (name, fits) = match colour.matrix_coeffs {
        IDENTITY => ("identity", is_444 && has_one_depth),
        YCGCO => ("YCgCo", has_one_depth || is_444 && chroma_bits == luma_bits + 1),
        _ => return,
    };
    if !fits {
        let message = format!(
            "matrix_coeffs is {} ({name}) for {chroma} with {luma_bits}-bit luma and \
             {chroma_bits}-bit chroma.",
            colour.matrix_coeffs
        );
        cx.add(cx.finding(SYNTAX_COLOUR_MATRIX, message).about("matrix_coeffs"));
    }
}

rule!(SYNTAX_FIELD_INFO_FLAG {
    id: "syntax.field-info-flag",
    family: Syntax,
    severity: Error,
    clause: "E.3.1",
    title: "Field pictures, and sources of mixed scan type, come with \
        frame_field_info_present_flag",
    impact: "A player cannot tell which field or scan type a picture is.",
});

rule!(SYNTAX_FRAME_ONLY_FLAG {
    id: "syntax.frame-only-flag",
    family: Syntax,
    severity: Error,
    clause: "E.3.1",
    title: "With general_frame_only_constraint_flag, the pictures are not fields",
    impact: "A player that cannot weave fields accepts the stream, and shows it at half height.",
});

fn check_field_flags(cx: &mut RuleContext, sps: &Sps, vui: &Vui) {
    let general = &sps.profile_tier_level.general;
    let has_mixed_scan = general.progressive_source_flag && general.interlaced_source_flag;
    if (vui.field_seq_flag || has_mixed_scan) && !vui.frame_field_info_present_flag {
        let (cause, element) = if vui.field_seq_flag {
            ("field_seq_flag is 1", "field_seq_flag")
        } else {
            ("Both source scan flags are 1", "frame_field_info_present_flag")
        };
        let message = format!("{cause}, but frame_field_info_present_flag is 0.");
        cx.add(cx.finding(SYNTAX_FIELD_INFO_FLAG, message).about(element));
    }
    if vui.field_seq_flag && general.frame_only_constraint_flag {
        let message = "field_seq_flag and general_frame_only_constraint_flag are both 1.";
        cx.add(cx.finding(SYNTAX_FRAME_ONLY_FLAG, message).about("field_seq_flag"));
    }
}

rule!(SYNTAX_DISPLAY_WINDOW {
    id: "syntax.display-window",
    family: Syntax,
    severity: Error,
    clause: "E.3.1",
    title: "The default display window leaves something of the cropped picture",
    impact: "A player ignores the window, or shows nothing.",
});

fn check_display_window(cx: &mut RuleContext, sps: &Sps, vui: &Vui) {
    let Some(window) = vui.default_display_window else { return };
    let Some(visible) = sps.format.visible_area() else { return };
    let width = u64::from(visible.width);
    let height = u64::from(visible.height);

    // The offsets count chroma samples.
    let (shift_x, shift_y) = sps.format.chroma_format_idc.shifts();
    let columns = (u64::from(window.left) + u64::from(window.right)) << shift_x;
    let rows = (u64::from(window.top) + u64::from(window.bottom)) << shift_y;

    let (element, cut, size) = if columns >= width {
        ("def_disp_win_left_offset", columns, width)
    } else if rows >= height {
        ("def_disp_win_top_offset", rows, height)
    } else {
        return;
    };
    let message = format!(
        "The display window cuts {columns} columns and {rows} rows from {width}x{height} samples."
    );
    let finding = cx.finding(SYNTAX_DISPLAY_WINDOW, message).about(element);
    cx.add(finding.measured(cut, ..size, Unit::LumaSamples));
}

rule!(SYNTAX_CLOCK_AGAINST_VPS {
    id: "syntax.clock-against-vps",
    family: Syntax,
    severity: Error,
    clause: "E.3.1",
    title: "The VUI and the VPS state the same clock tick",
    impact: "The picture rate depends on which of the two a player reads.",
});

pub(super) fn check_against_vps(cx: &mut RuleContext, sps: &Sps, vps: &Vps) {
    let Some(in_vui) = sps.vui.as_ref().and_then(|vui| vui.timing) else { return };
    let Some(in_vps) = vps.timing else { return };
    let (element, value, expected) = if in_vui.num_units_in_tick != in_vps.num_units_in_tick {
        ("vui_num_units_in_tick", in_vui.num_units_in_tick, in_vps.num_units_in_tick)
    } else if in_vui.time_scale != in_vps.time_scale {
        ("vui_time_scale", in_vui.time_scale, in_vps.time_scale)
    } else {
        return;
    };
    let message = format!(
        "A clock tick is {}/{} s in the VUI, and {}/{} s in the VPS.",
        in_vui.num_units_in_tick, in_vui.time_scale, in_vps.num_units_in_tick, in_vps.time_scale
    );
    let finding = cx.finding(SYNTAX_CLOCK_AGAINST_VPS, message).about(element);
    cx.add(finding.measured(value, expected..=expected, Unit::Number));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::format::CropWindow;
    use crate::h265::syntax::hrd::TimingInfo;
    use crate::h265::syntax::vui::{AspectRatio, ColourDescription};
    use crate::h265::testing::*;
    use crate::testing::{findings_of, rule_test};

    fn set_colour(draft: &mut Draft, transfer_characteristics: u8, matrix_coeffs: u8) {
        let colour =
            ColourDescription { colour_primaries: 1, transfer_characteristics, matrix_coeffs };
        draft.vui(|vui| vui.video_signal.get_or_insert_default().colour = Some(colour));
    }

    rule_test!(transfer_characteristics_3_is_reserved, {
        let finding = borderline(SYNTAX_RESERVED_VUI_VALUE, PLAIN, [2, 3], |draft, transfer| {
            set_colour(draft, transfer, 1);
        });
        assert_about(&finding, "transfer_characteristics");
    });

    #[test]
    fn each_reserved_value_is_reported() {
        let mut draft = Draft::of(PLAIN);
        set_colour(&mut draft, 3, 3);
        assert_eq!(findings_of(&draft.check(), SYNTAX_RESERVED_VUI_VALUE).len(), 2);
    }

    rule_test!(the_aspect_ratio_is_in_lowest_terms, {
        borderline(SYNTAX_ASPECT_RATIO, PLAIN, [0, 6], |draft, sar_width| {
            let ratio = AspectRatio { aspect_ratio_idc: 255, sar_width, sar_height: 4 };
            draft.vui(|vui| vui.aspect_ratio = Some(ratio));
        });
    });

    rule_test!(the_identity_matrix_needs_444, {
        borderline(SYNTAX_COLOUR_MATRIX, PLAIN, [8, 0], |draft, matrix| {
            set_colour(draft, 1, matrix);
        });
    });

    rule_test!(fields_need_frame_field_info, {
        borderline(SYNTAX_FIELD_INFO_FLAG, PLAIN, [true, false], |draft, is_present| {
            draft.vui(|vui| {
                vui.field_seq_flag = true;
                vui.frame_field_info_present_flag = is_present;
            });
        });
    });

    rule_test!(a_frame_only_stream_has_no_fields, {
        borderline(SYNTAX_FRAME_ONLY_FLAG, PLAIN, [false, true], |draft, has_fields| {
            draft.vui(|vui| vui.field_seq_flag = has_fields);
        });
    });

    rule_test!(the_display_window_leaves_a_row, {
        let finding = borderline(SYNTAX_DISPLAY_WINDOW, PLAIN, [47, 48], |draft, top| {
            let window = CropWindow { top, ..Default::default() };
            draft.vui(|vui| vui.default_display_window = Some(window));
        });
        assert_about(&finding, "def_disp_win_top_offset");
        assert_measured(&finding, 96, ..=95);
    });

    rule_test!(the_vps_has_the_same_clock, {
        let finding = borderline(SYNTAX_CLOCK_AGAINST_VPS, TIMED, [25, 30], |draft, time_scale| {
            draft.pictures_per_s(25);
            let timing = TimingInfo { num_units_in_tick: 1, time_scale, ..Default::default() };
            draft.vps(|vps| vps.timing = Some(timing));
        });
        assert_about(&finding, "vui_time_scale");
        assert_measured(&finding, 25, 30..=30);
    });
}
