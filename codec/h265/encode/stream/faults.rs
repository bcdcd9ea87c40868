//! Plants the violations that a configuration asks for.
//!
//! A CPB is broken by a burst of filler data. Its schedule is chosen to fail on the burst, and all
//! others to pass.

use super::StreamAssembly;
use super::buffers::{ScheduleState, SignalledCpbs, TimingCarrier, one_second, signaller};
use crate::error::Result;
use crate::h265::encode::config::{Fault, FaultedTest, Rate};
use crate::h265::encode::validate::{EncoderSetup, require, wrong};
use crate::h265::hrd::signalling::representable;
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::unit::Schedule;
use crate::h265::limits::{LevelId, LevelTier, Tier};
use crate::ids::{AccessUnitId, LayerId};

const FIELD: &str = "faults";

/// By how much the buffer of a planted overflow is smaller than its access unit.
const OVERFLOW_BITS: u64 = 64;

/// An underflow or an overflow to plant.
struct PlantedCpbFault {
    test: FaultedTest,
    access_unit: AccessUnitId,
    is_overflow: bool,
}

fn cpb_faults(setup: &EncoderSetup) -> impl Iterator<Item = PlantedCpbFault> {
    setup.config.faults.iter().filter_map(|fault| match *fault {
        Fault::Underflow { test, access_unit } => {
            Some(PlantedCpbFault { test, access_unit, is_overflow: false })
        }
        Fault::Overflow { test, access_unit } => {
            Some(PlantedCpbFault { test, access_unit, is_overflow: true })
        }
        _ => None,
    })
}

/// The index of the CPB that a test has at all sub-layers.
fn cpb_index(buffers: &SignalledCpbs, test: FaultedTest) -> Result<usize> {
    let carrier = match test {
        FaultedTest::BaseLayer => TimingCarrier::Plain,
        FaultedTest::VpsBase { layer_set } => TimingCarrier::LayerSet(layer_set),
        FaultedTest::VpsExtension { ols, partition } => {
            TimingCarrier::Partition(ols, partition.into())
        }
    };
    buffers
        .list
        .iter()
        .rposition(|buffer| buffer.carrier == carrier)
        .ok_or_else(|| wrong(FIELD, format_args!("the stream has no test {test:?}")))
}

/// Refuses what can be seen to be wrong before any picture is coded.
pub(crate) fn check_faults(setup: &EncoderSetup) -> Result<()> {
    require(
        cpb_faults(setup).count() <= 1,
        FIELD,
        "a stream can have only one underflow or overflow",
    )?;
    for fault in cpb_faults(setup) {
        cpb_index(&SignalledCpbs::new(setup), fault.test)?;
    }
    let faults = &setup.config.faults;
    for (i, fault) in faults.iter().enumerate() {
        require(!faults[..i].contains(fault), FIELD, "one is listed twice")?;
    }

    // The filler that keeps the rate constant would come and go with the burst, and so disturb the
    // other CPBs.
    if matches!(setup.config.rate, Rate::Bits { mode: RateMode::Cbr, .. }) {
        require(
            cpb_faults(setup)
                .all(|fault| fault.test == FaultedTest::BaseLayer && !fault.is_overflow),
            FIELD,
            "at a constant rate, the only buffer fault is an Underflow of BaseLayer",
        )?;
    }

    let corrupts_hash =
        setup.config.faults.iter().any(|fault| matches!(fault, Fault::CorruptHash { .. }));
    require(!corrupts_hash || setup.config.hash.is_some(), FIELD, "there is no hash to corrupt")
}

impl StreamAssembly {
    /// Lets the CPBs with the user's rate be fitted anew if they cannot take the burst.
    pub(super) fn free_buffers_for_fault(&mut self) {
        if cpb_faults(&self.setup).next().is_none() {
            return;
        }
        for cpb in &mut self.buffers.list {
            if cpb.state == ScheduleState::Fixed {
                cpb.state = ScheduleState::Fitted;
            }
        }
    }

    /// The index of an access unit, and that of a layer's picture within it.
    fn place(&self, access_unit: AccessUnitId, layer: LayerId) -> Result<(usize, usize)> {
        let count = self.units.len();
        require(
            access_unit.index() < count,
            FIELD,
            format_args!("there is no access unit {access_unit} among {count}"),
        )?;
        let unit = access_unit.index();
        let pictures = &self.units[unit].pictures;
        match pictures.iter().position(|picture| picture.header.nuh_layer_id == layer) {
            Some(picture) => Ok((unit, picture)),
            None => {
                Err(wrong(FIELD, format_args!("access unit {access_unit} has no layer {layer}")))
            }
        }
    }

    pub(super) fn plant_buffer_fault(&mut self) -> Result<()> {
        let Some(fault) = cpb_faults(&self.setup).next() else { return Ok(()) };
        let cpb = cpb_index(&self.buffers, fault.test)?;
        let layer = self.buffers.list[cpb].counted.highest().unwrap_or_default();
        let (unit, _) = self.place(fault.access_unit, layer)?;
        let is_idr = self.units[unit].planned.nal_type.is_irap();
        require(
            !(fault.is_overflow && is_idr),
            FIELD,
            "an IDR picture cannot overflow a buffer without underflowing it too",
        )?;

        let burst_bits = if fault.is_overflow {
            2 * self.buffers.list[cpb].schedule.cpb_size_bits
        } else {
            self.bits_to_underflow(cpb, unit)
        };
        self.buffers.burst = Some((fault.access_unit, layer, burst_bits as usize / 8));
        self.buffers.list[cpb].state = ScheduleState::Fixed;
        if fault.is_overflow {
            self.schedule_overflow(cpb, unit);
        }
        self.fit_buffers()
    }

    /// The burst that makes an access unit late by an eighth of the buffer, which no change in the
    /// headers can make up for.
    fn bits_to_underflow(&self, cpb: usize, unit: usize) -> u64 {
        let schedule = self.buffers.list[cpb].schedule;
        let inputs = &self.cpb_inputs()[cpb];
        let mut model = signaller(schedule);
        for input in &inputs[..=unit] {
            model.deliver(input.slot, input.bits);
        }
        // At a constant rate, the burst first takes the place of the filler, which may be
        // nearly all of a unit.
        let filler_bits = if schedule.mode == RateMode::Cbr { inputs[unit].bits } else { 0 };
        model.spare_bits() as u64 + filler_bits + schedule.cpb_size_bits / 8
    }

    /// Gives a CPB a schedule that overflows at `unit`, which has the burst, and nowhere before.
    fn schedule_overflow(&mut self, cpb: usize, unit: usize) {
        let inputs = &self.cpb_inputs()[cpb];
        let mut largest_other = 0;
        for (i, input) in inputs.iter().enumerate() {
            if i != unit {
                largest_other = largest_other.max(input.bits);
            }
        }

        // The channel is so fast that nothing is late: any other access unit arrives in half a
        // tick.
        let cpb = &mut self.buffers.list[cpb];
        let tick = cpb.schedule.tick;
        let per_second = u64::from(tick.time_scale.get().div_ceil(tick.num_units.get()));
        let rate = (2 * largest_other * per_second).max(4 * cpb.schedule.bit_rate_bps.get());

        // The buffer is just too small for the burst, and the offset lets all of it arrive early.
        let cpb_size_bits = inputs[unit].bits - OVERFLOW_BITS;
        cpb.schedule = representable(Schedule { cpb_size_bits, ..one_second(cpb.schedule, rate) });
        cpb.extra_offset_90khz = cpb.schedule.longest_delay_90khz();
    }

    /// Plants the faults that have no bearing on the choice of schedules and levels.
    pub fn plant_other_faults(&mut self) -> Result<()> {
        for fault in self.setup.config.faults.clone() {
            match fault {
                Fault::UnderstateLevel => self.understate_level()?,
                Fault::CorruptHash { access_unit, layer } => {
                    let (unit, picture) = self.place(access_unit, layer)?;
                    if let Some(hash) = &mut self.units[unit].pictures[picture].hash {
                        hash.components[0][0] ^= 1;
                    }
                }
                Fault::DropReference { access_unit, layer } => {
                    self.drop_reference(access_unit, layer)?
                }
                Fault::Underflow { .. } | Fault::Overflow { .. } => {}
            }
        }
        Ok(())
    }

    fn understate_level(&mut self) -> Result<()> {
        let fitting = self.limits.levels[0].level;
        let lower = LevelId::all().take_while(|&level| level != fitting).last();
        let level = lower.ok_or_else(|| wrong(FIELD, "the stream fits the lowest level"))?;
        self.limits.levels[0] = LevelTier { level, tier: Tier::Main };
        Ok(())
    }

    fn drop_reference(&mut self, access_unit: AccessUnitId, layer: LayerId) -> Result<()> {
        let (unit, picture) = self.place(access_unit, layer)?;
        let planned = &self.units[unit].planned;
        let is_temporal_reference =
            self.units.iter().any(|other| other.planned.used.contains(&planned.number));
        let is_inter_layer_reference =
            self.setup.layers.iter().any(|above| above.reference == Some(layer));
        require(
            is_temporal_reference || is_inter_layer_reference,
            FIELD,
            format_args!("no picture refers to layer {layer} of access unit {access_unit}"),
        )?;
        require(
            !planned.nal_type.is_irap(),
            FIELD,
            "an IDR picture cannot be dropped: the sequence would lose more than a reference",
        )?;
        self.units[unit].pictures.remove(picture);
        Ok(())
    }
}
