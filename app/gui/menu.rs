//! The menu bar.

use egui::{Align, Button, ComboBox, Label, Layout, MenuBar, RichText, Ui};
use nalyze_codec::TrackKind;

use super::arrangement::Arrangement;
use super::camera::Zoom;
use super::command::{Command, Dialog, Preference};
use super::document::Document;
use super::product::Product;
use super::settings::{Settings, Theme};
use super::shortcuts::Shortcut;
use super::theme;
use super::widgets::command_button;
use crate::source::Source;
use crate::wording;

const THEMES: [(Theme, &str); 3] =
    [(Theme::System, "As the system"), (Theme::Dark, "Dark"), (Theme::Light, "Light")];
const CACHE_SIZES_MIB: [(u32, &str); 3] = [(256, "256 MiB"), (1024, "1 GiB"), (4096, "4 GiB")];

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
    let from_the_right = Layout::right_to_left(Align::Center);
    let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(bar.inner).layout(from_the_right));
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
    let is_video = |kind| matches!(kind, TrackKind::H265 | TrackKind::OtherVideo);
    let videos: Vec<_> = container.tracks.iter().filter(|track| is_video(track.kind)).collect();
    let count = videos.len();
    if count < 2 {
        return;
    }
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
                let source = Source::File { path: path.clone(), base_layer: None, options };
                commands.push(Command::Open(source));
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
        let shortcut = Shortcut::of(&command).map(|key| key.name(ui.ctx())).unwrap_or_default();
        if ui.add_enabled(is_enabled, Button::new(label).shortcut_text(shortcut)).clicked() {
            self.commands.push(command);
        }
    }

    fn choice(&mut self, ui: &mut Ui, label: &str, is_chosen: bool, preference: Preference) {
        if ui.radio(is_chosen, label).clicked() {
            self.commands.push(Command::Prefer(preference));
        }
    }

    fn dialog_item(&mut self, ui: &mut Ui, label: &str, is_enabled: bool, dialog: Dialog) {
        self.item(ui, label, is_enabled, Command::Show(dialog));
    }

    fn file(&mut self, ui: &mut Ui) {
        let has_document = self.document.is_some();
        let has_report = self.has_report();
        let can_repair =
            has_report && self.document.is_some_and(|document| document.capabilities.can_repair);

        self.dialog_item(ui, "Open…", true, Dialog::Open);
        self.dialog_item(ui, "Open by path, or with a base layer…", true, Dialog::OpenByPath);
        ui.add_enabled_ui(!self.settings.recent_files.is_empty(), |ui| {
            ui.menu_button("Open recent", |ui| self.recent_files(ui))
        });
        self.item(ui, "Open the sample", true, Command::Open(Source::Sample));
        self.item(ui, "Open the failing sample", true, Command::Open(Source::FailingSample));

        ui.separator();
        self.item(ui, "Reload", has_document, Command::Reload);
        let mut reloads = self.settings.reloads_changed_file;
        if ui.checkbox(&mut reloads, "Reload when the file changes").changed() {
            self.commands.push(Command::Prefer(Preference::Reloading(reloads)));
        }

        ui.separator();
        self.item(ui, "Export the report…", has_report, Command::EXPORT);
        self.dialog_item(ui, "Export the picture…", has_report, Dialog::Export(Product::Picture));
        self.dialog_item(ui, "Compare with another file…", has_document, Dialog::Compare);
        let repair = Dialog::Export(Product::Repaired);
        self.dialog_item(ui, "Save a repaired copy…", can_repair, repair);

        ui.separator();
        self.dialog_item(ui, "Encode a video…", true, Dialog::Encode);
        ui.separator();
        self.item(ui, "Quit", true, Command::Quit);
    }

    fn recent_files(&mut self, ui: &mut Ui) {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for path in &self.settings.recent_files {
            let command = Command::Open(Source::file(path.clone()));
            self.item(ui, &wording::printable(&path.to_string_lossy()), true, command);
        }
        ui.separator();
        self.item(ui, "Clear the list", true, Command::Prefer(Preference::NoRecentFiles));
    }

    fn view(&mut self, ui: &mut Ui) {
        for pane in Arrangement::default().panes() {
            let title = match self.document {
                Some(document) => document.capabilities.title_of(pane),
                None => pane.title(),
            };
            self.item(ui, title, self.document.is_some(), Command::Reveal(pane));
        }
        self.item(ui, "Reset the layout", true, Command::ResetLayout);
        ui.separator();
        self.item(ui, "Zoom in", true, Command::Zoom(Zoom::In));
        self.item(ui, "Zoom out", true, Command::Zoom(Zoom::Out));
        self.item(ui, "Fit the picture", true, Command::Zoom(Zoom::Fit));
        self.item(ui, "Actual size", true, Command::Zoom(Zoom::Actual));
        ui.separator();
        ui.menu_button("Theme", |ui| {
            for (theme, label) in THEMES {
                self.choice(ui, label, self.settings.theme == theme, Preference::Theme(theme));
            }
        });
        ui.menu_button("Picture cache", |ui| {
            for (mib, label) in CACHE_SIZES_MIB {
                let is_chosen = self.settings.picture_cache_mib == mib;
                self.choice(ui, label, is_chosen, Preference::PictureCacheMib(mib));
            }
        });
        ui.menu_button("Size of text", |ui| {
            for percent in Settings::SCALES_PERCENT {
                let is_chosen = self.settings.scale_percent == percent;
                let label = format!("{percent}%");
                self.choice(ui, &label, is_chosen, Preference::ScalePercent(percent));
            }
        });
    }

    fn go(&mut self, ui: &mut Ui) {
        for command in
            [Command::FIRST, Command::PREVIOUS, Command::NEXT, Command::LAST, Command::NextFinding]
        {
            let label = Shortcut::of(&command).map_or("", |shortcut| shortcut.effect);
            self.item(ui, label, self.document.is_some(), command);
        }
    }
}
