//! The state of the window, and what each command does to it.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use egui::{CentralPanel, Panel, Ui, ViewportCommand};

use super::arrangement::Arrangement;
use super::camera::Camera;
use super::command::{Command, Preference};
use super::dialogs::Dialogs;
use super::display::DisplayOptions;
use super::document::Document;
use super::job::{Activity, BackgroundJob};
use super::layout::PaneLayout;
use super::notice::Notice;
use super::pane::Pane;
use super::product::Product;
use super::settings::{Settings, SettingsFile};
use super::views::{self, ViewState};
use super::watch::FileWatch;
use super::{bars, menu, saving, shortcuts, theme};
use crate::encoding::Recipe;
use crate::source::Source;
use crate::wording;

const BYTES_PER_MIB: usize = 1 << 20;

/// The application's window, apart from the system that shows it.
pub struct Window {
    threads: Option<NonZeroUsize>,
    document: Option<Document>,
    display: DisplayOptions,
    camera: Camera,
    layout: PaneLayout,
    dialogs: Dialogs,
    notice: Option<Notice>,
    opening: BackgroundJob<(Document, FileWatch)>,
    /// The start of a long file, which is shown until all of it is read.
    previewing: BackgroundJob<Document>,
    exporting: BackgroundJob<Notice>,
    /// Gives the stream that it has written, and a sentence about it.
    encoding: BackgroundJob<(PathBuf, String)>,
    settings: Settings,
    store: Option<SettingsFile>,
    watch: Option<FileWatch>,
}

impl Window {
    /// Starts to open `source`. `threads` decode; by default one a core.
    ///
    /// The layout and the settings are kept in `settings_file`, if there is one.
    pub fn new(
        ctx: &egui::Context,
        source: Source,
        threads: Option<NonZeroUsize>,
        settings_file: Option<PathBuf>,
    ) -> Self {
        theme::install(ctx);
        // The size of text is one of the settings, and egui's own keys for it would bypass them.
        ctx.options_mut(|options| options.zoom_with_keyboard = false);
        let (store, problem) = settings_file.map(SettingsFile::open).unzip();
        let settings = store.as_ref().map(|store| store.settings().clone()).unwrap_or_default();
        let mut window = Self {
            threads,
            document: None,
            display: DisplayOptions::default(),
            camera: Camera::default(),
            layout: PaneLayout::new(&settings.layout),
            dialogs: Dialogs::default(),
            notice: None,
            opening: BackgroundJob::default(),
            previewing: BackgroundJob::default(),
            exporting: BackgroundJob::default(),
            encoding: BackgroundJob::default(),
            settings,
            store,
            watch: None,
        };
        window.adopt_settings(ctx);
        window.apply(ctx, Command::Open(source));
        window.notice = problem.flatten().map(Notice::Failure);
        window
    }

    /// Whether work is still running whose result will change what is shown.
    pub fn is_busy(&self) -> bool {
        !self.activities().is_empty()
    }

    /// Draws a frame, and acts on the input to it.
    pub fn show(&mut self, ui: &mut Ui) {
        let ctx = &ui.ctx().clone();
        self.update(ctx);

        let mut commands = Vec::new();
        if !self.dialogs.is_open() {
            commands = shortcuts::take_pressed(ctx);
        }
        let dropped =
            ctx.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned()));
        if let Some(path) = dropped {
            commands.push(Command::Open(Source::file(path)));
        }

        self.show_bars(ui, &mut commands);
        let background = egui::Frame::new().fill(ui.visuals().panel_fill);
        CentralPanel::no_frame()
            .frame(background)
            .show(ui, |ui| self.show_panes(ui, &mut commands));
        self.dialogs.show(ctx, &mut commands);
        views::drop_hint(ctx);

        for command in commands {
            self.apply(ctx, command);
            ctx.request_repaint();
        }
        if let Some(document) = &mut self.document {
            document.play(ctx, &mut self.display.is_playing);
        }
        self.update(ctx);
        // A border that is being dragged is saved when it is let go.
        if !ctx.input(|input| input.pointer.any_down()) {
            self.save_settings();
        }
    }

    fn show_bars(&self, ui: &mut Ui, commands: &mut Vec<Command>) {
        let document = self.document.as_ref();
        let frame = theme::padding().fill(theme::palette(ui.visuals()).bar.into());
        Panel::top("menu")
            .frame(frame)
            .show(ui, |ui| menu::show(ui, document, &self.settings, commands));
        if let Some(notice) = &self.notice {
            Panel::top("notice").frame(frame).show(ui, |ui| bars::notice(ui, notice, commands));
        }
        Panel::bottom("status")
            .frame(frame)
            .show(ui, |ui| bars::status(ui, document, &self.activities()));
    }

    fn show_panes(&mut self, ui: &mut Ui, commands: &mut Vec<Command>) {
        let Some(document) = &self.document else {
            views::start(ui, self.opening.activity().is_some(), commands);
            return;
        };
        let mut state =
            ViewState { document, display: self.display, camera: &mut self.camera, commands };
        self.layout.show(ui, &mut state);
    }

    /// Takes in what the jobs have finished, and starts those that are due.
    fn update(&mut self, ctx: &egui::Context) {
        if let Some(Ok(preview)) = self.previewing.take()
            && self.opening.activity().is_some()
        {
            self.document = Some(preview);
            self.camera = Camera::default();
            self.watch = None;
        }
        match self.opening.take() {
            Some(Ok((document, watch))) => self.adopt_document(ctx, document, watch),
            Some(Err(problem)) => self.fail(format!("Cannot open {problem}")),
            None => {}
        }
        match self.encoding.take() {
            Some(Ok((path, summary))) => {
                self.open(ctx, Source::file(path));
                self.notice = Some(Notice::Success(wording::capitalized(summary)));
            }
            Some(Err(problem)) => self.fail(format!("The encoding failed: {problem}")),
            None => {}
        }
        match self.exporting.take() {
            Some(Ok(notice)) => self.notice = Some(notice),
            Some(Err(problem)) => self.fail(format!("The export failed: {problem}")),
            None => {}
        }

        if self.settings.reloads_changed_file
            && self.opening.activity().is_none()
            && self.watch.as_ref().is_some_and(FileWatch::take_change)
        {
            self.apply(ctx, Command::Reload);
        }
        if let Some(document) = &mut self.document {
            let cache_mib = self.settings.picture_cache_mib as usize;
            document.update(ctx, &self.display, cache_mib.saturating_mul(BYTES_PER_MIB));
        }
    }

    fn fail(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice::Failure(text.into()));
    }

    fn open(&mut self, ctx: &egui::Context, source: Source) {
        let threads = self.threads;
        self.notice = None;
        self.previewing = BackgroundJob::default();

        let is_new = self.document.as_ref().is_none_or(|document| document.source != source);
        if is_new && let Some(start) = source.start() {
            let whole = source.clone();
            self.previewing.start(ctx, "Reading", move |progress| {
                let mut document = Document::open(start, threads, progress)?;
                document.source = whole;
                Ok(document)
            });
        }

        let waker = ctx.clone();
        self.opening.start(ctx, "Reading", move |progress| {
            // First, so that a change during the reading is not missed.
            let watch = FileWatch::new(&waker, &source.paths());
            Ok((Document::open(source, threads, progress)?, watch))
        });
    }

    fn adopt_document(&mut self, ctx: &egui::Context, mut document: Document, watch: FileWatch) {
        ctx.send_viewport_cmd(ViewportCommand::Title(format!("{} - nalyze", document.title())));
        match &self.document {
            Some(before) if before.source == document.source => document.resume_from(before),
            _ => self.camera = Camera::default(),
        }
        if let [path] = document.source.paths()[..] {
            self.settings.remember(path);
        }
        self.watch = Some(watch);
        self.document = Some(document);
    }

    fn activities(&self) -> Vec<&Activity> {
        let own = [self.opening.activity(), self.exporting.activity(), self.encoding.activity()];
        let mut all: Vec<&Activity> = own.into_iter().flatten().collect();
        if let Some(document) = &self.document {
            all.extend(document.activities());
        }
        all
    }

    fn apply(&mut self, ctx: &egui::Context, command: Command) {
        match (command, &mut self.document) {
            (Command::Open(source), _) => self.open(ctx, source),
            (Command::Show(dialog), document) => self.dialogs.open(ctx, dialog, document.as_ref()),
            (Command::Export { product, path }, _) => self.export(ctx, product, path),
            (Command::Reveal(pane), _) => self.layout.reveal(pane),
            (Command::Zoom(zoom), _) => self.camera.apply(zoom),
            (Command::Adjust(change), _) => self.display.apply(change),
            (Command::Encode(recipe, path), _) => self.encode(ctx, *recipe, path),
            (Command::Prefer(preference), _) => self.prefer(ctx, preference),
            (Command::ResetLayout, _) => self.layout = PaneLayout::new(&Arrangement::default()),
            (Command::DismissNotice, _) => self.notice = None,
            (Command::Quit, _) => ctx.send_viewport_cmd(ViewportCommand::Close),

            // The other commands need a document.
            (_, None) => {}
            (Command::Reload, Some(document)) => {
                let source = document.source.clone();
                self.open(ctx, source);
            }
            (Command::Select(change), Some(document)) => document.selection.apply(change),
            (Command::GoToFinding(number), Some(document)) => {
                if document.go_to_finding(number) {
                    self.layout.reveal(Pane::Syntax);
                }
            }
            (Command::NextFinding, Some(document)) => {
                let next = document.selection.finding.map_or(0, |number| number + 1);
                self.apply(ctx, Command::GoToFinding(next));
            }
            (Command::Find(text), Some(document)) => {
                document.syntax.find(ctx, &document.stream, &document.selection, &text);
            }
            (Command::Count(scope), Some(document)) => document.counting.choose(scope),
            (Command::Compare(reference), Some(document)) => {
                let layer = document.selection.layer;
                document.comparing.start(ctx, &document.stream, layer, reference, self.threads);
                self.layout.reveal(Pane::Compare);
            }
            (Command::Retry, Some(document)) => document.retry(),
        }
    }

    fn export(&mut self, ctx: &egui::Context, product: Product, path: PathBuf) {
        if self.exporting.activity().is_some() {
            self.fail("Another export is still running");
            return;
        }
        let work = self.document.as_ref().and_then(|document| {
            saving::prepare(product, document, self.display, self.threads, path)
        });
        let Some(work) = work else {
            self.fail(format!("Cannot save {} yet", product.name()));
            return;
        };

        self.notice = None;
        let reports_progress = matches!(product, Product::Repaired | Product::Extracted(..));
        if reports_progress {
            self.exporting.start(ctx, "Saving", work);
        } else {
            self.exporting.start_unmeasured(ctx, "Saving", || work(&Default::default()));
        }
    }

    fn encode(&mut self, ctx: &egui::Context, recipe: Recipe, path: PathBuf) {
        if self.encoding.activity().is_some() {
            self.fail("Another encoding is still running");
            return;
        }
        let threads = self.threads;
        self.notice = None;
        self.encoding.start(ctx, "Encoding", move |progress| {
            let encoded = recipe.save(&path, threads, progress)?;
            Ok((path, encoded.describe()))
        });
    }

    fn prefer(&mut self, ctx: &egui::Context, preference: Preference) {
        match preference {
            Preference::Theme(theme) => self.settings.theme = theme,
            Preference::ScalePercent(percent) => self.settings.scale_percent = percent,
            Preference::Reloading(reloads) => self.settings.reloads_changed_file = reloads,
            Preference::PictureCacheMib(mib) => self.settings.picture_cache_mib = mib,
            Preference::NoRecentFiles => self.settings.recent_files.clear(),
        }
        self.adopt_settings(ctx);
    }

    fn adopt_settings(&self, ctx: &egui::Context) {
        ctx.set_theme(self.settings.theme);
        ctx.set_zoom_factor(f32::from(self.settings.scale_percent) / 100.);
    }

    fn save_settings(&mut self) {
        self.settings.layout = self.layout.arrangement();
        if let Some(store) = &mut self.store
            && let Err(error) = store.save(&self.settings)
        {
            self.fail(format!("Cannot save the settings: {}", wording::error_line(&error)));
            self.store = None;
        }
    }
}
