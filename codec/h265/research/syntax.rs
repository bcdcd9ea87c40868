//! The syntax of a macroblock. A reader fills in a new one, and a writer leaves what it is given as
//! it is.

use super::macroblock::{Block, Kind, Macroblock, MotionSignal, Outline};
use super::slice::Slice;
use super::symbols::Symbols;
use super::{contexts as ctx, levels};
use crate::h265::coding::motion::Partition;
use crate::picture::research::{MacroblockMode, ResearchTransform};
use crate::picture::{BitUse, MotionVector};

pub(super) const PARTITIONS: [Partition; 4] =
    [Partition::Whole, Partition::Rows(2), Partition::Columns(2), Partition::Quarters];

impl Slice<'_> {
    pub fn macroblock(&self, s: &mut impl Symbols, mb: &mut Macroblock) {
        mb.outline.kind = self.kind(s, mb.outline.kind);
        s.charge(BitUse::Structure);
        match mb.outline.kind {
            Kind::Skip => mb.motion[0] = self.motion_signal(s, mb.motion[0], true),
            Kind::Inter => self.inter(s, mb),
            Kind::Pcm => {}
            Kind::Blocks | Kind::Whole(_) => {
                for quarter in 0..4 {
                    self.quarter(s, mb, quarter);
                }
                self.chroma(s, mb);
            }
        }
        mb.qp =
            match self.has_qp_deltas && (mb.outline.has_levels() || mb.outline.kind == Kind::Pcm) {
                true => {
                    let qp = self.qp + s.signed(mb.qp - self.qp, ctx::QP_DELTA);
                    s.within("the QP", qp, -self.qp_offset()..=51)
                }
                false => self.qp,
            };
        s.charge(BitUse::Residual);
        if mb.outline.kind == Kind::Pcm {
            self.pcm(s, mb);
        }
    }

    fn kind(&self, s: &mut impl Symbols, kind: Kind) -> Kind {
        let count =
            |holds: fn(Kind) -> bool| self.neighbours.iter().filter(|it| holds(it.kind)).count();
        let whole = if let Kind::Whole(mode) = kind { Some(mode) } else { None };
        if self.is_predicted()
            && s.bin(ctx::SKIP + count(|it| it == Kind::Skip), kind == Kind::Skip)
        {
            Kind::Skip
        } else if self.is_predicted() && !s.bin(ctx::INTRA, kind != Kind::Inter) {
            Kind::Inter
        } else if self.tools.pcm.is_some() && s.bin(ctx::PCM, kind == Kind::Pcm) {
            Kind::Pcm
        } else if s.bin(ctx::WHOLE + count(|it| matches!(it, Kind::Whole(_))), whole.is_some()) {
            s.charge(BitUse::Structure);
            let mode = s.tree(whole.unwrap_or_default() as usize, 2, ctx::WHOLE_MODE);
            s.charge(BitUse::IntraModes);
            Kind::Whole(MacroblockMode::ALL[mode])
        } else {
            Kind::Blocks
        }
    }

    fn inter(&self, s: &mut impl Symbols, mb: &mut Macroblock) {
        let given = PARTITIONS.iter().position(|&it| it == mb.partition).unwrap_or(0);
        mb.partition = PARTITIONS[s.count(given, 3, ctx::PARTITION, 3)];
        s.charge(BitUse::Structure);
        for signal in &mut mb.motion[..mb.partition.count()] {
            *signal = self.motion_signal(s, *signal, false);
        }
        if s.bin(ctx::HAS_RESIDUAL, mb.outline.has_levels()) {
            for quarter in 0..4 {
                self.quarter(s, mb, quarter);
            }
            self.chroma(s, mb);
        }
    }

    pub(super) fn motion_signal(
        &self,
        s: &mut impl Symbols,
        signal: MotionSignal,
        is_skipped: bool,
    ) -> MotionSignal {
        let (index, is_second, MotionVector { x, y }) = match signal {
            MotionSignal::Merged(index) => (index, false, MotionVector::default()),
            MotionSignal::Explicit { ref_idx, has_second_predictor, difference } => {
                (ref_idx, has_second_predictor, difference)
            }
        };
        let signal = if is_skipped || s.bin(ctx::MERGE, matches!(signal, MotionSignal::Merged(_))) {
            MotionSignal::Merged(s.count(
                index,
                self.motion.merge_candidates - 1,
                ctx::MERGE_INDEX,
                1,
            ))
        } else {
            let ref_idx = s.count(index, self.motion.lists[0].len() - 1, ctx::REFERENCE, 1);
            let has_second_predictor = s.bin(ctx::PREDICTOR, is_second);
            let [x, y] = [x, y].map(|part| {
                let part = s.signed(part.into(), ctx::VECTOR);
                s.within("a motion vector difference", part, i16::MIN.into()..=i16::MAX.into())
                    as i16
            });
            MotionSignal::Explicit {
                ref_idx,
                has_second_predictor,
                difference: MotionVector { x, y },
            }
        };
        s.charge(BitUse::Motion);
        signal
    }

    /// How many of the two cells beside a block have levels.
    #[inline(always)]
    fn coded_neighbours(&self, own: &Outline, block: Block) -> usize {
        let [left, upper] = self.around(own, block);
        usize::from(left.0.lengths[left.1] > 0) + usize::from(upper.0.lengths[upper.1] > 0)
    }

    /// Eight by eight luma samples.
    pub(super) fn quarter(&self, s: &mut impl Symbols, mb: &mut Macroblock, quarter: usize) {
        let whole = Block { cell: 4 * quarter, side: 8 };
        let is_split = mb.outline.is_split[quarter];
        if mb.outline.kind == Kind::Blocks {
            mb.outline.is_split[quarter] = self.intra_split(s, &mb.outline, quarter);
            return Block::of_quarter(quarter, mb.outline.is_split[quarter])
                .for_each(|it| self.intra_block(s, mb, it));
        }
        let is_coded = mb.outline.lengths[whole.cells()] != [0; 4];
        let is_coded =
            s.bin(ctx::QUARTER_CODED + self.coded_neighbours(&mb.outline, whole), is_coded);
        mb.outline.is_split[quarter] = is_coded && s.bin(ctx::TRANSFORM_SPLIT, is_split);
        if mb.outline.is_split[quarter] {
            for block in Block::of_quarter(quarter, true) {
                self.block(s, mb, block);
            }
        } else if is_coded {
            self.levels(s, mb, whole);
        }
    }

    pub(super) fn intra_split(&self, s: &mut impl Symbols, own: &Outline, quarter: usize) -> bool {
        let around = self.around(own, Block { cell: 4 * quarter, side: 8 });
        let context =
            around.into_iter().filter(|(outline, cell)| outline.is_split[cell / 4]).count();
        let is_split = s.bin(ctx::INTRA_SPLIT + context, own.is_split[quarter]);
        s.charge(BitUse::Structure);
        is_split
    }

    #[inline]
    fn intra_block(&self, s: &mut impl Symbols, mb: &mut Macroblock, block: Block) {
        let mode = self.mode_code(&mb.outline, block).code(s, mb.outline.modes[block.cell]);
        block.fill(&mut mb.outline.modes, mode);
        s.charge(BitUse::IntraModes);
        self.block(s, mb, block);
    }

    fn chroma(&self, s: &mut impl Symbols, mb: &mut Macroblock) {
        if mb.outline.is_intra() {
            s.charge(BitUse::Residual);
            mb.chroma_mode =
                MacroblockMode::ALL[s.tree(mb.chroma_mode as usize, 2, ctx::CHROMA_MODE)];
            s.charge(BitUse::IntraModes);
        }
        for block in Block::CHROMA {
            self.block(s, mb, block);
        }
    }

    /// Whether a block has levels, and those.
    #[inline]
    pub(super) fn block(&self, s: &mut impl Symbols, mb: &mut Macroblock, block: Block) {
        let context = ctx::CODED + (3 * block.class() + self.coded_neighbours(&mb.outline, block));
        if s.bin(context, mb.outline.length(block) > 0) {
            self.levels(s, mb, block);
        }
        s.charge(BitUse::Residual);
    }

    fn levels(&self, s: &mut impl Symbols, mb: &mut Macroblock, block: Block) {
        let is_directional = self.tools.transform_idc != ResearchTransform::Integer
            && mb.outline.mode(block).is_some_and(|mode| mode.is_directional());
        let length = levels::code(
            s,
            block,
            is_directional,
            &mut mb.levels[block.span()],
            mb.outline.length(block),
        );
        mb.outline.set_length(block, length);
    }
}
