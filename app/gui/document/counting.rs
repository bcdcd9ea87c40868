//! The statistics of the picture in front, and on request those of its whole layer.

use std::num::NonZeroUsize;

use nalyze_codec::{DecodeOptions, LayerId, PictureId, Stream};

use super::pictures::PictureWorker;
use super::query::Query;
use crate::gui::command::StatisticsScope;
use crate::gui::job::{Activity, BackgroundJob, JobOutcome};
use crate::statistics::BlockStatistics;

pub struct StatisticsWorker {
    pub scope: StatisticsScope,
    of_picture: Query<Option<PictureId>, BlockStatistics>,
    of_layer: Option<JobOutcome<BlockStatistics>>,
    /// The layer that was last asked for.
    counted: Option<LayerId>,
    job: BackgroundJob<BlockStatistics>,
    threads: Option<NonZeroUsize>,
}

impl StatisticsWorker {
    pub fn new(threads: Option<NonZeroUsize>) -> Self {
        Self {
            scope: StatisticsScope::default(),
            of_picture: Query::new("Counting"),
            of_layer: None,
            counted: None,
            job: BackgroundJob::default(),
            threads,
        }
    }

    pub fn outcome(&self) -> Option<&JobOutcome<BlockStatistics>> {
        match self.scope {
            StatisticsScope::Picture => self.of_picture.get(),
            StatisticsScope::Layer => self.of_layer.as_ref(),
        }
    }

    /// Asking for a layer again restarts a count that was cancelled.
    pub fn choose(&mut self, scope: StatisticsScope) {
        self.scope = scope;
        if matches!(self.of_layer, Some(Err(_))) {
            self.counted = None;
        }
    }

    pub fn update(
        &mut self,
        ctx: &egui::Context,
        stream: &Stream,
        layer: LayerId,
        pictures: &PictureWorker,
    ) {
        let frame = pictures.front().map(|shown| &shown.scene.frame);
        self.of_picture.update(ctx, frame.map(|frame| frame.id()), || {
            let frame = frame.cloned();
            move || Ok(frame.as_ref().map(BlockStatistics::of_frame).unwrap_or_default())
        });
        if let Some(outcome) = self.job.take() {
            self.of_layer = Some(outcome);
        }
        if self.scope == StatisticsScope::Layer && self.counted != Some(layer) {
            self.counted = Some(layer);
            let stream = stream.clone();
            let mut options = DecodeOptions::default();
            options.layer = Some(layer);
            options.threads = self.threads;
            self.of_layer = None;
            self.job.start(ctx, "Counting", move |progress| {
                Ok(BlockStatistics::of_layer(&stream, &options, progress)?)
            });
        }
    }

    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        self.job.activity().into_iter().chain(self.of_picture.activity())
    }
}
