//! The switches of the research profile, as users store them.

use serde::{Deserialize, Serialize};

use crate::h265::syntax::research::{ResearchExtension, ResearchPcm};
use crate::picture::research::{PcmSignalling, ResearchQuantizer, ResearchScan, ResearchTransform};
use crate::search::pcm::matching_depth;

/// The coding tools of the research profile. By default all are on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ResearchTools {
    /// 18 intra modes, or 9.
    pub bidirectional_modes: bool,
    /// Whether the modes of both neighbours have short codes, or only the lower of them.
    pub neighbour_mode_coding: bool,
    /// Three sets of contexts for the modes, or one.
    pub mode_contexts: bool,
    /// The transform of the directional intra modes.
    pub transform: ResearchTransform,
    /// The form of the quantizer, which also selects the integer transform.
    pub quantizer: ResearchQuantizer,
    /// The order in which levels are coded.
    pub scan: ResearchScan,
    /// The macroblocks from one sorting of the adaptive scans to the next: 1 to 256.
    pub scan_interval: u16,
    /// The count at which all counts of an adaptive scan are halved: a power of two from 16 to
    /// 16384.
    pub scan_threshold: u16,
    /// Quantized PCM. Without it, the profile has no PCM.
    pub pcm: Option<QuantizedPcm>,
}

/// PCM with a step for each block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct QuantizedPcm {
    /// How the encoder chooses the step, which is the number of low bits that it drops.
    pub step: PcmStep,
    /// How the step gets to the decoder.
    pub signalling: PcmSignalling,
    /// What the encoder adds before it shifts, in sixteenths of the step.
    pub offset_before_shift: u8,
    /// What the decoder adds, in sixteenths of the step. By default none is signalled, and it adds
    /// half.
    pub rounding_offset: Option<u8>,
}

/// How the encoder chooses the step of a PCM block. Any choice gives way to the limit on a block's
/// bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum PcmStep {
    /// The step that matches the distortion of the block's own best prediction, and of the
    /// predicted macroblocks to the left and above.
    #[default]
    Measured,
    /// The step that matches the distortion which the QP implies.
    FromQp,
    /// The steps that leave fixed depths.
    Depths {
        /// The bits of a luma sample.
        luma: u8,
        /// The bits of a chroma sample.
        chroma: u8,
    },
    /// The smallest that the limit allows. Without a limit, PCM is lossless.
    Smallest,
}

impl Default for ResearchTools {
    fn default() -> Self {
        Self {
            bidirectional_modes: true,
            neighbour_mode_coding: true,
            mode_contexts: true,
            transform: ResearchTransform::NonSeparable,
            quantizer: ResearchQuantizer::Matrix,
            scan: ResearchScan::Adaptive,
            scan_interval: 1,
            scan_threshold: 256,
            pcm: Some(QuantizedPcm::default()),
        }
    }
}

impl PcmStep {
    /// The depths of luma and chroma, as far as no measurement goes into them.
    pub(super) fn depths(self, qp: i32, depth: u32) -> [u32; 2] {
        match self {
            Self::Measured | Self::FromQp => [matching_depth(qp, depth); 2],
            Self::Depths { luma, chroma } => [luma.into(), chroma.into()],
            Self::Smallest => [depth; 2],
        }
    }
}

impl ResearchTools {
    /// Their SPS extension. `qp` is that of the first picture, and `limit` the most bits of a PCM
    /// sample.
    pub(crate) fn extension(&self, qp: i32, depth: u32, limit: u32) -> ResearchExtension {
        let pcm = |pcm: QuantizedPcm| {
            let depths = if pcm.signalling == PcmSignalling::Sequence {
                pcm.step.depths(qp, depth)
            } else {
                [depth; 2]
            };
            ResearchPcm {
                pcm_signalling_idc: pcm.signalling,
                pcm_depth_minus1: depths.map(|depth| depth.min(limit) as u8 - 1),
                pcm_rounding_offset: pcm.rounding_offset,
            }
        };
        ResearchExtension {
            research_version: ResearchExtension::VERSION,
            bidirectional_modes_flag: self.bidirectional_modes,
            neighbour_mode_coding_flag: self.neighbour_mode_coding,
            mode_contexts_flag: self.mode_contexts,
            transform_idc: self.transform,
            quantizer_idc: self.quantizer,
            scan_idc: self.scan,
            scan_interval_minus1: (self.scan_interval - 1) as u8,
            log2_scan_threshold_minus4: self.scan_threshold.ilog2() as u8 - 4,
            pcm: self.pcm.map(pcm),
        }
    }
}
