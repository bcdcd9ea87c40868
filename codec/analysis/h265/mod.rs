//! A [`Stream`] that holds H.265.

mod browser;
mod buffers;
mod check;
mod decode;
mod elements;
mod info;
mod layers;

use std::io;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use browser::H265Browser;

use super::Stream;
use super::check::CheckOptions;
use super::codec::{CheckResults, Codec, CodecBrowser, CodecOpener, OpenedCodec};
use super::elements::ElementId;
use super::info::{PictureInfo, StreamInfo};
use super::open::OpenOptions;
use super::pictures::{DecodeOptions, DecodeSummary, OutputChoice};
use super::units::NalInfo;
use crate::coder::trace::SyntaxElement;
use crate::container::Input;
use crate::container::track::ContainerInfo;
use crate::error::{Error, Result};
use crate::finding::Finding;
use crate::frame::Frame;
use crate::h265::conformance::buffer_tests::results::TestId;
use crate::h265::conformance::buffer_tests::suite::BufferTests;
use crate::h265::decode::ExternalBase;
use crate::h265::index::{Index, Usage};
use crate::h265::syntax::NalUnit;
use crate::ids::{NalId, PictureId};
use crate::progress::Progress;

/// H.265 has no signature, so it takes any file. Indexing one that holds something else fails with
/// a message that names it.
pub(super) const OPENER: CodecOpener = CodecOpener { recognizes: |_| Ok(true), open };

#[derive(Clone, Debug)]
pub(super) struct H265Stream {
    pub index: Arc<Index>,
    /// The pictures of an external base layer, once they are given.
    pub base: Option<Arc<ExternalBase>>,
    /// The buffer tests, once they are asked for.
    pub suite: Arc<OnceLock<BufferTests>>,
}

fn open(input: Input, options: &OpenOptions, progress: &Progress) -> Result<OpenedCodec> {
    let access_units = options.access_units.map(NonZeroUsize::get);
    let index = Index::build(input, options.track, access_units, progress)?;
    Ok(Arc::new(H265Stream { index: Arc::new(index), base: None, suite: Arc::default() }))
}

impl Stream {
    /// Supplies the decoded pictures of an external base layer: a Y4M file, or raw planes in the
    /// format that the VPS gives that layer. The file has a picture for each access unit, in output
    /// order.
    pub fn with_base_layer(self, path: impl AsRef<Path>) -> Result<Self> {
        let mut stream = self.h265("has no base layer")?.clone();
        stream.base = Some(Arc::new(ExternalBase::open(path.as_ref(), &stream.index)?));
        Ok(Self::new(self.name, Arc::new(stream)))
    }

    /// The index of an H.265 stream, for the tests.
    #[cfg(test)]
    pub(crate) fn index(&self) -> &Arc<Index> {
        &self.h265("has no index").unwrap().index
    }

    /// The stream, for a call that only H.265 has. For any other, the error is "this is ..., which
    /// `refusal`".
    pub(super) fn h265(&self, refusal: &str) -> Result<&H265Stream> {
        self.as_codec().ok_or_else(|| {
            Error::Unsupported(format!("this is {}, which {refusal}", self.codec.description()))
        })
    }
}

impl Codec for H265Stream {
    fn description(&self) -> &'static str {
        "an H.265 stream"
    }

    fn info(&self) -> StreamInfo {
        info::stream(self)
    }

    fn container(&self) -> Option<&ContainerInfo> {
        self.index.container()
    }

    fn is_partial(&self) -> bool {
        self.index.is_partial
    }

    fn unit_count(&self) -> usize {
        self.index.nal_units.len()
    }

    fn unit(&self, id: NalId) -> NalInfo {
        info::nal_unit(&self.index, id)
    }

    fn unescaped_bytes(&self, id: NalId) -> Result<Vec<u8>> {
        Ok(self.index.rbsp(id)?.bytes)
    }

    fn trace(&self, id: NalId) -> Result<Vec<SyntaxElement>> {
        Ok(NalUnit::trace(&self.index.rbsp(id)?, self.index.nal(id).context()).trace)
    }

    fn picture_count(&self) -> usize {
        self.index.pictures.len()
    }

    fn picture(&self, id: PictureId) -> Option<PictureInfo> {
        info::picture(&self.index, id)
    }

    fn first_segment(&self, id: PictureId) -> Option<NalId> {
        Some(self.index.pictures.get(id.index())?.first_segment)
    }

    fn slice_qp(&self, id: PictureId) -> Result<Option<i32>> {
        let Some(picture) = self.index.pictures.get(id.index()) else { return Ok(None) };
        let header = self.index.segment_header(picture.first_segment)?;
        Ok(header.map(|header| header.slice.qp(&picture.active.sets.pps)))
    }

    fn references(&self, id: PictureId) -> Vec<PictureId> {
        let Some(picture) = self.index.pictures.get(id.index()) else { return Vec::new() };
        let used = picture.references.iter().filter(|reference| reference.usage == Usage::Current);
        // With screen content coding, a picture may refer to itself.
        used.filter_map(|reference| reference.picture).filter(|&other| other != id).collect()
    }

    fn check(&self, options: &CheckOptions, progress: &Progress) -> Result<CheckResults> {
        check::check(self, options, progress)
    }

    fn finding_element(
        &self,
        finding: &Finding,
        test: Option<TestId>,
    ) -> Result<Option<ElementId>> {
        elements::of_finding(self, finding, test)
    }

    fn choose_output(&self, options: &DecodeOptions) -> Result<OutputChoice> {
        decode::choose_output(self, options)
    }

    fn picture_order(&self, options: &DecodeOptions) -> Result<Vec<PictureId>> {
        decode::picture_order(self, options)
    }

    fn decode(
        &self,
        options: &DecodeOptions,
        progress: &Progress,
        sink: &mut dyn FnMut(Frame) -> io::Result<()>,
    ) -> Result<DecodeSummary> {
        decode::decode(self, options, progress, sink)
    }

    fn browser(self: Arc<Self>, threads: Option<NonZeroUsize>) -> Box<dyn CodecBrowser> {
        Box::new(H265Browser::new(self, threads))
    }
}
