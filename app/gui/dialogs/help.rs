//! The sheet of keys and gestures.

use egui::{Grid, RichText, ScrollArea, Ui};

use super::{Form, FormAnswer};
use crate::gui::command::Command;
use crate::gui::shortcuts::Shortcut;
use crate::gui::theme;

const GESTURES: [(&str, &str); 4] = [
    ("Wheel", "Zoom a picture or a plot"),
    ("Drag", "Pan"),
    ("Double click", "Show all"),
    ("Drag a tab", "Dock a pane"),
];

pub struct HelpSheet;

impl Form for HelpSheet {
    fn title(&self) -> &'static str {
        concat!("Keys of nalyze ", env!("CARGO_PKG_VERSION"))
    }

    fn show(&mut self, ui: &mut Ui) -> Option<FormAnswer> {
        let mut entries = Vec::new();
        for shortcut in Shortcut::listed() {
            entries.push((shortcut.name(ui.ctx()), shortcut.effect));
        }
        for (gesture, effect) in GESTURES {
            entries.push((gesture.to_owned(), effect));
        }

        let (left, right) = entries.split_at(entries.len().div_ceil(2));
        let accent = theme::palette(ui.visuals()).accent;
        let height = ui.ctx().content_rect().height() * 0.7;
        ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
            Grid::new("keys").spacing([28., 4.]).show(ui, |ui| {
                for (row, entry) in left.iter().enumerate() {
                    for (key, effect) in std::iter::once(entry).chain(right.get(row)) {
                        ui.label(RichText::new(key).color(accent));
                        ui.label(*effect);
                    }
                    ui.end_row();
                }
            });
        });
        None
    }

    fn acceptance(&self) -> (&'static str, Option<Command>) {
        ("Close", None)
    }

    fn asks(&self) -> bool {
        false
    }
}
