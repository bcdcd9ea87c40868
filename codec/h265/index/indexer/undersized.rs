//! Keeps a few bytes that declare a huge picture from costing its memory.

use std::sync::Arc;

use super::undecodable_sentence;
use crate::finding::rule::rule;
use crate::finding::{Finding, Unit};
use crate::h265::index::{ALWAYS_DECODED_SAMPLES, Active, Index};
use crate::ids::PictureId;

/// A CTU has a context-coded bin and a terminating one, which CABAC cannot code in under 1/32 bit
/// together.
const MAX_CTBS_PER_BYTE: u64 = 256;

impl Index {
    /// Reports the huge pictures whose slices are too short to cover them, and marks them as not to
    /// be decoded.
    pub(super) fn mark_undersized_pictures(&mut self) {
        const REASON: &str = "their slices are too short for their size";

        // The latest sets that were replaced, and their marked copy, which later pictures share.
        let mut replaced: Option<(Arc<Active>, Arc<Active>)> = None;
        for id in self.picture_ids() {
            let Some(finding) = check_size(self, id) else { continue };
            self.findings.add(finding);

            let picture = &mut self.pictures[id.index()];
            let layer = picture.layer();
            self.undecodable.entry(layer).or_insert_with(|| undecodable_sentence(layer, REASON));

            let original = picture.active.clone();
            let marked = match replaced {
                Some((known, marked)) if Arc::ptr_eq(&known, &original) => marked,
                _ => Arc::new(Active { undecodable: Some(REASON.into()), ..(*original).clone() }),
            };
            picture.active = marked.clone();
            replaced = Some((original, marked));
        }
    }
}

// The decoder reports this rule too, wherever slice data ends early.
rule!(SLICE_DATA_TRUNCATED {
    id: "slice-data.truncated",
    family: SliceData,
    severity: Error,
    clause: "7.3.8.1",
    title: "Slice data goes on to its end_of_slice_segment_flag",
    impact: "The rest of the slice is lost, and the damage spreads to the pictures predicted \
        from it.",
});

fn check_size(index: &Index, id: PictureId) -> Option<Finding> {
    let active = &index.picture(id).active;
    let width = active.format.coded_width;
    let height = active.format.coded_height;
    if u64::from(width) * u64::from(height) <= ALWAYS_DECODED_SAMPLES {
        return None;
    }

    let bytes: u64 = index.segments(id).map(|nal| u64::from(index.nal(nal).span.size)).sum();
    let min = active.sets.sps.size_in_ctbs() as u64 / MAX_CTBS_PER_BYTE;
    if bytes >= min {
        return None;
    }
    let message = format!(
        "A picture of {width}x{height} has {bytes} bytes of slices, and needs at least {min}."
    );
    let finding = Finding::new(SLICE_DATA_TRUNCATED, index.place_of_picture(id), message);
    Some(finding.about("slice_segment_data").measured(bytes, min.., Unit::Bytes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    fn cut_first_slice(draft: &mut Draft, bytes: usize) {
        let data = draft.nth(0, 0).1;
        data.truncate(data.len() - bytes);
    }

    rule_test!(slice_data_goes_on_to_its_end, {
        decoded(SLICE_DATA_TRUNCATED, PLAIN, [0, 9], cut_first_slice);
        decoded(SLICE_DATA_TRUNCATED, "research/all_tools", [0, 9], cut_first_slice);
    });

    rule_test!(the_headers_show_that_a_huge_picture_is_too_short, {
        let finding = borderline(SLICE_DATA_TRUNCATED, PLAIN, [4096, 8192], |draft, side| {
            draft.size(side, side);
            draft.nth(0, 0).1.truncate(9);
        });
        assert_about(&finding, "slice_segment_data");
        assert_eq!(finding.measurement.unwrap().min, Some(64));
    });
}
