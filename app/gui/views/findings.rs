//! The findings, with filters. A click on one selects its test, its picture and its syntax element.

use std::collections::BTreeSet;
use std::fmt::Display;

use egui::{ComboBox, RichText, Ui};
use nalyze_codec::{Finding, LayerId, RuleId, Severity};

use super::ViewState;
use crate::gui::command::Command;
use crate::gui::document::LocatedFinding;
use crate::gui::theme;
use crate::gui::widgets::{
    badge, clickable_row, placeholder, remembered, rows, scrolled, small_print,
};
use crate::wording;

#[derive(Clone, Default)]
struct FindingFilter {
    severity: Option<Severity>,
    rule: Option<RuleId>,
    layer: Option<LayerId>,
}

impl FindingFilter {
    fn admits(&self, finding: &Finding) -> bool {
        self.severity.is_none_or(|severity| severity == finding.severity)
            && self.rule.as_ref().is_none_or(|rule| *rule == finding.rule)
            && self.layer.is_none_or(|layer| Some(layer) == finding.layer)
    }
}

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    let checking = &state.document.checking;
    let findings = checking.findings();
    if findings.is_empty() {
        let is_final = checking.checked.as_ref().is_some_and(|checked| !checked.headers_only);
        return placeholder(ui, if is_final { "No findings" } else { "No findings so far" });
    }

    let filter = remembered(ui, "filter", |ui, filter: &mut FindingFilter| {
        ui.horizontal_wrapped(|ui| filter_choosers(ui, filter, findings));
        filter.clone()
    });
    let admitted: Vec<usize> =
        (0..findings.len()).filter(|&number| filter.admits(&findings[number].finding)).collect();
    if admitted.is_empty() {
        return placeholder(ui, "No finding passes these filters");
    }

    scrolled(ui, |ui| {
        rows(ui, &admitted, |ui, &number| {
            let is_selected = state.document.selection.finding == Some(number);
            if clickable_row(ui, is_selected, |ui| entry(ui, &findings[number])).clicked() {
                state.commands.push(Command::GoToFinding(number));
            }
        });
    });
}

fn entry(ui: &mut Ui, located: &LocatedFinding) {
    let finding = &located.finding;
    let colour = theme::palette(ui.visuals()).of_severity(finding.severity);
    ui.horizontal_wrapped(|ui| {
        badge(ui, finding.severity.to_string(), colour);
        ui.label(RichText::new(finding.rule.as_str()).monospace());
    });
    ui.label(&finding.message);
    if let Some(cause) = cause(finding) {
        ui.label(RichText::new(cause).small());
    }
    small_print(ui, finding.impact.as_ref());
    small_print(ui, &located.place);
}

/// The rule, the message and the cause, for the other views.
pub fn summary(finding: &Finding) -> String {
    let text = format!("{}: {}", finding.rule, finding.message);
    match cause(finding) {
        Some(cause) => format!("{text} {cause}"),
        None => text,
    }
}

/// "Follows from reference.missing at access unit 4, layer 0."
fn cause(finding: &Finding) -> Option<String> {
    let cause = finding.cause.as_ref()?;
    Some(format!("Follows from {}.", wording::cause(cause)))
}

fn filter_choosers(ui: &mut Ui, filter: &mut FindingFilter, findings: &[LocatedFinding]) {
    let all = || findings.iter().map(|located| &located.finding);
    chooser(ui, "Severity", "", &mut filter.severity, all().map(|finding| finding.severity));
    chooser(ui, "Rule", "", &mut filter.rule, all().map(|finding| finding.rule.clone()));
    chooser(ui, "Layer", "Layer ", &mut filter.layer, all().filter_map(|finding| finding.layer));
}

/// Closed, it shows its name, or the chosen value after `prefix`.
fn chooser<T: Ord + Display>(
    ui: &mut Ui,
    name: &str,
    prefix: &str,
    chosen: &mut Option<T>,
    values: impl Iterator<Item = T>,
) {
    let text = match chosen {
        Some(value) => format!("{prefix}{value}"),
        None => name.to_owned(),
    };
    let menu = ComboBox::from_id_salt(name).width(0.).selected_text(text).show_ui(ui, |ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        ui.selectable_value(chosen, None, "All");
        for value in values.collect::<BTreeSet<T>>() {
            let label = value.to_string();
            ui.selectable_value(chosen, Some(value), label);
        }
    });
    menu.response.accessible_name(format!("Filter by {}", name.to_lowercase()));
}
