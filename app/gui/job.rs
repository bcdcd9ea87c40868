//! Work that runs off the UI thread.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use nalyze_codec::Progress;

use crate::wording;

/// What a job gave, or a line that says why it gave nothing.
pub type JobOutcome<T> = Result<T, String>;

/// A place for one piece of work at a time. Starting another, or dropping the job, cancels the one
/// before.
pub struct BackgroundJob<T> {
    running: Option<(Activity, Receiver<Result<T>>)>,
}

/// Running work, as the status bar shows it.
pub struct Activity {
    pub label: &'static str,
    /// `None` for work that can be neither measured nor stopped.
    pub progress: Option<Progress>,
    started: Instant,
}

impl Activity {
    pub fn age(&self) -> Duration {
        self.started.elapsed()
    }
}

impl Drop for Activity {
    fn drop(&mut self) {
        if let Some(progress) = &self.progress {
            progress.cancel();
        }
    }
}

impl<T> Default for BackgroundJob<T> {
    fn default() -> Self {
        Self { running: None }
    }
}

impl<T: Send + 'static> BackgroundJob<T> {
    pub fn start(
        &mut self,
        ctx: &egui::Context,
        label: &'static str,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    ) {
        let progress = Progress::default();
        self.spawn(ctx, label, Some(progress.clone()), move || work(&progress));
    }

    /// The same for work that reports no progress.
    pub fn start_unmeasured(
        &mut self,
        ctx: &egui::Context,
        label: &'static str,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) {
        self.spawn(ctx, label, None, work);
    }

    fn spawn(
        &mut self,
        ctx: &egui::Context,
        label: &'static str,
        progress: Option<Progress>,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) {
        let (sender, receiver) = mpsc::channel();
        let ctx = ctx.clone();
        std::thread::spawn(move || {
            let result = panic::catch_unwind(AssertUnwindSafe(work))
                .unwrap_or_else(|_| Err(anyhow!("an internal error stopped the work")));
            // Nobody listens to work that has been replaced.
            let _ = sender.send(result);
            ctx.request_repaint();
        });
        self.running = Some((Activity { label, progress, started: Instant::now() }, receiver));
    }

    /// Gives the outcome once, when the work has ended.
    pub fn take(&mut self) -> Option<JobOutcome<T>> {
        let (_, receiver) = self.running.as_ref()?;
        let result = match receiver.try_recv() {
            Ok(result) => result,
            Err(TryRecvError::Empty) => return None,
            Err(error) => Err(error.into()),
        };
        self.running = None;
        Some(result.map_err(|error| wording::error_line(&error)))
    }

    pub fn activity(&self) -> Option<&Activity> {
        self.running.as_ref().map(|(activity, _)| activity)
    }
}
