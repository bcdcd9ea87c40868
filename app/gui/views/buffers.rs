//! The coded and the decoded picture buffer of the selected test.

use egui::{Frame, Margin, Panel, RichText, Ui};
use egui_plot::Plot;
use nalyze_codec::{HeldPicture, ReferenceKind};

use super::{ViewState, plot};
use crate::gui::document::BufferPlots;
use crate::gui::product::PlotKind;
use crate::gui::selection::Select;
use crate::gui::theme::TOKENS;
use crate::gui::widgets::{list_row, placeholder, scrolled, small_print};
use crate::wording;

const HELD_WIDTH: f32 = 200.;

pub fn show_cpb(ui: &mut Ui, state: &mut ViewState<'_>) {
    let Some(plots) = plots(ui, state) else { return };
    match &plots.cpb {
        Ok(chart) => {
            plot::legend(ui, chart, &subject(plots, state), PlotKind::Cpb, state);
            plot::show(ui, Plot::new(plots.result.id()), chart, state);
        }
        Err(problem) => placeholder(ui, &wording::capitalized(problem)),
    }
}

pub fn show_dpb(ui: &mut Ui, state: &mut ViewState<'_>) {
    let Some(plots) = plots(ui, state) else { return };
    let chart = match plots.dpb(state.document.selection.layer) {
        Ok(chart) => chart,
        Err(problem) => return placeholder(ui, &wording::capitalized(problem)),
    };
    let subject = format!("{}, layer {}", subject(plots, state), chart.layer.unwrap_or_default());
    plot::legend(ui, chart, &subject, PlotKind::Dpb, state);

    let frame = Frame::NONE.inner_margin(Margin { left: TOKENS.gap as i8, ..Margin::ZERO });
    let side = Panel::right("held").frame(frame).resizable(false).show_separator_line(false);
    side.exact_size(HELD_WIDTH).show(ui, |ui| scrolled(ui, |ui| held(ui, state)));
    plot::show(ui, Plot::new((plots.result.id(), chart.layer)), chart, state);
}

/// Those of the selected test. If there are none, it says why in the pane.
pub fn plots<'a>(ui: &mut Ui, state: &ViewState<'a>) -> Option<&'a BufferPlots> {
    let document = state.document;
    match document.models.plots.get() {
        Some(Ok(plots)) => return Some(plots),
        Some(Err(problem)) => placeholder(ui, &wording::capitalized(problem)),
        None if document.checking.problem.is_some() => placeholder(ui, "No test has run"),
        None => placeholder(ui, "Waiting for the tests…"),
    }
    None
}

/// "Test 9", or with the values of the sliders "Test 9 as tried".
fn subject(plots: &BufferPlots, state: &ViewState<'_>) -> String {
    let Some((number, _)) = state.document.checking.test(Some(plots.result.id())) else {
        return String::new();
    };
    let is_tried = plots.result.model.is_some_and(|model| model.tried);
    if is_tried { format!("Test {number} as tried") } else { format!("Test {number}") }
}

fn held(ui: &mut Ui, state: &mut ViewState<'_>) {
    ui.spacing_mut().item_spacing.y = 0.;
    let pictures = match state.document.models.held.get() {
        Some(Ok(pictures)) => pictures,
        Some(Err(problem)) => return small_print(ui, wording::capitalized(problem)),
        None => return,
    };
    for picture in pictures {
        let name = RichText::new(format!("POC {}", picture.poc)).small();
        let is_current = picture.reference == Some(ReferenceKind::Current);
        let (brief, whole) = reasons(picture);
        let row = list_row(ui, is_current, name, RichText::new(brief).small().weak());
        if row.on_hover_text(format!("Access unit {}: {whole}", picture.access_unit)).clicked() {
            state.select(Select::Picture(picture.picture));
        }
    }
}

/// Why a picture is held, in a word or two and in full.
fn reasons(picture: &HeldPicture) -> (String, String) {
    let reference = picture.reference.map(|kind| match (kind, picture.is_used_by_current) {
        (ReferenceKind::Current, _) => ("current", "it has just been decoded"),
        (ReferenceKind::LongTerm, true) => {
            ("long-term", "it is a long-term reference of the current picture")
        }
        (ReferenceKind::LongTerm, false) => {
            ("long, for later", "it is a long-term reference for later pictures")
        }
        (_, true) => ("reference", "it is a short-term reference of the current picture"),
        (_, false) => ("for later", "it is a short-term reference for later pictures"),
    });
    let mut reasons = Vec::from_iter(reference);
    if picture.awaits_output {
        reasons.push(("to output", "it waits to be output"));
    }
    let (brief, whole): (Vec<_>, Vec<_>) = reasons.into_iter().unzip();
    (wording::list(brief), whole.join(", and "))
}
