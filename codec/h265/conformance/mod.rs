//! The checks across NAL units, and the conformance tests.
//!
//! A module imports only from those on the lines below its own:
//!
//! ```text
//! buffer_tests
//! rules
//! ```

pub(crate) mod buffer_tests;
pub(crate) mod rules;

use std::collections::BTreeSet;

pub(crate) use buffer_tests::suite::BufferTests;
pub(crate) use rules::levels::luma_samples;

use crate::error::Result;
use crate::finding::Findings;
use crate::h265::conformance::buffer_tests::results::TestResult;
use crate::h265::hrd::what_if::WhatIf;
use crate::h265::index::{Index, OperationPoint, OutputLayers};
use crate::ids::{OlsId, TemporalId};
use crate::progress::Progress;

/// Each output layer set is a pass over the stream, and a VPS can have thousands.
const MAX_OUTPUT_LAYER_SETS: usize = 64;

/// Checks the rules and runs the buffer tests.
///
/// Adds to `findings` what concerns the stream as a whole, and to `unchecked` what was left out.
pub(crate) fn check(
    suite: &BufferTests,
    what_if: WhatIf,
    progress: &Progress,
    findings: &mut Findings,
    unchecked: &mut BTreeSet<String>,
) -> Result<Vec<TestResult>> {
    let index = &*suite.index;
    rules::check(index, what_if.level_override(), progress, findings, unchecked)?;
    for point in operation_points(index, unchecked) {
        progress.step(0, 1)?;
        rules::dpb::check(index, point, findings);
    }
    suite.run(what_if, findings, progress, unchecked)
}

/// Each output layer set, with all of its sub-layers first and then with fewer.
pub(crate) fn operation_points(
    index: &Index,
    unchecked: &mut BTreeSet<String>,
) -> impl Iterator<Item = OperationPoint> + use<> {
    let mut set_count = 1;
    let mut highest_tid = 0;
    for picture in &index.pictures {
        if let Some(vps) = &picture.active.sets.vps {
            set_count = set_count.max(vps.output_layer_sets().len());
        }
        highest_tid = highest_tid.max(picture.header.temporal_id().0);
    }
    if set_count > MAX_OUTPUT_LAYER_SETS {
        unchecked.insert(format!(
            "The DPB was checked for the first {MAX_OUTPUT_LAYER_SETS} of {set_count} output layer \
             sets."
        ));
    }

    let mut points = Vec::new();
    for ols in 0..set_count.min(MAX_OUTPUT_LAYER_SETS) {
        let outputs = OutputLayers::Set(OlsId(ols as u16));
        points.push(OperationPoint { outputs, max_tid: TemporalId::MAX });
        for tid in (0..highest_tid).rev() {
            points.push(OperationPoint { outputs, max_tid: TemporalId(tid) });
        }
    }
    points.into_iter()
}
