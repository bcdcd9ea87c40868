//! The menu bar.

use egui::{Align, Button, ComboBox, Label, Layout, MenuBar, RichText, Ui};
use nalyze_codec::TrackKind;

use super::command::{Command, Dialog, Preference, Zoom};
use super::document::Document;
use super::layout::Arrangement;
use super::saving::Product;
use super::settings::{Settings, Theme};
use super::theme;
use super::views::widgets::command_button;
use crate::source::Source;
use crate::wording;

struct Menus<'a> {
    document: Option<&'a Document>,
    settings: &'a Settings,
    commands: &'a mut Vec<Command>,
}

pub fn show(
    ui: &mut Ui,
    document: Option<&Document>,
    settings: &Settings,
    commands: &mut Vec<Command>,
) {
    let mut menus = Menus { document, settings, commands };
    let bar = MenuBar::new().ui(ui, |ui| {
        ui.menu_button("File", |ui| menus.file(ui));
        ui.menu_button("View", |ui| menus.view(ui));
        ui.menu_button("Go", |ui| menus.go(ui));
        ui.menu_button("Help", |ui| {
            menus.item(ui, "Keys and gestures", true, Command::Show(Dialog::Help))
        });
        ui.available_rect_before_wrap()
    });

    // Outside the menu bar, whose style takes the frames off buttons.
    let mut ui = ui.new_child(
        egui::UiBuilder::new().max_rect(bar.inner).layout(Layout::right_to_left(Align::Center)),
    );
    ui.add_enabled_ui(menus.has_report(), |ui| {
        command_button(ui, "Export report…", Command::EXPORT, commands)
    });
    command_button(&mut ui, "Open a stream…", Command::Show(Dialog::Open), commands);
    if let Some(document) = document {
        track_chooser(&mut ui, document, commands);
    }
    if document.is_some_and(|document| document.source == Source::Sample) {
        let hint = RichText::new("This is the built-in sample. Drop a file of your own here, or");
        ui.add(Label::new(hint.color(theme::palette(ui.visuals()).accent)).truncate());
    }
}

/// For a file with several video tracks. Those of other codecs are named, but cannot be chosen.
fn track_chooser(ui: &mut Ui, document: &Document, commands: &mut Vec<Command>) {
    let Some(container) = document.stream.container() else { return };
    let videos = container
        .tracks
        .iter()
        .filter(|it| matches!(it.kind, TrackKind::H265 | TrackKind::OtherVideo));
    let count @ 2.. = videos.clone().count() else { return };
    let chooser = ComboBox::from_id_salt("track")
        .selected_text(format!("Track {} ({count} with video)", container.track));
    let menu = chooser.show_ui(ui, |ui| {
        for track in videos {
            let name = wording::printable(&wording::capitalized(track));
            let button = Button::selectable(track.id == container.track, name);
            if ui.add_enabled(track.kind == TrackKind::H265, button).clicked()
                && let Source::File { path, options, .. } = &document.source
            {
                let mut options = options.clone();
                options.track = Some(track.id);
                commands.push(Command::Open(Source::File {
                    path: path.clone(),
                    base_layer: None,
                    options,
                }));
            }
        }
    });
    menu.response.accessible_name("Choice of track");
}

impl Menus<'_> {
    fn has_report(&self) -> bool {
        self.document.is_some_and(|document| document.checking.checked.is_some())
    }

    fn item(&mut self, ui: &mut Ui, label: &str, is_enabled: bool, command: Command) {
        let shortcut = command.shortcut(ui.ctx()).unwrap_or_default();
        if ui.add_enabled(is_enabled, Button::new(label).shortcut_text(shortcut)).clicked() {
            self.commands.push(command);
        }
    }

    fn choice(&mut self, ui: &mut Ui, label: &str, is_chosen: bool, preference: Preference) {
        if ui.radio(is_chosen, label).clicked() {
            self.commands.push(Command::Prefer(preference));
        }
    }

    fn file(&mut self, ui: &mut Ui) {
        self.item(ui, "Open…", true, Command::Show(Dialog::Open));
        self.item(
            ui,
            "Open by path, or with a base layer…",
            true,
            Command::Show(Dialog::OpenByPath),
        );
        ui.add_enabled_ui(!self.settings.recent_files.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| {
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                for path in &self.settings.recent_files {
                    let command = Command::Open(Source::file(path.clone()));
                    self.item(ui, &wording::printable(&path.to_string_lossy()), true, command);
                }
                ui.separator();
                self.item(ui, "Clear the list", true, Command::Prefer(Preference::NoRecentFiles));
            })
        });
        self.item(ui, "Open the sample", true, Command::Open(Source::Sample));
        self.item(ui, "Open the failing sample", true, Command::Open(Source::FailingSample));
        ui.separator();
        self.item(ui, "Reload", self.document.is_some(), Command::Reload);
        let mut reloads = self.settings.reloads_changed_file;
        if ui.checkbox(&mut reloads, "Reload when the file changes").changed() {
            self.commands.push(Command::Prefer(Preference::Reloading(reloads)));
        }
        ui.separator();
        self.item(ui, "Export the report…", self.has_report(), Command::EXPORT);
        self.item(
            ui,
            "Export the picture…",
            self.has_report(),
            Command::Show(Dialog::Export(Product::Picture)),
        );
        self.item(
            ui,
            "Compare with another file…",
            self.document.is_some(),
            Command::Show(Dialog::Compare),
        );
        let can_repair =
            self.has_report() && self.document.is_some_and(|document| !document.info.is_dsc);
        self.item(
            ui,
            "Save a repaired copy…",
            can_repair,
            Command::Show(Dialog::Export(Product::Repaired)),
        );
        ui.separator();
        self.item(ui, "Encode a video…", true, Command::Show(Dialog::Encode));
        ui.separator();
        self.item(ui, "Quit", true, Command::Quit);
    }

    fn view(&mut self, ui: &mut Ui) {
        for view in Arrangement::default().views() {
            let title = self.document.map_or(view.title(), |document| view.title_for(document));
            self.item(ui, title, self.document.is_some(), Command::Reveal(view));
        }
        self.item(ui, "Reset the layout", true, Command::ResetLayout);
        ui.separator();
        self.item(ui, "Zoom in", true, Command::Zoom(Zoom::In));
        self.item(ui, "Zoom out", true, Command::Zoom(Zoom::Out));
        self.item(ui, "Fit the picture", true, Command::Zoom(Zoom::Fit));
        self.item(ui, "Actual size", true, Command::Zoom(Zoom::Actual));
        ui.separator();
        ui.menu_button("Theme", |ui| {
            for (theme, label) in
                [(Theme::System, "As the system"), (Theme::Dark, "Dark"), (Theme::Light, "Light")]
            {
                self.choice(ui, label, self.settings.theme == theme, Preference::Theme(theme));
            }
        });
        ui.menu_button("Picture cache", |ui| {
            for (mib, label) in [(256, "256 MiB"), (1024, "1 GiB"), (4096, "4 GiB")] {
                self.choice(
                    ui,
                    label,
                    self.settings.picture_cache_mib == mib,
                    Preference::PictureCacheMib(mib),
                );
            }
        });
        ui.menu_button("Size of text", |ui| {
            for percent in Settings::SCALES_PERCENT {
                let is_chosen = self.settings.scale_percent == percent;
                self.choice(
                    ui,
                    &format!("{percent}%"),
                    is_chosen,
                    Preference::ScalePercent(percent),
                );
            }
        });
    }

    fn go(&mut self, ui: &mut Ui) {
        for command in
            [Command::FIRST, Command::PREVIOUS, Command::NEXT, Command::LAST, Command::NextFinding]
        {
            self.item(ui, &command.effect().unwrap_or_default(), self.document.is_some(), command);
        }
    }
}
