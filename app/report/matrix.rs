//! The tests of a report as a table: operation points by the three kinds of test.

use std::collections::BTreeMap;

use nalyze_codec::{Report, TestKind};
use serde::Serialize;

/// The columns, with their titles.
pub const KINDS: [(TestKind, &str); 3] = [
    (TestKind::BaseLayer, "Base layer"),
    (TestKind::VpsBase, "VPS base"),
    (TestKind::VpsExtension, "VPS extension"),
];

/// An operation point: some layers, up to a sub-layer.
#[derive(Serialize)]
pub struct MatrixRow {
    pub layers: String,
    pub max_tid: u8,
    /// For each of [`KINDS`], the numbers of its tests.
    pub cells: [Vec<usize>; 3],
}

pub fn matrix(report: &Report) -> Vec<MatrixRow> {
    let mut rows = BTreeMap::<_, [Vec<usize>; 3]>::new();
    for (number, test) in report.tests.iter().enumerate() {
        let column = KINDS.iter().position(|&(kind, _)| kind == test.kind).unwrap_or_default();
        rows.entry((test.layer_set, test.max_tid)).or_default()[column].push(number);
    }

    let mut matrix = Vec::new();
    for ((layer_set, max_tid), cells) in rows {
        let layers = match layer_set {
            Some(set) => format!("Set {set}"),
            None => "Stream".to_owned(),
        };
        matrix.push(MatrixRow { layers, max_tid: max_tid.0, cells });
    }
    matrix
}
