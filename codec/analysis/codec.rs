//! What a [`Stream`](super::Stream) asks of the codec that its file holds.

use std::any::Any;
use std::fmt::Debug;
use std::io;
use std::num::NonZeroUsize;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::check::CheckOptions;
use super::elements::ElementId;
use super::info::{PictureInfo, StreamInfo};
use super::open::OpenOptions;
use super::pictures::{DecodeOptions, DecodeSummary, OutputChoice};
use super::report::Standard;
use super::units::NalInfo;
use crate::coder::trace::SyntaxElement;
use crate::container::track::ContainerInfo;
use crate::container::{ByteSource, Input};
use crate::error::Result;
use crate::finding::Finding;
use crate::frame::Frame;
use crate::h265::conformance::buffer_tests::results::{TestId, TestResult};
use crate::ids::{NalId, PictureId};
use crate::progress::Progress;

/// How the files of one codec are recognized and opened.
pub(super) struct CodecOpener {
    pub recognizes: fn(&ByteSource) -> Result<bool>,
    pub open: fn(Input, &OpenOptions, &Progress) -> Result<OpenedCodec>,
}

pub(super) type OpenedCodec = Arc<dyn Codec>;

/// An opened file of one codec. A method does what the public one of the same name promises.
pub(super) trait Codec: Any + Debug + Send + Sync + RefUnwindSafe {
    /// What the file is, to complete "this is ...".
    fn description(&self) -> &'static str;

    fn info(&self) -> StreamInfo;

    fn container(&self) -> Option<&ContainerInfo> {
        None
    }

    fn is_partial(&self) -> bool {
        false
    }

    /// The ids of the units run from 0 to below this.
    fn unit_count(&self) -> usize;

    /// Here and in the next two, `id` is below [`Self::unit_count`].
    fn unit(&self, id: NalId) -> NalInfo;

    fn unescaped_bytes(&self, id: NalId) -> Result<Vec<u8>>;

    fn trace(&self, id: NalId) -> Result<Vec<SyntaxElement>>;

    /// The ids of the pictures run from 0 to below this.
    fn picture_count(&self) -> usize;

    fn picture(&self, id: PictureId) -> Option<PictureInfo>;

    fn first_segment(&self, id: PictureId) -> Option<NalId>;

    fn slice_qp(&self, _: PictureId) -> Result<Option<i32>> {
        Ok(None)
    }

    fn references(&self, _: PictureId) -> Vec<PictureId> {
        Vec::new()
    }

    fn check(&self, options: &CheckOptions, progress: &Progress) -> Result<CheckResults>;

    fn finding_element(&self, finding: &Finding, test: Option<TestId>)
    -> Result<Option<ElementId>>;

    fn choose_output(&self, options: &DecodeOptions) -> Result<OutputChoice>;

    fn picture_order(&self, options: &DecodeOptions) -> Result<Vec<PictureId>>;

    /// The summary has all findings, including those that follow from another.
    fn decode(
        &self,
        options: &DecodeOptions,
        progress: &Progress,
        sink: &mut dyn FnMut(Frame) -> io::Result<()>,
    ) -> Result<DecodeSummary>;

    fn browser(self: Arc<Self>, threads: Option<NonZeroUsize>) -> Box<dyn CodecBrowser>;
}

/// What a codec's check has found, before the caller's severities and the verdict are applied.
pub(super) struct CheckResults {
    pub standard: Standard,
    pub unchecked: Vec<String>,
    pub pictures: u64,
    pub pictures_decoded: u64,
    pub hashes_verified: u64,
    pub tests: Vec<TestResult>,
    pub findings: Vec<Finding>,
}

/// The codec's side of a [`PictureBrowser`](super::browser::PictureBrowser).
pub(super) trait CodecBrowser: Send + Sync {
    /// `None` if the stream has no such picture.
    fn picture(
        &mut self,
        id: PictureId,
        with_stages: bool,
        progress: &Progress,
    ) -> Result<Option<Frame>>;

    fn prefetch(&mut self, _: &[PictureId], _: &Progress) -> Result<()> {
        Ok(())
    }

    fn set_budget_bytes(&mut self, _: usize) {}

    fn cached_bytes(&self) -> usize;
}
