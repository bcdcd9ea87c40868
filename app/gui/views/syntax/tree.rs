//! The elements of a NAL unit, in structures that fold.

use std::collections::BTreeSet;

use egui::{RichText, Ui};
use nalyze_codec::{ElementId, ElementKind, NalId, SyntaxElement};

use super::long_list;
use crate::gui::command::Select;
use crate::gui::document::Traced;
use crate::gui::theme;
use crate::gui::views::Workbench;
use crate::gui::views::widgets::{list_row, remembered};
use crate::wording;

/// The structures of one NAL unit that are folded.
#[derive(Clone, Default)]
struct Folds(NalId, BTreeSet<usize>);

pub fn show(ui: &mut Ui, traced: &Traced, chosen: Option<usize>, bench: &mut Workbench<'_>) {
    let document = bench.document;
    let palette = theme::palette(ui.visuals());
    remembered(ui, "folds", |ui, Folds(unit, folded): &mut Folds| {
        if std::mem::replace(unit, traced.unit) != traced.unit {
            folded.clear();
        }
        let shown = unfolded(&traced.elements, folded, chosen);
        let target = chosen.and_then(|index| shown.binary_search(&index).ok()).unwrap_or(0);
        long_list(ui, "elements", shown.len(), Some((traced.unit, target)), |ui, rows| {
            for &index in shown.get(rows).unwrap_or_default() {
                let element = &traced.elements[index];
                let id = ElementId { nal_unit: traced.unit, index };
                let mut findings =
                    document.checking.checked.iter().flat_map(|checked| &checked.findings);
                let finding =
                    findings.find(|(_, own)| *own == Some(id)).map(|(listed, _)| &listed.finding);
                let sign = match element.kind {
                    _ if finding.is_some() => "● ",
                    ElementKind::Structure if folded.contains(&index) => "▸ ",
                    ElementKind::Structure => "▾ ",
                    _ => "",
                };
                let indent = "    ".repeat(element.depth.into());
                let colour = match finding {
                    Some(finding) => palette.of_severity(finding.severity).into(),
                    None if element.kind == ElementKind::Structure => palette.accent.into(),
                    None => ui.visuals().text_color(),
                };
                let name =
                    RichText::new(format!("{indent}{sign}{}", element.name)).small().color(colour);
                let value = RichText::new(value(element, &traced.bytes)).monospace().color(colour);
                let mut row = list_row(ui, chosen == Some(index), name, value);
                if let Some(finding) = finding {
                    row = row.on_hover_text(format!("{}: {}", finding.rule, finding.message));
                }
                if row.clicked() {
                    bench.select(Select::Element(id));
                    if element.kind == ElementKind::Structure && !folded.remove(&index) {
                        folded.insert(index);
                    }
                }
            }
        });
    });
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
        let is_inner =
            |inner: &&SyntaxElement| folded.contains(&index) && inner.depth > element.depth;
        let hidden = elements[index + 1..].iter().take_while(is_inner).count();
        if chosen.is_some_and(|chosen| (index + 1..=index + hidden).contains(&chosen)) {
            folded.remove(&index);
            index += 1;
        } else {
            index += 1 + hidden;
        }
    }
    shown
}

/// Data that begins as text, such as an encoder's note in an SEI message, is shown as that.
fn value(element: &SyntaxElement, bytes: &[u8]) -> String {
    const PREVIEW_BYTES: usize = 24;
    match element.kind {
        ElementKind::Value(value) => value.to_string(),
        ElementKind::Structure => String::new(),
        _ => {
            let data = bytes
                .iter()
                .skip((element.bit_position / 8) as usize)
                .take((element.bits / 8) as usize);
            let text: String = data.take(PREVIEW_BYTES).map(|&byte| char::from(byte)).collect();
            let is_text = text.len() >= 4 && text.chars().all(|it| matches!(it, ' '..='~'));
            if is_text {
                format!("\"{text}…\"")
            } else {
                wording::count(element.bits.div_ceil(8), "byte")
            }
        }
    }
}
