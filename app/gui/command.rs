//! Everything that the user can ask of the window.

use std::path::PathBuf;

use nalyze_codec::SourceFormat;

use super::camera::Zoom;
use super::display::Adjust;
use super::pane::Pane;
use super::product::Product;
use super::selection::Select;
use super::settings::Theme;
use crate::encoding::Recipe;
use crate::report::ReportFormat;
use crate::source::Source;

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Open(Source),
    /// Opens the same files again, and keeps the selection.
    Reload,
    Show(Dialog),
    Export {
        product: Product,
        path: PathBuf,
    },
    Select(Select),
    /// Selects the test, the picture and the syntax element of a finding, by its number in the
    /// list.
    GoToFinding(usize),
    NextFinding,
    /// Selects the next syntax element that this text describes.
    Find(String),
    /// Brings a pane to the front.
    Reveal(Pane),
    Zoom(Zoom),
    Adjust(Adjust),
    /// Chooses what the statistics are taken over.
    Count(StatisticsScope),
    Compare(ReferenceFile),
    /// Writes the stream to this path, and opens it.
    Encode(Box<Recipe>, PathBuf),
    /// Restarts the work that was cancelled or has failed.
    Retry,
    Prefer(Preference),
    ResetLayout,
    DismissNotice,
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialog {
    /// The system's file chooser, or where there is none, the same as `OpenByPath`.
    Open,
    OpenByPath,
    Export(Product),
    Compare,
    Encode,
    Help,
}

/// What the statistics are taken over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum StatisticsScope {
    #[default]
    Picture,
    Layer,
}

/// The file to compare with.
#[derive(Clone, Debug, PartialEq)]
pub struct ReferenceFile {
    pub path: PathBuf,
    /// That of raw video, if it is not the layer's own.
    pub raw: Option<SourceFormat>,
}

/// A change of the settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preference {
    Theme(Theme),
    ScalePercent(u16),
    Reloading(bool),
    PictureCacheMib(u32),
    NoRecentFiles,
}

impl Command {
    pub const EXPORT: Self = Self::Show(Dialog::Export(Product::Report(ReportFormat::Html)));
    pub const FIRST: Self = Self::Select(Select::Position(0));
    pub const PREVIOUS: Self = Self::Select(Select::Step(-1));
    pub const NEXT: Self = Self::Select(Select::Step(1));
    pub const LAST: Self = Self::Select(Select::Position(usize::MAX));
}
