//! Random access to decoded pictures.

use std::num::NonZeroUsize;

use super::Stream;
use super::codec::CodecBrowser;
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::ids::PictureId;
use crate::progress::Progress;

/// Decodes any picture on request, with its block map. It decodes only what that picture is
/// predicted from, and keeps the latest pictures, so that stepping either way is quick.
pub struct PictureBrowser(Box<dyn CodecBrowser>);

impl Stream {
    /// A browser that decodes on `threads`; by default one for each core.
    pub fn browser(&self, threads: Option<NonZeroUsize>) -> PictureBrowser {
        PictureBrowser(self.codec.clone().browser(threads))
    }
}

impl PictureBrowser {
    /// The memory for pictures that a new browser may use: 1 GiB.
    pub const DEFAULT_BUDGET_BYTES: usize = 1 << 30;

    /// Limits the memory of the pictures that are kept. The latest stays even if it alone is
    /// larger.
    pub fn set_budget_bytes(&mut self, bytes: usize) {
        self.0.set_budget_bytes(bytes);
    }

    /// The memory of the pictures that are kept.
    pub fn cached_bytes(&self) -> usize {
        self.0.cached_bytes()
    }

    /// Gives a picture. One that decoders skip is given too, with what it lacks concealed.
    pub fn picture(&mut self, id: PictureId, progress: &Progress) -> Result<Frame> {
        self.0.picture(id, false, progress)?.ok_or_else(|| no_picture(id))
    }

    /// As [`Self::picture`], with [`Frame::stages`]. For those, that one picture is decoded again.
    pub fn picture_with_stages(&mut self, id: PictureId, progress: &Progress) -> Result<Frame> {
        self.0.picture(id, true, progress)?.ok_or_else(|| no_picture(id))
    }

    /// Decodes those of `ids` that can be decoded, and keeps them as far as the budget goes. Unlike
    /// pictures that are asked for one by one, they are decoded in parallel.
    pub fn prefetch(&mut self, ids: &[PictureId], progress: &Progress) -> Result<()> {
        self.0.prefetch(ids, progress)
    }
}

fn no_picture(id: PictureId) -> Error {
    Error::NotFound(format!("there is no picture {id}"))
}
