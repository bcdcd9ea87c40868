//! An open stream, what is selected in it, and what the jobs have found out so far.

mod checking;
mod comparing;
mod counting;
mod loader;
mod models;
mod pictures;
mod playback;
mod query;
mod read_ahead;

mod syntax;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
pub use checking::{CheckWorker, CheckedReport, LocatedFinding};
use comparing::CompareWorker;
pub use comparing::LayerComparison;
use counting::StatisticsWorker;
use loader::PictureRequest;
pub use loader::ShownPicture;
use models::BufferModels;
pub use models::BufferPlots;
use nalyze_codec::{PictureId, Progress, Stream, StreamInfo};
use pictures::PictureWorker;
use playback::Playback;
use query::Query;
use read_ahead::PlaybackPrefetch;
pub use syntax::SelectedTrace;
use syntax::SyntaxWorker;

use super::capabilities::Capabilities;
use super::display::DisplayOptions;
use super::job::Activity;
use super::selection::{Select, Selection};
use crate::chart::Bars;
use crate::source::Source;

pub struct Document {
    pub source: Source,
    pub stream: Stream,
    pub info: StreamInfo,
    pub capabilities: Capabilities,
    /// Tells it from the documents before it, whose scrolling and zoom must not carry over.
    pub id: egui::Id,
    pub selection: Selection,
    pub checking: CheckWorker,
    pub models: BufferModels,
    pub syntax: SyntaxWorker,
    pub bars: Query<(), Arc<Bars>>,
    pub pictures: PictureWorker,
    pub counting: StatisticsWorker,
    pub comparing: CompareWorker,
    playback: Playback,
}

impl Document {
    /// Reads the whole file, so it is work for a job.
    pub fn open(
        source: Source,
        threads: Option<NonZeroUsize>,
        progress: &Progress,
    ) -> Result<Self> {
        let stream = source.open(progress)?;
        let info = stream.info();
        let capabilities = Capabilities::of(&info);
        Ok(Self {
            id: egui::Id::unique(Instant::now()),
            selection: Selection::new(&stream, &info, capabilities.slice_grid),
            checking: CheckWorker::new(&stream, threads),
            pictures: PictureWorker::new(&stream, threads),
            models: BufferModels::default(),
            syntax: SyntaxWorker::default(),
            bars: Query::new("Drawing the timeline"),
            counting: StatisticsWorker::new(threads),
            comparing: CompareWorker::default(),
            playback: Playback::default(),
            source,
            stream,
            info,
            capabilities,
        })
    }

    /// Takes in what the jobs have finished, and starts those that the selection calls for.
    pub fn update(&mut self, ctx: &egui::Context, display: &DisplayOptions, cache_bytes: usize) {
        // The first picture has the cores until it has been drawn.
        let has_drawn = self.pictures.shown.is_some() || self.selection.picture.is_none();
        self.comparing.update();
        let requests = self.picture_requests(display, cache_bytes);
        self.pictures.update(ctx, &requests);
        self.counting.update(ctx, &self.stream, self.selection.layer, &self.pictures);
        self.checking.update(ctx, &mut self.selection, has_drawn);
        if !has_drawn && self.pictures.shown.is_some() {
            ctx.request_repaint();
        }
        if self.checking.checked.is_some() {
            self.models.update(ctx, &self.stream, &self.selection);
        }
        self.syntax.update(ctx, &self.stream, &mut self.selection);
        self.bars.update(ctx, (), || {
            let stream = self.stream.clone();
            let outputs = self.selection.output_orders();
            move || Ok(Arc::new(Bars::new(&stream, &outputs)?))
        });
    }

    /// The selected picture, and during playback those that follow it.
    fn picture_requests(
        &self,
        display: &DisplayOptions,
        cache_bytes: usize,
    ) -> Vec<PictureRequest> {
        let request = |selected: PictureId| PictureRequest {
            selected,
            pictures: if display.is_side_by_side {
                self.selection.pictures_of_access_unit(selected)
            } else {
                vec![selected]
            },
            look: display.look,
            compared: self.comparing.compared().cloned(),
            budget_bytes: cache_bytes,
        };

        let mut requests = Vec::new();
        if let Some(selected) = self.selection.picture_id() {
            requests.push(request(selected));
        }
        if display.is_playing {
            for &upcoming in self.selection.following().iter().take(PlaybackPrefetch::REACH) {
                requests.push(request(upcoming));
            }
        }
        requests
    }

    /// Takes the next step of playback if it is due. It must follow the drawing, or a picture could
    /// go by unseen.
    pub fn play(&mut self, ctx: &egui::Context, is_playing: &mut bool) {
        self.playback.update(ctx, is_playing, &mut self.selection, &self.pictures, &self.info);
    }

    /// Restores the selection from before the same files were read again.
    pub fn resume_from(&mut self, before: &Self) {
        let old = &before.selection;
        if self.info.layers.iter().any(|layer| layer.id == old.layer) {
            self.selection.apply(Select::Layer(old.layer));
        }
        self.selection.apply(Select::Order(old.order));
        if let Some(position) = old.position {
            self.selection.apply(Select::Position(position));
        }
        if let Some(test) = old.test {
            self.selection.apply(Select::Test(test));
        }
        self.id = before.id;
    }

    /// Gives whether the finding is about a NAL unit. After the last finding comes the first.
    pub fn go_to_finding(&mut self, number: usize) -> bool {
        let findings = self.checking.findings();
        let Some(number) = number.checked_rem(findings.len()) else { return false };
        let LocatedFinding { finding, test, element, .. } = &findings[number];
        let selection = &mut self.selection;
        selection.finding = Some(number);

        if let Some(test) = *test {
            selection.apply(Select::Test(test));
        }
        if let Some(layer) = finding.layer {
            selection.apply(Select::Layer(layer));
        }
        if let Some(picture) = finding.picture {
            selection.apply(Select::Picture(picture));
        } else if let Some(access_unit) = finding.access_unit {
            selection.apply(Select::AccessUnit(access_unit));
        }
        if let Some(element) = *element {
            selection.apply(Select::Element(element));
        } else if let Some(unit) = finding.nal_unit {
            selection.apply(Select::Unit(unit));
        }
        element.is_some() || finding.nal_unit.is_some()
    }

    pub fn retry(&mut self) {
        self.pictures.retry();
        self.checking.retry();
    }

    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        self.checking
            .activity()
            .into_iter()
            .chain(self.models.activities())
            .chain(self.syntax.activities())
            .chain(self.bars.activity())
            .chain(self.pictures.activities())
            .chain(self.counting.activities())
            .chain(self.comparing.activity())
    }

    /// The file's name without its folder.
    pub fn title(&self) -> String {
        let path = std::path::Path::new(self.stream.name());
        crate::wording::printable(&path.file_name().unwrap_or_default().to_string_lossy())
    }
}
