//! Runs a syntax description, to read, to read with a trace, or to write.
//!
//! A description is a function that names each element once and hands the [`Coder`] the place where
//! its value lives. A reader stores there, a writer takes from there, so conditions on earlier
//! elements work both ways. The macros of [`field`] code an element in one line.

#[macro_use]
pub(crate) mod field;
mod nesting;
pub(crate) mod tail;
pub(crate) mod trace;
mod violation;

use std::ops::RangeInclusive;

pub(crate) use violation::{SYNTAX_FIXED_BITS, SYNTAX_RANGE, SYNTAX_TRUNCATED, Violation};

use crate::bits::{BitReader, BitWriter};
use crate::coder::field::Field;
use crate::coder::nesting::LoopIndices;
use crate::coder::trace::{ElementKind, SyntaxElement};
use crate::finding::Rule;

/// The outcome of a description. It fails with the violation past which nothing can be read.
pub(crate) type Coded<T = ()> = Result<T, Box<Violation>>;

/// The values that the standard allows an element, and the rule that other values break.
pub(crate) enum Bounds<T> {
    /// All that the type of the field can hold.
    Any,
    /// Other values stop the reader, as later syntax or the decoder depends on this one.
    Hard(RangeInclusive<T>, &'static Rule),
    /// Other values are reported, and kept.
    Soft(RangeInclusive<T>, &'static Rule),
}

/// How an element is coded (7.2).
#[derive(Clone, Copy)]
pub(crate) enum Descriptor {
    /// `u(n)` or `f(n)`, with its width.
    Unsigned(u32),
    /// `ue(v)`
    ExpGolomb,
    /// `se(v)`
    SignedExpGolomb,
}

pub(crate) enum Direction<'a> {
    Read(BitReader<'a>),
    Write(BitWriter),
}

/// The reader or the writer that a description runs on.
pub(crate) struct Coder<'a> {
    pub direction: Direction<'a>,
    /// `Some` if a trace is wanted.
    pub trace: Option<Vec<SyntaxElement>>,
    /// The violations that did not stop the reader.
    pub violations: Vec<Violation>,
    /// The loop indices of the innermost structure, for the names in traces and messages.
    indices: LoopIndices,
    /// How many structures enclose the next element.
    depth: u8,
    /// The first bit of the element that was read last.
    last_start: usize,
}

impl<'a> Coder<'a> {
    pub fn new(direction: Direction<'a>, traced: bool) -> Self {
        Self {
            direction,
            trace: traced.then(Vec::new),
            violations: Vec::new(),
            indices: LoopIndices::default(),
            depth: 0,
            last_start: 0,
        }
    }

    pub fn is_reader(&self) -> bool {
        matches!(self.direction, Direction::Read(_))
    }

    pub fn reader(&mut self) -> Option<&mut BitReader<'a>> {
        match &mut self.direction {
            Direction::Read(reader) => Some(reader),
            Direction::Write(_) => None,
        }
    }

    /// What a writer has written.
    pub fn into_bytes(self) -> Vec<u8> {
        match self.direction {
            Direction::Read(_) => Vec::new(),
            Direction::Write(writer) => writer.into_bytes(),
        }
    }

    /// How many bits have been read or written.
    pub fn position(&self) -> usize {
        match &self.direction {
            Direction::Read(reader) => reader.position,
            Direction::Write(writer) => writer.position(),
        }
    }

    /// `byte_aligned()`
    pub fn is_byte_aligned(&self) -> bool {
        self.position().is_multiple_of(8)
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
        self.fixed_with_rule(name, width, expected, SYNTAX_FIXED_BITS)
    }

    /// `f(n)` that has a rule of its own.
    #[inline]
    pub fn fixed_with_rule(
        &mut self,
        name: &'static str,
        width: u32,
        expected: u32,
        rule: &'static Rule,
    ) -> Coded {
        let expected = i64::from(expected);
        let value = self.transfer(name, Descriptor::Unsigned(width), expected)?;
        if value != expected {
            self.wrong_bits(rule, name, value, expected);
        }
        Ok(())
    }

    /// Repeats a fixed bit up to the next byte boundary.
    pub fn align(&mut self, name: &'static str, bit: u32) -> Coded {
        self.skip_valid_alignment(bit);
        while !self.is_byte_aligned() {
            self.fixed(name, 1, bit)?;
        }
        Ok(())
    }

    /// Reads all alignment bits at once. A trace and a fault need them one by one, so in those
    /// cases it reads none.
    #[inline]
    fn skip_valid_alignment(&mut self, bit: u32) {
        let Direction::Read(reader) = &mut self.direction else { return };
        let width = (reader.position.next_multiple_of(8) - reader.position) as u32;
        if width == 0 || self.trace.is_some() {
            return;
        }

        let all_ones = (1 << width) - 1;
        let expected = if bit == 0 { 0 } else { all_ones };
        let mut ahead = reader.clone();
        if ahead.bits(width) == Some(expected) {
            self.last_start = ahead.position - 1;
            reader.position = ahead.position;
        }
    }

    /// Codes any element. Every header goes through here, so a valid value costs one comparison
    /// with its range, and all else is in cold functions.
    #[inline(always)]
    pub fn element<T: Field>(
        &mut self,
        name: &'static str,
        descriptor: Descriptor,
        place: &mut T,
        bounds: Bounds<T>,
    ) -> Coded {
        let value = self.transfer(name, descriptor, place.to_code())?;
        // A writer checks nothing, so that faults can be planted.
        if !self.is_reader() {
            return Ok(());
        }

        let (range, rule, is_soft) = match bounds {
            Bounds::Any => (T::CODES, SYNTAX_RANGE, false),
            Bounds::Hard(range, rule) => (codes_of(range), rule, false),
            Bounds::Soft(range, rule) => (codes_of(range), rule, true),
        };
        if !range.contains(&value) {
            // A value can be kept only if the field can hold it.
            let is_kept = is_soft && T::CODES.contains(&value);
            self.out_of_range(rule, name, value, range, !is_kept)?;
        }
        *place = T::from_code(value);
        Ok(())
    }

    /// Writes `value`, or reads one.
    #[inline(always)]
    fn transfer(&mut self, name: &'static str, descriptor: Descriptor, value: i64) -> Coded<i64> {
        let Direction::Read(reader) = &mut self.direction else {
            self.write(descriptor, value);
            return Ok(value);
        };

        self.last_start = reader.position;
        let value = match descriptor {
            Descriptor::Unsigned(width) => reader.bits(width).map(|bits| bits as i64),
            Descriptor::ExpGolomb => reader.exp_golomb().map(i64::from),
            Descriptor::SignedExpGolomb => reader.exp_golomb().map(signed_value),
        };
        let value = value.ok_or_else(|| self.cut_off(name))?;
        self.record(name, self.last_start, ElementKind::Value(value));
        Ok(value)
    }

    #[inline(never)]
    fn write(&mut self, descriptor: Descriptor, value: i64) {
        let Direction::Write(writer) = &mut self.direction else { return };
        match descriptor {
            Descriptor::Unsigned(width) => writer.bits(width, value as u64),
            Descriptor::ExpGolomb => writer.exp_golomb(value as u64),
            Descriptor::SignedExpGolomb => writer.exp_golomb(code_number(value)),
        }
    }
}

#[inline(always)]
fn codes_of<T: Field>(range: RangeInclusive<T>) -> RangeInclusive<i64> {
    range.start().to_code()..=range.end().to_code()
}

/// The value of `se(v)`: the code numbers 0, 1, 2, 3, 4 stand for 0, 1, -1, 2, -2 (9.2.2).
#[inline(always)]
fn signed_value(code_number: u32) -> i64 {
    let code_number = i64::from(code_number);
    if code_number % 2 == 1 { (code_number + 1) / 2 } else { -code_number / 2 }
}

/// The inverse of [`signed_value`].
fn code_number(value: i64) -> u64 {
    2 * value.unsigned_abs() - u64::from(value > 0)
}
