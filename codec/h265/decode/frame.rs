//! A decoded picture, with what later pictures need of it beside its samples.

use crate::dsp::SharedRows;
use crate::frame::Frame;
use crate::h265::coding::motion::StoredMotion;
use crate::h265::coding::planes::{MOTION_BLOCK_SIZE, StoredPicture};

/// A clone shares the memory.
#[derive(Clone)]
pub(crate) struct DecodedPicture {
    pub frame: Frame,
    pub(super) motion: Vec<SharedRows<StoredMotion>>,
}

impl DecodedPicture {
    pub(super) fn into_reference(self) -> StoredPicture {
        StoredPicture { format: self.frame.format, planes: self.frame.planes, motion: self.motion }
    }

    /// About how much memory it holds.
    pub fn size_bytes(&self) -> usize {
        let rows = self.frame.format.coded_height.div_ceil(MOTION_BLOCK_SIZE) as usize;
        let blocks: usize = self.motion.iter().map(|field| rows * field.stride()).sum();
        self.frame.size_bytes() + blocks * size_of::<StoredMotion>()
    }
}
