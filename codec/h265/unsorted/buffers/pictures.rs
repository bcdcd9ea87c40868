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
fn output_times_follow_the_poc() {
    let finding = borderline(DPB_OUTPUT_ORDER, "hrd/vbr", [4, 3], |draft, delay| {
        draft.timing(2).pic_dpb_output_delay = delay
    });
    assert_eq!(access_unit(&finding), 2);
}
