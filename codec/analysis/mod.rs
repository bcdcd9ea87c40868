//! The library's face: opens a file, runs the passes, gives the report.

pub(crate) mod browser;
pub(crate) mod check;
pub(crate) mod dsc;
pub(crate) mod elements;
pub(crate) mod encode;
pub(crate) mod info;
pub(crate) mod open;
pub(crate) mod pictures;
pub(crate) mod report;
mod severity;
#[cfg(test)]
mod tests;
pub(crate) mod units;
pub(crate) mod write;

use std::borrow::Cow;
use std::fmt::Display;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::error::{Error, Result};
use crate::h265::conformance::Suite;
use crate::h265::decode::ExternalBase;
use crate::h265::index::{Index, Picture};
use crate::h265::syntax::Vps;
use crate::h265::syntax::vps::OutputLayerSet;
use crate::ids::{LayerId, LayerMask};

/// An opened H.265 stream or VESA DSC file. Its headers have been read; its pictures are decoded on
/// request.
///
/// A clone is cheap, and can go to another thread.
#[derive(Clone, Debug)]
pub struct Stream {
    name: String,
    pub(crate) index: Arc<Index>,
    base: Option<Arc<ExternalBase>>,
    suite: Arc<OnceLock<Suite>>,
    /// With this, the index is empty.
    dsc: Option<Arc<crate::dsc::File>>,
}

impl Stream {
    /// Supplies the decoded pictures of an external base layer: a Y4M file, or raw planes in the
    /// format that the VPS gives that layer. The file has a picture for each access unit, in output
    /// order.
    pub fn with_base_layer(self, path: impl AsRef<Path>) -> Result<Self> {
        self.refuse_dsc("has no base layer")?;
        Ok(Self { base: Some(Arc::new(ExternalBase::open(path.as_ref(), &self.index)?)), ..self })
    }

    /// The path or the name that it was opened with.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Of the VPSs in use, the first with the most output layer sets.
    fn vps(&self) -> Option<&Vps> {
        let used =
            self.index.pictures.iter().filter_map(|picture| picture.active.sets.vps.as_deref());
        used.min_by_key(|vps| std::cmp::Reverse(vps.output_layer_sets().len()))
    }

    fn layer_sets(&self) -> &[LayerMask] {
        self.vps().map_or(&[LayerMask::BASE], Vps::all_layer_sets)
    }

    /// The output layer sets, of which even a single-layer stream has one.
    fn output_layer_sets(&self) -> Cow<'_, [OutputLayerSet]> {
        let base = LayerMask::BASE;
        match self.vps().map(Vps::output_layer_sets) {
            Some(sets @ [_, ..]) => sets.into(),
            _ => vec![OutputLayerSet {
                layers: base,
                output_layers: base,
                necessary_layers: base,
                ..Default::default()
            }]
            .into(),
        }
    }

    fn has_external_base(&self) -> bool {
        self.vps().is_some_and(|vps| !vps.vps_base_layer_internal_flag && vps.extension.is_some())
    }

    fn why_undecodable(&self, layer: LayerId) -> Option<String> {
        let lacks_base =
            self.index.pictures.iter().any(|it| it.layer() == layer && self.lacks_base_for(it));
        let about_base = || {
            format!(
                "Layer {layer} is predicted from an external base layer, whose pictures were not given."
            )
        };
        self.index.undecodable.get(&layer).cloned().or_else(|| lacks_base.then(about_base))
    }

    fn lacks_base_for(&self, picture: &Picture) -> bool {
        let vps = picture.active.sets.vps.as_ref().filter(|vps| !vps.vps_base_layer_internal_flag);
        let layer = vps.and_then(|vps| vps.layer(picture.layer()));
        self.base.is_none() && layer.is_some_and(|layer| layer.references.contains(LayerId::BASE))
    }
}

/// The error for a request that names something which the stream lacks.
fn no_such(what: &str, wanted: impl Display, existing: impl IntoIterator<Item: Display>) -> Error {
    let existing: Vec<String> = existing.into_iter().map(|it| it.to_string()).collect();
    let choices = if existing.is_empty() { "none".into() } else { existing.join(", ") };
    Error::NotFound(format!("there is no {what} {wanted}; the stream has {choices}"))
}

/// By default there is a thread for each core.
fn thread_count(wanted: Option<std::num::NonZeroUsize>) -> usize {
    wanted.or_else(|| std::thread::available_parallelism().ok()).map_or(1, Into::into)
}
