//! The checks across NAL units, and the conformance tests.

pub(crate) mod buffer_tests;
pub(crate) mod rules;

use std::collections::BTreeSet;

pub(crate) use buffer_tests::suite::Suite;
pub(crate) use rules::levels::luma_samples;
use rules::{claims, output_order, start_up};

use crate::error::Result;
use crate::finding::Findings;
use crate::h265::conformance::buffer_tests::results::TestResult;
use crate::h265::conformance::buffer_tests::what_if::WhatIf;
use crate::h265::index::{Index, OperationPoint, OutputLayers};
use crate::ids::{OlsId, TemporalId};
use crate::progress::Progress;

/// Each output layer set is a pass over the stream, and a VPS can have thousands.
const MAX_OUTPUT_LAYER_SETS: usize = 64;

/// Runs the tests, and adds to `findings` what concerns the stream as a whole, and to `unchecked`
/// what was left out.
pub(crate) fn check(
    suite: &Suite,
    what_if: WhatIf,
    progress: &Progress,
    findings: &mut Findings,
    unchecked: &mut BTreeSet<String>,
) -> Result<Vec<TestResult>> {
    let index = &*suite.index;
    rules::check(index, progress, findings)?;
    start_up::check(index, findings, unchecked);
    claims::check(index, what_if, findings, unchecked);
    output_order::check_pocs(index, findings);
    for point in operation_points(index, unchecked) {
        progress.step(0, 1)?;
        output_order::check(index, point, findings);
    }
    suite.run(what_if, findings, progress, unchecked)
}

/// Each output layer set with all of its sub-layers first, and then with fewer.
pub(crate) fn operation_points(
    index: &Index,
    unchecked: &mut BTreeSet<String>,
) -> impl Iterator<Item = OperationPoint> + use<> {
    let all_vps = index.pictures.iter().filter_map(|picture| picture.active.sets.vps.as_ref());
    let sets = all_vps.map(|vps| vps.output_layer_sets().len()).fold(1, usize::max);
    if sets > MAX_OUTPUT_LAYER_SETS {
        unchecked.insert(format!(
            "The DPB was checked for the first {MAX_OUTPUT_LAYER_SETS} of {sets} output layer sets."
        ));
    }
    let highest =
        index.pictures.iter().map(|picture| picture.header.temporal_id().0).max().unwrap_or(0);
    let sub_layers = std::iter::once(TemporalId::MAX).chain((0..highest).rev().map(TemporalId));
    (0..sets.min(MAX_OUTPUT_LAYER_SETS) as u16).flat_map(move |ols| {
        sub_layers
            .clone()
            .map(move |max_tid| OperationPoint { outputs: OutputLayers::Set(OlsId(ols)), max_tid })
    })
}
