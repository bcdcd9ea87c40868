//! Which faults of a buffer hang on the sizes that were guessed for a file without start codes.
//!
//! The encoder's own byte stream may have been smaller, by zero bytes and by what the muxer repeats
//! or keeps in its header. It may have been larger by any amount, as muxers drop trailing zeros. A
//! stream with layers in other tracks is larger than what was read, too.

use super::trial::Trial;
use crate::container::Origin;
use crate::h265::conformance::buffer_tests::results::HrdKind;
use crate::h265::hrd::cpb::{DelayFault, Run};
use crate::h265::hrd::fullness::Faults;
use crate::h265::hrd::timeline::{CpbFault, RateMode};
use crate::h265::hrd::unit::Unit;
use crate::h265::index::Index;
use crate::h265::syntax::NalType;
use crate::ids::AccessUnitId;

/// The faults that each step of a trial has even with the smallest access units, a bit each; `None`
/// where its sizes are exact.
pub(super) struct Certainty(Option<Vec<u8>>);

/// The bits of an access unit that the byte stream need not have had.
fn doubtful_bits(index: &Index, id: AccessUnitId) -> u64 {
    let bytes = index.access_unit(id).nal_units().map(|id| index.nal(id)).enumerate().map(
        |(position, nal)| {
            let is_set =
                matches!(nal.header.nal_unit_type, NalType::VPS | NalType::SPS | NalType::PPS);
            if is_set || nal.span.origin != Origin::Sample {
                nal.span.stream_size
            } else {
                u32::from(position > 0)
            }
        },
    );
    8 * bytes.map(u64::from).sum::<u64>()
}

impl Certainty {
    pub fn of(trial: &Trial) -> Self {
        let lacks_start_codes =
            trial.model.sizes_reconstructed && trial.bench.test.id.hrd != Some(HrdKind::Vcl);
        let is_guessed = lacks_start_codes || trial.bench.index.is_split();
        Self((is_guessed && !trial.violations.is_empty()).then(|| {
            let lean = |unit: Unit| Unit {
                bits: unit.bits.saturating_sub(if lacks_start_codes {
                    doubtful_bits(trial.bench.index, unit.id)
                } else {
                    0
                }),
                ..unit
            };
            let run = Run::new(trial.run.units.iter().map(lean).collect());
            let mut faults = vec![0; run.units.len()];
            for (n, it) in Faults::of(&run, |_, _| true).violations.iter() {
                faults[n] |= 1 << it.fault as u8;
            }
            faults
        }))
    }

    /// Whether step `n` has `fault` in every byte stream that the file may have been made from.
    pub fn holds(&self, trial: &Trial, n: usize, fault: CpbFault) -> bool {
        let is_mended_by_padding = match fault {
            CpbFault::Overflow => trial.run.units.at(n).schedule.mode == RateMode::Cbr,
            CpbFault::InitialDelay => {
                matches!(trial.run.delay_fault(n), Some(DelayFault::BelowGap { .. }))
            }
            CpbFault::Underflow | CpbFault::RemovalOrder => false,
        };
        self.0.as_ref().is_none_or(|lean| !is_mended_by_padding && lean[n] & 1 << fault as u8 != 0)
    }
}
