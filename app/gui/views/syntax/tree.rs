//! The elements of a NAL unit, in structures that fold.

use std::collections::BTreeSet;

use egui::{Response, RichText, Ui};
use nalyze_codec::{ElementId, ElementKind, Finding, NalId, SyntaxElement};

use super::long_list::{self, TargetRow};
use crate::gui::document::SelectedTrace;
use crate::gui::selection::Select;
use crate::gui::theme;
use crate::gui::views::{ViewState, findings};
use crate::gui::widgets::{list_row, remembered};
use crate::wording;

/// The structures of one NAL unit that are folded.
#[derive(Clone, Default)]
struct Folds {
    unit: NalId,
    /// By their index in the trace.
    folded: BTreeSet<usize>,
}

pub fn show(ui: &mut Ui, traced: &SelectedTrace, chosen: Option<usize>, state: &mut ViewState<'_>) {
    let findings = state.document.checking.findings();
    remembered(ui, "folds", |ui, folds: &mut Folds| {
        if folds.unit != traced.unit {
            *folds = Folds { unit: traced.unit, folded: BTreeSet::new() };
        }
        let folded = &mut folds.folded;
        let shown = unfolded(&traced.elements, folded, chosen);
        let row = chosen.and_then(|index| shown.binary_search(&index).ok()).unwrap_or(0);
        let target = TargetRow { unit: traced.unit, row };

        long_list::show(ui, "elements", shown.len(), target, |ui, rows| {
            for &index in shown.get(rows).unwrap_or_default() {
                let id = ElementId { nal_unit: traced.unit, index };
                let located = findings.iter().find(|located| located.element == Some(id));
                let row = ElementRow {
                    element: &traced.elements[index],
                    finding: located.map(|located| &located.finding),
                    is_folded: folded.contains(&index),
                    is_selected: chosen == Some(index),
                };
                if !row.show(ui, &traced.bytes).clicked() {
                    continue;
                }
                state.select(Select::Element(id));
                if row.is_folded {
                    folded.remove(&index);
                } else if row.element.kind == ElementKind::Structure {
                    folded.insert(index);
                }
            }
        });
    });
}

struct ElementRow<'a> {
    element: &'a SyntaxElement,
    finding: Option<&'a Finding>,
    is_folded: bool,
    is_selected: bool,
}

impl ElementRow<'_> {
    fn show(&self, ui: &mut Ui, bytes: &[u8]) -> Response {
        let palette = theme::palette(ui.visuals());
        let element = self.element;
        let (sign, colour) = match (self.finding, &element.kind) {
            (Some(finding), _) => ("● ", palette.of_severity(finding.severity).into()),
            (None, ElementKind::Structure) if self.is_folded => ("▸ ", palette.accent.into()),
            (None, ElementKind::Structure) => ("▾ ", palette.accent.into()),
            (None, _) => ("", ui.visuals().text_color()),
        };
        let indent = "    ".repeat(element.depth.into());
        let name = RichText::new(format!("{indent}{sign}{}", element.name)).small().color(colour);
        let value = RichText::new(value(element, bytes)).monospace().color(colour);
        let row = list_row(ui, self.is_selected, name, value);
        match self.finding {
            Some(finding) => row.on_hover_text(findings::summary(finding)),
            None => row,
        }
    }
}

/// The indices of the elements that no fold hides. A fold that would hide the chosen one is opened.
fn unfolded(
    elements: &[SyntaxElement],
    folded: &mut BTreeSet<usize>,
    chosen: Option<usize>,
) -> Vec<usize> {
    let mut shown = Vec::new();
    let mut index = 0;
    while let Some(element) = elements.get(index) {
        shown.push(index);
        let mut next = index + 1;
        if folded.contains(&index) {
            let inner = elements[next..].iter().take_while(|inner| inner.depth > element.depth);
            let hidden = next..next + inner.count();
            if chosen.is_some_and(|chosen| hidden.contains(&chosen)) {
                folded.remove(&index);
            } else {
                next = hidden.end;
            }
        }
        index = next;
    }
    shown
}

/// Data that begins as text, such as an encoder's note in an SEI message, is shown as that.
fn value(element: &SyntaxElement, bytes: &[u8]) -> String {
    match element.kind {
        ElementKind::Value(value) => value.to_string(),
        ElementKind::Structure => String::new(),
        _ => match text_preview(element, bytes) {
            Some(text) => format!("\"{text}…\""),
            None => wording::count(element.bits.div_ceil(8), "byte"),
        },
    }
}

fn text_preview(element: &SyntaxElement, bytes: &[u8]) -> Option<String> {
    const LEAST_BYTES: usize = 4;
    const MOST_BYTES: usize = 24;
    let start = (element.bit_position / 8) as usize;
    let length = ((element.bits / 8) as usize).min(MOST_BYTES);
    let text: String = bytes.iter().skip(start).take(length).copied().map(char::from).collect();
    let is_printable = text.chars().all(|character| matches!(character, ' '..='~'));
    (is_printable && text.len() >= LEAST_BYTES).then_some(text)
}
