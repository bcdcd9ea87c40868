//! The state of the window, and what each command does to it.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use egui::{CentralPanel, Panel, Ui, ViewportCommand};

use super::bars::{self, Notice};
use super::camera::Camera;
use super::command::{Command, Preference};
use super::dialogs::Dialogs;
use super::display::Display;
use super::document::Document;
use super::job::{Activity, Job};
use super::layout::{Arrangement, Layout};
use super::saving::Product;
use super::settings::{Settings, Store};
use super::views::{self, View, Workbench};
use super::watch::Watch;
use super::{menu, theme};
use crate::encoding::Recipe;
use crate::source::Source;
use crate::wording;

/// The application's window, apart from the system that shows it.
pub struct Window {
    threads: Option<NonZeroUsize>,
    document: Option<Document>,
    display: Display,
    camera: Camera,
    layout: Layout,
    dialogs: Dialogs,
    notice: Option<Notice>,
    opening: Job<(Document, Watch)>,
    /// The start of a long file, which is shown until all of it is read.
    previewing: Job<Document>,
    exporting: Job<Notice>,
    /// Gives the stream that it has written, and a sentence about it.
    encoding: Job<(PathBuf, String)>,
    settings: Settings,
    store: Option<Store>,
    watch: Option<Watch>,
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
        // The size of text is one of the settings, and egui's own keys for it would pass them by.
        ctx.options_mut(|options| options.zoom_with_keyboard = false);
        let (store, problem) = settings_file.map(Store::open).unzip();
        let settings = store.as_ref().map(|store| store.settings().clone()).unwrap_or_default();
        let mut window = Self {
            threads,
            document: None,
            display: Display::default(),
            camera: Camera::default(),
            layout: Layout::new(&settings.layout),
            dialogs: Dialogs::default(),
            notice: None,
            opening: Job::default(),
            previewing: Job::default(),
            exporting: Job::default(),
            encoding: Job::default(),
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
        let mut commands =
            if self.dialogs.is_open() { Vec::new() } else { Command::from_keys(ctx) };
        let dropped =
            ctx.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned()));
        commands.extend(dropped.map(|path| Command::Open(Source::file(path))));

        let bar = theme::padding().fill(theme::palette(ui.visuals()).bar.into());
        Panel::top("menu")
            .frame(bar)
            .show(ui, |ui| menu::show(ui, self.document.as_ref(), &self.settings, &mut commands));
        if let Some(notice) = &self.notice {
            Panel::top("notice").frame(bar).show(ui, |ui| bars::notice(ui, notice, &mut commands));
        }
        Panel::bottom("status")
            .frame(bar)
            .show(ui, |ui| bars::status(ui, self.document.as_ref(), &self.activities()));
        CentralPanel::no_frame().frame(egui::Frame::new().fill(ui.visuals().panel_fill)).show(
            ui,
            |ui| {
                let display = self.display;
                let camera = &mut self.camera;
                let commands = &mut commands;
                match &self.document {
                    Some(document) => {
                        self.layout.show(ui, &mut Workbench { document, display, camera, commands })
                    }
                    None => views::start(ui, self.opening.activity().is_some(), commands),
                }
            },
        );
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

    fn update(&mut self, ctx: &egui::Context) {
        if let (Some(Ok(start)), Some(_)) = (self.previewing.take(), self.opening.activity()) {
            self.document = Some(start);
            self.camera = Camera::default();
            self.watch = None;
        }
        match self.opening.take() {
            Some(Ok((mut document, watch))) => {
                ctx.send_viewport_cmd(ViewportCommand::Title(format!(
                    "{} - nalyze",
                    document.title()
                )));
                match self.document.as_ref().filter(|before| before.source == document.source) {
                    Some(before) => document.succeed(before),
                    None => self.camera = Camera::default(),
                }
                if let [path] = document.source.paths()[..] {
                    self.settings.remember(path);
                }
                self.watch = Some(watch);
                self.document = Some(document);
            }
            Some(Err(problem)) => {
                self.notice = Some(Notice::Failure(format!("Cannot open {problem}")))
            }
            None => {}
        }
        match self.encoding.take() {
            Some(Ok((path, account))) => {
                self.apply(ctx, Command::Open(Source::file(path)));
                self.notice = Some(Notice::Success(wording::capitalized(account)));
            }
            Some(Err(problem)) => {
                self.notice = Some(Notice::Failure(format!("The encoding failed: {problem}")))
            }
            None => {}
        }
        match self.exporting.take() {
            Some(Ok(notice)) => self.notice = Some(notice),
            Some(Err(problem)) => {
                self.notice = Some(Notice::Failure(format!("The export failed: {problem}")))
            }
            None => {}
        }
        if self.settings.reloads_changed_file
            && self.opening.activity().is_none()
            && self.watch.as_ref().is_some_and(Watch::take_change)
        {
            self.apply(ctx, Command::Reload);
        }
        if let Some(document) = &mut self.document {
            document.update(
                ctx,
                &self.display,
                (self.settings.picture_cache_mib as usize).saturating_mul(1 << 20),
            );
        }
    }

    fn activities(&self) -> Vec<&Activity> {
        let own = [self.opening.activity(), self.exporting.activity(), self.encoding.activity()]
            .into_iter()
            .flatten();
        own.chain(self.document.iter().flat_map(Document::activities)).collect()
    }

    fn apply(&mut self, ctx: &egui::Context, command: Command) {
        match command {
            Command::Open(source) => {
                let threads = self.threads;
                let waker = ctx.clone();
                self.notice = None;
                self.previewing = Job::default();
                let is_new =
                    self.document.as_ref().is_none_or(|document| document.source != source);
                if let Some((start, source)) =
                    source.start().filter(|_| is_new).zip(Some(source.clone()))
                {
                    self.previewing.start(ctx, "Reading", move |progress| {
                        let mut document = Document::open(start, threads, progress)?;
                        document.source = source;
                        Ok(document)
                    });
                }
                self.opening.start(ctx, "Reading", move |progress| {
                    // First, so that a change during the reading is not missed.
                    let watch = Watch::new(&waker, &source.paths());
                    Ok((Document::open(source, threads, progress)?, watch))
                });
            }
            Command::Reload => {
                if let Some(source) = self.document.as_ref().map(|document| document.source.clone())
                {
                    self.apply(ctx, Command::Open(source));
                }
            }
            Command::Show(dialog) => self.dialogs.open(ctx, dialog, self.document.as_ref()),
            Command::Export { product, path } => self.export(ctx, product, path),
            Command::Select(change) => {
                self.document.iter_mut().for_each(|it| it.selection.apply(change))
            }
            Command::GoToFinding(number) => {
                if self.document.as_mut().is_some_and(|document| document.go_to_finding(number)) {
                    self.layout.reveal(View::Syntax);
                }
            }
            Command::NextFinding => {
                let current =
                    self.document.as_ref().and_then(|document| document.selection.finding);
                self.apply(ctx, Command::GoToFinding(current.map_or(0, |number| number + 1)));
            }
            Command::Find(text) => {
                if let Some(it) = &mut self.document {
                    it.syntax.find(ctx, &it.stream, &it.selection, &text);
                }
            }
            Command::Reveal(view) => self.layout.reveal(view),
            Command::Zoom(zoom) => self.camera.apply(zoom),
            Command::Adjust(change) => self.display.apply(change),
            Command::Count(scope) => {
                self.document.iter_mut().for_each(|it| it.counting.choose(scope))
            }
            Command::Compare(other) => {
                if let Some(Document { comparing, stream, selection, .. }) = &mut self.document {
                    comparing.start(ctx, stream, selection.layer, other, self.threads);
                    self.layout.reveal(View::Compare);
                }
            }
            Command::Encode(recipe, path) => self.encode(ctx, *recipe, path),
            Command::Retry => self.document.iter_mut().for_each(Document::retry),
            Command::Prefer(preference) => self.prefer(ctx, preference),
            Command::ResetLayout => self.layout = Layout::new(&Arrangement::default()),
            Command::DismissNotice => self.notice = None,
            Command::Quit => ctx.send_viewport_cmd(ViewportCommand::Close),
        }
    }

    fn export(&mut self, ctx: &egui::Context, product: Product, path: PathBuf) {
        let work = self
            .document
            .as_ref()
            .and_then(|document| product.work(document, self.display, self.threads, path));
        self.notice = match work {
            _ if self.exporting.activity().is_some() => {
                Some(Notice::Failure("Another export is still running".into()))
            }
            None => Some(Notice::Failure(format!("Cannot save {} yet", product.name()))),
            Some(work) => {
                if matches!(product, Product::Repaired | Product::Extracted(..)) {
                    self.exporting.start(ctx, "Saving", work);
                } else {
                    self.exporting.start_unmeasured(ctx, "Saving", || work(&Default::default()));
                }
                None
            }
        };
    }

    fn encode(&mut self, ctx: &egui::Context, recipe: Recipe, path: PathBuf) {
        let threads = self.threads;
        self.notice = self
            .encoding
            .activity()
            .map(|_| Notice::Failure("Another encoding is still running".into()));
        if self.notice.is_none() {
            self.encoding.start(ctx, "Encoding", move |progress| {
                recipe.save(&path, threads, progress).map(|encoded| (path, encoded.describe()))
            });
        }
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
        if let Some(Err(error)) = self.store.as_mut().map(|store| store.save(&self.settings)) {
            self.notice = Some(Notice::Failure(format!(
                "The settings are not kept: {}",
                wording::error_line(&error)
            )));
            self.store = None;
        }
    }
}
