//! What every view is given.

use crate::gui::camera::Camera;
use crate::gui::command::Command;
use crate::gui::display::DisplayOptions;
use crate::gui::document::Document;
use crate::gui::selection::Select;

/// What a view reads, and the list that takes its commands.
pub struct ViewState<'a> {
    pub document: &'a Document,
    pub display: DisplayOptions,
    pub camera: &'a mut Camera,
    pub commands: &'a mut Vec<Command>,
}

impl ViewState<'_> {
    pub fn select(&mut self, change: Select) {
        self.commands.push(Command::Select(change));
    }
}
