//! Notices that an open file has changed.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, SystemTime};

/// Polling works on network file systems too, and follows a file that is replaced by another.
const INTERVAL: Duration = Duration::from_millis(500);

/// Watches until it is dropped. It wakes the window only for a change.
pub struct Watch(Arc<AtomicBool>);

impl Watch {
    pub fn new(ctx: &egui::Context, paths: &[&Path]) -> Self {
        let changed = Arc::new(AtomicBool::new(false));
        let ctx = ctx.clone();
        let flag = Arc::downgrade(&changed);
        let paths: Vec<PathBuf> = paths.iter().map(PathBuf::from).collect();
        if !paths.is_empty() {
            let mut known = stamps(&paths);
            std::thread::spawn(move || {
                let mut before = known.clone();
                loop {
                    std::thread::sleep(INTERVAL);
                    let (Some(flag), now) = (flag.upgrade(), stamps(&paths)) else { return };
                    // A file that is missing or still growing is left until it has come to rest.
                    if now.is_some() && now == before && now != known {
                        known.clone_from(&now);
                        flag.store(true, Relaxed);
                        ctx.request_repaint();
                    }
                    before = now;
                }
            });
        }
        Self(changed)
    }

    /// True once for each change.
    pub fn take_change(&self) -> bool {
        self.0.swap(false, Relaxed)
    }
}

fn stamps(paths: &[PathBuf]) -> Option<Vec<(u64, Option<SystemTime>)>> {
    let regular = |path| fs::metadata(path).ok().filter(fs::Metadata::is_file);
    paths.iter().map(|path| regular(path).map(|file| (file.len(), file.modified().ok()))).collect()
}
