//! Everything in nalyze that knows an H.265 bitstream: the parser, the decoder and the conformance
//! tests.
//!
//! Start at [`Stream`], which opens a file and then checks, decodes, traces, extracts or repairs
//! it. [`Encoder`] writes streams. A stream that breaks the standard gives a [`Report`] with
//! [`Finding`]s; an [`Error`] means that work cannot go on.
//!
//! This program checks a file:
//!
//! ```no_run
#![doc = include_str!("examples/check.rs")]
//! ```

// This comes first, as it defines macros for the rest.
#[macro_use]
mod coder;

mod analysis;
mod bits;
mod container;
mod dsc;
mod dsp;
mod error;
mod finding;
mod h265;
mod ids;
pub mod parallel;
mod picture;
mod progress;
mod ratio;
mod search;
#[cfg(test)]
mod testing;
pub mod video;

pub use analysis::Stream;
pub use analysis::browser::PictureBrowser;
pub use analysis::check::{CheckOptions, TimelineOptions};
pub use analysis::dsc::encode_dsc;
pub use analysis::elements::ElementId;
pub use analysis::encode::{Encoder, Reconstruction, train_research_tables};
pub use analysis::info::{
    LayerInfo, LayerRole, LayerSetInfo, NecessaryLayer, OutputLayerSetInfo, PictureInfo,
    ProfileInfo, StreamInfo,
};
pub use analysis::open::OpenOptions;
pub use analysis::pictures::{DecodeOptions, DecodeSummary, OutputChoice, PictureOrder};
pub use analysis::report::{Report, Standard, Verdict};
pub use analysis::units::NalInfo;
pub use analysis::write::{ExtractedLayers, Rewritten};
pub use coder::trace::{ElementKind, SyntaxElement};
pub use container::track::{ContainerInfo, ContainerKind, TrackInfo, TrackKind};
pub use dsc::encode::config::{DscConfig, FlatnessDetector};
pub use dsc::{DscInfo, DscSampling, DscVersion, RateBuffer, RatePoint};
pub use error::{Error, Result};
pub use finding::{
    Cause, Family, Finding, Measurement, Occurrence, Occurrences, Rule, RuleId, Severity, Unit,
};
pub use h265::conformance::buffer_tests::parameters::TestParameter;
pub use h265::conformance::buffer_tests::remedy::{BufferNeed, Remedy, TradeOff};
pub use h265::conformance::buffer_tests::results::{
    BufferModel, HrdKind, Location, Operation, Sources, TestId, TestKind, TestResult, TestVerdict,
    TimingSource,
};
pub use h265::conformance::buffer_tests::timelines::{
    CpbTimeline, DpbModel, DpbTimeline, HeldPicture,
};
pub use h265::conformance::buffer_tests::what_if::{FrameRate, WhatIf};
pub use h265::decode::{Frame, Stages};
pub use h265::encode::config::{
    Effort, EncoderConfig, Fault, FaultedTest, HashMethod, LayerSettings, OutputLayerSetSettings,
    PcmSettings, Rate, Scalability,
};
pub use h265::hrd::timeline::{CpbFault, CpbPoint, CpbRow, CpbViolation, DpbRow, RateMode};
pub use h265::index::Metadata;
pub use h265::limits::{LevelId, LevelTier, Tier};
pub use h265::repair::{RepairOptions, Repaired};
pub use h265::research::settings::{PcmStep, QuantizedPcm, ResearchTools};
pub use h265::syntax::{NalType, SliceType};
pub use ids::{
    AccessUnitId, LayerId, LayerSetId, NalId, OlsId, PictureId, Poc, TemporalId, TrackId,
};
pub use picture::research::{
    MacroblockMode, PcmSignalling, ResearchMode, ResearchQuantizer, ResearchScan, ResearchTransform,
};
pub use picture::source::SourceFormat;
pub use picture::{
    BitUse, Bits, Block, BlockMap, ChromaFormat, CodingBlock, FlatnessType, GroupCoding, GroupMode,
    HdrTransfer, IntraMode, Levels, Motion, MotionVector, PictureFormat, Prediction, Rect,
    ReferenceKind, Sao, Transform, TransformUnit, TreeBlock,
};
pub use progress::Progress;
pub use ratio::Ratio;
pub use search::complexity::{ComplexityMeasure, ComplexityTransform};
pub use search::conditions::{ComplexCondition, FlatCondition, ThresholdPairs};
pub use search::flatness::Flatness;
