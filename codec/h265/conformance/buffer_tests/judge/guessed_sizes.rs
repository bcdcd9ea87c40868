//! Which faults of a buffer depend on the sizes that were guessed for a file without start codes.
//!
//! The encoder's own byte stream may have been smaller, by zero bytes and by what the muxer repeats
//! or keeps in its header. It may have been larger by any amount, as muxers drop trailing zeros. A
//! stream with layers in other tracks is larger than what was read, too.

use crate::container::Origin;
use crate::h265::conformance::buffer_tests::results::HrdKind;
use crate::h265::conformance::buffer_tests::run::HrdRun;
use crate::h265::hrd::cpb::{CpbRun, DelayFault};
use crate::h265::hrd::fullness::CpbFaults;
use crate::h265::hrd::timeline::{CpbFault, RateMode};
use crate::h265::index::Index;
use crate::h265::syntax::NalType;
use crate::ids::AccessUnitId;

/// The faults that a run has even with the smallest access units that the file allows.
pub(super) struct GuessedSizes {
    /// For each unit, a [`fault_bit`] for each fault.
    faults_at_smallest: Vec<u8>,
}

fn fault_bit(fault: CpbFault) -> u8 {
    1 << fault as u8
}

/// The bits of an access unit that the encoder's byte stream need not have had.
fn doubtful_bits(index: &Index, id: AccessUnitId) -> u64 {
    let mut bytes = 0;
    for (position, nal_id) in index.access_unit(id).nal_units().enumerate() {
        let nal = index.nal(nal_id);
        let is_parameter_set =
            matches!(nal.header.nal_unit_type, NalType::VPS | NalType::SPS | NalType::PPS);
        if is_parameter_set || nal.span.origin != Origin::Sample {
            // The muxer may have added it.
            bytes += u64::from(nal.span.stream_size);
        } else if position > 0 {
            // Its start code may have had no zero_byte.
            bytes += 1;
        }
    }
    8 * bytes
}

impl GuessedSizes {
    /// `None` if the sizes are exact, or there is no fault to doubt.
    pub fn of(run: &HrdRun) -> Option<Self> {
        let index = run.input.index;
        let lacks_start_codes =
            run.model.sizes_reconstructed && run.input.test.id.hrd != Some(HrdKind::Vcl);
        let is_guessed = lacks_start_codes || index.is_split();
        if !is_guessed || run.violations.is_empty() {
            return None;
        }

        let smallest_units = run.cpb.units.iter().map(|mut unit| {
            if lacks_start_codes {
                unit.bits = unit.bits.saturating_sub(doubtful_bits(index, unit.id));
            }
            unit
        });
        let smallest = CpbRun::new(smallest_units.collect());
        let mut faults_at_smallest = vec![0; smallest.units.len()];
        for (n, violation) in CpbFaults::of(&smallest, |_, _| true).violations.iter() {
            faults_at_smallest[n] |= fault_bit(violation.fault);
        }
        Some(Self { faults_at_smallest })
    }

    /// Whether unit `n` has `fault` in every byte stream that the file may have been made from.
    pub fn is_certain(&self, run: &HrdRun, n: usize, fault: CpbFault) -> bool {
        let padding_may_prevent_it = match fault {
            CpbFault::Overflow => run.cpb.units.at(n).schedule.mode == RateMode::Cbr,
            CpbFault::InitialDelay => {
                matches!(run.cpb.delay_fault(n), Some(DelayFault::BelowGap { .. }))
            }
            CpbFault::Underflow | CpbFault::RemovalOrder => false,
        };
        !padding_may_prevent_it && self.faults_at_smallest[n] & fault_bit(fault) != 0
    }
}
