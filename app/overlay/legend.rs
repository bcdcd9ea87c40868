//! What the symbols of a scene mean.

use nalyze_codec::{BlockMap, FlatnessType, IntraMode, MotionVector, TreeBlock};

use super::items::{DENSITY_OCTAVES, qp_symbol};
use super::symbol::{Border, Grid, Offset, Side};
use super::{Overlay, PredictionType, Scene, Symbol};
use crate::wording::{count, dsc};

/// The key to one overlay.
#[derive(Clone, Debug, PartialEq)]
pub struct Legend {
    pub title: &'static str,
    pub entries: Vec<(Symbol, String)>,
}

impl Legend {
    /// The side of a symbol's sample.
    pub const SWATCH_PX: f32 = 18.;
}

fn named<const N: usize>(entries: [(Symbol, &str); N]) -> Vec<(Symbol, String)> {
    entries.map(|(symbol, name)| (symbol, name.to_owned())).into()
}

impl Scene {
    pub fn legends(&self) -> Vec<Legend> {
        let entries = |overlay| {
            self.frame.block_map().map(|map| self.entries(overlay, map)).unwrap_or_default()
        };
        let has_groups = self.frame.block_map().is_some_and(nalyze_codec::BlockMap::has_groups);
        let shown = self.look.overlays.iter().filter(|overlay| !has_groups || overlay.suits_dsc());
        shown.map(|overlay| Legend { title: overlay.title(), entries: entries(overlay) }).collect()
    }

    fn entries(&self, overlay: Overlay, map: &BlockMap) -> Vec<(Symbol, String)> {
        let items = self.items(overlay);
        let number_of = |symbol| items.iter().filter(|item| item.symbol == symbol).count() as u64;
        let counted = |symbol| vec![(symbol, count(number_of(symbol), "block"))];
        let has_groups = map.has_groups();
        match overlay {
            Overlay::Flatness if has_groups => [FlatnessType::Somewhat, FlatnessType::Very]
                .map(|kind| {
                    (
                        Symbol::Flat(kind),
                        format!("{} {} flat", number_of(Symbol::Flat(kind)), dsc::flatness(kind)),
                    )
                })
                .into(),
            Overlay::Slices if has_groups => {
                vec![(
                    Symbol::Border(Border::Slice, Side::Left),
                    count(map.tree_blocks().len() as u64, "slice"),
                )]
            }
            Overlay::Intra => {
                let mut entries = named([
                    (Symbol::Intra(IntraMode::PLANAR), "planar"),
                    (Symbol::Intra(IntraMode::DC), "DC"),
                    (Symbol::Intra(IntraMode(18)), "angular, from the dot"),
                ]);
                entries.extend(
                    (number_of(Symbol::Palette) > 0)
                        .then(|| (Symbol::Palette, "palette".to_owned())),
                );
                if items.iter().any(|item| matches!(item.symbol, Symbol::Blend(_))) {
                    let cross = Symbol::Blend([IntraMode::VERTICAL, IntraMode::HORIZONTAL]);
                    entries.extend(named([(cross, "bidirectional (research profile)")]));
                }
                entries
            }
            // In the research profile each block has a step of its own.
            Overlay::Pcm if map.pcm_bit_depths().is_none() && !items.is_empty() => (0..16)
                .map(|number| (number, number_of(Symbol::Pcm { number })))
                .filter(|&(_, blocks)| blocks > 0)
                .map(|(number, blocks)| {
                    (Symbol::Pcm { number }, format!("{} of step {number}", count(blocks, "block")))
                })
                .collect(),
            Overlay::Pcm => {
                let depths = map
                    .pcm_bit_depths()
                    .map(|[luma, chroma]| format!(", {luma}-bit luma, {chroma}-bit chroma"));
                vec![(
                    Symbol::Pcm { number: 0 },
                    count(items.len() as u64, "block") + &depths.unwrap_or_default(),
                )]
            }
            Overlay::InterLayer => counted(Symbol::InterLayer),
            Overlay::Flatness => vec![(Symbol::Flatness, count(items.len() as u64, "transition"))],
            Overlay::CodingBlocks => counted(Symbol::Grid(Grid::Coding)),
            Overlay::PredictionBlocks => counted(Symbol::Grid(Grid::Prediction)),
            Overlay::TransformBlocks => [(true, "with coefficients"), (false, "without")]
                .map(|(is_coded, name)| (Symbol::Grid(Grid::Transform { is_coded }), name))
                .map(|(symbol, name)| (symbol, format!("{} {name}", number_of(symbol))))
                .into(),
            Overlay::Qp => self.look.qp_span.map(qp_scale).unwrap_or_default(),
            Overlay::Bits if self.look.map() == Some(Overlay::Bits) => density_scale(),
            Overlay::Bits => named([(
                Symbol::Grid(Grid::Coding),
                "the number at the lower left of a large unit",
            )]),
            Overlay::PredictionType => {
                named(PredictionType::all(has_groups).map(|kind| (Symbol::Type(kind), kind.name())))
            }
            Overlay::Motion => {
                let vector = Some(MotionVector { x: 48, y: -40 });
                named([
                    (Symbol::Motion([vector, None]), "list 0"),
                    (Symbol::Motion([None, vector]), "list 1"),
                ])
            }
            Overlay::Sao => named([
                (Symbol::Sao(Offset::Band), "band"),
                (Symbol::Sao(Offset::Edge(2)), "edge, along the line"),
                (Symbol::Sao(Offset::ChromaOnly), "chroma only"),
            ]),
            Overlay::Slices => {
                let runs = |border, noun, key: fn(&TreeBlock) -> u32| {
                    let number = map.tree_blocks().chunk_by(|a, b| key(a) == key(b)).count();
                    (Symbol::Border(border, Side::Left), count(number as u64, noun))
                };
                vec![
                    runs(Border::Slice, "slice", |it| it.slice),
                    runs(Border::Segment, "segment", |it| it.segment),
                    runs(Border::Tile, "tile", |it| it.tile),
                ]
            }
        }
    }
}

fn qp_scale([least, most]: [i8; 2]) -> Vec<(Symbol, String)> {
    const STEPS: i16 = 4;
    let span = i16::from(most) - i16::from(least);
    let mut qps: Vec<i8> =
        (0..=STEPS).map(|step| (i16::from(least) + span * step / STEPS) as i8).collect();
    qps.dedup();
    qps.into_iter().map(|qp| (qp_symbol(qp, [least, most]), qp.to_string())).collect()
}

fn density_scale() -> Vec<(Symbol, String)> {
    let [least, most] = DENSITY_OCTAVES;
    let entry = |rank: f32| {
        let label = match (least + (most - least) * rank).exp2() {
            density if density < 1. => format!("1/{:.0}", density.recip()),
            density if rank < 1. => format!("{density:.0}"),
            density => format!("{density:.0} a sample"),
        };
        (Symbol::Bits { bits: 0, rank }, label)
    };
    [0., 0.25, 0.5, 0.75, 1.].map(entry).into()
}
