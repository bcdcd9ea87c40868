//! `slice_segment_data()` (7.3.8): parses each block and has it reconstructed at once.
//!
//! [`SliceDecoder`] has a file for each syntax structure. The rules on slice data stand in
//! `ranges`, `ending` and `limits`.

pub(crate) mod ending;
mod fault;
mod inter;
mod intra;
mod levels;
pub(crate) mod limits;
mod observer;
mod palette;
mod qp;
pub(crate) mod ranges;
mod residual;
mod sao;
mod transform;
mod unit;

pub(super) use self::fault::{SLICE_DATA, SegmentOutcome, SliceFault};
use self::observer::BitAccount;
use self::qp::QpState;
use super::target::{DecodeTarget, EntropyState, MODES_PER_SIDE, SegmentEnd};
use crate::dsp::Extensions;
use crate::h265::coding::cabac::CabacDecoder;
use crate::h265::coding::contexts::{ContextId, Contexts};
use crate::h265::coding::grid::Ctb;
use crate::h265::coding::motion::MotionContext;
use crate::h265::coding::quantization::ScalingMatrices;
use crate::h265::syntax::{Pps, SliceHeader, Sps};
use crate::picture::{BitUse, ChromaFormat, IntraMode};

/// What all segments of a slice share.
pub(super) struct SliceContext<'a> {
    pub sps: &'a Sps,
    pub pps: &'a Pps,
    pub header: &'a SliceHeader,
    /// The address in tile scan of its first CTB.
    pub start: usize,
    pub motion: MotionContext<'a>,
    pub matrices: Option<&'a ScalingMatrices>,
}

impl SliceContext<'_> {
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

    /// The state at the start of the slice, and of each tile (9.3.2.1).
    fn initial_entropy(&self) -> EntropyState {
        let header = self.header;
        EntropyState {
            contexts: Contexts::new(header.slice_type, header.cabac_init_flag, header.qp(self.pps)),
            rice_statistics: [0; 4],
            palette_predictor: palette::initial_predictor(self.sps, self.pps),
        }
    }
}

/// Parses and reconstructs one slice segment.
struct SliceDecoder<'a, 'b> {
    slice: &'a SliceContext<'a>,
    sps: &'a Sps,
    pps: &'a Pps,
    /// `ChromaArrayType`
    chroma: ChromaFormat,
    target: &'a mut DecodeTarget<'b>,
    cabac: CabacDecoder<'a>,
    extensions: Extensions,
    entropy: EntropyState,
    qp: QpState,
    /// The luma modes to the left of each row of 4x4 blocks of the CTB, and above each column.
    left_modes: [IntraMode; MODES_PER_SIDE],
    above_modes: [IntraMode; MODES_PER_SIDE],
    restricts_vectors: bool,
    /// The bit of the data at which the CTU began, moved on by the PCM samples in it.
    ctu_start: usize,
    max_ctu_bits: usize,
    bit_account: BitAccount,
    outcome: SegmentOutcome,
}

/// Decodes a segment from `target.next` on, and stops before the CTB `limit` at the latest.
pub(super) fn decode_segment(
    slice: &SliceContext,
    data: &[u8],
    limit: usize,
    target: &mut DecodeTarget,
) -> SegmentOutcome {
    let is_dependent = target.next != slice.start;
    let start = match target.segment_end.take() {
        Some(previous) if is_dependent => previous,
        _ => SegmentEnd {
            entropy: slice.initial_entropy(),
            qp: slice.header.qp(slice.pps),
            chroma_qp_offsets: [0; 2],
        },
    };
    let mut decoder = SliceDecoder {
        slice,
        sps: slice.sps,
        pps: slice.pps,
        chroma: slice.sps.format.chroma_array_type(),
        cabac: CabacDecoder::new(data, 0),
        extensions: Extensions::best(),
        entropy: start.entropy,
        qp: QpState::new(start.qp, start.chroma_qp_offsets),
        left_modes: target.left_modes,
        above_modes: [IntraMode::DC; MODES_PER_SIDE],
        restricts_vectors: limits::restricts_vectors(slice.sps, slice.pps),
        ctu_start: 0,
        max_ctu_bits: limits::max_ctu_bits(slice.sps),
        bit_account: BitAccount::default(),
        outcome: SegmentOutcome::default(),
        target,
    };

    decoder.start_cabac(0);
    match decoder.slice_segment_data(limit) {
        Ok(()) => decoder.end_segment(),
        Err(fault) => decoder.outcome.note(fault),
    }
    decoder.charge_up_to(usize::MAX, BitUse::Framing);
    decoder.target.left_modes = decoder.left_modes;
    decoder.outcome
}

impl SliceDecoder<'_, '_> {
    /// Decodes one context-coded bin.
    #[inline(always)]
    fn flag(&mut self, id: ContextId) -> bool {
        self.cabac.decision(self.entropy.contexts.state(id))
    }

    /// A truncated unary code: counts bins of 1, up to `most`. A bin for which `context_of` gives
    /// no context is a bypass bin.
    #[inline(always)]
    fn unary(&mut self, most: usize, context_of: impl Fn(usize) -> Option<ContextId>) -> usize {
        for bin_idx in 0..most {
            let bin = match context_of(bin_idx) {
                Some(id) => self.flag(id),
                None => self.cabac.bypass(),
            };
            if !bin {
                return bin_idx;
            }
        }
        most
    }

    /// The CTB that is being decoded, for messages.
    fn ctb_name(&self) -> String {
        let (column, row) = self.target.active.tiles.position(self.target.next);
        let log2_size = self.sps.log2_ctb_size();
        format!("the CTB at {}, {}", column << log2_size, row << log2_size)
    }

    /// Decodes CTUs up to an `end_of_slice_segment_flag` of 1 (7.3.8.1), or up to a fault after
    /// which decoding cannot go on.
    fn slice_segment_data(&mut self, limit: usize) -> Result<(), SliceFault> {
        let tiles = &self.target.active.tiles;
        let has_wpp = self.pps.entropy_coding_sync_enabled_flag;
        let segment_start = self.target.next;
        loop {
            let (column, row) = tiles.position(self.target.next);
            let (tile_columns, tile_rows) = tiles.tile_at(column, row);
            let tile = tile_rows.start * self.sps.width_in_ctbs() + tile_columns.start;

            // Each tile is a substream, and with WPP so is each CTB row of a tile.
            let starts_substream =
                column == tile_columns.start && (has_wpp || row == tile_rows.start);
            if starts_substream && self.target.next != segment_start {
                let start = self.end_substream()?;
                self.outcome.substream_starts.push(start);
                self.start_cabac(start);
            }
            self.target.begin_ctb(column, row, self.slice.ctb(tile));
            if starts_substream {
                self.reset_for_substream(has_wpp);
            }

            self.coding_tree_unit(column, row);
            if has_wpp && column == tile_columns.start + 1 {
                self.target.wpp_entropy = Some(self.entropy.clone());
            }

            let end_of_slice_segment_flag = self.cabac.terminate();
            if self.cabac.is_past_end() {
                self.forget_ctb(column, row);
                return Err(ending::truncated(&self.cabac, &self.ctb_name()));
            }
            // The fault is made first, as its message names the CTB that is not finished yet.
            let overruns = !end_of_slice_segment_flag && self.target.next + 1 == limit;
            let overrun = overruns.then(|| ending::overrun(&self.cabac, &self.ctb_name()));
            self.record_ctb(column, row, segment_start);
            self.target.finish_ctb(column, row);

            if let Some(fault) = overrun {
                return Err(fault);
            }
            if end_of_slice_segment_flag {
                return Ok(());
            }
        }
    }

    /// A WPP row goes on from the CTB above and to the right, if that is available. Any other
    /// substream starts anew (9.3.1).
    fn reset_for_substream(&mut self, has_wpp: bool) {
        self.entropy = match self.target.wpp_entropy.take() {
            Some(stored) if has_wpp && self.target.grid.has_ctb_at(1, -1) => stored,
            _ => self.slice.initial_entropy(),
        };
        // So does the prediction of QPs (8.6.1).
        self.qp.luma = self.slice.header.qp(self.pps);
    }

    /// 7.3.8.2
    fn coding_tree_unit(&mut self, column: usize, row: usize) {
        self.charge(BitUse::Framing);
        self.ctu_start = self.cabac.position();

        self.sao(column, row);
        self.charge(BitUse::Sao);

        let log2_size = self.sps.log2_ctb_size();
        self.coding_quadtree(column << log2_size, row << log2_size, log2_size);
        self.check_ctu_bits();
    }

    fn end_segment(&mut self) {
        self.target.segment_end = Some(SegmentEnd {
            entropy: self.entropy.clone(),
            qp: self.qp.luma,
            chroma_qp_offsets: self.qp.chroma_offsets,
        });
        ending::end_segment(&self.cabac, &mut self.outcome);
    }
}
