//! Sliders that run the selected test again with other values, and the curve of buffer against
//! rate.

use std::num::{NonZeroU32, NonZeroU64};

use egui::{Label, Sides, Slider, SliderClamping, Ui};
use egui_plot::Plot;
use nalyze_codec::{BufferModel, LevelId, Remedy, Severity, TestResult, TestVerdict, Tier, WhatIf};

use super::{ViewState, buffers, plot};
use crate::chart::Chart;
use crate::gui::command::{Command, Dialog};
use crate::gui::product::{PlotKind, Product};
use crate::gui::selection::Select;
use crate::gui::theme;
use crate::gui::widgets::{badge, command_button, placeholder, scrolled, small_print};
use crate::wording;

const NO_BUFFER: &str = "The stream signals no buffer for this test";
const NAME_WIDTH: f32 = 38.;
const VALUE_WIDTH: f32 = 112.;
const LEAST_PLOT_HEIGHT: f32 = 120.;
/// A slider reaches this far to either side of the values that matter.
const REACH: f64 = 4.;
/// A typed value is cut to this.
const MAX_AMOUNT: f64 = 1e12;

/// What a slider sets.
struct SliderQuantity {
    name: &'static str,
    suffix: &'static str,
    /// How many of the model's units make one of those shown.
    factor: f64,
}

const RATE: SliderQuantity = SliderQuantity { name: "Rate", suffix: " kbit/s", factor: 1000. };
const SIZE: SliderQuantity = SliderQuantity { name: "Size", suffix: " kbit", factor: 1000. };
/// The model counts ticks of 90 kHz.
const DELAY: SliderQuantity = SliderQuantity { name: "Delay", suffix: " ms", factor: 90. };

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    let document = state.document;
    let Some(plots) = buffers::plots(ui, state) else { return };
    let result = &plots.result;
    let (Some((number, signalled)), Some(model)) =
        (document.checking.test(Some(result.id())), result.model)
    else {
        return placeholder(ui, NO_BUFFER);
    };
    let (Some(own), Some(needs)) = (signalled.model, signalled.remedy) else {
        return placeholder(ui, NO_BUFFER);
    };
    let height = ui.available_height();
    scrolled(ui, |ui| {
        let top = ui.cursor().top();
        let reason = outcome(ui, number, result, state);
        let tried = sliders(ui, document.selection.what_if, &own, &model, &needs);
        if tried != document.selection.what_if {
            state.select(Select::Try(tried));
        }
        let save = Command::Show(Dialog::Export(Product::Repaired));
        command_button(ui, "Save repaired copy…", save, state.commands);
        // One line high whatever it says, so that nothing moves while a slider does.
        ui.add(Label::new(egui::RichText::new(reason).small().weak()).truncate());
        match document.models.curve.get() {
            Some(Ok(curve)) => {
                let chart = Chart::trade_off(curve, &model);
                plot::legend(ui, &chart, "", PlotKind::TradeOff, state);
                let left = (height - (ui.cursor().top() - top)).max(LEAST_PLOT_HEIGHT);
                plot::show(ui, Plot::new("trade-off").height(left - 1.).reset(), &chart, state);
            }
            Some(Err(problem)) => small_print(ui, wording::capitalized(problem)),
            None => {}
        }
    });
}

/// Shows whether the test passes with the tried values, and gives the reason as a sentence.
fn outcome(ui: &mut Ui, number: usize, result: &TestResult, state: &mut ViewState<'_>) -> String {
    let tried = state.document.selection.what_if;
    let objection = objection(result, tried);
    let passes = objection.is_none() && result.model.is_some_and(|model| model.holds);
    let is_tried = tried != WhatIf::default();
    let is_assumed = result.verdict == TestVerdict::NotSignalled && !is_tried;

    let word = match (passes, is_tried) {
        _ if is_assumed => "is not signalled",
        (true, true) => "would pass",
        (false, true) => "would fail",
        (true, false) => "passes",
        (false, false) => "fails",
    };
    let palette = theme::palette(ui.visuals());
    let colour = if !passes {
        palette.bad
    } else if is_assumed {
        palette.of_test(result.verdict)
    } else {
        palette.good
    };
    let verdict = |ui: &mut Ui| badge(ui, format!("Test {number} {word}"), colour);
    Sides::new().show(ui, verdict, |ui| {
        let reset = Command::Select(Select::Try(WhatIf::default()));
        ui.add_enabled_ui(is_tried, |ui| command_button(ui, "Reset", reset, state.commands));
    });

    match objection {
        Some(objection) => objection,
        None if passes => "The buffer model finds no fault.".to_owned(),
        None => "The buffer model finds a fault.".to_owned(),
    }
}

/// The first error of the test, or else that the tried level is too low.
fn objection(result: &TestResult, tried: WhatIf) -> Option<String> {
    if let Some(error) = result.findings.iter().find(|found| found.severity == Severity::Error) {
        return Some(error.message.clone());
    }
    // The limits on pictures are checked for the stream as a whole, so the test's own findings
    // lack them.
    let needed = result.remedy?.lowest_level?;
    (tried.level? < needed.level).then(|| format!("The stream needs {needed}."))
}

/// `own` is the model that the stream signals, and `model` the one that has run. A slider that has
/// not been moved shows the value of the latter.
fn sliders(
    ui: &mut Ui,
    mut tried: WhatIf,
    own: &BufferModel,
    model: &BufferModel,
    needs: &Remedy,
) -> WhatIf {
    ui.spacing_mut().slider_width = (ui.available_width() - NAME_WIDTH - VALUE_WIDTH).max(40.);

    let rate = tried.bit_rate_bps.map_or(model.bit_rate_bps, NonZeroU64::get);
    // A buffer that holds the whole stream needs next to no rate. The slider is not spent on rates
    // that take more than four seconds to fill it.
    let least_useful_rate = needs.min_cpb_size_bits / 4;
    let needed_rate = needs.min_bit_rate_bps.unwrap_or(own.bit_rate_bps).max(least_useful_rate);
    if let Some(rate) = amount(ui, &RATE, rate, [own.bit_rate_bps, needed_rate]) {
        tried.bit_rate_bps = NonZeroU64::new(rate);
    }

    let size = tried.cpb_size_bits.map_or(model.cpb_size_bits, NonZeroU64::get);
    if let Some(size) = amount(ui, &SIZE, size, [own.cpb_size_bits, needs.min_cpb_size_bits]) {
        tried.cpb_size_bits = NonZeroU64::new(size);
    }

    let delay =
        tried.initial_delay_90khz.map_or(model.initial_delay_90khz, |ticks| ticks.get().into());
    let delays = [own.initial_delay_90khz, needs.min_initial_delay_90khz];
    if let Some(delay) = amount(ui, &DELAY, delay, delays) {
        tried.initial_delay_90khz = NonZeroU32::new(delay.try_into().unwrap_or(u32::MAX));
    }

    level(ui, &mut tried);
    tried
}

/// A slider whose range takes in both `landmarks`. Gives the new value once it is moved.
fn amount(ui: &mut Ui, quantity: &SliderQuantity, value: u64, landmarks: [u64; 2]) -> Option<u64> {
    let [first, second] = landmarks.map(|value| value.max(1) as f64 / quantity.factor);
    let range = first.min(second) / REACH..=first.max(second) * REACH;
    let before = value as f64 / quantity.factor;
    let mut shown = before;
    let slider = Slider::new(&mut shown, range)
        .logarithmic(true)
        .clamping(SliderClamping::Never)
        .suffix(quantity.suffix)
        .update_while_editing(false)
        .custom_formatter(|value, _| wording::decimal(value, 1));
    let response = named(ui, quantity.name, |ui| ui.add(slider));
    if !response.changed() || shown == before || !shown.is_finite() {
        return None;
    }
    Some((shown * quantity.factor).round().clamp(1., MAX_AMOUNT) as u64)
}

fn level(ui: &mut Ui, tried: &mut WhatIf) {
    let levels: Vec<Option<LevelId>> =
        std::iter::once(None).chain(LevelId::all().map(Some)).collect();
    let mut at = levels.iter().position(|&level| level == tried.level).unwrap_or(0);
    named(ui, "Level", |ui| {
        let slider = ui.add(Slider::new(&mut at, 0..=levels.len() - 1).show_value(false));
        tried.level = levels[at];
        ui.label(tried.level.map_or_else(|| "own".to_owned(), |level| level.to_string()));
        let mut is_high = tried.tier == Some(Tier::High);
        if ui.checkbox(&mut is_high, "High").on_hover_text("Try the High tier").changed() {
            tried.tier = is_high.then_some(Tier::High);
        }
        slider
    });
}

fn named(
    ui: &mut Ui,
    name: &str,
    control: impl FnOnce(&mut Ui) -> egui::Response,
) -> egui::Response {
    let row = ui.horizontal(|ui| {
        let label = ui.weak(name);
        ui.add_space((NAME_WIDTH - label.rect.width()).max(0.));
        control(ui).labelled_by(label.id)
    });
    row.inner
}
