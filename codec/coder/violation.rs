//! What a reader finds wrong, and the rules that apply to any syntax.
//!
//! All of this is off the fast path: a valid header never gets here.

use std::ops::{RangeBounds, RangeInclusive};

use super::{Coded, Coder};
use crate::finding::rule::rule;
use crate::finding::{Finding, Measurable, Measurement, Place, Rule, Unit};

/// A loop can repeat one fault for every bit of a NAL unit. This many are kept of each fault, so
/// that the memory stays bounded and no fault crowds out another.
const MAX_REPEATS: usize = 32;

/// A broken rule, at a bit of the unescaped NAL unit.
#[derive(Clone, Debug)]
pub(crate) struct Violation {
    pub rule: &'static Rule,
    /// The name of the element, without indices.
    pub element: &'static str,
    pub bit: usize,
    pub message: String,
    /// The value and the range that is allowed, if the rule is about a number.
    pub measurement: Option<Measurement>,
}

impl Violation {
    /// The finding for it, with its element and its measurement. `place` is that of its bit.
    pub fn to_finding(&self, place: Place) -> Finding {
        let mut finding = Finding::new(self.rule, place, self.message.as_str()).about(self.element);
        finding.measurement = self.measurement;
        finding
    }

    /// Gives the value that was found and the range that is allowed.
    pub fn measured<T: Measurable>(
        self,
        value: T,
        allowed: impl RangeBounds<T>,
        unit: Unit,
    ) -> Self {
        Self { measurement: Some(Measurement::new(value, allowed, unit)), ..self }
    }
}

impl Coder<'_> {
    /// A violation at the element that was coded last. Return it to stop, or [`Self::keep`] it.
    pub fn violation(
        &self,
        rule: &'static Rule,
        element: &'static str,
        message: String,
    ) -> Violation {
        Violation { rule, element, bit: self.last_start, message, measurement: None }
    }

    /// Notes a violation at the element that was coded last, and goes on.
    pub fn report(&mut self, rule: &'static Rule, element: &'static str, message: String) {
        self.keep(self.violation(rule, element, message));
    }

    /// Notes a violation, and goes on.
    pub fn keep(&mut self, violation: Violation) {
        let is_repeat = |earlier: &&Violation| {
            earlier.rule == violation.rule && earlier.element == violation.element
        };
        if self.violations.iter().filter(is_repeat).count() < MAX_REPEATS {
            self.violations.push(violation);
        }
    }

    /// Stops a reader unless a `count` that follows from several elements is `allowed`.
    pub fn require(
        &mut self,
        rule: &'static Rule,
        element: &'static str,
        count: usize,
        allowed: impl RangeBounds<usize>,
        message: impl FnOnce() -> String,
    ) -> Coded {
        if allowed.contains(&count) || !self.is_reader() {
            return Ok(());
        }
        let violation = self.violation(rule, element, message());
        Err(violation.measured(count, allowed, Unit::Number).into())
    }
}

rule!(SYNTAX_TRUNCATED {
    id: "syntax.truncated",
    family: Syntax,
    severity: Error,
    clause: "7.3",
    title: "A NAL unit contains all of its syntax",
    impact: "A player drops the NAL unit and what depends on it, or reads past its end.",
});

impl Coder<'_> {
    #[cold]
    pub(super) fn cut_off(&self, name: &'static str) -> Box<Violation> {
        let message = format!("{} is cut off, or is not a valid code.", self.indexed(name));
        self.violation(SYNTAX_TRUNCATED, name, message).into()
    }
}

rule!(SYNTAX_RANGE {
    id: "syntax.range",
    family: Syntax,
    severity: Error,
    clause: "7.4",
    title: "A syntax element with no rule of its own stays within its range",
    impact: "A player may reject the NAL unit, or decode it in a way of its own.",
});

impl Coder<'_> {
    /// Reports a `value` outside its `range`. If it `stops` the reader, it is the error.
    #[cold]
    pub(super) fn out_of_range(
        &mut self,
        rule: &'static Rule,
        name: &'static str,
        value: i64,
        range: RangeInclusive<i64>,
        stops: bool,
    ) -> Coded {
        let indexed_name = self.indexed(name);
        let (min, max) = range.clone().into_inner();
        let message = format!("{indexed_name} is {value}, outside {min} to {max}.");
        let violation = self.violation(rule, name, message).measured(value, range, Unit::Number);
        if stops {
            return Err(violation.into());
        }
        self.keep(violation);
        Ok(())
    }
}

rule!(SYNTAX_FIXED_BITS {
    id: "syntax.fixed-bits",
    family: Syntax,
    severity: Error,
    clause: "7.4",
    title: "Marker and alignment bits have their fixed values",
    impact: "A player may treat the NAL unit as damaged and drop it.",
});

impl Coder<'_> {
    #[cold]
    pub(super) fn wrong_bits(
        &mut self,
        rule: &'static Rule,
        name: &'static str,
        value: i64,
        expected: i64,
    ) {
        let message = format!("{name} is {value}, and must be {expected}.");
        let violation = self.violation(rule, name, message);
        self.keep(violation.measured(value, expected..=expected, Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::BitReader;
    use crate::coder::Direction;
    use crate::h265::syntax::Body;
    use crate::h265::testing::{CLOSED_GOP, PLAIN, TEMPORAL, borderline, in_bytes};
    use crate::testing::rule_test;

    rule_test!(an_sps_that_is_cut_short_is_truncated, {
        in_bytes(SYNTAX_TRUNCATED, PLAIN, [0, 6], |units, cut| {
            let left = units[1].len() - cut;
            units[1].truncate(left);
        });
    });

    rule_test!(an_element_without_a_rule_of_its_own_has_the_general_one, {
        let finding = borderline(SYNTAX_RANGE, CLOSED_GOP, [2, 3], |draft, pic_type| {
            draft.entries[0].unit.body = Body::Delimiter { pic_type };
        });
        assert_eq!(finding.element.as_deref(), Some("pic_type"));
    });

    rule_test!(reserved_zero_bits_are_zero, {
        // The level is followed by four flags of the lower sub-layers, and then by reserved bits.
        const LEVEL_2: u8 = 60;
        let finding = in_bytes(SYNTAX_FIXED_BITS, TEMPORAL, [0, 1], |units, bit| {
            let level = units[1].iter().position(|&byte| byte == LEVEL_2).unwrap();
            units[1][level + 1] |= bit;
        });
        assert_eq!(finding.element.as_deref(), Some("reserved_zero_2bits"));
    });

    #[test]
    fn a_finding_has_the_rule_of_the_line_and_the_element_and_the_measurement() {
        fn description(c: &mut Coder) -> Coded {
            let mut value = 0_u8;
            c.at(7, |c| {
                u!(c, 4, "soft" => value, soft 1..=9 => SYNTAX_FIXED_BITS);
                u!(c, 4, "hard" => value, 0..=2);
                Ok(())
            })
        }
        let mut coder = Coder::new(Direction::Read(BitReader::new(&[0xa3])), false);
        let hard = description(&mut coder).unwrap_err().to_finding(Place::default());
        let soft = coder.violations[0].to_finding(Place::default());

        assert!(soft.is_of(SYNTAX_FIXED_BITS));
        assert_eq!(soft.message, "soft[7] is 10, outside 1 to 9.");
        assert_eq!(soft.element.as_deref(), Some("soft"));
        assert_eq!(soft.measurement, Some(Measurement::new(10, 1..=9, Unit::Number)));
        assert!(hard.is_of(SYNTAX_RANGE));
        assert_eq!(hard.measurement, Some(Measurement::new(3, 0..=2, Unit::Number)));
    }
}
