//! The slice segments of a picture against each other, and against its tiles and wavefronts (6.3.1,
//! 7.4.7).

use super::Site;
use crate::error::Result;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::decode::segments::SLICE_DATA_COVERAGE;
use crate::h265::index::indexer::hollow::SLICE_DATA_TRUNCATED;
use crate::h265::index::{Active, Picture};
use crate::h265::syntax::slice::ReferenceSlot;
use crate::h265::syntax::{SegmentHeader, SliceHeader};
use crate::ids::{NalId, PictureId};

const MAX_WEIGHTS: usize = 24;

/// Gives the header of the picture's first slice segment.
pub(super) fn check(site: &mut Site, id: PictureId) -> Result<Option<Box<SegmentHeader>>> {
    let index = site.index;
    let picture = site.index.picture(id);
    let active = &*picture.active;
    let sps = &picture.active.sets.sps;
    // Separate colour planes may be interleaved, and a segment that could not be read leaves its
    // extent unknown.
    let mut layout = (!sps.format.separate_colour_plane_flag && !picture.has_unread_segment)
        .then(Layout::default);
    let mut first = None;
    let mut choices = Choices::default();
    let mut bytes = 0;
    for nal in index.segments(id) {
        let Some(header) = site.reader.segment_header(nal)? else { continue };
        bytes += u64::from(index.nal(nal).span.size);
        layout = layout.and_then(|layout| layout.add(site.at(nal), active, &header));
        if !header.dependent_slice_segment_flag {
            choices.check(site.at(nal), picture, &header.slice);
            check_weights(site, &header.slice);
        }
        first.get_or_insert(header);
    }
    for (kind, span) in
        layout.into_iter().flat_map(|it| [("slice segment", it.segment), ("slice", it.slice)])
    {
        check_span(site, active, kind, span, sps.size_in_ctbs());
    }
    check_size(site.at(picture.first_segment), picture, bytes);
    Ok(first)
}

/// Where the open slice and the open slice segment start: their NAL unit, and their first CTB in
/// coding order.
#[derive(Clone, Copy, Default)]
struct Layout {
    slice: Option<(NalId, usize)>,
    segment: Option<(NalId, usize)>,
}

rule!(ORDER_FIRST_SLICE_SEGMENT {
    id: "order.first-slice-segment",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.5",
    title: "A picture begins with a slice segment that has first_slice_segment_in_pic_flag",
    impact: "A player drops the picture, or takes its slices for those of the one before.",
});

rule!(ORDER_SLICE_SEGMENT_ORDER {
    id: "order.slice-segment-order",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.5",
    title: "The slice segments of a picture come by rising address in tile scan",
    impact: "A player drops the slice segment, or the picture.",
});

impl Layout {
    /// `None` once the segments are out of order, as nothing can be said of their extents then.
    fn add(mut self, site: &mut Site, active: &Active, header: &SegmentHeader) -> Option<Self> {
        let nal = site.nal;
        let start = active.tiles.coding_order(header.slice_segment_address);
        match self.segment {
            None if !header.first_slice_segment_in_pic_flag => {
                let message = format!(
                    "A picture begins at CTB {start}, without first_slice_segment_in_pic_flag."
                );
                site.report(ORDER_FIRST_SLICE_SEGMENT, message);
            }
            Some((_, previous)) if start <= previous => {
                site.report(
                    ORDER_SLICE_SEGMENT_ORDER,
                    format!("A slice segment at CTB {start} follows one at CTB {previous}."),
                );
                return None;
            }
            _ => {}
        }
        check_span(site, active, "slice segment", self.segment.replace((nal, start)), start);
        if !header.dependent_slice_segment_flag {
            check_span(site, active, "slice", self.slice.replace((nal, start)), start);
        }
        Some(self)
    }
}

rule!(SLICE_DATA_TILE_SPAN {
    id: "slice-data.tile-span",
    family: SliceData,
    severity: Error,
    clause: "6.3.1",
    title: "A slice, and a slice segment, lies within one tile or consists of whole tiles",
    impact: "A player that decodes tiles in parallel shows garbage.",
});

rule!(SLICE_DATA_WAVEFRONT_SPAN {
    id: "slice-data.wavefront-span",
    family: SliceData,
    severity: Error,
    clause: "7.4.3.3",
    title: "With wavefronts, a slice or a slice segment that starts within a CTB row ends in \
        that row",
    impact: "A player that decodes rows in parallel shows garbage.",
});

fn check_span(
    site: &mut Site,
    active: &Active,
    kind: &str,
    opened: Option<(NalId, usize)>,
    end: usize,
) {
    let (pps, Some((nal, start))) = (&active.sets.pps, opened) else { return };
    if !pps.tiles_enabled_flag && !pps.entropy_coding_sync_enabled_flag {
        return;
    }
    let [(x, y), (last_x, last_y)] = [start, end - 1].map(|order| active.tiles.position(order));
    let first_tile = active.tiles.tile_at(x, y);
    let last_tile = active.tiles.tile_at(last_x, last_y);
    let has_whole_tiles = (x, y) == (first_tile.0.start, first_tile.1.start)
        && (last_x + 1, last_y + 1) == (last_tile.0.end, last_tile.1.end);
    let span =
        || format!("A {kind} runs from CTB column {x}, row {y} to column {last_x}, row {last_y}");
    if first_tile != last_tile && !has_whole_tiles {
        site.at(nal).report(
            SLICE_DATA_TILE_SPAN,
            format!("{}: it leaves its tile, and holds only a part of one.", span()),
        );
    } else if pps.entropy_coding_sync_enabled_flag && x != first_tile.0.start && last_y != y {
        site.at(nal).report(
            SLICE_DATA_WAVEFRONT_SPAN,
            format!("{}: it starts within a row, and leaves it.", span()),
        );
    }
}

/// What the first slice to choose it has chosen.
#[derive(Default)]
struct Choices {
    collocated: Option<ReferenceSlot>,
    lists: [Option<Vec<ReferenceSlot>>; 2],
}

rule!(LAYER_COLLOCATED_MOTION {
    id: "layer.collocated-motion",
    family: Layer,
    severity: Error,
    clause: "F.7.4.7.1",
    title: "An inter-layer picture is the collocated one only if the VPS enables motion \
        prediction from its layer",
    impact: "A player has not kept that layer's motion, and derives wrong vectors.",
});

rule!(REFERENCE_COLLOCATED_MISMATCH {
    id: "reference.collocated-mismatch",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "All slices of a picture have the same collocated picture",
    impact: "A player that fetches the collocated motion once a picture derives wrong vectors.",
});

rule!(REFERENCE_COLLOCATED_CURRENT {
    id: "reference.collocated-current",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "The collocated picture is not the current picture",
    impact: "A player reads motion that it has not decoded yet.",
});

rule!(REFERENCE_RESTRICTED_LISTS {
    id: "reference.restricted-lists",
    family: Reference,
    severity: Warning,
    clause: "E.3.1",
    title: "With restricted_ref_pic_lists_flag, the slices of a picture have the same reference \
        picture lists",
    impact: "A player that builds the lists once a picture predicts from the wrong pictures.",
});

impl Choices {
    fn check(&mut self, site: &mut Site, picture: &Picture, slice: &SliceHeader) {
        let sets = &picture.active.sets;
        let is_restricted =
            sets.sps.restrictions().is_some_and(|it| it.restricted_ref_pic_lists_flag);
        for list in (0..slice.list_count()).filter(|_| is_restricted) {
            let own = slice.reference_list(list, sets);
            if *self.lists[list].get_or_insert_with(|| own.clone()) != own {
                let message = format!(
                    "Two slices of the picture with POC {} differ in RefPicList{list}.",
                    picture.poc
                );
                site.report(REFERENCE_RESTRICTED_LISTS, message);
            }
        }
        if !slice.slice_temporal_mvp_enabled_flag {
            return;
        }
        let list = slice.reference_list(usize::from(!slice.collocated_from_l0_flag), sets);
        let Some(&collocated) = list.get(slice.collocated_ref_idx) else { return };
        let predicts_motion = |source| {
            sets.vps_extension()
                .and_then(|vps| vps.dependency(picture.layer(), source))
                .is_none_or(|it| it.predicts_motion())
        };
        match collocated {
            ReferenceSlot::Current => {
                let message = format!(
                    "collocated_ref_idx {} names the picture itself.",
                    slice.collocated_ref_idx
                );
                site.report(REFERENCE_COLLOCATED_CURRENT, message);
            }
            ReferenceSlot::InterLayer(source) if !predicts_motion(source) => {
                let message = format!(
                    "The collocated picture is in layer {source}, of which the VPS offers only samples."
                );
                site.report(LAYER_COLLOCATED_MOTION, message);
            }
            _ if *self.collocated.get_or_insert(collocated) != collocated => {
                let message = format!(
                    "Two slices of the picture with POC {} have different collocated pictures.",
                    picture.poc
                );
                site.report(REFERENCE_COLLOCATED_MISMATCH, message);
            }
            _ => {}
        }
    }
}

rule!(SYNTAX_WEIGHT_COUNT {
    id: "syntax.weight-count",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.3",
    title: "A slice has at most 24 explicit weights, a chroma flag counting as two",
    impact: "A hardware decoder has no room for the weights.",
});

fn check_weights(site: &mut Site, slice: &SliceHeader) {
    let entries = slice.weights.iter().flat_map(|table| table.lists.iter().flatten());
    let count: usize = entries
        .map(|it| usize::from(it.luma_weight_flag) + 2 * usize::from(it.chroma_weight_flag))
        .sum();
    if count > MAX_WEIGHTS {
        site.report(
            SYNTAX_WEIGHT_COUNT,
            format!("A slice has {count} explicit weights; the most is {MAX_WEIGHTS}."),
        );
    }
}

rule!(SLICE_DATA_PICTURE_BYTES {
    id: "slice-data.picture-bytes",
    family: SliceData,
    severity: Error,
    clause: "E.3.1",
    title: "A picture has no more bytes than max_bytes_per_pic_denom allows",
    impact: "A player that sizes its input buffer by the VUI cuts the picture short.",
});

fn check_size(site: &mut Site, picture: &Picture, bytes: u64) {
    let sps = &picture.active.sets.sps;
    let format = picture.active.format;
    let denominator = sps.restrictions().map_or(0, |it| it.max_bytes_per_pic_denom);
    // RawMinCuBits counts chroma at a quarter of the luma samples in some editions, and as it is in
    // others.
    let as_420 =
        |samples| samples * u64::from(2 * sps.format.bit_depth(0) + sps.format.bit_depth(1)) / 2;
    let planes = if sps.format.separate_colour_plane_flag { 3 } else { 1 };
    let raw_bits = |samples| (planes * sps.raw_bits(samples)).max(as_420(samples));
    let samples = u64::from(format.coded_width) * u64::from(format.coded_height);
    if let Some(most) =
        raw_bits(samples).checked_div(8 * u64::from(denominator)).filter(|&most| bytes > most)
    {
        let message = format!(
            "A picture has {bytes} bytes, and max_bytes_per_pic_denom {denominator} allows {most}."
        );
        site.report(SLICE_DATA_PICTURE_BYTES, message);
    }
}

explains!(
    &[SLICE_DATA_COVERAGE],
    Reach::SamePicture,
    &[
        ORDER_FIRST_SLICE_SEGMENT,
        ORDER_SLICE_SEGMENT_ORDER,
        SLICE_DATA_TILE_SPAN,
        SLICE_DATA_WAVEFRONT_SPAN
    ]
);
explains!(
    &[SLICE_DATA_TRUNCATED],
    Reach::SamePicture,
    &[SLICE_DATA_TILE_SPAN, SLICE_DATA_WAVEFRONT_SPAN]
);
