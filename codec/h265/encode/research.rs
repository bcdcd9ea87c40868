//! What differs for a stream of the research profile: its settings, its SPS and its slice data. And
//! the passes of its trainer, which are encodings.

use std::collections::HashMap;

use super::config::{EncoderConfig, Rate};
use super::group::{GroupCoder, Pictures};
use super::picture::Job;
use super::plan::{DpbNeeds, Planner};
use super::source::LayerSource;
use super::syntax::{Claims, parameter_sets};
use super::validate::{Setup, require, within};
use crate::dsp::CostKernels;
use crate::error::Result;
use crate::h265::coding::grid::Grid;
use crate::h265::coding::motion::MotionContext;
use crate::h265::coding::planes::{Pools, StoredPicture, StoredSample};
use crate::h265::coding::reconstruction::Reconstructor;
use crate::h265::research::encode::{Coder, Task};
use crate::h265::research::settings::{PcmStep, ResearchTools};
use crate::h265::research::train::{self, Observer};
use crate::h265::research::{Slice, Tables};
use crate::h265::syntax::Sps;
use crate::h265::syntax::extensions::ExtensionFlags;
use crate::h265::syntax::research::ResearchExtension;
use crate::picture::research::PcmSignalling;
use crate::picture::source::SourceFormat;
use crate::search::qp_map::QpMap;

/// Tables to use in place of the released ones, and what is to see the macroblocks.
pub(super) struct Lesson<'a, 'b>(&'a Tables, Observer<'b>);

pub(super) fn check_settings(config: &EncoderConfig, depth: u8) -> Result<()> {
    let Some(tools) = config.research else { return Ok(()) };
    require(!config.b_pictures, "b_pictures", "the research profile has none: set it to false")?;
    require(!config.sao, "sao", "the research profile has none: set it to false")?;
    require(config.layers.len() == 1, "layers", "the research profile has one")?;
    require(
        config.pcm.depth.is_none(),
        "pcm: depth",
        "the research profile takes it in research: pcm: step",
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
            "an Inferred step is FromQp",
        ),
        _ => Ok(()),
    }
}

/// Turns the SPS of an H.265 stream into one of the profile.
pub(super) fn sps(sps: Sps, research: ResearchExtension) -> Sps {
    Sps {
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

impl Job<'_> {
    pub(super) fn research_data(
        &mut self,
        tools: ResearchTools,
        motion: &MotionContext,
        references: &[StoredPicture],
        grid: &mut Grid,
        lesson: Option<Lesson>,
    ) -> Vec<u8> {
        let sps = &*self.sets.sps;
        let pps = &*self.sets.pps;
        let config = &self.setup.config;
        let source = self.source.planes();
        let task = Task {
            source,
            qps: QpMap::new(
                source,
                &self.layer.format,
                config.modulation(),
                self.qp,
                &CostKernels::best(),
            ),
            effort: config.effort,
            deblocks: config.deblocking,
            pcm: tools.pcm.unwrap_or_default(),
            limit_bits_per_sample: config.pcm.limit_bits_per_sample,
        };
        let (tables, mut observer) =
            lesson.map_or((Tables::released(), None), |Lesson(tables, it)| (tables, Some(it)));
        let sources =
            references.iter().filter_map(|reference| u16::unwrap(&reference.planes)).collect();
        Coder::new(
            &task,
            Slice::new(tables, sps, pps, motion, self.qp),
            Reconstructor::new(sps, pps, &mut self.planes, sources),
            grid,
        )
        .run(&mut self.field, |coder, macroblock| {
            observer.iter_mut().for_each(|observe| observe(coder, macroblock))
        })
    }
}

/// Each clip is coded as an intra picture and P pictures, one after the other, so that sums come in
/// a fixed order.
pub(crate) fn train(clips: &[(SourceFormat, i8, Vec<Vec<u16>>)]) -> Result<String> {
    train::train(|tools, tables, observer| {
        clips.iter().try_for_each(|(format, qp, frames)| {
            let rate = Rate::Qp(*qp);
            let research = Some(tools);
            let qp = i32::from(*qp);
            let config = EncoderConfig {
                rate,
                research,
                b_pictures: false,
                sao: false,
                group_size: 1,
                hash: None,
                ..Default::default()
            };
            let planned = Planner::new(config.clone()).take(frames.len());
            let setup = Setup::new(config, *format)?;
            let scaled = |(number, frame): (usize, &Vec<u16>)| {
                Ok((number, vec![LayerSource::new(frame, format, &setup.layers[0].format)?]))
            };
            let sources: HashMap<_, _> =
                frames.iter().enumerate().map(scaled).collect::<Result<_>>()?;
            let sets = parameter_sets(
                &setup,
                qp,
                &Claims::lowest(&setup, DpbNeeds::of(&Vec::from_iter(&planned))),
            );
            let coder = GroupCoder { sets, threads: 1, pools: Pools::default() };
            let jobs = coder.jobs(&setup, &planned, &sources, qp, &mut Pictures::new());
            jobs.into_iter().try_for_each(|job| {
                job.run(&mut Grid::default(), Some(Lesson(tables, observer))).map(drop)
            })
        })
    })
}
