//! The decoded picture buffers of a test for those who look at them: how full they are, and with
//! what.

use super::output_timing::SubDpb;
use super::suite::Suite;
use super::trial::Trial;
use crate::error::{Error, Result};
use crate::finding::Findings;
use crate::h265::conformance::buffer_tests::results::{Operation, TestId};
use crate::h265::conformance::buffer_tests::timelines::{DpbModel, DpbTimeline, HeldPicture};
use crate::h265::conformance::buffer_tests::what_if::WhatIf;
use crate::h265::conformance::rules::output_order::dpb_row;
use crate::h265::hrd::bumping::Bumping;
use crate::h265::index::{OperationPoint, OutputLayers, Usage};
use crate::ids::{LayerId, PictureId, TemporalId};
use crate::picture::ReferenceKind;

impl Suite {
    /// The run that gives a test its output times. By decoding unit the pictures are spaced as by
    /// access unit.
    fn timed(&self, id: Option<TestId>, what_if: WhatIf) -> Result<Option<Trial<'_>>> {
        let Some(mut test) = self.find(id)?.filter(|test| test.id.hrd.is_some()) else {
            return Ok(None);
        };
        if test.id.operation == Operation::DecodingUnits {
            test.id.operation = Operation::AccessUnits;
        }
        self.set_up(test, what_if, &mut Findings::default())
    }

    /// A layer that the test does not time follows output order.
    pub fn dpb_timelines(&self, id: Option<TestId>, what_if: WhatIf) -> Result<Vec<DpbTimeline>> {
        let index = &*self.index;
        let trial = self.timed(id, what_if)?;
        let timed: Vec<_> = trial.iter().flat_map(SubDpb::all).collect();
        let timeline = |layer: LayerId| match timed.iter().find(|(own, _)| *own == layer) {
            Some((_, buffer)) => {
                DpbTimeline { layer, model: DpbModel::OutputTiming, rows: buffer.rows().collect() }
            }
            None => {
                let point = untimed_point(id, layer);
                let all = Bumping::simulate(index, point).fullness.into_iter();
                let own = all.filter(|&(id, _)| index.picture(id).layer() == layer);
                let rows = own.map(|(id, fullness)| dpb_row(index, point, id, fullness)).collect();
                DpbTimeline { layer, model: DpbModel::OutputOrder, rows }
            }
        };
        Ok(index
            .layers()
            .iter()
            .map(timeline)
            .filter(|timeline| !timeline.rows.is_empty())
            .collect())
    }

    pub fn held_pictures(
        &self,
        id: Option<TestId>,
        what_if: WhatIf,
        now: PictureId,
    ) -> Result<Vec<HeldPicture>> {
        let missing = || Error::NotFound(format!("the test decodes no picture {now}"));
        let index = &*self.index;
        let trial = self.timed(id, what_if)?;
        let current = index.pictures.get(now.index()).ok_or_else(missing)?;
        let waiting =
            match trial.iter().flat_map(SubDpb::all).find(|(layer, _)| *layer == current.layer()) {
                Some((_, buffer)) => buffer.waiting_with(now),
                None => Bumping::waiting_with(index, untimed_point(id, current.layer()), now),
            };
        let waiting = waiting.ok_or_else(missing)?;
        let kept = || {
            current.references.iter().filter(|it| !matches!(it.kind, ReferenceKind::InterLayer(_)))
        };
        let mut all: Vec<_> = kept()
            .filter_map(|it| it.picture)
            .chain(waiting.iter().copied())
            .chain([now])
            .collect();
        all.sort_unstable();
        all.dedup();
        let held = |picture: PictureId| {
            let reference = kept().find(|it| it.picture == Some(picture));
            HeldPicture {
                picture,
                access_unit: index.picture(picture).access_unit,
                poc: reference.map_or(index.picture(picture).poc, |it| it.poc),
                reference: if picture == now {
                    Some(ReferenceKind::Current)
                } else {
                    reference.map(|it| it.kind)
                },
                is_used_by_current: reference.is_some_and(|it| it.usage == Usage::Current),
                awaits_output: waiting.binary_search(&picture).is_ok(),
            }
        };
        Ok(all.into_iter().map(held).collect())
    }
}

fn untimed_point(id: Option<TestId>, layer: LayerId) -> OperationPoint {
    let outputs = id.and_then(|id| id.ols).map_or(OutputLayers::Layer(layer), OutputLayers::Set);
    OperationPoint { outputs, max_tid: id.map_or(TemporalId::MAX, |id| id.max_tid) }
}
