//! The buffers of a test over time, for tables and plots.

use serde::{Deserialize, Serialize};

use super::results::{BufferModel, Operation, TestId};
use super::run::HrdRun;
use super::run::sub_dpb::SubDpb;
use super::suite::BufferTests;
use crate::error::{Error, Result};
use crate::finding::Findings;
use crate::h265::conformance::rules::dpb::dpb_row;
use crate::h265::hrd::bumping::Bumping;
use crate::h265::hrd::fullness::CpbPlot;
use crate::h265::hrd::timeline::{CpbPoint, CpbRow, CpbViolation, DpbRow};
use crate::h265::hrd::what_if::WhatIf;
use crate::h265::index::{Index, OperationPoint, OutputLayers, Usage};
use crate::ids::{AccessUnitId, LayerId, PictureId, Poc, TemporalId};
use crate::picture::ReferenceKind;

/// The coded picture buffer of one test.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CpbTimeline {
    /// The test that was run.
    pub test: TestId,
    /// Its buffer, at its first access unit.
    pub model: BufferModel,
    /// A row for each access unit of the test, or each decoding unit, in decoding order.
    pub rows: Vec<CpbRow>,
    /// Every corner of the fullness curve, in time order: straight lines between them are the exact
    /// curve. A removal is two points at one time.
    pub curve: Vec<CpbPoint>,
    /// Every fault, in time order.
    pub violations: Vec<CpbViolation>,
}

/// What takes pictures out of the decoded picture buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DpbModel {
    /// The output times of the picture timing SEI messages (C.3).
    OutputTiming,
    /// The "bumping" process (C.5.2).
    OutputOrder,
}

/// The decoded picture buffer of one layer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DpbTimeline {
    /// The layer whose pictures the buffer holds.
    pub layer: LayerId,
    /// What takes them out of it.
    pub model: DpbModel,
    /// A row for each decoded picture of the layer, in decoding order.
    pub rows: Vec<DpbRow>,
}

/// A picture in a decoded picture buffer, and why it is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeldPicture {
    /// The picture.
    pub picture: PictureId,
    /// Its access unit.
    pub access_unit: AccessUnitId,
    /// Its picture order count, as the current picture sees it.
    pub poc: Poc,
    /// How it is marked, if it is kept for reference. The picture that has just been decoded is
    /// [`ReferenceKind::Current`].
    pub reference: Option<ReferenceKind>,
    /// The current picture may be predicted from it. Any other reference is kept for later
    /// pictures.
    pub is_used_by_current: bool,
    /// It is still to be output.
    pub awaits_output: bool,
}

impl BufferTests {
    pub fn cpb_timeline(&self, id: Option<TestId>, what_if: WhatIf) -> Result<CpbTimeline> {
        let run = self.hrd_run(id, what_if)?;
        let CpbPlot { rows, curve } = CpbPlot::of(&run.cpb);
        let violations = run.violations.iter().map(|(_, violation)| violation).collect();
        Ok(CpbTimeline { test: run.input.test.id, model: run.model, rows, curve, violations })
    }

    /// A layer that the test does not time follows output order.
    pub fn dpb_timelines(&self, id: Option<TestId>, what_if: WhatIf) -> Result<Vec<DpbTimeline>> {
        let run = self.run_with_output_times(id, what_if)?;
        let sub_dpbs: Vec<_> = run.iter().flat_map(SubDpb::all).collect();
        let mut timelines = Vec::new();
        for layer in self.index.layers().iter() {
            let (model, rows) = match sub_dpbs.iter().find(|sub_dpb| sub_dpb.layer == layer) {
                Some(sub_dpb) => (DpbModel::OutputTiming, sub_dpb.rows().collect()),
                None => (DpbModel::OutputOrder, rows_by_output_order(&self.index, id, layer)),
            };
            if !rows.is_empty() {
                timelines.push(DpbTimeline { layer, model, rows });
            }
        }
        Ok(timelines)
    }

    /// What the buffer of its layer holds when the picture `current_id` has been stored.
    pub fn held_pictures(
        &self,
        id: Option<TestId>,
        what_if: WhatIf,
        current_id: PictureId,
    ) -> Result<Vec<HeldPicture>> {
        let missing = || Error::NotFound(format!("the test decodes no picture {current_id}"));
        let index = &*self.index;
        let run = self.run_with_output_times(id, what_if)?;
        let current = index.pictures.get(current_id.index()).ok_or_else(missing)?;
        let layer = current.layer();
        let mut sub_dpbs = run.iter().flat_map(SubDpb::all);
        let waiting = match sub_dpbs.find(|sub_dpb| sub_dpb.layer == layer) {
            Some(sub_dpb) => sub_dpb.waiting_with(current_id),
            None => Bumping::waiting_with(index, output_order_point(id, layer), current_id),
        };
        let waiting = waiting.ok_or_else(missing)?;

        let references = || {
            let all = current.references.iter();
            all.filter(|reference| !matches!(reference.kind, ReferenceKind::InterLayer(_)))
        };
        let mut held: Vec<_> = references().filter_map(|reference| reference.picture).collect();
        held.extend(&waiting);
        held.push(current_id);
        held.sort_unstable();
        held.dedup();

        let describe = |picture: PictureId| {
            let reference = references().find(|reference| reference.picture == Some(picture));
            let mut kind = reference.map(|reference| reference.kind);
            if picture == current_id {
                kind = Some(ReferenceKind::Current);
            }
            HeldPicture {
                picture,
                access_unit: index.picture(picture).access_unit,
                poc: reference.map_or(index.picture(picture).poc, |reference| reference.poc),
                reference: kind,
                is_used_by_current: reference.is_some_and(|entry| entry.usage == Usage::Current),
                awaits_output: waiting.binary_search(&picture).is_ok(),
            }
        };
        Ok(held.into_iter().map(describe).collect())
    }

    /// The run that gives a test its output times, if it is signalled. By decoding unit the
    /// pictures are spaced as by access unit.
    fn run_with_output_times(
        &self,
        id: Option<TestId>,
        what_if: WhatIf,
    ) -> Result<Option<HrdRun<'_>>> {
        let Some(mut test) = self.find(id)?.filter(|test| test.id.hrd.is_some()) else {
            return Ok(None);
        };
        if test.id.operation == Operation::DecodingUnits {
            test.id.operation = Operation::AccessUnits;
        }
        self.run_test(test, what_if, &mut Findings::default())
    }
}

fn rows_by_output_order(index: &Index, id: Option<TestId>, layer: LayerId) -> Vec<DpbRow> {
    let point = output_order_point(id, layer);
    let all = Bumping::simulate(index, point).fullness.into_iter();
    all.filter(|&(picture, _)| index.picture(picture).layer() == layer)
        .map(|(picture, fullness)| dpb_row(index, point, picture, fullness))
        .collect()
}

/// The output layer set of the test, or else `layer` alone.
fn output_order_point(id: Option<TestId>, layer: LayerId) -> OperationPoint {
    let outputs = id.and_then(|id| id.ols).map_or(OutputLayers::Layer(layer), OutputLayers::Set);
    OperationPoint { outputs, max_tid: id.map_or(TemporalId::MAX, |id| id.max_tid) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::check::TimelineOptions;
    use crate::h265::conformance::buffer_tests::judge::cpb::CPB_UNDERFLOW;
    use crate::h265::conformance::buffer_tests::results::TestVerdict;
    use crate::h265::conformance::buffer_tests::testing::default_timeline;
    use crate::h265::hrd::timeline::CpbFault;
    use crate::h265::testing::Draft;
    use crate::testing::findings_of;

    #[test]
    fn the_timeline_marks_what_the_report_counts() {
        let draft = Draft::of("hrd/starved");
        let report = draft.check();
        let timeline = default_timeline(&draft);
        let finding = findings_of(&report, CPB_UNDERFLOW)[0];
        let marks: Vec<_> =
            timeline.violations.iter().filter(|mark| mark.fault == CpbFault::Underflow).collect();
        assert_eq!(
            (marks.len() as u64, Some(marks[0].access_unit)),
            (finding.count, finding.access_unit)
        );
        assert_eq!(
            (report.tests[0].verdict, report.tests[0].model),
            (TestVerdict::Fails, Some(timeline.model))
        );
        assert!(!timeline.model.holds);
    }

    #[test]
    fn every_picture_that_is_counted_is_held_for_a_reason() {
        for fixture in ["hrd/vbr", "main/random_access", "shvc/snr"] {
            let stream = Draft::of(fixture).stream();
            for row in stream
                .dpb_timelines(&Default::default())
                .unwrap()
                .iter()
                .flat_map(|timeline| &timeline.rows)
            {
                let held = stream.held_pictures(&Default::default(), row.picture).unwrap();
                let references = held.iter().filter(|picture| picture.reference.is_some()).count();
                assert_eq!(
                    (held.len() as u32, references as u32),
                    (row.fullness, row.references),
                    "{fixture}: {row:?}"
                );
                assert!(
                    held.iter().all(|picture| picture.reference.is_some() || picture.awaits_output)
                );
            }
        }
    }

    #[test]
    fn a_test_of_another_stream_is_not_found() {
        let options = TimelineOptions {
            test: Some(Draft::of("hrd/vbr").check().tests[0].id()),
            ..Default::default()
        };
        assert!(matches!(
            Draft::of("hrd/timing_only").stream().cpb_timeline(&options),
            Err(Error::NotFound(_))
        ));
    }
}
