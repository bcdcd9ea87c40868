//! The rules of DSC, a file a subject, and what their checks report through.

pub(super) mod chunks;
mod picture_format;
mod ranges;
mod rate_buffer;
mod rates;
mod slice_data;

use std::fmt::Display;
use std::ops::RangeBounds;

use super::file::{SliceChunks, place_in_picture, place_in_pps};
use super::format::DscFormat;
use super::pps::DscPps;
use crate::coder::trace::SyntaxElement;
use crate::finding::{Finding, Findings, Rule, Unit};

/// A syntax element of the PPS, with its value.
#[derive(Clone, Copy)]
struct PpsElement {
    name: &'static str,
    /// Its loop index, if it has one.
    index: Option<usize>,
    value: i64,
}

/// The [`PpsElement`] of a field, and its loop index if it has one.
macro_rules! pps_element {
    ($owner:ident.$field:ident) => {
        pps_element!($owner.$field, at None)
    };
    ($owner:ident.$field:ident, at $index:expr) => {
        $crate::dsc::rules::PpsElement {
            name: stringify!($field),
            index: $index.into(),
            value: $owner.$field.into(),
        }
    };
}

use pps_element;

/// Whether a picture can be decoded although a check fails.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Decodable {
    Yes,
    No,
}

/// Collects the findings about a PPS.
struct DscPpsChecker<'a> {
    /// Gives each finding the byte of its element.
    trace: &'a [SyntaxElement],
    findings: &'a mut Findings,
    /// The first fault with which no picture can be decoded.
    first_fatal: Option<String>,
}

/// Checks a PPS, and gives its format. It fails with the first fault that rules out decoding.
pub(super) fn check_pps(
    pps: &DscPps,
    trace: &[SyntaxElement],
    findings: &mut Findings,
) -> Result<DscFormat, String> {
    let mut checker = DscPpsChecker { trace, findings, first_fatal: None };
    picture_format::check(&mut checker, pps);
    // The other checks need a format.
    checker.outcome()?;

    let format = DscFormat::new(pps.clone());
    ranges::check(&mut checker, &format);
    rates::check(&mut checker, &format);
    checker.outcome()?;
    Ok(format)
}

/// Fails with the first fault of the version, the depths, the sampling, the sizes or the rate.
pub(super) fn check_picture_format(pps: &DscPps) -> Result<(), String> {
    let findings = &mut Findings::default();
    let mut checker = DscPpsChecker { trace: &[], findings, first_fatal: None };
    picture_format::check(&mut checker, pps);
    checker.outcome()
}

impl DscPpsChecker<'_> {
    fn outcome(&self) -> Result<(), String> {
        self.first_fatal.clone().map_or(Ok(()), Err)
    }

    /// Reports `element` if it is outside `allowed`.
    fn check_range(
        &mut self,
        rule: &'static Rule,
        decodable: Decodable,
        element: PpsElement,
        allowed: impl RangeBounds<i64>,
        complaint: impl Display,
    ) {
        if !allowed.contains(&element.value) {
            self.report(rule, decodable, element, allowed, complaint);
        }
    }

    /// Reports "`element` is `value`, `complaint`". Where the values that are allowed are no single
    /// range, `allowed` is `..`.
    fn report(
        &mut self,
        rule: &'static Rule,
        decodable: Decodable,
        element: PpsElement,
        allowed: impl RangeBounds<i64>,
        complaint: impl Display,
    ) {
        let indexed_name = match element.index {
            Some(index) => format!("{}[{index}]", element.name),
            None => element.name.to_owned(),
        };
        let traced = self.trace.iter().find(|traced| traced.name == indexed_name);
        let place = place_in_pps(traced.map_or(0, |traced| traced.bit_position));

        let fault = format!("{indexed_name} is {}, {complaint}", element.value);
        let finding = Finding::new(rule, place, format!("{fault}.")).about(element.name);
        self.findings.add(finding.measured(element.value, allowed, Unit::Number));
        if decodable == Decodable::No {
            self.first_fatal.get_or_insert(fault);
        }
    }
}

/// Collects the findings about one slice while it is decoded.
///
/// A buffer that has overflowed or run dry stays so for many groups, so a rule has one occurrence
/// for each slice that breaks it.
pub(super) struct DscSliceChecker<'a> {
    format: &'a DscFormat,
    number: usize,
    chunks: &'a SliceChunks,
    /// Where the current group is in the picture.
    x: u32,
    y: u32,
    /// The bytes of the slice that the SSPs have taken for it.
    bytes_taken: usize,
    /// The chunks that have left the rate buffer.
    chunks_sent: usize,
    findings: Vec<Finding>,
}

impl<'a> DscSliceChecker<'a> {
    pub fn new(format: &'a DscFormat, number: usize, chunks: &'a SliceChunks) -> Self {
        let findings = Vec::new();
        Self { format, number, chunks, x: 0, y: 0, bytes_taken: 0, chunks_sent: 0, findings }
    }

    /// Names the group that the next checks are about.
    #[inline]
    pub fn enter_group(&mut self, x: u32, y: u32, bytes_taken: usize) {
        self.x = x;
        self.y = y;
        self.bytes_taken = bytes_taken;
    }

    pub fn into_findings(self) -> Vec<Finding> {
        self.findings
    }

    /// Whether this slice has not broken `rule` before.
    #[cold]
    fn is_first(&self, rule: &Rule) -> bool {
        !self.findings.iter().any(|finding| finding.is_of(rule))
    }

    /// A finding about the current group. Its byte is the last that has been taken, as the group is
    /// spread over several mux words.
    #[cold]
    fn at_group(&self, rule: &'static Rule, fault: String) -> Finding {
        let Self { number, x, y, .. } = self;
        let place = place_in_picture(self.chunks.file_offset(self.bytes_taken - 1));
        let message = format!("In slice {number}, at the group at ({x}, {y}), {fault}.");
        Finding::new(rule, place, message)
    }

    /// A finding about the slice as a whole, at a byte of the file.
    #[cold]
    fn at_byte(&self, rule: &'static Rule, byte_offset: Option<u64>, fault: String) -> Finding {
        let message = format!("In slice {}, {fault}.", self.number);
        Finding::new(rule, place_in_picture(byte_offset), message)
    }
}
