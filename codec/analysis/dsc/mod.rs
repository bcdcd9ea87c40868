//! A [`Stream`] that holds a VESA DSC picture.

mod listing;

use std::io;
use std::num::NonZeroUsize;
use std::sync::Arc;

use super::check::CheckOptions;
use super::codec::{CheckResults, Codec, CodecBrowser, CodecOpener, OpenedCodec};
use super::elements::ElementId;
use super::info::{PictureInfo, StreamInfo};
use super::open::OpenOptions;
use super::pictures::{DecodeOptions, DecodeSummary, OutputChoice};
use super::report::Standard;
use super::units::NalInfo;
use super::{Stream, no_such};
use crate::coder::trace::SyntaxElement;
use crate::container::Input;
use crate::dsc::RateBuffer;
use crate::dsc::file::DscFile;
use crate::error::{Error, Result};
use crate::finding::Finding;
use crate::frame::Frame;
use crate::h265::conformance::buffer_tests::results::TestId;
use crate::ids::{LayerId, NalId, OlsId, PictureId};
use crate::parallel::thread_count;
use crate::progress::Progress;

pub(super) const OPENER: CodecOpener = CodecOpener { recognizes: DscFile::has_signature, open };

fn open(input: Input, options: &OpenOptions, _: &Progress) -> Result<OpenedCodec> {
    let file = DscFile::read(&input.source)?;
    if options.track.is_some() || input.init.is_some() {
        let reason = "this is a DSC picture, which has no tracks or segments";
        return Err(Error::NotFound(reason.into()));
    }
    Ok(Arc::new(file))
}

impl Stream {
    /// Whether it is a VESA DSC file. Such a stream has no tests, timelines or sub-bitstreams, and
    /// cannot be repaired.
    pub fn is_dsc(&self) -> bool {
        self.as_codec::<DscFile>().is_some()
    }

    /// The rate buffer of a slice of a DSC picture. Slices count from 0 in raster order.
    pub fn rate_buffer(&self, slice: usize) -> Result<RateBuffer> {
        match self.as_codec::<DscFile>() {
            Some(file) => file.rate_buffer(slice),
            None => Err(Error::Unsupported("only DSC has slices with rate buffers".into())),
        }
    }
}

impl Codec for DscFile {
    fn description(&self) -> &'static str {
        "a DSC picture"
    }

    fn info(&self) -> StreamInfo {
        listing::stream(self)
    }

    fn unit_count(&self) -> usize {
        1
    }

    fn unit(&self, _: NalId) -> NalInfo {
        listing::pps(self)
    }

    fn unescaped_bytes(&self, _: NalId) -> Result<Vec<u8>> {
        Ok(self.pps_bytes().to_vec())
    }

    fn trace(&self, _: NalId) -> Result<Vec<SyntaxElement>> {
        Ok(self.trace.clone())
    }

    fn picture_count(&self) -> usize {
        self.picture_format().is_some().into()
    }

    fn picture(&self, id: PictureId) -> Option<PictureInfo> {
        listing::picture(self).filter(|picture| picture.id == id)
    }

    fn first_segment(&self, id: PictureId) -> Option<NalId> {
        self.picture(id).map(|_| Self::PPS)
    }

    fn check(&self, options: &CheckOptions, progress: &Progress) -> Result<CheckResults> {
        if options.what_if != Default::default() {
            let reason = "this is a DSC picture, which has no buffer test to try other values in";
            return Err(Error::Unsupported(reason.into()));
        }
        let mut findings = self.findings.clone();
        let mut unchecked = Vec::from_iter(self.why_undecodable());
        if options.headers_only {
            unchecked.push(
                "Only the parameter set and the chunk sizes were checked: the slices were not."
                    .into(),
            );
        }
        let checks_slices = unchecked.is_empty();
        if checks_slices {
            let (of_slices, is_whole) =
                self.check_slices(thread_count(options.threads), progress)?;
            findings.merge(of_slices);
            if !is_whole {
                unchecked.push("Some slices could not be decoded to their ends.".into());
            }
        }
        Ok(CheckResults {
            standard: Standard::Dsc,
            unchecked,
            pictures: 1,
            pictures_decoded: (checks_slices && self.has_slice_data()).into(),
            hashes_verified: 0,
            tests: Vec::new(),
            findings: findings.fold(),
        })
    }

    fn finding_element(&self, finding: &Finding, _: Option<TestId>) -> Result<Option<ElementId>> {
        Ok(self.element_of(finding).map(|index| ElementId { nal_unit: Self::PPS, index }))
    }

    fn choose_output(&self, options: &DecodeOptions) -> Result<OutputChoice> {
        let ols = options.ols.unwrap_or_default();
        if ols != OlsId(0) {
            return Err(no_such("output layer set", ols, [0]));
        }
        let layer = options.layer.unwrap_or_default();
        if layer != LayerId::BASE {
            return Err(no_such("layer", layer, [0]));
        }
        match self.why_undecodable() {
            Some(reason) => Err(Error::Malformed(reason)),
            None => Ok(OutputChoice { ols: Some(ols), layer }),
        }
    }

    fn picture_order(&self, options: &DecodeOptions) -> Result<Vec<PictureId>> {
        self.choose_output(options)?;
        Ok(vec![Self::PICTURE])
    }

    fn decode(
        &self,
        options: &DecodeOptions,
        progress: &Progress,
        sink: &mut dyn FnMut(Frame) -> io::Result<()>,
    ) -> Result<DecodeSummary> {
        self.choose_output(options)?;
        let threads = thread_count(options.threads);
        let (frame, of_slices) = self.decode_picture(options.block_map, threads, progress)?;
        sink(frame)?;

        let mut findings = self.findings.clone();
        findings.merge(of_slices);
        Ok(DecodeSummary { pictures_decoded: 1, hashes_verified: 0, findings: findings.fold() })
    }

    fn browser(self: Arc<Self>, threads: Option<NonZeroUsize>) -> Box<dyn CodecBrowser> {
        Box::new(DscBrowser { file: self, threads: thread_count(threads), frame: None })
    }
}

/// Decodes the one picture when it is first asked for. DSC records no stages.
struct DscBrowser {
    file: Arc<DscFile>,
    threads: usize,
    frame: Option<Frame>,
}

impl CodecBrowser for DscBrowser {
    fn picture(&mut self, id: PictureId, _: bool, progress: &Progress) -> Result<Option<Frame>> {
        if self.frame.is_none() {
            let (frame, _) = self.file.decode_picture(true, self.threads, progress)?;
            self.frame = Some(frame);
        }
        Ok(self.frame.clone().filter(|frame| frame.id() == id))
    }

    fn cached_bytes(&self) -> usize {
        self.frame.as_ref().map_or(0, Frame::size_bytes)
    }
}
