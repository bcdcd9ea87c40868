//! The decoded picture buffer of each layer, run by the output times of a signalled test (C.3,
//! F.13.3).

use super::HrdRun;
use crate::bits::{Table, row};
use crate::h265::conformance::rules::dpb::{dpb_row, referenced_until};
use crate::h265::hrd::clock::Time;
use crate::h265::hrd::dpb::{Occupancy, TimedPicture, by_output_timing};
use crate::h265::hrd::timeline::DpbRow;
use crate::h265::index::Start;
use crate::h265::syntax::NalType;
use crate::ids::{LayerId, LayerMask, PictureId};

/// The sub-DPB of one layer.
pub(crate) struct SubDpb<'a> {
    pub run: &'a HrdRun<'a>,
    pub layer: LayerId,
    /// In decoding order.
    stored: Table<DpbSnapshot>,
    /// In the order of their POCs.
    output: Table<TimedOutput>,
}

/// A picture, with the buffer just after it is stored.
#[derive(Clone, Copy)]
struct DpbSnapshot {
    /// The number of its unit in the run.
    unit: usize,
    id: PictureId,
    occupancy: Occupancy,
}

row!(DpbSnapshot { unit, id, occupancy });

/// A picture that is output, and when.
#[derive(Clone, Copy)]
pub(crate) struct TimedOutput {
    /// Counts the places where POCs or times start again.
    pub sequence: u32,
    /// The number of its unit in the run.
    pub unit: usize,
    pub id: PictureId,
    /// `DpbOutputTime`.
    pub time: Time,
    /// A repeated POC is a fault of its own, and gives its pictures no place in the order.
    is_repeated: bool,
}

row!(TimedOutput { sequence, unit, id, time, is_repeated });

impl<'a> SubDpb<'a> {
    /// One for each layer that the run decodes. An assumed model has no output times, and so none.
    pub fn all(run: &'a HrdRun<'a>) -> impl Iterator<Item = Self> {
        let mut layers = LayerMask::default();
        if !run.model.assumed {
            layers = run.pictures().map(|decoded| decoded.picture.layer()).collect();
        }
        layers.iter().map(move |layer| Self::new(run, layer))
    }

    fn new(run: &'a HrdRun<'a>, layer: LayerId) -> Self {
        let index = run.input.index;
        let point = run.input.test.operation_point();
        let of_layer = || run.pictures().filter(|decoded| decoded.picture.layer() == layer);
        let ids: Vec<PictureId> = of_layer().map(|decoded| decoded.id).collect();
        let last_uses = referenced_until(index, &ids);
        drop(ids);

        let mut timed = Table::default();
        for (decoded, referenced_until) in of_layer().zip(last_uses) {
            let picture = decoded.picture;
            let unit = run.cpb.units.at(decoded.unit);
            let removal = run.cpb.times.at(decoded.unit).removal;

            // (C-15): DpbOutputTime = AuCpbRemovalTime + ClockTick * picDpbOutputDelay.
            let mut output_pictures = point.output_pictures(index, index.access_unit(unit.id));
            let is_output = output_pictures.any(|id| id == decoded.id);
            let delay = run.timings.at(decoded.unit).output_delay.filter(|_| is_output);
            let output =
                delay.map(|ticks| removal + run.cpb.clock.tick(unit.schedule.tick) * ticks.into());

            // C.3.2: NoOutputOfPriorPicsFlag is 1 for a CRA picture, whatever its flag says.
            let no_output_of_prior_pics =
                picture.no_output_of_prior_pics_flag || picture.nal_type() == NalType::CRA;
            let starts_sequence = picture.start != Start::Nothing;
            let discards_prior = (starts_sequence && no_output_of_prior_pics) || unit.initializes();
            timed.push(TimedPicture { removal, output, referenced_until, discards_prior });
        }

        let mut stored = Table::default();
        for (decoded, occupancy) in of_layer().zip(by_output_timing(&timed)) {
            stored.push(DpbSnapshot { unit: decoded.unit, id: decoded.id, occupancy });
        }
        drop(timed);
        Self { run, layer, output: in_poc_order(run, &stored), stored }
    }

    /// The buffer after each picture is stored, in decoding order.
    pub fn rows(&self) -> impl Iterator<Item = DpbRow> {
        let index = self.run.input.index;
        let point = self.run.input.test.operation_point();
        self.stored.iter().map(move |DpbSnapshot { id, occupancy, .. }| DpbRow {
            references: occupancy.references,
            ..dpb_row(index, point, id, occupancy.fullness)
        })
    }

    /// The pictures that wait for their output times when `id` has been stored. `None` if it is not
    /// decoded here.
    pub fn waiting_with(&self, id: PictureId) -> Option<Vec<PictureId>> {
        let now = self.stored.partition_point(0..self.stored.len(), |stored| stored.id < id);
        if self.stored.get(now)?.id != id {
            return None;
        }
        let so_far = self.stored.iter().take(now + 1);
        let waiting = so_far.filter(|stored| stored.occupancy.waits_until > now);
        Some(waiting.map(|stored| stored.id).collect())
    }

    /// Each picture that is output, with its `nextPicInOutputOrder` by POC.
    pub fn output_pairs(&self) -> impl Iterator<Item = [TimedOutput; 2]> {
        (1..self.output.len())
            .map(|next| [self.output.at(next - 1), self.output.at(next)])
            .filter(|[previous, next]| !previous.is_repeated && !next.is_repeated)
    }
}

/// The pictures of `stored` that are output, sequence by sequence in the order of their POCs.
fn in_poc_order(run: &HrdRun, stored: &Table<DpbSnapshot>) -> Table<TimedOutput> {
    let mut sequence = 0_u32;
    let mut order = Vec::with_capacity(stored.len());
    for (row, DpbSnapshot { unit, id, occupancy }) in (0_u32..).zip(stored.iter()) {
        let picture = run.input.index.picture(id);
        if picture.restarts_poc() || run.cpb.units.at(unit).initializes() {
            sequence += 1;
        }
        if occupancy.output.is_some() {
            order.push(((sequence, picture.poc), row));
        }
    }
    order.sort_unstable();

    let mut output = Table::default();
    for same_poc in order.chunk_by(|(a, _), (b, _)| a == b) {
        for &((sequence, _), row) in same_poc {
            let DpbSnapshot { unit, id, occupancy } = stored.at(row as usize);
            let time = occupancy.output.unwrap_or_default();
            output.push(TimedOutput { sequence, unit, id, time, is_repeated: same_poc.len() > 1 });
        }
    }
    output
}
