//! Reference picture sets, lists and collocated pictures.

use super::*;
use crate::h265::conformance::rules::references::{
    REFERENCE_CRA, REFERENCE_DISCARDABLE, REFERENCE_DUPLICATE, REFERENCE_HIGHER_SUB_LAYER,
    REFERENCE_IRAP, REFERENCE_LONG_TERM_MSB, REFERENCE_NON_REFERENCE_PICTURE,
    REFERENCE_POC_DISTANCE, REFERENCE_RADL, REFERENCE_SET_SIZE, REFERENCE_STSA,
    REFERENCE_TEMPORAL_NESTING, REFERENCE_TRAILING, REFERENCE_TSA,
};
use crate::h265::conformance::rules::slices::{
    REFERENCE_COLLOCATED_CURRENT, REFERENCE_COLLOCATED_MISMATCH, REFERENCE_RESTRICTED_LISTS,
    SYNTAX_WEIGHT_COUNT,
};
use crate::h265::decode::picture::REFERENCE_UNUSABLE;
use crate::h265::index::indexer::joints::REFERENCE_MISSING;
use crate::h265::syntax::pps_multilayer::RefLocation;

/// Adds a long-term picture to a slice, which only keeps it.
fn keep_long_term(draft: &mut Draft, access_unit: u32, lsb: u32, cycles: Option<u32>) {
    draft.sps(|sps| sps.long_term_ref_pics = Some(Vec::new()));
    let entries = &mut draft.slice(access_unit).long_term;
    entries.push(Default::default());
    entries[0].poc_lsb_lt = lsb;
    entries[0].delta_poc_msb_cycle_lt = cycles;
}

/// Makes the TSA pictures of the first group plain ones, and has POC 6 use POC 2, of its own
/// sub-layer.
fn reach_back(draft: &mut Draft, kind: NalType) {
    for unit in 2..=4 {
        draft.retype(unit, NalType::TRAIL_R);
    }
    draft.retype(6, kind);
    draft.refer(5, &[-4], &[-6]);
    draft.refer(6, &[-2, -4, 2], &[]);
}

cases! { decoded:
    // The offsets take the whole width of the reference layer.
    REFERENCE_UNUSABLE, LAYERED, [0, 4000], |d, offset| {
        let location = RefLocation { ref_region_offsets: Some([offset, 0, offset, 0]), ..Default::default() };
        d.pps(|pps| {
            if pps.extensions.multilayer {
                pps.multilayer.ref_locations = vec![location];
            }
        });
    };
}
