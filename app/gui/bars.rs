//! The bars around the panes: a notice, and the status.

use std::time::Duration;

use egui::{ProgressBar, RichText, Sides, Ui};

use super::command::Command;
use super::document::Document;
use super::job::Activity;
use super::notice::Notice;
use super::theme;
use super::widgets::command_button;
use crate::wording;

pub fn notice(ui: &mut Ui, notice: &Notice, commands: &mut Vec<Command>) {
    let palette = theme::palette(ui.visuals());
    let text = match notice {
        Notice::Success(text) => RichText::new(text).color(palette.good),
        Notice::Failure(text) => RichText::new(text).color(palette.bad),
    };
    let dismiss = |ui: &mut Ui| command_button(ui, "Dismiss", Command::DismissNotice, commands);
    Sides::new().shrink_left().wrap().show(ui, |ui| ui.label(text), dismiss);
}

/// Quicker work would only make the status bar flicker.
const NOTICEABLE: Duration = Duration::from_millis(150);

pub fn status(ui: &mut Ui, document: Option<&Document>, activities: &[&Activity]) {
    if !activities.is_empty() {
        ui.ctx().request_repaint_after(NOTICEABLE);
    }
    let file = |ui: &mut Ui| {
        if let Some(document) = document {
            let name = wording::printable(document.stream.name());
            ui.weak(format!("{name}: {}", wording::stream_size(&document.info)));
        }
    };
    Sides::new().shrink_left().truncate().show(ui, file, |ui| {
        for activity in activities {
            if activity.age() > NOTICEABLE {
                show_activity(ui, activity);
            }
        }
    });
}

/// From right to left.
fn show_activity(ui: &mut Ui, activity: &Activity) {
    if let Some(progress) = &activity.progress {
        if ui.small_button("Cancel").clicked() {
            progress.cancel();
        }
        let fill = theme::palette(ui.visuals()).accent.into();
        let bar = ProgressBar::new(progress.fraction()).desired_width(120.).desired_height(8.);
        ui.add(bar.fill(fill));
    }
    ui.label(format!("{}…", activity.label));
}
