//! The pictures that are shown, which follow the selection.

use std::num::NonZeroUsize;
use std::time::Duration;

use nalyze_codec::{Frame, PictureId, Progress, Stream};

use super::loader::{PictureRequest, SharedLoader, ShownPicture};
use super::query::Query;
use super::read_ahead::PlaybackPrefetch;
use crate::gui::job::{Activity, BackgroundJob, JobOutcome};

/// A picture that is no longer wanted gets this long to finish, or a held key would show none on
/// its way.
const GRACE: Duration = Duration::from_millis(250);

pub struct PictureWorker {
    /// The last pictures that were made, by rising layer. They stay up while the next are decoded.
    pub shown: Option<JobOutcome<Vec<ShownPicture>>>,
    /// The picture in front with its stages and coefficients.
    pub inspected: Query<PictureId, Frame>,
    loader: SharedLoader,
    job: BackgroundJob<Vec<ShownPicture>>,
    requested: Option<PictureRequest>,
    ahead: PlaybackPrefetch,
}

impl PictureWorker {
    pub fn new(stream: &Stream, threads: Option<NonZeroUsize>) -> Self {
        Self {
            shown: None,
            inspected: Query::new("Inspecting"),
            loader: SharedLoader::new(stream, threads),
            job: BackgroundJob::default(),
            requested: None,
            ahead: PlaybackPrefetch::default(),
        }
    }

    /// The selected picture, or until that is ready the one before.
    pub fn front(&self) -> Option<&ShownPicture> {
        self.shown_pictures().iter().find(|shown| shown.is_selected)
    }

    fn shown_pictures(&self) -> &[ShownPicture] {
        match &self.shown {
            Some(Ok(pictures)) => pictures,
            _ => &[],
        }
    }

    /// `wanted` begins with what is to be shown now. The rest is what playback will ask for next.
    pub fn update(&mut self, ctx: &egui::Context, wanted: &[PictureRequest]) {
        if let Some(outcome) = self.job.take() {
            self.shown = Some(outcome);
        }
        self.ahead.keep_only(wanted);
        if let [request, upcoming @ ..] = wanted {
            let may_start = self.job.activity().is_none_or(|activity| activity.age() > GRACE);
            if may_start && self.requested.as_ref() != Some(request) {
                self.ask(ctx, request);
            }
            if self.job.activity().is_none()
                && let Some(front) = self.front()
            {
                let format = front.scene.frame.format();
                self.ahead.start_next_batch(ctx, &self.loader, upcoming, &format);
            }
        } else {
            self.shown = None;
            self.job = BackgroundJob::default();
            self.requested = None;
        }
        let front = self.front().map(|shown| shown.scene.frame.id()).unwrap_or_default();
        let loader = self.loader.clone();
        self.inspected.update(ctx, front, || {
            move || Ok(loader.lock().own.picture_with_stages(front, &Progress::default())?)
        });
    }

    pub fn retry(&mut self) {
        self.requested = None;
    }

    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        self.job.activity().into_iter().chain(self.ahead.awaited()).chain(self.inspected.activity())
    }

    pub fn is_ready(&self, picture: PictureId) -> bool {
        self.job.activity().is_none()
            && self.front().is_some_and(|shown| shown.scene.frame.id() == picture)
    }

    fn ask(&mut self, ctx: &egui::Context, request: &PictureRequest) {
        if let Some(outcome) = self.ahead.take(request) {
            self.shown = Some(outcome);
            self.job = BackgroundJob::default();
            self.requested = Some(request.clone());
            ctx.request_repaint();
        } else if self.ahead.awaited().is_none() {
            let before = self.shown_pictures().to_vec();
            self.requested = Some(request.clone());
            let loader = self.loader.clone();
            let uploader = ctx.clone();
            let request = request.clone();
            self.job.start(ctx, "Decoding", move |progress| {
                loader.lock().load(&uploader, &request, &before, progress)
            });
        }
    }
}
