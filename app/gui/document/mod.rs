//! An open stream, what is selected in it, and what the jobs have found out so far.

mod checking;
mod comparing;
mod counting;
mod maker;
mod models;
mod pictures;
mod playback;
mod query;
mod read_ahead;
mod selection;
mod syntax;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
pub use checking::{Checked, Checking};
pub use comparing::{Compared, Comparing, Other};
pub use counting::{Counting, Scope};
use maker::Request;
pub use maker::Shown;
pub use models::{Models, Run};
use nalyze_codec::{Progress, Stream, StreamInfo};
pub use pictures::Pictures;
use playback::Playback;
use query::Query;
use read_ahead::ReadAhead;
pub use selection::Selection;
pub use syntax::{Syntax, Traced};

use super::command::Select;
use super::display::Display;
use super::job::Activity;
use crate::chart::Bars;
use crate::source::Source;

pub struct Document {
    pub source: Source,
    pub stream: Stream,
    pub info: StreamInfo,
    /// Tells it from the documents before it, whose scrolling and zoom must not carry over.
    pub id: egui::Id,
    pub selection: Selection,
    pub checking: Checking,
    pub models: Models,
    pub syntax: Syntax,
    pub bars: Query<(), Arc<Bars>>,
    pub pictures: Pictures,
    pub counting: Counting,
    pub comparing: Comparing,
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
        Ok(Self {
            id: egui::Id::unique(Instant::now()),
            selection: Selection::new(&stream, &info),
            checking: Checking::new(&stream, threads),
            pictures: Pictures::new(&stream, threads),
            models: Models::default(),
            syntax: Syntax::default(),
            bars: Query::new("Drawing the timeline"),
            counting: Counting::new(threads),
            comparing: Comparing::default(),
            playback: Playback::default(),
            source,
            stream,
            info,
        })
    }

    /// Takes in what the jobs have finished, and starts those that the selection calls for.
    pub fn update(&mut self, ctx: &egui::Context, display: &Display, cache_bytes: usize) {
        // The first picture has the cores until it has been drawn.
        let has_drawn = self.pictures.shown.is_some() || self.selection.picture.is_none();
        self.comparing.update();
        let upcoming = self.selection.following().iter().take(if display.is_playing {
            ReadAhead::REACH
        } else {
            0
        });
        let request = |selected| Request {
            selected,
            pictures: if display.is_side_by_side {
                self.selection.simultaneous(selected)
            } else {
                vec![selected]
            },
            look: display.look,
            compared: self.comparing.compared().cloned(),
            budget_bytes: cache_bytes,
        };
        let wanted =
            self.selection.picture.map(|picture| picture.id).into_iter().chain(upcoming.copied());
        self.pictures.update(ctx, &wanted.map(request).collect::<Vec<_>>());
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

    /// Takes the next step of playback if it is due. It must follow the drawing, or a picture could
    /// go by unseen.
    pub fn play(&mut self, ctx: &egui::Context, is_playing: &mut bool) {
        self.playback.update(ctx, is_playing, &mut self.selection, &self.pictures, &self.info);
    }

    /// Goes on where the document of the same files stood before they were read again.
    pub fn succeed(&mut self, before: &Self) {
        let Selection { layer, order, position, test, .. } = before.selection;
        let layer =
            self.info.layers.iter().find(|own| own.id == layer).map(|own| Select::Layer(own.id));
        let changes = [
            layer,
            Some(Select::Order(order)),
            position.map(Select::Position),
            test.map(Select::Test),
        ];
        for change in changes.into_iter().flatten() {
            self.selection.apply(change);
        }
        self.id = before.id;
    }

    /// Gives whether the finding is about a NAL unit. After the last finding comes the first.
    pub fn go_to_finding(&mut self, number: usize) -> bool {
        let Some(checked) = &self.checking.checked else { return false };
        let Some(number) = number.checked_rem(checked.findings.len()) else { return false };
        let (listed, element) = &checked.findings[number];
        let finding = &listed.finding;
        let test = listed.tests.first().and_then(|&it| checked.report.tests.get(it));
        let place = element.map(Select::Element).or(finding.nal_unit.map(Select::Unit));
        let changes = [
            test.map(|test| Select::Test(test.id())),
            finding.layer.map(Select::Layer),
            finding.picture.map(Select::Picture).or(finding.access_unit.map(Select::AccessUnit)),
            place,
        ];
        for change in changes.into_iter().flatten() {
            self.selection.apply(change);
        }
        self.selection.finding = Some(number);
        place.is_some()
    }

    pub fn retry(&mut self) {
        self.pictures.retry();
        self.checking.retry();
    }

    pub fn activities(&self) -> impl Iterator<Item = &Activity> {
        let own = self
            .checking
            .activities()
            .chain(self.models.activities())
            .chain(self.syntax.activities());
        own.chain(self.bars.activity())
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
