//! The settings of the encoder, as users store them.

use serde::{Deserialize, Serialize};

use super::research::ResearchTools;
use crate::h265::hrd::timeline::RateMode;
use crate::ids::{AccessUnitId, LayerId, LayerSetId, OlsId};
pub use crate::search::effort::Effort;
use crate::search::flatness::Flatness;
use crate::search::qp_map::QpModulation;

/// Everything about an encoding but its pictures. A field that a file leaves out has its default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EncoderConfig {
    /// The version of this layout: 1.
    pub version: u32,
    /// A constant QP, or a bit rate.
    pub rate: Rate,
    /// 8 for Main and 10 for Main 10. By default the lower that holds the source.
    pub bit_depth: Option<u8>,
    /// The GOP length: the distance between IDR pictures.
    pub keyint: u32,
    /// The mini-GOP length, from one anchor picture to the next: 1, 2, 4, 8 or 16.
    pub group_size: u8,
    /// Whether a mini-GOP is a pyramid of B pictures, or P pictures in output order.
    pub b_pictures: bool,
    /// The number of temporal sub-layers. The deepest levels of a mini-GOP get one each.
    pub temporal_layers: u8,
    /// The reference pictures on each side: 1 to 4.
    pub references: u8,
    /// How thorough the mode decision is.
    pub effort: Effort,
    /// Whether the deblocking filter is on.
    pub deblocking: bool,
    /// Whether sample adaptive offset is on.
    pub sao: bool,
    /// The decoded picture hash SEI message, if any.
    pub hash: Option<HashMethod>,
    /// When blocks fall back to PCM, and at what depth.
    pub pcm: PcmSettings,
    /// Flatness detection, which lowers the QP where a busy area ends.
    pub flatness: Flatness,
    /// How many QP steps a block gets for each doubling of its complexity, in percent.
    pub adaptive_qp_percent: u16,
    /// Whether the layers are SHVC or MV-HEVC.
    pub scalability: Scalability,
    /// Lowest first. Each one's `nuh_layer_id` is its place here.
    pub layers: Vec<LayerSettings>,
    /// The layer sets after set 0. By default each layer with those that it needs. One with all
    /// layers is always added.
    pub layer_sets: Option<Vec<Vec<LayerId>>>,
    /// Further output layer sets. Each layer set already has one, which outputs its highest layer,
    /// or all views.
    pub output_layer_sets: Vec<OutputLayerSetSettings>,
    /// Violations to plant in the stream.
    pub faults: Vec<Fault>,
    /// With any, the stream is in the research profile and not H.265.
    pub research: Option<ResearchTools>,
}

/// The kind of rate control.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Rate {
    /// The QP of anchor pictures. Intra pictures get less, and deeper levels of a mini-GOP more.
    Qp(i8),
    /// An average or constant bit rate, within a CPB (VBV buffer).
    Bits {
        /// The rate of the whole byte stream, in bits a second.
        per_second: u64,
        /// The size of the CPB, in milliseconds at that rate.
        buffer_ms: u32,
        /// With CBR, filler data makes up the rate.
        mode: RateMode,
    },
}

/// The kind of decoded picture hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum HashMethod {
    /// `hash_type` 0.
    Md5,
    /// `hash_type` 1: a CRC of 16 bits.
    Crc,
    /// `hash_type` 2: a sum of 32 bits.
    Checksum,
}

/// A block is coded as PCM where prediction would take more bits than that does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PcmSettings {
    /// By default the depth that has the distortion of the QP, or less if the limit calls for it.
    pub depth: Option<u8>,
    /// No coding block takes more bits than this for each of its samples, but for its mode flags.
    pub limit_bits_per_sample: Option<f32>,
}

/// What the layers above the base add.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Scalability {
    /// Quality or resolution (SHVC).
    Scalable,
    /// A second view (MV-HEVC).
    Multiview,
}

/// The settings of one layer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LayerSettings {
    /// Its size as a fraction of the source's.
    pub scale: (u16, u16),
    /// What it adds to the QP: -24 to 24.
    pub qp_offset: i8,
    /// The layer that it is predicted from. By default the one below.
    pub reference: Option<LayerId>,
}

/// An additional output layer set.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct OutputLayerSetSettings {
    /// The layer set that it decodes. It cannot be set 0.
    pub layer_set: LayerSetId,
    /// The layers of that set that are output.
    pub output_layers: Vec<LayerId>,
}

/// A violation to plant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Fault {
    /// The CPB of one test, and of no other, underflows.
    Underflow {
        /// The test that is to fail.
        test: FaultedTest,
        /// The first access unit that arrives late.
        access_unit: AccessUnitId,
    },
    /// The CPB of one test, and of no other, overflows.
    Overflow {
        /// The test that is to fail.
        test: FaultedTest,
        /// The first access unit that does not fit. It cannot have an IDR picture.
        access_unit: AccessUnitId,
    },
    /// Leaves out a picture that others are predicted from.
    DropReference {
        /// The access unit of the picture, which cannot be an IDR picture.
        access_unit: AccessUnitId,
        /// The layer of the picture.
        layer: LayerId,
    },
    /// Gives the base layer the level below the lowest that fits.
    UnderstateLevel,
    /// Flips one bit of a decoded picture hash.
    CorruptHash {
        /// The access unit of the picture.
        access_unit: AccessUnitId,
        /// The layer of the picture.
        layer: LayerId,
    },
}

/// A conformance test, at all sub-layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum FaultedTest {
    /// The test with the HRD parameters of the SPS.
    BaseLayer,
    /// A test with the HRD parameters of the base VPS.
    VpsBase {
        /// The layer set under test.
        layer_set: LayerSetId,
    },
    /// A test of one bitstream partition, with the HRD parameters of the VPS extension.
    VpsExtension {
        /// The output layer set under test.
        ols: OlsId,
        /// The partition, counted from 0. Each layer of the set is one.
        partition: u8,
    },
}

impl EncoderConfig {
    /// The layout that this release writes, and the latest that it reads.
    pub const VERSION: u32 = 1;

    pub(crate) fn modulation(&self) -> QpModulation {
        QpModulation { flatness: self.flatness, adaptive_qp_percent: self.adaptive_qp_percent }
    }
}

impl Default for EncoderConfig {
    fn default() -> Self {
        Self {
            version: Self::VERSION,
            rate: Rate::Qp(27),
            bit_depth: None,
            keyint: 250,
            group_size: 8,
            b_pictures: true,
            temporal_layers: 1,
            references: 2,
            effort: Effort::Medium,
            deblocking: true,
            sao: true,
            hash: Some(HashMethod::Md5),
            pcm: PcmSettings::default(),
            flatness: Flatness::default(),
            adaptive_qp_percent: 0,
            scalability: Scalability::Scalable,
            layers: vec![LayerSettings::default()],
            layer_sets: None,
            output_layer_sets: Vec::new(),
            faults: Vec::new(),
            research: None,
        }
    }
}

impl Default for LayerSettings {
    fn default() -> Self {
        Self { scale: (1, 1), qp_offset: 0, reference: None }
    }
}
