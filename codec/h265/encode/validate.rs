//! Checks a configuration against its source, and works out what follows from both.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::config::{EncoderConfig, Rate, Scalability};
use super::research;
use crate::error::{Error, Result};
use crate::h265::hrd::clock::Tick;
use crate::h265::limits::{Level, MAX_PICTURES_PER_S};
use crate::ids::{LayerId, LayerMask, LayerSetId};
use crate::picture::source::SourceFormat;
use crate::picture::{ChromaFormat, PictureFormat, Rect};

/// The scalable profiles allow a layer no more reference layers than this, itself included.
const MAX_LAYERS: usize = 8;
/// The size of the smallest coding block, of which the coded size is a multiple.
const MIN_CB_SIZE: u32 = 8;

/// A valid configuration, with the formats and layer sets that follow from it.
pub(crate) struct EncoderSetup {
    pub config: EncoderConfig,
    pub source: SourceFormat,
    pub tick: Tick,
    pub layers: Vec<LayerSetup>,
    /// Set 0 too.
    pub layer_sets: Vec<LayerMask>,
    /// The layer set and the output layers of each output layer set.
    pub output_sets: Vec<(LayerSetId, LayerMask)>,
}

pub(crate) struct LayerSetup {
    pub id: LayerId,
    pub format: PictureFormat,
    pub reference: Option<LayerId>,
    /// Itself, and all that it is predicted from.
    pub needs: LayerMask,
    pub qp_offset: i32,
}

/// The error for a wrong value in a `field` of the configuration.
pub(super) fn wrong(field: &str, complaint: impl Display) -> Error {
    Error::Malformed(format!("{field}: {complaint}"))
}

pub(super) fn require(is_valid: bool, field: &str, complaint: impl Display) -> Result<()> {
    if is_valid { Ok(()) } else { Err(wrong(field, complaint)) }
}

pub(super) fn within<T: PartialOrd + Display>(
    field: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<()> {
    require(
        range.contains(&value),
        field,
        format_args!("{value} is outside {} to {}", range.start(), range.end()),
    )
}

fn check_settings(config: &EncoderConfig, depth: u8) -> Result<()> {
    let version = format_args!(
        "this release reads version {}, not {}",
        EncoderConfig::VERSION,
        config.version
    );
    require(config.version == EncoderConfig::VERSION, "version", version)?;
    require(matches!(depth, 8 | 10), "bit_depth", format_args!("{depth} is neither 8 nor 10"))?;
    require(
        depth == 8 || config.scalability != Scalability::Multiview,
        "bit_depth",
        "two views must have 8 bits",
    )?;

    match config.rate {
        Rate::Qp(qp) => within("rate: Qp", qp, 6 * (8 - depth as i8)..=51)?,
        Rate::Bits { per_second, buffer_ms, .. } => {
            within("rate: per_second", per_second, 1000..=800_000_000)?;
            within("rate: buffer_ms", buffer_ms, 10..=60_000)?;
        }
    }

    within("keyint", config.keyint, 1..=1 << 20)?;
    let size = config.group_size;
    require(
        matches!(size, 1 | 2 | 4 | 8 | 16),
        "group_size",
        format_args!("{size} is not 1, 2, 4, 8 or 16"),
    )?;
    within(
        "temporal_layers (with this group_size)",
        config.temporal_layers,
        1..=size.ilog2() as u8 + 1,
    )?;
    within("references", config.references, 1..=4)?;

    within("adaptive_qp_percent", config.adaptive_qp_percent, 0..=400)?;
    within("flatness: qp_drop", config.flatness.qp_drop, 0..=12)?;
    let (lowest, highest) = config.flatness.measure.frequencies;
    within("flatness: measure: frequencies", highest, lowest.min(14)..=14)?;
    within("flatness: measure: frequencies", lowest, 0..=14)?;

    let pcm_depth = config.pcm.depth.unwrap_or(1);
    let limit = config.pcm.limit_bits_per_sample;
    within("pcm: depth", pcm_depth, 1..=depth)?;
    within("pcm: limit_bits_per_sample", limit.unwrap_or(16.0), pcm_depth.into()..=16.0)?;

    let layers = if config.scalability == Scalability::Multiview { 2..=2 } else { 1..=MAX_LAYERS };
    within("layers (their number)", config.layers.len(), layers)
}

/// Checks that some level can take the source, and gives its clock tick.
fn check_source(source: &SourceFormat) -> Result<Tick> {
    let largest = Level::lowest_for(u64::MAX, 1);
    let SourceFormat { width, height, frame_rate: rate, .. } = *source;
    within("the source's width", width.into(), 1..=largest.max_dimension())?;
    within("the source's height", height.into(), 1..=largest.max_dimension())?;
    within(
        "the source's luma samples",
        u64::from(width) * u64::from(height),
        1..=largest.max_luma_samples,
    )?;
    within("the source's bit depth", source.bit_depth, 8..=16)?;

    let tick = Tick::new(rate.denominator, rate.numerator)
        .ok_or_else(|| wrong("the frame rate", "its numerator or denominator is zero"))?;
    let per_minute = 60 * u64::from(rate.numerator) / u64::from(rate.denominator);
    let in_range = per_minute >= 1
        && u64::from(rate.numerator) <= MAX_PICTURES_PER_S * u64::from(rate.denominator);
    require(
        in_range,
        "the frame rate",
        format_args!("it must be from 1 a minute to {MAX_PICTURES_PER_S} a second"),
    )?;
    Ok(tick)
}

impl EncoderSetup {
    pub fn new(config: EncoderConfig, source: SourceFormat) -> Result<Self> {
        let tick = check_source(&source)?;
        let needs_10_bits = source.bit_depth > 8 && config.scalability != Scalability::Multiview;
        let depth = config.bit_depth.unwrap_or(if needs_10_bits { 10 } else { 8 });
        check_settings(&config, depth)?;
        research::check_settings(&config, depth)?;

        let mut setup = Self {
            config,
            source,
            tick,
            layers: Vec::new(),
            layer_sets: Vec::new(),
            output_sets: Vec::new(),
        };
        for index in 0..setup.config.layers.len() {
            setup.add_layer(index, depth)?;
        }
        setup.layer_sets = setup.derive_layer_sets()?;
        setup.output_sets = setup.derive_output_sets()?;
        Ok(setup)
    }

    pub fn is_multiview(&self) -> bool {
        self.config.scalability == Scalability::Multiview
    }

    pub fn all_layers(&self) -> LayerMask {
        self.layers.iter().map(|layer| layer.id).collect()
    }

    fn add_layer(&mut self, index: usize, depth: u8) -> Result<()> {
        let settings = &self.config.layers[index];
        let id = LayerId(index as u8);
        let field = |name| format!("layers[{index}]: {name}");
        let (numerator, denominator) = settings.scale;
        require(
            numerator > 0 && numerator <= denominator,
            &field("scale"),
            "it must be above 0 and at most 1",
        )?;
        require(
            numerator == denominator || !self.is_multiview(),
            &field("scale"),
            "views have the source's size",
        )?;
        within(&field("qp_offset"), settings.qp_offset, -24..=24)?;
        let reference = settings.reference.or(id.0.checked_sub(1).map(LayerId));
        require(
            reference.is_none_or(|reference| reference < id),
            &field("reference"),
            "it must be a lower layer",
        )?;

        // 4:2:0 pictures can only be cropped to even sizes.
        let [width, height] = [self.source.width, self.source.height].map(|size| {
            (size * u32::from(numerator)).div_ceil(denominator.into()).next_multiple_of(2)
        });
        let below = reference.map(|reference| &self.layers[reference.index()]);
        let grows = below.is_none_or(|below| {
            below.format.visible.width <= width && below.format.visible.height <= height
        });
        require(
            grows,
            &field("scale"),
            "a layer must be at least as large as its reference layer",
        )?;

        let smallest_block = research::macroblock_size(&self.config).unwrap_or(MIN_CB_SIZE);
        let format = PictureFormat {
            coded_width: width.next_multiple_of(smallest_block),
            coded_height: height.next_multiple_of(smallest_block),
            visible: Rect { x: 0, y: 0, width, height },
            chroma: ChromaFormat::Yuv420,
            luma_bit_depth: depth,
            chroma_bit_depth: depth,
        };
        let needs = below.into_iter().flat_map(|below| below.needs.iter()).chain([id]).collect();
        self.layers.push(LayerSetup {
            id,
            format,
            reference,
            needs,
            qp_offset: settings.qp_offset.into(),
        });
        Ok(())
    }

    /// The `layers` that a field lists, which must be `among` some.
    fn mask(&self, field: &str, layers: &[LayerId], among: LayerMask) -> Result<LayerMask> {
        require(!layers.is_empty(), field, "it names no layer")?;
        for &layer in layers {
            require(among.contains(layer), field, format_args!("there is no layer {layer} here"))?;
        }
        Ok(layers.iter().copied().collect())
    }

    fn derive_layer_sets(&self) -> Result<Vec<LayerMask>> {
        let mut sets = vec![LayerMask::BASE];
        match &self.config.layer_sets {
            None => sets.extend(self.layers[1..].iter().map(|layer| layer.needs)),
            Some(listed) => {
                for (i, layers) in listed.iter().enumerate() {
                    let field = format!("layer_sets[{i}]");
                    let set = self.mask(&field, layers, self.all_layers())?;
                    require(
                        set.iter().all(|id| set.includes(self.layers[id.index()].needs)),
                        &field,
                        "it lacks a reference layer",
                    )?;
                    require(
                        !sets.contains(&set),
                        &field,
                        "it repeats an earlier set, or set 0, which is the base layer",
                    )?;
                    sets.push(set);
                }
            }
        }
        if !sets.contains(&self.all_layers()) {
            sets.push(self.all_layers());
        }
        Ok(sets)
    }

    fn derive_output_sets(&self) -> Result<Vec<(LayerSetId, LayerMask)>> {
        let sets = &self.layer_sets;
        let outputs = |set: LayerMask| {
            if self.is_multiview() { set } else { set.highest().into_iter().collect() }
        };
        let mut output_sets: Vec<_> =
            sets.iter().zip(0..).map(|(&set, id)| (LayerSetId(id), outputs(set))).collect();
        for (i, added) in self.config.output_layer_sets.iter().enumerate() {
            let field = format!("output_layer_sets[{i}]");
            within(&format!("{field}: layer_set"), added.layer_set.index(), 1..=sets.len() - 1)?;
            let layers = self.mask(&field, &added.output_layers, sets[added.layer_set.index()])?;
            output_sets.push((added.layer_set, layers));
        }
        within("layer_sets and output_layer_sets (their number)", output_sets.len(), 1..=16)?;

        for id in self.all_layers().iter() {
            let mut outputs = output_sets.iter().flat_map(|(_, outputs)| outputs.iter());
            let is_needed = outputs.any(|output| self.layers[output.index()].needs.contains(id));
            require(is_needed, "layer_sets", format_args!("no output layer set needs layer {id}"))?;
        }
        Ok(output_sets)
    }
}
