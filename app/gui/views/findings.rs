//! The findings, with filters. A click on one selects its test, its picture and its syntax element.

use std::collections::BTreeSet;
use std::fmt::Display;

use egui::{ComboBox, RichText, Ui};
use nalyze_codec::{Finding, LayerId, RuleId, Severity};

use super::Workbench;
use super::widgets::{badge, clickable_row, placeholder, remembered, rows, scrolled, small_print};
use crate::gui::command::Command;
use crate::gui::theme;

#[derive(Clone, Default)]
struct Filter {
    severity: Option<Severity>,
    rule: Option<RuleId>,
    layer: Option<LayerId>,
}

impl Filter {
    fn admits(&self, finding: &Finding) -> bool {
        self.severity.is_none_or(|severity| severity == finding.severity)
            && self.rule.as_ref().is_none_or(|rule| *rule == finding.rule)
            && self.layer.is_none_or(|layer| Some(layer) == finding.layer)
    }
}

pub fn show(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let checking = &bench.document.checking;
    let Some(checked) = checking.checked.as_ref().filter(|checked| !checked.findings.is_empty())
    else {
        let is_final = checking.checked.as_ref().is_some_and(|checked| !checked.headers_only);
        return placeholder(ui, if is_final { "No findings" } else { "No findings so far" });
    };
    let all = || checked.findings.iter().map(|(listed, _)| &listed.finding);
    let filter = remembered(ui, "filter", |ui, filter: &mut Filter| {
        ui.horizontal_wrapped(|ui| {
            chooser(ui, "Severity", &mut filter.severity, all().map(|finding| finding.severity));
            chooser(ui, "Rule", &mut filter.rule, all().map(|finding| finding.rule.clone()));
            chooser(ui, "Layer", &mut filter.layer, all().filter_map(|finding| finding.layer));
        });
        filter.clone()
    });
    let admitted: Vec<usize> =
        all().enumerate().filter(|(_, it)| filter.admits(it)).map(|(at, _)| at).collect();
    if admitted.is_empty() {
        return placeholder(ui, "No finding passes these filters");
    }
    scrolled(ui, |ui| {
        rows(ui, &admitted, |ui, &number| {
            let (listed, _) = &checked.findings[number];
            let finding = &listed.finding;
            let row = clickable_row(ui, bench.document.selection.finding == Some(number), |ui| {
                ui.horizontal_wrapped(|ui| {
                    badge(
                        ui,
                        finding.severity.to_string(),
                        theme::palette(ui.visuals()).of_severity(finding.severity),
                    );
                    ui.label(RichText::new(finding.rule.as_str()).monospace());
                });
                ui.label(&finding.message);
                small_print(ui, finding.impact.as_ref());
                small_print(ui, listed.place());
            });
            if row.clicked() {
                bench.commands.push(Command::GoToFinding(number));
            }
        });
    });
}

fn chooser<T: Ord + Display>(
    ui: &mut Ui,
    name: &str,
    chosen: &mut Option<T>,
    values: impl Iterator<Item = T>,
) {
    let text = match chosen {
        Some(value) if name == "Layer" => format!("{name} {value}"),
        Some(value) => value.to_string(),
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
