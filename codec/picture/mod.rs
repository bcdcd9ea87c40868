//! What describes a picture in any codec: sample formats, colour, and the block map. The samples
//! themselves are in `frame`.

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
pub(crate) use format::check_size_limit;
pub use format::{ChromaFormat, PictureFormat, Rect};
pub use group::{FlatnessType, GroupCoding, GroupMode};
pub use stages::{Levels, Transform};
pub use structure::{BitUse, Bits, CodingBlock, Sao, TransformUnit, TreeBlock};
pub use tone::HdrTransfer;
