//! A picture as it was on its way through the decoder.

use super::Frame;
use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::h265::coding::reconstruction::Record;
use crate::picture::{Levels, PictureFormat};

/// The steps before the final picture. Prediction plus residual, clipped, is the unfiltered
/// picture.
pub struct Stages {
    prediction: Frame,
    residual: Vec<Vec<i32>>,
    unfiltered: Frame,
    levels: Vec<Levels>,
}

impl Stages {
    pub(super) fn new(record: Record, finished: &Frame, pools: &Pools) -> Self {
        let format: PictureFormat = finished.format();
        let frame = |planes: Vec<Vec<u16>>| {
            let copy = |component: usize, y: usize, row: &mut [u16]| {
                row.copy_from_slice(&planes[component][y * row.len()..][..row.len()]);
            };
            let planes = match format.max_bit_depth() {
                8 => pools.draw::<u8>(&format, copy),
                _ => pools.draw::<u16>(&format, copy),
            };
            Frame {
                picture: StoredPicture { format, planes, motion: Vec::new() },
                ..finished.clone()
            }
        };
        let Record { prediction, residual, unfiltered, levels } = record;
        Self { prediction: frame(prediction), residual, unfiltered: frame(unfiltered), levels }
    }

    /// PCM and palette samples count as their own prediction.
    pub fn prediction(&self) -> &Frame {
        &self.prediction
    }

    /// Plane 0, 1 or 2 in raster order, at the coded size.
    pub fn residual(&self, component: usize) -> Option<&[i32]> {
        self.residual.get(component).map(Vec::as_slice)
    }

    /// The picture before deblocking and SAO.
    pub fn unfiltered(&self) -> &Frame {
        &self.unfiltered
    }

    /// In decoding order.
    pub fn levels(&self) -> &[Levels] {
        &self.levels
    }

    pub(super) fn size_bytes(&self) -> usize {
        let residual: usize = self.residual.iter().map(|plane| size_of_val(&plane[..])).sum();
        let levels: usize =
            self.levels.iter().map(|it| size_of_val(it) + size_of_val(&it.values[..])).sum();
        2 * self.prediction.sample_bytes() + residual + levels
    }
}
