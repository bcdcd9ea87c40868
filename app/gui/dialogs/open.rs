//! Asks for a stream, and for its external base layer.

use std::path::PathBuf;

use egui::Ui;
use nalyze_codec::{OpenOptions, TrackId};

use super::path_field::{Choice, PathField, Purpose};
use super::{Answer, Form};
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
        Self {
            stream: PathField::new("H.265 stream", Purpose::Read, path).focused(),
            base_layer: PathField::new(
                "External base layer, raw or Y4M, if it has one",
                Purpose::Read,
                None,
            ),
            init_segment: PathField::new(
                "Initialization segment, for an MP4 fragment that lacks it",
                Purpose::Read,
                None,
            ),
            track: match current {
                Some(Source::File { path, options, .. }) => {
                    options.track.map(|track| (path.clone(), track))
                }
                _ => None,
            },
            follows_chooser: false,
        }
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

    fn show(&mut self, ui: &mut Ui) -> Option<Answer> {
        let choice = self.stream.show(ui);
        self.base_layer.show(ui);
        self.init_segment.show(ui);
        match (choice?, std::mem::take(&mut self.follows_chooser)) {
            (Choice::Picked(_), true) => self.acceptance().1.map(Answer::Accept),
            (Choice::Cancelled, true) => Some(Answer::Cancel),
            _ => None,
        }
    }

    fn acceptance(&self) -> (&'static str, Option<Command>) {
        let source = self.stream.path().map(|path| {
            let mut options = OpenOptions::default();
            options.init_segment = self.init_segment.path();
            options.track =
                self.track.as_ref().filter(|(own, _)| *own == path).map(|&(_, track)| track);
            Source::File { path, base_layer: self.base_layer.path(), options }
        });
        ("Open", source.map(Command::Open))
    }
}
