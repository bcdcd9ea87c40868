//! Decoding a layer of a stream from its start to its end.

use std::collections::{HashMap, HashSet};
use std::num::NonZeroUsize;

use super::{Stream, no_such};
use crate::error::{Error, Result};
use crate::finding::Finding;
use crate::h265::decode::{Decoder, Frame, Summary};
use crate::h265::hrd::bumping::Bumping;
use crate::h265::index::{OperationPoint, OutputLayers};
use crate::ids::{LayerId, OlsId, PictureId, TemporalId};
use crate::progress::Progress;

/// What to decode, and how.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DecodeOptions {
    /// By default the first output layer set that outputs the layer.
    pub ols: Option<OlsId>,
    /// By default the highest output layer that can be decoded. Only then are the pictures included
    /// that stand in for its missing ones under `alt_output_layer_flag`.
    pub layer: Option<LayerId>,
    /// By default one a core.
    pub threads: Option<NonZeroUsize>,
    pub order: PictureOrder,
    pub block_map: bool,
    pub verify_hashes: bool,
}

/// Which pictures of a layer are given, in what order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PictureOrder {
    /// Those that a player shows.
    #[default]
    Output,
    /// All that are decoded.
    Decoding,
}

/// What [`DecodeOptions`] come to for a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutputChoice {
    /// `None` if no output layer set outputs the layer.
    pub ols: Option<OlsId>,
    pub layer: LayerId,
}

/// What was met while decoding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecodeSummary {
    /// Those of reference layers too.
    pub pictures_decoded: u64,
    pub hashes_verified: u64,
    /// Those about headers, slice data and hashes. [`Stream::check`] has more.
    pub findings: Vec<Finding>,
}

impl Stream {
    /// Says which layer [`Self::decode`] gives, or why it gives none.
    pub fn choose_output(&self, options: &DecodeOptions) -> Result<OutputChoice> {
        if let Some(file) = &self.dsc {
            return super::dsc::choose_output(file, options);
        }
        let all = self.output_layer_sets();
        if let Some(id) = options.ols.filter(|id| id.index() >= all.len()) {
            return Err(no_such("output layer set", id, 0..all.len()));
        }
        let sets = all
            .iter()
            .zip((0..).map(OlsId))
            .filter(|&(_, id)| options.ols.is_none_or(|wanted| wanted == id));
        let present = self.index.layers();
        let decodable = self.decodable_layers();
        let outputs = sets
            .clone()
            .map(|(set, _)| set.output_layers)
            .fold(Default::default(), std::ops::BitOr::bitor);
        let fallback = if options.ols.is_none() { decodable.highest() } else { None };
        let candidates =
            [options.layer, (decodable & outputs).highest(), fallback, outputs.highest()];
        let layer = candidates.into_iter().flatten().next().unwrap_or_default();
        if let (Some(id), Some((set, _))) = (options.ols, sets.clone().next())
            && !set.layers.contains(layer)
        {
            return Err(no_such(
                "layer",
                format_args!("{layer} in output layer set {id}"),
                set.layers.iter(),
            ));
        }
        if !decodable.contains(layer) {
            if let Some(reason) = self.why_undecodable(layer) {
                return Err(Error::Unsupported(reason));
            }
            if layer == LayerId::BASE && self.has_external_base() {
                return Err(Error::Unsupported(
                    "the base layer is external: this stream has no pictures of it".into(),
                ));
            }
            if options.layer.is_some() && !outputs.contains(layer) {
                return Err(no_such("layer", layer, present.iter()));
            }
        }
        // An output layer set that was asked for may output a reference layer in place of its own.
        let gives_layer = |set: &crate::h265::syntax::vps::OutputLayerSet| {
            set.output_layers.contains(layer)
                || options.ols.is_some()
                    && set.alt_output_layer_flag
                    && set.necessary_layers.contains(layer)
        };
        Ok(OutputChoice {
            ols: sets.clone().find(|(set, _)| gives_layer(set)).map(|(_, id)| id),
            layer,
        })
    }

    /// The pictures that [`Self::decode`] gives, in order. Nothing is decoded.
    pub fn picture_order(&self, options: &DecodeOptions) -> Result<Vec<PictureId>> {
        let OutputChoice { ols, layer } = self.choose_output(options)?;
        if self.is_dsc() {
            return Ok(self.pictures().map(|picture| picture.id).collect());
        }
        let in_layer = |&id: &PictureId| self.index.picture(id).layer() == layer;
        if options.order == PictureOrder::Decoding {
            return Ok(self.decodable_pictures().filter(in_layer).collect());
        }
        let outputs = ols.map_or(OutputLayers::Layer(layer), OutputLayers::Set);
        let with_stand_ins = options.layer.is_none()
            && ols.is_some_and(|id| self.output_layer_sets()[id.index()].alt_output_layer_flag);
        let output =
            Bumping::simulate(&self.index, OperationPoint { outputs, max_tid: TemporalId::MAX })
                .output;
        let pictures = output.into_iter().map(|output| output.picture);
        Ok(pictures.filter(|id| (with_stand_ins || in_layer(id)) && self.can_decode(*id)).collect())
    }

    /// Decodes a layer, and gives its pictures to `sink`. Damage is concealed, and reported in the
    /// summary.
    pub fn decode(
        &self,
        options: &DecodeOptions,
        progress: &Progress,
        mut sink: impl FnMut(Frame) -> std::io::Result<()>,
    ) -> Result<DecodeSummary> {
        if let Some(file) = &self.dsc {
            let (frame, summary) = super::dsc::decode(file, options, progress)?;
            sink(frame)?;
            return Ok(summary);
        }
        let order = self.picture_order(options)?;
        let wanted: HashSet<PictureId> = order.iter().copied().collect();
        let mut turns = order.iter().peekable();
        let mut waiting = HashMap::new();
        let decoder = self.decoder(options.threads, options.block_map, options.verify_hashes);
        let summary = decoder.run(
            &decoder.plan(order.iter().copied(), |_| false),
            [],
            progress,
            |frame| {
                waiting.extend(wanted.contains(&frame.id()).then(|| (frame.id(), frame)));
                while let Some(frame) = turns.peek().and_then(|id| waiting.remove(*id)) {
                    turns.next();
                    sink(frame)?;
                }
                Ok(())
            },
        )?;
        let mut findings = self.index.findings.clone();
        findings.merge(summary.findings);
        let Summary { pictures_decoded, hashes_verified, .. } = summary;
        let mut findings = self.index.locate(findings)?;
        findings.retain(|finding| !finding.is_consequence());
        Ok(DecodeSummary { pictures_decoded, hashes_verified, findings })
    }

    /// The decode pass of a check: every picture of every layer, with its hash.
    pub(super) fn verify_pictures(
        &self,
        threads: Option<NonZeroUsize>,
        progress: &Progress,
    ) -> Result<Summary> {
        let plan: Vec<PictureId> = self.decodable_pictures().collect();
        self.decoder(threads, false, true).run(&plan, [], progress, |_| Ok(()))
    }

    pub(super) fn decoder(
        &self,
        threads: Option<NonZeroUsize>,
        block_map: bool,
        verify_hashes: bool,
    ) -> Decoder {
        Decoder::new(
            self.index.clone(),
            self.base.clone(),
            super::thread_count(threads),
            block_map,
            verify_hashes,
        )
    }

    pub(super) fn can_decode(&self, id: PictureId) -> bool {
        let picture = self.index.picture(id);
        picture.active.obstacle.is_none() && !self.lacks_base_for(picture)
    }

    fn decodable_pictures(&self) -> impl Iterator<Item = PictureId> {
        self.index
            .picture_ids()
            .filter(|&id| self.can_decode(id) && !self.index.picture(id).is_skipped)
    }

    fn decodable_layers(&self) -> crate::ids::LayerMask {
        self.decodable_pictures().map(|id| self.index.picture(id).layer()).collect()
    }
}
