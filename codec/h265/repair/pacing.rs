//! When each access unit is to be decoded and output: as the stream says, or worked out from its
//! picture rate.

use crate::error::{Error, Result};
use crate::h265::conformance::buffer_tests::results::TimingSource;
use crate::h265::conformance::buffer_tests::trial::Trial;
use crate::h265::hrd::clock::Tick;
use crate::h265::hrd::signalling::Slot;
use crate::ids::{AccessUnitId, PictureId};

pub(super) struct Pacing {
    pub tick: Tick,
    /// In decoding order, each with the picture whose parameter sets hold. None has a buffering
    /// period yet.
    pub slots: Vec<(AccessUnitId, PictureId, Slot)>,
    /// Whether these are the times of the stream's own timing messages.
    pub is_signalled: bool,
}

impl Pacing {
    /// `times` has the ticks since the previous removal and the output delay of each step.
    fn new(trial: &Trial, times: impl Iterator<Item = (u32, u32)>) -> Option<Self> {
        let tick = trial.run.units.at(0).schedule.tick;
        let slots = times.enumerate().map(|(n, (ticks_after_previous, output_delay_ticks))| {
            let slot = Slot { ticks_after_previous, output_delay_ticks, period: None };
            (trial.portion(n).id, trial.portion(n).activating, slot)
        });
        let pacing = Self { tick, slots: slots.collect(), is_signalled: !trial.model.assumed };
        trial.run.units.iter().all(|unit| unit.schedule.tick == tick).then_some(pacing)
    }

    /// `None` unless the messages time every step, in one run of the HRD.
    pub fn signalled(trial: &Trial) -> Option<Self> {
        let tick = trial.run.clock.tick(trial.run.units.at(0).schedule.tick);
        let times = trial.steps.iter().enumerate().map(|(n, step)| {
            let ticks = if n == 0 { 1 } else { trial.run.nominal_interval(n)?.floor_steps(tick) };
            Some((
                u32::try_from(ticks).ok().filter(|&ticks| ticks > 0)?,
                u32::try_from(step.output_delay?).ok()?,
            ))
        });
        Self::new(trial, times.collect::<Option<Vec<_>>>()?.into_iter())
    }

    /// From an assumed model: pictures are output one after another in the order of their POCs, and
    /// are decoded at the same pace, just early enough for the one that is overtaken most.
    pub fn derived(trial: &Trial) -> Result<Self> {
        if trial.steps.iter().any(|step| step.timing == TimingSource::Default) {
            return Err(Error::NotFound(
                "the stream does not give its picture rate, so a frame rate is needed".into(),
            ));
        }
        let index = trial.bench.index;
        let mut sequence = 0_u32;
        let mut output_order: Vec<_> = (0..trial.steps.len())
            .map(|n| {
                let lowest = index
                    .access_unit(trial.portion(n).id)
                    .pictures()
                    .next()
                    .map(|id| index.picture(id));
                sequence += u32::from(lowest.is_some_and(|picture| picture.restarts_poc()));
                (sequence, lowest.map(|picture| picture.poc), n)
            })
            .collect();
        output_order.sort_unstable();

        let mut removals = Vec::new();
        let mut outputs = vec![0; output_order.len()];
        let mut now = 0;
        for &(.., n) in &output_order {
            removals.push(now);
            outputs[n] = now;
            now += u64::from(trial.steps.at(n).duration.unwrap_or(1));
        }
        let head_start = removals
            .iter()
            .zip(&outputs)
            .map(|(removal, &output)| removal.saturating_sub(output))
            .max();
        let times = (0..removals.len()).map(|n| {
            let delay = outputs[n] + head_start.unwrap_or(0) - removals[n];
            (
                (removals[n] - removals[n.saturating_sub(1)]) as u32,
                delay.try_into().unwrap_or(u32::MAX),
            )
        });
        let changes = "the stream's clock tick changes, so one frame rate is needed for all of it";
        Self::new(trial, times).ok_or_else(|| Error::Unsupported(changes.into()))
    }
}
