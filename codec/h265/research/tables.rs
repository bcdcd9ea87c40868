//! The trained part of the format, and its text form.

use std::sync::LazyLock;

use super::predict::WEIGHT_ONE;
use super::scan::{SCANS, side_of};
use super::{contexts, scan};
use crate::picture::research::ResearchMode;

/// A part of version 1 of the format, so it never changes.
pub(super) const VERSION_1: &str = include_str!("tables-1.txt");

/// Arrays of two go by block size, and then by mode. Only the directional modes have matrices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Tables {
    /// The `initValue`s for I and P slices with 9 modes, then with 18.
    pub(super) contexts: [Vec<i32>; 4],
    /// For each mode from 9 on, the weight of the first of its two predictions at each position.
    pub(super) weights: [[Vec<i32>; 9]; 2],
    /// The basis functions of the columns, and those of the rows.
    pub(super) separable: [[[Vec<i32>; 2]; 18]; 2],
    /// The basis function of each position.
    pub(super) non_separable: [[Vec<i32>; 18]; 2],
    /// By transform and scan, how often each position has a level.
    pub(super) scans: [[Vec<i32>; SCANS]; 3],
}

impl Tables {
    /// Those of version 1 of the format.
    pub fn released() -> &'static Self {
        static TABLES: LazyLock<Tables> = LazyLock::new(|| Tables::parse(VERSION_1));
        &TABLES
    }

    /// Where training starts: even odds, even blends, the zig-zag scan, and no transform.
    pub(super) fn untrained() -> Self {
        use std::array::from_fn;
        /// The `initValue` of a context that is equiprobable at every QP.
        const EVEN_ODDS: i32 = 154;
        let sides = [4, 8];
        let matrix = |mode: usize, side: usize| {
            vec![0; if ResearchMode(mode as u8).is_directional() { side * side } else { 0 }]
        };
        Self {
            contexts: from_fn(|_| vec![EVEN_ODDS; contexts::COUNT]),
            weights: sides.map(|side| from_fn(|_| vec![WEIGHT_ONE / 2; side * side])),
            separable: sides.map(|side| from_fn(|mode| from_fn(|_| matrix(mode, side)))),
            non_separable: sides.map(|side| from_fn(|mode| matrix(mode, side * side))),
            scans: from_fn(|_| from_fn(|index| vec![scan::CERTAIN / 2; side_of(index).pow(2)])),
        }
    }

    /// Visits each table in the order of the text, with its name and the length of its lines.
    fn visit(&mut self, mut visit: impl FnMut(String, usize, &mut [i32])) {
        for (values, name) in self.contexts.iter_mut().zip(["9 I", "9 P", "18 I", "18 P"]) {
            visit(format!("contexts {name}"), 32, values);
        }
        for (size, side) in [4, 8].into_iter().enumerate() {
            for (values, mode) in self.weights[size].iter_mut().zip(ResearchMode::SIMPLE..) {
                visit(format!("weights {side}x{side} mode {mode}"), side, values);
            }
            for mode in (0..ResearchMode::COUNT)
                .filter(|&mode| ResearchMode(mode).is_directional())
                .map(usize::from)
            {
                let [columns, rows] = &mut self.separable[size][mode];
                visit(format!("columns {side}x{side} mode {mode}"), side, columns);
                visit(format!("rows {side}x{side} mode {mode}"), side, rows);
                visit(
                    format!("non-separable {side}x{side} mode {mode}"),
                    side * side,
                    &mut self.non_separable[size][mode],
                );
            }
        }
        for (transform, scans) in self.scans.iter_mut().enumerate() {
            for (index, values) in scans.iter_mut().enumerate() {
                visit(format!("scan {index} transform_idc {transform}"), values.len(), values);
            }
        }
    }

    pub(super) fn parse(text: &str) -> Self {
        let lines = text.lines().filter(|line| !line.starts_with('#'));
        let mut numbers = lines.flat_map(str::split_ascii_whitespace).flat_map(str::parse);
        let mut tables = Self::untrained();
        tables.visit(|_, _, values| {
            for (value, number) in values.iter_mut().zip(&mut numbers) {
                *value = number;
            }
        });
        tables
    }

    pub(super) fn into_text(mut self) -> String {
        let mut text = String::new();
        self.visit(|name, width, values| {
            text += &format!("# {name}\n");
            for line in values.chunks(width) {
                let numbers = Vec::from_iter(line.iter().map(i32::to_string));
                text += &numbers.join(" ");
                text.push('\n');
            }
        });
        text
    }
}
