//! Puts a sample and the blocks that hold it into words.

use nalyze_codec::{
    BitUse, Block, BlockMap, CodingBlock, IntraMode, Motion, Prediction, Rect, ReferenceKind, Sao,
    TreeBlock,
};

use crate::overlay::{Plane, Scene, StageSamples};
use crate::statistics::bit_use_name;
use crate::wording::{self, count};

/// The position counts luma samples of the coded picture, as those of `nalyze blocks` do.
pub fn reading(scene: &Scene, [x, y]: [u32; 2]) -> String {
    let mut text = format!("({x}, {y}): {}   |   ", values(&scene.samples, [x, y]));
    let Some(block) = scene.frame.block_map().and_then(|map| map.at(x, y)) else {
        return text + NO_BLOCK;
    };
    text += &format!("{}, QP {}, {}", area(block.area), block.qp, prediction(block));
    for (_, motion) in motions(block) {
        text += &format!(", {motion}");
    }
    text
}

pub const NO_BLOCK: &str = "No block was decoded here";

/// "Y 81, Cb 90, Cr 240".
pub fn values(samples: &StageSamples, [x, y]: [u32; 2]) -> String {
    let mut values = Vec::new();
    for (component, name) in Plane::names(samples.is_rgb()).into_iter().enumerate() {
        if let Some(value) = samples.at(component, x, y) {
            values.push(format!("{name} {value}"));
        }
    }
    wording::list(values)
}

fn area(area: Rect) -> String {
    format!("{}x{} at ({}, {})", area.width, area.height, area.x, area.y)
}

/// All that the block map has on a position, under names.
pub fn facts(map: &BlockMap, [x, y]: [u32; 2]) -> Vec<(String, String)> {
    let mut facts = Vec::new();
    let mut add = |name: &str, value: String| facts.push((name.to_owned(), value));
    let tree_block = map.tree_blocks().iter().find(|tree| tree.area.contains(x, y));

    if let Some(block) = map.at(x, y) {
        let mut text = format!("{}, {}", area(block.area), prediction(block));
        if block.prediction == Prediction::Pcm
            && let Some([luma, chroma]) = map.pcm_bit_depths()
        {
            text += &format!(", {luma}-bit luma, {chroma}-bit chroma");
        }
        add("Prediction", text);
        for (list, motion) in motions(block) {
            add(&format!("List {list}"), motion);
        }
        add("QP", block.qp.to_string());

        // A group has its own bits, and the tree block around it is its slice.
        if let Prediction::Group(group) = block.prediction {
            add("Cost", count(group.bits.into(), "bit"));
            if let Some(slice) = tree_block {
                add("Slice", format!("{}, {}", slice.slice, area(slice.area)));
            }
            return facts;
        }
    }

    if let Some(unit) = map.coding_blocks().iter().find(|unit| unit.area.contains(x, y)) {
        let remark = if unit.is_lossless { ", lossless" } else { "" };
        add("Coding unit", area(unit.area) + remark);
        add("Cost", cost(unit));
    }
    if let Some(unit) = map.transform_units().iter().find(|unit| unit.area.contains(x, y)) {
        let planes = Plane::NAMES.iter().zip(unit.is_coded);
        let flags = planes.map(|(name, flag)| format!("{name} {}", u8::from(flag)));
        add("Transform unit", area(unit.area));
        add("Coded block flags", wording::list(flags));
    }
    if let Some(ctb) = tree_block {
        add("CTB", format!("{}, slice at CTB {}", area(ctb.area), ctb.slice));
        facts.extend(sao_facts(ctb));
    }
    facts
}

/// "252 bits: intra modes 12, residual 240".
fn cost(unit: &CodingBlock) -> String {
    let mut parts = Vec::new();
    for &purpose in BitUse::ALL.iter() {
        let bits = unit.bits.of(purpose);
        if bits > 0 {
            parts.push(format!("{} {bits}", bit_use_name(purpose)));
        }
    }
    let total = count(unit.bits.total(), "bit");
    if parts.is_empty() { total } else { format!("{total}: {}", wording::list(parts)) }
}

fn sao_facts(ctb: &TreeBlock) -> Vec<(String, String)> {
    let mut facts = Vec::new();
    for (plane, sao) in Plane::NAMES.iter().zip(ctb.sao) {
        let (kind, offsets) = match sao {
            Sao::Off => continue,
            Sao::Band { first, offsets } => (format!("band {first}"), offsets),
            Sao::Edge { class, offsets } => (format!("edge class {class}"), offsets),
        };
        facts.push((format!("SAO {plane}"), format!("{kind}: {}", wording::list(offsets))));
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
        Prediction::Inter { skipped: true, .. } => "skip".to_owned(),
        Prediction::Inter { .. } => "inter".to_owned(),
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
    // A vector counts quarter samples.
    let x = f32::from(motion.vector.x) / 4.;
    let y = f32::from(motion.vector.y) / 4.;
    let reference = match motion.reference {
        ReferenceKind::InterLayer(layer) => format!("layer {layer}"),
        ReferenceKind::Current => "this picture".to_owned(),
        ReferenceKind::LongTerm => format!("long-term POC {}", motion.reference_poc),
        _ => format!("POC {}", motion.reference_poc),
    };
    format!("({x}, {y}) from {reference}")
}
