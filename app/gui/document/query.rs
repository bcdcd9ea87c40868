//! A result that follows the selection, and is worked out only while a view shows it.

use std::cell::Cell;

use anyhow::Result;

use crate::gui::job::{Activity, BackgroundJob, JobOutcome};

/// Work runs to its end before the next starts, so a dragged slider gives results on its way and
/// leaves no queue.
pub struct Query<Key, T> {
    label: &'static str,
    job: BackgroundJob<T>,
    asked: Option<Key>,
    answer: Option<JobOutcome<T>>,
    is_wanted: Cell<bool>,
}

impl<Key: Copy + PartialEq + Send + 'static, T: Send + 'static> Query<Key, T> {
    pub fn new(label: &'static str) -> Self {
        Self {
            label,
            job: BackgroundJob::default(),
            asked: None,
            answer: None,
            is_wanted: Cell::new(false),
        }
    }

    /// The latest answer, which stands until that for the present key has come.
    pub fn get(&self) -> Option<&JobOutcome<T>> {
        self.is_wanted.set(true);
        self.answer.as_ref()
    }

    pub fn value(&self) -> Option<&T> {
        self.get()?.as_ref().ok()
    }

    /// `prepare` is called only if the work is to start.
    pub fn update<Work>(&mut self, ctx: &egui::Context, key: Key, prepare: impl FnOnce() -> Work)
    where
        Work: FnOnce() -> Result<T> + Send + 'static,
    {
        if let Some(answer) = self.job.take() {
            self.answer = Some(answer);
        }
        if self.is_wanted.take() && self.asked != Some(key) && self.job.activity().is_none() {
            self.asked = Some(key);
            self.job.start_unmeasured(ctx, self.label, prepare());
        }
    }

    pub fn activity(&self) -> Option<&Activity> {
        self.job.activity()
    }
}
