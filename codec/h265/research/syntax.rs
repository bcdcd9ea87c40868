//! The syntax of a macroblock, in both directions. Reading fills in a new macroblock, and writing
//! leaves the one that it is given as it is.

use super::macroblock::{CellBlock, Macroblock, MacroblockInfo, MacroblockType, MotionSyntax};
use super::slice::ResearchSlice;
use super::symbols::Symbols;
use super::{contexts as ctx, levels};
use crate::h265::coding::motion::Partition;
use crate::picture::research::{MacroblockMode, ResearchTransform};
use crate::picture::{BitUse, MotionVector};

pub(super) const PARTITIONS: [Partition; 4] =
    [Partition::Whole, Partition::Rows(2), Partition::Columns(2), Partition::Quarters];

#[inline]
fn mvd_component(symbols: &mut impl Symbols, value: i16) -> i16 {
    let value = symbols.signed(value.into(), ctx::VECTOR);
    symbols.within("a motion vector difference", value, i16::MIN.into()..=i16::MAX.into()) as i16
}

impl ResearchSlice<'_> {
    /// Reads or writes one macroblock.
    pub fn macroblock(&self, symbols: &mut impl Symbols, mb: &mut Macroblock) {
        mb.info.kind = self.kind(symbols, mb.info.kind);
        symbols.charge(BitUse::Structure);
        match mb.info.kind {
            MacroblockType::Skip => mb.motion[0] = self.motion_signal(symbols, mb.motion[0], true),
            MacroblockType::Inter => self.inter(symbols, mb),
            MacroblockType::Pcm => {}
            MacroblockType::IntraNxN | MacroblockType::Intra16x16(_) => {
                for quarter in 0..4 {
                    self.quarter(symbols, mb, quarter);
                }
                self.chroma(symbols, mb);
            }
        }

        let has_qp_delta =
            self.has_qp_deltas && (mb.info.has_levels() || mb.info.kind == MacroblockType::Pcm);
        mb.qp = if has_qp_delta {
            let qp = self.qp + symbols.signed(mb.qp - self.qp, ctx::QP_DELTA);
            symbols.within("the QP", qp, -self.qp_offset()..=51)
        } else {
            self.qp
        };
        symbols.charge(BitUse::Residual);

        if mb.info.kind == MacroblockType::Pcm {
            self.pcm(symbols, mb);
        }
    }

    fn kind(&self, symbols: &mut impl Symbols, kind: MacroblockType) -> MacroblockType {
        // How many of the two neighbours are of a type.
        let near = |is_of_type: fn(MacroblockType) -> bool| {
            self.neighbours.iter().filter(|neighbour| is_of_type(neighbour.kind)).count()
        };
        let skipped = |kind| kind == MacroblockType::Skip;
        let intra_16x16 = |kind| matches!(kind, MacroblockType::Intra16x16(_));
        let whole = if let MacroblockType::Intra16x16(mode) = kind { Some(mode) } else { None };

        if self.is_predicted()
            && symbols.bin(ctx::SKIP + near(skipped), kind == MacroblockType::Skip)
        {
            MacroblockType::Skip
        } else if self.is_predicted() && !symbols.bin(ctx::INTRA, kind != MacroblockType::Inter) {
            MacroblockType::Inter
        } else if self.tools.pcm.is_some() && symbols.bin(ctx::PCM, kind == MacroblockType::Pcm) {
            MacroblockType::Pcm
        } else if symbols.bin(ctx::WHOLE + near(intra_16x16), whole.is_some()) {
            symbols.charge(BitUse::Structure);
            let mode = symbols.tree(whole.unwrap_or_default() as usize, 2, ctx::WHOLE_MODE);
            symbols.charge(BitUse::IntraModes);
            MacroblockType::Intra16x16(MacroblockMode::ALL[mode])
        } else {
            MacroblockType::IntraNxN
        }
    }

    fn inter(&self, symbols: &mut impl Symbols, mb: &mut Macroblock) {
        let given = PARTITIONS.iter().position(|&listed| listed == mb.partition).unwrap_or(0);
        mb.partition = PARTITIONS[symbols.count(given, 3, ctx::PARTITION, 3)];
        symbols.charge(BitUse::Structure);
        for signal in &mut mb.motion[..mb.partition.count()] {
            *signal = self.motion_signal(symbols, *signal, false);
        }
        if symbols.bin(ctx::HAS_RESIDUAL, mb.info.has_levels()) {
            for quarter in 0..4 {
                self.quarter(symbols, mb, quarter);
            }
            self.chroma(symbols, mb);
        }
    }

    pub(super) fn motion_signal(
        &self,
        symbols: &mut impl Symbols,
        signal: MotionSyntax,
        is_skipped: bool,
    ) -> MotionSyntax {
        // The values to write: a merge index or a reference index, `mvp_flag` and the MVD.
        let (index, is_second, MotionVector { x, y }) = match signal {
            MotionSyntax::Merged(index) => (index, false, MotionVector::default()),
            MotionSyntax::Amvp { ref_idx, has_second_predictor, difference } => {
                (ref_idx, has_second_predictor, difference)
            }
        };
        let signal = if is_skipped
            || symbols.bin(ctx::MERGE, matches!(signal, MotionSyntax::Merged(_)))
        {
            let last = self.motion.merge_candidates - 1;
            MotionSyntax::Merged(symbols.count(index, last, ctx::MERGE_INDEX, 1))
        } else {
            let ref_idx = symbols.count(index, self.motion.lists[0].len() - 1, ctx::REFERENCE, 1);
            let has_second_predictor = symbols.bin(ctx::PREDICTOR, is_second);
            let x = mvd_component(symbols, x);
            let y = mvd_component(symbols, y);
            MotionSyntax::Amvp { ref_idx, has_second_predictor, difference: MotionVector { x, y } }
        };
        symbols.charge(BitUse::Motion);
        signal
    }

    /// How many of the two cells beside a block have levels.
    #[inline(always)]
    fn coded_neighbours(&self, own: &MacroblockInfo, block: CellBlock) -> usize {
        let [(left, left_cell), (upper, upper_cell)] = self.around(own, block);
        usize::from(left.lengths[left_cell] > 0) + usize::from(upper.lengths[upper_cell] > 0)
    }

    /// One 8x8 quarter of the luma.
    pub(super) fn quarter(&self, symbols: &mut impl Symbols, mb: &mut Macroblock, quarter: usize) {
        let whole = CellBlock { cell: 4 * quarter, side: 8 };
        let is_split = mb.info.is_split[quarter];
        if mb.info.kind == MacroblockType::IntraNxN {
            mb.info.is_split[quarter] = self.intra_split(symbols, &mb.info, quarter);
            for block in CellBlock::of_quarter(quarter, mb.info.is_split[quarter]) {
                self.intra_block(symbols, mb, block);
            }
            return;
        }

        let is_coded = mb.info.lengths[whole.cells()] != [0; 4];
        let is_coded =
            symbols.bin(ctx::QUARTER_CODED + self.coded_neighbours(&mb.info, whole), is_coded);
        mb.info.is_split[quarter] = is_coded && symbols.bin(ctx::TRANSFORM_SPLIT, is_split);
        if mb.info.is_split[quarter] {
            for block in CellBlock::of_quarter(quarter, true) {
                self.block(symbols, mb, block);
            }
        } else if is_coded {
            self.levels(symbols, mb, whole);
        }
    }

    pub(super) fn intra_split(
        &self,
        symbols: &mut impl Symbols,
        own: &MacroblockInfo,
        quarter: usize,
    ) -> bool {
        let around = self.around(own, CellBlock { cell: 4 * quarter, side: 8 });
        let context = around.into_iter().filter(|(info, cell)| info.is_split[cell / 4]).count();
        let is_split = symbols.bin(ctx::INTRA_SPLIT + context, own.is_split[quarter]);
        symbols.charge(BitUse::Structure);
        is_split
    }

    #[inline]
    fn intra_block(&self, symbols: &mut impl Symbols, mb: &mut Macroblock, block: CellBlock) {
        let mode = self.mode_code(&mb.info, block).code(symbols, mb.info.modes[block.cell]);
        block.fill(&mut mb.info.modes, mode);
        symbols.charge(BitUse::IntraModes);
        self.block(symbols, mb, block);
    }

    fn chroma(&self, symbols: &mut impl Symbols, mb: &mut Macroblock) {
        if mb.info.is_intra() {
            symbols.charge(BitUse::Residual);
            mb.chroma_mode =
                MacroblockMode::ALL[symbols.tree(mb.chroma_mode as usize, 2, ctx::CHROMA_MODE)];
            symbols.charge(BitUse::IntraModes);
        }
        for block in CellBlock::CHROMA {
            self.block(symbols, mb, block);
        }
    }

    /// The coded flag of a block, and its levels.
    #[inline]
    pub(super) fn block(&self, symbols: &mut impl Symbols, mb: &mut Macroblock, block: CellBlock) {
        let context = ctx::CODED + (3 * block.class() + self.coded_neighbours(&mb.info, block));
        if symbols.bin(context, mb.info.length(block) > 0) {
            self.levels(symbols, mb, block);
        }
        symbols.charge(BitUse::Residual);
    }

    fn levels(&self, symbols: &mut impl Symbols, mb: &mut Macroblock, block: CellBlock) {
        let is_directional = self.tools.transform_idc != ResearchTransform::Integer
            && mb.info.mode(block).is_some_and(|mode| mode.is_directional());
        let length = levels::code(
            symbols,
            block,
            is_directional,
            &mut mb.levels[block.span()],
            mb.info.length(block),
        );
        mb.info.set_length(block, length);
    }
}
