//! Runs a syntax description, to read, to read with a trace, or to write.
//!
//! A description is a function that names each element once and hands the [`Coder`] the place where
//! its value lives. A reader stores there, a writer takes from there, so conditions on earlier
//! elements hold both ways.

#[macro_use]
pub(crate) mod field;
pub(crate) mod tail;
pub(crate) mod trace;

use std::ops::RangeInclusive;

use crate::bits::{BitReader, BitWriter};
use crate::coder::field::Field;
use crate::coder::trace::{ElementKind, SyntaxElement};
use crate::finding::rule::rule;
use crate::finding::{Finding, Measurement, Place, Rule, Unit, ranges};

/// A broken rule, at a bit of the unescaped NAL unit.
#[derive(Clone, Debug)]
pub(crate) struct Violation {
    pub rule: &'static Rule,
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
    pub fn measured(mut self: Box<Self>, value: i64, allowed: RangeInclusive<i64>) -> Box<Self> {
        self.measurement = Some(Measurement::new(value, allowed, Unit::Number));
        self
    }
}

/// The outcome of a description. It fails with the violation past which nothing can be read.
pub(crate) type Coded<T = ()> = Result<T, Box<Violation>>;

/// The values that the standard allows an element.
pub(crate) enum Bounds<T> {
    Any,
    /// Other values stop the reader, as later syntax or the decoder depends on this one.
    Hard(RangeInclusive<T>),
    /// Other values are reported, and kept.
    Soft(RangeInclusive<T>),
}

#[derive(Clone, Copy)]
pub(crate) enum Descriptor {
    Unsigned(u32),
    ExpGolomb,
    SignedExpGolomb,
}

pub(crate) enum Direction<'a> {
    Read(BitReader<'a>),
    Write(BitWriter),
}

pub(crate) struct Coder<'a> {
    pub(crate) direction: Direction<'a>,
    pub(crate) trace: Option<Vec<SyntaxElement>>,
    pub(crate) violations: Vec<Violation>,
    /// The loop indices of the innermost structure, for the names in traces and messages.
    indices: Indices,
    depth: u8,
    last_start: usize,
}

/// No structure has loops as deep as this has room for. It is no `Vec`, as most units are too short
/// to pay for one.
#[derive(Clone, Copy, Default)]
struct Indices {
    values: [u32; 7],
    count: u32,
}

/// A loop can repeat one fault for every bit of a NAL unit. This many are kept of each, so that
/// they never crowd out another.
const MAX_REPEATS: usize = 32;
/// No real header comes near this, and it bounds the trace of a hostile one.
const MAX_TRACED_ELEMENTS: usize = 1 << 20;

rule!(SYNTAX_RANGE {
    id: "syntax.range",
    family: Syntax,
    severity: Error,
    clause: "7.4",
    title: "A syntax element with no rule of its own stays within its range",
    impact: "A player may reject the NAL unit, or decode it in a way of its own.",
});

fn range_rule(element: &str) -> &'static Rule {
    ranges::of_element(element).unwrap_or(SYNTAX_RANGE)
}

rule!(SYNTAX_FIXED_BITS {
    id: "syntax.fixed-bits",
    family: Syntax,
    severity: Error,
    clause: "7.4",
    title: "Marker and alignment bits have their fixed values",
    impact: "A player may take the NAL unit for damaged and drop it.",
});

rule!(SYNTAX_TRUNCATED {
    id: "syntax.truncated",
    family: Syntax,
    severity: Error,
    clause: "7.3",
    title: "A NAL unit holds all of its syntax",
    impact: "A player drops the NAL unit and what depends on it, or reads past its end.",
});

impl<'a> Coder<'a> {
    pub(crate) fn new(direction: Direction<'a>, traced: bool) -> Self {
        let trace = traced.then(Vec::new);
        Self {
            direction,
            trace,
            violations: Vec::new(),
            indices: Indices::default(),
            depth: 0,
            last_start: 0,
        }
    }

    pub(crate) fn reader(&mut self) -> Option<&mut BitReader<'a>> {
        match &mut self.direction {
            Direction::Read(reader) => Some(reader),
            Direction::Write(_) => None,
        }
    }

    /// What a writer has written.
    pub(crate) fn into_bytes(self) -> Vec<u8> {
        match self.direction {
            Direction::Read(_) => Vec::new(),
            Direction::Write(writer) => writer.into_bytes(),
        }
    }

    pub fn position(&self) -> usize {
        match &self.direction {
            Direction::Read(reader) => reader.position,
            Direction::Write(writer) => writer.position(),
        }
    }

    /// `u(n)`
    pub fn u<T: Field>(
        &mut self,
        name: &'static str,
        width: u32,
        place: &mut T,
        bounds: Bounds<T>,
    ) -> Coded {
        self.element(name, Descriptor::Unsigned(width), place, bounds)
    }

    /// `u(1)`
    pub fn flag(&mut self, name: &'static str, place: &mut bool) -> Coded {
        self.element(name, Descriptor::Unsigned(1), place, Bounds::Any)
    }

    /// `ue(v)`
    pub fn ue<T: Field>(&mut self, name: &'static str, place: &mut T, bounds: Bounds<T>) -> Coded {
        self.element(name, Descriptor::ExpGolomb, place, bounds)
    }

    /// `se(v)`
    pub fn se(&mut self, name: &'static str, place: &mut i32, bounds: Bounds<i32>) -> Coded {
        self.element(name, Descriptor::SignedExpGolomb, place, bounds)
    }

    /// `f(n)`: bits with one legal value.
    pub fn fixed(&mut self, name: &'static str, width: u32, expected: u32) -> Coded {
        let value = self.transfer(name, Descriptor::Unsigned(width), expected.into())?;
        if value != i64::from(expected) {
            self.wrong_bits(name, value, expected);
        }
        Ok(())
    }

    #[cold]
    fn wrong_bits(&mut self, name: &'static str, value: i64, expected: u32) {
        let rule = ranges::of_element(name).unwrap_or(SYNTAX_FIXED_BITS);
        let message = format!("{name} is {value}, and must be {expected}.");
        let expected = i64::from(expected);
        self.keep(*self.violation(rule, name, message).measured(value, expected..=expected));
    }

    /// Repeats a fixed bit up to the next byte boundary.
    pub fn align(&mut self, name: &'static str, bit: u32) -> Coded {
        // A trace and a fault need them one by one.
        if let (Direction::Read(reader), None) = (&mut self.direction, &self.trace) {
            let mut ahead = reader.clone();
            let width = reader.position.wrapping_neg() as u32 % 8;
            if width > 0 && ahead.bits(width) == Some(u64::from(bit) * ((1 << width) - 1)) {
                self.last_start = ahead.position - 1;
                reader.position = ahead.position;
            }
        }
        while !self.position().is_multiple_of(8) {
            self.fixed(name, 1, bit)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn element<T: Field>(
        &mut self,
        name: &'static str,
        descriptor: Descriptor,
        place: &mut T,
        bounds: Bounds<T>,
    ) -> Coded {
        let value = self.transfer(name, descriptor, place.to_code())?;
        // A writer checks nothing, so that faults can be planted.
        if self.reader().is_none() {
            return Ok(());
        }
        let (range, stops) = match bounds {
            Bounds::Any => (T::CODES, true),
            Bounds::Hard(range) => (range.start().to_code()..=range.end().to_code(), true),
            Bounds::Soft(range) => {
                (range.start().to_code()..=range.end().to_code(), !T::CODES.contains(&value))
            }
        };
        if !range.contains(&value) {
            self.out_of_range(name, value, range, stops)?;
        }
        *place = T::from_code(value);
        Ok(())
    }

    #[cold]
    fn out_of_range(
        &mut self,
        name: &'static str,
        value: i64,
        range: RangeInclusive<i64>,
        stops: bool,
    ) -> Coded {
        let message = format!(
            "{} is {value}, outside {} to {}.",
            self.indexed(name),
            range.start(),
            range.end()
        );
        let violation = self.violation(range_rule(name), name, message).measured(value, range);
        if stops {
            return Err(violation);
        }
        self.keep(*violation);
        Ok(())
    }

    #[cold]
    fn cut_off(&self, name: &'static str) -> Box<Violation> {
        self.violation(
            SYNTAX_TRUNCATED,
            name,
            format!("{} is cut off, or is no valid code.", self.indexed(name)),
        )
    }

    #[inline(never)]
    fn write(&mut self, descriptor: Descriptor, value: i64) -> i64 {
        if let Direction::Write(writer) = &mut self.direction {
            match descriptor {
                Descriptor::Unsigned(width) => writer.bits(width, value as u64),
                Descriptor::ExpGolomb => writer.exp_golomb(value as u64),
                Descriptor::SignedExpGolomb => {
                    writer.exp_golomb(2 * value.unsigned_abs() - u64::from(value > 0))
                }
            }
        }
        value
    }

    /// Writes `value`, or reads one.
    #[inline(always)]
    fn transfer(&mut self, name: &'static str, descriptor: Descriptor, value: i64) -> Coded<i64> {
        let Direction::Read(reader) = &mut self.direction else {
            return Ok(self.write(descriptor, value));
        };
        self.last_start = reader.position;
        let value = match descriptor {
            Descriptor::Unsigned(width) => reader.bits(width).map(|bits| bits as i64),
            Descriptor::ExpGolomb => reader.exp_golomb().map(i64::from),
            Descriptor::SignedExpGolomb => reader
                .exp_golomb()
                .map(i64::from)
                .map(|code| if code & 1 == 1 { (code + 1) / 2 } else { -code / 2 }),
        };
        let value = value.ok_or_else(|| self.cut_off(name))?;
        self.record(name, self.last_start, ElementKind::Value(value));
        Ok(value)
    }

    /// Adds what was read since `start` to the trace.
    #[inline]
    pub(crate) fn record(&mut self, name: &'static str, start: usize, kind: ElementKind) {
        if self.trace.is_some() {
            self.add_to_trace(name, start, kind);
        }
    }

    #[cold]
    fn add_to_trace(&mut self, name: &'static str, start: usize, kind: ElementKind) {
        if self.trace.as_ref().is_some_and(|trace| trace.len() < MAX_TRACED_ELEMENTS) {
            let name = self.indexed(name);
            let depth = self.depth;
            let bits = (self.position() - start) as u64;
            let element = SyntaxElement { name, depth, bit_position: start as u64, bits, kind };
            self.trace.get_or_insert_default().push(element);
        }
    }

    fn indexed(&self, name: &str) -> String {
        let indices = self.indices.values.iter().take(self.indices.count as usize);
        indices.fold(name.to_owned(), |name, index| format!("{name}[{index}]"))
    }

    /// A violation at the element coded last.
    pub fn violation(
        &self,
        rule: &'static Rule,
        element: &'static str,
        message: String,
    ) -> Box<Violation> {
        Box::new(Violation { rule, element, bit: self.last_start, message, measurement: None })
    }

    /// Notes a violation at the element coded last, and goes on.
    pub fn report(&mut self, rule: &'static Rule, element: &'static str, message: String) {
        self.keep(*self.violation(rule, element, message));
    }

    pub(crate) fn keep(&mut self, violation: Violation) {
        let is_repeat =
            |it: &&Violation| it.rule == violation.rule && it.element == violation.element;
        if self.violations.iter().filter(is_repeat).count() < MAX_REPEATS {
            self.violations.push(violation);
        }
    }

    /// Stops a reader unless a constraint between elements holds.
    pub fn require(
        &mut self,
        holds: bool,
        element: &'static str,
        message: impl FnOnce() -> String,
    ) -> Coded {
        if holds || self.reader().is_none() {
            Ok(())
        } else {
            Err(self.violation(range_rule(element), element, message()))
        }
    }

    /// Codes a nested syntax structure.
    pub fn structure<T>(
        &mut self,
        name: &'static str,
        code: impl FnOnce(&mut Self) -> Coded<T>,
    ) -> Coded<T> {
        let start = self.position();
        let row = self.trace.as_ref().map_or(0, Vec::len);
        self.record(name, start, ElementKind::Structure);
        let outer_indices = std::mem::take(&mut self.indices);
        self.depth += 1;
        let result = code(self);
        self.depth -= 1;
        self.indices = outer_indices;
        let bits = (self.position() - start) as u64;
        if let Some(element) = self.trace.as_mut().and_then(|trace| trace.get_mut(row)) {
            element.bits = bits;
        }
        result
    }

    /// Codes one pass of a loop, whose elements carry `index` in their names.
    pub fn at<T>(&mut self, index: usize, code: impl FnOnce(&mut Self) -> Coded<T>) -> Coded<T> {
        if let Some(value) = self.indices.values.get_mut(self.indices.count as usize) {
            *value = index as u32;
        }
        self.indices.count += 1;
        let result = code(self);
        self.indices.count -= 1;
        result
    }

    /// Codes a loop over `items`. The list grows an item at a time, so a huge count in a tiny file
    /// allocates nothing.
    pub fn each<T: Default>(
        &mut self,
        items: &mut Vec<T>,
        indices: impl IntoIterator<Item = usize>,
        mut code: impl FnMut(&mut Self, usize, &mut T) -> Coded,
    ) -> Coded {
        indices.into_iter().try_for_each(|index| {
            if items.len() <= index {
                items.resize_with(index + 1, T::default);
            }
            self.at(index, |c| code(c, index, &mut items[index]))
        })
    }

    /// Codes a presence flag, and the part that it announces.
    pub fn optional<T: Default>(
        &mut self,
        flag_name: &'static str,
        part: &mut Option<T>,
        code: impl FnOnce(&mut Self, &mut T) -> Coded,
    ) -> Coded {
        let mut present = part.is_some();
        self.flag(flag_name, &mut present)?;
        if present { code(self, part.get_or_insert_default()) } else { Ok(()) }
    }
}
