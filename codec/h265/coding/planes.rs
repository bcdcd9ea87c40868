//! What later pictures need of a picture: its samples and its motion. Other threads may read both
//! while the picture is being made.

use std::ops::Deref;

use super::motion::StoredMotion;
use crate::dsp::{Pool, RowWriter, SharedRows};
use crate::frame::planes::{PicturePlanes, PlanePools};
use crate::picture::PictureFormat;

/// Temporal motion vector prediction sees one motion for each block of this size (8.5.3.2.8).
pub(crate) const MOTION_BLOCK_SIZE: u32 = 16;

/// A reference picture. A clone shares the memory.
#[derive(Clone)]
pub(crate) struct StoredPicture {
    pub format: PictureFormat,
    pub planes: PicturePlanes,
    /// Separate colour planes have a motion field each. A picture without motion has none.
    pub motion: Vec<SharedRows<StoredMotion>>,
}

/// The pools for planes, and one for motion fields.
#[derive(Default)]
pub(crate) struct Pools {
    planes: PlanePools,
    motion: Pool<StoredMotion>,
}

impl Deref for Pools {
    type Target = PlanePools;

    fn deref(&self) -> &PlanePools {
        &self.planes
    }
}

impl Pools {
    /// A motion field with any values in it, and its writer.
    pub fn motion(
        &self,
        format: &PictureFormat,
    ) -> (SharedRows<StoredMotion>, RowWriter<StoredMotion>) {
        let columns = format.coded_width.div_ceil(MOTION_BLOCK_SIZE);
        let rows = format.coded_height.div_ceil(MOTION_BLOCK_SIZE);
        self.motion.plane(columns as usize, rows as usize)
    }
}
