//! The decoded picture buffer of each layer, run by the output times of a signalled test (C.3,
//! F.13.3).

use super::level_rates::Gauge;
use super::trial::{Decoded, Trial, add_all};
use crate::bits::{Table, row};
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::units::{duration, no_later, pictures};
use crate::finding::{Finding, Findings, Rule};
use crate::h265::conformance::buffer_tests::results::Operation;
use crate::h265::conformance::rules::nal_order::ORDER_SUFFIX_BEFORE_SLICE;
use crate::h265::conformance::rules::output_order::{
    DPB_OVERFLOW, dpb_row, origin, referenced_until,
};
use crate::h265::hrd::clock::Time;
use crate::h265::hrd::dpb::{Occupancy, TimedPicture, by_output_timing};
use crate::h265::hrd::timeline::DpbRow;
use crate::h265::index::Start;
use crate::h265::index::indexer::joints::DISCONTINUITIES;
use crate::h265::syntax::NalType;
use crate::ids::{LayerId, LayerMask, PictureId};

/// The sub-DPB of one layer: each picture in decoding order, with the buffer just after it is
/// stored.
pub(super) struct SubDpb<'a> {
    trial: &'a Trial<'a>,
    /// With the step of the trial.
    stored: Table<((usize, PictureId), Occupancy)>,
    /// Those that are output, in the order of their POCs.
    shown: Table<Shown>,
}

/// A picture that is output, and when.
#[derive(Clone, Copy)]
struct Shown {
    sequence: u32,
    step: usize,
    id: PictureId,
    time: Time,
    /// A repeated POC is a fault of its own, and gives its pictures no place in the order.
    is_repeated: bool,
}

row!(Shown { sequence, step, id, time, is_repeated });

/// The pictures of `stored` that are output, in the order of their POCs.
fn in_output_order(trial: &Trial, stored: &Table<((usize, PictureId), Occupancy)>) -> Table<Shown> {
    let mut sequence = 0_u32;
    let mut order = Vec::with_capacity(stored.len());
    for (at, ((step, id), occupancy)) in (0_u32..).zip(stored.iter()) {
        let picture = trial.bench.index.picture(id);
        sequence += u32::from(picture.restarts_poc() || trial.run.units.at(step).initializes());
        order.extend(occupancy.output.map(|_| ((sequence, picture.poc), at)));
    }
    order.sort_unstable();
    let same_places = order.chunk_by(|a, b| a.0 == b.0);
    let shown = same_places.flat_map(|same| {
        same.iter().map(|&((sequence, _), at)| {
            let ((step, id), occupancy) = stored.at(at as usize);
            Shown {
                sequence,
                step,
                id,
                time: occupancy.output.unwrap_or_default(),
                is_repeated: same.len() > 1,
            }
        })
    });
    shown.collect()
}

rule!(DPB_OUTPUT_ORDER {
    id: "dpb.output-order",
    family: Dpb,
    severity: Error,
    clause: "C.4",
    title: "Output times rise with the picture order count, and from one sequence to the next",
    impact: "A player that follows the timing shows pictures in another order than one that does \
        not.",
});

rule!(DPB_FIXED_RATE {
    id: "dpb.fixed-rate",
    family: Dpb,
    severity: Warning,
    clause: "E.3.2",
    title: "Where the picture rate is signalled as fixed, output times are that far apart",
    impact: "A player that runs at the signalled rate drifts from the timing, and from the \
        sound.",
});

rule!(DPB_POC_TIMING {
    id: "dpb.poc-timing",
    family: Dpb,
    severity: Warning,
    clause: "E.3.1",
    title: "Where timing is signalled as proportional to the POC, output times are so",
    impact: "A player that times pictures by their POCs shows them too early or too late.",
});

rule!(LEVEL_OUTPUT_RATE {
    id: "level.output-rate",
    family: Level,
    severity: Error,
    clause: "A.4.2",
    title: "Pictures are output no faster than the level's luma sample rate, and at most 300 a \
        second",
    impact: "A player built for this level cannot show every picture.",
});

impl<'a> SubDpb<'a> {
    /// One for each layer that the trial decodes. An assumed model has no output times, and so
    /// none.
    pub fn all(trial: &'a Trial<'a>) -> impl Iterator<Item = (LayerId, Self)> {
        let layers: LayerMask = trial
            .pictures()
            .filter(|_| !trial.model.assumed)
            .map(|it| it.picture.layer())
            .collect();
        layers.iter().map(move |layer| (layer, Self::new(trial, layer)))
    }

    fn new(trial: &'a Trial<'a>, layer: LayerId) -> Self {
        let index = trial.bench.index;
        let point = trial.bench.test.point();
        let run = &trial.run;
        let own = || trial.pictures().filter(|it| it.picture.layer() == layer);
        let until = referenced_until(index, &Vec::from_iter(own().map(|it| it.id)));
        let timed = own().zip(until).map(|(it, referenced_until)| {
            let picture = it.picture;
            let unit = run.units.at(it.step);
            let removal = run.passages.at(it.step).removal;
            let is_output =
                point.output_pictures(index, index.access_unit(unit.id)).any(|id| id == it.id);
            let delay = trial.steps.at(it.step).output_delay.filter(|_| is_output);
            let output =
                delay.map(|ticks| removal + run.clock.tick(unit.schedule.tick) * ticks.into());
            // C.3.2: a CRA picture that starts a sequence discards, whatever its flag says.
            let discards =
                picture.no_output_of_prior_pics_flag || picture.nal_type() == NalType::CRA;
            let discards_prior = picture.start != Start::Nothing && discards || unit.initializes();
            TimedPicture { removal, output, referenced_until, discards_prior }
        });
        let stored =
            own().map(|it| (it.step, it.id)).zip(by_output_timing(&timed.collect())).collect();
        Self { trial, shown: in_output_order(trial, &stored), stored }
    }

    pub fn rows(&self) -> impl Iterator<Item = DpbRow> {
        let bench = &self.trial.bench;
        self.stored.iter().map(|((_, id), occupancy)| DpbRow {
            references: occupancy.references,
            ..dpb_row(bench.index, bench.test.point(), id, occupancy.fullness)
        })
    }

    /// The pictures that wait for their output times when `id` has been stored. `None` if it is not
    /// decoded here.
    pub fn waiting_with(&self, id: PictureId) -> Option<Vec<PictureId>> {
        let now = self.stored.partition_point(0..self.stored.len(), |((_, own), _)| own < id);
        self.stored.get(now).filter(|&((_, own), _)| own == id)?;
        Some(
            self.stored
                .iter()
                .take(now + 1)
                .filter(|(_, held)| held.waits_until > now)
                .map(|((_, id), _)| id)
                .collect(),
        )
    }

    /// Each picture that is output with the next one, in the order of their POCs.
    fn successions(&self) -> impl Iterator<Item = [Shown; 2]> {
        let pairs =
            (1..self.shown.len()).map(|next| [self.shown.at(next - 1), self.shown.at(next)]);
        pairs.filter(|[before, next]| !before.is_repeated && !next.is_repeated)
    }

    pub fn output_rate(&self, gauge: Gauge<'a>) -> impl Iterator<Item = Finding> {
        // The rate of output does not depend on the coded size.
        let decoded = |Shown { step, id, .. }| Decoded {
            step,
            id,
            picture: self.trial.bench.index.picture(id),
            bytes: 0,
        };
        let in_order = self.successions().filter(|[before, next]| next.time > before.time);
        in_order.filter_map(move |pair @ [before, next]| {
            gauge.interval(LEVEL_OUTPUT_RATE, "output", pair.map(decoded), next.time - before.time)
        })
    }

    pub fn check(&self, findings: &mut Findings) {
        let index = self.trial.bench.index;
        let point = self.trial.bench.test.point();
        for row in self.rows().filter(|row| row.fullness > row.capacity) {
            let message = format!(
                "When POC {} is decoded, the DPB needs room for {}, of which {} only wait for their output times, and {} \
                 gives it room for {}.",
                row.poc,
                pictures(row.fullness as usize),
                row.fullness - row.references,
                origin(point, index.picture(row.picture)),
                row.capacity
            );
            findings.report(DPB_OVERFLOW, index.place_of_picture(row.picture), message);
        }
        // A picture without its timing message leaves a gap, which is no fault of its own.
        let is_timed_throughout = self.trial.steps.iter().all(|step| step.output_delay.is_some());
        for [before, next] in self.successions() {
            if next.time > before.time {
                if is_timed_throughout {
                    self.check_spacing(before, next, findings);
                }
                continue;
            }
            let message = format!(
                "The picture with POC {} is output {} the one that it should follow, POC {} in access unit {}.",
                index.picture(next.id).poc,
                no_later(self.trial.run.clock.seconds(before.time - next.time)),
                index.picture(before.id).poc,
                index.picture(before.id).access_unit
            );
            findings.report(DPB_OUTPUT_ORDER, index.place_of_picture(next.id), message);
        }
        add_all(findings, self.output_rate(Gauge::of(self.trial)));
    }

    /// Checks what the parameter sets promise of the time from one output to the next (E.3.1,
    /// E.3.2).
    fn check_spacing(&self, before: Shown, next: Shown, findings: &mut Findings) {
        let trial = self.trial;
        let test = &self.trial.bench.test;
        let index = self.trial.bench.index;
        let picture = index.picture(next.id);
        // With more layers, a promise may count pictures that this layer lacks.
        if before.sequence != next.sequence
            || test.layers.len() > 1
            || test.id.operation != Operation::AccessUnits
        {
            return;
        }
        let clock = trial.run.clock;
        let interval = next.time - before.time;
        let per_poc =
            test.bind(&picture.active.sets).and_then(|it| it.timing.num_ticks_poc_diff_one_minus1);
        let pocs = i128::from(picture.poc.0) - i128::from(index.picture(before.id).poc.0);
        let promises = [
            (
                DPB_FIXED_RATE,
                "the fixed picture rate",
                trial.steps.at(before.step).duration.map(i128::from),
            ),
            (
                DPB_POC_TIMING,
                "POC-proportional timing",
                per_poc.map(|minus1| (i128::from(minus1) + 1) * pocs),
            ),
        ];
        for (rule, promise, ticks) in promises {
            let promised = ticks
                .map(|ticks| clock.tick(trial.run.units.at(before.step).schedule.tick) * ticks);
            let Some(promised) = promised.filter(|&promised| promised != interval) else {
                continue;
            };
            let message = format!(
                "The picture with POC {} is output {} after POC {}, and {promise} makes that {}.",
                picture.poc,
                duration(clock.seconds(interval)),
                index.picture(before.id).poc,
                duration(clock.seconds(promised)),
            );
            findings.report(rule, index.place_of_picture(next.id), message);
        }
    }
}

/// What a gap in the output times breaks.
const OUTPUT_TIME_RULES: &[&Rule] = &[DPB_OUTPUT_ORDER, DPB_FIXED_RATE, DPB_POC_TIMING];

explains!(DISCONTINUITIES, Reach::Around, OUTPUT_TIME_RULES);
// A picture that has lost its slices leaves its suffix SEI before the next picture.
explains!(&[ORDER_SUFFIX_BEFORE_SLICE], Reach::Around, OUTPUT_TIME_RULES);
