//! The coded and the decoded picture buffer of the selected test.

use egui::{Frame, Margin, Panel, RichText, Ui};
use egui_plot::Plot;
use nalyze_codec::{HeldPicture, ReferenceKind};

use super::widgets::{list_row, placeholder, scrolled, small_print};
use super::{Workbench, plot};
use crate::gui::command::Select;
use crate::gui::document::Run;
use crate::gui::saving;
use crate::gui::theme::TOKENS;
use crate::wording;

const HELD_WIDTH: f32 = 200.;

pub fn show_cpb(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let Some(run) = run(ui, bench) else { return };
    match &run.cpb {
        Ok(chart) => {
            plot::legend(ui, chart, &subject(run, bench), saving::Plot::Cpb, bench);
            plot::show(ui, Plot::new(run.result.id()), chart, bench);
        }
        Err(problem) => placeholder(ui, &wording::capitalized(problem)),
    }
}

pub fn show_dpb(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let Some(run) = run(ui, bench) else { return };
    match run.dpb(bench.document.selection.layer) {
        Ok(chart) => {
            let subject =
                format!("{}, layer {}", subject(run, bench), chart.layer.unwrap_or_default());
            plot::legend(ui, chart, &subject, saving::Plot::Dpb, bench);
            let side = Panel::right("held")
                .frame(Frame::NONE.inner_margin(Margin { left: TOKENS.gap as i8, ..Margin::ZERO }))
                .resizable(false)
                .show_separator_line(false);
            side.exact_size(HELD_WIDTH).show(ui, |ui| scrolled(ui, |ui| held(ui, bench)));
            plot::show(ui, Plot::new((run.result.id(), chart.layer)), chart, bench);
        }
        Err(problem) => placeholder(ui, &wording::capitalized(problem)),
    }
}

/// Says in the pane why there is none.
pub fn run<'a>(ui: &mut Ui, bench: &Workbench<'a>) -> Option<&'a Run> {
    let document = bench.document;
    match document.models.run.get() {
        Some(Ok(run)) => return Some(run),
        Some(Err(problem)) => placeholder(ui, &wording::capitalized(problem)),
        None if document.checking.problem.is_some() => placeholder(ui, "No test has run"),
        None => placeholder(ui, "Waiting for the tests…"),
    }
    None
}

fn subject(run: &Run, bench: &Workbench<'_>) -> String {
    let test = bench
        .document
        .checking
        .checked
        .as_ref()
        .and_then(|checked| checked.test(Some(run.result.id())));
    let manner = if run.result.model.is_some_and(|model| model.tried) { " as tried" } else { "" };
    test.map(|(number, _)| format!("Test {number}{manner}")).unwrap_or_default()
}

fn held(ui: &mut Ui, bench: &mut Workbench<'_>) {
    ui.spacing_mut().item_spacing.y = 0.;
    let pictures = match bench.document.models.held.get() {
        Some(Ok(pictures)) => pictures,
        Some(Err(problem)) => return small_print(ui, wording::capitalized(problem)),
        None => return,
    };
    for picture in pictures {
        let name = format!("POC {}", picture.poc);
        let is_current = picture.reference == Some(ReferenceKind::Current);
        let (brief, whole) = reasons(picture);
        let row = list_row(
            ui,
            is_current,
            RichText::new(name).small(),
            RichText::new(brief).small().weak(),
        );
        if row.on_hover_text(format!("Access unit {}: {whole}", picture.access_unit)).clicked() {
            bench.select(Select::Picture(picture.picture));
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
    let output = picture.awaits_output.then_some(("to output", "it waits to be output"));
    let (brief, whole): (Vec<_>, Vec<_>) = reference.into_iter().chain(output).unzip();
    (wording::list(brief), whole.join(", and "))
}
