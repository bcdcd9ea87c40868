//! Static HDR metadata: the mastering display (D.3.28) and the content light level (D.3.35).

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::{Picture, Start};
use crate::h265::syntax::sei::display::MAX_CHROMATICITY;
use crate::h265::syntax::sei::{
    ContentLightLevel, MasteringDisplay, SeiMessage, SeiPayload, SeiType,
};

/// The luminances of a mastering display count this many steps for 1 cd/m².
const STEPS_PER_CANDELA: f64 = 10_000.0;

rule!(SEI_MASTERING_DISPLAY {
    id: "sei.mastering-display",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "A mastering display has chromaticities of at most 50000, and a peak above its black \
        level",
    impact: "A display ignores the metadata, or maps the tones wrongly.",
});

pub(super) fn check_mastering_display(cx: &mut RuleContext, display: &MasteringDisplay) {
    for (&x, &y) in display.display_primaries_x.iter().zip(&display.display_primaries_y) {
        check_chromaticity(cx, "display_primaries_x", x);
        check_chromaticity(cx, "display_primaries_y", y);
    }
    check_chromaticity(cx, "white_point_x", display.white_point_x);
    check_chromaticity(cx, "white_point_y", display.white_point_y);

    let peak = display.max_display_mastering_luminance;
    let black = display.min_display_mastering_luminance;
    // A peak of 0 stands for unknown.
    if peak != 0 && black >= peak {
        let message = format!(
            "The mastering display peaks at {} cd/m², but its black level is {} cd/m².",
            f64::from(peak) / STEPS_PER_CANDELA,
            f64::from(black) / STEPS_PER_CANDELA,
        );
        let finding =
            cx.finding(SEI_MASTERING_DISPLAY, message).about("min_display_mastering_luminance");
        cx.add(finding.measured(black, ..peak, Unit::Number));
    }
}

fn check_chromaticity(cx: &mut RuleContext, element: &'static str, value: u32) {
    if value > MAX_CHROMATICITY {
        let message = format!(
            "{element} of the mastering display is {value}; the limit is {MAX_CHROMATICITY}."
        );
        let finding = cx.finding(SEI_MASTERING_DISPLAY, message).about(element);
        cx.add(finding.measured(value, ..=MAX_CHROMATICITY, Unit::Number));
    }
}

rule!(SEI_CONTENT_LIGHT_LEVEL {
    id: "sei.content-light-level",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "MaxFALL does not exceed MaxCLL",
    impact: "The two values are probably swapped, and a display maps the tones wrongly.",
});

pub(super) fn check_light_level(cx: &mut RuleContext, level: &ContentLightLevel) {
    let sample = level.max_content_light_level;
    let average = level.max_pic_average_light_level;
    // 0 stands for unknown.
    if sample != 0 && average > sample {
        let message = format!(
            "The brightest sample has {sample} cd/m², but the brightest picture average has \
             {average} cd/m²."
        );
        let finding =
            cx.finding(SEI_CONTENT_LIGHT_LEVEL, message).about("max_pic_average_light_level");
        cx.add(finding.measured(average, ..=sample, Unit::Number));
    }
}

rule!(SEI_HDR_METADATA_CHANGE {
    id: "sei.hdr-metadata-change",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "The mastering display and the content light level stay the same throughout a coded \
        video sequence",
    impact: "A display keeps the first values, or visibly changes its tone mapping.",
});

rule!(SEI_HDR_METADATA_LATE {
    id: "sei.hdr-metadata-late",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "A sequence with a mastering display or a content light level has it at its first \
        picture",
    impact: "A display starts with a default tone mapping, and may stay with it.",
});

/// The latest of each of the two messages in the current coded video sequence.
#[derive(Default)]
pub(super) struct HdrHistory {
    mastering_display: Option<SeiPayload>,
    light_level: Option<SeiPayload>,
    /// Whether the sequence began before a loss or a splice, so that its first messages are
    /// unknown.
    lacks_start: bool,
}

impl HdrHistory {
    pub fn new(starts_sequence: bool) -> Self {
        Self { lacks_start: !starts_sequence, ..Self::default() }
    }

    /// Takes a message of the NAL unit at `cx`, which belongs to `picture`.
    pub fn check(&mut self, cx: &mut RuleContext, picture: &Picture, message: &SeiMessage) {
        let (latest, name, element) = match message.payload_type {
            SeiType::MASTERING_DISPLAY => (
                &mut self.mastering_display,
                "mastering display",
                "mastering_display_colour_volume",
            ),
            SeiType::LIGHT_LEVEL => {
                (&mut self.light_level, "content light level", "content_light_level_info")
            }
            _ => return,
        };
        let is_after_start = picture.start == Start::Nothing && !self.lacks_start;
        match latest.replace(message.payload.clone()) {
            Some(previous) if previous != message.payload => {
                let message =
                    format!("The {name} message differs from the previous one in its sequence.");
                cx.add(cx.finding(SEI_HDR_METADATA_CHANGE, message).about(element));
            }
            None if is_after_start => {
                let unit = picture.access_unit;
                let message = format!(
                    "The first {name} message of a sequence comes after its start, in access unit \
                     {unit}."
                );
                cx.add(cx.finding(SEI_HDR_METADATA_LATE, message).about(element));
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::insert_prefix;
    use super::*;
    use crate::finding::Measurement;
    use crate::h265::testing::draft::message;
    use crate::h265::testing::{Draft, PLAIN, TIMED, borderline};
    use crate::testing::{findings_of, rule_test};

    const LIGHT_LEVEL: usize = SeiType::LIGHT_LEVEL.0;

    rule_test!(the_black_level_is_below_the_peak, {
        // All other bytes are 9, so the black level is just below the peak, or equal to it.
        let finding = borderline(SEI_MASTERING_DISPLAY, PLAIN, [8, 9], |draft, last_byte| {
            let payload = [&[9; 23][..], &[last_byte]].concat();
            draft.say(0, SeiType::MASTERING_DISPLAY.0, &payload);
        });
        assert_eq!(finding.element.as_deref(), Some("min_display_mastering_luminance"));
    });

    #[test]
    fn each_fault_of_a_mastering_display_is_reported() {
        let display = MasteringDisplay {
            display_primaries_x: [MAX_CHROMATICITY; 3],
            white_point_y: MAX_CHROMATICITY + 1,
            max_display_mastering_luminance: 1,
            min_display_mastering_luminance: 2,
            ..Default::default()
        };
        let mut draft = Draft::of(PLAIN);
        let payload = SeiPayload::MasteringDisplay(display);
        insert_prefix(&mut draft, 0, 0, message(SeiType::MASTERING_DISPLAY, payload));

        let report = draft.check();
        let findings = findings_of(&report, SEI_MASTERING_DISPLAY);
        let elements: Vec<_> = findings.iter().map(|finding| finding.element.as_deref()).collect();
        assert_eq!(elements, [Some("white_point_y"), Some("min_display_mastering_luminance")]);
    }

    rule_test!(no_average_is_above_the_brightest_sample, {
        let finding = borderline(SEI_CONTENT_LIGHT_LEVEL, PLAIN, [100, 101], |draft, low_byte| {
            draft.say(0, LIGHT_LEVEL, &[1, 100, 1, low_byte]);
        });
        assert_eq!(finding.measurement, Some(Measurement::new(357, ..=356, Unit::Number)));
    });

    rule_test!(the_light_level_changes_only_with_the_sequence, {
        let finding = borderline(SEI_HDR_METADATA_CHANGE, TIMED, [8, 7], |draft, unit| {
            draft.say(0, LIGHT_LEVEL, &[3, 0, 1, 0]);
            draft.say(unit, LIGHT_LEVEL, &[2, 0, 1, 0]);
        });
        assert_eq!(finding.element.as_deref(), Some("content_light_level_info"));
    });

    rule_test!(the_light_level_comes_with_the_first_picture, {
        borderline(SEI_HDR_METADATA_LATE, TIMED, [8, 9], |draft, unit| {
            draft.say(unit, LIGHT_LEVEL, &[3, 0, 1, 0]);
        });
    });

    #[test]
    fn hdr_metadata_after_a_loss_is_not_late() {
        let mut draft = Draft::of(PLAIN);
        for unit in [0, 7] {
            draft.say(unit, LIGHT_LEVEL, &[3, 0, 1, 0]);
        }
        draft.entries.retain(|entry| !(1..=5).contains(&entry.access_unit));
        assert!(draft.stream().index().pictures[1].follows_break);
        assert!(findings_of(&draft.check(), SEI_HDR_METADATA_LATE).is_empty());
    }
}
