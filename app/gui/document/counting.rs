//! The statistics of the picture in front, and on request those of its whole layer.

use std::num::NonZeroUsize;

use nalyze_codec::{DecodeOptions, LayerId, PictureId, Stream};

use super::Pictures;
use super::query::Query;
use crate::gui::job::{Activity, Job, Outcome};
use crate::statistics::Statistics;

/// What the statistics are taken over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scope {
    #[default]
    Picture,
    Layer,
}

pub struct Counting {
    pub scope: Scope,
    of_picture: Query<PictureId, Statistics>,
    of_layer: Option<Outcome<Statistics>>,
    counted: Option<LayerId>,
    job: Job<Statistics>,
    threads: Option<NonZeroUsize>,
}

impl Counting {
    pub fn new(threads: Option<NonZeroUsize>) -> Self {
        let (scope, of_layer, counted, job) = Default::default();
        Self { scope, of_picture: Query::new("Counting"), of_layer, counted, job, threads }
    }

    pub fn outcome(&self) -> Option<&Outcome<Statistics>> {
        match self.scope {
            Scope::Picture => self.of_picture.get(),
            Scope::Layer => self.of_layer.as_ref(),
        }
    }

    /// Asking for a layer again takes up a count that was cancelled.
    pub fn choose(&mut self, scope: Scope) {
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
        pictures: &Pictures,
    ) {
        let frame = pictures.front().map(|shown| &shown.scene.frame);
        self.of_picture.update(ctx, frame.map_or(PictureId(u32::MAX), |frame| frame.id()), || {
            let frame = frame.cloned();
            move || Ok(frame.as_ref().map(Statistics::of_frame).unwrap_or_default())
        });
        if let Some(outcome) = self.job.take() {
            self.of_layer = Some(outcome);
        }
        if self.scope == Scope::Layer && self.counted.replace(layer) != Some(layer) {
            let stream = stream.clone();
            let mut options = DecodeOptions::default();
            options.layer = Some(layer);
            options.threads = self.threads;
            self.of_layer = None;
            self.job.start(ctx, "Counting", move |progress| {
                Ok(Statistics::of_layer(&stream, &options, progress)?)
            });
        }
    }

    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        self.job.activity().into_iter().chain(self.of_picture.activity())
    }
}
