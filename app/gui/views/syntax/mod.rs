//! The NAL units, the elements of the selected one, and its bytes.

mod hex;
mod tree;

use std::ops::Range;

use egui::{Frame, Key, Label, Margin, Panel, RichText, ScrollArea, Sides, TextEdit, Ui};
use nalyze_codec::{NalId, Severity};

use super::Workbench;
use super::widgets::{ROW_HEIGHT, list_row, placeholder, remembered};
use crate::gui::command::{Command, Select};
use crate::gui::document::{Document, Traced};
use crate::gui::theme::{self, TOKENS};
use crate::wording;

/// Enough for long names in deep structures. The bytes may have the rest.
const TREE_WIDTH: f32 = 380.;
const SEARCH_WIDTH: f32 = 170.;

pub fn show(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let document = bench.document;
    let traced = document.syntax.traced.get();
    // While the trace of another unit is still up, the selected element is none of its own.
    let own = traced
        .and_then(|it| it.as_ref().ok())
        .filter(|traced| traced.unit == document.selection.unit);
    let chosen = own.and(document.selection.element);
    let about = own.map(|traced| reading(document, traced, chosen)).unwrap_or_default();
    Sides::new().shrink_left().truncate().show(
        ui,
        |ui| ui.add(Label::new(RichText::new(about).small())),
        |ui| search(ui, bench),
    );

    let width = ui.available_width();
    let side = |panel: Panel, width: f32, margin: Margin| {
        panel.frame(Frame::NONE.inner_margin(margin)).resizable(false).exact_size(width)
    };
    let gap = (TOKENS.gap / 2.) as i8;
    let list_width = (width * 0.27).clamp(120., 230.);
    let left = side(Panel::left("units"), list_width, Margin { right: gap, ..Margin::ZERO });
    left.show(ui, |ui| units(ui, bench));
    match traced {
        Some(Ok(traced)) => {
            let dump = hex::Dump::new(
                ui,
                traced,
                chosen,
                (width - list_width - TREE_WIDTH).max(width * 0.32),
            );
            let right =
                side(Panel::right("bytes"), dump.width(), Margin { left: gap, ..Margin::ZERO });
            right.show(ui, |ui| dump.show(ui, bench));
            tree::show(ui, traced, chosen, bench);
        }
        Some(Err(problem)) => placeholder(ui, &wording::capitalized(problem)),
        None => {}
    }
}

/// The selected element to the bit, or else the NAL unit.
fn reading(document: &Document, traced: &Traced, chosen: Option<usize>) -> String {
    const MAX_BITS: u64 = 32;
    let Some(element) = chosen.and_then(|index| traced.elements.get(index)) else {
        return document
            .stream
            .nal_unit(traced.unit)
            .as_ref()
            .map(wording::nal_unit)
            .unwrap_or_default();
    };
    let digit = |at: u64| {
        traced
            .bytes
            .get((at / 8) as usize)
            .map(|byte| char::from(b'0' + (byte >> (7 - at % 8) & 1)))
    };
    let first = element.bit_position;
    let count = element.bits;
    let digits: String = (first..first + count.min(MAX_BITS)).filter_map(digit).collect();
    let more = if count > MAX_BITS { "…" } else { "" };
    format!(
        "{}, {} from bit {first}: {digits}{more}",
        wording::element(element),
        wording::count(count, "bit")
    )
}

/// From right to left.
fn search(ui: &mut Ui, bench: &mut Workbench<'_>) {
    remembered(ui, "search", |ui, text: &mut String| {
        let is_asked = ui
            .add_enabled(!text.trim().is_empty(), egui::Button::new("Find next").small())
            .clicked();
        let field = TextEdit::singleline(text)
            .hint_text("slice_type = 2, or SPS")
            .desired_width(SEARCH_WIDTH);
        let field = ui.add(field).accessible_name("Search the syntax");
        let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if is_entered {
            field.request_focus();
        }
        if (is_asked || is_entered) && !text.trim().is_empty() {
            bench.commands.push(Command::Find(text.clone()));
        }
    });
    if let Some(problem) = &bench.document.syntax.search_problem {
        ui.label(
            RichText::new(wording::capitalized(problem)).small().color(ui.visuals().warn_fg_color),
        );
    }
}

fn units(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let document = bench.document;
    let palette = theme::palette(ui.visuals());
    let selected = document.selection.unit;
    long_list(
        ui,
        "units",
        document.info.nal_units as usize,
        Some((selected, selected.index())),
        |ui, rows| {
            for unit in rows.filter_map(|row| document.stream.nal_unit(NalId(row as u32))) {
                let mut name = RichText::new(format!("{}  {}", unit.id, unit.nal_type)).small();
                if let Some(severity) = gravest_in(document, unit.id) {
                    name = name.color(palette.of_severity(severity));
                }
                let place = if unit.is_dsc {
                    String::new()
                } else {
                    format!("AU {} L{}", unit.access_unit, unit.layer)
                };
                let place = RichText::new(place).small().weak();
                let row = list_row(ui, unit.id == selected, name, place);
                if row.on_hover_ui(|ui| drop(ui.label(wording::nal_unit(&unit)))).clicked() {
                    bench.select(Select::Unit(unit.id));
                }
            }
        },
    );
}

fn gravest_in(document: &Document, unit: NalId) -> Option<Severity> {
    let mut findings = document.checking.checked.iter().flat_map(|checked| &checked.findings);
    let found = findings.find(|(listed, element)| {
        element.map(|it| it.nal_unit).or(listed.finding.nal_unit) == Some(unit)
    });
    found.map(|(listed, _)| listed.finding.severity)
}

/// Draws the rows in view. `target` is a row that is brought into view whenever it, or its NAL
/// unit, is another.
fn long_list(
    ui: &mut Ui,
    name: &str,
    count: usize,
    target: Option<(NalId, usize)>,
    rows: impl FnOnce(&mut Ui, Range<usize>),
) {
    ui.spacing_mut().item_spacing.y = 0.;
    remembered(ui, name, |ui, (followed, offset): &mut (Option<(NalId, usize)>, f32)| {
        let mut area = ScrollArea::vertical().id_salt(name).auto_shrink(false);
        let height = ui.available_height();
        if std::mem::replace(followed, target) != target
            && let Some(top) = target.map(|(_, row)| row as f32 * ROW_HEIGHT)
            && !(*offset..=*offset + height - ROW_HEIGHT).contains(&top)
        {
            area = area.vertical_scroll_offset(
                (top - height / 2.).min(count as f32 * ROW_HEIGHT - height).max(0.),
            );
        }
        *offset = area.show_rows(ui, ROW_HEIGHT, count, rows).state.clamped_offset().y;
    });
}
