//! The slice segments of a picture against each other, and against its tiles and wavefronts (6.3.1, 7.4.7).

use super::Site;
use crate::finding::rules::{layer, slices as rules};
use crate::stream::{Active, Picture};
use crate::syntax::slice::ReferenceSlot;
use crate::syntax::{SegmentHeader, SliceHeader};
use crate::{NalId, PictureId, Result};

const MAX_WEIGHTS: usize = 24;

/// Gives the header of the picture's first slice segment.
pub(super) fn check(site: &mut Site, id: PictureId) -> Result<Option<Box<SegmentHeader>>> {
    let (index, picture) = (site.index, site.index.picture(id));
    let (active, sps) = (&*picture.active, &picture.active.sets.sps);
    // Separate colour planes may be interleaved, and a segment that could not be read leaves its extent unknown.
    let mut layout = (!sps.format.separate_colour_plane_flag && !picture.has_unread_segment).then(Layout::default);
    let (mut first, mut choices, mut bytes) = (None, Choices::default(), 0);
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
    for (kind, span) in layout.into_iter().flat_map(|it| [("slice segment", it.segment), ("slice", it.slice)]) {
        check_span(site, active, kind, span, sps.size_in_ctbs());
    }
    check_size(site.at(picture.first_segment), picture, bytes);
    Ok(first)
}

/// Where the open slice and the open slice segment start: their NAL unit, and their first CTB in coding order.
#[derive(Clone, Copy, Default)]
struct Layout {
    slice: Option<(NalId, usize)>,
    segment: Option<(NalId, usize)>,
}

impl Layout {
    /// `None` once the segments are out of order, as nothing can be said of their extents then.
    fn add(mut self, site: &mut Site, active: &Active, header: &SegmentHeader) -> Option<Self> {
        let (nal, start) = (site.nal, active.tiles.coding_order(header.slice_segment_address));
        match self.segment {
            None if !header.first_slice_segment_in_pic_flag => {
                let message = format!("A picture begins at CTB {start}, without first_slice_segment_in_pic_flag.");
                site.report(rules::FIRST_SEGMENT, message);
            }
            Some((_, previous)) if start <= previous => {
                site.report(rules::ORDER, format!("A slice segment at CTB {start} follows one at CTB {previous}."));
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

fn check_span(site: &mut Site, active: &Active, kind: &str, opened: Option<(NalId, usize)>, end: usize) {
    let (pps, Some((nal, start))) = (&active.sets.pps, opened) else { return };
    if !pps.tiles_enabled_flag && !pps.entropy_coding_sync_enabled_flag {
        return;
    }
    let [(x, y), (last_x, last_y)] = [start, end - 1].map(|order| active.tiles.position(order));
    let (first_tile, last_tile) = (active.tiles.tile_at(x, y), active.tiles.tile_at(last_x, last_y));
    let has_whole_tiles = (x, y) == (first_tile.0.start, first_tile.1.start)
        && (last_x + 1, last_y + 1) == (last_tile.0.end, last_tile.1.end);
    let span = || format!("A {kind} runs from CTB column {x}, row {y} to column {last_x}, row {last_y}");
    if first_tile != last_tile && !has_whole_tiles {
        site.at(nal).report(rules::TILES, format!("{}: it leaves its tile, and holds only a part of one.", span()));
    } else if pps.entropy_coding_sync_enabled_flag && x != first_tile.0.start && last_y != y {
        site.at(nal).report(rules::WAVEFRONTS, format!("{}: it starts within a row, and leaves it.", span()));
    }
}

/// What the first slice to choose it has chosen.
#[derive(Default)]
struct Choices {
    collocated: Option<ReferenceSlot>,
    lists: [Option<Vec<ReferenceSlot>>; 2],
}

impl Choices {
    fn check(&mut self, site: &mut Site, picture: &Picture, slice: &SliceHeader) {
        let sets = &picture.active.sets;
        let is_restricted = sets.sps.restrictions().is_some_and(|it| it.restricted_ref_pic_lists_flag);
        for list in (0..slice.list_count()).filter(|_| is_restricted) {
            let own = slice.reference_list(list, sets);
            if *self.lists[list].get_or_insert_with(|| own.clone()) != own {
                let message = format!("Two slices of the picture with POC {} differ in RefPicList{list}.", picture.poc);
                site.report(rules::RESTRICTED_LISTS, message);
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
                let message = format!("collocated_ref_idx {} names the picture itself.", slice.collocated_ref_idx);
                site.report(rules::COLLOCATED_CURRENT, message);
            }
            ReferenceSlot::InterLayer(source) if !predicts_motion(source) => {
                let message =
                    format!("The collocated picture is in layer {source}, of which the VPS offers only samples.");
                site.report(layer::COLLOCATED, message);
            }
            _ if *self.collocated.get_or_insert(collocated) != collocated => {
                let message =
                    format!("Two slices of the picture with POC {} have different collocated pictures.", picture.poc);
                site.report(rules::COLLOCATED, message);
            }
            _ => {}
        }
    }
}

fn check_weights(site: &mut Site, slice: &SliceHeader) {
    let entries = slice.weights.iter().flat_map(|table| table.lists.iter().flatten());
    let count: usize =
        entries.map(|it| usize::from(it.luma_weight_flag) + 2 * usize::from(it.chroma_weight_flag)).sum();
    if count > MAX_WEIGHTS {
        site.report(rules::WEIGHT_COUNT, format!("A slice has {count} explicit weights; the most is {MAX_WEIGHTS}."));
    }
}

fn check_size(site: &mut Site, picture: &Picture, bytes: u64) {
    let (sps, format) = (&picture.active.sets.sps, picture.active.format);
    let denominator = sps.restrictions().map_or(0, |it| it.max_bytes_per_pic_denom);
    // RawMinCuBits counts chroma at a quarter of the luma samples in some editions, and as it is in others.
    let as_420 = |samples| samples * u64::from(2 * sps.format.bit_depth(0) + sps.format.bit_depth(1)) / 2;
    let planes = if sps.format.separate_colour_plane_flag { 3 } else { 1 };
    let raw_bits = |samples| (planes * sps.raw_bits(samples)).max(as_420(samples));
    let samples = u64::from(format.coded_width) * u64::from(format.coded_height);
    if let Some(most) = raw_bits(samples).checked_div(8 * u64::from(denominator)).filter(|&most| bytes > most) {
        let message = format!("A picture has {bytes} bytes, and max_bytes_per_pic_denom {denominator} allows {most}.");
        site.report(rules::PICTURE_BYTES, message);
    }
}
