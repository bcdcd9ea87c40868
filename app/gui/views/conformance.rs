//! The verdict, the matrix of tests, and what the selected test rests on.

use egui::{Align, Button, Color32, Grid, Label, Layout, RichText, Ui};
use nalyze_codec::{LayerId, Severity, Standard, StreamInfo, TestResult, TestVerdict, Verdict};

use super::{ViewState, findings};
use crate::gui::command::Command;
use crate::gui::document::CheckedReport;
use crate::gui::pane::Pane;
use crate::gui::selection::Select;
use crate::gui::theme::{self, TOKENS};
use crate::gui::widgets::{
    ROW_HEIGHT, badge, command_button, list_row, placeholder, scrolled, small_print,
};
use crate::report::{KINDS, needs};
use crate::wording;

const LEAST_MATRIX_WIDTH: f32 = 320.;
const POINT_WIDTH: f32 = 96.;

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    let checking = &state.document.checking;
    if let Some(problem) = &checking.problem {
        ui.horizontal_wrapped(|ui| {
            ui.colored_label(ui.visuals().warn_fg_color, format!("The check stopped: {problem}."));
            command_button(ui, "Check again", Command::Retry, state.commands);
        });
    }
    match &checking.checked {
        Some(checked) => scrolled(ui, |ui| report(ui, checked, state)),
        None if checking.is_running() => placeholder(ui, "Checking the headers…"),
        None => {}
    }
}

fn report(ui: &mut Ui, checked: &CheckedReport, state: &mut ViewState<'_>) {
    let document = state.document;
    verdict(ui, checked, document.checking.is_running());
    if let Some(summary) = &document.capabilities.summary {
        small_print(ui, summary);
        return;
    }
    matrix(ui, checked, state);
    if let Some((number, test)) = checked.test(document.selection.test) {
        ui.separator();
        details(ui, number, test, state);
    }
}

fn verdict(ui: &mut Ui, checked: &CheckedReport, is_running: bool) {
    let report = &checked.report;
    let palette = theme::palette(ui.visuals());
    ui.add_space(TOKENS.gap / 2.);
    ui.horizontal_wrapped(|ui| {
        let (word, colour) = match report.verdict {
            Verdict::Incomplete if is_running => ("Checking…".to_owned(), palette.accent),
            verdict => (wording::capitalized(verdict), palette.of_verdict(verdict)),
        };
        badge(ui, RichText::new(word).heading(), colour);
        ui.label(wording::tally(report));
    });
    if report.standard == Standard::Research {
        ui.label(RichText::new(needs::RESEARCH).color(palette.caution));
    }
    if is_running {
        return small_print(ui, "The headers have been checked. The pictures are being decoded.");
    }
    small_print(ui, wording::coverage(report));
    for sentence in &report.unchecked {
        ui.label(RichText::new(sentence).color(palette.caution));
    }
}

fn matrix(ui: &mut Ui, checked: &CheckedReport, state: &mut ViewState<'_>) {
    // A cell wraps at a share of the room that lets one full column stand beside two sparse ones.
    let widest = (ui.available_width() - POINT_WIDTH).max(0.) * 0.4;
    let gap = ((ui.available_width() - LEAST_MATRIX_WIDTH) / 4.)
        .clamp(TOKENS.gap * 0.75, TOKENS.gap * 4.);
    let grid = Grid::new("matrix").striped(true).spacing([gap, 2.]).min_row_height(ROW_HEIGHT);
    grid.show(ui, |ui| {
        small_print(ui, "Operation point");
        for (_, title) in &KINDS {
            small_print(ui, *title);
        }
        ui.end_row();

        for row in &checked.matrix {
            ui.label(RichText::new(format!("{}, Tid ≤ {}", row.layers, row.max_tid)).small());
            for numbers in &row.cells {
                let wrapped = Layout::left_to_right(Align::Center).with_main_wrap(true);
                ui.allocate_ui_with_layout(egui::vec2(widest, ROW_HEIGHT), wrapped, |ui| {
                    ui.spacing_mut().item_spacing = egui::Vec2::splat(2.);
                    ui.spacing_mut().button_padding.x = TOKENS.gap * 0.75;
                    for &number in numbers {
                        chip(ui, number, &checked.report.tests[number], state);
                    }
                });
            }
            ui.end_row();
        }
    });
}

/// The small button of one test.
fn chip(ui: &mut Ui, number: usize, test: &TestResult, state: &mut ViewState<'_>) {
    // A test that is not signalled can have errors too, from its assumed model.
    let has_error = test.findings.iter().any(|finding| finding.severity == Severity::Error);
    let verdict = if has_error { TestVerdict::Fails } else { test.verdict };
    let colour = Color32::from(theme::palette(ui.visuals()).of_test(verdict));
    let sign = match test.verdict {
        TestVerdict::Passes => "√",
        TestVerdict::Fails => "×",
        _ => "○",
    };
    let is_selected = state.document.selection.test == Some(test.id());
    let button =
        Button::new(RichText::new(format!("{sign}\u{a0}{number}")).small().color(colour)).small();
    let button = button.fill(colour.gamma_multiply(0.16)).wrap_mode(egui::TextWrapMode::Extend);
    let outline = egui::Stroke::new(1., if is_selected { colour } else { Color32::TRANSPARENT });
    let name = format!("Test {number}: {}", test.verdict);
    let response = ui.add(button.stroke(outline)).accessible_name(&name);
    let response = response.on_hover_ui(|ui| {
        ui.label(format!("{name}\n{}", test.id()));
    });
    if response.clicked() {
        state.select(Select::Test(test.id()));
        if let Some(layer) = layer_of(test, &state.document.info) {
            state.select(Select::Layer(layer));
        }
    }
}

/// The highest layer of a test's layer set, or in scheme 0, which has a partition a layer, that of
/// its partition.
fn layer_of(test: &TestResult, info: &StreamInfo) -> Option<LayerId> {
    let layers = &info.layer_sets.get(test.layer_set?.index())?.layers;
    if test.scheme == Some(0)
        && let Some(partition) = test.partition
        && let Some(&layer) = layers.get(usize::from(partition))
    {
        return Some(layer);
    }
    layers.last().copied()
}

fn details(ui: &mut Ui, number: usize, test: &TestResult, state: &mut ViewState<'_>) {
    let palette = theme::palette(ui.visuals());
    ui.horizontal_top(|ui| {
        badge(ui, test.verdict.to_string(), palette.of_test(test.verdict));
        ui.add(Label::new(RichText::new(format!("Test {number}: {}", test.id())).small()).wrap());
    });
    // A consequence is not counted beside the verdict, so the test has to name it.
    for finding in test.findings.iter().filter(|finding| finding.is_consequence()) {
        let colour = palette.of_severity(finding.severity);
        ui.label(RichText::new(findings::summary(finding)).small().color(colour));
    }
    ui.scope(|ui| parameter_links(ui, test, state));
    if let Some(model) = &test.model {
        small_print(ui, wording::capitalized(wording::buffer_model(model)));
    }
    if let Some(remedy) = &test.remedy {
        small_print(ui, wording::capitalized(needs::remedy(remedy)));
    }
}

fn parameter_links(ui: &mut Ui, test: &TestResult, state: &mut ViewState<'_>) {
    let document = state.document;
    let accent = theme::palette(ui.visuals()).accent;
    ui.spacing_mut().item_spacing.y = 0.;
    for link in document.models.parameters.value().into_iter().flatten() {
        let Some(unit) = document.stream.nal_unit(link.id.nal_unit) else { continue };
        let name = RichText::new(wording::parameter(link.parameter, &link.element, test)).small();
        let place = RichText::new(format!("{} at byte {}", unit.nal_type, unit.byte_offset));
        let row = list_row(ui, false, name, place.small().color(accent).underline());
        if row.on_hover_text(wording::element(&link.element)).clicked() {
            state.select(Select::Element(link.id));
            state.commands.push(Command::Reveal(Pane::Syntax));
        }
    }
}
