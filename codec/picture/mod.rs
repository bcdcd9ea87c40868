//! Sample formats, colour, and the block map of a picture.

mod block_map;
mod colour;
mod format;
mod group;
pub(crate) mod research;
pub(crate) mod source;
mod stages;
mod structure;
mod tone;

pub use block_map::{Block, BlockMap, IntraMode, Motion, MotionVector, Prediction, ReferenceKind};
pub(crate) use colour::ColourSpace;
pub use format::{ChromaFormat, PictureFormat, Rect};
pub use group::{FlatnessType, GroupCoding, GroupMode};
pub use stages::{Levels, Transform};
pub use structure::{BitUse, Bits, CodingBlock, Sao, TransformUnit, TreeBlock};
pub use tone::HdrTransfer;
