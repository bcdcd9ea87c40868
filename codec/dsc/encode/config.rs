//! The encoder's settings.

use crate::dsc::info::{DscSampling, DscVersion};
use crate::search::flatness::Flatness;

/// How to encode a DSC picture. The parameters of rate control follow from these.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DscConfig {
    /// The version to write; by default 1.2.
    pub version: DscVersion,
    /// How to code the components. It also says what the planes of the source are: for
    /// [`DscSampling::Rgb`], red, green and blue.
    pub sampling: DscSampling,
    /// The rate for each pixel of the picture: a multiple of 1/16, or in the native modes of 1/32.
    pub bits_per_pixel: f64,
    /// The bits of a component. By default the source's, rounded up to an even number.
    pub bit_depth: Option<u8>,
    /// The width of a slice. By default the picture is halved until a slice has at most 2560 pixels
    /// in a line.
    pub slice_width: Option<u32>,
    /// The height of a slice. By default the picture is divided evenly into rows of at least 108
    /// lines.
    pub slice_height: Option<u32>,
    /// The bits of a component in the line buffer. By default a depth that loses nothing.
    pub line_buffer_depth: Option<u8>,
    /// Lets groups use block prediction (BP). It is on by default.
    pub has_block_prediction: bool,
    /// Lets a chunk be shorter than the rate allows.
    pub is_vbr: bool,
    /// What finds the groups that are signalled as flat.
    pub flatness: FlatnessDetector,
}

impl DscConfig {
    /// DSC 1.2 with CBR, and the defaults of all other settings.
    pub fn new(sampling: DscSampling, bits_per_pixel: f64) -> Self {
        Self {
            version: DscVersion::default(),
            sampling,
            bits_per_pixel,
            bit_depth: None,
            slice_width: None,
            slice_height: None,
            line_buffer_depth: None,
            has_block_prediction: true,
            is_vbr: false,
            flatness: FlatnessDetector::default(),
        }
    }
}

/// What finds the groups that are signalled as flat. Any decoder reads the result of each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlatnessDetector {
    /// No group is signalled as flat.
    Off,
    /// DSC's own: the first group whose samples span a narrow range.
    #[default]
    MinMax,
    /// That of ES 2 702 213: the group in which the complexity falls. The signalling settles how
    /// far the QP drops, so [`Flatness::qp_drop`] has no effect. Nor has [`Flatness::measure`]: a
    /// group is too small for its tiles, and is measured by a Hadamard transform of four samples.
    Complexity(Flatness),
}

impl FlatnessDetector {
    /// The thresholds that suit blocks as small as a group.
    pub fn tuned_thresholds() -> Flatness {
        Flatness {
            floor: 4,
            fall_percent: 2,
            flat_percent: 3,
            complex_percent: 10,
            ..Flatness::default()
        }
    }
}
