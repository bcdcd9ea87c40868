//! The settings of the encoder, as users store them.

use serde::{Deserialize, Serialize};

use crate::h265::hrd::timeline::RateMode;
use crate::h265::research::settings::ResearchTools;
use crate::ids::{AccessUnitId, LayerId, LayerSetId, OlsId};
pub use crate::search::effort::Effort;
use crate::search::flatness::Flatness;
use crate::search::qp_map::Modulation;

/// Everything about an encoding but its pictures. A field that a file leaves out has its default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct EncoderConfig {
    /// The version of this layout: 1.
    pub version: u32,
    pub rate: Rate,
    /// 8 for Main and 10 for Main 10. By default the lower that holds the source.
    pub bit_depth: Option<u8>,
    /// The distance between IDR pictures.
    pub keyint: u32,
    /// The pictures from one top of the hierarchy to the next: 1, 2, 4, 8 or 16.
    pub group_size: u8,
    /// Whether a group is a pyramid of B pictures, or P pictures in output order.
    pub b_pictures: bool,
    /// The deepest levels of a group get a temporal sub-layer each.
    pub temporal_layers: u8,
    /// The reference pictures on each side.
    pub references: u8,
    pub effort: Effort,
    pub deblocking: bool,
    pub sao: bool,
    pub hash: Option<HashMethod>,
    pub pcm: PcmSettings,
    pub flatness: Flatness,
    /// How many QP steps a block gets for each doubling of its complexity, in percent.
    pub adaptive_qp_percent: u16,
    pub scalability: Scalability,
    /// Lowest first. Each one's `nuh_layer_id` is its place here.
    pub layers: Vec<LayerSettings>,
    /// The layer sets after set 0. By default each layer with those that it needs. One with all
    /// layers is always added.
    pub layer_sets: Option<Vec<Vec<LayerId>>>,
    /// More than the one that each layer set has, which outputs its highest layer, or all views.
    pub output_layer_sets: Vec<OutputLayerSetSettings>,
    pub faults: Vec<Fault>,
    /// With any, the stream is in the research profile and not H.265.
    pub research: Option<ResearchTools>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Rate {
    /// The QP at the top of each group. Intra pictures get less, and deeper levels more.
    Qp(i8),
    /// The rate of the whole byte stream, and a buffer that holds so many milliseconds of it.
    Bits { per_second: u64, buffer_ms: u32, mode: RateMode },
}

/// The kind of decoded picture hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum HashMethod {
    Md5,
    Crc,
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LayerSettings {
    /// Its size as a fraction of the source's.
    pub scale: (u16, u16),
    pub qp_offset: i8,
    /// The layer that it is predicted from. By default the one below.
    pub reference: Option<LayerId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct OutputLayerSetSettings {
    pub layer_set: LayerSetId,
    pub output_layers: Vec<LayerId>,
}

/// A violation to plant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Fault {
    /// The buffer of this test, and of no other, first runs dry here.
    Underflow {
        test: FaultedTest,
        access_unit: AccessUnitId,
    },
    /// The buffer of this test, and of no other, first runs over here.
    Overflow {
        test: FaultedTest,
        access_unit: AccessUnitId,
    },
    /// Leaves out a picture that others are predicted from.
    DropReference {
        access_unit: AccessUnitId,
        layer: LayerId,
    },
    /// Gives the base layer the level below the lowest that fits.
    UnderstateLevel,
    CorruptHash {
        access_unit: AccessUnitId,
        layer: LayerId,
    },
}

/// A conformance test, at all sub-layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum FaultedTest {
    BaseLayer,
    VpsBase {
        layer_set: LayerSetId,
    },
    /// Each layer of the set is a partition.
    VpsExtension {
        ols: OlsId,
        partition: u8,
    },
}

impl EncoderConfig {
    /// The layout that this release writes, and the latest that it reads.
    pub const VERSION: u32 = 1;

    pub(crate) fn modulation(&self) -> Modulation {
        Modulation { flatness: self.flatness, adaptive_qp_percent: self.adaptive_qp_percent }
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
