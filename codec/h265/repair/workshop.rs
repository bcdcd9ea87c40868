//! The stream under repair, and the writing of its next version.

use std::io::{self, BufWriter, Read, Seek, Write};

use crate::analysis::Stream;
use crate::analysis::check::CheckOptions;
use crate::analysis::report::Report;
use crate::container::Source;
use crate::error::Result;
use crate::finding::{Finding, Rule, Severity};
use crate::h265::conformance::buffer_tests::results::{Operation, TestId};
use crate::h265::index::Index;
use crate::h265::syntax::{Body, NalType};
use crate::ids::{AccessUnitId, LayerId, NalId};
use crate::progress::Progress;

const START_CODE: [u8; 4] = [0, 0, 0, 1];

/// A NAL unit of the next version.
pub(super) enum Piece {
    Kept(NalId),
    Changed(NalId, Vec<u8>),
    Added(Vec<u8>),
}

impl Piece {
    /// The bytes of its start code and of the zeros after it, which a constant rate may depend on.
    fn framing(&self, index: &Index, is_first: bool) -> u64 {
        let own = match self {
            Self::Kept(id) | Self::Changed(id, _) => {
                index.nal(*id).span.stream_size - index.nal(*id).span.size
            }
            Self::Added(_) => 4,
        };
        own.max(3 + u32::from(is_first)).into()
    }

    fn write(&self, index: &Index, is_first: bool, output: &mut impl Write) -> Result<()> {
        let framing = self.framing(index, is_first);
        output.write_all(&START_CODE[usize::from(framing < 4)..])?;
        match self {
            Self::Kept(id) => output.write_all(&index.bytes(*id)?)?,
            Self::Changed(_, bytes) | Self::Added(bytes) => output.write_all(bytes)?,
        }
        io::copy(&mut io::repeat(0).take(framing.saturating_sub(4)), output)?;
        Ok(())
    }

    /// The NAL unit `id`, with `edit` applied if it is a VPS or an SPS that can be read to its end.
    pub fn of_set(index: &Index, id: NalId, edit: impl FnOnce(LayerId, &mut Body)) -> Result<Self> {
        let nal = index.nal(id);
        if !matches!(nal.header.nal_unit_type, NalType::VPS | NalType::SPS) {
            return Ok(Self::Kept(id));
        }
        let parsed = index.read(id)?;
        let mut unit = parsed.unit.clone();
        if parsed.is_whole {
            edit(nal.header.nuh_layer_id, &mut unit.body);
        }
        Ok(if unit == parsed.unit {
            Self::Kept(id)
        } else {
            Self::Changed(id, unit.write(nal.context()))
        })
    }
}

/// The bits of an access unit in the byte stream.
pub(super) fn bits(index: &Index, pieces: &[Piece]) -> u64 {
    let size = |piece: &Piece| match piece {
        Piece::Kept(id) => index.nal(*id).span.size.into(),
        Piece::Changed(_, bytes) | Piece::Added(bytes) => bytes.len() as u64,
    };
    8 * pieces
        .iter()
        .enumerate()
        .map(|(i, piece)| size(piece) + piece.framing(index, i == 0))
        .sum::<u64>()
}

pub(super) struct Workshop<'a> {
    pub stream: Stream,
    /// The check of its headers.
    pub report: Report,
    pub changes: Vec<String>,
    pub rewrites: usize,
    pub progress: &'a Progress,
}

fn check_headers(stream: &Stream, progress: &Progress) -> Result<Report> {
    stream.check(&CheckOptions { headers_only: true, ..Default::default() }, progress)
}

/// Each error, with its test if it has one. A new HRD has other schedules, so those do not tell
/// tests apart.
fn errors(report: &Report) -> impl Iterator<Item = (Option<TestId>, &Finding)> {
    let of_tests = report.tests.iter().flat_map(|test| {
        let point =
            TestId { hrd: None, schedule: None, operation: Operation::AccessUnits, ..test.id() };
        test.findings.iter().map(move |finding| (Some(point), finding))
    });
    let all = report.findings.iter().map(|finding| (None, finding)).chain(of_tests);
    all.filter(|(_, finding)| finding.severity == Severity::Error)
}

impl<'a> Workshop<'a> {
    pub fn new(stream: Stream, progress: &'a Progress) -> Result<Self> {
        Ok(Self {
            report: check_headers(&stream, progress)?,
            stream,
            changes: Vec::new(),
            rewrites: 0,
            progress,
        })
    }

    pub fn finds(&self, rules: &[&Rule]) -> bool {
        self.report.all_findings().any(|finding| finding.is_of_any(rules))
    }

    /// An error of a rule that the stream did not break `before`, as a whole or at that operation
    /// point.
    pub fn new_error(&self, before: &Report) -> Option<String> {
        let is_old = |point, new: &Finding| {
            errors(before).any(|(at, old)| at == point && old.rule == new.rule)
        };
        let (_, error) = errors(&self.report).find(|&(point, error)| !is_old(point, error))?;
        Some(format!("{}: {}", error.rule, error.message))
    }

    pub fn tell(&mut self, change: String) {
        if !self.changes.contains(&change) {
            self.changes.push(change);
        }
    }

    /// Replaces the stream by the one that `pieces` makes of each access unit.
    pub fn rewrite(
        &mut self,
        mut pieces: impl FnMut(&Index, AccessUnitId) -> Result<Vec<Piece>>,
    ) -> Result<()> {
        let index = &*self.stream.index;
        let mut output = BufWriter::new(tempfile::tempfile()?);
        for id in (0..index.access_units.len() as u32).map(AccessUnitId) {
            self.progress.step(id.0.into(), index.access_units.len() as u64)?;
            for (i, piece) in pieces(index, id)?.iter().enumerate() {
                piece.write(index, i == 0, &mut output)?;
            }
        }
        let mut file = output.into_inner().map_err(io::IntoInnerError::into_error)?;
        let source = Source::File { len: file.stream_position()?, file };
        self.stream = self.stream.with_source(source, self.progress)?;
        self.report = check_headers(&self.stream, self.progress)?;
        self.rewrites += 1;
        Ok(())
    }

    /// Replaces a container by the byte stream of its track, whose sizes are no longer a guess.
    pub fn unwrap_container(&mut self) -> Result<()> {
        let Some(container) = self.stream.container() else { return Ok(()) };
        self.tell(format!(
            "Track {} of the {} file is written as a byte stream.",
            container.track, container.kind
        ));
        self.rewrite(|index, unit| {
            Ok(index.access_unit(unit).nal_units().map(Piece::Kept).collect())
        })
    }

    /// Edits every VPS and SPS. `edit` says what it changes, and the stream is rewritten only if
    /// that is anything.
    pub fn edit_sets(&mut self, edit: impl Fn(LayerId, &mut Body, &mut Vec<String>)) -> Result<()> {
        let index = self.stream.index.clone();
        let mut changes = Vec::new();
        for id in (0..index.nal_units.len() as u32).map(NalId) {
            Piece::of_set(&index, id, |layer, body| edit(layer, body, &mut changes))?;
        }
        if changes.is_empty() {
            return Ok(());
        }
        for change in changes {
            self.tell(change);
        }
        let piece =
            |id| Piece::of_set(&index, id, |layer, body| edit(layer, body, &mut Vec::new()));
        self.rewrite(|index, unit| index.access_unit(unit).nal_units().map(piece).collect())
    }
}
