//! Repairs the tests whose parameters are in the VPS, and the temporal subsets that share their
//! messages, by a higher rate and a larger buffer. The messages stay.
//!
//! At a variable rate, a higher one lets no access unit arrive later. And a buffer that the rate
//! takes the longest initial delay and offset to fill cannot overflow.

use std::num::NonZeroU64;

use super::RepairOptions;
use super::change::{ChangedSet, StreamChange};
use super::hrd::{DELIVERY_RULES, KeptSubsets};
use super::state::RepairState;
use crate::error::{Error, Result};
use crate::h265::conformance::buffer_tests::results::{HrdKind, Operation, TestId};
use crate::h265::conformance::buffer_tests::run::HrdRun;
use crate::h265::hrd::clock::HZ_90K;
use crate::h265::hrd::cpb::{CpbRun, DelayFault};
use crate::h265::hrd::leaky_bucket::lowest_that;
use crate::h265::hrd::signalling::{RATE_SHIFT, SIZE_SHIFT};
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::what_if::WhatIf;
use crate::h265::syntax::{Body, HrdParameters, Vps};
use crate::ids::LayerId;

/// What an access unit may grow by, when its VPS states larger values.
const MARGIN_BITS: u64 = 128;
const HIGHEST_RATE_BPS: u64 = 1 << 36;

/// Values that the user gave for one of these tests, in place of its own.
#[derive(Clone, Copy)]
pub(super) struct RequestedSchedule {
    test: TestId,
    bit_rate_bps: Option<NonZeroU64>,
    cpb_size_bits: Option<NonZeroU64>,
}

impl RequestedSchedule {
    /// `None` if there are no values, or if they are for a new HRD of the base layer.
    pub fn of(state: &RepairState, options: &RepairOptions) -> Result<Option<Self>> {
        let RepairOptions { test, bit_rate_bps, cpb_size_bits, .. } = *options;
        let has_value = bit_rate_bps.is_some() || cpb_size_bits.is_some();
        let Some(id) = test.filter(|_| has_value) else { return Ok(None) };
        let Some(test) = state.check.tests.iter().find(|test| test.id() == id) else {
            return Err(Error::NotFound(format!("the stream has no test {id}")));
        };
        if KeptSubsets::of(state).is_replaced(test) {
            return Ok(None);
        }
        if test.hrd.is_none() || test.operation == Operation::DecodingUnits {
            return Err(Error::Unsupported(format!("no rate or size can be stated for {id}")));
        }
        Ok(Some(Self { test: id, bit_rate_bps, cpb_size_bits }))
    }
}

pub(super) fn repair(state: &mut RepairState, requested: Option<RequestedSchedule>) -> Result<()> {
    let kept = KeptSubsets::of(state);
    let mut schedules = Vec::new();
    for test in &state.check.tests {
        if test.hrd.is_none() || kept.is_replaced(test) {
            continue;
        }
        state.progress.step(0, 1)?;
        let requested = requested.filter(|requested| requested.test == test.id());
        let fails = test.findings.iter().any(|finding| finding.is_of_any(&DELIVERY_RULES));
        if test.operation != Operation::DecodingUnits && (fails || requested.is_some()) {
            let run = state.tests().hrd_run(Some(test.id()), WhatIf::default())?;
            schedules.extend(LeastSchedule::of(&run, requested));
        }
    }
    if schedules.is_empty() {
        return Ok(());
    }

    // A request may lower a schedule, so it goes before the other tests that share it.
    schedules.sort_by_key(|schedule| schedule.requested.is_none());
    state.edit_parameter_sets(|layer, body, changes| {
        for schedule in &schedules {
            changes.extend(schedule.apply(layer, body));
        }
    })
}

/// The least that one schedule must offer.
struct LeastSchedule {
    test: TestId,
    /// `None` for the parameters of the SPS.
    vps_index: Option<usize>,
    schedule_index: usize,
    bit_rate_bps: u64,
    /// The longest sum of an initial delay and its offset.
    lead_90khz: u64,
    requested: Option<RequestedSchedule>,
}

impl LeastSchedule {
    /// `None` if no rate is enough, as when an initial delay is longer than the time to its
    /// removal.
    fn of(run: &HrdRun, requested: Option<RequestedSchedule>) -> Option<Self> {
        let test = &run.input.test;
        let binding = test.bind(&run.access_unit(0).active(run.input.index).sets)?;
        let bit_rate_bps = lowest_that(HIGHEST_RATE_BPS, |rate| arrives_in_time(&run.cpb, rate))?;
        let periods = run.cpb.units.iter().filter_map(|unit| unit.period);
        Some(Self {
            test: test.id,
            vps_index: binding.vps_index,
            schedule_index: binding.schedule_index,
            bit_rate_bps: bit_rate_bps.get(),
            lead_90khz: periods.map(|period| period.lead_90khz(false)).max()?,
            requested,
        })
    }

    /// The parameters of its test, if `body` has them.
    fn parameters<'a>(
        &self,
        layer: LayerId,
        body: &'a mut Body,
    ) -> Option<(&'a mut HrdParameters, ChangedSet)> {
        match (body, self.vps_index) {
            (Body::Vps(vps), Some(position)) => Some((nth_hrd(vps, position)?, ChangedSet::Vps)),
            (Body::Sps(sps), None) => {
                let is_subset = self.test.max_tid.index() < sps.sps_max_sub_layers_minus1;
                if layer != LayerId::BASE || !is_subset {
                    return None;
                }
                Some((sps.vui.as_mut()?.hrd.as_mut()?, ChangedSet::Sps(layer)))
            }
            _ => None,
        }
    }

    /// Says what it changed, if anything.
    fn apply(&self, layer: LayerId, body: &mut Body) -> Option<StreamChange> {
        let (hrd, set) = self.parameters(layer, body)?;
        let highest_tid = hrd.sub_layers.len().checked_sub(1)?;
        let sub_layer = &mut hrd.sub_layers[self.test.max_tid.index().min(highest_tid)];
        let stated = match self.test.hrd {
            Some(HrdKind::Nal) => sub_layer.nal.get_mut(self.schedule_index)?,
            _ => sub_layer.vcl.get_mut(self.schedule_index)?,
        };
        let before = *stated;

        let bit_rate_bps = raise(
            &mut stated.bit_rate_value_minus1,
            RATE_SHIFT + hrd.common.bit_rate_scale,
            self.requested.and_then(|requested| requested.bit_rate_bps),
            self.bit_rate_bps.into(),
        );
        let filled_in_lead =
            (u128::from(bit_rate_bps) * u128::from(self.lead_90khz)).div_ceil(HZ_90K.into());
        let cpb_size_bits = raise(
            &mut stated.cpb_size_value_minus1,
            SIZE_SHIFT + hrd.common.cpb_size_scale,
            self.requested.and_then(|requested| requested.cpb_size_bits),
            filled_in_lead,
        );
        stated.cbr_flag = false;

        let change = StreamChange::Schedule { set, test: self.test, bit_rate_bps, cpb_size_bits };
        (*stated != before).then_some(change)
    }
}

/// Whether a variable rate delivers each unit of a run in time, with the delays as they are.
fn arrives_in_time(run: &CpbRun, bit_rate_bps: NonZeroU64) -> bool {
    let units = run.units.iter().map(|mut unit| {
        if unit.period.is_some() {
            unit.bits += MARGIN_BITS;
        }
        unit.schedule.bit_rate_bps = bit_rate_bps;
        unit.schedule.cpb_size_bits = u64::MAX;
        unit.schedule.mode = RateMode::Vbr;
        unit
    });
    let raised = CpbRun::new(units.collect());
    (0..raised.units.len()).all(|n| {
        !raised.underflows(n) && !matches!(raised.delay_fault(n), Some(DelayFault::AboveGap { .. }))
    })
}

/// One `hrd_parameters()` of a VPS, counted as `bsp_hrd_idx` does: those of the base VPS first.
fn nth_hrd(vps: &mut Vps, position: usize) -> Option<&mut HrdParameters> {
    let Some(added) = position.checked_sub(vps.hrds.len()) else {
        return Some(&mut vps.hrds[position].parameters);
    };
    let partition_hrd = vps.extension.as_mut()?.vui.as_mut()?.partition_hrd.as_mut()?;
    Some(&mut partition_hrd.added_hrds.get_mut(added)?.parameters)
}

/// Sets an element that counts in steps of 2^`shift` to the `requested` amount, or leaves it, and
/// raises it to `least`. Gives the amount that it then stands for.
fn raise(value_minus1: &mut u32, shift: u32, requested: Option<NonZeroU64>, least: u128) -> u64 {
    let stated = (u128::from(*value_minus1) + 1) << shift;
    let amount = requested.map_or(stated, |amount| amount.get().into()).max(least);
    let value = amount.div_ceil(1 << shift).clamp(1, u32::MAX.into()) as u32;
    *value_minus1 = value - 1;
    u64::from(value) << shift
}
