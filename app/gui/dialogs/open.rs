//! Asks for a stream, and for its external base layer.

use std::path::PathBuf;

use egui::Ui;
use nalyze_codec::{OpenOptions, TrackId};

use super::path_field::{ChooserAnswer, PathField, PathPurpose};
use super::{Form, FormAnswer};
use crate::gui::command::Command;
use crate::source::Source;

pub struct OpenForm {
    stream: PathField,
    base_layer: PathField,
    init_segment: PathField,
    /// The file that is open, and the track that was chosen of it.
    track: Option<(PathBuf, TrackId)>,
    /// Whether the file chooser's answer is the dialog's.
    follows_chooser: bool,
}

impl OpenForm {
    /// Starts from the stream that is open, so that a base layer can be added to it.
    pub fn new(current: Option<&Source>) -> Self {
        let path = current.and_then(|source| source.paths().first().copied());
        let track = match current {
            Some(Source::File { path, options, .. }) => {
                options.track.map(|track| (path.clone(), track))
            }
            _ => None,
        };
        let empty_field = |label| PathField::new(label, PathPurpose::Read, None);
        Self {
            stream: PathField::new("H.265 stream", PathPurpose::Read, path).focused(),
            base_layer: empty_field("External base layer, raw or Y4M, if it has one"),
            init_segment: empty_field("Initialization segment, for an MP4 fragment that lacks it"),
            track,
            follows_chooser: false,
        }
    }

    fn open_command(&self) -> Option<Command> {
        let path = self.stream.path()?;
        let mut options = OpenOptions::default();
        options.init_segment = self.init_segment.path();
        if let Some((open_path, track)) = &self.track
            && *open_path == path
        {
            options.track = Some(*track);
        }
        Some(Command::Open(Source::File { path, base_layer: self.base_layer.path(), options }))
    }

    /// Brings up the file chooser at once.
    pub fn browsing(ctx: &egui::Context, current: Option<&Source>) -> Self {
        let mut form = Self { follows_chooser: true, ..Self::new(current) };
        form.stream.browse(ctx);
        form
    }
}

impl Form for OpenForm {
    fn title(&self) -> &'static str {
        "Open a stream"
    }

    fn show(&mut self, ui: &mut Ui) -> Option<FormAnswer> {
        let choice = self.stream.show(ui);
        self.base_layer.show(ui);
        self.init_segment.show(ui);
        let choice = choice?;
        let follows_chooser = std::mem::take(&mut self.follows_chooser);
        match choice {
            ChooserAnswer::Picked(_) if follows_chooser => {
                self.open_command().map(FormAnswer::Accept)
            }
            ChooserAnswer::Cancelled if follows_chooser => Some(FormAnswer::Cancel),
            _ => None,
        }
    }

    fn acceptance(&self) -> (&'static str, Option<Command>) {
        ("Open", self.open_command())
    }
}
