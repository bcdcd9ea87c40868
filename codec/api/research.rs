//! nalyze's research profile, for measuring coding tools that H.265 does not have.
//!
//! Its streams have the headers of H.265 and slice data of their own, which only nalyze decodes.
//! The [`Encoder`](crate::Encoder) writes one if its configuration has [`ResearchTools`]. Such a
//! stream is opened, checked and decoded like any other.
//!
//! ```
//! use nalyze_codec::encode::{Encoder, EncoderConfig, SourceFormat};
//! use nalyze_codec::research::{ResearchScan, ResearchTools};
//!
//! let mut tools = ResearchTools::default();
//! tools.scan = ResearchScan::ZigZag;
//! let mut config = EncoderConfig::default();
//! config.research = Some(tools);
//! // The profile has neither of these.
//! config.b_pictures = false;
//! config.sao = false;
//!
//! let source = SourceFormat::new(64, 64);
//! let mut encoder = Encoder::new(config, source, None)?;
//! encoder.push(&[&vec![128; source.samples()]])?;
//! let (_, bytes) = encoder.finish()?;
//! # Ok::<(), nalyze_codec::Error>(())
//! ```

pub use crate::analysis::encode::train_research_tables;
pub use crate::h265::research::settings::{PcmStep, QuantizedPcm, ResearchTools};
pub use crate::picture::research::{
    MacroblockMode, PcmSignalling, ResearchMode, ResearchQuantizer, ResearchScan, ResearchTransform,
};
