//! The state of a slice: what passes from one macroblock to the next.

use super::macroblock::{CB_CELL, CellBlock, Macroblock, MacroblockInfo, MacroblockType};
use super::modes::ModeCode;
use super::scan::Scans;
use super::tables::Tables;
use super::transform::Transformer;
use crate::h265::coding::contexts::Contexts;
use crate::h265::coding::motion::MotionContext;
use crate::h265::coding::quantization::chroma_qp;
use crate::h265::syntax::research::ResearchExtension;
use crate::h265::syntax::{Pps, Sps};
use crate::picture::ChromaFormat;

/// The state that encoder and decoder both keep over a picture.
pub(crate) struct ResearchSlice<'a> {
    pub(super) tools: ResearchExtension,
    pub(super) tables: &'a Tables,
    pub(super) motion: &'a MotionContext<'a>,
    pub(super) depth: u32,
    pub(super) has_qp_deltas: bool,
    /// That of the last macroblock.
    pub(super) qp: i32,
    /// Those of the last PCM macroblock.
    pub(super) steps: Option<[u32; 2]>,
    pub(super) scans: Scans,
    /// The last macroblock of each column.
    row: Vec<MacroblockInfo>,
    column: usize,
    /// To the left of the next macroblock, and above it.
    pub(super) neighbours: [MacroblockInfo; 2],
}

impl<'a> ResearchSlice<'a> {
    pub fn new(
        tables: &'a Tables,
        sps: &Sps,
        pps: &Pps,
        motion: &'a MotionContext<'a>,
        qp: i32,
    ) -> Self {
        let tools = sps.research.unwrap_or_default();
        Self {
            tools,
            tables,
            motion,
            depth: sps.format.bit_depth(0),
            has_qp_deltas: pps.cu_qp_delta_enabled_flag,
            qp: qp.clamp(-sps.qp_bd_offset(0), 51),
            steps: None,
            scans: Scans::new(tables, &tools),
            row: vec![MacroblockInfo::default(); sps.width_in_ctbs()],
            column: 0,
            neighbours: Default::default(),
        }
    }

    /// Call it before the first macroblock.
    pub fn initial_contexts(&self) -> Contexts {
        Contexts::from_values(
            self.tables.contexts[self.context_set()].iter().map(|&value| value as u8),
            self.qp,
        )
    }

    /// The index into `Tables::contexts`.
    pub(super) fn context_set(&self) -> usize {
        2 * usize::from(self.tools.bidirectional_modes_flag) + usize::from(self.is_predicted())
    }

    /// Whether it is a P slice.
    pub(super) fn is_predicted(&self) -> bool {
        !self.motion.lists[0].is_empty()
    }

    /// `QpBdOffset`
    pub(super) fn qp_offset(&self) -> i32 {
        6 * (self.depth as i32 - 8)
    }

    /// The QP of a block, with its bit depth offset.
    pub(super) fn block_qp(&self, macroblock: &Macroblock, block: CellBlock) -> i32 {
        let is_luma = block.component() == 0;
        let qp =
            if is_luma { macroblock.qp } else { chroma_qp(macroblock.qp, ChromaFormat::Yuv420) };
        qp + self.qp_offset()
    }

    #[inline]
    pub(super) fn transformer(&self, macroblock: &Macroblock, block: CellBlock) -> Transformer<'a> {
        let mode = macroblock.info.mode(block);
        let qp = self.block_qp(macroblock, block);
        Transformer::new(self.tables, &self.tools, block.side, mode, qp, self.depth)
    }

    /// The cells to the left of a block and above it, each with its macroblock.
    #[inline(always)]
    pub(super) fn around<'b>(
        &'b self,
        own: &'b MacroblockInfo,
        CellBlock { cell, .. }: CellBlock,
    ) -> [(&'b MacroblockInfo, usize); 2] {
        // In z order, the bits of the column and of the row alternate.
        const COLUMN_BITS: usize = 0b0101;
        const ROW_BITS: usize = 0b1010;

        let [left, upper] = &self.neighbours;
        if cell >= CB_CELL {
            return [(left, cell), (upper, cell)];
        }
        let column = cell & COLUMN_BITS;
        let row = cell & ROW_BITS;
        // The borrow passes through the other coordinate's bits, which are zero, and 0 wraps to 3.
        let previous_column = column.wrapping_sub(1) & COLUMN_BITS;
        let previous_row = row.wrapping_sub(1) & ROW_BITS;
        [
            (if column == 0 { left } else { own }, previous_column | row),
            (if row == 0 { upper } else { own }, previous_row | column),
        ]
    }

    #[inline(always)]
    pub(super) fn mode_code(&self, own: &MacroblockInfo, block: CellBlock) -> ModeCode {
        let [(left, left_cell), (upper, upper_cell)] = self.around(own, block);
        ModeCode::new(&self.tools, [left.modes[left_cell], upper.modes[upper_cell]])
    }

    /// Moves on past a macroblock.
    pub fn advance(&mut self, macroblock: &Macroblock) {
        self.scans.learn(macroblock);
        self.qp = macroblock.qp;
        if macroblock.info.kind == MacroblockType::Pcm {
            self.steps = Some(macroblock.steps);
        }
        self.row[self.column] = macroblock.info;
        self.column = (self.column + 1) % self.row.len();
        let left = if self.column > 0 { macroblock.info } else { MacroblockInfo::default() };
        self.neighbours = [left, self.row[self.column]];
    }
}
