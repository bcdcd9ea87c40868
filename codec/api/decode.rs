//! Decodes pictures, and shows how they are coded.
//!
//! [`Stream::decode`](crate::Stream::decode) gives each [`Frame`] of a layer in order, and a
//! [`PictureBrowser`] gives any one on request. A frame can have a [`BlockMap`], with the
//! prediction, the QP and the bits of each block, and [`Stages`], with the prediction and the
//! residual as pictures. Damage is concealed, and reported in the [`DecodeSummary`].
//!
//! ```no_run
//! use nalyze_codec::decode::DecodeOptions;
//! use nalyze_codec::{PictureId, Progress, Stream};
//!
//! let progress = Progress::default();
//! let stream = Stream::open("clip.265", &progress)?;
//! let mut raw = std::fs::File::create("clip.yuv")?;
//! stream.decode(&DecodeOptions::default(), &progress, |frame| frame.write_raw(&mut raw))?;
//!
//! let frame = stream.browser(None).picture(PictureId(7), &progress)?;
//! if let Some(block) = frame.block_map().and_then(|map| map.at(64, 32)) {
//!     println!("{:?} at QP {}", block.prediction, block.qp);
//! }
//! # Ok::<(), nalyze_codec::Error>(())
//! ```

pub use crate::analysis::browser::PictureBrowser;
pub use crate::analysis::pictures::{DecodeOptions, DecodeSummary, OutputChoice, PictureOrder};
pub use crate::frame::Frame;
pub use crate::frame::stages::Stages;
pub use crate::picture::{
    BitUse, Bits, Block, BlockMap, ChromaFormat, CodingBlock, HdrTransfer, IntraMode, Levels,
    Motion, MotionVector, PictureFormat, Prediction, Rect, ReferenceKind, Sao, Transform,
    TransformUnit, TreeBlock,
};
