//! The PSNR and SSIM of each picture against another file, and the way to where they first differ.

use egui::{Button, RichText, Sides, Ui};
use egui_plot::{Line, Plot, Points, VLine};

use super::ViewState;
use super::plot::{X_GRID_SPACING, Y_GRID_SPACING, grid};
use crate::chart::{ChartAxis, Curve, thin_line};
use crate::gui::command::{Command, Dialog};
use crate::gui::display::Adjust;
use crate::gui::document::LayerComparison;
use crate::gui::pane::Pane;
use crate::gui::product::PlotKind;
use crate::gui::selection::{SamplePosition, Select};
use crate::gui::theme::{self, TOKENS};
use crate::gui::widgets::{command_button, csv_button, placeholder, small_print};
use crate::overlay::Stage;
use crate::wording::{self, decimal};

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    let comparing = &state.document.comparing;
    match &comparing.outcome {
        Some(Ok(compared)) => result(ui, compared, state),
        Some(Err(problem)) => {
            let text = RichText::new(format!("Cannot compare: {problem}"));
            prompt(ui, text.color(ui.visuals().warn_fg_color), state);
        }
        None if comparing.activity().is_some() => placeholder(ui, "Comparing…"),
        None => {
            let text = "Compare this layer with its source, as Y4M or raw video, or with another \
                        stream.";
            prompt(ui, RichText::new(text).weak(), state);
        }
    }
}

fn prompt(ui: &mut Ui, text: RichText, state: &mut ViewState<'_>) {
    ui.vertical_centered(|ui| {
        ui.add_space(ui.available_height() * 0.3);
        ui.label(text);
        ui.add_space(TOKENS.gap);
        command_button(ui, "Compare with…", Command::Show(Dialog::Compare), state.commands);
    });
}

fn result(ui: &mut Ui, compared: &LayerComparison, state: &mut ViewState<'_>) {
    let title =
        format!("Layer {} against {}: {}", compared.layer, compared.name(), compared.summary);
    Sides::new().shrink_left().truncate().show(
        ui,
        |ui| ui.strong(title),
        |ui| actions(ui, compared, state),
    );
    let number = state.document.selection.picture_id().and_then(|id| compared.number_of(id));
    let current = number.map(|number| {
        format!("Picture {number}: {}", compared.comparison.scores[number].describe())
    });
    ui.horizontal_wrapped(|ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        small_print(ui, format!("Mean: {}", compared.mean.describe()));
        ui.label(RichText::new(current.unwrap_or_default()).small());
    });
    if compared.comparison.divergence.is_none() {
        return placeholder(ui, "No sample differs");
    }
    let curves = [("Luma PSNR (dB)", &compared.luma_psnr), ("Luma SSIM", &compared.luma_ssim)];
    ui.columns(curves.len(), |columns| {
        for (ui, (name, curve)) in columns.iter_mut().zip(curves) {
            let clicked = plot(ui, name, curve, number, compared.pictures.len());
            if let Some(&id) = clicked.and_then(|number| compared.pictures.get(number)) {
                state.select(Select::Picture(id));
            }
        }
    });
}

/// From right to left.
fn actions(ui: &mut Ui, compared: &LayerComparison, state: &mut ViewState<'_>) {
    csv_button(ui, PlotKind::Comparison, state.commands);
    command_button(ui, "Other file…", Command::Show(Dialog::Compare), state.commands);
    let is_on = state.display.look.stage == Stage::Difference;
    if ui.add(Button::new("Show difference").selected(is_on)).clicked() {
        show_stage(if is_on { Stage::Final } else { Stage::Difference }, state);
    }
    let Some(divergence) = compared.comparison.divergence else { return };
    let Some(picture) = divergence.picture.and_then(|id| state.document.stream.picture(id)) else {
        return;
    };
    let hint = wording::capitalized(divergence.describe());
    if ui.button("First difference").on_hover_text(hint).clicked() {
        let sample = SamplePosition::new([divergence.block.x, divergence.block.y], picture.format);
        state.camera.look_at(divergence.block, picture.format.visible);
        state.select(Select::Picture(picture.id));
        state.select(Select::Block(Some(sample)));
        show_stage(Stage::Difference, state);
        state.commands.push(Command::Reveal(Pane::Block));
    }
}

fn show_stage(stage: Stage, state: &mut ViewState<'_>) {
    state.commands.push(Command::Adjust(Adjust::Stage(stage)));
    state.commands.push(Command::Reveal(Pane::Picture));
}

/// Gives the number of the picture that was clicked.
fn plot(
    ui: &mut Ui,
    name: &str,
    curve: &Curve,
    current: Option<usize>,
    pictures: usize,
) -> Option<usize> {
    let accent = theme::palette(ui.visuals()).accent;
    let ink = ui.visuals().text_color();
    let width_px = ui.available_width();
    let axis =
        |is_whole| ChartAxis { label: String::new(), range: 0.0..=pictures as f64, is_whole };
    let plot = Plot::new(name)
        .y_axis_label(RichText::new(name).small())
        .y_axis_min_width(44.)
        .y_grid_spacer(|input| grid(&axis(false), &input, Y_GRID_SPACING))
        .x_grid_spacer(|input| grid(&axis(true), &input, X_GRID_SPACING))
        .y_axis_formatter(|mark, _| decimal(mark.value, 6))
        .include_x(0.)
        .include_x(pictures as f64 - 1.)
        .grid_color(ink.gamma_multiply(0.3))
        .allow_zoom([true, false])
        .allow_drag([true, false])
        .allow_scroll(false)
        .show_x(false)
        .show_y(false);
    let shown = plot.show(ui, |plot| {
        let covered =
            if plot.auto_bounds().x { 0.0..=pictures as f64 } else { plot.plot_bounds().range_x() };
        let points = thin_line(curve, &covered, 2. * f64::from(width_px));
        // Dots mark the pictures while they are far enough apart.
        if points.len() as f32 <= width_px / 6. {
            plot.points(Points::new("", points.clone()).radius(2.).color(accent));
        }
        plot.line(Line::new("", points).color(accent).width(1.5).allow_band(false));
        if let Some(number) = current {
            plot.vline(VLine::new("", number as f64).color(ink.gamma_multiply(0.8)));
        }
    });
    let response = shown.response.accessible_name(format!("Plot: {name}"));
    let pointer = response.interact_pointer_pos().filter(|_| response.clicked())?;
    let nearest = shown.transform.value_from_position(pointer).x.round() as usize;
    Some(nearest.min(pictures - 1))
}
