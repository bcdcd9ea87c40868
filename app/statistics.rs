//! Where the bits of pictures go, and how much of their area each mode, block size and QP has.

use std::collections::BTreeMap;
use std::io::{self, Write};

use nalyze_codec::{
    BitUse, DecodeOptions, Frame, PictureOrder, Prediction, Progress, Rect, Stream,
};

use crate::overlay::PredictionType;

/// Sums over any number of pictures. All but the bits count luma samples.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    pub pictures: u64,
    /// Whether any of them is damaged.
    pub is_concealed: bool,
    has_groups: bool,
    bits: [u64; BitUse::ALL.len()],
    types: [u64; PredictionType::COUNT],
    intra_modes: BTreeMap<i16, u64>,
    /// Of the research profile, the modes of 4x4 and 8x8 blocks, and those of whole macroblocks.
    research_modes: BTreeMap<i16, u64>,
    macroblock_modes: BTreeMap<String, u64>,
    qps: BTreeMap<i16, u64>,
    /// By the logarithm of the side.
    coding_sizes: [u64; 7],
    transform_sizes: [u64; 7],
}

pub struct Histogram {
    pub title: &'static str,
    /// What the bars count, in the singular.
    pub unit: &'static str,
    /// Whether the labels are consecutive numbers, and not names.
    pub is_numbered: bool,
    pub bars: Vec<(String, u64)>,
}

impl Histogram {
    pub fn total(&self) -> u64 {
        self.bars.iter().map(|bar| bar.1).sum()
    }
}

pub fn bit_use_name(purpose: BitUse) -> &'static str {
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

impl Statistics {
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
        let samples = |area: Rect| u64::from(area.width * area.height);
        self.pictures += 1;
        self.has_groups |= map.has_groups();
        self.is_concealed |= frame.is_concealed();
        for (sum, &purpose) in self.bits.iter_mut().zip(BitUse::ALL) {
            *sum += map.bits().of(purpose);
        }
        for block in map.blocks() {
            self.types[PredictionType::of(block.prediction) as usize] += samples(block.area);
            *self.qps.entry(block.qp.into()).or_default() += samples(block.area);
            let sum = match block.prediction {
                Prediction::Intra(mode) => self.intra_modes.entry(mode.0.into()).or_default(),
                Prediction::ResearchIntra(mode) => {
                    self.research_modes.entry(mode.number().into()).or_default()
                }
                Prediction::MacroblockIntra(mode) => {
                    self.macroblock_modes.entry(mode.to_string()).or_default()
                }
                _ => continue,
            };
            *sum += samples(block.area);
        }
        let count = |sizes: &mut [u64; 7], area: Rect| {
            sizes[area.width.clamp(1, 64).ilog2() as usize] += samples(area)
        };
        for unit in map.coding_blocks() {
            count(&mut self.coding_sizes, unit.area);
        }
        for unit in map.transform_units() {
            count(&mut self.transform_sizes, unit.area);
        }
    }

    pub fn histograms(&self) -> Vec<Histogram> {
        let named = |title, bars| Histogram { title, unit: "sample", is_numbered: false, bars };
        let numbered = |title, sums: &BTreeMap<i16, u64>, range: std::ops::RangeInclusive<i16>| {
            let bars =
                range.map(|key| (key.to_string(), sums.get(&key).copied().unwrap_or(0))).collect();
            Histogram { is_numbered: true, ..named(title, bars) }
        };
        let sizes = |sums: &[u64; 7], smallest: usize| {
            (smallest..smallest + 4)
                .rev()
                .map(|log2| (format!("{0}x{0}", 1 << log2), sums[log2]))
                .collect()
        };
        let name = |purpose| {
            if self.has_groups && purpose == BitUse::Palette {
                "history"
            } else {
                bit_use_name(purpose)
            }
        };
        let bits = BitUse::ALL.iter().zip(self.bits).filter(|&(_, bits)| bits > 0);
        let mut bits: Vec<_> =
            bits.map(|(&purpose, bits)| (name(purpose).to_owned(), bits)).collect();
        bits.sort_by_key(|&(_, bits)| std::cmp::Reverse(bits));
        let types = PredictionType::all(self.has_groups)
            .map(|it| (it.name().to_owned(), self.types[it as usize]));
        let [least, most] = [self.qps.keys().next(), self.qps.keys().next_back()]
            .map(|qp| qp.copied().unwrap_or(0));
        let mut histograms = vec![
            Histogram { unit: "bit", ..named("Bits", bits) },
            named("Prediction", types.into()),
            numbered("QP", &self.qps, least - 2..=most + 2),
            numbered("Intra modes", &self.intra_modes, 0..=34),
            named("Coding blocks", sizes(&self.coding_sizes, 3)),
            named("Transform blocks", sizes(&self.transform_sizes, 2)),
        ];
        if self.has_groups {
            // DSC has no intra modes, and blocks of one size.
            histograms.truncate(3);
        }
        if !self.research_modes.is_empty() || !self.macroblock_modes.is_empty() {
            histograms.retain(|it| it.title != "Intra modes" || it.total() > 0);
            histograms.push(numbered("Research intra modes", &self.research_modes, 0..=17));
            histograms.push(named(
                "Research 16x16 modes",
                self.macroblock_modes.clone().into_iter().collect(),
            ));
        }
        histograms
    }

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
