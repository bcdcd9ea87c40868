//! Where the bits of pictures go, and how much of their area each mode, block size and QP has.
//!
//! This program prints what `nalyze stats` counts:
//!
//! ```no_run
#![doc = include_str!("examples/statistics.rs")]
//! ```

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::RangeInclusive;

use nalyze_codec::{
    BitUse, Block, DecodeOptions, Frame, PictureOrder, Prediction, Progress, Rect, Stream,
};

use crate::overlay::PredictionType;
use crate::wording::BlockVocabulary;

const MAX_LOG2_SIZE: usize = 6;
const CODING_LOG2_SIZES: RangeInclusive<usize> = 3..=6;
const TRANSFORM_LOG2_SIZES: RangeInclusive<usize> = 2..=5;
const INTRA_MODES: RangeInclusive<i16> = 0..=34;
const RESEARCH_INTRA_MODES: RangeInclusive<i16> = 0..=17;
/// The empty bars on each side of the QPs that occur.
const QP_MARGIN: i16 = 2;

/// Luma samples, by the base-2 logarithm of the side of their block.
type SamplesBySize = [u64; MAX_LOG2_SIZE + 1];

/// Sums over any number of pictures. All but the bits count luma samples.
#[derive(Clone, Debug, Default)]
pub struct BlockStatistics {
    /// How many pictures were counted.
    pub pictures: u64,
    /// Whether any of them is damaged.
    pub is_concealed: bool,
    vocabulary: BlockVocabulary,
    bits: [u64; BitUse::ALL.len()],
    types: [u64; PredictionType::COUNT],
    intra_modes: BTreeMap<i16, u64>,
    /// Of the research profile, the modes of 4x4 and 8x8 blocks.
    research_modes: BTreeMap<i16, u64>,
    /// Of the research profile, the modes of whole macroblocks.
    macroblock_modes: BTreeMap<String, u64>,
    qps: BTreeMap<i16, u64>,
    coding_sizes: SamplesBySize,
    transform_sizes: SamplesBySize,
}

/// One kind of count, such as the samples at each QP.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Histogram {
    /// Its heading, for people to read.
    pub title: &'static str,
    /// What the bars count, in the singular.
    pub unit: &'static str,
    /// Whether the labels are consecutive numbers, and not names.
    pub is_numbered: bool,
    /// Each label, with its count.
    pub bars: Vec<(String, u64)>,
}

impl Histogram {
    /// The sum of all bars.
    pub fn total(&self) -> u64 {
        self.bars.iter().map(|&(_, count)| count).sum()
    }

    fn named(title: &'static str, bars: Vec<(String, u64)>) -> Self {
        Self { title, unit: "sample", is_numbered: false, bars }
    }

    /// A bar for each number of `range`, also if it does not occur.
    fn numbered(
        title: &'static str,
        sums: &BTreeMap<i16, u64>,
        range: RangeInclusive<i16>,
    ) -> Self {
        let bar = |number: i16| (number.to_string(), sums.get(&number).copied().unwrap_or(0));
        Self { title, unit: "sample", is_numbered: true, bars: range.map(bar).collect() }
    }

    /// The largest size comes first.
    fn by_size(title: &'static str, sums: &SamplesBySize, log2s: RangeInclusive<usize>) -> Self {
        let bar = |log2: usize| (format!("{0}x{0}", 1 << log2), sums[log2]);
        Self::named(title, log2s.rev().map(bar).collect())
    }
}

pub(crate) fn bit_use_name(purpose: BitUse) -> &'static str {
    match purpose {
        BitUse::Headers => "slice headers",
        BitUse::Sao => "SAO",
        BitUse::Structure => "splits and types",
        BitUse::IntraModes => "intra modes",
        BitUse::Motion => "motion",
        BitUse::Residual => "residual",
        BitUse::Pcm => "PCM",
        BitUse::Palette => "palette",
        _ => "framing",
    }
}

impl BlockStatistics {
    /// Of one picture. Without its block map, nothing is counted.
    pub fn of_frame(frame: &Frame) -> Self {
        let mut statistics = Self::default();
        statistics.add(frame);
        statistics
    }

    /// Of every picture of the layer that `options` choose.
    pub fn of_layer(
        stream: &Stream,
        options: &DecodeOptions,
        progress: &Progress,
    ) -> nalyze_codec::Result<Self> {
        let mut statistics = Self::default();
        let mut options = options.clone();
        options.order = PictureOrder::Decoding;
        options.block_map = true;
        stream.decode(&options, progress, |frame| {
            statistics.add(&frame);
            Ok(())
        })?;
        Ok(statistics)
    }

    fn add(&mut self, frame: &Frame) {
        let Some(map) = frame.block_map() else { return };
        self.pictures += 1;
        self.vocabulary = BlockVocabulary::of(map);
        self.is_concealed |= frame.is_concealed();
        for (sum, &purpose) in self.bits.iter_mut().zip(BitUse::ALL) {
            *sum += map.bits().of(purpose);
        }
        for block in map.blocks() {
            self.add_prediction_block(block);
        }
        for block in map.coding_blocks() {
            add_by_size(&mut self.coding_sizes, block.area);
        }
        for unit in map.transform_units() {
            add_by_size(&mut self.transform_sizes, unit.area);
        }
    }

    fn add_prediction_block(&mut self, block: &Block) {
        let samples = luma_samples(block.area);
        self.types[PredictionType::of(block.prediction) as usize] += samples;
        *self.qps.entry(block.qp.into()).or_default() += samples;
        match block.prediction {
            Prediction::Intra(mode) => {
                *self.intra_modes.entry(mode.0.into()).or_default() += samples;
            }
            Prediction::ResearchIntra(mode) => {
                *self.research_modes.entry(mode.number().into()).or_default() += samples;
            }
            Prediction::MacroblockIntra(mode) => {
                *self.macroblock_modes.entry(mode.to_string()).or_default() += samples;
            }
            _ => {}
        }
    }

    /// The histograms that these pictures can have.
    pub fn histograms(&self) -> Vec<Histogram> {
        let mut all = vec![self.bit_histogram(), self.type_histogram(), self.qp_histogram()];
        if !self.vocabulary.has_coding_tree {
            return all;
        }

        let is_research = !self.research_modes.is_empty() || !self.macroblock_modes.is_empty();
        let intra_modes = Histogram::numbered("Intra modes", &self.intra_modes, INTRA_MODES);
        if !is_research || intra_modes.total() > 0 {
            all.push(intra_modes);
        }
        let Self { coding_sizes, transform_sizes, research_modes, macroblock_modes, .. } = self;
        all.push(Histogram::by_size("Coding blocks", coding_sizes, CODING_LOG2_SIZES));
        all.push(Histogram::by_size("Transform blocks", transform_sizes, TRANSFORM_LOG2_SIZES));
        if is_research {
            let title = "Research intra modes";
            all.push(Histogram::numbered(title, research_modes, RESEARCH_INTRA_MODES));
            let bars = macroblock_modes.clone().into_iter().collect();
            all.push(Histogram::named("Research 16x16 modes", bars));
        }
        all
    }

    /// What takes the most bits comes first, and what takes none is left out.
    fn bit_histogram(&self) -> Histogram {
        let mut bars = Vec::new();
        for (&purpose, bits) in BitUse::ALL.iter().zip(self.bits) {
            let name = match purpose {
                BitUse::Palette => self.vocabulary.palette,
                _ => bit_use_name(purpose),
            };
            if bits > 0 {
                bars.push((name.to_owned(), bits));
            }
        }
        bars.sort_by_key(|&(_, bits)| Reverse(bits));
        Histogram { unit: "bit", ..Histogram::named("Bits", bars) }
    }

    fn type_histogram(&self) -> Histogram {
        let types = PredictionType::all(!self.vocabulary.has_coding_tree);
        let bars = types.map(|kind| (kind.name().to_owned(), self.types[kind as usize]));
        Histogram::named("Prediction", bars.into())
    }

    fn qp_histogram(&self) -> Histogram {
        let lowest = self.qps.keys().next().copied().unwrap_or(0);
        let highest = self.qps.keys().next_back().copied().unwrap_or(0);
        Histogram::numbered("QP", &self.qps, lowest - QP_MARGIN..=highest + QP_MARGIN)
    }

    /// Writes the histograms as `nalyze stats` does.
    pub fn write_csv(&self, output: &mut impl Write) -> io::Result<()> {
        writeln!(output, "histogram,bar,count,unit")?;
        for Histogram { title, unit, bars, .. } in self.histograms() {
            for (label, count) in &bars {
                writeln!(output, "{title},{label},{count},{unit}")?;
            }
        }
        Ok(())
    }
}

fn luma_samples(area: Rect) -> u64 {
    u64::from(area.width * area.height)
}

fn add_by_size(sums: &mut SamplesBySize, area: Rect) {
    let log2_size = area.width.clamp(1, 1 << MAX_LOG2_SIZE).ilog2();
    sums[log2_size as usize] += luma_samples(area);
}
