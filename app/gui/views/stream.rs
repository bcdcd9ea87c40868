//! The layers and sets of the stream, as `nalyze info` lists them.

use egui::{Label, RichText, Ui, vec2};

use super::ViewState;
use crate::gui::theme::{self, TOKENS};
use crate::gui::widgets::{rows, scrolled};
use crate::wording;

const NAME_WIDTH: f32 = 88.;

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    scrolled(ui, |ui| {
        rows(ui, &wording::stream_facts(&state.document.info), |ui, (title, facts)| {
            ui.label(RichText::new(title).color(theme::palette(ui.visuals()).accent));
            rows(ui, facts, |ui, (name, value)| {
                ui.horizontal_top(|ui| {
                    ui.allocate_ui(vec2(NAME_WIDTH, 0.), |ui| {
                        ui.set_min_width(NAME_WIDTH);
                        ui.weak(name.as_ref());
                    });
                    ui.add(Label::new(value).wrap());
                });
            });
            ui.add_space(TOKENS.gap);
        });
    });
}
