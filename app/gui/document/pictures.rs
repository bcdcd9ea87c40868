//! The pictures that are shown, which follow the selection.

use std::num::NonZeroUsize;
use std::time::Duration;

use nalyze_codec::{Frame, PictureId, Progress, Stream};

use super::maker::{Request, SharedMaker, Shown};
use super::query::Query;
use super::read_ahead::ReadAhead;
use crate::gui::job::{Activity, Job, Outcome};

/// A picture that is no longer wanted gets this long to finish, or a held key would show none on
/// its way.
const GRACE: Duration = Duration::from_millis(250);

pub struct Pictures {
    /// The last pictures that were made, by rising layer. They stay up while the next are decoded.
    pub shown: Option<Outcome<Vec<Shown>>>,
    /// The picture in front with its stages and coefficients.
    pub inspected: Query<PictureId, Frame>,
    maker: SharedMaker,
    job: Job<Vec<Shown>>,
    requested: Option<Request>,
    ahead: ReadAhead,
}

impl Pictures {
    pub fn new(stream: &Stream, threads: Option<NonZeroUsize>) -> Self {
        Self {
            shown: None,
            inspected: Query::new("Inspecting"),
            maker: SharedMaker::new(stream, threads),
            job: Job::default(),
            requested: None,
            ahead: ReadAhead::default(),
        }
    }

    /// The selected picture, or until that is ready the one before.
    pub fn front(&self) -> Option<&Shown> {
        self.shown.as_ref()?.as_ref().ok()?.iter().find(|shown| shown.is_selected)
    }

    /// `wanted` begins with what is to be shown now. The rest is what playback will ask for next.
    pub fn update(&mut self, ctx: &egui::Context, wanted: &[Request]) {
        if let Some(outcome) = self.job.take() {
            self.shown = Some(outcome);
        }
        self.ahead.keep_only(wanted);
        let may_start = self.job.activity().is_none_or(|activity| activity.age() > GRACE);
        match wanted {
            [] => (self.shown, self.job, self.requested) = Default::default(),
            [request, ..] if may_start && self.requested.as_ref() != Some(request) => {
                self.ask(ctx, request)
            }
            _ => {}
        }
        if let ([_, upcoming @ ..], None, Some(front)) = (wanted, self.job.activity(), self.front())
        {
            let format = front.scene.frame.format();
            self.ahead.go_on(ctx, &self.maker, upcoming, &format);
        }
        let front = self.front().map(|shown| shown.scene.frame.id()).unwrap_or_default();
        let maker = self.maker.clone();
        self.inspected.update(ctx, front, || {
            move || Ok(maker.lock().own.picture_with_stages(front, &Progress::default())?)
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

    fn ask(&mut self, ctx: &egui::Context, request: &Request) {
        if let Some(outcome) = self.ahead.take(request) {
            self.shown = Some(outcome);
            self.job = Job::default();
            self.requested = Some(request.clone());
            ctx.request_repaint();
        } else if self.ahead.awaited().is_none() {
            let before: Vec<Shown> = self.shown.iter().flatten().flatten().cloned().collect();
            self.requested = Some(request.clone());
            let maker = self.maker.clone();
            let uploader = ctx.clone();
            let request = request.clone();
            self.job.start(ctx, "Decoding", move |progress| {
                maker.lock().make(&uploader, &request, &before, progress)
            });
        }
    }
}
