//! A path that can be typed, or picked with the system's file chooser.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::text::{CCursor, CCursorRange};
use egui::{Sides, TextEdit, Ui};
use rfd::AsyncFileDialog;

use crate::gui::job::BackgroundJob;

/// With no desktop portal, rfd answers as it does to Cancel. Only the time tells them apart: no
/// person is this quick.
const QUICKEST_CANCEL: Duration = Duration::from_millis(700);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PathPurpose {
    Read,
    Write,
}

/// What the file chooser answered.
pub enum ChooserAnswer {
    Picked(PathBuf),
    Cancelled,
    NoChooser,
}

pub struct PathField {
    label: &'static str,
    purpose: PathPurpose,
    text: String,
    /// The path that `text` was made from, which need not be Unicode.
    exact: PathBuf,
    wants_focus: bool,
    lacks_chooser: bool,
    chooser: BackgroundJob<ChooserAnswer>,
}

impl PathField {
    pub fn new(label: &'static str, purpose: PathPurpose, path: Option<&Path>) -> Self {
        let exact = path.map(Path::to_owned).unwrap_or_default();
        Self {
            label,
            purpose,
            text: exact.to_string_lossy().into_owned(),
            exact,
            wants_focus: false,
            lacks_chooser: false,
            chooser: BackgroundJob::default(),
        }
    }

    /// Takes the keyboard when it appears, with its text selected, so that typing replaces it.
    pub fn focused(self) -> Self {
        Self { wants_focus: true, ..self }
    }

    pub fn set(&mut self, path: PathBuf) {
        self.text = path.to_string_lossy().into_owned();
        self.exact = path;
    }

    /// Forgives what comes with a pasted path: spaces and quotes around it, and `~` for the home
    /// folder.
    pub fn path(&self) -> Option<PathBuf> {
        let typed = Path::new(self.text.trim().trim_matches(['"', '\'']));
        let is_unedited = self.text == self.exact.to_string_lossy();
        let path = if is_unedited {
            self.exact.clone()
        } else if let Ok(rest) = typed.strip_prefix("~")
            && let Some(home) = std::env::home_dir()
        {
            home.join(rest)
        } else {
            typed.to_owned()
        };
        (!path.as_os_str().is_empty()).then_some(path)
    }

    pub fn browse(&mut self, ctx: &egui::Context) {
        let mut dialog = AsyncFileDialog::new().set_title(self.label);
        let current =
            self.path().and_then(|path| std::path::absolute(path).ok()).unwrap_or_default();
        if let Some(folder) = current.parent() {
            dialog = dialog.set_directory(folder);
        }
        // Made here, as some systems want that of the UI thread, and awaited on another.
        let answer: std::pin::Pin<Box<dyn Future<Output = _> + Send>> = match self.purpose {
            PathPurpose::Read => Box::pin(dialog.pick_file()),
            PathPurpose::Write => {
                let name = current.file_name().unwrap_or_default().to_string_lossy();
                Box::pin(dialog.set_file_name(name).save_file())
            }
        };
        let asked = Instant::now();
        self.chooser.start_unmeasured(ctx, "Choosing", move || {
            Ok(match pollster::block_on(answer) {
                Some(file) => ChooserAnswer::Picked(file.path().to_owned()),
                None if asked.elapsed() < QUICKEST_CANCEL => ChooserAnswer::NoChooser,
                None => ChooserAnswer::Cancelled,
            })
        });
    }

    /// Gives the file chooser's answer in the frame in which it comes. A picked path is then in the
    /// field.
    pub fn show(&mut self, ui: &mut Ui) -> Option<ChooserAnswer> {
        let choice = self.chooser.take().map(|outcome| outcome.unwrap_or(ChooserAnswer::NoChooser));
        match &choice {
            Some(ChooserAnswer::Picked(path)) => self.set(path.clone()),
            Some(ChooserAnswer::NoChooser) => {
                self.lacks_chooser = true;
                self.wants_focus = true;
            }
            _ => {}
        }
        let label = ui.label(self.label);
        let may_browse = self.chooser.activity().is_none();
        let (_, browse) = Sides::new().shrink_left().show(
            ui,
            |ui| self.edit(ui).labelled_by(label.id),
            |ui| ui.add_enabled(may_browse, egui::Button::new("Browse…")).clicked(),
        );
        if browse {
            self.browse(ui.ctx());
        }
        if self.lacks_chooser {
            ui.weak("This desktop offers no file chooser. Type or paste the path.");
        }
        choice
    }

    fn edit(&mut self, ui: &mut Ui) -> egui::Response {
        let mut output = TextEdit::singleline(&mut self.text).desired_width(f32::INFINITY).show(ui);
        let response = output.response.response;
        // The first pass over a dialog only measures it, and its widgets cannot keep the focus.
        if !ui.is_sizing_pass() && std::mem::take(&mut self.wants_focus) {
            response.request_focus();
            let all = CCursorRange::two(CCursor::new(0), CCursor::new(self.text.chars().count()));
            output.state.cursor.set_char_range(Some(all));
            output.state.store(ui.ctx(), response.id);
        }
        response
    }
}

/// Warns that saving would replace a file. It asks the file system once a path, not once a frame.
#[derive(Default)]
pub struct ExistingFileWarning {
    path: Option<PathBuf>,
    pub exists: bool,
}

impl ExistingFileWarning {
    /// Gives whether the path is another than last time.
    pub fn look_up(&mut self, path: Option<PathBuf>) -> bool {
        if path == self.path {
            return false;
        }
        self.exists = path.as_deref().is_some_and(Path::is_file);
        self.path = path;
        true
    }

    pub fn show(&self, ui: &mut Ui) {
        if self.exists {
            ui.colored_label(ui.visuals().warn_fg_color, "A file of this name exists.");
        }
    }
}
