//! Mends the tests whose parameters are in the VPS, and the temporal subsets that share their
//! messages, by a higher rate and a larger buffer. The messages stay.
//!
//! At a variable rate, a higher one lets no access unit arrive later. And a buffer that the rate
//! takes the longest initial delay and offset to fill cannot overflow.

use std::num::NonZeroU64;

use super::RepairOptions;
use super::hrd::{OF_DELIVERY, kept_subsets};
use super::state::RepairState;
use crate::error::{Error, Result};
use crate::finding::units::{bits, rate};
use crate::h265::conformance::buffer_tests::results::{HrdKind, Operation, TestId, TestKind};
use crate::h265::conformance::buffer_tests::trial::Trial;
use crate::h265::conformance::buffer_tests::what_if::WhatIf;
use crate::h265::hrd::clock::HZ_90K;
use crate::h265::hrd::cpb::{DelayFault, Run};
use crate::h265::hrd::load::lowest_that;
use crate::h265::hrd::signalling::{RATE_SHIFT, SIZE_SHIFT};
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::unit::{Schedule, Unit};
use crate::h265::syntax::{Body, HrdParameters};
use crate::ids::LayerId;

/// What an access unit may grow by, when its VPS states larger values.
const MARGIN_BITS: u64 = 128;
const HIGHEST_RATE_BPS: u64 = 1 << 36;

/// The least that one schedule must offer.
struct Raise {
    test: TestId,
    /// `None` for the parameters of the SPS.
    vps_index: Option<usize>,
    schedule_index: usize,
    bit_rate_bps: u64,
    lead_90khz: u64,
    wish: Option<Wish>,
}

/// Values to state for one of these tests, in place of its own.
#[derive(Clone, Copy)]
pub(super) struct Wish {
    test: TestId,
    bit_rate_bps: Option<NonZeroU64>,
    cpb_size_bits: Option<NonZeroU64>,
}

impl Wish {
    /// `None` if there are no values, or if they are for a new HRD of the base layer.
    pub fn of(state: &RepairState, options: &RepairOptions) -> Result<Option<Self>> {
        let RepairOptions { test, bit_rate_bps, cpb_size_bits, .. } = *options;
        let Some(id) = test.filter(|_| bit_rate_bps.or(cpb_size_bits).is_some()) else {
            return Ok(None);
        };
        let test = state.check.tests.iter().find(|test| test.id() == id);
        match test.ok_or_else(|| Error::NotFound(format!("the stream has no test {id}")))? {
            test if test.kind == TestKind::BaseLayer && !kept_subsets(state)(test) => Ok(None),
            test if test.hrd.is_none() || test.operation == Operation::DecodingUnits => {
                Err(Error::Unsupported(format!("no rate or size can be stated for {id}")))
            }
            _ => Ok(Some(Self { test: id, bit_rate_bps, cpb_size_bits })),
        }
    }
}

pub(super) fn repair(state: &mut RepairState, wish: Option<Wish>) -> Result<()> {
    let suite = state.suite();
    let mut raises = Vec::new();
    let is_kept = kept_subsets(state);
    for test in state
        .check
        .tests
        .iter()
        .filter(|it| (it.kind != TestKind::BaseLayer || is_kept(it)) && it.hrd.is_some())
    {
        state.progress.step(0, 1)?;
        let wish = wish.filter(|wish| wish.test == test.id());
        let fails = test.findings.iter().any(|it| it.is_of_any(&OF_DELIVERY));
        if test.operation != Operation::DecodingUnits && (fails || wish.is_some()) {
            raises
                .extend(Raise::for_trial(&suite.trial(Some(test.id()), WhatIf::default())?, wish));
        }
    }
    // A wish may lower a schedule, so it goes before the raises of other tests that share it.
    raises.sort_by_key(|raise| raise.wish.is_none());
    if raises.is_empty() {
        return Ok(());
    }
    state.edit_parameter_sets(|layer, body, changes| {
        changes.extend(raises.iter().filter_map(|raise| raise.apply(layer, body)))
    })
}

impl Raise {
    /// `None` if no rate is enough, as when an initial delay is longer than the time to its
    /// removal.
    fn for_trial(trial: &Trial, wish: Option<Wish>) -> Option<Self> {
        let bench = &trial.bench;
        let units = &trial.run.units;
        let binding = bench.test.bind(&trial.portion(0).active(bench.index).sets)?;
        let is_enough = |bit_rate_bps: NonZeroU64| {
            let raised = |unit: Unit| Unit {
                bits: unit.bits + if unit.period.is_some() { MARGIN_BITS } else { 0 },
                schedule: Schedule {
                    bit_rate_bps,
                    cpb_size_bits: u64::MAX,
                    mode: RateMode::Vbr,
                    ..unit.schedule
                },
                ..unit
            };
            let run = Run::new(units.iter().map(raised).collect());
            (0..units.len()).all(|n| {
                !run.underflows(n)
                    && !matches!(run.delay_fault(n), Some(DelayFault::AboveGap { .. }))
            })
        };
        Some(Self {
            test: bench.test.id,
            vps_index: binding.vps_index,
            schedule_index: binding.schedule_index,
            bit_rate_bps: lowest_that(HIGHEST_RATE_BPS, is_enough)?.get(),
            lead_90khz: units
                .iter()
                .filter_map(|unit| Some(unit.period?.lead_90khz(false)))
                .max()?,
            wish,
        })
    }

    /// The parameters of its test, if `body` has them, and the name of that set.
    fn parameters<'a>(
        &self,
        layer: LayerId,
        body: &'a mut Body,
    ) -> Option<(&'a mut HrdParameters, &'static str)> {
        match (body, self.vps_index) {
            (Body::Vps(vps), Some(at)) => {
                let partitions =
                    vps.extension.as_mut().and_then(|it| it.vui.as_mut()?.partition_hrd.as_mut());
                let added = partitions
                    .into_iter()
                    .flat_map(|it| &mut it.added_hrds)
                    .map(|it| &mut it.parameters);
                Some((
                    vps.hrds.iter_mut().map(|it| &mut it.parameters).chain(added).nth(at)?,
                    "VPS",
                ))
            }
            (Body::Sps(sps), None)
                if layer == LayerId::BASE
                    && self.test.max_tid.index() < sps.sps_max_sub_layers_minus1 =>
            {
                Some((sps.vui.as_mut()?.hrd.as_mut()?, "SPS"))
            }
            _ => None,
        }
    }

    /// Says what it changed, if anything.
    fn apply(&self, layer: LayerId, body: &mut Body) -> Option<String> {
        let (hrd, set) = self.parameters(layer, body)?;
        let sub_layer =
            hrd.sub_layers.iter_mut().take(self.test.max_tid.index() + 1).next_back()?;
        let schedules = if self.test.hrd == Some(HrdKind::Nal) {
            &mut sub_layer.nal
        } else {
            &mut sub_layer.vcl
        };
        let stated = schedules.get_mut(self.schedule_index)?;
        let before = *stated;
        let raise = |minus1: &mut u32, wished: Option<NonZeroU64>, least: u128, shift: u32| {
            let start =
                wished.map_or((u128::from(*minus1) + 1) << shift, |value| value.get().into());
            *minus1 = start.max(least).div_ceil(1 << shift).clamp(1, u32::MAX.into()) as u32 - 1;
            (u64::from(*minus1) + 1) << shift
        };
        let rate_shift = RATE_SHIFT + hrd.common.bit_rate_scale;
        let size_shift = SIZE_SHIFT + hrd.common.cpb_size_scale;
        let (wished_rate, wished_size) =
            self.wish.map_or((None, None), |it| (it.bit_rate_bps, it.cpb_size_bits));
        let bit_rate_bps = raise(
            &mut stated.bit_rate_value_minus1,
            wished_rate,
            self.bit_rate_bps.into(),
            rate_shift,
        );
        let least_bits =
            (u128::from(bit_rate_bps) * u128::from(self.lead_90khz)).div_ceil(HZ_90K.into());
        let cpb_size_bits =
            raise(&mut stated.cpb_size_value_minus1, wished_size, least_bits, size_shift);
        stated.cbr_flag = false;
        let rate = rate(bit_rate_bps);
        let size = bits(cpb_size_bits as f64);
        (*stated != before).then(|| {
            format!("The {set} states VBR at {rate} with a buffer of {size} for {}.", self.test)
        })
    }
}
