//! Asks what to encode, with which preset, and where to.

use std::num::NonZeroU64;
use std::path::PathBuf;

use egui::{ComboBox, DragValue, Grid, Ui};
use nalyze_codec::{EncoderConfig, Rate, Scalability};

use super::path_field::{PathField, Purpose};
use super::raw_format::RawFormatFields;
use super::{Answer, Form};
use crate::encoding::{self, Recipe};
use crate::gui::command::Command;
use crate::gui::theme::TOKENS;
use crate::presets;

const DEFAULT_PRESET: &str = "medium";

pub struct EncodeForm {
    input: PathField,
    second_view: PathField,
    raw: RawFormatFields,
    output: PathField,
    /// The output's name follows the input's until the user gives another.
    proposed: Option<PathBuf>,
    /// The output that was last looked up, and whether a file is there.
    looked_up: (Option<PathBuf>, bool),
    preset: &'static str,
    config: EncoderConfig,
    qp: i8,
    kbit_per_s: u32,
    has_bit_rate: bool,
    /// With 0, all.
    frames: u64,
}

impl EncodeForm {
    pub fn new() -> Self {
        let mut form = Self {
            input: PathField::new(
                "Source: a .y4m file, raw video named .yuv, or a folder of PNG images",
                Purpose::Read,
                None,
            )
            .focused(),
            second_view: PathField::new("Second view", Purpose::Read, None),
            raw: RawFormatFields::new(None),
            output: PathField::new("Save as", Purpose::Write, None),
            proposed: None,
            looked_up: (None, false),
            preset: DEFAULT_PRESET,
            config: EncoderConfig::default(),
            qp: 0,
            kbit_per_s: 2000,
            has_bit_rate: false,
            frames: 0,
        };
        form.choose(DEFAULT_PRESET);
        form
    }

    fn choose(&mut self, preset: &'static str) {
        (self.preset, self.config) =
            (preset, presets::load(Some(preset), None).unwrap_or_default());
        if let Rate::Qp(qp) = self.config.rate {
            self.qp = qp;
        }
    }

    fn has_two_views(&self) -> bool {
        self.config.scalability == Scalability::Multiview
    }

    fn settings(&mut self, ui: &mut Ui) {
        ui.label("Preset");
        ui.horizontal(|ui| {
            let menu = ComboBox::from_id_salt("preset")
                .selected_text(self.preset)
                .height(f32::INFINITY)
                .show_ui(ui, |ui| {
                    presets::names()
                        .filter(|&name| ui.selectable_label(name == self.preset, name).clicked())
                        .last()
                });
            menu.response.accessible_name("Choice of preset");
            if let Some(preset) = menu.inner.flatten() {
                self.choose(preset);
            }
            ui.add(
                egui::Label::new(egui::RichText::new(presets::description(self.preset)).weak())
                    .wrap(),
            );
        });
        ui.end_row();
        ui.label("Rate");
        ui.horizontal(|ui| {
            ui.radio_value(&mut self.has_bit_rate, false, "Constant QP");
            ui.add_enabled(!self.has_bit_rate, DragValue::new(&mut self.qp).range(0..=51))
                .accessible_name("QP value");
            ui.radio_value(&mut self.has_bit_rate, true, "Bit rate");
            let rate =
                DragValue::new(&mut self.kbit_per_s).range(1..=800_000).speed(10).suffix(" kbit/s");
            ui.add_enabled(self.has_bit_rate, rate).accessible_name("Bit rate value");
        });
        ui.end_row();
        ui.label("Frames");
        ui.horizontal(|ui| {
            ui.add(DragValue::new(&mut self.frames)).accessible_name("Number of frames");
            ui.weak("0 takes all");
        });
        ui.end_row();
    }

    fn recipe(&self) -> Option<Recipe> {
        let input = self.input.path()?;
        let mut config = self.config.clone();
        config.rate = match self.has_bit_rate {
            true => encoding::bit_rate(config.rate, 1000 * u64::from(self.kbit_per_s), None),
            false => Rate::Qp(self.qp),
        };
        let second_view = if self.has_two_views() { Some(self.second_view.path()?) } else { None };
        let raw = self.raw.format_of(&input).ok()?;
        let frames = NonZeroU64::new(self.frames);
        Some(Recipe { input: vec![input], second_view, raw, frame_rate: None, frames, config })
    }
}

impl Form for EncodeForm {
    fn title(&self) -> &'static str {
        "Encode a video"
    }

    fn show(&mut self, ui: &mut Ui) -> Option<Answer> {
        self.input.show(ui);
        self.raw.show(ui, self.input.path().as_deref());
        Grid::new("settings")
            .num_columns(2)
            .spacing([2. * TOKENS.gap, TOKENS.gap])
            .show(ui, |ui| self.settings(ui));
        if self.has_two_views() {
            self.second_view.show(ui);
        }
        let proposal = self.input.path().map(|input| input.with_extension("265"));
        if self.output.path() == self.proposed && proposal != self.proposed {
            self.output.set(proposal.clone().unwrap_or_default());
            self.proposed = proposal;
        }
        self.output.show(ui);
        if self.output.path() != self.looked_up.0 {
            self.looked_up =
                (self.output.path(), self.output.path().is_some_and(|path| path.is_file()));
        }
        if self.looked_up.1 {
            ui.colored_label(ui.visuals().warn_fg_color, "A file of this name exists.");
        }
        None
    }

    fn acceptance(&self) -> (&'static str, Option<Command>) {
        let command = self
            .recipe()
            .zip(self.output.path())
            .map(|(recipe, path)| Command::Encode(recipe.into(), path));
        (if self.looked_up.1 { "Replace and open" } else { "Encode and open" }, command)
    }
}
