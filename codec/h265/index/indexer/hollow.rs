//! Keeps a few bytes that declare a huge picture from costing its memory.

use std::sync::Arc;

use crate::finding::rule::rule;
use crate::h265::index::{ALWAYS_DECODED_SAMPLES, Active, Index};
use crate::ids::PictureId;

/// A CTU has a context-coded bin and a terminating one, which CABAC cannot code in under 1/32 bit
/// together.
const MAX_CTBS_PER_BYTE: u64 = 256;

rule!(SLICE_DATA_TRUNCATED {
    id: "slice-data.truncated",
    family: SliceData,
    severity: Error,
    clause: "7.3.8.1",
    title: "Slice data goes on to its end_of_slice_segment_flag",
    impact: "The rest of the slice is lost, and the damage spreads to the pictures predicted \
        from it.",
});

impl Index {
    /// Reports the huge pictures whose slices are too short to cover them, and marks them as not to
    /// be decoded.
    pub(super) fn refuse_hollow_pictures(&mut self) {
        const REASON: &str = "their slices are too short for their size";
        let mut marked: Option<(Arc<Active>, Arc<Active>)> = None;
        for id in self.picture_ids() {
            let Some(message) = self.describe_if_hollow(id) else { continue };
            self.findings.report(SLICE_DATA_TRUNCATED, self.place_of_picture(id), message);
            let picture = &mut self.pictures[id.index()];
            let layer = picture.layer();
            self.undecodable
                .entry(layer)
                .or_insert_with(|| super::slices::undecodable(layer, REASON));
            marked.take_if(|(plain, _)| !Arc::ptr_eq(plain, &picture.active));
            let (_, active) = marked.get_or_insert_with(|| {
                (
                    picture.active.clone(),
                    Arc::new(Active { obstacle: Some(REASON.into()), ..(*picture.active).clone() }),
                )
            });
            picture.active = active.clone();
        }
    }

    fn describe_if_hollow(&self, id: PictureId) -> Option<String> {
        let active = &self.picture(id).active;
        let width = active.format.coded_width;
        let height = active.format.coded_height;
        if u64::from(width) * u64::from(height) <= ALWAYS_DECODED_SAMPLES {
            return None;
        }
        let bytes: u64 = self.segments(id).map(|nal| u64::from(self.nal(nal).span.size)).sum();
        let least = active.sets.sps.size_in_ctbs() as u64 / MAX_CTBS_PER_BYTE;
        (bytes < least)
            .then(|| format!("A picture of {width}x{height} has {bytes} bytes of slices, and needs at least {least}."))
    }
}
