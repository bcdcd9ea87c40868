//! Asks what to compare the selected layer with.

use egui::Ui;
use nalyze_codec::LayerId;

use super::path_field::{PathField, Purpose};
use super::raw_format::RawFormatFields;
use super::{Answer, Form};
use crate::gui::command::Command;
use crate::gui::document::{Document, Other};
use crate::video;

pub struct CompareForm {
    layer: LayerId,
    file: PathField,
    raw: RawFormatFields,
}

impl CompareForm {
    pub fn new(document: &Document) -> Self {
        let before = document.comparing.compared().map(|compared| compared.path.as_path());
        Self {
            layer: document.selection.layer,
            file: PathField::new(
                "A stream, a .y4m file, or raw video named .yuv",
                Purpose::Read,
                before,
            )
            .focused(),
            raw: RawFormatFields::new(
                document.selection.picture.map(|picture| video::raw_format(&picture.format)),
            ),
        }
    }
}

impl Form for CompareForm {
    fn title(&self) -> &'static str {
        "Compare with another file"
    }

    fn show(&mut self, ui: &mut Ui) -> Option<Answer> {
        self.file.show(ui);
        self.raw.show(ui, self.file.path().as_deref());
        ui.weak(format!(
            "The pictures of layer {} are held against it in output order.",
            self.layer
        ));
        None
    }

    fn acceptance(&self) -> (&'static str, Option<Command>) {
        let other = self
            .file
            .path()
            .and_then(|path| Some(Other { raw: self.raw.format_of(&path).ok()?, path }));
        ("Start", other.map(Command::Compare))
    }
}
