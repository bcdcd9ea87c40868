//! Sliders that run the selected test again with other values, and the curve of buffer against
//! rate.

use std::num::{NonZeroU32, NonZeroU64};

use egui::{Label, Sides, Slider, SliderClamping, Ui};
use egui_plot::Plot;
use nalyze_codec::{BufferModel, LevelId, Remedy, Severity, TestResult, TestVerdict, Tier, WhatIf};

use super::widgets::{badge, command_button, placeholder, scrolled, small_print};
use super::{Workbench, buffers, plot};
use crate::chart::Chart;
use crate::gui::command::{Command, Dialog, Select};
use crate::gui::saving::{self, Product};
use crate::gui::theme;
use crate::wording;

const NAME_WIDTH: f32 = 38.;
const VALUE_WIDTH: f32 = 112.;
const LEAST_PLOT_HEIGHT: f32 = 120.;
/// A slider reaches this far to either side of the values that matter.
const REACH: f64 = 4.;
const HZ_90K: f64 = 90e3;

pub fn show(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let document = bench.document;
    let Some(run) = buffers::run(ui, bench) else { return };
    let signalled =
        document.checking.checked.as_ref().and_then(|checked| checked.test(Some(run.result.id())));
    let (Some((number, &TestResult { model: Some(own), remedy: Some(needs), .. })), Some(model)) =
        (signalled, run.result.model)
    else {
        return placeholder(ui, "The stream signals no buffer for this test");
    };
    let height = ui.available_height();
    scrolled(ui, |ui| {
        let top = ui.cursor().top();
        let objection = outcome(ui, number, &run.result, bench);
        let tried = sliders(ui, document.selection.what_if, [own, model], needs);
        if tried != document.selection.what_if {
            bench.select(Select::Try(tried));
        }
        command_button(
            ui,
            "Save repaired copy…",
            Command::Show(Dialog::Export(Product::Repaired)),
            bench.commands,
        );
        // One line high whatever it says, so that nothing moves while a slider does.
        ui.add(Label::new(egui::RichText::new(objection).small().weak()).truncate());
        match document.models.curve.get() {
            Some(Ok(curve)) => {
                let chart = Chart::trade_off(curve, &model);
                plot::legend(ui, &chart, "", saving::Plot::TradeOff, bench);
                let left = (height - (ui.cursor().top() - top)).max(LEAST_PLOT_HEIGHT);
                plot::show(ui, Plot::new("trade-off").height(left - 1.).reset(), &chart, bench);
            }
            Some(Err(problem)) => small_print(ui, wording::capitalized(problem)),
            None => {}
        }
    });
}

/// Gives what stands against the values, or else what holds.
fn outcome(ui: &mut Ui, number: usize, result: &TestResult, bench: &mut Workbench<'_>) -> String {
    let tried = bench.document.selection.what_if;
    let palette = theme::palette(ui.visuals());
    let finding = result
        .findings
        .iter()
        .find(|it| it.severity == Severity::Error)
        .map(|it| it.message.clone());
    // The limits on pictures are held against the stream as a whole, so the test's own findings
    // lack them.
    let needed = result.remedy.and_then(|remedy| remedy.lowest_level);
    let too_low = needed.filter(|needed| tried.level.is_some_and(|level| level < needed.level));
    let objection = finding.or(too_low.map(|needed| format!("The stream needs {needed}.")));
    let holds = objection.is_none() && result.model.is_some_and(|model| model.holds);
    let is_tried = tried != WhatIf::default();
    let is_assumed = result.verdict == TestVerdict::NotSignalled && !is_tried;
    let word = match (holds, is_tried) {
        _ if is_assumed => "is not signalled",
        (true, true) => "would pass",
        (false, true) => "would fail",
        (true, false) => "passes",
        (false, false) => "fails",
    };
    let colour = match holds {
        true if is_assumed => palette.of_test(result.verdict),
        true => palette.good,
        false => palette.bad,
    };
    let verdict = |ui: &mut Ui| badge(ui, format!("Test {number} {word}"), colour);
    Sides::new().show(ui, verdict, |ui| {
        let reset = Command::Select(Select::Try(WhatIf::default()));
        ui.add_enabled_ui(is_tried, |ui| command_button(ui, "Reset", reset, bench.commands));
    });
    objection.unwrap_or_else(|| {
        if holds { "The buffer holds." } else { "The buffer does not hold." }.to_owned()
    })
}

/// A slider that has not been moved shows the value with which the model has run.
fn sliders(
    ui: &mut Ui,
    mut tried: WhatIf,
    [own, model]: [BufferModel; 2],
    needs: Remedy,
) -> WhatIf {
    ui.spacing_mut().slider_width = (ui.available_width() - NAME_WIDTH - VALUE_WIDTH).max(40.);
    let rate = tried.bit_rate_bps.map_or(model.bit_rate_bps, NonZeroU64::get);
    // A buffer that holds the whole stream needs next to no rate, and the slider is not to be spent
    // on such rates.
    let needed_rate =
        needs.min_bit_rate_bps.unwrap_or(own.bit_rate_bps).max(needs.min_cpb_size_bits / 4);
    if let Some(rate) = amount(ui, ["Rate", " kbit/s"], 1e3, rate, [own.bit_rate_bps, needed_rate])
    {
        tried.bit_rate_bps = NonZeroU64::new(rate);
    }
    let size = tried.cpb_size_bits.map_or(model.cpb_size_bits, NonZeroU64::get);
    if let Some(size) =
        amount(ui, ["Size", " kbit"], 1e3, size, [own.cpb_size_bits, needs.min_cpb_size_bits])
    {
        tried.cpb_size_bits = NonZeroU64::new(size);
    }
    let delay =
        tried.initial_delay_90khz.map_or(model.initial_delay_90khz, |ticks| ticks.get().into());
    let delays = [own.initial_delay_90khz, needs.min_initial_delay_90khz];
    if let Some(delay) = amount(ui, ["Delay", " ms"], HZ_90K / 1e3, delay, delays) {
        tried.initial_delay_90khz = NonZeroU32::new(delay.try_into().unwrap_or(u32::MAX));
    }
    level(ui, &mut tried);
    tried
}

/// Gives the new value once it is moved. It is shown in `unit`s of `factor`.
fn amount(
    ui: &mut Ui,
    [name, unit]: [&str; 2],
    factor: f64,
    value: u64,
    matter: [u64; 2],
) -> Option<u64> {
    const MOST: f64 = 1e12;
    let [a, b] = matter.map(|value| value.max(1) as f64 / factor);
    let before = value as f64 / factor;
    let mut shown = before;
    let slider = Slider::new(&mut shown, a.min(b) / REACH..=a.max(b) * REACH).logarithmic(true);
    let slider = slider.clamping(SliderClamping::Never).suffix(unit).update_while_editing(false);
    let is_moved = named(ui, name, |ui| {
        ui.add(slider.custom_formatter(|value, _| wording::decimal(value, 1)))
    })
    .changed();
    (is_moved && shown != before && shown.is_finite())
        .then(|| (shown * factor).round().clamp(1., MOST) as u64)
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
