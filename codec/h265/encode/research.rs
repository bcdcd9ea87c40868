//! The encoder's one seam to the research profile: its settings, its parameter sets, its slice
//! data, and the passes of its trainer, which are encodings.
//!
//! The rest of the encoder calls [`check_settings`], [`macroblock_size`], [`adapt_parameter_sets`]
//! and [`PictureJob::run_research`]. The first three do nothing for an H.265 stream.

use std::collections::HashMap;
use std::sync::Arc;

use super::config::{EncoderConfig, Rate};
use super::mini_gop::{MiniGopCoder, ReconstructedPictures};
use super::picture::{CodedPicture, PictureJob};
use super::plan::{DpbNeeds, GopPlanner};
use super::source::LayerSource;
use super::syntax::{SignalledLimits, first_qp, max_pcm_depth, parameter_sets};
use super::validate::{EncoderSetup, LayerSetup, require, within};
use crate::dsp::CostKernels;
use crate::error::Result;
use crate::frame::planes::StoredSample;
use crate::h265::coding::grid::Grid;
use crate::h265::coding::planes::Pools;
use crate::h265::coding::reconstruction::Reconstructor;
use crate::h265::research::settings::PcmStep;
pub(super) use crate::h265::research::settings::ResearchTools;
use crate::h265::research::{
    self, MACROBLOCK_SIZE, MacroblockEncoder, MacroblockObserver, ResearchSlice,
    ResearchSliceSettings, Tables,
};
use crate::h265::syntax::extensions::ExtensionFlags;
use crate::h265::syntax::research::ResearchExtension;
use crate::h265::syntax::{ParameterSets, Sps};
use crate::picture::research::PcmSignalling;
use crate::picture::source::SourceFormat;

/// The tables that a pass of the trainer codes with, and what is shown each macroblock.
pub(super) struct TrainingPass<'a, 'b> {
    tables: &'a Tables,
    observer: MacroblockObserver<'b>,
}

pub(super) fn check_settings(config: &EncoderConfig, depth: u8) -> Result<()> {
    let Some(tools) = config.research else { return Ok(()) };
    let unsupported = "the research profile does not support this: set it to false";
    require(!config.b_pictures, "b_pictures", unsupported)?;
    require(!config.sao, "sao", unsupported)?;
    require(config.layers.len() == 1, "layers", "the research profile has only one layer")?;
    require(
        config.pcm.depth.is_none(),
        "pcm: depth",
        "in the research profile, set the depth with research: pcm: step",
    )?;
    within("research: scan_interval", tools.scan_interval, 1..=256)?;
    within("research: scan_threshold", tools.scan_threshold, 16..=16384)?;
    require(
        tools.scan_threshold.is_power_of_two(),
        "research: scan_threshold",
        "it must be a power of two",
    )?;

    let Some(pcm) = tools.pcm else {
        return require(
            config.pcm.limit_bits_per_sample.is_none(),
            "pcm: limit_bits_per_sample",
            "it needs research: pcm",
        );
    };
    within("research: pcm: offset_before_shift", pcm.offset_before_shift, 0..=15)?;
    within("research: pcm: rounding_offset", pcm.rounding_offset.unwrap_or(0), 0..=15)?;
    if let PcmStep::Depths { luma, chroma } = pcm.step {
        within("research: pcm: step: luma", luma, 1..=depth)?;
        within("research: pcm: step: chroma", chroma, 1..=depth)?;
    }
    match pcm.signalling {
        PcmSignalling::Sequence => require(
            pcm.step != PcmStep::Measured,
            "research: pcm: step",
            "a step for the sequence cannot be Measured",
        ),
        PcmSignalling::Inferred => require(
            pcm.step == PcmStep::FromQp,
            "research: pcm: step",
            "with Inferred signalling, the step must be FromQp",
        ),
        _ => Ok(()),
    }
}

/// What the coded size must be a multiple of, if the stream is in the research profile.
pub(super) fn macroblock_size(config: &EncoderConfig) -> Option<u32> {
    config.research.map(|_| MACROBLOCK_SIZE as u32)
}

/// Turns the parameter sets of an H.265 stream into those of the profile, if the stream is in it.
pub(super) fn adapt_parameter_sets(
    sets: &mut ParameterSets,
    setup: &EncoderSetup,
    layer: &LayerSetup,
    qp: i32,
) {
    let Some(tools) = setup.config.research else { return };
    let depth = layer.format.luma_bit_depth.into();
    let extension = tools.extension(first_qp(setup, layer, qp), depth, max_pcm_depth(setup));
    sets.sps = Arc::new(research_sps(Sps::clone(&sets.sps), extension));
    if let Some(vps) = &mut sets.vps {
        Arc::make_mut(vps).profile_tier_level = sets.sps.profile_tier_level.clone();
    }
    // The quantization group is the macroblock.
    Arc::make_mut(&mut sets.pps).diff_cu_qp_delta_depth = 0;
}

fn research_sps(mut sps: Sps, research: ResearchExtension) -> Sps {
    sps.profile_tier_level.general = sps.profile_tier_level.general.into_research();
    Sps {
        // The CTB and the smallest coding block are both the macroblock.
        log2_min_luma_coding_block_size_minus3: 1,
        log2_diff_max_min_luma_coding_block_size: 0,
        log2_diff_max_min_luma_transform_block_size: 1,
        pcm: None,
        strong_intra_smoothing_enabled_flag: false,
        extensions: ExtensionFlags {
            present: true,
            reserved_4bits: ResearchExtension::ANNOUNCEMENT,
            ..sps.extensions
        },
        research: Some(research),
        ..sps
    }
}

impl PictureJob<'_> {
    /// Codes the picture in macroblocks. Only the trainer gives a `pass`.
    pub(super) fn run_research(
        self,
        grid: &mut Grid,
        pass: Option<TrainingPass>,
    ) -> Result<CodedPicture> {
        let config = &self.setup.config;
        let (tables, mut observer) = match pass {
            Some(TrainingPass { tables, observer }) => (tables, Some(observer)),
            None => (Tables::released(), None),
        };
        self.run_with(grid, |job, inputs, grid| {
            let sps = &*job.sets.sps;
            let pps = &*job.sets.pps;
            let settings = ResearchSliceSettings {
                source: job.source.planes(),
                qps: job.qp_map(&CostKernels::best()),
                effort: config.effort,
                deblocks: config.deblocking,
                pcm: config.research.and_then(|tools| tools.pcm).unwrap_or_default(),
                limit_bits_per_sample: config.pcm.limit_bits_per_sample,
            };
            let references = inputs.references.iter();
            let sources = references.filter_map(|picture| u16::unwrap(&picture.planes)).collect();
            let slice = ResearchSlice::new(tables, sps, pps, inputs.motion, job.qp);
            let reconstructor = Reconstructor::new(sps, pps, &mut job.planes, sources);

            let encoder = MacroblockEncoder::new(&settings, slice, reconstructor, grid);
            encoder.run(&mut job.field, |encoder, macroblock| {
                if let Some(observe) = &mut observer {
                    observe(encoder, macroblock);
                }
            })
        })
    }
}

/// Trains the tables on clips, each with its QP and its pictures. Gives their text.
pub(crate) fn train(clips: &[(SourceFormat, i8, Vec<Vec<u16>>)]) -> Result<String> {
    research::train(|tools, tables, observer| {
        for (format, qp, frames) in clips {
            let config = EncoderConfig {
                rate: Rate::Qp(*qp),
                research: Some(tools),
                b_pictures: false,
                sao: false,
                group_size: 1,
                hash: None,
                ..Default::default()
            };
            encode_clip(
                EncoderSetup::new(config, *format)?,
                (*qp).into(),
                frames,
                tables,
                observer,
            )?;
        }
        Ok(())
    })
}

/// Codes an intra picture and P pictures on one thread, so that the trainer's floating-point sums
/// come in a fixed order.
fn encode_clip(
    setup: EncoderSetup,
    qp: i32,
    frames: &[Vec<u16>],
    tables: &Tables,
    observer: MacroblockObserver,
) -> Result<()> {
    let planned = GopPlanner::new(setup.config.clone()).take(frames.len());
    let mut sources = HashMap::new();
    for (number, frame) in frames.iter().enumerate() {
        let source = LayerSource::new(frame, &setup.source, &setup.layers[0].format)?;
        sources.insert(number, vec![source]);
    }

    let dpb = DpbNeeds::of(&Vec::from_iter(&planned));
    let sets = parameter_sets(&setup, qp, &SignalledLimits::lowest(&setup, dpb));
    let coder = MiniGopCoder { sets, threads: 1, pools: Pools::default() };
    let jobs = coder.jobs(&setup, &planned, &sources, qp, &mut ReconstructedPictures::new());
    for job in jobs {
        job.run_research(&mut Grid::default(), Some(TrainingPass { tables, observer }))?;
    }
    Ok(())
}
