//! What passes from one macroblock to the next.

use super::macroblock::{Block, Kind, Macroblock, Outline};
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

pub(crate) struct Slice<'a> {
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
    row: Vec<Outline>,
    column: usize,
    /// To the left of the next macroblock, and above it.
    pub(super) neighbours: [Outline; 2],
}

impl<'a> Slice<'a> {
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
            row: vec![Outline::default(); sps.width_in_ctbs()],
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

    pub(super) fn context_set(&self) -> usize {
        2 * usize::from(self.tools.bidirectional_modes_flag) + usize::from(self.is_predicted())
    }

    pub(super) fn is_predicted(&self) -> bool {
        !self.motion.lists[0].is_empty()
    }

    pub(super) fn qp_offset(&self) -> i32 {
        6 * (self.depth as i32 - 8)
    }

    /// The QP of a block, with its bit depth offset.
    pub(super) fn block_qp(&self, macroblock: &Macroblock, block: Block) -> i32 {
        self.qp_offset()
            + if block.component() == 0 {
                macroblock.qp
            } else {
                chroma_qp(macroblock.qp, ChromaFormat::Yuv420)
            }
    }

    #[inline]
    pub(super) fn transformer(&self, macroblock: &Macroblock, block: Block) -> Transformer<'a> {
        let mode = macroblock.outline.mode(block);
        let qp = self.block_qp(macroblock, block);
        Transformer::new(self.tables, &self.tools, block.side, mode, qp, self.depth)
    }

    /// The cells to the left of a block and above it, each with its macroblock.
    #[inline(always)]
    pub(super) fn around<'b>(
        &'b self,
        own: &'b Outline,
        Block { cell, .. }: Block,
    ) -> [(&'b Outline, usize); 2] {
        let [left, upper] = &self.neighbours;
        if cell >= 16 {
            return [(left, cell), (upper, cell)];
        }
        // In z order, the bits of the column and of the row alternate.
        let column = cell & 0b0101;
        let row = cell & 0b1010;
        [
            (if column == 0 { left } else { own }, column.wrapping_sub(1) & 0b0101 | row),
            (if row == 0 { upper } else { own }, row.wrapping_sub(1) & 0b1010 | column),
        ]
    }

    #[inline(always)]
    pub(super) fn mode_code(&self, own: &Outline, block: Block) -> ModeCode {
        let [left, upper] = self.around(own, block);
        ModeCode::new(&self.tools, [left.0.modes[left.1], upper.0.modes[upper.1]])
    }

    /// Moves on past a macroblock.
    pub fn advance(&mut self, macroblock: &Macroblock) {
        self.scans.learn(macroblock);
        self.qp = macroblock.qp;
        if macroblock.outline.kind == Kind::Pcm {
            self.steps = Some(macroblock.steps);
        }
        self.row[self.column] = macroblock.outline;
        self.column = (self.column + 1) % self.row.len();
        self.neighbours = [
            if self.column > 0 { macroblock.outline } else { Outline::default() },
            self.row[self.column],
        ];
    }
}
