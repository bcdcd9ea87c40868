//! The name and the result of a conformance test.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::remedy::Remedy;
use crate::finding::{Finding, Severity};
use crate::h265::hrd::timeline::RateMode;
use crate::h265::index::Index;
use crate::ids::{LayerSetId, NalId, OlsId, TemporalId};

/// The three sets of bitstream conformance tests (C.1, F.13.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TestKind {
    /// The entire bitstream, against the parameters in the base layer's SPS.
    BaseLayer,
    /// A layer set, against the parameters in the base VPS.
    VpsBase,
    /// An output layer set, against the parameters in the VPS extension.
    VpsExtension,
}

/// Which bits fill the buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum HrdKind {
    /// Every byte of the byte stream.
    Nal,
    /// The VCL and filler data NAL units alone.
    Vcl,
}

/// How a test feeds and empties its buffer.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Operation {
    /// Each access unit arrives and leaves as a whole.
    #[default]
    AccessUnits,
    /// The parts of an access unit arrive and leave one by one: `SubPicHrdFlag`.
    DecodingUnits,
    /// By access unit, from each CRA or BLA picture with alternative delays, and without its RASL
    /// pictures.
    WithoutRasl,
}

/// How a test ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TestVerdict {
    /// None of its findings is an error.
    Passes,
    /// One of its findings is an error.
    Fails,
    /// The stream lacks the parameters or the timing that the test needs.
    NotSignalled,
}

/// Where the decoding times of a buffer model come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TimingSource {
    /// Buffering period and picture timing SEI messages.
    Sei,
    /// The clock tick of the VUI or the VPS, one access unit a tick.
    Bitstream,
    /// The container's timestamps.
    Container,
    /// The frame rate of a [`WhatIf`](crate::WhatIf).
    User,
    /// Nothing gives the timing, so a common picture rate stands in. The model is then an
    /// illustration only.
    Default,
}

macro_rules! display {
    ($($name:ident { $($variant:ident => $text:literal),* })*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $text),* })
            }
        }
    )*};
}

display! {
    TestKind { BaseLayer => "base-layer", VpsBase => "vps-base", VpsExtension => "vps-extension" }
    Operation {
        AccessUnits => "by access unit",
        DecodingUnits => "by decoding unit",
        WithoutRasl => "without RASL pictures"
    }
    HrdKind { Nal => "NAL", Vcl => "VCL" }
    TestVerdict { Passes => "passes", Fails => "fails", NotSignalled => "not-signalled" }
    TimingSource {
        Sei => "timing SEI",
        Bitstream => "the bitstream's clock tick",
        Container => "the container",
        User => "the given frame rate",
        Default => "a default picture rate"
    }
}

/// Names one test of a stream. Get it from [`TestResult::id`]; it displays as a label for people.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TestId {
    pub(crate) kind: TestKind,
    pub(crate) layer_set: Option<LayerSetId>,
    pub(crate) ols: Option<OlsId>,
    pub(crate) max_tid: TemporalId,
    pub(crate) scheme: Option<u16>,
    pub(crate) partition: Option<u16>,
    pub(crate) hrd: Option<HrdKind>,
    pub(crate) schedule: Option<u8>,
    pub(crate) operation: Operation,
}

impl fmt::Display for TestId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = vec![self.kind.to_string()];
        if let Some(layer_set) = self.layer_set {
            parts.push(format!("layer set {layer_set}"));
        }
        if let Some(ols) = self.ols {
            parts.push(format!("OLS {ols}"));
        }
        parts.push(format!("TemporalId <= {}", self.max_tid));
        if let Some(scheme) = self.scheme {
            parts.push(format!("scheme {scheme}"));
        }
        if let Some(partition) = self.partition {
            parts.push(format!("partition {partition}"));
        }
        if let Some(hrd) = self.hrd {
            parts.push(format!("{hrd} HRD"));
        }
        if let Some(schedule) = self.schedule {
            parts.push(format!("schedule {schedule}"));
        }
        if self.operation != Operation::AccessUnits {
            parts.push(self.operation.to_string());
        }
        f.pad(&parts.join(", "))
    }
}

/// The buffer that a test simulated, as it is at the test's first access unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BufferModel {
    /// The stream signals no buffer, so this is the largest that its level and tier allow.
    pub assumed: bool,
    /// The values of a [`WhatIf`](crate::WhatIf) stand in for some of the signalled or assumed
    /// ones.
    #[serde(default)]
    pub tried: bool,
    /// The rate at which bits enter the buffer: `BitRate`.
    pub bit_rate_bps: u64,
    /// The size of the buffer: `CpbSize`.
    pub cpb_size_bits: u64,
    /// Whether that rate is constant or variable.
    pub mode: RateMode,
    /// `low_delay_hrd_flag`: a late access unit is removed late instead of underflowing.
    pub low_delay: bool,
    /// The time from the first bit to the first removal, in ticks of a 90 kHz clock.
    pub initial_delay_90khz: u64,
    /// Where the removal times come from.
    pub timing: TimingSource,
    /// The file has no start codes, so the sizes are those of a byte stream made from it.
    pub sizes_reconstructed: bool,
    /// Whether the stream gets through this buffer without a fault. For an assumed model, this is
    /// its outcome.
    pub holds: bool,
}

/// A NAL unit, and where it starts in the file that the user opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    /// The NAL unit, counted from 0 in the order of the stream.
    pub nal_unit: NalId,
    /// Where it starts in the file.
    pub byte_offset: u64,
}

impl Location {
    pub(super) fn of(index: &Index, nal_unit: NalId) -> Self {
        Self { nal_unit, byte_offset: index.nal(nal_unit).span.offset }
    }
}

/// Where a test took its parameters from, at its first access unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sources {
    /// The SPS or VPS with its `hrd_parameters()`. An assumed model has none.
    pub hrd_parameters: Option<Location>,
    /// The SEI NAL unit with its buffering period.
    pub buffering_period: Option<Location>,
    /// The SEI NAL unit with its picture timing.
    pub picture_timing: Option<Location>,
    /// The SPS or VPS with its profile, tier and level.
    pub profile_tier_level: Option<Location>,
}

/// One conformance test and what it found. A field that does not apply is `None`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TestResult {
    /// Which of the three sets it belongs to.
    pub kind: TestKind,
    /// The layer set that is tested.
    pub layer_set: Option<LayerSetId>,
    /// The output layer set that is tested.
    pub ols: Option<OlsId>,
    /// The highest sub-layer of the temporal subset.
    pub max_tid: TemporalId,
    /// The partitioning scheme.
    pub scheme: Option<u16>,
    /// The bitstream partition within the scheme.
    pub partition: Option<u16>,
    /// The NAL or the VCL HRD. A test that is not signalled has neither.
    pub hrd: Option<HrdKind>,
    /// The delivery schedule, `SchedSelIdx`.
    pub schedule: Option<u8>,
    /// How the buffer is fed and emptied.
    #[serde(default)]
    pub operation: Operation,
    /// How it ended.
    pub verdict: TestVerdict,
    /// The buffer that was simulated, signalled or assumed.
    pub model: Option<BufferModel>,
    /// The NAL units that it took its parameters from.
    #[serde(default)]
    pub sources: Sources,
    /// The least that would do. A test has it if it has a model.
    #[serde(default)]
    pub remedy: Option<Remedy>,
    /// The test's own buffer, timing and level findings.
    pub findings: Vec<Finding>,
}

impl TestResult {
    pub(super) fn new(id: TestId, model: Option<BufferModel>, findings: Vec<Finding>) -> Self {
        let verdict = match model {
            None | Some(BufferModel { assumed: true, .. }) => TestVerdict::NotSignalled,
            _ if findings.iter().any(|finding| finding.severity == Severity::Error) => {
                TestVerdict::Fails
            }
            _ => TestVerdict::Passes,
        };
        Self {
            kind: id.kind,
            layer_set: id.layer_set,
            ols: id.ols,
            max_tid: id.max_tid,
            scheme: id.scheme,
            partition: id.partition,
            hrd: id.hrd,
            schedule: id.schedule,
            operation: id.operation,
            verdict,
            model,
            sources: Sources::default(),
            remedy: None,
            findings,
        }
    }

    /// The name by which to ask for this test's timelines.
    pub fn id(&self) -> TestId {
        TestId {
            kind: self.kind,
            layer_set: self.layer_set,
            ols: self.ols,
            max_tid: self.max_tid,
            scheme: self.scheme,
            partition: self.partition,
            hrd: self.hrd,
            schedule: self.schedule,
            operation: self.operation,
        }
    }
}
