//! Fills the field `Stream::index`, which only tests have. // MOVED

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use super::codec::Codec;
use super::h265::H265Stream;
use crate::container::{Source, Wrapping};
use crate::h265::index::Index;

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
