//! A picture as it was on its way through the decoder.

use super::Frame;
use crate::picture::Levels;

/// The steps before the final picture. Prediction plus residual, clipped, is the unfiltered
/// picture.
pub struct Stages {
    pub(crate) prediction: Frame,
    pub(crate) residual: Vec<Vec<i32>>,
    pub(crate) unfiltered: Frame,
    pub(crate) levels: Vec<Levels>,
}

impl Stages {
    /// The intra or inter prediction. PCM and palette samples count as their own prediction.
    pub fn prediction(&self) -> &Frame {
        &self.prediction
    }

    /// The residual of plane 0, 1 or 2 in raster order, at the coded size.
    pub fn residual(&self, component: usize) -> Option<&[i32]> {
        self.residual.get(component).map(Vec::as_slice)
    }

    /// The picture before deblocking and SAO.
    pub fn unfiltered(&self) -> &Frame {
        &self.unfiltered
    }

    /// The coefficient levels of each transform block that has any, in decoding order.
    pub fn levels(&self) -> &[Levels] {
        &self.levels
    }

    pub(super) fn size_bytes(&self) -> usize {
        // The two frames share the block map of the finished one, so only their samples count.
        let mut bytes = 2 * self.prediction.planes.size_bytes(&self.prediction.format());
        for plane in &self.residual {
            bytes += size_of_val(plane.as_slice());
        }
        for block in &self.levels {
            bytes += size_of_val(block) + size_of_val(block.values.as_slice());
        }
        bytes
    }
}
