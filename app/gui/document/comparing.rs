//! Compares a layer of the document with another file.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use nalyze_codec::{DecodeOptions, LayerId, PictureId, SourceFormat, Stream};

use crate::chart::Curve;
use crate::compare::{Clip, Comparison, Score};
use crate::gui::job::{Activity, Job, Outcome};
use crate::source::Source;
use crate::wording;

#[derive(Default)]
pub struct Comparing {
    pub outcome: Option<Outcome<Arc<Compared>>>,
    job: Job<Compared>,
}

/// The file to compare with.
#[derive(Clone, Debug, PartialEq)]
pub struct Other {
    pub path: PathBuf,
    /// That of raw video, if it is not the layer's own.
    pub raw: Option<SourceFormat>,
}

pub struct Compared {
    pub path: PathBuf,
    pub other: Clip,
    pub layer: LayerId,
    pub comparison: Comparison,
    pub mean: Score,
    pub summary: String,
    /// The picture of each score.
    pub pictures: Vec<PictureId>,
    /// The luma PSNR and SSIM, as lines. An exact picture has no PSNR.
    pub curves: [Curve; 2],
    numbers: HashMap<PictureId, usize>,
}

/// Each run of a comparison is equal only to itself.
impl PartialEq for Compared {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Compared {
    pub fn number_of(&self, picture: PictureId) -> Option<usize> {
        self.numbers.get(&picture).copied()
    }

    pub fn name(&self) -> String {
        wording::printable(&self.path.file_name().unwrap_or_default().to_string_lossy())
    }
}

impl Comparing {
    pub fn compared(&self) -> Option<&Arc<Compared>> {
        self.outcome.as_ref()?.as_ref().ok()
    }

    pub fn start(
        &mut self,
        ctx: &egui::Context,
        stream: &Stream,
        layer: LayerId,
        other: Other,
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
            let Other { path, raw } = other;
            let other = own.open_other(&Source::file(path.clone()), raw, progress)?;
            let comparison = Comparison::of(&own, &other, progress)?;
            pictures.truncate(comparison.scores.len());
            let curve = |value: fn(&Score) -> Option<f64>| {
                let values =
                    comparison.scores.iter().map(|score| value(score).filter(|it| it.is_finite()));
                let points =
                    values.zip(0..).filter_map(|(value, number)| Some([f64::from(number), value?]));
                Curve::from(points.collect::<Vec<_>>())
            };
            let curves = [curve(|score| score.psnr().next()), curve(|score| score.ssim)];
            let numbers = pictures.iter().copied().zip(0..).collect();
            let mean = comparison.mean();
            let summary = comparison.describe();
            Ok(Compared {
                path,
                other,
                layer,
                comparison,
                mean,
                summary,
                pictures,
                curves,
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
