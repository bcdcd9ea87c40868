//! Loads the pictures that playback is about to show. It loads several at a time, so that they
//! decode in parallel, and the slow ones of a GOP do not hold it up.

use nalyze_codec::PictureFormat;

use super::loader::{PictureRequest, SharedLoader, ShownPicture};
use crate::gui::job::{Activity, BackgroundJob, JobOutcome};
use crate::wording;

const LARGEST_BATCH: usize = 4;
const BYTES_PER_PIXEL: usize = 4;
/// The textures of a batch take at most the cache's budget divided by this.
const BUDGET_PARTS: usize = 8;

type LoadedRequest = (PictureRequest, JobOutcome<Vec<ShownPicture>>);

#[derive(Default)]
pub struct PlaybackPrefetch {
    ready: Vec<LoadedRequest>,
    job: BackgroundJob<Vec<LoadedRequest>>,
    /// What the job makes.
    batch: Vec<PictureRequest>,
    is_awaited: bool,
}

impl PlaybackPrefetch {
    /// How many pictures ahead are asked for: one batch is shown while the next is loaded.
    pub const REACH: usize = 2 * LARGEST_BATCH;

    /// Takes in a finished batch, and drops what a pause, a jump or another look has made useless.
    pub fn keep_only(&mut self, wanted: &[PictureRequest]) {
        if let Some(Ok(loaded)) = self.job.take() {
            self.ready.extend(loaded);
        }
        self.ready.retain(|(request, _)| wanted.contains(request));

        let is_batch_wanted = self.batch.iter().any(|request| wanted.contains(request));
        if self.job.activity().is_none() || !is_batch_wanted {
            self.job = BackgroundJob::default();
            self.batch.clear();
        }
        self.is_awaited = wanted.first().is_some_and(|request| self.batch.contains(request));
    }

    pub fn take(&mut self, request: &PictureRequest) -> Option<JobOutcome<Vec<ShownPicture>>> {
        let at = self.ready.iter().position(|(own, _)| own == request)?;
        Some(self.ready.remove(at).1)
    }

    /// The work, if the picture that is to be shown now is part of it.
    pub fn awaited(&self) -> Option<&Activity> {
        self.job.activity().filter(|_| self.is_awaited)
    }

    /// Starts the next batch once at most one is left. `format` is that of a recent picture.
    pub fn start_next_batch(
        &mut self,
        ctx: &egui::Context,
        loader: &SharedLoader,
        upcoming: &[PictureRequest],
        format: &PictureFormat,
    ) {
        let Some(next) = upcoming.first() else { return };
        let pixels = format.coded_width as usize * format.coded_height as usize;
        let bytes = BYTES_PER_PIXEL * pixels * next.pictures.len();
        let size = (next.budget_bytes / BUDGET_PARTS / bytes.max(1)).clamp(1, LARGEST_BATCH);
        if self.job.activity().is_some() || self.ready.len() > size {
            return;
        }
        let missing =
            upcoming.iter().filter(|&request| self.ready.iter().all(|(own, _)| own != request));
        self.batch = missing.take(size).cloned().collect();
        if self.batch.is_empty() {
            return;
        }
        let loader = loader.clone();
        let uploader = ctx.clone();
        let batch = self.batch.clone();
        self.job.start(ctx, "Decoding", move |progress| {
            let mut loader = loader.lock();
            let pictures: Vec<_> =
                batch.iter().flat_map(|request| request.pictures.clone()).collect();
            // What fails here fails again below, where the error is kept with its picture.
            let _ = loader.own.prefetch(&pictures, progress);

            let mut loaded = Vec::new();
            for request in batch {
                let outcome = loader.load(&uploader, &request, &[], progress);
                loaded.push((request, outcome.map_err(|error| wording::error_line(&error))));
            }
            Ok(loaded)
        });
    }
}
