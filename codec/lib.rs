//! Everything in nalyze that knows an H.265 bitstream: the parser, the decoder and the conformance tests.
//!
//! Start at [`Stream`], which opens a file and then checks, decodes, traces, extracts or repairs it. [`Encoder`] writes
//! streams. A stream that breaks the standard gives a [`Report`] with [`Finding`]s; an [`Error`] means that work cannot
//! go on.
//!
//! This program checks a file:
//!
//! ```no_run
#![doc = include_str!("examples/check.rs")]
//! ```

mod analysis;
mod bits;
mod coding;
mod conformance;
mod container;
mod decode;
mod dsc;
mod dsp;
mod encode;
mod error;
mod finding;
mod hrd;
mod ids;
mod limits;
mod picture;
mod progress;
mod repair;
mod research;
mod search;
mod stream;
mod syntax;

pub use analysis::Stream;
pub use analysis::browser::PictureBrowser;
pub use analysis::check::{CheckOptions, TimelineOptions};
pub use analysis::dsc::encode_dsc;
pub use analysis::elements::ElementId;
pub use analysis::encode::{Encoder, Reconstruction, train_research_tables};
pub use analysis::info::{
    LayerInfo, LayerRole, LayerSetInfo, NecessaryLayer, OutputLayerSetInfo, PictureInfo, ProfileInfo, Ratio, StreamInfo,
};
pub use analysis::open::OpenOptions;
pub use analysis::pictures::{DecodeOptions, DecodeSummary, OutputChoice, PictureOrder};
pub use analysis::report::{Report, Standard, Verdict};
pub use analysis::units::NalInfo;
pub use analysis::write::{ExtractedLayers, Rewritten};
pub use conformance::parameters::TestParameter;
pub use conformance::remedy::{BufferNeed, Remedy, TradeOff};
pub use conformance::results::{
    BufferModel, HrdKind, Location, Operation, Sources, TestId, TestKind, TestResult, TestVerdict, TimingSource,
};
pub use conformance::timelines::{CpbTimeline, DpbModel, DpbTimeline, HeldPicture};
pub use conformance::what_if::{FrameRate, WhatIf};
pub use container::track::{ContainerInfo, ContainerKind, TrackInfo, TrackKind};
pub use decode::{Frame, Stages};
pub use dsc::encode::config::{DscConfig, FlatnessDetector};
pub use dsc::{DscInfo, DscSampling, DscVersion, RateBuffer, RatePoint};
pub use encode::config::{
    Effort, EncoderConfig, Fault, FaultedTest, HashMethod, LayerSettings, OutputLayerSetSettings, PcmSettings, Rate,
    Scalability,
};
pub use encode::source::SourceFormat;
pub use error::{Error, Result};
pub use finding::{Finding, Rule, RuleId, Severity};
pub use hrd::timeline::{CpbFault, CpbPoint, CpbRow, CpbViolation, DpbRow, RateMode};
pub use ids::{AccessUnitId, LayerId, LayerSetId, NalId, OlsId, PictureId, Poc, TemporalId, TrackId};
pub use limits::{LevelId, LevelTier, Tier};
pub use picture::research::{
    MacroblockMode, PcmSignalling, ResearchMode, ResearchQuantizer, ResearchScan, ResearchTransform,
};
pub use picture::{
    BitUse, Bits, Block, BlockMap, ChromaFormat, CodingBlock, FlatnessType, GroupCoding, GroupMode, HdrTransfer,
    IntraMode, Levels, Motion, MotionVector, PictureFormat, Prediction, Rect, ReferenceKind, Sao, Transform,
    TransformUnit, TreeBlock,
};
pub use progress::Progress;
pub use repair::{RepairOptions, Repaired};
pub use research::settings::{PcmStep, QuantizedPcm, ResearchTools};
pub use search::complexity::{ComplexityMeasure, ComplexityTransform};
pub use search::conditions::{ComplexCondition, FlatCondition, ThresholdPairs};
pub use search::flatness::Flatness;
pub use stream::Metadata;
pub use syntax::{ElementKind, NalType, SliceType, SyntaxElement};
