//! The bars around the panes: a notice, and the status.

use std::time::Duration;

use egui::{ProgressBar, RichText, Sides, Ui};

use super::command::Command;
use super::document::Document;
use super::job::Activity;
use super::theme;
use super::views::widgets::command_button;
use crate::wording;

/// How something that the user asked for has ended.
pub enum Notice {
    Success(String),
    Failure(String),
}

pub fn notice(ui: &mut Ui, notice: &Notice, commands: &mut Vec<Command>) {
    let palette = theme::palette(ui.visuals());
    let text = match notice {
        Notice::Success(text) => RichText::new(text).color(palette.good),
        Notice::Failure(text) => RichText::new(text).color(palette.bad),
    };
    let dismiss = |ui: &mut Ui| command_button(ui, "Dismiss", Command::DismissNotice, commands);
    Sides::new().shrink_left().wrap().show(ui, |ui| ui.label(text), dismiss);
}

pub fn status(ui: &mut Ui, document: Option<&Document>, activities: &[&Activity]) {
    /// Quicker work would only make the bar flicker.
    const NOTICEABLE: Duration = Duration::from_millis(150);

    if !activities.is_empty() {
        ui.ctx().request_repaint_after(NOTICEABLE);
    }
    let about = |ui: &mut Ui| {
        if let Some(document) = document {
            ui.weak(format!(
                "{}: {}",
                wording::printable(document.stream.name()),
                wording::stream_size(&document.info)
            ));
        }
    };
    Sides::new().shrink_left().truncate().show(ui, about, |ui| {
        for activity in activities.iter().filter(|activity| activity.age() > NOTICEABLE) {
            if let Some(progress) = &activity.progress {
                if ui.small_button("Cancel").clicked() {
                    progress.cancel();
                }
                let fill = theme::palette(ui.visuals()).accent.into();
                ui.add(
                    ProgressBar::new(progress.fraction())
                        .desired_width(120.)
                        .desired_height(8.)
                        .fill(fill),
                );
            }
            ui.label(format!("{}…", activity.label));
        }
    });
}
