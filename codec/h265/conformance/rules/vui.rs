//! The VUI against the rest of its SPS, and the schedules of `hrd_parameters()` against each other
//! (E.3).

use num_integer::gcd;

use super::Site;
use crate::finding::rule::rule;
use crate::h265::syntax::vui::Vui;
use crate::h265::syntax::{HrdParameters, Sps};
use crate::picture::ChromaFormat;

rule!(SYNTAX_ASPECT_RATIO {
    id: "syntax.aspect-ratio",
    family: Syntax,
    severity: Error,
    clause: "E.3.1",
    title: "sar_width and sar_height have no common factor, unless one is 0",
    impact: "Most players do not notice; one that compares ratios by their terms sees a change.",
});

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

pub(super) fn check(site: &mut Site, sps: &Sps) {
    let Some(vui) = &sps.vui else { return };
    check_reserved_values(site, vui);
    check_matrix(site, sps, vui);
    check_display_window(site, sps, vui);
    if let Some((width, height)) =
        vui.aspect_ratio.and_then(|it| it.sample_shape()).filter(|&(a, b)| gcd(a, b) > 1)
    {
        let across = width / gcd(width, height);
        let down = height / gcd(width, height);
        let message = format!(
            "The sample aspect ratio is {width}:{height}, and must be written {across}:{down}."
        );
        site.report(SYNTAX_ASPECT_RATIO, message);
    }
    let profile = &sps.profile_tier_level.general;
    let is_mixed = profile.progressive_source_flag && profile.interlaced_source_flag;
    if (vui.field_seq_flag || is_mixed) && !vui.frame_field_info_present_flag {
        let cause =
            if vui.field_seq_flag { "field_seq_flag is 1" } else { "Both source scan flags are 1" };
        site.report(
            SYNTAX_FIELD_INFO_FLAG,
            format!("{cause}, but frame_field_info_present_flag is 0."),
        );
    }
    if vui.field_seq_flag && profile.frame_only_constraint_flag {
        site.report(
            SYNTAX_FRAME_ONLY_FLAG,
            "field_seq_flag and general_frame_only_constraint_flag are both 1.",
        );
    }
    if let Some(hrd) = &vui.hrd {
        check_schedules(site, hrd);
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

/// New editions keep assigning colour codes just above the last, so only the gaps and the far end
/// count as reserved.
fn check_reserved_values(site: &mut Site, vui: &Vui) {
    let signal = vui.video_signal;
    let colour = vui.video_signal.and_then(|it| it.colour);
    let reserved = [
        (
            "aspect_ratio_idc",
            vui.aspect_ratio.map(|it| it.aspect_ratio_idc).filter(|it| matches!(it, 17..=254)),
        ),
        ("video_format", signal.map(|it| it.video_format).filter(|&it| it > 5)),
        (
            "colour_primaries",
            colour.map(|it| it.colour_primaries).filter(|it| matches!(it, 0 | 3 | 32..)),
        ),
        (
            "transfer_characteristics",
            colour.map(|it| it.transfer_characteristics).filter(|it| matches!(it, 0 | 3 | 32..)),
        ),
        ("matrix_coeffs", colour.map(|it| it.matrix_coeffs).filter(|it| matches!(it, 3 | 32..))),
    ];
    if let Some((name, value)) = reserved.into_iter().find_map(|(name, value)| Some((name, value?)))
    {
        site.report_on(
            name,
            SYNTAX_RESERVED_VUI_VALUE,
            format!("{name} is {value}, which is reserved."),
        );
    }
}

rule!(SYNTAX_COLOUR_MATRIX {
    id: "syntax.colour-matrix",
    family: Syntax,
    severity: Warning,
    clause: "E.3.1",
    title: "The identity matrix goes with 4:4:4 at one bit depth, and YCgCo with the depths \
        that it is defined for",
    impact: "A player shows wrong colours, or overrides the matrix.",
});

fn check_matrix(site: &mut Site, sps: &Sps, vui: &Vui) {
    let chroma = sps.format.chroma_format_idc;
    let luma_bits = sps.format.bit_depth(0);
    let chroma_bits = sps.format.bit_depth(1);
    let is_444 = chroma == ChromaFormat::Yuv444;
    let matrix = match vui.video_signal.and_then(|it| it.colour).map(|it| it.matrix_coeffs) {
        Some(0) if !is_444 || chroma_bits != luma_bits => "0 (identity)",
        Some(8) if chroma_bits != luma_bits && !(is_444 && chroma_bits == luma_bits + 1) => {
            "8 (YCgCo)"
        }
        _ => return,
    };
    let message = format!(
        "matrix_coeffs is {matrix} for {chroma} with {luma_bits}-bit luma and {chroma_bits}-bit chroma."
    );
    site.report(SYNTAX_COLOUR_MATRIX, message);
}

rule!(SYNTAX_DISPLAY_WINDOW {
    id: "syntax.display-window",
    family: Syntax,
    severity: Error,
    clause: "E.3.1",
    title: "The default display window leaves something of the cropped picture",
    impact: "A player ignores the window, or shows nothing.",
});

fn check_display_window(site: &mut Site, sps: &Sps, vui: &Vui) {
    let Some((window, visible)) = vui.default_display_window.zip(sps.format.visible_area()) else {
        return;
    };
    let (shift_x, shift_y) = sps.format.chroma_format_idc.shifts();
    let across = (u64::from(window.left) + u64::from(window.right)) << shift_x;
    let down = (u64::from(window.top) + u64::from(window.bottom)) << shift_y;
    if across >= visible.width.into() || down >= visible.height.into() {
        let width = visible.width;
        let height = visible.height;
        let message = format!(
            "The display window cuts {across} columns and {down} rows from {width}x{height} samples."
        );
        site.report(SYNTAX_DISPLAY_WINDOW, message);
    }
}

rule!(SYNTAX_SCHEDULE_BIT_RATES {
    id: "syntax.schedule-bit-rates",
    family: Syntax,
    severity: Error,
    clause: "E.3.3",
    title: "Each delivery schedule has a higher bit rate than the one before",
    impact: "A player that interpolates between schedules chooses a wrong buffer.",
});

rule!(SYNTAX_SCHEDULE_BUFFER_SIZES {
    id: "syntax.schedule-buffer-sizes",
    family: Syntax,
    severity: Error,
    clause: "E.3.3",
    title: "No delivery schedule has a larger buffer than the one before",
    impact: "A player that interpolates between schedules chooses a wrong buffer.",
});

pub(super) fn check_schedules(site: &mut Site, hrd: &HrdParameters) {
    for schedules in hrd.sub_layers.iter().flat_map(|it| [&it.nal, &it.vcl]) {
        for (i, (before, next)) in (1..).zip(schedules.iter().zip(schedules.iter().skip(1))) {
            let mut report = |rule, name: &str, own: u32, before: u32| {
                site.report(
                    rule,
                    format!("{name} is {own} in schedule {i}, after {before} in the one before."),
                );
            };
            let rate = next.bit_rate_value_minus1;
            let rate_before = before.bit_rate_value_minus1;
            if rate <= rate_before {
                report(SYNTAX_SCHEDULE_BIT_RATES, "bit_rate_value_minus1", rate, rate_before);
            }
            let size = next.cpb_size_value_minus1;
            let size_before = before.cpb_size_value_minus1;
            if size > size_before {
                report(SYNTAX_SCHEDULE_BUFFER_SIZES, "cpb_size_value_minus1", size, size_before);
            }
        }
    }
}
