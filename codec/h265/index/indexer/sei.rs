//! Reads the SEI, which has to wait for the slices after it to activate their parameter sets.

use std::collections::BTreeMap;

use crate::bits::Rbsp;
use crate::error::Result;
use crate::h265::index::violations::{report_forbidden_pattern, report_violations};
use crate::h265::index::{AccessUnit, Index, Metadata, NalDependency, Picture};
use crate::h265::syntax::sei::SeiPayload;
use crate::h265::syntax::{Body, NalType, NalUnit};
use crate::ids::{LayerId, NalId, PictureId};
use crate::progress::Progress;

impl Index {
    /// Ties each SEI NAL unit to its picture, reports its violations, and notes hashes and
    /// metadata.
    pub(super) fn read_sei(&mut self, progress: &Progress) -> Result<()> {
        let mut latest_pictures = BTreeMap::new();
        let mut file = self.input.rereader();
        for unit in &self.access_units {
            progress.step(1, 1)?;
            for id in unit.pictures() {
                latest_pictures.insert(self.picture(id).layer(), id);
            }

            for id in unit.nal_units() {
                let header = self.nal(id).header;
                let layer = header.nuh_layer_id;
                if !header.nal_unit_type.is_sei() || header.has_reserved_layer() {
                    continue;
                }

                // Prefix SEI in a layer without a picture goes with the first picture.
                let in_own_layer = picture_in_layer(&self.pictures, unit, layer);
                let mut associated = in_own_layer;
                if associated.is_none() && header.nal_unit_type == NalType::PREFIX_SEI {
                    associated = unit.pictures().next();
                }
                if let Some(picture) = associated {
                    // A layer's SPS stays active through access units in which the layer has no
                    // picture.
                    let activating = latest_pictures.get(&layer).copied().unwrap_or(picture);
                    let active = self.picture(activating).active.clone();
                    let entry = &mut self.nal_units[id.index()];
                    entry.depends_on = NalDependency::Active(active);
                    entry.set_picture(picture);
                }

                let nal = self.nal(id);
                if nal.is_damaged {
                    continue;
                }
                let rbsp = Rbsp::unescape(&file.read(nal.span, usize::MAX)?);
                let parsed = NalUnit::read(&rbsp, nal.context());
                let Body::Sei(messages) = &parsed.unit.body else { continue };

                self.unparsed_nal_units += u64::from(!parsed.is_whole);
                if !parsed.violations.is_empty() || rbsp.forbidden_pattern_at.is_some() {
                    let place = self.place(id);
                    report_violations(&mut self.findings, place, &rbsp, &parsed.violations);
                    report_forbidden_pattern(&mut self.findings, place, &rbsp);
                }
                if let Some(metadata) = Metadata::of_messages(messages) {
                    self.metadata.insert(metadata);
                }
                let has_hash = messages
                    .iter()
                    .any(|message| matches!(message.payload, SeiPayload::PictureHash(_)));
                if has_hash && let Some(picture) = in_own_layer {
                    note_hash(&mut self.pictures[picture.index()], id);
                }
            }
        }
        Ok(())
    }
}

fn picture_in_layer(pictures: &[Picture], unit: &AccessUnit, layer: LayerId) -> Option<PictureId> {
    unit.pictures().find(|id| pictures[id.index()].layer() == layer)
}

/// Keeps the first hash after the picture's first slice. One before it may be that of a picture
/// that has lost its slices, and counts only if no other comes.
fn note_hash(picture: &mut Picture, nal: NalId) {
    let has_own_hash = picture.hash.is_some_and(|earlier| earlier > picture.first_segment);
    if !has_own_hash {
        picture.hash = Some(nal);
    }
}
