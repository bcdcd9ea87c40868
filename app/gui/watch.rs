//! Notices that an open file has changed.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use std::time::{Duration, SystemTime};

/// Polling works on network file systems too, and follows a file that is replaced by another.
const INTERVAL: Duration = Duration::from_millis(500);

/// Watches until it is dropped. It wakes the window only for a change.
pub struct FileWatch {
    has_changed: Arc<AtomicBool>,
}

#[derive(Clone, PartialEq)]
struct FileStamp {
    size_bytes: u64,
    modified: Option<SystemTime>,
}

impl FileWatch {
    pub fn new(ctx: &egui::Context, paths: &[&Path]) -> Self {
        let has_changed = Arc::new(AtomicBool::new(false));
        if !paths.is_empty() {
            let ctx = ctx.clone();
            let flag = Arc::downgrade(&has_changed);
            let paths: Vec<PathBuf> = paths.iter().map(PathBuf::from).collect();
            let opened = stamps(&paths);
            std::thread::spawn(move || poll(&ctx, &paths, opened, &flag));
        }
        Self { has_changed }
    }

    /// True once for each change.
    pub fn take_change(&self) -> bool {
        self.has_changed.swap(false, Relaxed)
    }
}

/// Runs for as long as `flag` lives. `known` is the state of the files that the window has read.
fn poll(
    ctx: &egui::Context,
    paths: &[PathBuf],
    mut known: Option<Vec<FileStamp>>,
    flag: &Weak<AtomicBool>,
) {
    let mut before = known.clone();
    loop {
        std::thread::sleep(INTERVAL);
        let Some(has_changed) = flag.upgrade() else { return };
        let now = stamps(paths);
        // A file that is missing or still growing is left until it has stopped changing.
        if now.is_some() && now == before && now != known {
            known.clone_from(&now);
            has_changed.store(true, Relaxed);
            ctx.request_repaint();
        }
        before = now;
    }
}

/// `None` unless all are regular files.
fn stamps(paths: &[PathBuf]) -> Option<Vec<FileStamp>> {
    let mut stamps = Vec::new();
    for path in paths {
        let file = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        stamps.push(FileStamp { size_bytes: file.len(), modified: file.modified().ok() });
    }
    Some(stamps)
}
