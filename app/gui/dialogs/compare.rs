//! Asks what to compare the selected layer with.

use egui::Ui;
use nalyze_codec::LayerId;
use nalyze_codec::video::raw_format;

use super::path_field::{PathField, PathPurpose};
use super::raw_format::RawFormatFields;
use super::{Form, FormAnswer};
use crate::gui::command::{Command, ReferenceFile};
use crate::gui::document::Document;

pub struct CompareForm {
    layer: LayerId,
    file: PathField,
    raw: RawFormatFields,
}

impl CompareForm {
    pub fn new(document: &Document) -> Self {
        const LABEL: &str = "A stream, a .y4m file, or raw video named .yuv";
        let before = document.comparing.compared().map(|compared| compared.path.as_path());
        let format = document.selection.picture.map(|picture| raw_format(&picture.format));
        Self {
            layer: document.selection.layer,
            file: PathField::new(LABEL, PathPurpose::Read, before).focused(),
            raw: RawFormatFields::new(format),
        }
    }

    fn reference(&self) -> Option<ReferenceFile> {
        let path = self.file.path()?;
        let raw = self.raw.format_of(&path).ok()?;
        Some(ReferenceFile { path, raw })
    }
}

impl Form for CompareForm {
    fn title(&self) -> &'static str {
        "Compare with another file"
    }

    fn show(&mut self, ui: &mut Ui) -> Option<FormAnswer> {
        self.file.show(ui);
        self.raw.show(ui, self.file.path().as_deref());
        let layer = self.layer;
        ui.weak(format!("The pictures of layer {layer} are compared with it in output order."));
        None
    }

    fn acceptance(&self) -> (&'static str, Option<Command>) {
        ("Start", self.reference().map(Command::Compare))
    }
}
