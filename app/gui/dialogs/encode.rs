//! Asks what to encode, with which preset, and where to.

use std::num::NonZeroU64;
use std::path::PathBuf;

use egui::{ComboBox, DragValue, Grid, Label, RichText, Ui};
use nalyze_codec::{EncoderConfig, Rate, Scalability};

use super::path_field::{ExistingFileWarning, PathField, PathPurpose};
use super::raw_format::RawFormatFields;
use super::{Form, FormAnswer};
use crate::encoding::{self, Recipe};
use crate::gui::command::Command;
use crate::gui::theme::TOKENS;
use crate::presets;

const DEFAULT_PRESET: &str = "medium";
const DEFAULT_KBIT_PER_S: u32 = 2000;
/// The highest bit rate of any level: that of level 6.2, High tier.
const MAX_KBIT_PER_S: u32 = 800_000;
const MAX_QP: i8 = 51;

pub struct EncodeForm {
    input: PathField,
    second_view: PathField,
    raw: RawFormatFields,
    output: PathField,
    /// The output's name follows the input's until the user gives another.
    proposed: Option<PathBuf>,
    existing: ExistingFileWarning,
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
                PathPurpose::Read,
                None,
            )
            .focused(),
            second_view: PathField::new("Second view", PathPurpose::Read, None),
            raw: RawFormatFields::new(None),
            output: PathField::new("Save as", PathPurpose::Write, None),
            proposed: None,
            existing: ExistingFileWarning::default(),
            preset: DEFAULT_PRESET,
            config: EncoderConfig::default(),
            qp: 0,
            kbit_per_s: DEFAULT_KBIT_PER_S,
            has_bit_rate: false,
            frames: 0,
        };
        form.choose(DEFAULT_PRESET);
        form
    }

    fn choose(&mut self, preset: &'static str) {
        self.preset = preset;
        self.config = presets::load(Some(preset), None).unwrap_or_default();
        if let Rate::Qp(qp) = self.config.rate {
            self.qp = qp;
        }
    }

    fn has_two_views(&self) -> bool {
        self.config.scalability == Scalability::Multiview
    }

    fn settings(&mut self, ui: &mut Ui) {
        ui.label("Preset");
        ui.horizontal(|ui| self.preset_row(ui));
        ui.end_row();

        ui.label("Rate");
        ui.horizontal(|ui| self.rate_row(ui));
        ui.end_row();

        ui.label("Frames");
        ui.horizontal(|ui| {
            ui.add(DragValue::new(&mut self.frames)).accessible_name("Number of frames");
            ui.weak("0 takes all");
        });
        ui.end_row();
    }

    fn preset_row(&mut self, ui: &mut Ui) {
        let chooser = ComboBox::from_id_salt("preset").selected_text(self.preset);
        let menu = chooser.height(f32::INFINITY).show_ui(ui, |ui| {
            for name in presets::names() {
                if ui.selectable_label(name == self.preset, name).clicked() {
                    self.choose(name);
                }
            }
        });
        menu.response.accessible_name("Choice of preset");
        let description = RichText::new(presets::description(self.preset)).weak();
        ui.add(Label::new(description).wrap());
    }

    fn rate_row(&mut self, ui: &mut Ui) {
        ui.radio_value(&mut self.has_bit_rate, false, "Constant QP");
        let qp = DragValue::new(&mut self.qp).range(0..=MAX_QP);
        ui.add_enabled(!self.has_bit_rate, qp).accessible_name("QP value");

        ui.radio_value(&mut self.has_bit_rate, true, "Bit rate");
        let rate = DragValue::new(&mut self.kbit_per_s).range(1..=MAX_KBIT_PER_S);
        let rate = rate.speed(10).suffix(" kbit/s");
        ui.add_enabled(self.has_bit_rate, rate).accessible_name("Bit rate value");
    }

    fn recipe(&self) -> Option<Recipe> {
        let input = self.input.path()?;
        let mut config = self.config.clone();
        config.rate = if self.has_bit_rate {
            encoding::bit_rate(config.rate, 1000 * u64::from(self.kbit_per_s), None)
        } else {
            Rate::Qp(self.qp)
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

    fn show(&mut self, ui: &mut Ui) -> Option<FormAnswer> {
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
        self.existing.look_up(self.output.path());
        self.existing.show(ui);
        None
    }

    fn acceptance(&self) -> (&'static str, Option<Command>) {
        let command = self
            .recipe()
            .zip(self.output.path())
            .map(|(recipe, path)| Command::Encode(recipe.into(), path));
        let label = if self.existing.exists { "Replace and open" } else { "Encode and open" };
        (label, command)
    }
}
