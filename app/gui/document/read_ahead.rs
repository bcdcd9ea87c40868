//! Makes the pictures that playback is about to show. It makes several at a time, so that they
//! decode in parallel, and the slow ones of a group do not hold it up.

use nalyze_codec::PictureFormat;

use super::maker::{Request, SharedMaker, Shown};
use crate::gui::job::{Activity, Job, Outcome};
use crate::wording;

const LARGEST_BATCH: usize = 4;
/// The images of a batch take at most this part of the cache's budget, as textures.
const BUDGET_PARTS: usize = 8;

type Made = (Request, Outcome<Vec<Shown>>);

#[derive(Default)]
pub struct ReadAhead {
    ready: Vec<Made>,
    job: Job<Vec<Made>>,
    /// What the job makes.
    batch: Vec<Request>,
    is_awaited: bool,
}

impl ReadAhead {
    /// So many pictures after the present one are worth naming: a batch is shown while the next is
    /// made.
    pub const REACH: usize = 2 * LARGEST_BATCH;

    /// Takes in a finished batch, and drops what a pause, a jump or another look has made useless.
    pub fn keep_only(&mut self, wanted: &[Request]) {
        self.ready.extend(self.job.take().into_iter().flatten().flatten());
        self.ready.retain(|(request, _)| wanted.contains(request));
        if self.job.activity().is_none()
            || !self.batch.iter().any(|request| wanted.contains(request))
        {
            (self.job, self.batch) = Default::default();
        }
        self.is_awaited = wanted.first().is_some_and(|request| self.batch.contains(request));
    }

    pub fn take(&mut self, request: &Request) -> Option<Outcome<Vec<Shown>>> {
        let at = self.ready.iter().position(|(own, _)| own == request)?;
        Some(self.ready.remove(at).1)
    }

    /// The work, if the picture that is to be shown now is part of it.
    pub fn awaited(&self) -> Option<&Activity> {
        self.job.activity().filter(|_| self.is_awaited)
    }

    /// Starts the next batch once at most one is left. `format` is that of a recent picture.
    pub fn go_on(
        &mut self,
        ctx: &egui::Context,
        maker: &SharedMaker,
        upcoming: &[Request],
        format: &PictureFormat,
    ) {
        let Some(next) = upcoming.first() else { return };
        let bytes =
            4 * format.coded_width as usize * format.coded_height as usize * next.pictures.len();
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
        let maker = maker.clone();
        let uploader = ctx.clone();
        let batch = self.batch.clone();
        self.job.start(ctx, "Decoding", move |progress| {
            let mut maker = maker.lock();
            // What fails here fails again below, where it is told of the picture that it concerns.
            let _ = maker.own.prefetch(
                &Vec::from_iter(batch.iter().flat_map(|it| it.pictures.clone())),
                progress,
            );
            let make = |request| {
                let outcome = maker.make(&uploader, &request, &[], progress);
                (request, outcome.map_err(|error| wording::error_line(&error)))
            };
            Ok(batch.into_iter().map(make).collect())
        });
    }
}
