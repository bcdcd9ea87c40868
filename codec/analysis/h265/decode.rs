//! Chooses the layer to output, and decodes it from its start to its end.

use std::collections::{HashMap, HashSet};
use std::io;
use std::num::NonZeroUsize;

use super::H265Stream;
use crate::analysis::no_such;
use crate::analysis::pictures::{DecodeOptions, DecodeSummary, OutputChoice, PictureOrder};
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::h265::decode::{DecodedPicture, PictureDecoder};
use crate::h265::hrd::bumping::Bumping;
use crate::h265::index::{OperationPoint, OutputLayers};
use crate::h265::syntax::vps::OutputLayerSet;
use crate::ids::{LayerId, LayerMask, OlsId, PictureId, TemporalId};
use crate::parallel::thread_count;
use crate::progress::Progress;

impl H265Stream {
    pub fn decoder(
        &self,
        threads: Option<NonZeroUsize>,
        with_block_maps: bool,
        verifies_hashes: bool,
    ) -> PictureDecoder {
        let index = self.index.clone();
        let base = self.base.clone();
        PictureDecoder::new(index, base, thread_count(threads), with_block_maps, verifies_hashes)
    }
}

pub(super) fn choose_output(stream: &H265Stream, options: &DecodeOptions) -> Result<OutputChoice> {
    let sets = stream.output_layer_sets();
    let pictures = stream.decodable_pictures();
    let decodable: LayerMask = pictures.map(|id| stream.index.picture(id).layer()).collect();

    let (choice, output_layers) = match options.ols {
        Some(id) => {
            let missing = || no_such("output layer set", id, 0..sets.len());
            let set = sets.get(id.index()).ok_or_else(missing)?;
            (choose_in_set(id, set, options.layer, decodable)?, set.output_layers)
        }
        None => {
            let output_layers = sets.iter().flat_map(|set| set.output_layers.iter()).collect();
            let layer = options
                .layer
                .or((decodable & output_layers).highest())
                .or(decodable.highest())
                .or(output_layers.highest())
                .unwrap_or_default();
            let first_set = sets.iter().position(|set| set.output_layers.contains(layer));
            (OutputChoice { ols: first_set.map(|set| OlsId(set as u16)), layer }, output_layers)
        }
    };

    let layer = choice.layer;
    if !decodable.contains(layer) {
        if let Some(reason) = stream.why_undecodable(layer) {
            return Err(Error::Unsupported(reason));
        }
        if layer == LayerId::BASE && stream.has_external_base() {
            let reason = "the base layer is external: this stream has no pictures of it";
            return Err(Error::Unsupported(reason.into()));
        }
        // An output layer without pictures is no error: it gives none.
        if options.layer.is_some() && !output_layers.contains(layer) {
            return Err(no_such("layer", layer, stream.index.layers().iter()));
        }
    }
    Ok(choice)
}

/// The choice within an output layer set that the caller has named.
fn choose_in_set(
    id: OlsId,
    set: &OutputLayerSet,
    wanted: Option<LayerId>,
    decodable: LayerMask,
) -> Result<OutputChoice> {
    let layer = wanted
        .or((decodable & set.output_layers).highest())
        .or(set.output_layers.highest())
        .unwrap_or_default();
    if !set.layers.contains(layer) {
        let wanted = format!("{layer} in output layer set {id}");
        return Err(no_such("layer", wanted, set.layers.iter()));
    }
    // The set may output a reference layer in place of its own.
    let is_alternative = set.alt_output_layer_flag && set.necessary_layers.contains(layer);
    let is_output = set.output_layers.contains(layer) || is_alternative;
    Ok(OutputChoice { ols: is_output.then_some(id), layer })
}

pub(super) fn picture_order(
    stream: &H265Stream,
    options: &DecodeOptions,
) -> Result<Vec<PictureId>> {
    let OutputChoice { ols, layer } = choose_output(stream, options)?;
    let is_in_layer = |id: PictureId| stream.index.picture(id).layer() == layer;
    if options.order == PictureOrder::Decoding {
        return Ok(stream.decodable_pictures().filter(|&id| is_in_layer(id)).collect());
    }

    let takes_alternatives = options.layer.is_none()
        && ols.is_some_and(|id| stream.output_layer_sets()[id.index()].alt_output_layer_flag);
    let is_given =
        |&id: &PictureId| (takes_alternatives || is_in_layer(id)) && stream.can_decode(id);

    let outputs = ols.map_or(OutputLayers::Layer(layer), OutputLayers::Set);
    let point = OperationPoint { outputs, max_tid: TemporalId::MAX };
    let output = Bumping::simulate(&stream.index, point).output;
    Ok(output.into_iter().map(|output| output.picture).filter(is_given).collect())
}

pub(super) fn decode(
    stream: &H265Stream,
    options: &DecodeOptions,
    progress: &Progress,
    sink: &mut dyn FnMut(Frame) -> io::Result<()>,
) -> Result<DecodeSummary> {
    let order = picture_order(stream, options)?;
    let wanted: HashSet<PictureId> = order.iter().copied().collect();
    let decoder = stream.decoder(options.threads, options.block_map, options.verify_hashes);
    let plan = decoder.plan(order.iter().copied(), |_| false);

    // Pictures arrive in decoding order, and wait here for their turn.
    let mut waiting = HashMap::new();
    let mut given = 0;
    let summary = decoder.run(&plan, [], progress, |DecodedPicture { frame, .. }| {
        if wanted.contains(&frame.id()) {
            waiting.insert(frame.id(), frame);
        }
        while let Some(next) = order.get(given).and_then(|id| waiting.remove(id)) {
            given += 1;
            sink(next)?;
        }
        Ok(())
    })?;

    let mut findings = stream.index.findings.clone();
    findings.merge(summary.findings);
    Ok(DecodeSummary {
        pictures_decoded: summary.pictures_decoded,
        hashes_verified: summary.hashes_verified,
        findings: stream.index.locate(findings)?,
    })
}
