//! Puts a sample and the blocks that hold it into words.

use nalyze_codec::{
    BitUse, Block, BlockMap, IntraMode, Motion, Prediction, Rect, ReferenceKind, Sao,
};

use crate::overlay::{Plane, Samples, Scene};
use crate::statistics::bit_use_name;
use crate::wording::{self, count};

/// The position counts luma samples of the coded picture, as those of `nalyze blocks` do.
pub fn reading(scene: &Scene, [x, y]: [u32; 2]) -> String {
    let block = scene.frame.block_map().and_then(|map| map.at(x, y)).map(|block| {
        let motion = motions(block).map(|(_, motion)| format!(", {motion}")).collect::<String>();
        format!("{}, QP {}, {}{motion}", area(block.area), block.qp, prediction(block))
    });
    format!(
        "({x}, {y}): {}   |   {}",
        values(&scene.samples, [x, y]),
        block.as_deref().unwrap_or(NO_BLOCK)
    )
}

pub const NO_BLOCK: &str = "No block was decoded here";

/// "Y 81, Cb 90, Cr 240".
pub fn values(samples: &Samples, [x, y]: [u32; 2]) -> String {
    let named = Plane::names(samples.is_rgb()).into_iter().enumerate();
    wording::list(
        named.filter_map(|(plane, name)| Some(format!("{name} {}", samples.at(plane, x, y)?))),
    )
}

pub fn area(area: Rect) -> String {
    format!("{}x{} at ({}, {})", area.width, area.height, area.x, area.y)
}

/// All that the block map has on a position, under names.
pub fn facts(map: &BlockMap, [x, y]: [u32; 2]) -> Vec<(String, String)> {
    let mut facts = Vec::new();
    let mut add = |name: &str, value: String| facts.push((name.to_owned(), value));
    if let Some(block) = map.at(x, y) {
        let depths = map.pcm_bit_depths().filter(|_| block.prediction == Prediction::Pcm);
        let depths = depths.map(|[luma, chroma]| format!(", {luma}-bit luma, {chroma}-bit chroma"));
        add(
            "Prediction",
            format!("{}, {}{}", area(block.area), prediction(block), depths.unwrap_or_default()),
        );
        for (list, motion) in motions(block) {
            add(&format!("List {list}"), motion);
        }
        add("QP", block.qp.to_string());
        if let Prediction::Group(group) = block.prediction {
            add("Cost", count(group.bits.into(), "bit"));
            let slice = map.tree_blocks().iter().find(|slice| slice.area.contains(x, y));
            if let Some(slice) = slice {
                add("Slice", format!("{}, {}", slice.slice, area(slice.area)));
            }
            return facts;
        }
    }
    if let Some(unit) = map.coding_blocks().iter().find(|unit| unit.area.contains(x, y)) {
        add("Coding unit", area(unit.area) + if unit.is_lossless { ", lossless" } else { "" });
        let spent = BitUse::ALL.iter().filter(|&&purpose| unit.bits.of(purpose) > 0);
        let parts = wording::list(
            spent.map(|&purpose| format!("{} {}", bit_use_name(purpose), unit.bits.of(purpose))),
        );
        add(
            "Cost",
            count(unit.bits.total(), "bit")
                + &if parts.is_empty() { parts } else { format!(": {parts}") },
        );
    }
    if let Some(unit) = map.transform_units().iter().find(|unit| unit.area.contains(x, y)) {
        let flags = Plane::NAMES
            .iter()
            .zip(unit.is_coded)
            .map(|(name, flag)| format!("{name} {}", u8::from(flag)));
        add("Transform unit", area(unit.area));
        add("Coded block flags", wording::list(flags));
    }
    if let Some(tree) = map.tree_blocks().iter().find(|tree| tree.area.contains(x, y)) {
        add("CTB", format!("{}, slice at CTB {}", area(tree.area), tree.slice));
        for (name, sao) in Plane::NAMES.iter().zip(tree.sao) {
            let (kind, offsets) = match sao {
                Sao::Off => continue,
                Sao::Band { first, offsets } => (format!("band {first}"), offsets),
                Sao::Edge { class, offsets } => (format!("edge class {class}"), offsets),
            };
            add(&format!("SAO {name}"), format!("{kind}: {}", wording::list(offsets)));
        }
    }
    facts
}

fn prediction(block: &Block) -> String {
    match block.prediction {
        Prediction::Intra(IntraMode::PLANAR) => "intra planar".to_owned(),
        Prediction::Intra(IntraMode::DC) => "intra DC".to_owned(),
        Prediction::Intra(IntraMode(mode)) => format!("intra angular {mode}"),
        Prediction::ResearchIntra(mode) => format!("research intra {}: {mode}", mode.number()),
        Prediction::MacroblockIntra(mode) => format!("research intra 16x16: {mode}"),
        Prediction::Pcm => "PCM".to_owned(),
        Prediction::QuantizedPcm { steps: [luma, chroma] } => {
            format!("PCM, luma step {luma}, chroma step {chroma}")
        }
        Prediction::Inter { skipped, .. } => (if skipped { "skip" } else { "inter" }).to_owned(),
        Prediction::Group(group) => wording::dsc::group(group),
        _ => "palette".to_owned(),
    }
}

/// For each reference list that the block uses.
fn motions(block: &Block) -> impl Iterator<Item = (usize, String)> {
    let lists =
        if let Prediction::Inter { motion, .. } = block.prediction { motion } else { [None; 2] };
    lists.into_iter().enumerate().filter_map(|(list, used)| Some((list, motion(&used?))))
}

fn motion(motion: &Motion) -> String {
    let [x, y] = [motion.vector.x, motion.vector.y].map(|quarters| f32::from(quarters) / 4.);
    let reference = match motion.reference {
        ReferenceKind::InterLayer(layer) => format!("layer {layer}"),
        ReferenceKind::Current => "this picture".to_owned(),
        ReferenceKind::LongTerm => format!("long-term POC {}", motion.reference_poc),
        _ => format!("POC {}", motion.reference_poc),
    };
    format!("({x}, {y}) from {reference}")
}
