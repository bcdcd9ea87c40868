//! The NAL units, the elements of the selected one, and its bytes.

mod hex;
mod long_list;
mod tree;

use egui::{Frame, Key, Label, Margin, Panel, RichText, Sides, TextEdit, Ui};
use long_list::TargetRow;
use nalyze_codec::{NalId, Severity};

use super::ViewState;
use crate::gui::command::Command;
use crate::gui::document::{Document, SelectedTrace};
use crate::gui::selection::Select;
use crate::gui::theme::{self, TOKENS};
use crate::gui::widgets::{list_row, placeholder, remembered};
use crate::wording;

/// Enough for long names in deep structures. The bytes may have the rest.
const TREE_WIDTH: f32 = 380.;
const SEARCH_WIDTH: f32 = 170.;

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    let document = state.document;
    let traced = document.syntax.traced.get();
    // While the trace of another unit is still up, the selected element is none of its own.
    let own = document.syntax.traced.value().filter(|own| own.unit == document.selection.unit);
    let chosen = own.and(document.selection.element);
    let about = own.map(|traced| reading(document, traced, chosen)).unwrap_or_default();
    Sides::new().shrink_left().truncate().show(
        ui,
        |ui| ui.add(Label::new(RichText::new(about).small())),
        |ui| search(ui, state),
    );

    let width = ui.available_width();
    let side = |panel: Panel, width: f32, margin: Margin| {
        panel.frame(Frame::NONE.inner_margin(margin)).resizable(false).exact_size(width)
    };
    let gap = (TOKENS.gap / 2.) as i8;
    let list_width = (width * 0.27).clamp(120., 230.);
    let left = side(Panel::left("units"), list_width, Margin { right: gap, ..Margin::ZERO });
    left.show(ui, |ui| units(ui, state));
    match traced {
        Some(Ok(traced)) => {
            let room = (width - list_width - TREE_WIDTH).max(width * 0.32);
            let dump = hex::HexDump::new(ui, traced, chosen, room);
            let right =
                side(Panel::right("bytes"), dump.width(), Margin { left: gap, ..Margin::ZERO });
            right.show(ui, |ui| dump.show(ui, state));
            tree::show(ui, traced, chosen, state);
        }
        Some(Err(problem)) => placeholder(ui, &wording::capitalized(problem)),
        None => {}
    }
}

/// The selected element to the bit, or else the NAL unit.
fn reading(document: &Document, traced: &SelectedTrace, chosen: Option<usize>) -> String {
    const MAX_BITS: u64 = 32;
    let Some(element) = chosen.and_then(|index| traced.elements.get(index)) else {
        let unit = document.stream.nal_unit(traced.unit);
        return unit.as_ref().map(wording::nal_unit).unwrap_or_default();
    };

    let first = element.bit_position;
    let mut digits = String::new();
    for position in first..first + element.bits.min(MAX_BITS) {
        let Some(byte) = traced.bytes.get((position / 8) as usize) else { break };
        // The most significant bit comes first.
        let mask = 0x80 >> (position % 8);
        digits.push(if byte & mask == 0 { '0' } else { '1' });
    }
    if element.bits > MAX_BITS {
        digits.push('…');
    }
    let length = wording::count(element.bits, "bit");
    format!("{}, {length} from bit {first}: {digits}", wording::element(element))
}

/// From right to left.
fn search(ui: &mut Ui, state: &mut ViewState<'_>) {
    remembered(ui, "search", |ui, text: &mut String| {
        let button = egui::Button::new("Find next").small();
        let is_asked = ui.add_enabled(!text.trim().is_empty(), button).clicked();
        let field = TextEdit::singleline(text)
            .hint_text("slice_type = 2, or SPS")
            .desired_width(SEARCH_WIDTH);
        let field = ui.add(field).accessible_name("Search the syntax");
        let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if is_entered {
            field.request_focus();
        }
        if (is_asked || is_entered) && !text.trim().is_empty() {
            state.commands.push(Command::Find(text.clone()));
        }
    });
    if let Some(problem) = &state.document.syntax.search_problem {
        let text = RichText::new(wording::capitalized(problem)).small();
        ui.label(text.color(ui.visuals().warn_fg_color));
    }
}

fn units(ui: &mut Ui, state: &mut ViewState<'_>) {
    let document = state.document;
    let palette = theme::palette(ui.visuals());
    let selected = document.selection.unit;
    let target = TargetRow { unit: selected, row: selected.index() };
    long_list::show(ui, "units", document.info.nal_units as usize, target, |ui, rows| {
        for unit in rows.filter_map(|row| document.stream.nal_unit(NalId(row as u32))) {
            let mut name = RichText::new(format!("{}  {}", unit.id, unit.nal_type)).small();
            if let Some(severity) = worst_severity(document, unit.id) {
                name = name.color(palette.of_severity(severity));
            }
            let mut place = String::new();
            if document.capabilities.has_access_units {
                place = format!("AU {} L{}", unit.access_unit, unit.layer);
            }
            let row = list_row(ui, unit.id == selected, name, RichText::new(place).small().weak());
            let row = row.on_hover_ui(|ui| {
                ui.label(wording::nal_unit(&unit));
            });
            if row.clicked() {
                state.select(Select::Unit(unit.id));
            }
        }
    });
}

/// Of the findings that lead to a NAL unit.
fn worst_severity(document: &Document, unit: NalId) -> Option<Severity> {
    let mut worst = None;
    for located in document.checking.findings() {
        let own = located.element.map(|element| element.nal_unit).or(located.finding.nal_unit);
        if own == Some(unit) {
            worst = worst.max(Some(located.finding.severity));
        }
    }
    worst
}
