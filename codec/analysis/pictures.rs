//! Decoding a layer of a stream from its start to its end.

use std::io;
use std::num::NonZeroUsize;

use super::Stream;
use crate::error::Result;
use crate::finding::Finding;
use crate::frame::Frame;
use crate::ids::{LayerId, OlsId, PictureId};
use crate::progress::Progress;

/// What to decode, and how.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DecodeOptions {
    /// The output layer set; by default the first that outputs the layer.
    pub ols: Option<OlsId>,
    /// The layer; by default the highest output layer that can be decoded. Only with that default
    /// do the pictures of a reference layer replace its missing ones under `alt_output_layer_flag`.
    pub layer: Option<LayerId>,
    /// The threads that decode; by default one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Which pictures are given, in what order.
    pub order: PictureOrder,
    /// Gives each picture its [`Frame::block_map`].
    pub block_map: bool,
    /// Compares each picture with its decoded picture hash.
    pub verify_hashes: bool,
}

/// Which pictures of a layer are given, in what order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PictureOrder {
    /// Those that a player shows, in output order.
    #[default]
    Output,
    /// All that are decoded, in decoding order.
    Decoding,
}

/// The layer that [`DecodeOptions`] select in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutputChoice {
    /// The output layer set; `None` if none outputs the layer.
    pub ols: Option<OlsId>,
    /// The layer whose pictures are given.
    pub layer: LayerId,
}

/// What decoding found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecodeSummary {
    /// The pictures that were decoded, including those of reference layers.
    pub pictures_decoded: u64,
    /// The pictures whose decoded picture hash was compared and matched.
    pub hashes_verified: u64,
    /// The findings about headers, slice data and hashes. [`Stream::check`] has more.
    pub findings: Vec<Finding>,
}

impl Stream {
    /// Says which layer [`Self::decode`] gives, or why it gives none.
    pub fn choose_output(&self, options: &DecodeOptions) -> Result<OutputChoice> {
        self.codec.choose_output(options)
    }

    /// The pictures that [`Self::decode`] gives, in order. Nothing is decoded.
    pub fn picture_order(&self, options: &DecodeOptions) -> Result<Vec<PictureId>> {
        self.codec.picture_order(options)
    }

    /// Decodes a layer, and gives its pictures to `sink`. Damage is concealed, and reported in the
    /// summary.
    pub fn decode(
        &self,
        options: &DecodeOptions,
        progress: &Progress,
        mut sink: impl FnMut(Frame) -> io::Result<()>,
    ) -> Result<DecodeSummary> {
        let mut summary = self.codec.decode(options, progress, &mut sink)?;
        summary.findings.retain(|finding| !finding.is_consequence());
        Ok(summary)
    }
}
