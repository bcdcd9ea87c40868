//! The verdict, the matrix of tests, and what the selected test rests on.

use egui::{Align, Button, Color32, Grid, Label, Layout, RichText, Ui};
use nalyze_codec::{LayerId, Severity, Standard, StreamInfo, TestResult, TestVerdict, Verdict};

use super::widgets::{
    ROW_HEIGHT, badge, command_button, list_row, placeholder, scrolled, small_print,
};
use super::{View, Workbench};
use crate::gui::command::{Command, Select};
use crate::gui::document::Checked;
use crate::gui::theme::{self, TOKENS};
use crate::report::{KINDS, needs};
use crate::wording;

const LEAST_MATRIX_WIDTH: f32 = 320.;
const POINT_WIDTH: f32 = 96.;

pub fn show(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let checking = &bench.document.checking;
    if let Some(problem) = &checking.problem {
        ui.horizontal_wrapped(|ui| {
            ui.colored_label(ui.visuals().warn_fg_color, format!("The check stopped: {problem}."));
            command_button(ui, "Check again", Command::Retry, bench.commands);
        });
    }
    match &checking.checked {
        Some(checked) => scrolled(ui, |ui| {
            verdict(ui, checked, checking.is_running());
            if let (true, [layer]) =
                (bench.document.info.is_dsc, bench.document.info.layers.as_slice())
            {
                return small_print(
                    ui,
                    wording::dsc::summary(bench.document.info.dsc.as_ref(), layer),
                );
            }
            matrix(ui, checked, bench);
            if let Some((number, test)) = checked.test(bench.document.selection.test) {
                ui.separator();
                details(ui, number, test, bench);
            }
        }),
        None if checking.is_running() => placeholder(ui, "Checking the headers…"),
        None => {}
    }
}

fn verdict(ui: &mut Ui, checked: &Checked, is_running: bool) {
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
        ui.label(RichText::new(crate::report::needs::RESEARCH).color(palette.caution));
    }
    if is_running {
        return small_print(ui, "The headers have been checked. The pictures are being decoded.");
    }
    small_print(ui, wording::coverage(report));
    for sentence in &report.unchecked {
        ui.label(RichText::new(sentence).color(palette.caution));
    }
}

fn matrix(ui: &mut Ui, checked: &Checked, bench: &mut Workbench<'_>) {
    // A cell wraps at a share of the room that lets one full column stand beside two sparse ones.
    let widest = (ui.available_width() - POINT_WIDTH).max(0.) * 0.4;
    let gap = ((ui.available_width() - LEAST_MATRIX_WIDTH) / 4.)
        .clamp(TOKENS.gap * 0.75, TOKENS.gap * 4.);
    Grid::new("matrix").striped(true).spacing([gap, 2.]).min_row_height(ROW_HEIGHT).show(
        ui,
        |ui| {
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
                            chip(ui, number, &checked.report.tests[number], bench);
                        }
                    });
                }
                ui.end_row();
            }
        },
    );
}

fn chip(ui: &mut Ui, number: usize, test: &TestResult, bench: &mut Workbench<'_>) {
    // A test that is not signalled can have errors too, from its assumed model.
    let has_error = test.findings.iter().any(|finding| finding.severity == Severity::Error);
    let verdict = if has_error { TestVerdict::Fails } else { test.verdict };
    let colour = Color32::from(theme::palette(ui.visuals()).of_test(verdict));
    let sign = match test.verdict {
        TestVerdict::Passes => "√",
        TestVerdict::Fails => "×",
        _ => "○",
    };
    let is_selected = bench.document.selection.test == Some(test.id());
    let button =
        Button::new(RichText::new(format!("{sign}\u{a0}{number}")).small().color(colour)).small();
    let button = button.fill(colour.gamma_multiply(0.16)).wrap_mode(egui::TextWrapMode::Extend);
    let outline = egui::Stroke::new(1., if is_selected { colour } else { Color32::TRANSPARENT });
    let name = format!("Test {number}: {}", test.verdict);
    let response = ui.add(button.stroke(outline)).accessible_name(&name);
    if response.on_hover_ui(|ui| drop(ui.label(format!("{name}\n{}", test.id())))).clicked() {
        bench.select(Select::Test(test.id()));
        if let Some(layer) = layer_of(test, &bench.document.info) {
            bench.select(Select::Layer(layer));
        }
    }
}

/// The highest layer of a test's layer set, or in scheme 0, which has a partition a layer, that of
/// its partition.
fn layer_of(test: &TestResult, info: &StreamInfo) -> Option<LayerId> {
    let layers = &info.layer_sets.get(test.layer_set?.index())?.layers;
    let own = test
        .partition
        .filter(|_| test.scheme == Some(0))
        .and_then(|at| layers.get(usize::from(at)));
    own.or(layers.last()).copied()
}

fn details(ui: &mut Ui, number: usize, test: &TestResult, bench: &mut Workbench<'_>) {
    let document = bench.document;
    let palette = theme::palette(ui.visuals());
    ui.horizontal_top(|ui| {
        badge(ui, test.verdict.to_string(), palette.of_test(test.verdict));
        ui.add(Label::new(RichText::new(format!("Test {number}: {}", test.id())).small()).wrap());
    });
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.;
        for (parameter, id, element) in document.models.parameters.value().into_iter().flatten() {
            let Some(unit) = document.stream.nal_unit(id.nal_unit) else { continue };
            let name = RichText::new(wording::parameter(*parameter, element, test)).small();
            let link =
                RichText::new(format!("{} at byte {}", unit.nal_type, unit.byte_offset)).small();
            let row = list_row(ui, false, name, link.color(palette.accent).underline());
            if row.on_hover_text(wording::element(element)).clicked() {
                bench.select(Select::Element(*id));
                bench.commands.push(Command::Reveal(View::Syntax));
            }
        }
    });
    let lines =
        [test.model.as_ref().map(wording::buffer_model), test.remedy.as_ref().map(needs::remedy)];
    for line in lines.into_iter().flatten() {
        small_print(ui, wording::capitalized(line));
    }
}
