//! Codes an intra mode by those of its neighbours (patent ES 2 530 796).

use super::contexts as ctx;
use super::symbols::Symbols;
use crate::h265::syntax::research::ResearchExtension;
use crate::picture::research::ResearchMode;

/// A tree of four bins has 15 nodes, each with a context.
const REMAINDER_CONTEXTS: usize = 15;

/// The code of one block's mode.
#[derive(Clone, Copy, Debug)]
pub(super) struct ModeCode {
    /// The probable modes, which have a short code. They may be the same.
    left: ResearchMode,
    upper: ResearchMode,
    /// The number of modes: 9 or 18.
    modes: u8,
    /// Which of the three sets of contexts it uses.
    pub context: usize,
}

impl ResearchMode {
    /// Whether its residual has a direction for a trained transform to follow. DC has none, nor has
    /// a blend of two directions that cross.
    pub(super) fn is_directional(self) -> bool {
        !matches!(self.0, 2 | 9 | 12..)
    }
}

impl ModeCode {
    #[inline(always)]
    pub fn new(tools: &ResearchExtension, [mut left, mut upper]: [ResearchMode; 2]) -> Self {
        let has_blends = tools.bidirectional_modes_flag;
        let blends = usize::from(left.0 >= ResearchMode::SIMPLE)
            + usize::from(upper.0 >= ResearchMode::SIMPLE);
        // Without the tool, the lower of the two is the one probable mode, as in H.264.
        if !tools.neighbour_mode_coding_flag {
            left = left.min(upper);
            upper = left;
        }
        Self {
            left,
            upper,
            modes: if has_blends { ResearchMode::COUNT } else { ResearchMode::SIMPLE },
            context: if tools.mode_contexts_flag { blends } else { has_blends.into() },
        }
    }

    pub fn is_probable(self, mode: ResearchMode) -> bool {
        mode == self.left || mode == self.upper
    }

    /// The number of a mode once the probable ones are taken out.
    pub fn remainder(self, mode: ResearchMode) -> u8 {
        mode.0 - u8::from(self.left < mode) - u8::from(self.upper < mode && self.upper != self.left)
    }

    fn remainder_bits(self) -> u32 {
        self.modes.ilog2()
    }

    /// The modes that have a code. Where the neighbours agree, the highest of the other 17 has
    /// none.
    pub fn choices(self) -> impl Iterator<Item = ResearchMode> {
        let has_code = move |&mode: &ResearchMode| {
            self.is_probable(mode) || self.remainder(mode) >> self.remainder_bits() == 0
        };
        (0..self.modes).map(ResearchMode).filter(has_code)
    }

    #[inline]
    pub fn code(self, symbols: &mut impl Symbols, mode: ResearchMode) -> ResearchMode {
        let low = self.left.min(self.upper);
        let high = self.left.max(self.upper);
        let differ = self.left != self.upper;
        if symbols.bin(ctx::MODE_REPEATS + self.context, self.is_probable(mode)) {
            let is_upper =
                differ && symbols.bin(ctx::MODE_IS_UPPER + self.context, mode == self.upper);
            return if is_upper { self.upper } else { self.left };
        }
        let remainder = symbols.tree(
            self.remainder(mode).into(),
            self.remainder_bits(),
            ctx::MODE_REMAINDER + REMAINDER_CONTEXTS * self.context,
        );
        let probable_modes = 1 + i32::from(differ);
        let highest = i32::from(self.modes) - probable_modes - 1;
        let mut number = symbols.within("mode_remainder", remainder as i32, 0..=highest) as u8;

        // The numbering skips the probable modes.
        number += u8::from(number >= low.0);
        number += u8::from(differ && number >= high.0);
        ResearchMode(number)
    }
}
