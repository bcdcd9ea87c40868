//! Writes H.265 streams, with one layer or several.
//!
//! An [`Encoder`] takes pictures of one [`SourceFormat`], and codes them as an [`EncoderConfig`]
//! says. It checks the headers of its stream before it gives that out. To test a player or an
//! analyzer, the configuration can also plant a [`Fault`].
//!
//! ```
//! use nalyze_codec::encode::{Encoder, EncoderConfig, Rate, SourceFormat};
//!
//! let mut config = EncoderConfig::default();
//! config.rate = Rate::Qp(30);
//! let source = SourceFormat::new(64, 64);
//! let grey = vec![128; source.samples()];
//!
//! let mut encoder = Encoder::new(config, source, None)?;
//! for _ in 0..3 {
//!     encoder.push(&[&grey])?;
//! }
//! let (_, bytes) = encoder.finish()?;
//! assert!(bytes.starts_with(&[0, 0, 0, 1]));
//! # Ok::<(), nalyze_codec::Error>(())
//! ```

pub use crate::analysis::encode::{Encoder, Reconstruction};
pub use crate::h265::encode::config::{
    Effort, EncoderConfig, Fault, FaultedTest, HashMethod, LayerSettings, OutputLayerSetSettings,
    PcmSettings, Rate, Scalability,
};
pub use crate::picture::source::SourceFormat;
pub use crate::search::complexity::{ComplexityMeasure, ComplexityTransform};
pub use crate::search::conditions::{ComplexCondition, FlatCondition, ThresholdPairs};
pub use crate::search::flatness::Flatness;
