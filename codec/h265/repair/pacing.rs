//! When each access unit is to be decoded and output: as the stream says, or worked out from its
//! picture rate.

use crate::error::{Error, Result};
use crate::h265::conformance::buffer_tests::results::TimingSource;
use crate::h265::conformance::buffer_tests::run::HrdRun;
use crate::h265::hrd::clock::Tick;
use crate::h265::hrd::signalling::TimingSlot;
use crate::ids::{AccessUnitId, PictureId};

pub(super) struct Pacing {
    pub tick: Tick,
    /// In decoding order.
    pub access_units: Vec<PacedAccessUnit>,
    /// Whether these are the times of the stream's own timing messages.
    pub is_signalled: bool,
}

#[derive(Clone, Copy)]
pub(super) struct PacedAccessUnit {
    pub id: AccessUnitId,
    /// The picture whose parameter sets apply.
    pub activating: PictureId,
    /// It has no buffering period yet.
    pub slot: TimingSlot,
}

impl Pacing {
    /// Without access units yet. `None` if the clock tick of the run changes.
    fn empty(run: &HrdRun) -> Option<Self> {
        let tick = run.cpb.units.at(0).schedule.tick;
        if run.cpb.units.iter().any(|unit| unit.schedule.tick != tick) {
            return None;
        }
        let access_units = Vec::with_capacity(run.unit_count());
        Some(Self { tick, access_units, is_signalled: !run.model.assumed })
    }

    /// Adds the next access unit of the run.
    fn push(&mut self, run: &HrdRun, ticks_after_previous: u32, output_delay_ticks: u32) {
        let access_unit = run.access_unit(self.access_units.len());
        self.access_units.push(PacedAccessUnit {
            id: access_unit.id,
            activating: access_unit.activating,
            slot: TimingSlot { ticks_after_previous, output_delay_ticks, period: None },
        });
    }

    /// `None` unless the messages time every access unit, with one start of the HRD.
    pub fn signalled(run: &HrdRun) -> Option<Self> {
        let mut pacing = Self::empty(run)?;
        let tick = run.cpb.clock.tick(pacing.tick);
        for (n, timing) in run.timings.iter().enumerate() {
            let interval = if n == 0 { 1 } else { run.cpb.nominal_interval(n)?.floor_steps(tick) };
            let interval = u32::try_from(interval).ok().filter(|&ticks| ticks > 0)?;
            pacing.push(run, interval, u32::try_from(timing.output_delay?).ok()?);
        }
        Some(pacing)
    }

    /// From an assumed model: pictures are output one after another in the order of their POCs, and
    /// are decoded at the same pace, just early enough for the one that is reordered most.
    pub fn derived(run: &HrdRun) -> Result<Self> {
        if run.timings.iter().any(|timing| timing.source == TimingSource::Default) {
            let message = "the stream does not give its picture rate, so a frame rate is needed";
            return Err(Error::NotFound(message.into()));
        }
        let Some(mut pacing) = Self::empty(run) else {
            let message =
                "the stream's clock tick changes, so one frame rate is needed for all of it";
            return Err(Error::Unsupported(message.into()));
        };

        // The k-th access unit is decoded when the k-th picture in output order is output. Both
        // times are in ticks, by decoding order.
        let mut removals = Vec::new();
        let mut outputs = vec![0; run.unit_count()];
        let mut now = 0_u64;
        for n in output_order(run) {
            removals.push(now);
            outputs[n] = now;
            now += u64::from(run.timings.at(n).duration.unwrap_or(1));
        }

        // All output is then put off until no picture is output before it is decoded.
        let times = || removals.iter().copied().zip(outputs.iter().copied());
        let lag =
            times().map(|(removal, output)| removal.saturating_sub(output)).max().unwrap_or(0);
        let mut previous_removal = 0;
        for (removal, output) in times() {
            let output_delay = u32::try_from(output + lag - removal).unwrap_or(u32::MAX);
            pacing.push(run, (removal - previous_removal) as u32, output_delay);
            previous_removal = removal;
        }
        Ok(pacing)
    }
}

/// The numbers of the units of a run, sequence by sequence in the order of their POCs.
fn output_order(run: &HrdRun) -> impl Iterator<Item = usize> {
    let index = run.input.index;
    let mut sequence = 0_u32;
    let mut order = Vec::with_capacity(run.unit_count());
    for n in 0..run.unit_count() {
        let mut pictures = index.access_unit(run.access_unit(n).id).pictures();
        let lowest = pictures.next().map(|id| index.picture(id));
        if lowest.is_some_and(|picture| picture.restarts_poc()) {
            sequence += 1;
        }
        order.push((sequence, lowest.map(|picture| picture.poc), n));
    }
    order.sort_unstable();
    order.into_iter().map(|(_, _, n)| n)
}
