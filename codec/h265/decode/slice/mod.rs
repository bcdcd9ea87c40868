//! `slice_segment_data()` (7.3.8): parses each block and has it reconstructed at once.

mod inter;
mod intra;
pub(crate) mod limits;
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
use crate::dsp::Extensions;
use crate::finding::Rule;
use crate::finding::rule::rule;
use crate::h265::coding::cabac::CabacDecoder;
use crate::h265::coding::contexts::{ContextId, Contexts};
use crate::h265::coding::grid::Ctb;
use crate::h265::coding::motion::MotionContext;
use crate::h265::coding::quantization::ScalingMatrices;
use crate::h265::decode::research::{SLICE_DATA_OVERRUN, SLICE_DATA_RANGE};
use crate::h265::decode::segments::SLICE_DATA_EXCESS_DATA;
use crate::h265::index::indexer::hollow::SLICE_DATA_TRUNCATED;
use crate::h265::syntax::{Pps, SliceHeader, Sps};
use crate::picture::{BitUse, ChromaFormat, IntraMode};

/// A broken rule, at a byte of the slice data.
pub(super) struct Fault {
    pub rule: &'static Rule,
    pub byte: usize,
    pub message: String,
}

rule!(SLICE_DATA_TERMINATION {
    id: "slice-data.termination",
    family: SliceData,
    severity: Error,
    clause: "7.3.8.1",
    title: "A slice segment, a tile and a wavefront row each end in a stop bit and zero bits",
    impact: "Most often the slice is damaged, and a player shows wrong blocks.",
});

impl Fault {
    /// At the byte that the arithmetic decoder has come to.
    pub fn at(cabac: &CabacDecoder, rule: &'static Rule, message: String) -> Self {
        Self {
            rule,
            byte: (cabac.position() / 8).min(cabac.data().len().saturating_sub(1)),
            message,
        }
    }

    /// Checks what follows the bin that ends a segment.
    pub fn of_ending(cabac: &CabacDecoder) -> Result<(), Self> {
        let (end, is_aligned) = cabac.aligned_end();
        let excess = &cabac.data()[end..];
        if excess.iter().any(|&byte| byte != 0) {
            let message = format!(
                "A slice segment ends with {} bytes of its NAL unit to spare.",
                excess.len()
            );
            return Err(Self::at(cabac, SLICE_DATA_EXCESS_DATA, message));
        }
        if !is_aligned {
            return Err(Self::at(
                cabac,
                SLICE_DATA_TERMINATION,
                "A slice segment lacks its trailing bits.".into(),
            ));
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
    cabac: CabacDecoder<'a>,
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
pub(super) fn decode_segment(
    slice: &Slice,
    data: &[u8],
    limit: usize,
    target: &mut Target,
) -> SegmentOutcome {
    let is_dependent = target.next != slice.start;
    let (entropy, last_qp, chroma_offsets) = (target.segment_end.take().filter(|_| is_dependent))
        .unwrap_or_else(|| (initial_entropy(slice), slice.header.qp(slice.pps), [0; 2]));
    let mut decoder = SliceDecoder {
        slice,
        sps: slice.sps,
        pps: slice.pps,
        chroma: slice.sps.format.chroma_array_type(),
        cabac: CabacDecoder::new(data, 0),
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
    let header = slice.header;
    let scc = &slice.sps.scc;
    let initializers =
        slice.pps.scc.palette_initializers.as_ref().or(scc.palette_initializers.as_ref());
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

rule!(SLICE_DATA_CABAC_OFFSET {
    id: "slice-data.cabac-offset",
    family: SliceData,
    severity: Error,
    clause: "9.3.2.5",
    title: "The first nine bits that the arithmetic decoder reads are below 510",
    impact: "Players decode the slice in different ways; most often it is damaged.",
});

impl SliceDecoder<'_, '_> {
    #[inline(always)]
    fn flag(&mut self, id: ContextId) -> bool {
        self.cabac.decision(self.entropy.contexts.state(id))
    }

    /// Counts bins of 1, up to `most`. A bin without a context is a bypass bin.
    #[inline(always)]
    fn unary(&mut self, most: usize, context: impl Fn(usize) -> Option<ContextId>) -> usize {
        (0..most)
            .find(|&i| !if let Some(id) = context(i) { self.flag(id) } else { self.cabac.bypass() })
            .unwrap_or(most)
    }

    fn fault(&self, rule: &'static Rule, message: String) -> Fault {
        Fault::at(&self.cabac, rule, message)
    }

    /// The CTB that is being decoded, for messages.
    fn here(&self) -> String {
        let (column, row) = self.target.active.tiles.position(self.target.next);
        format!(
            "the CTB at {}, {}",
            column << self.sps.log2_ctb_size(),
            row << self.sps.log2_ctb_size()
        )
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
            let message = format!(
                "In {}, {name} is {value}, outside {} to {}.",
                self.here(),
                range.start(),
                range.end()
            );
            self.outcome.bad_value = Some(self.fault(
                match name {
                    "CuQpDeltaVal" => SLICE_DATA_QP_DELTA,
                    "a motion vector difference" => SLICE_DATA_VECTOR_DIFFERENCE,
                    "TransCoeffLevel" => SLICE_DATA_COEFFICIENT,
                    _ => SLICE_DATA_RANGE,
                },
                message,
            ));
        }
    }

    /// Starts the arithmetic decoder at a byte of the data.
    fn start_engine(&mut self, start: usize) {
        self.cabac = CabacDecoder::new(self.cabac.data(), start);
        if self.cabac.data().get(start) == Some(&0xff) && self.outcome.bad_value.is_none() {
            let message = format!(
                "In {}, the arithmetic decoder starts with an offset above 509.",
                self.here()
            );
            self.outcome.bad_value = Some(self.fault(SLICE_DATA_CABAC_OFFSET, message));
        }
    }

    fn segment(&mut self, limit: usize) -> Result<(), Fault> {
        let active = self.target.active;
        let wavefronts = self.pps.entropy_coding_sync_enabled_flag;
        let mut is_first = true;
        let start = self.target.next;
        loop {
            let (column, row) = active.tiles.position(self.target.next);
            let (tile_columns, tile_rows) = active.tiles.tile_at(column, row);
            let starts_substream =
                column == tile_columns.start && (wavefronts || row == tile_rows.start);
            if starts_substream && !is_first {
                self.next_substream()?;
            }
            is_first = false;
            self.begin_ctb(
                column,
                row,
                tile_rows.start * self.sps.width_in_ctbs() + tile_columns.start,
            );
            if starts_substream {
                let from_above = self
                    .target
                    .wavefront
                    .take()
                    .filter(|_| wavefronts && self.target.grid.has_ctb_at(1, -1));
                self.entropy = from_above.unwrap_or_else(|| initial_entropy(self.slice));
                self.quantizer.restart(self.slice.header.qp(self.pps));
            }
            self.charge(BitUse::Framing);
            self.ctu_start = self.cabac.position();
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
            let ends = self.cabac.terminate();
            if self.cabac.position() > 8 * self.cabac.data().len() {
                let area = self.target.grid.ctb_area(column, row).into();
                if let Some(map) = &mut self.target.map {
                    map.forget(area);
                }
                return Err(self.fault(
                    SLICE_DATA_TRUNCATED,
                    format!("The slice data ends within {}.", self.here()),
                ));
            }
            let overrun = (!ends && self.target.next + 1 == limit).then(|| self.here());
            self.record_tree(column, row, start);
            self.target.finish_ctb(column, row);
            if let Some(place) = overrun {
                return Err(self.fault(
                    SLICE_DATA_OVERRUN,
                    format!("A slice segment has to end with {place}, and goes on."),
                ));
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
        let has_end_bit = self.cabac.terminate();
        let (start, is_aligned) = self.cabac.aligned_end();
        if !has_end_bit || !is_aligned {
            let message = format!(
                "The data before {} lacks its end_of_subset_one_bit or its alignment.",
                self.here()
            );
            return Err(self.fault(SLICE_DATA_TERMINATION, message));
        }
        self.outcome.substreams.push(start);
        self.start_engine(start);
        Ok(())
    }

    fn end_segment(&mut self) -> Result<(), Fault> {
        self.target.segment_end =
            Some((self.entropy.clone(), self.quantizer.qp, self.quantizer.chroma_offsets));
        Fault::of_ending(&self.cabac)
    }
}

rule!(SLICE_DATA_QP_DELTA {
    id: "slice-data.qp-delta",
    family: SliceData,
    severity: Error,
    clause: "7.4.9",
    title: "CuQpDeltaVal lies between -(26 + QpBdOffsetY / 2) and 25 + QpBdOffsetY / 2",
    impact: "Some players wrap the QP around and others drop the slice; most often it is \
        damaged.",
});

rule!(SLICE_DATA_VECTOR_DIFFERENCE {
    id: "slice-data.vector-difference",
    family: SliceData,
    severity: Error,
    clause: "7.4.9",
    title: "A motion vector difference fits in 16 bits",
    impact: "Players predict the block from different places; most often the slice is damaged.",
});

rule!(SLICE_DATA_COEFFICIENT {
    id: "slice-data.coefficient",
    family: SliceData,
    severity: Error,
    clause: "7.4.9",
    title: "A coefficient level fits in 16 bits, or in what extended precision allows",
    impact: "Players clip it in different ways; most often the slice is damaged.",
});
