//! Step 4: takes the sub-bitstream of a test through the buffers.
//!
//! [`signalled`] takes the schedule and the times from the stream, and [`assumed`] from its level
//! and its picture rate. Both give an [`HrdRun`], from which [`sub_dpb`] runs the DPB of each
//! layer. Faults of the timing messages themselves are reported here, in the one pass that unpacks
//! them.

pub(super) mod assumed;
mod decoding_units;
mod sei_consistency;
pub(super) mod signalled;
pub(super) mod sub_dpb;

use std::sync::Arc;

use super::bind::timing_sei::TimingSei;
use super::extract::{ExtractedAccessUnit, SubBitstream};
use super::results::{BufferModel, Operation, Sources, TimingSource};
use super::select::SelectedTest;
use crate::bits::{Table, row};
use crate::finding::Place;
use crate::h265::hrd::cpb::CpbRun;
use crate::h265::hrd::fullness::{CpbFaults, Overflow};
use crate::h265::hrd::timeline::{CpbFault, CpbViolation, RateMode};
use crate::h265::hrd::what_if::WhatIf;
use crate::h265::index::{Index, Picture};
use crate::h265::syntax::hrd::SubLayerHrd;
use crate::ids::PictureId;

/// What a run is made from.
#[derive(Clone)]
pub(crate) struct HrdInput<'a> {
    pub index: &'a Index,
    pub(super) sei: &'a TimingSei,
    pub test: SelectedTest,
    pub(super) bitstream: Arc<SubBitstream>,
    pub(super) what_if: WhatIf,
}

impl HrdInput<'_> {
    /// Whether a what-if replaces the delivery of the signalled or the `assumed` model.
    fn is_tried(&self, assumed: bool) -> bool {
        self.what_if.sets_buffer() || (!assumed && self.what_if.frame_rate.is_some())
    }
}

/// What a run knows of an access unit, or a decoding unit, beyond what the CPB is told.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UnitTiming {
    /// The place of its access unit in the sub-bitstream.
    position: usize,
    pub(super) decoding_unit: Option<usize>,
    /// [`TimingSource::Default`] also where its picture timing message is missing.
    pub source: TimingSource,
    /// The clock ticks from its removal to its output.
    pub output_delay: Option<i64>,
    /// The clock ticks for which it is shown, where a fixed picture rate or an assumed model says
    /// so.
    pub duration: Option<u32>,
}

row!(UnitTiming { position, decoding_unit, source, output_delay, duration });
row!(TimingSource: Sei | Bitstream | Container | User | Default);

/// One test, taken through its coded picture buffer.
///
/// Its units are numbered from 0, as `n` and `m` are in C.1.
pub(crate) struct HrdRun<'a> {
    pub input: HrdInput<'a>,
    /// One for each unit of `cpb`.
    pub timings: Table<UnitTiming>,
    pub cpb: CpbRun,
    pub(super) overflows: Vec<Overflow>,
    /// Each with the number of its unit.
    pub(super) violations: Table<(usize, CpbViolation)>,
    pub model: BufferModel,
    pub(super) sources: Sources,
}

/// A picture that a run decodes.
#[derive(Clone, Copy)]
pub(crate) struct RunPicture<'a> {
    /// The number of its unit in the run.
    pub unit: usize,
    pub id: PictureId,
    pub picture: &'a Picture,
    /// Those of its layer's NAL units in the access unit.
    pub bytes: u64,
}

impl<'a> HrdRun<'a> {
    /// `None` if there is no access unit.
    fn new(
        input: HrdInput<'a>,
        timings: Table<UnitTiming>,
        cpb: CpbRun,
        sources: Sources,
    ) -> Option<Self> {
        let first = cpb.units.get(0)?;
        let first_source = timings.get(0)?.source;
        let assumed = sources.hrd_parameters.is_none();
        let tried = input.is_tried(assumed);
        let has_own_delays = !assumed && !tried;

        // A fault counts only if it comes from the stream or from a value to try, and not from a
        // time or a delay that stands in for a missing one.
        let counts = |n, fault| match fault {
            CpbFault::Underflow => assumed || timings.at(n).source == TimingSource::Sei,
            CpbFault::RemovalOrder => timings.at(n).source == TimingSource::Sei,
            // With other delays than the stream's, a variable rate pauses when the buffer is full.
            CpbFault::Overflow => has_own_delays || cpb.units.at(n).schedule.mode == RateMode::Cbr,
            CpbFault::InitialDelay if input.test.id.operation == Operation::DecodingUnits => false,
            CpbFault::InitialDelay => has_own_delays || (tried && cpb.units.at(n).initializes()),
        };
        let CpbFaults { violations, overflows } = CpbFaults::of(&cpb, counts);

        let model = BufferModel {
            assumed,
            tried,
            bit_rate_bps: first.schedule.bit_rate_bps.get(),
            cpb_size_bits: first.schedule.cpb_size_bits,
            mode: first.schedule.mode,
            low_delay: first.schedule.low_delay,
            initial_delay_90khz: first.period.unwrap_or_default().initial_delay_90khz.into(),
            timing: if assumed { first_source } else { TimingSource::Sei },
            sizes_reconstructed: input.index.are_sizes_reconstructed(),
            holds: violations.is_empty(),
        };
        Some(Self { input, timings, cpb, overflows, violations, model, sources })
    }

    pub fn unit_count(&self) -> usize {
        self.timings.len()
    }

    /// The access unit that unit `n` is, or is a part of.
    #[inline(always)]
    pub fn access_unit(&self, n: usize) -> ExtractedAccessUnit {
        self.input.bitstream.access_units.at(self.timings.at(n).position)
    }

    pub(super) fn place(&self, n: usize) -> Place {
        self.access_unit(n).place(self.input.index)
    }

    /// The pictures that the test decodes, in decoding order. A run by decoding unit has none.
    pub fn pictures(&self) -> impl Iterator<Item = RunPicture<'a>> {
        let index = self.input.index;
        let whole = (0..self.unit_count()).filter(|&n| self.timings.at(n).decoding_unit.is_none());
        whole.flat_map(move |unit| {
            let listed = self.input.bitstream.pictures.list(self.access_unit(unit).pictures);
            listed.map(move |(id, bytes)| RunPicture {
                unit,
                id,
                picture: index.picture(id),
                bytes,
            })
        })
    }
}

/// For how many field or frame periods a picture is shown (Table D.2).
fn display_periods(pic_struct: u8) -> u32 {
    match pic_struct {
        // Two fields, or frame doubling.
        3 | 4 | 7 => 2,
        // Two fields with the first repeated, or frame tripling.
        5 | 6 | 8 => 3,
        _ => 1,
    }
}

/// The clock ticks that a picture lasts, if the picture rate is fixed (E-76).
fn fixed_duration(sub_layer: &SubLayerHrd, pic_struct: u8) -> Option<u32> {
    let elemental_duration = sub_layer.elemental_duration_in_tc_minus1.saturating_add(1);
    let ticks = elemental_duration.saturating_mul(display_periods(pic_struct));
    sub_layer.fixed_pic_rate_within_cvs_flag.then_some(ticks)
}
