//! The order of the slice segments of a picture, and their extent against tiles and wavefronts
//! (6.3.1, 7.4.2.4.5, 7.4.3.3).

use crate::finding::Unit;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::decode::segments::SLICE_DATA_COVERAGE;
use crate::h265::index::indexer::undersized::SLICE_DATA_TRUNCATED;
use crate::h265::index::{Active, Picture};
use crate::h265::syntax::SegmentHeader;
use crate::ids::NalId;

/// Where a slice or a slice segment starts.
#[derive(Clone, Copy)]
struct SegmentStart {
    nal: NalId,
    /// The address of its first CTB in tile scan.
    ctb: usize,
}

/// Follows the slice segments of one picture. Each ends where the next starts.
pub(super) struct SliceLayout<'a> {
    active: &'a Active,
    open_slice: Option<SegmentStart>,
    open_segment: Option<SegmentStart>,
    /// Once the segments are out of order, their extents are unknown.
    is_in_order: bool,
}

impl<'a> SliceLayout<'a> {
    /// `None` if the layout cannot be known: separate colour planes may be interleaved, and a
    /// segment that could not be read has no address.
    pub fn new(picture: &'a Picture) -> Option<Self> {
        let active = &*picture.active;
        if active.sets.sps.format.separate_colour_plane_flag || picture.has_unread_segment {
            return None;
        }
        Some(Self { active, open_slice: None, open_segment: None, is_in_order: true })
    }

    /// Takes the slice segment in the current NAL unit.
    pub fn add(&mut self, cx: &mut RuleContext, header: &SegmentHeader) {
        let ctb = self.active.tiles.coding_order(header.slice_segment_address);
        let start = SegmentStart { nal: cx.nal, ctb };
        match self.open_segment {
            None => check_first_segment(cx, header, ctb),
            Some(previous) => self.is_in_order &= check_order(cx, previous.ctb, ctb),
        }

        self.close(cx, "slice segment", self.open_segment, ctb);
        self.open_segment = Some(start);
        if !header.dependent_slice_segment_flag {
            self.close(cx, "slice", self.open_slice, ctb);
            self.open_slice = Some(start);
        }
    }

    /// The last slice and slice segment end with the picture.
    pub fn finish(self, cx: &mut RuleContext) {
        let end = self.active.sets.sps.size_in_ctbs();
        self.close(cx, "slice segment", self.open_segment, end);
        self.close(cx, "slice", self.open_slice, end);
    }

    fn close(&self, cx: &mut RuleContext, kind: &str, start: Option<SegmentStart>, end: usize) {
        let pps = &self.active.sets.pps;
        let is_constrained = pps.tiles_enabled_flag || pps.entropy_coding_sync_enabled_flag;
        if let Some(start) = start
            && is_constrained
            && self.is_in_order
        {
            check_extent(cx.at(start.nal), self.active, kind, start.ctb, end - 1);
        }
    }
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

// A slice segment that is lost, or sent twice, shows in the addresses and in the coverage.
explains!(
    &[SLICE_DATA_COVERAGE],
    Reach::SamePicture,
    &[ORDER_FIRST_SLICE_SEGMENT, ORDER_SLICE_SEGMENT_ORDER]
);

fn check_first_segment(cx: &mut RuleContext, header: &SegmentHeader, ctb: usize) {
    if !header.first_slice_segment_in_pic_flag {
        let message =
            format!("A picture begins at CTB {ctb}, without first_slice_segment_in_pic_flag.");
        let finding = cx.finding(ORDER_FIRST_SLICE_SEGMENT, message);
        cx.add(finding.about("first_slice_segment_in_pic_flag"));
    }
}

/// Returns whether the segment at `ctb` is in order.
fn check_order(cx: &mut RuleContext, previous: usize, ctb: usize) -> bool {
    let is_in_order = ctb > previous;
    if !is_in_order {
        let message = format!("A slice segment at CTB {ctb} follows one at CTB {previous}.");
        let finding = cx.finding(ORDER_SLICE_SEGMENT_ORDER, message).about("slice_segment_address");
        cx.add(finding.measured(ctb, previous + 1.., Unit::Number));
    }
    is_in_order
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

// Where slice segments are lost, the one before seems to run on to the next that is there.
explains!(
    &[SLICE_DATA_COVERAGE, SLICE_DATA_TRUNCATED],
    Reach::SamePicture,
    &[SLICE_DATA_TILE_SPAN, SLICE_DATA_WAVEFRONT_SPAN]
);
// A slice that leaves its tile usually leaves its row too.
explains!(&[SLICE_DATA_TILE_SPAN], Reach::SameNalUnit, &[SLICE_DATA_WAVEFRONT_SPAN]);

/// Checks a slice or a slice segment from CTB `first` to CTB `last`, both in tile scan.
fn check_extent(cx: &mut RuleContext, active: &Active, kind: &str, first: usize, last: usize) {
    let (x, y) = active.tiles.position(first);
    let (last_x, last_y) = active.tiles.position(last);
    let first_tile = active.tiles.tile_at(x, y);
    let last_tile = active.tiles.tile_at(last_x, last_y);
    let mut report = |rule, fault: &str| {
        let message = format!(
            "A {kind} runs from CTB column {x}, row {y} to column {last_x}, row {last_y}: {fault}."
        );
        cx.add(cx.finding(rule, message).about("slice_segment_address"));
    };

    let (first_columns, first_rows) = &first_tile;
    let (last_columns, last_rows) = &last_tile;
    let starts_row = x == first_columns.start;
    let starts_tile = starts_row && y == first_rows.start;
    let ends_tile = last_x + 1 == last_columns.end && last_y + 1 == last_rows.end;
    if first_tile != last_tile && !(starts_tile && ends_tile) {
        report(SLICE_DATA_TILE_SPAN, "it crosses a tile boundary, and covers only part of a tile");
    }
    if active.sets.pps.entropy_coding_sync_enabled_flag && !starts_row && last_y != y {
        report(SLICE_DATA_WAVEFRONT_SPAN, "it starts within a row, and ends in another");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(a_picture_keeps_its_first_slice, {
        borderline(ORDER_FIRST_SLICE_SEGMENT, SLICES, [3, 0], |draft, first_lost| {
            let at = draft.nth_at(1, first_lost);
            draft.entries.drain(at..at + 3);
        });
    });

    rule_test!(addresses_rise, {
        let finding = borderline(ORDER_SLICE_SEGMENT_ORDER, SLICES, [8, 7], |draft, address| {
            draft.nth(1, 2).0.slice_segment_address = address;
        });
        assert_measured(&finding, 7, 8..);
    });

    rule_test!(a_slice_of_several_tiles_has_whole_ones, {
        // Two tiles of 4x6 CTBs. The second slice starts with the second tile, or one CTB into it.
        borderline(SLICE_DATA_TILE_SPAN, SLICES, [4, 5], |draft, address| {
            draft.pps(|pps| {
                pps.tiles_enabled_flag = true;
                pps.num_tile_columns_minus1 = 1;
            });
            draft.nth(0, 3).0.slice_segment_address = address;
            let second_slice = draft.entries[draft.nth_at(0, 3)].clone();
            draft.entries.truncate(draft.nth_at(0, 0) + 1);
            draft.entries.push(second_slice);
        });
    });

    rule_test!(a_segment_that_starts_within_a_row_ends_there, {
        let fixture = "main/wpp_dependent_slices";
        borderline(SLICE_DATA_WAVEFRONT_SPAN, fixture, [8, 9], |draft, address| {
            draft.nth(1, 2).0.slice_segment_address = address;
        });
    });
}
