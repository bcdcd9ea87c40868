//! Runs the encoder's flatness detector on a decoded picture of any codec.

use crate::dsp::{CostKernels, ROW_PADDING, View};
use crate::frame::Frame;
use crate::picture::{PictureFormat, Rect};
use crate::search::complexity::to_ycocg;
use crate::search::flatness::{self, Flatness};

/// The cost kernels are made for the depths that the encoder has.
const MAX_DEPTH: u8 = 10;
/// They take whole blocks of this size, which a DSC picture need not be made of.
const KERNEL_SIZE: u32 = 8;

impl Frame {
    /// The blocks in which the encoder's detector finds that a busy area gives way to a flat one.
    pub fn flatness_transitions(&self, detector: &Flatness) -> Vec<Rect> {
        let own = self.format();
        let format = PictureFormat {
            coded_width: own.coded_width / KERNEL_SIZE * KERNEL_SIZE,
            coded_height: own.coded_height / KERNEL_SIZE * KERNEL_SIZE,
            luma_bit_depth: own.luma_bit_depth.min(MAX_DEPTH),
            ..own
        };
        let kernels = CostKernels::best();

        // A band holds one row of blocks of one plane, and so stays in the cache.
        let stride = format.coded_width as usize + ROW_PADDING;
        let band = vec![0; stride * (flatness::BLOCK as usize + 1)];
        let mut bands = vec![band; format.chroma.components()];

        let mut found = Vec::new();
        for row in 0..format.coded_height.div_ceil(flatness::BLOCK) as usize {
            self.read_bands(&format, row, &mut bands, stride);
            let view = |component: usize, x, _| View { samples: &bands[component][x..], stride };
            let complexities =
                flatness::complexities(&kernels, &detector.measure, &format, row, view);
            for (column, is_found) in detector.transitions(&complexities).into_iter().enumerate() {
                if is_found {
                    found.push(flatness::block(&format, column, row));
                }
            }
        }
        found
    }

    /// Reads a row of blocks at the luma depth of `format`. RGB becomes YCoCg.
    fn read_bands(
        &self,
        format: &PictureFormat,
        row: usize,
        bands: &mut [Vec<u16>],
        stride: usize,
    ) {
        let depth = format.luma_bit_depth;
        for (component, band) in bands.iter_mut().enumerate() {
            let area =
                flatness::block(format, 0, row).subsampled(format.chroma.shifts_of(component));
            let (width, _) = format.plane_size(component);
            let own_depth = self.format().bit_depth(component);
            for (line, y) in band.chunks_mut(stride).zip(area.y..area.y + area.height) {
                let line = &mut line[..width];
                self.planes.read_row(component, 0, y as usize, line);
                if own_depth != depth {
                    for sample in line {
                        *sample = (u32::from(*sample) << depth >> own_depth) as u16;
                    }
                }
            }
        }
        if self.colour_space.has_identity_matrix(format)
            && let [green, blue, red] = bands
        {
            to_ycocg([green, blue, red], depth.into());
        }
    }
}
