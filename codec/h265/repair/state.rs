//! The stream under repair, and the writing of its next version.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Seek};
use std::ops::Deref;
use std::sync::Arc;

use super::EditedStream;
use super::change::StreamChange;
use super::output::OutputNalUnit;
use crate::container::ByteSource;
use crate::error::Result;
use crate::finding::{Finding, Rule, Severity};
use crate::h265::conformance;
use crate::h265::conformance::buffer_tests::results::{Operation, TestId, TestResult};
use crate::h265::conformance::buffer_tests::suite::BufferTests;
use crate::h265::hrd::what_if::WhatIf;
use crate::h265::index::Index;
use crate::h265::syntax::Body;
use crate::ids::{AccessUnitId, LayerId, NalId};
use crate::progress::Progress;

/// What the headers of one version of the stream break.
///
/// It leaves out the findings that follow from another fault, such as a lost picture or a splice:
/// new signalling would not remove their cause.
#[derive(Clone)]
pub(super) struct HeaderCheck {
    /// The findings about the stream as a whole, in the order of the file.
    pub findings: Vec<Finding>,
    pub tests: Vec<TestResult>,
}

impl HeaderCheck {
    fn of(suite: &BufferTests, progress: &Progress) -> Result<Self> {
        let mut findings = suite.index.findings.clone();
        let mut unchecked = BTreeSet::new();
        let mut tests =
            conformance::check(suite, WhatIf::default(), progress, &mut findings, &mut unchecked)?;
        for test in &mut tests {
            test.findings.retain(|finding| !finding.is_consequence());
        }

        let mut findings = suite.index.locate(findings)?;
        findings.retain(|finding| !finding.is_consequence());
        findings.sort_by_key(|finding| finding.byte_offset);
        Ok(Self { findings, tests })
    }

    /// The findings about the stream as a whole, then those of each test.
    pub fn all_findings(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().chain(self.tests.iter().flat_map(|test| &test.findings))
    }

    pub fn breaks_any(&self, rules: &[&Rule]) -> bool {
        self.all_findings().any(|finding| finding.is_of_any(rules))
    }

    pub fn has_error(&self) -> bool {
        self.errors().next().is_some()
    }

    /// The first error of a rule that the stream did not break `before`, as a whole or at that
    /// operation point.
    pub fn first_new_error(&self, before: &Self) -> Option<&Finding> {
        let is_old = |point, new: &Finding| {
            before.errors().any(|(old_point, old)| old_point == point && old.rule == new.rule)
        };
        let (_, error) = self.errors().find(|&(point, error)| !is_old(point, error))?;
        Some(error)
    }

    /// Each error, with the operation point of its test if it has one. A new HRD has other
    /// schedules, so those do not tell tests apart.
    fn errors(&self) -> impl Iterator<Item = (Option<TestId>, &Finding)> {
        let of_stream = self.findings.iter().map(|finding| (None, finding));
        let of_tests = self.tests.iter().flat_map(|test| {
            let operation = Operation::AccessUnits;
            let point = TestId { hrd: None, schedule: None, operation, ..test.id() };
            test.findings.iter().map(move |finding| (Some(point), finding))
        });
        of_stream.chain(of_tests).filter(|(_, finding)| finding.severity == Severity::Error)
    }
}

/// The latest version of the stream, with its tests.
enum StreamVersion<'a> {
    Input(&'a BufferTests),
    Rewritten(Box<BufferTests>),
}

impl Deref for StreamVersion<'_> {
    type Target = BufferTests;

    fn deref(&self) -> &BufferTests {
        match self {
            Self::Input(suite) => suite,
            Self::Rewritten(suite) => suite,
        }
    }
}

/// A stream under repair: its latest version, what that breaks, and what has been changed so far.
pub(super) struct RepairState<'a> {
    version: StreamVersion<'a>,
    pub check: HeaderCheck,
    pub changes: Vec<StreamChange>,
    /// How many versions have been written.
    pub rewrites: usize,
    pub progress: &'a Progress,
}

impl<'a> RepairState<'a> {
    pub fn new(input: &'a BufferTests, progress: &'a Progress) -> Result<Self> {
        Ok(Self {
            version: StreamVersion::Input(input),
            check: HeaderCheck::of(input, progress)?,
            changes: Vec::new(),
            rewrites: 0,
            progress,
        })
    }

    pub fn tests(&self) -> &BufferTests {
        &self.version
    }

    /// A handle that stays valid when the stream is rewritten.
    pub fn index(&self) -> Arc<Index> {
        Arc::clone(&self.version.index)
    }

    pub fn finish(self) -> EditedStream {
        let rewritten = match self.version {
            StreamVersion::Input(_) => None,
            StreamVersion::Rewritten(suite) => Some(*suite),
        };
        EditedStream { rewritten, changes: self.changes, new_error: None }
    }

    /// Notes a change, unless the same one has been made before.
    pub fn record(&mut self, change: StreamChange) {
        if !self.changes.contains(&change) {
            self.changes.push(change);
        }
    }

    /// Replaces the stream by the one that `nal_units_of` makes of each access unit.
    pub fn rewrite(
        &mut self,
        mut nal_units_of: impl FnMut(&Index, AccessUnitId) -> Result<Vec<OutputNalUnit>>,
    ) -> Result<()> {
        let index = self.index();
        let count = index.access_units.len();
        let mut output = BufWriter::new(tempfile::tempfile()?);
        for id in (0..count as u32).map(AccessUnitId) {
            self.progress.step(id.0.into(), count as u64)?;
            for (position, nal_unit) in nal_units_of(&index, id)?.iter().enumerate() {
                nal_unit.write(&index, position == 0, &mut output)?;
            }
        }
        let mut file = output.into_inner().map_err(io::IntoInnerError::into_error)?;
        let source = ByteSource::File { len: file.stream_position()?, file };

        // A byte stream has no timestamps, so it keeps the picture rate of the container.
        let mut rewritten = Index::build(source.into(), None, None, self.progress)?;
        rewritten.container_rate = index.container_rate;
        let suite = BufferTests::new(Arc::new(rewritten), self.progress)?;
        self.version = StreamVersion::Rewritten(Box::new(suite));
        drop(index);
        self.check = HeaderCheck::of(&self.version, self.progress)?;
        self.rewrites += 1;
        Ok(())
    }

    /// Edits every VPS and SPS. `edit` lists what it changes, and the stream is rewritten only if
    /// that is anything.
    pub fn edit_parameter_sets(
        &mut self,
        edit: impl Fn(LayerId, &mut Body, &mut Vec<StreamChange>),
    ) -> Result<()> {
        let index = &self.version.index;
        let mut changes = Vec::new();
        for id in (0..index.nal_units.len() as u32).map(NalId) {
            OutputNalUnit::edited(index, id, |layer, body| edit(layer, body, &mut changes))?;
        }
        if changes.is_empty() {
            return Ok(());
        }
        for change in changes {
            self.record(change);
        }

        let edit_silently = |layer, body: &mut Body| edit(layer, body, &mut Vec::new());
        self.rewrite(|index, access_unit| {
            let nal_units = index.access_unit(access_unit).nal_units();
            nal_units.map(|id| OutputNalUnit::edited(index, id, edit_silently)).collect()
        })
    }
}
