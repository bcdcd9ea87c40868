//! Plants the violations that a configuration asks for.
//!
//! A buffer is broken by a burst of filler data. Its schedule is chosen to fail on that, and all
//! others to take it.

use super::Assembly;
use super::buffers::{Buffers, Carrier, Choice, one_second, signaller};
use crate::error::Result;
use crate::h265::encode::config::{Fault, FaultedTest, Rate};
use crate::h265::encode::validate::{Setup, require, wrong};
use crate::h265::hrd::signalling::representable;
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::unit::Schedule;
use crate::h265::limits::{LevelId, LevelTier, Tier};
use crate::ids::{AccessUnitId, LayerId};

const FIELD: &str = "faults";

/// The test and the access unit of the fault in a buffer, and whether it is an overflow.
fn buffer_faults(setup: &Setup) -> impl Iterator<Item = (FaultedTest, AccessUnitId, bool)> {
    setup.config.faults.iter().filter_map(|fault| match *fault {
        Fault::Underflow { test, access_unit } => Some((test, access_unit, false)),
        Fault::Overflow { test, access_unit } => Some((test, access_unit, true)),
        _ => None,
    })
}

/// The place in the list of the buffer that a test has at all sub-layers.
fn buffer_of(buffers: &Buffers, test: FaultedTest) -> Result<usize> {
    let carrier = match test {
        FaultedTest::BaseLayer => Carrier::Plain,
        FaultedTest::VpsBase { layer_set } => Carrier::LayerSet(layer_set),
        FaultedTest::VpsExtension { ols, partition } => Carrier::Partition(ols, partition.into()),
    };
    buffers
        .list
        .iter()
        .rposition(|buffer| buffer.carrier == carrier)
        .ok_or_else(|| wrong(FIELD, format_args!("the stream has no test {test:?}")))
}

/// Refuses what can be seen to be wrong before any picture is coded.
pub(crate) fn check_faults(setup: &Setup) -> Result<()> {
    require(
        buffer_faults(setup).count() <= 1,
        FIELD,
        "a stream can have only one underflow or overflow",
    )?;
    for (test, ..) in buffer_faults(setup) {
        buffer_of(&Buffers::new(setup), test).map(drop)?;
    }
    let faults = &setup.config.faults;
    require(
        faults.iter().enumerate().all(|(i, it)| !faults[..i].contains(it)),
        FIELD,
        "one is listed twice",
    )?;
    // The filler that keeps the rate constant would come and go with the burst, and so disturb the
    // other buffers.
    let is_constant = matches!(setup.config.rate, Rate::Bits { mode: RateMode::Cbr, .. });
    let suits_rate = buffer_faults(setup)
        .all(|(test, _, overflows)| !is_constant || test == FaultedTest::BaseLayer && !overflows);
    require(
        suits_rate,
        FIELD,
        "at a constant rate, the only buffer fault is an Underflow of BaseLayer",
    )?;
    let corrupts_hash =
        setup.config.faults.iter().any(|fault| matches!(fault, Fault::CorruptHash { .. }));
    require(!corrupts_hash || setup.config.hash.is_some(), FIELD, "there is no hash to corrupt")
}

impl Assembly {
    /// The user's rate stays for the buffer that is to run dry, and for those that can take the
    /// burst.
    pub(super) fn free_buffers_for_fault(&mut self) {
        if buffer_faults(&self.setup).next().is_some() {
            let settled =
                self.buffers.list.iter_mut().filter(|buffer| buffer.choice == Choice::Fixed);
            for buffer in settled {
                buffer.choice = Choice::Fitted;
            }
        }
    }

    fn place(&self, access_unit: AccessUnitId, layer: LayerId) -> Result<(usize, usize)> {
        let count = self.units.len();
        require(
            access_unit.index() < count,
            FIELD,
            format_args!("there is no access unit {access_unit} among {count}"),
        )?;
        let at = self.units[access_unit.index()]
            .pictures
            .iter()
            .position(|picture| picture.header.nuh_layer_id == layer);
        Ok((
            access_unit.index(),
            at.ok_or_else(|| {
                wrong(FIELD, format_args!("access unit {access_unit} has no layer {layer}"))
            })?,
        ))
    }

    pub(super) fn plant_buffer_fault(&mut self) -> Result<()> {
        let Some((test, access_unit, overflows)) = buffer_faults(&self.setup).next() else {
            return Ok(());
        };
        let at = buffer_of(&self.buffers, test)?;
        let sound = self.buffers.list[at].schedule;
        let layer = self.buffers.list[at].counted.highest().unwrap_or_default();
        let (unit, _) = self.place(access_unit, layer)?;
        let starts_period = self.units[unit].planned.nal_type.is_irap();
        require(
            !(overflows && starts_period),
            FIELD,
            "an IDR picture comes too late to overflow a buffer without underflowing it",
        )?;
        let mut model = signaller(sound);
        let mut filler_bits = 0;
        for delivery in &self.deliveries()[at][..=unit] {
            model.deliver(delivery.slot, delivery.bits);
            // At a constant rate, the burst first takes the place of the filler, which may be
            // nearly all of a unit.
            filler_bits = if sound.mode == RateMode::Cbr { delivery.bits } else { 0 };
        }
        // An underflow is by an eighth of the buffer, which no change in the headers can make up
        // for.
        let late_bits = model.spare_bits() as u64 + filler_bits + sound.cpb_size_bits / 8;
        let burst_bits = if overflows { 2 * sound.cpb_size_bits } else { late_bits };
        self.buffers.burst = Some((access_unit, layer, burst_bits as usize / 8));
        self.buffers.list[at].choice = Choice::Fixed;
        if overflows {
            // The bits may come too early. The buffer is made just too small for the burst, and the
            // channel so fast that nothing else piles up or is late.
            let bits: Vec<u64> =
                self.deliveries()[at].iter().map(|delivery| delivery.bits).collect();
            let largest_other = bits
                .iter()
                .enumerate()
                .filter(|&(i, _)| i != unit)
                .map(|(_, &bits)| bits)
                .max()
                .unwrap_or(0);
            let per_second =
                u64::from(sound.tick.time_scale.get().div_ceil(sound.tick.num_units.get()));
            let rate = (2 * largest_other * per_second).max(4 * sound.bit_rate_bps.get());
            let buffer = &mut self.buffers.list[at];
            buffer.schedule = representable(Schedule {
                cpb_size_bits: bits[unit] - 64,
                ..one_second(sound, rate)
            });
            buffer.extra_offset_90khz = buffer.schedule.longest_delay_90khz();
        }
        self.fit_buffers()
    }

    /// Plants the faults that have no bearing on the choice of schedules and levels.
    pub fn plant_other_faults(&mut self) -> Result<()> {
        for fault in self.setup.config.faults.clone() {
            match fault {
                Fault::UnderstateLevel => {
                    let lower = LevelId::all()
                        .take_while(|&level| level != self.claims.levels[0].level)
                        .last();
                    let level =
                        lower.ok_or_else(|| wrong(FIELD, "the stream fits the lowest level"))?;
                    self.claims.levels[0] = LevelTier { level, tier: Tier::Main };
                }
                Fault::CorruptHash { access_unit, layer } => {
                    let (unit, picture) = self.place(access_unit, layer)?;
                    if let Some(hash) = &mut self.units[unit].pictures[picture].hash {
                        hash.components[0][0] ^= 1;
                    }
                }
                Fault::DropReference { access_unit, layer } => {
                    let (unit, picture) = self.place(access_unit, layer)?;
                    let is_used =
                        self.units.iter().any(|later| {
                            later.planned.used.contains(&self.units[unit].planned.number)
                        }) || self.setup.layers.iter().any(|above| above.reference == Some(layer));
                    require(
                        is_used,
                        FIELD,
                        format_args!(
                            "no picture refers to layer {layer} of access unit {access_unit}"
                        ),
                    )?;
                    let is_idr = self.units[unit].planned.nal_type.is_irap();
                    require(
                        !is_idr,
                        FIELD,
                        "without its IDR picture, a sequence would not just lack a reference",
                    )?;
                    self.units[unit].pictures.remove(picture);
                }
                Fault::Underflow { .. } | Fault::Overflow { .. } => {}
            }
        }
        Ok(())
    }
}
