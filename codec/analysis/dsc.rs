//! What a [`Stream`] does with a VESA DSC file. It has one picture in one layer, and its parameter
//! set is its one unit.

use std::num::NonZeroUsize;

use super::{Stream, no_such, thread_count};
use crate::analysis::check::CheckOptions;
use crate::analysis::info::{LayerInfo, LayerRole, PictureInfo, StreamInfo};
use crate::analysis::pictures::{DecodeOptions, DecodeSummary, OutputChoice};
use crate::analysis::report::{Report, Standard, Verdict};
use crate::analysis::units::NalInfo;
use crate::container::{Input, Wrapping};
use crate::dsc::encode::config::DscConfig;
use crate::dsc::{self, File, RateBuffer, Wanted};
use crate::error::{Error, Result};
use crate::finding::{Findings, RuleId};
use crate::h265::decode::Frame;
use crate::h265::index::Index;
use crate::h265::syntax::{NalType, SliceType};
use crate::ids::{AccessUnitId, LayerId, NalId, OlsId, PictureId, Poc, TemporalId};
use crate::picture::source::SourceFormat;
use crate::progress::Progress;

const PICTURE: PictureId = PictureId(0);

/// Encodes one picture as a `.dsc` file. `samples` has its planes, one after the other.
///
/// An error names the setting that is wrong. The bytes do not depend on the threads, by default one
/// a core.
pub fn encode_dsc(
    config: &DscConfig,
    source: &SourceFormat,
    samples: &[u16],
    threads: Option<NonZeroUsize>,
    progress: &Progress,
) -> Result<Vec<u8>> {
    dsc::encode::encode(config, source, samples, thread_count(threads), progress)
}

impl Stream {
    /// Whether it is a VESA DSC file. Such a stream has no tests, timelines or sub-bitstreams, and
    /// cannot be repaired.
    pub fn is_dsc(&self) -> bool {
        self.dsc.is_some()
    }

    /// The rate buffer of a slice of a DSC picture. Slices count from 0 in raster order.
    pub fn rate_buffer(&self, slice: usize) -> Result<RateBuffer> {
        let file = self
            .dsc
            .as_ref()
            .ok_or_else(|| Error::Unsupported("only DSC has slices with rate buffers".into()))?;
        file.rate_buffer(slice)
    }

    /// Fails for a DSC file. `lack` is what it has not, or cannot be.
    pub(crate) fn refuse_dsc(&self, lack: &str) -> Result<()> {
        if self.is_dsc() {
            Err(Error::Unsupported(format!("this is a DSC picture, which {lack}")))
        } else {
            Ok(())
        }
    }

    pub(super) fn dsc_info(&self, file: &File) -> StreamInfo {
        let layer = LayerInfo {
            id: LayerId::BASE,
            role: LayerRole::Base,
            view_id: None,
            references: Vec::new(),
            pictures: 1,
            max_tid: TemporalId(0),
            formats: file.picture_format().into_iter().collect(),
            profile: None,
            frame_rate: None,
            sample_aspect_ratio: None,
            undecodable: file.obstacle().cloned(),
        };
        StreamInfo {
            is_dsc: true,
            dsc: file.info(),
            nal_units: 1,
            access_units: 1,
            layers: vec![layer],
            ..self.h265_info()
        }
    }

    pub(super) fn dsc_picture(&self, file: &File, id: PictureId) -> Option<PictureInfo> {
        Some(PictureInfo {
            id,
            access_unit: AccessUnitId(0),
            layer: LayerId::BASE,
            temporal_id: TemporalId(0),
            nal_type: NalType::IDR_N_LP,
            slice_type: SliceType::I,
            poc: Poc(0),
            format: file.picture_format().filter(|_| id == PICTURE)?,
            byte_offset: File::DATA_OFFSET as u64,
            size_bytes: self.index.input.source.len() - File::DATA_OFFSET as u64,
            is_skipped: false,
            is_dsc: true,
        })
    }

    pub(super) fn check_dsc(
        &self,
        file: &File,
        options: &CheckOptions,
        progress: &Progress,
    ) -> Result<Report> {
        let mut findings = file.findings.clone();
        let mut unchecked = Vec::from_iter(file.obstacle().cloned());
        if options.what_if != Default::default() {
            self.refuse_dsc("has no buffer test to try other values in")?;
        } else if options.headers_only {
            unchecked.push(
                "Only the parameter set and the chunk sizes were checked: the slices were not."
                    .into(),
            );
        } else if unchecked.is_empty() {
            findings
                .merge(file.decode(Wanted::Nothing, thread_count(options.threads), progress)?.0);
        }
        let mut report = Report {
            schema: 1,
            file: self.name().to_owned(),
            standard: Standard::Dsc,
            verdict: Verdict::Incomplete,
            what_if: None,
            severities: options
                .severities
                .iter()
                .map(|&(rule, severity)| (RuleId::of(rule), severity))
                .collect(),
            pictures: 1,
            pictures_decoded: (unchecked.is_empty() && file.has_slice_data()).into(),
            unchecked,
            hashes_verified: 0,
            tests: Vec::new(),
            findings: findings.fold(),
            consequences: Vec::new(),
        };
        report.judge();
        Ok(report)
    }
}

/// The index of a file that holds no H.265.
pub(super) fn empty_index(input: Input) -> Index {
    Index {
        input,
        wrapping: Wrapping::ByteStream { junk_bytes: 0 },
        container_rate: None,
        nal_units: Vec::new(),
        access_units: Vec::new(),
        pictures: Vec::new(),
        findings: Findings::default(),
        undecodable: Default::default(),
        unread: None,
        unparsed_nal_units: 0,
        is_partial: false,
        metadata: Default::default(),
    }
}

pub(super) fn unit(file: &File) -> NalInfo {
    NalInfo {
        id: NalId(0),
        nal_type: NalType::PPS,
        layer: LayerId::BASE,
        temporal_id: TemporalId(0),
        access_unit: AccessUnitId(0),
        picture: None,
        byte_offset: File::PPS_OFFSET as u64,
        size_bytes: file.pps_bytes().len() as u64,
        is_dsc: true,
    }
}

pub(super) fn choose_output(file: &File, options: &DecodeOptions) -> Result<OutputChoice> {
    match (options.ols.unwrap_or_default(), options.layer.unwrap_or_default(), file.obstacle()) {
        (OlsId(0), LayerId::BASE, None) => {
            Ok(OutputChoice { ols: Some(OlsId(0)), layer: LayerId::BASE })
        }
        (OlsId(0), LayerId::BASE, Some(reason)) => Err(Error::Malformed(reason.clone())),
        (OlsId(0), layer, _) => Err(no_such("layer", layer, [0])),
        (ols, ..) => Err(no_such("output layer set", ols, [0])),
    }
}

pub(super) fn frame(
    file: &File,
    block_map: bool,
    threads: usize,
    progress: &Progress,
) -> Result<(Frame, Findings)> {
    let wanted = if block_map { Wanted::SamplesAndBlocks } else { Wanted::Samples };
    let (findings, picture) = file.decode(wanted, threads, progress)?;
    let picture = picture.ok_or_else(|| no_such("picture", PICTURE, [0; 0]))?;
    let frame = Frame::new(picture.id, picture.samples, picture.colour_space);
    Ok((frame.with_analysis(picture.block_map, picture.is_concealed), findings))
}

pub(super) fn decode(
    file: &File,
    options: &DecodeOptions,
    progress: &Progress,
) -> Result<(Frame, DecodeSummary)> {
    choose_output(file, options)?;
    let (frame, of_slices) =
        frame(file, options.block_map, thread_count(options.threads), progress)?;
    let mut findings = file.findings.clone();
    findings.merge(of_slices);
    Ok((
        frame,
        DecodeSummary { pictures_decoded: 1, hashes_verified: 0, findings: findings.fold() },
    ))
}
