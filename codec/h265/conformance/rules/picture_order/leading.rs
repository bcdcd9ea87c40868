//! The leading and trailing pictures of each IRAP picture in the base layer (7.4.2.2).

use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Finding, Rule, Unit};
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::Picture;
use crate::h265::index::indexer::splices::{
    DISCONTINUITIES, DPB_REPEATED_POC, ORDER_OUTPUT_ACROSS_IRAP,
};
use crate::h265::syntax::NalType;
use crate::ids::{LayerId, Poc};

const POC_ELEMENT: &str = "slice_pic_order_cnt_lsb";

/// An IRAP picture, and what has been decoded since.
struct IrapPeriod<'a> {
    irap: &'a Picture,
    /// The IRAP picture before it in the same sequence.
    previous_irap: Option<Poc>,
    /// Of the pictures decoded before it in the same sequence, the last to be output.
    last_earlier_output: Option<Poc>,
    last_rasl: Option<Poc>,
    first_radl: Option<Poc>,
    trailing_pictures: usize,
}

pub(crate) fn check(cx: &mut RuleContext) {
    let mut period: Option<IrapPeriod> = None;
    let mut last_output: Option<Poc> = None;
    for picture in &cx.index.pictures {
        if picture.layer() != LayerId::BASE {
            continue;
        }
        cx.at(picture.first_segment);
        if picture.restarts_poc() {
            period = None;
            last_output = None;
        }

        if picture.nal_type().is_irap() {
            let next = IrapPeriod {
                irap: picture,
                previous_irap: period.map(|period| period.irap.poc),
                last_earlier_output: last_output,
                last_rasl: None,
                first_radl: None,
                trailing_pictures: 0,
            };
            check_earlier_output(cx, &next, picture);
            period = Some(next);
        } else if let Some(period) = &mut period {
            period.check(cx, picture);
        }

        if picture.is_output {
            last_output = last_output.max(Some(picture.poc));
        }
    }
}

impl IrapPeriod<'_> {
    /// Checks a picture that is associated with the IRAP picture.
    fn check(&mut self, cx: &mut RuleContext, picture: &Picture) {
        let kind = picture.nal_type();
        if !kind.is_leading() {
            check_trailing_order(cx, self, picture);
            return;
        }
        check_leading_type(cx, self, picture);
        check_leading_order(cx, self, picture);
        check_leading_after_trailing(cx, self, picture);
        if kind.is_rasl() {
            check_previous_irap(cx, self, picture);
        } else {
            check_earlier_output(cx, self, picture);
        }
        check_rasl_before_radl(cx, self, picture);
    }

    /// A finding that says how `picture` stands to the IRAP picture.
    fn finding(
        &self,
        cx: &RuleContext,
        rule: &'static Rule,
        picture: &Picture,
        relation: &str,
    ) -> Finding {
        let message = format!(
            "A {} picture (POC {}) {relation} the {} picture of access unit {} (POC {}).",
            picture.nal_type(),
            picture.poc,
            self.irap.nal_type(),
            self.irap.access_unit,
            self.irap.poc
        );
        cx.finding(rule, message)
    }
}

// After a loss or a splice, the pictures may belong to another IRAP picture than the latest.
explains!(
    DISCONTINUITIES,
    Reach::NEARBY,
    &[
        ORDER_OUTPUT_ACROSS_IRAP,
        ORDER_TRAILING_PICTURE_ORDER,
        ORDER_LEADING_PICTURE_TYPE,
        ORDER_LEADING_PICTURE_ORDER,
        ORDER_LEADING_AFTER_TRAILING,
        ORDER_RASL_BEFORE_PREVIOUS_IRAP,
        ORDER_RASL_AFTER_RADL
    ]
);

rule!(ORDER_TRAILING_PICTURE_ORDER {
    id: "order.trailing-picture-order",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "A picture that is output before its IRAP picture is marked as RADL or RASL",
    impact: "A player that tunes in at the IRAP picture shows it, broken or out of order.",
});

// POCs that step back, as after a lost IDR picture, go on to repeat those of the sequence.
explains!(&[ORDER_TRAILING_PICTURE_ORDER], Reach::After(1 << 15), &[DPB_REPEATED_POC]);

fn check_trailing_order(cx: &mut RuleContext, period: &mut IrapPeriod, picture: &Picture) {
    let irap_poc = period.irap.poc;
    if picture.poc < irap_poc {
        let finding = period.finding(cx, ORDER_TRAILING_PICTURE_ORDER, picture, "is output before");
        cx.add(finding.about("slice_pic_order_cnt_lsb").measured(
            picture.poc.0,
            irap_poc.0..,
            Unit::Number,
        ));
    } else {
        period.trailing_pictures += 1;
    }
}

rule!(ORDER_LEADING_PICTURE_TYPE {
    id: "order.leading-picture-type",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "An IRAP picture has only the kinds of leading pictures that its NAL unit type \
        announces",
    impact: "A player that tunes in at the IRAP picture shows broken pictures, or drops good \
        ones.",
});

fn check_leading_type(cx: &mut RuleContext, period: &IrapPeriod, picture: &Picture) {
    let is_announced = match period.irap.nal_type() {
        NalType::IDR_N_LP | NalType::BLA_N_LP => false,
        NalType::IDR_W_RADL | NalType::BLA_W_RADL => !picture.nal_type().is_rasl(),
        _ => true,
    };
    if !is_announced {
        let relation = "is a leading picture of";
        let finding = period.finding(cx, ORDER_LEADING_PICTURE_TYPE, picture, relation);
        cx.add(finding.about("nal_unit_type"));
    }
}

rule!(ORDER_LEADING_PICTURE_ORDER {
    id: "order.leading-picture-order",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "A RADL or RASL picture is output before its IRAP picture",
    impact: "A player that tunes in at the IRAP picture may drop it, and leave a gap.",
});

// A trailing picture that is typed as a leading one breaks each rule on those.
explains!(&[ORDER_LEADING_PICTURE_TYPE], Reach::SamePicture, &[ORDER_LEADING_PICTURE_ORDER]);
explains!(
    &[ORDER_LEADING_PICTURE_ORDER],
    Reach::SamePicture,
    &[ORDER_LEADING_AFTER_TRAILING, ORDER_RASL_BEFORE_PREVIOUS_IRAP, ORDER_RASL_AFTER_RADL]
);

fn check_leading_order(cx: &mut RuleContext, period: &IrapPeriod, picture: &Picture) {
    let irap_poc = period.irap.poc;
    if picture.poc > irap_poc {
        let finding = period.finding(cx, ORDER_LEADING_PICTURE_ORDER, picture, "is output after");
        cx.add(finding.about("slice_pic_order_cnt_lsb").measured(
            picture.poc.0,
            ..=irap_poc.0,
            Unit::Number,
        ));
    }
}

rule!(ORDER_LEADING_AFTER_TRAILING {
    id: "order.leading-after-trailing",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "The leading pictures of an IRAP picture are decoded before its trailing pictures",
    impact: "A splicer that stops at the first trailing picture leaves leading pictures behind.",
});

fn check_leading_after_trailing(cx: &mut RuleContext, period: &IrapPeriod, picture: &Picture) {
    // The second field of an IRAP frame may come between the first and its leading pictures.
    let allowed = usize::from(picture.active.sets.sps.has_field_pictures());
    if period.trailing_pictures > allowed {
        let relation = "is decoded after a trailing picture of";
        cx.add(period.finding(cx, ORDER_LEADING_AFTER_TRAILING, picture, relation));
    }
}

/// Checks the IRAP picture or one of its RADL pictures. The index pass finds the same fault where
/// the pictures lie close together, and declares the rule.
fn check_earlier_output(cx: &mut RuleContext, period: &IrapPeriod, picture: &Picture) {
    let Some(earlier) = period.last_earlier_output else { return };
    let poc = picture.poc;
    if earlier > poc {
        let kind = picture.nal_type();
        let message = format!(
            "POC {earlier} is decoded before an IRAP picture, but output after the {kind} picture \
             with POC {poc}."
        );
        let finding = cx.finding(ORDER_OUTPUT_ACROSS_IRAP, message).about(POC_ELEMENT);
        cx.add(finding.measured(poc.0, earlier.0.., Unit::Number));
    }
}

rule!(ORDER_RASL_BEFORE_PREVIOUS_IRAP {
    id: "order.rasl-before-previous-irap",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "A RASL picture is output after the IRAP picture before its own",
    impact: "A player that tunes in at the earlier IRAP picture shows pictures out of order.",
});

fn check_previous_irap(cx: &mut RuleContext, period: &IrapPeriod, rasl: &Picture) {
    let Some(previous) = period.previous_irap else { return };
    let poc = rasl.poc;
    if poc < previous {
        let message = format!(
            "A RASL picture has POC {poc}, and the IRAP picture before its own has POC {previous}."
        );
        let finding = cx.finding(ORDER_RASL_BEFORE_PREVIOUS_IRAP, message).about(POC_ELEMENT);
        cx.add(finding.measured(poc.0, previous.0.., Unit::Number));
    }
}

rule!(ORDER_RASL_AFTER_RADL {
    id: "order.rasl-after-radl",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "The RASL pictures of an IRAP picture are output before its RADL pictures",
    impact: "A player that tunes in at the IRAP picture shows a gap after its first pictures.",
});

fn check_rasl_before_radl(cx: &mut RuleContext, period: &mut IrapPeriod, picture: &Picture) {
    let poc = picture.poc;
    let is_rasl = picture.nal_type().is_rasl();
    let pair = if is_rasl {
        period.first_radl.map(|radl| (poc, radl))
    } else {
        period.last_rasl.map(|rasl| (rasl, poc))
    };
    if let Some((rasl, radl)) = pair
        && rasl > radl
    {
        let message = format!(
            "The RASL picture with POC {rasl} is output after the RADL picture with POC {radl}."
        );
        let finding = cx.finding(ORDER_RASL_AFTER_RADL, message).about("slice_pic_order_cnt_lsb");
        cx.add(finding.measured(rasl.0, ..=radl.0, Unit::Number));
    }

    // A picture that is output after the IRAP picture is no true leading picture, so later ones are
    // not measured against it.
    if poc > period.irap.poc {
        return;
    }
    if is_rasl {
        period.last_rasl = period.last_rasl.max(Some(poc));
    } else {
        period.first_radl = Some(period.first_radl.map_or(poc, |first| first.min(poc)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(a_trailing_picture_is_output_after_its_irap_picture, {
        let kinds = [NalType::RADL_N, NalType::TRAIL_N];
        let finding = borderline(ORDER_TRAILING_PICTURE_ORDER, CLOSED_GOP, kinds, |draft, kind| {
            draft.retype(8, kind);
        });
        assert_measured(&finding, -1, 0..);
    });

    rule_test!(an_idr_picture_announces_its_radl_pictures, {
        let kinds = [NalType::IDR_W_RADL, NalType::IDR_N_LP];
        borderline(ORDER_LEADING_PICTURE_TYPE, CLOSED_GOP, kinds, |draft, kind| {
            draft.retype(5, kind);
        });
    });

    rule_test!(a_bla_picture_announces_its_rasl_pictures, {
        let kinds = [NalType::BLA_W_LP, NalType::BLA_W_RADL];
        borderline(ORDER_LEADING_PICTURE_TYPE, OPEN_GOP, kinds, |draft, kind| {
            draft.retype(9, kind);
        });
    });

    rule_test!(a_leading_picture_is_output_before_its_irap_picture, {
        let kinds = [NalType::TRAIL_R, NalType::RADL_R];
        let finding = borderline(ORDER_LEADING_PICTURE_ORDER, CLOSED_GOP, kinds, |draft, kind| {
            draft.retype(9, kind);
        });
        assert_measured(&finding, 2, ..=0);
    });

    rule_test!(only_a_second_field_precedes_leading_pictures, {
        borderline(ORDER_LEADING_AFTER_TRAILING, CLOSED_GOP, [true, false], |draft, is_field| {
            draft.vui(|vui| vui.field_seq_flag = is_field);
            draft.refer(8, &[1], &[3]);
            let leading = draft.slice_at(8);
            let trailing = draft.slice_at(9);
            draft.entries.swap(leading, trailing);
        });
    });

    rule_test!(a_rasl_picture_is_output_after_the_previous_irap_picture, {
        borderline(ORDER_RASL_BEFORE_PREVIOUS_IRAP, OPEN_GOP, [9, -1], |draft, poc: i32| {
            let slice = draft.refer(12, &[8 - poc, 10 - poc], &[12 - poc, 16 - poc]);
            slice.slice_pic_order_cnt_lsb = poc.rem_euclid(256) as u32;
        });
    });

    rule_test!(rasl_pictures_are_output_before_radl_pictures, {
        let finding = borderline(ORDER_RASL_AFTER_RADL, OPEN_GOP, [16, 15], |draft, unit| {
            draft.retype(unit, NalType::RADL_N);
        });
        assert_measured(&finding, 14, ..=13);
    });
}
