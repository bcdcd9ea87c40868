//! What the window remembers from one run to the next, as RON.

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use egui::ThemePreference;
use serde::{Deserialize, Serialize};

use super::arrangement::Arrangement;
use crate::output::Destination;
use crate::wording;

const VERSION: u32 = 1;
const MAX_RECENT_FILES: usize = 10;
const MAX_FILE_BYTES: u64 = 1 << 20;
const BYTE_ORDER_MARK: char = '\u{feff}';

/// A field that a file lacks has its default, so a new field needs no new version.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    version: u32,
    pub theme: Theme,
    /// The size of text and controls, on top of the display's own scale.
    pub scale_percent: u16,
    pub reloads_changed_file: bool,
    /// The most memory that decoded pictures are kept in.
    pub picture_cache_mib: u32,
    /// The latest first.
    pub recent_files: Vec<PathBuf>,
    pub layout: Arrangement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Theme {
    System,
    Dark,
    Light,
}

impl From<Theme> for ThemePreference {
    fn from(theme: Theme) -> Self {
        match theme {
            Theme::System => Self::System,
            Theme::Dark => Self::Dark,
            Theme::Light => Self::Light,
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            version: VERSION,
            theme: Theme::System,
            scale_percent: 100,
            reloads_changed_file: true,
            picture_cache_mib: (nalyze_codec::PictureBrowser::DEFAULT_BUDGET_BYTES >> 20) as u32,
            recent_files: Vec::new(),
            layout: Arrangement::default(),
        }
    }
}

impl Settings {
    pub const SCALES_PERCENT: [u16; 5] = [80, 100, 125, 150, 200];

    /// `NALYZE_SETTINGS`, or else a file in the system's folder for settings.
    pub fn usual_path() -> Option<PathBuf> {
        let named = std::env::var_os("NALYZE_SETTINGS").filter(|path| !path.is_empty());
        named
            .map(PathBuf::from)
            .or_else(|| Some(dirs::config_dir()?.join("nalyze").join("settings.ron")))
    }

    /// Puts a file at the head of the recent files.
    pub fn remember(&mut self, path: &Path) {
        let Ok(path) = std::path::absolute(path) else { return };
        // RON holds only Unicode.
        if path.to_str().is_none() {
            return;
        }
        self.recent_files.retain(|known| *known != path);
        self.recent_files.insert(0, path);
        self.recent_files.truncate(MAX_RECENT_FILES);
    }

    /// A missing file gives the defaults.
    fn read(path: &Path) -> Result<Self> {
        let file = match File::open(path) {
            Ok(file) => file,
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Self::default()),
            Err(error) => return Err(error.into()),
        };
        let mut bytes = Vec::new();
        file.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
        Self::parse(&bytes)
    }

    fn parse(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Head {
            version: u32,
        }
        let text = str::from_utf8(bytes).ok().context("it is not UTF-8 text")?;
        let text = text.trim_start_matches(BYTE_ORDER_MARK);
        // The version is read alone, since the other fields of another version may not parse.
        let Head { version } = ron::from_str(text)?;
        ensure!(
            version == VERSION,
            "it is of version {version}, and this program reads version {VERSION}"
        );
        let mut settings: Self = ron::from_str(text)?;
        let [least, .., most] = Self::SCALES_PERCENT;
        ensure!(
            (least..=most).contains(&settings.scale_percent),
            "scale_percent is not from {least} to {most}"
        );
        settings.layout.validate()?;
        settings.recent_files.truncate(MAX_RECENT_FILES);
        Ok(settings)
    }
}

/// The file of the settings, and what it holds.
pub struct SettingsFile {
    path: PathBuf,
    saved: Settings,
}

impl SettingsFile {
    /// A file that cannot be used is set aside for the defaults, and a sentence says so.
    pub fn open(path: PathBuf) -> (Self, Option<String>) {
        let error = match Settings::read(&path) {
            Ok(saved) => return (Self { path, saved }, None),
            Err(error) => wording::error_line(&error),
        };
        let name = path.display();
        let mut notice =
            format!("The default settings are in use, as {name} cannot be read: {error}.");
        let aside = path.with_added_extension("unused");
        if path.is_file() && fs::rename(&path, &aside).is_ok() {
            notice += &format!(" It is kept as {}.", aside.display());
        }
        (Self { path, saved: Settings::default() }, Some(wording::printable(&notice)))
    }

    pub fn settings(&self) -> &Settings {
        &self.saved
    }

    /// Writes the file if the settings have changed. A failed write is not tried again.
    pub fn save(&mut self, settings: &Settings) -> Result<()> {
        if self.saved == *settings {
            return Ok(());
        }
        self.saved = settings.clone();
        if let Some(folder) = self.path.parent() {
            fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
        }
        let mut output = Destination::create(&self.path, &[])?;
        let style = ron::ser::PrettyConfig::default().depth_limit(3);
        writeln!(output, "{}", ron::ser::to_string_pretty(settings, style)?)?;
        output.finish()
    }
}
