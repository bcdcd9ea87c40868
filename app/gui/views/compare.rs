//! The PSNR and SSIM of each picture against another file, and the way to where they first differ.

use egui::{Button, RichText, Sides, Ui};
use egui_plot::{Line, Plot, Points, VLine};

use super::Workbench;
use super::plot::grid;
use super::widgets::{command_button, csv_button, placeholder, small_print};
use crate::chart::{Axis, Curve, thin_line};
use crate::gui::command::{Command, Dialog, Select};
use crate::gui::display::{Adjust, Spot};
use crate::gui::document::Compared;
use crate::gui::saving;
use crate::gui::theme::{self, TOKENS};
use crate::gui::views::View;
use crate::overlay::Stage;
use crate::wording::{self, decimal};

pub fn show(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let comparing = &bench.document.comparing;
    match &comparing.outcome {
        Some(Ok(compared)) => result(ui, compared, bench),
        None if comparing.activity().is_some() => placeholder(ui, "Comparing…"),
        outcome => drop(ui.vertical_centered(|ui| {
            ui.add_space(ui.available_height() * 0.3);
            match outcome {
                Some(Err(problem)) => {
                    ui.colored_label(ui.visuals().warn_fg_color, format!("Cannot compare: {problem}"))
                }
                _ => ui.weak("Hold this layer against its source, as Y4M or raw video, or against another stream."),
            };
            ui.add_space(TOKENS.gap);
            command_button(ui, "Compare with…", Command::Show(Dialog::Compare), bench.commands);
        })),
    }
}

fn result(ui: &mut Ui, compared: &Compared, bench: &mut Workbench<'_>) {
    let title =
        format!("Layer {} against {}: {}", compared.layer, compared.name(), compared.summary);
    Sides::new().shrink_left().truncate().show(
        ui,
        |ui| ui.strong(title),
        |ui| actions(ui, compared, bench),
    );
    let number =
        bench.document.selection.picture.and_then(|picture| compared.number_of(picture.id));
    let current =
        number.map(|it| format!("Picture {it}: {}", compared.comparison.scores[it].describe()));
    ui.horizontal_wrapped(|ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        small_print(ui, format!("Mean: {}", compared.mean.describe()));
        ui.label(RichText::new(current.unwrap_or_default()).small());
    });
    if compared.comparison.divergence.is_none() {
        return placeholder(ui, "No sample differs");
    }
    ui.columns(2, |columns| {
        for ((ui, curve), name) in
            columns.iter_mut().zip(&compared.curves).zip(["Luma PSNR (dB)", "Luma SSIM"])
        {
            let clicked = plot(ui, name, curve, number, compared.pictures.len());
            if let Some(&id) = clicked.and_then(|it| compared.pictures.get(it)) {
                bench.select(Select::Picture(id));
            }
        }
    });
}

/// From right to left.
fn actions(ui: &mut Ui, compared: &Compared, bench: &mut Workbench<'_>) {
    csv_button(ui, saving::Plot::Comparison, bench.commands);
    command_button(ui, "Other file…", Command::Show(Dialog::Compare), bench.commands);
    let is_on = bench.display.look.stage == Stage::Difference;
    let stage = |stage| Command::Adjust(Adjust::Stage(stage));
    if ui.add(Button::new("Show difference").selected(is_on)).clicked() {
        bench.commands.extend([
            stage(if is_on { Stage::Final } else { Stage::Difference }),
            Command::Reveal(View::Picture),
        ]);
    }
    let Some(divergence) = compared.comparison.divergence else { return };
    let Some(picture) = divergence.picture.and_then(|id| bench.document.stream.picture(id)) else {
        return;
    };
    if ui
        .button("First difference")
        .on_hover_text(wording::capitalized(divergence.describe()))
        .clicked()
    {
        let spot = Spot::new([divergence.block.x, divergence.block.y], picture.format);
        bench.camera.look_at(divergence.block, picture.format.visible);
        bench.select(Select::Picture(picture.id));
        bench.select(Select::Block(Some(spot)));
        bench.commands.extend([
            stage(Stage::Difference),
            Command::Reveal(View::Picture),
            Command::Reveal(View::Block),
        ]);
    }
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
    let axis = |is_whole| Axis { label: String::new(), range: 0.0..=pictures as f64, is_whole };
    let plot = Plot::new(name)
        .y_axis_label(RichText::new(name).small())
        .y_axis_min_width(44.)
        .y_grid_spacer(|input| grid(&axis(false), &input, 3.))
        .x_grid_spacer(|input| grid(&axis(true), &input, 9.))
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
    Some((shown.transform.value_from_position(pointer).x.round() as usize).min(pictures - 1))
}
