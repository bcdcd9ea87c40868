//! Which blocks each overlay shows, and as what.

use std::collections::HashMap;

use nalyze_codec::{
    Block, BlockMap, CodingBlock, Flatness, Frame, Prediction, Rect, ReferenceKind, Sao, TreeBlock,
};

use super::symbol::{Border, Grid, Offset, Side};
use super::{Look, Overlay, PredictionType, Symbol};

/// A block and what stands for it.
#[derive(Clone, Copy)]
pub struct Item {
    pub area: Rect,
    pub symbol: Symbol,
}

impl Item {
    pub fn side(&self) -> u32 {
        self.area.width.min(self.area.height)
    }
}

/// The colour scale of bits runs in octaves between these bits a luma sample. It is the same for
/// every picture.
pub const DENSITY_OCTAVES: [f32; 2] = [-6., 2.];

pub fn items(frame: &Frame, overlay: Overlay, look: Look) -> Vec<Item> {
    let Some(map) = frame.block_map() else { return Vec::new() };
    let of_blocks = |symbol: &dyn Fn(&Block) -> Option<Symbol>| {
        map.blocks()
            .iter()
            .filter_map(|block| Some(Item { area: block.area, symbol: symbol(block)? }))
            .collect()
    };
    let of_units = |symbol: fn(&CodingBlock) -> Symbol| {
        map.coding_blocks()
            .iter()
            .map(|unit| Item { area: unit.area, symbol: symbol(unit) })
            .collect()
    };
    match overlay {
        Overlay::Intra => of_blocks(&|block| match block.prediction {
            Prediction::Intra(mode) => Some(Symbol::Intra(mode)),
            Prediction::MacroblockIntra(mode) => Some(Symbol::Intra(mode.nearest())),
            Prediction::ResearchIntra(mode) => Some(match mode.nearest() {
                (first, Some(second)) => Symbol::Blend([first, second]),
                (only, None) => Symbol::Intra(only),
            }),
            Prediction::Palette => Some(Symbol::Palette),
            _ => None,
        }),
        Overlay::Pcm => {
            let [depth, _] = map.pcm_bit_depths().unwrap_or_default();
            of_blocks(&|block| match block.prediction {
                Prediction::Pcm => Some(Symbol::Pcm { number: depth }),
                Prediction::QuantizedPcm { steps: [luma, _] } => Some(Symbol::Pcm { number: luma }),
                _ => None,
            })
        }
        Overlay::Qp => of_blocks(&|block| Some(qp_symbol(block.qp, look.qp_span?))),
        Overlay::InterLayer => of_blocks(&|block| {
            let Prediction::Inter { motion, .. } = block.prediction else { return None };
            let crosses = motion
                .iter()
                .flatten()
                .any(|it| matches!(it.reference, ReferenceKind::InterLayer(_)));
            crosses.then_some(Symbol::InterLayer)
        }),
        Overlay::Motion => of_blocks(&|block| {
            let Prediction::Inter { motion, .. } = block.prediction else { return None };
            Some(Symbol::Motion(motion.map(|list| list.map(|it| it.vector))))
        }),
        Overlay::PredictionType => {
            of_blocks(&|block| Some(Symbol::Type(PredictionType::of(block.prediction))))
        }
        Overlay::PredictionBlocks => of_blocks(&|_| Some(Symbol::Grid(Grid::Prediction))),
        Overlay::CodingBlocks => of_units(|_| Symbol::Grid(Grid::Coding)),
        Overlay::Bits => of_units(|unit| {
            let bits = unit.bits.total();
            let [least, most] = DENSITY_OCTAVES;
            let octave = (bits as f32 / (unit.area.width * unit.area.height) as f32).log2();
            Symbol::Bits {
                bits: bits as i32,
                rank: ((octave - least) / (most - least)).clamp(0., 1.),
            }
        }),
        Overlay::TransformBlocks => (map.transform_units().iter())
            .map(|unit| Item {
                area: unit.area,
                symbol: Symbol::Grid(Grid::Transform { is_coded: unit.is_coded.contains(&true) }),
            })
            .collect(),
        Overlay::Slices => borders(map),
        Overlay::Sao => map.tree_blocks().iter().filter_map(offset).collect(),
        Overlay::Flatness if map.has_groups() => of_blocks(&|block| {
            let Prediction::Group(group) = block.prediction else { return None };
            group.flatness.map(Symbol::Flat)
        }),
        Overlay::Flatness => (frame.flatness_transitions(&Flatness::default()).into_iter())
            .map(|area| Item { area, symbol: Symbol::Flatness })
            .collect(),
    }
}

/// The lowest and the highest QP of some pictures.
pub fn qp_span<'a>(frames: impl IntoIterator<Item = &'a Frame>) -> Option<[i8; 2]> {
    let qps = frames
        .into_iter()
        .filter_map(Frame::block_map)
        .flat_map(BlockMap::blocks)
        .map(|block| [block.qp; 2]);
    qps.reduce(|[least, most], [qp, _]| [least.min(qp), most.max(qp)])
}

pub fn qp_symbol(qp: i8, range: [i8; 2]) -> Symbol {
    let [least, most] = range.map(f32::from);
    Symbol::Qp {
        qp,
        rank: if most > least { (f32::from(qp) - least) / (most - least) } else { 0.5 },
    }
}

fn offset(tree: &TreeBlock) -> Option<Item> {
    let offset = match tree.sao {
        [Sao::Off, Sao::Off, Sao::Off] => return None,
        [Sao::Off, ..] => Offset::ChromaOnly,
        [Sao::Band { .. }, ..] => Offset::Band,
        [Sao::Edge { class, .. }, ..] => Offset::Edge(class),
    };
    Some(Item { area: tree.area, symbol: Symbol::Sao(offset) })
}

/// The left and upper sides of the CTBs whose neighbour there is in another tile, slice or segment.
fn borders(map: &BlockMap) -> Vec<Item> {
    let trees = map.tree_blocks();
    let ending_at: HashMap<_, _> = (trees.iter())
        .flat_map(|tree| {
            let Rect { x, y, width, height } = tree.area;
            [((Side::Left, x + width, y), tree), ((Side::Top, x, y + height), tree)]
        })
        .collect();
    let border = |tree: &TreeBlock, side: Side| {
        let other = ending_at.get(&(side, tree.area.x, tree.area.y))?;
        let differences = [
            (other.tile != tree.tile, Border::Tile),
            (other.slice != tree.slice, Border::Slice),
            (other.segment != tree.segment, Border::Segment),
        ];
        let (_, border) = differences.into_iter().find(|&(differs, _)| differs)?;
        Some(Item { area: tree.area, symbol: Symbol::Border(border, side) })
    };
    trees
        .iter()
        .flat_map(|tree| [border(tree, Side::Left), border(tree, Side::Top)])
        .flatten()
        .collect()
}
