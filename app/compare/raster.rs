//! The visible samples of a picture, wherever it comes from.

use nalyze_codec::video::split_planes;
use nalyze_codec::{ChromaFormat, Frame, SourceFormat};

use crate::video::rgb::rescale;

pub struct Raster {
    /// In luma samples.
    pub(super) width: usize,
    pub(super) height: usize,
    pub(super) chroma: ChromaFormat,
    pub(super) planes: Vec<RasterPlane>,
    /// Whether the planes are red, green and blue. A raw file does not say.
    pub(super) is_rgb: Option<bool>,
    /// The decoded picture, if it comes from a stream.
    pub(super) frame: Option<Frame>,
}

pub(super) struct RasterPlane {
    pub samples: Vec<u16>,
    pub bit_depth: u8,
}

impl Raster {
    pub fn of_frame(frame: Frame) -> Self {
        let format = frame.format();
        let plane = |component| RasterPlane {
            samples: frame.plane(component),
            bit_depth: format.bit_depth(component),
        };
        Self {
            width: format.visible.width as usize,
            height: format.visible.height as usize,
            chroma: format.chroma,
            planes: (0..format.chroma.components()).map(plane).collect(),
            is_rgb: Some(frame.is_rgb()),
            frame: Some(frame),
        }
    }

    pub(super) fn of_video(format: &SourceFormat, samples: &[u16], is_rgb: Option<bool>) -> Self {
        let plane = |samples: &[u16]| RasterPlane {
            samples: samples.to_vec(),
            bit_depth: format.bit_depth,
        };
        Self {
            width: format.width as usize,
            height: format.height as usize,
            chroma: format.chroma,
            planes: split_planes(format, samples).into_iter().map(plane).collect(),
            is_rgb,
            frame: None,
        }
    }

    pub(super) fn plane_width(&self, component: usize) -> usize {
        let (shift_x, _) = self.chroma.shifts_of(component);
        self.width.div_ceil(1 << shift_x)
    }

    pub(super) fn is_concealed(&self) -> bool {
        self.frame.as_ref().is_some_and(Frame::is_concealed)
    }

    /// Crops it, keeps a plane for each of `bit_depths`, and raises the plane to that depth.
    pub(super) fn fit(&mut self, width: usize, height: usize, bit_depths: &[u8]) {
        let is_cropped = self.width != width || self.height != height;
        self.planes.truncate(bit_depths.len());
        for (component, &bit_depth) in bit_depths.iter().enumerate() {
            let stride = self.plane_width(component);
            let plane = &mut self.planes[component];
            if !is_cropped && plane.bit_depth == bit_depth {
                continue;
            }

            let (shift_x, shift_y) = self.chroma.shifts_of(component);
            let columns = width.div_ceil(1 << shift_x);
            let rows = height.div_ceil(1 << shift_y);
            // White RGB is the largest value at every depth. The levels of YCbCr double with a bit.
            let raise = |&sample: &u16| match self.is_rgb {
                Some(true) => rescale(sample, plane.bit_depth, bit_depth),
                _ => sample << (bit_depth - plane.bit_depth),
            };
            let kept = plane.samples.chunks(stride).take(rows).flat_map(|row| &row[..columns]);
            *plane = RasterPlane { samples: kept.map(raise).collect(), bit_depth };
        }
        self.width = width;
        self.height = height;
    }
}
