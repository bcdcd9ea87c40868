//! What the window shows while no stream is open, and while a file is dragged over it.

use egui::{Align2, LayerId, Order, TextStyle, Ui};

use crate::gui::command::{Command, Dialog};
use crate::gui::theme::TOKENS;
use crate::gui::widgets::{command_button, placeholder};
use crate::source::Source;

pub fn start(ui: &mut Ui, is_opening: bool, commands: &mut Vec<Command>) {
    if is_opening {
        return placeholder(ui, "Reading the stream…");
    }
    ui.vertical_centered(|ui| {
        ui.spacing_mut().item_spacing.y = TOKENS.gap;
        ui.add_space(ui.available_height() * 0.35);
        ui.heading("No stream is open");
        ui.weak("Drop an H.265 file on this window, or");
        command_button(ui, "Choose a file…", Command::Show(Dialog::Open), commands);
        command_button(ui, "See the sample", Command::Open(Source::Sample), commands);
        let open_failing = Command::Open(Source::FailingSample);
        command_button(ui, "See the failing sample", open_failing, commands);
    });
}

pub fn drop_hint(ctx: &egui::Context) {
    if ctx.input(|input| input.raw.hovered_files.is_empty()) {
        return;
    }
    let painter = ctx.layer_painter(LayerId::new(Order::Foreground, egui::Id::unique("drop hint")));
    let area = ctx.content_rect();
    let style = ctx.global_style();
    painter.rect_filled(area, 0., style.visuals.panel_fill.gamma_multiply(0.85));
    let font = TextStyle::Heading.resolve(&style);
    let ink = style.visuals.text_color();
    painter.text(area.center(), Align2::CENTER_CENTER, "Drop to open", font, ink);
}
