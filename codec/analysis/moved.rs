//! What `write.rs` and the tests still use of the old inside of [`Stream`]. // MOVED

use std::any::Any;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use super::Stream;
use super::codec::Codec;
use super::h265::H265Stream;
use crate::container::{Source, Wrapping};
use crate::error::Result;
use crate::h265::conformance::buffer_tests::suite::BufferTests;
use crate::h265::index::Index;
use crate::h265::syntax::vps::OutputLayerSet;
use crate::ids::LayerMask;
use crate::progress::Progress;

/// Filled only by `write.rs`.
pub(super) type RewrittenSuite = Arc<OnceLock<BufferTests>>;

pub(super) fn index_of(codec: &dyn Codec) -> Arc<Index> {
    if let Some(h265) = (codec as &dyn Any).downcast_ref::<H265Stream>() {
        return h265.index.clone();
    }
    Arc::new(Index {
        input: Source::Memory(Cow::Borrowed(&[])).into(),
        wrapping: Wrapping::ByteStream { junk_bytes: 0 },
        container_rate: None,
        nal_units: Vec::new(),
        access_units: Vec::new(),
        pictures: Vec::new(),
        findings: Default::default(),
        undecodable: Default::default(),
        unread: None,
        unparsed_nal_units: 0,
        is_partial: false,
        metadata: Default::default(),
    })
}

impl Stream {
    pub(super) fn rewritten_codec(&self) -> Arc<dyn Codec> {
        match (self.as_codec::<H265Stream>(), self.suite.get()) {
            (Some(h265), Some(_)) => Arc::new(H265Stream {
                index: self.index.clone(),
                suite: self.suite.clone(),
                ..h265.clone()
            }),
            _ => self.codec.clone(),
        }
    }

    pub(super) fn refuse_dsc(&self, refusal: &str) -> Result<()> {
        self.h265(refusal).map(drop)
    }

    pub(crate) fn suite(&self, progress: &Progress) -> Result<&BufferTests> {
        self.h265("has no tests")?.suite(progress)
    }

    pub(super) fn layer_sets(&self) -> &[LayerMask] {
        self.as_codec().map_or(&[], H265Stream::layer_sets)
    }

    pub(super) fn output_layer_sets(&self) -> Cow<'_, [OutputLayerSet]> {
        self.as_codec().map(H265Stream::output_layer_sets).unwrap_or_default()
    }
}
