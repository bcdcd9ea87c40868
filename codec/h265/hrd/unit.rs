//! What the coded picture buffer is told about an access unit.

use std::num::NonZeroU64;

use super::clock::{HZ_90K, Tick};
use super::timeline::RateMode;
use crate::bits::row;
use crate::ids::AccessUnitId;

/// One delivery schedule of an `hrd_parameters()`, with the clock tick that goes with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Schedule {
    /// `BitRate[SchedSelIdx]`.
    pub bit_rate_bps: NonZeroU64,
    /// `CpbSize[SchedSelIdx]`.
    pub cpb_size_bits: u64,
    pub mode: RateMode,
    /// `low_delay_hrd_flag[HighestTid]`.
    pub low_delay: bool,
    pub tick: Tick,
}

row!(Schedule { bit_rate_bps, cpb_size_bits, mode, low_delay, tick });
row!(RateMode: Vbr | Cbr);

impl Schedule {
    /// The time that the rate takes to fill the buffer, rounded down: the longest initial delay.
    pub fn fill_time_90khz(&self) -> u128 {
        u128::from(self.cpb_size_bits) * u128::from(HZ_90K) / u128::from(self.bit_rate_bps.get())
    }

    /// The same, within what a buffering period can state.
    pub fn longest_delay_90khz(&self) -> u32 {
        u32::try_from(self.fill_time_90khz()).unwrap_or(u32::MAX).max(1)
    }
}

/// The delays of a buffering period, for one schedule. The caller has chosen between the default
/// and the alternative ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PeriodDelays {
    /// `InitCpbRemovalDelay[SchedSelIdx]`.
    pub initial_delay_90khz: u32,
    /// `InitCpbRemovalDelayOffset[SchedSelIdx]`.
    pub initial_offset_90khz: u32,
    /// With `concatenation_flag`, `au_cpb_removal_delay_delta_minus1`.
    pub concatenation_delta_minus1: Option<u32>,
    /// `CpbDelayOffset`: the ticks of the leading pictures that are absent when the alternative
    /// delays are in use.
    pub cpb_delay_offset: u32,
}

row!(PeriodDelays {
    initial_delay_90khz,
    initial_offset_90khz,
    concatenation_delta_minus1,
    cpb_delay_offset
});

impl PeriodDelays {
    /// How long before its removal a unit may begin to arrive at a variable rate: the initial delay
    /// for the first unit of the period (C-7), and the offset too for the others (C-6).
    pub fn lead_90khz(&self, starts_period: bool) -> u64 {
        let offset = if starts_period { 0 } else { self.initial_offset_90khz };
        u64::from(self.initial_delay_90khz) + u64::from(offset)
    }
}

/// What gives an access unit its nominal removal time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RemovalDelay {
    /// It initializes the HRD, once all units before it have left, and is due after its period's
    /// initial delay. Its first bit comes at once, unless it is that of a bitstream partition other
    /// than the base one.
    Start { arrival_delay_90khz: u32 },
    /// `au_cpb_removal_delay_minus1`: a counter of `length_bits` that starts at the latest earlier
    /// buffering period.
    Counter { minus1: u32, length_bits: u8 },
    /// So many clock ticks after the access unit before it.
    After { ticks: u32 },
}

row!(
    RemovalDelay as (u8, (u32, u8)),
    |delay| match delay {
        Self::Start { arrival_delay_90khz } => (0, (arrival_delay_90khz, 0)),
        Self::Counter { minus1, length_bits } => (1, (minus1, length_bits)),
        Self::After { ticks } => (2, (ticks, 0)),
    },
    |(variant, (count, length_bits))| match variant {
        0 => Self::Start { arrival_delay_90khz: count },
        1 => Self::Counter { minus1: count, length_bits },
        _ => Self::After { ticks: count },
    }
);

/// What enters and leaves the buffer as one: an access unit as a test counts it, or a decoding
/// unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CpbUnit {
    pub id: AccessUnitId,
    /// `sizeInbits`.
    pub bits: u64,
    pub schedule: Schedule,
    /// The buffering period that starts here. A unit that initializes the HRD has one.
    pub period: Option<PeriodDelays>,
    pub removal_delay: RemovalDelay,
    /// See [`is_discardable`].
    pub discardable: bool,
}

row!(CpbUnit { id, bits, schedule, period, removal_delay, discardable });

impl CpbUnit {
    /// Whether it initializes the HRD, as access unit 0 does in C.1.
    pub fn initializes(&self) -> bool {
        matches!(self.removal_delay, RemovalDelay::Start { .. })
    }
}
