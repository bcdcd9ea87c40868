//! `slice_segment_data()` (7.3.8): parses each block and has it reconstructed at once.

mod inter;
mod intra;
mod limits;
mod observer;
mod palette;
mod quantizer;
mod residual;
mod sao;
mod transform;
mod unit;

use self::observer::Ledger;
use self::quantizer::Quantizer;
use super::target::{Entropy, Target};
use crate::coding::contexts::{ContextId, Contexts};
use crate::coding::engine::Engine;
use crate::coding::grid::Ctb;
use crate::coding::motion::MotionContext;
use crate::coding::quantization::ScalingMatrices;
use crate::dsp::Extensions;
use crate::finding::Rule;
use crate::finding::rules::{decoding as rules, ranges};
use crate::syntax::{Pps, SliceHeader, Sps};
use crate::{BitUse, ChromaFormat, IntraMode};

/// A broken rule, at a byte of the slice data.
pub(super) struct Fault {
    pub rule: &'static Rule,
    pub byte: usize,
    pub message: String,
}

impl Fault {
    /// At the byte that the arithmetic decoder has come to.
    pub fn at(engine: &Engine, rule: &'static Rule, message: String) -> Self {
        Self { rule, byte: (engine.position() / 8).min(engine.data().len().saturating_sub(1)), message }
    }

    /// Checks what follows the bin that ends a segment.
    pub fn of_ending(engine: &Engine) -> Result<(), Self> {
        let (end, is_aligned) = engine.aligned_end();
        let excess = &engine.data()[end..];
        if excess.iter().any(|&byte| byte != 0) {
            let message = format!("A slice segment ends with {} bytes of its NAL unit to spare.", excess.len());
            return Err(Self::at(engine, rules::EXCESS, message));
        }
        if !is_aligned {
            return Err(Self::at(engine, rules::TERMINATION, "A slice segment lacks its trailing bits.".into()));
        }
        Ok(())
    }
}

/// What all segments of a slice share.
pub(super) struct Slice<'a> {
    pub sps: &'a Sps,
    pub pps: &'a Pps,
    pub header: &'a SliceHeader,
    /// The place in coding order of its first CTB.
    pub start: usize,
    pub motion: MotionContext<'a>,
    pub matrices: Option<&'a ScalingMatrices>,
}

impl Slice<'_> {
    /// What each of its CTBs in a tile starts with.
    pub fn ctb(&self, tile: usize) -> Ctb {
        Ctb {
            slice: self.start as u32,
            tile: tile as u32,
            filters_across_slices: self.header.slice_loop_filter_across_slices_enabled_flag,
            deblocks: !self.header.deblocking.disabled,
            beta_offset: 2 * self.header.deblocking.beta_offset_div2 as i8,
            tc_offset: 2 * self.header.deblocking.tc_offset_div2 as i8,
            ..Ctb::default()
        }
    }
}

/// What came of a slice segment.
#[derive(Default)]
pub(super) struct SegmentOutcome {
    /// Where in the data each tile or wavefront row after the first began.
    pub substreams: Vec<usize>,
    /// The first value that was out of range. It was clipped, and decoding went on.
    pub bad_value: Option<Fault>,
    /// Why decoding stopped early, or did not end as it must.
    pub failure: Option<Fault>,
    /// The limits that it breaks without harm to decoding.
    pub breaches: Vec<Fault>,
}

struct SliceDecoder<'a, 'b> {
    slice: &'a Slice<'a>,
    sps: &'a Sps,
    pps: &'a Pps,
    chroma: ChromaFormat,
    target: &'a mut Target<'b>,
    engine: Engine<'a>,
    extensions: Extensions,
    entropy: Entropy,
    quantizer: Quantizer,
    /// The luma modes to the left of each row of 4x4 blocks of the CTB, and above each column.
    left_modes: [IntraMode; 16],
    above_modes: [IntraMode; 16],
    restricts_vectors: bool,
    /// The bit of the data at which the CTU began, moved on by the PCM samples in it.
    ctu_start: usize,
    max_ctu_bits: usize,
    ledger: Ledger,
    outcome: SegmentOutcome,
}

/// Decodes a segment from `target.next` on, and stops before the CTB `limit` at the latest.
pub(super) fn decode_segment(slice: &Slice, data: &[u8], limit: usize, target: &mut Target) -> SegmentOutcome {
    let is_dependent = target.next != slice.start;
    let (entropy, last_qp, chroma_offsets) = (target.segment_end.take().filter(|_| is_dependent))
        .unwrap_or_else(|| (initial_entropy(slice), slice.header.qp(slice.pps), [0; 2]));
    let mut decoder = SliceDecoder {
        slice,
        sps: slice.sps,
        pps: slice.pps,
        chroma: slice.sps.format.chroma_array_type(),
        engine: Engine::new(data, 0),
        extensions: Extensions::best(),
        entropy,
        quantizer: Quantizer::new(last_qp, chroma_offsets),
        left_modes: target.left_modes,
        above_modes: [IntraMode::DC; 16],
        restricts_vectors: limits::restricts_vectors(slice.sps, slice.pps),
        ctu_start: 0,
        max_ctu_bits: limits::max_ctu_bits(slice.sps),
        ledger: Ledger::default(),
        outcome: SegmentOutcome::default(),
        target,
    };
    decoder.start_engine(0);
    decoder.outcome.failure = decoder.segment(limit).err();
    decoder.charge_up_to(usize::MAX, BitUse::Framing);
    decoder.target.left_modes = decoder.left_modes;
    decoder.outcome
}

fn initial_entropy(slice: &Slice) -> Entropy {
    let (header, scc) = (slice.header, &slice.sps.scc);
    let initializers = slice.pps.scc.palette_initializers.as_ref().or(scc.palette_initializers.as_ref());
    let palette_predictor = initializers.into_iter().flat_map(|it| {
        (0..it.count().min(scc.max_predictor_size()))
            .map(|i| [0, 1, 2].map(|c| it.0.get(c).map_or(0, |entries| entries[i] as u16)))
    });
    Entropy {
        contexts: Contexts::new(header.slice_type, header.cabac_init_flag, header.qp(slice.pps)),
        rice_statistics: [0; 4],
        palette_predictor: palette_predictor.collect(),
    }
}

impl SliceDecoder<'_, '_> {
    #[inline(always)]
    fn flag(&mut self, id: ContextId) -> bool {
        self.engine.decision(self.entropy.contexts.state(id))
    }

    /// Counts bins of 1, up to `most`. A bin without a context is a bypass bin.
    #[inline(always)]
    fn unary(&mut self, most: usize, context: impl Fn(usize) -> Option<ContextId>) -> usize {
        (0..most)
            .find(|&i| !if let Some(id) = context(i) { self.flag(id) } else { self.engine.bypass() })
            .unwrap_or(most)
    }

    fn fault(&self, rule: &'static Rule, message: String) -> Fault {
        Fault::at(&self.engine, rule, message)
    }

    /// The CTB that is being decoded, for messages.
    fn here(&self) -> String {
        let (column, row) = self.target.active.tiles.position(self.target.next);
        format!("the CTB at {}, {}", column << self.sps.log2_ctb_size(), row << self.sps.log2_ctb_size())
    }

    /// Gives `value` clipped to its range, and notes it if that was needed.
    #[inline]
    fn checked(&mut self, name: &str, value: i64, range: std::ops::RangeInclusive<i64>) -> i64 {
        if !range.contains(&value) {
            self.note_bad_value(name, value, &range);
        }
        value.min(*range.end()).max(*range.start())
    }

    #[cold]
    fn note_bad_value(&mut self, name: &str, value: i64, range: &std::ops::RangeInclusive<i64>) {
        if self.outcome.bad_value.is_none() {
            let message =
                format!("In {}, {name} is {value}, outside {} to {}.", self.here(), range.start(), range.end());
            self.outcome.bad_value = Some(self.fault(ranges::of_element(name).unwrap_or(rules::RANGE), message));
        }
    }

    /// Starts the arithmetic decoder at a byte of the data.
    fn start_engine(&mut self, start: usize) {
        self.engine = Engine::new(self.engine.data(), start);
        if self.engine.data().get(start) == Some(&0xff) && self.outcome.bad_value.is_none() {
            let message = format!("In {}, the arithmetic decoder starts with an offset above 509.", self.here());
            self.outcome.bad_value = Some(self.fault(rules::START_OFFSET, message));
        }
    }

    fn segment(&mut self, limit: usize) -> Result<(), Fault> {
        let (active, wavefronts) = (self.target.active, self.pps.entropy_coding_sync_enabled_flag);
        let (mut is_first, start) = (true, self.target.next);
        loop {
            let (column, row) = active.tiles.position(self.target.next);
            let (tile_columns, tile_rows) = active.tiles.tile_at(column, row);
            let starts_substream = column == tile_columns.start && (wavefronts || row == tile_rows.start);
            if starts_substream && !is_first {
                self.next_substream()?;
            }
            is_first = false;
            self.begin_ctb(column, row, tile_rows.start * self.sps.width_in_ctbs() + tile_columns.start);
            if starts_substream {
                let from_above =
                    self.target.wavefront.take().filter(|_| wavefronts && self.target.grid.has_ctb_at(1, -1));
                self.entropy = from_above.unwrap_or_else(|| initial_entropy(self.slice));
                self.quantizer.restart(self.slice.header.qp(self.pps));
            }
            self.charge(BitUse::Framing);
            self.ctu_start = self.engine.position();
            self.sample_adaptive_offset(column, row);
            self.charge(BitUse::Sao);
            self.coding_quadtree(
                column << self.sps.log2_ctb_size(),
                row << self.sps.log2_ctb_size(),
                self.sps.log2_ctb_size(),
            );
            self.check_ctu_bits();
            if wavefronts && column == tile_columns.start + 1 {
                self.target.wavefront = Some(self.entropy.clone());
            }
            let ends = self.engine.terminate();
            if self.engine.position() > 8 * self.engine.data().len() {
                let area = self.target.grid.ctb_area(column, row).into();
                self.target.map.iter_mut().for_each(|map| map.forget(area));
                return Err(self.fault(rules::TRUNCATED, format!("The slice data ends within {}.", self.here())));
            }
            let overrun = (!ends && self.target.next + 1 == limit).then(|| self.here());
            self.record_tree(column, row, start);
            self.target.finish_ctb(column, row);
            if let Some(place) = overrun {
                return Err(
                    self.fault(rules::OVERRUN, format!("A slice segment has to end with {place}, and goes on."))
                );
            }
            if ends {
                return self.end_segment();
            }
        }
    }

    fn begin_ctb(&mut self, column: usize, row: usize, tile: usize) {
        self.target.begin_ctb(column, row, self.slice.ctb(tile));
    }

    fn next_substream(&mut self) -> Result<(), Fault> {
        let has_end_bit = self.engine.terminate();
        let (start, is_aligned) = self.engine.aligned_end();
        if !has_end_bit || !is_aligned {
            let message = format!("The data before {} lacks its end_of_subset_one_bit or its alignment.", self.here());
            return Err(self.fault(rules::TERMINATION, message));
        }
        self.outcome.substreams.push(start);
        self.start_engine(start);
        Ok(())
    }

    fn end_segment(&mut self) -> Result<(), Fault> {
        self.target.segment_end = Some((self.entropy.clone(), self.quantizer.qp, self.quantizer.chroma_offsets));
        Fault::of_ending(&self.engine)
    }
}
