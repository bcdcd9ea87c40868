//! The decoded picture buffer of real streams.
//!
//! `main/random_access` decodes POC 0, 8, 4, 2, 1, 3, 6, 5, 7 first. `hrd/vbr` decodes POC 0, 1, 4,
//! 3, 2.

use super::{Draft, access_unit, borderline, findings_of};
use crate::h265::conformance::buffer_tests::output_timing::DPB_OUTPUT_ORDER;
use crate::h265::conformance::buffer_tests::timelines::DpbModel;
use crate::h265::conformance::rules::output_order::{DPB_LATENCY, DPB_OVERFLOW, DPB_REORDER};
use crate::h265::index::indexer::joints::DPB_REPEATED_POC;
use crate::h265::syntax::ordering::Ordering;
use crate::ids::LayerId;

fn ordering(draft: &mut Draft, tid: usize, edit: impl Fn(&mut Ordering)) {
    draft.sps(|sps| edit(&mut sps.ordering.sub_layers[tid]));
}

#[test]
fn the_references_fit() {
    let finding = borderline(DPB_OVERFLOW, "main/low_delay_p", [2, 1], |draft, minus1| {
        ordering(draft, 0, |it| it.max_dec_pic_buffering_minus1 = minus1);
    });
    assert_eq!(access_unit(&finding), 2);
}

#[test]
fn pictures_that_wait_for_their_turn_fit() {
    // With no references at all, POC 8, 4 and 2 still wait while POC 1 is decoded.
    let finding = borderline(DPB_OVERFLOW, "main/random_access", [3, 2], |draft, minus1| {
        draft.entries.retain(|entry| entry.access_unit < 9);
        ordering(draft, 0, |it| it.max_dec_pic_buffering_minus1 = minus1);
        for unit in 1..9 {
            let slice = &mut draft.segment(unit).slice;
            slice.short_term_ref_pic_set_sps_flag = false;
            slice.own_short_term_rps = Default::default();
            slice.slice_type = crate::h265::syntax::SliceType::I;
        }
    });
    assert!(
        finding.message.starts_with("The picture with POC 2 has to be output before POC 1"),
        "{finding:?}"
    );
}

#[test]
fn pictures_that_wait_for_their_output_times_fit() {
    let finding = borderline(DPB_OVERFLOW, "hrd/vbr", [0, 5], |draft, later| {
        for unit in 0..17 {
            draft.timing(unit).pic_dpb_output_delay += later;
        }
    });
    assert!(finding.message.contains("wait for their output times"), "{finding:?}");
}

#[test]
fn reordering_is_bounded() {
    let finding = borderline(DPB_REORDER, "main/random_access", [3, 2], |draft, most| {
        ordering(draft, 0, |it| it.max_num_reorder_pics = most);
    });
    assert_eq!(access_unit(&finding), 4);
}

#[test]
fn each_temporal_subset_has_its_own_bounds() {
    let finding = borderline(DPB_REORDER, "main/temporal_sub_layers", [1, 0], |draft, most| {
        ordering(draft, 1, |it| it.max_num_reorder_pics = most);
    });
    assert!(finding.message.contains("up to TemporalId 1"), "{finding:?}");
}

#[test]
fn each_output_layer_set_has_its_own_bounds() {
    let finding = borderline(DPB_OVERFLOW, "shvc/snr", [15, 0], |draft, minus1| {
        draft.vps(|vps| {
            let sizes = &mut vps.extension.as_mut().unwrap().output_layer_sets[1].dpb_sizes;
            for size in sizes.iter_mut() {
                size.max_vps_dec_pic_buffering_minus1[1] = minus1;
            }
        });
    });
    assert_eq!(finding.layer, Some(LayerId(1)));
}

#[test]
fn latency_is_bounded() {
    // Seven pictures overtake POC 8, and three of them are allowed for as reordering.
    let finding = borderline(DPB_LATENCY, "main/random_access", [5, 4], |draft, plus1| {
        ordering(draft, 0, |it| it.max_latency_increase_plus1 = plus1);
    });
    assert_eq!(access_unit(&finding), 1);
}

#[test]
fn a_poc_is_used_once() {
    borderline(DPB_REPEATED_POC, "main/low_delay_p", [8, 6], |draft, lsb| {
        draft.segment(7).slice.slice_pic_order_cnt_lsb = lsb
    });
}

#[test]
fn timelines_follow_the_timing_where_there_is_any() {
    let models = |fixture| {
        let draft = Draft::of(fixture);
        assert!(findings_of(&draft.check(), DPB_OVERFLOW).is_empty());
        let all = draft.stream().dpb_timelines(&Default::default()).unwrap();
        let mut rows = all.iter().flat_map(|timeline| &timeline.rows);
        assert!(rows.all(|row| 1 <= row.references
            && row.references <= row.fullness
            && row.fullness <= row.capacity));
        all.iter().map(|timeline| (timeline.layer.0, timeline.model)).collect::<Vec<_>>()
    };
    assert_eq!(models("hrd/vbr"), [(0, DpbModel::OutputTiming)]);
    assert_eq!(models("shvc/snr"), [(0, DpbModel::OutputOrder), (1, DpbModel::OutputOrder)]);
}
