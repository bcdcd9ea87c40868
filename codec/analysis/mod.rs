//! The library's face: opens a file, knows which codec it holds, and gives the report.
//!
//! The files here have the public calls of [`Stream`] and their types, a subject each. They hand
//! the work to a [`Codec`], which `h265/` and `dsc/` implement. A call that only one codec has
//! stands in that codec's folder. To add a codec, add a folder, and a line to `open::CODECS`.

pub(crate) mod browser;
pub(crate) mod check;
mod codec;
mod dsc;
pub(crate) mod elements;
pub(crate) mod encode;
mod flatness;
mod h265;
pub(crate) mod info;
pub(crate) mod open;
pub(crate) mod pictures;
pub(crate) mod report;
#[cfg(test)]
mod tests;
pub(crate) mod units;
mod verdict;
pub(crate) mod write;

use std::any::Any;
use std::fmt::Display;
use std::sync::Arc;

use codec::Codec;

use crate::error::Error;

/// An opened H.265 stream or VESA DSC file. Its headers have been read; its pictures are decoded on
/// request.
///
/// A clone is cheap, and can go to another thread.
#[derive(Clone, Debug)]
pub struct Stream {
    name: String,
    codec: Arc<dyn Codec>,
}

impl Stream {
    fn new(name: String, codec: Arc<dyn Codec>) -> Self {
        Self { name, codec }
    }

    /// The path or the name that it was opened with.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The stream as one of codec `C`, if it is one.
    fn as_codec<C: Codec>(&self) -> Option<&C> {
        let codec: &dyn Any = &*self.codec;
        codec.downcast_ref()
    }
}

/// The error for a request that names something which the stream does not have.
fn no_such(what: &str, wanted: impl Display, existing: impl IntoIterator<Item: Display>) -> Error {
    let existing: Vec<String> = existing.into_iter().map(|choice| choice.to_string()).collect();
    let choices = if existing.is_empty() { "none".into() } else { existing.join(", ") };
    Error::NotFound(format!("there is no {what} {wanted}; the stream has {choices}"))
}
