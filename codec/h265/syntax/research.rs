//! `sps_research_extension()`: the version and the tools of the research profile
//! (docs/research-format.md).

use super::ptl::SignalledProfile;
use crate::coder::tail::RawBits;
use crate::coder::{Coded, Coder};
use crate::picture::research::{PcmSignalling, ResearchQuantizer, ResearchScan, ResearchTransform};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ResearchExtension {
    /// With any but [`Self::VERSION`], the other fields are not read.
    pub research_version: u8,
    pub bidirectional_modes_flag: bool,
    pub neighbour_mode_coding_flag: bool,
    pub mode_contexts_flag: bool,
    pub transform_idc: ResearchTransform,
    pub quantizer_idc: ResearchQuantizer,
    pub scan_idc: ResearchScan,
    pub scan_interval_minus1: u8,
    pub log2_scan_threshold_minus4: u8,
    pub pcm: Option<ResearchPcm>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ResearchPcm {
    pub pcm_signalling_idc: PcmSignalling,
    /// Of luma and of chroma: the depth for the sequence, or the greatest that is inferred.
    pub pcm_depth_minus1: [u8; 2],
    /// In sixteenths of the step.
    pub pcm_rounding_offset: Option<u8>,
}

/// An enum that is coded as the place of its variant in a list.
macro_rules! listed {
    ($type:ident: $($variant:ident),*) => {
        field!($type, 0..=[$($type::$variant),*].len() as i64 - 1, |value| value as i64, |code| {
            [$($type::$variant),*][code as usize]
        });
    };
}

listed!(ResearchTransform: Integer, Separable, NonSeparable);
listed!(ResearchQuantizer: Matrix, Scalar);
listed!(ResearchScan: ZigZag, Trained, Adaptive);
listed!(PcmSignalling: Sequence, Picture, Delta, Block, Inferred);

impl SignalledProfile {
    /// H.265 decoders must ignore this profile space.
    const RESEARCH_SPACE: u8 = 3;
    /// Tells the research profile from other uses of that space.
    const RESEARCH_IDC: u8 = 31;

    pub fn is_research(&self) -> bool {
        self.profile_space == Self::RESEARCH_SPACE && self.profile_idc == Self::RESEARCH_IDC
    }

    /// The same tier and constraint flags, for the research profile alone.
    pub fn into_research(mut self) -> Self {
        self.profile_space = Self::RESEARCH_SPACE;
        self.profile_idc = Self::RESEARCH_IDC;
        self.profile_compatibility_flag.fill(false);
        self.profile_compatibility_flag[usize::from(Self::RESEARCH_IDC)] = true;
        self
    }
}

impl ResearchExtension {
    pub const VERSION: u8 = 1;
    /// The `sps_extension_4bits` that announces it.
    pub const ANNOUNCEMENT: u8 = 1;

    pub(super) fn code(&mut self, c: &mut Coder, depth: u32, unknown: &mut RawBits) -> Coded {
        u!(c, 8, self.research_version);
        if self.research_version != Self::VERSION {
            c.rest("sps_extension_data_flag", unknown);
            return Ok(());
        }
        flag!(c, self.bidirectional_modes_flag);
        flag!(c, self.neighbour_mode_coding_flag);
        flag!(c, self.mode_contexts_flag);
        u!(c, 2, self.transform_idc);
        u!(c, 1, self.quantizer_idc);
        u!(c, 2, self.scan_idc);
        if self.scan_idc == ResearchScan::Adaptive {
            u!(c, 8, self.scan_interval_minus1);
            u!(c, 4, self.log2_scan_threshold_minus4, 0..=10);
        }
        c.optional("quantized_pcm_flag", &mut self.pcm, |c, pcm| {
            u!(c, 3, pcm.pcm_signalling_idc);
            if matches!(pcm.pcm_signalling_idc, PcmSignalling::Sequence | PcmSignalling::Inferred) {
                u!(c, 4, "pcm_depth_luma_minus1" => pcm.pcm_depth_minus1[0], 0..=depth as u8 - 1);
                u!(c, 4, "pcm_depth_chroma_minus1" => pcm.pcm_depth_minus1[1], 0..=depth as u8 - 1);
            }
            c.optional("pcm_rounding_offset_flag", &mut pcm.pcm_rounding_offset, |c, offset| {
                u!(c, 4, "pcm_rounding_offset" => *offset);
                Ok(())
            })
        })
    }
}
