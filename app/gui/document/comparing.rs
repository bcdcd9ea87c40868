//! Compares a layer of the document with another file.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use nalyze_codec::{DecodeOptions, LayerId, PictureId, Stream};

use crate::chart::Curve;
use crate::compare::{Clip, Comparison, Score};
use crate::gui::command::ReferenceFile;
use crate::gui::job::{Activity, BackgroundJob, JobOutcome};
use crate::source::Source;
use crate::wording;

#[derive(Default)]
pub struct CompareWorker {
    pub outcome: Option<JobOutcome<Arc<LayerComparison>>>,
    job: BackgroundJob<LayerComparison>,
}

pub struct LayerComparison {
    pub path: PathBuf,
    pub other: Clip,
    pub layer: LayerId,
    pub comparison: Comparison,
    pub mean: Score,
    pub summary: String,
    /// The picture of each score.
    pub pictures: Vec<PictureId>,
    /// An exact picture has no PSNR.
    pub luma_psnr: Curve,
    pub luma_ssim: Curve,
    numbers: HashMap<PictureId, usize>,
}

/// Each run of a comparison is equal only to itself.
impl PartialEq for LayerComparison {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl LayerComparison {
    pub fn number_of(&self, picture: PictureId) -> Option<usize> {
        self.numbers.get(&picture).copied()
    }

    pub fn name(&self) -> String {
        wording::printable(&self.path.file_name().unwrap_or_default().to_string_lossy())
    }
}

impl CompareWorker {
    pub fn compared(&self) -> Option<&Arc<LayerComparison>> {
        self.outcome.as_ref()?.as_ref().ok()
    }

    pub fn start(
        &mut self,
        ctx: &egui::Context,
        stream: &Stream,
        layer: LayerId,
        other: ReferenceFile,
        threads: Option<NonZeroUsize>,
    ) {
        let stream = stream.clone();
        let mut options = DecodeOptions::default();
        options.layer = Some(layer);
        options.threads = threads;
        self.outcome = None;
        self.job.start(ctx, "Comparing", move |progress| {
            let mut pictures = stream.picture_order(&options)?;
            let own = Clip::Stream(stream, options);
            let ReferenceFile { path, raw } = other;
            let other = own.open_other(&Source::file(path.clone()), raw, progress)?;
            let comparison = Comparison::of(&own, &other, progress)?;
            pictures.truncate(comparison.scores.len());
            let numbers = pictures.iter().copied().zip(0..).collect();
            Ok(LayerComparison {
                path,
                other,
                layer,
                mean: comparison.mean(),
                summary: comparison.describe(),
                luma_psnr: curve(&comparison.scores, |score| score.psnr().next()),
                luma_ssim: curve(&comparison.scores, |score| score.ssim),
                comparison,
                pictures,
                numbers,
            })
        });
    }

    pub fn update(&mut self) {
        if let Some(outcome) = self.job.take() {
            self.outcome = Some(outcome.map(Arc::new));
        }
    }

    pub fn activity(&self) -> Option<&Activity> {
        self.job.activity()
    }
}

/// A point for each picture that has a finite value.
fn curve(scores: &[Score], value_of: impl Fn(&Score) -> Option<f64>) -> Curve {
    let mut points = Vec::new();
    for (number, score) in scores.iter().enumerate() {
        if let Some(value) = value_of(score)
            && value.is_finite()
        {
            points.push([number as f64, value]);
        }
    }
    Curve::from(points)
}
