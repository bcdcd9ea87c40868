//! Writes a sub-bitstream (clause 10, F.10), with the signalling that makes it a stream of its own.

use std::io::Write;

use super::RepairOptions;
use super::timing_cut::TimingCut;
use super::workshop::{Piece, Workshop};
use crate::analysis::Stream;
use crate::analysis::report::Verdict;
use crate::analysis::write::ExtractedLayers;
use crate::error::{Error, Result};
use crate::h265::index::Subset;
use crate::ids::{LayerId, TemporalId};
use crate::progress::Progress;

impl Stream {
    /// Writes the sub-bitstream of some layers, up to the sub-layer `max_tid` (clause 10, F.10).
    ///
    /// It gets the timing messages and the HRD parameters of its operation point. If the stream's
    /// headers have no error and those of the sub-bitstream would, it is repaired. The result says
    /// what was changed, and any new error that remains, a sentence each. Nothing is written if the
    /// stream has no such set, or no picture in it.
    pub fn extract(
        &self,
        layers: ExtractedLayers,
        max_tid: TemporalId,
        output: &mut impl Write,
        progress: &Progress,
    ) -> Result<Vec<String>> {
        self.refuse_dsc("has no layers or sub-layers to extract")?;
        let index = &*self.index;
        let layers = self.layers_of(layers)?;
        let subset = Subset::new(index, layers, max_tid);
        let has_slice = index
            .nal_units
            .iter()
            .any(|nal| nal.header.nal_unit_type.is_slice() && subset.spans(nal));
        let Some(last) = index.pictures.last().filter(|_| has_slice) else {
            return Err(Error::NotFound(
                "the file has no picture in these layers and sub-layers".into(),
            ));
        };
        let mut shop = Workshop::new(self.clone(), progress)?;
        let before = shop.report.clone();
        if subset.is_proper || !layers.contains(LayerId::BASE) {
            let cut = TimingCut::new(index, layers, max_tid)?;
            shop.rewrite(|index, unit| {
                let next = index
                    .pictures
                    .get(index.pictures.partition_point(|picture| picture.access_unit < unit));
                cut.pieces(index, unit, &next.unwrap_or(last).active.sets, |id| {
                    subset.spans(index.nal(id))
                })
            })?;
            if cut.promotes {
                shop.tell(
                    "The timing messages and the SPS's HRD are now those of this operation point."
                        .into(),
                );
            }
        } else {
            shop.rewrite(|index, unit| {
                let spanned =
                    index.access_unit(unit).nal_units().filter(|&id| subset.spans(index.nal(id)));
                Ok(spanned.map(Piece::Kept).collect())
            })?;
        }
        if before.verdict != Verdict::Violates && shop.new_error(&before).is_some() {
            shop.mend(&RepairOptions::default())?;
            if let Some(error) = shop.new_error(&before) {
                shop.tell(format!("The sub-bitstream does not conform: {error}"));
            }
        }
        let source = &shop.stream.index.input.source;
        source.copy(source.len(), output)?;
        Ok(shop.changes)
    }
}
