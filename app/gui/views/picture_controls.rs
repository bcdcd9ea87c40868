//! What chooses the stage, the plane, the overlays and the zoom of the picture.

use clap::ValueEnum;
use egui::{Button, DragValue, RichText, Sides, Ui, vec2};
use nalyze_codec::DscSampling;

use super::Workbench;
use super::transport::chooser;
use super::widgets::{command_button, scrolled, send_on_click, sign_button};
use crate::gui::command::{Command, Dialog, Zoom};
use crate::gui::display::Adjust;
use crate::gui::saving::Product;
use crate::gui::theme::TOKENS;
use crate::overlay::{Opacity, Overlay, Plane, Stage};

pub const STRIP_WIDTH: f32 = 84.;

pub fn bar(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let zoom = bench.camera.zoom_percent();
    let mut commands = Vec::new();
    Sides::new().shrink_left().show(
        ui,
        |ui| {
            ui.shrink_clip_rect(ui.max_rect().expand(1.));
            content(ui, bench);
        },
        |ui| {
            ui.spacing_mut().item_spacing.x /= 2.;
            let export = Command::Show(Dialog::Export(Product::Picture));
            send_on_click(ui.button("PNG…"), "Export the picture", export, &mut commands);
            command_button(ui, "Fit", Command::Zoom(Zoom::Fit), &mut commands);
            command_button(ui, "1:1", Command::Zoom(Zoom::Actual), &mut commands);
            sign_button(ui, "+", "Zoom in", Command::Zoom(Zoom::In), &mut commands);
            sign_button(ui, "−", "Zoom out", Command::Zoom(Zoom::Out), &mut commands);
            ui.weak(format!("{zoom:.0}%"));
        },
    );
    bench.commands.append(&mut commands);
}

fn content(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let display = bench.display;
    let document = bench.document;
    let has_difference =
        document.comparing.compared().is_some() || display.look.stage == Stage::Difference;
    let stages = Stage::value_variants()
        .iter()
        .copied()
        .filter(|&it| !document.info.is_dsc || it == Stage::Final);
    let stages = stages.chain(has_difference.then_some(Stage::Difference));
    let stages = stages.map(|stage| (Command::Adjust(Adjust::Stage(stage)), format!("{stage:?}")));
    chooser(
        ui,
        "Stage",
        Command::Adjust(Adjust::Stage(display.look.stage)),
        stages.collect(),
        bench,
    );

    let names =
        Plane::names(document.info.dsc.is_some_and(|info| info.sampling == DscSampling::Rgb));
    let name = |plane: Plane| {
        plane.component().map_or("All planes".to_owned(), |it| format!("{} plane", names[it]))
    };
    let planes = Plane::value_variants()
        .iter()
        .map(|&plane| (Command::Adjust(Adjust::Plane(plane)), name(plane)));
    chooser(
        ui,
        "Plane",
        Command::Adjust(Adjust::Plane(display.look.plane)),
        planes.collect(),
        bench,
    );

    if document.info.layers.len() > 1 {
        let button = ui.add(Button::new("Side by side").selected(display.is_side_by_side));
        send_on_click(
            button,
            "Layers side by side",
            Command::Adjust(Adjust::ToggleSideBySide),
            bench.commands,
        );
    }
    if !display.look.overlays.is_empty() {
        let Opacity(mut percent) = display.opacity;
        let field = DragValue::new(&mut percent).range(5..=100).prefix("Opacity ").suffix("%");
        if ui.add(field).accessible_name("Opacity").changed() {
            bench.commands.push(Command::Adjust(Adjust::Opacity(Opacity(percent))));
        }
    }
}

/// A button for each overlay, one under the other.
pub fn overlays(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let shown = bench.display.look.overlays;
    let is_layered = bench.document.info.layers.len() > 1;
    ui.spacing_mut().item_spacing.y = 2.;
    ui.spacing_mut().interact_size.y = 17.;
    ui.spacing_mut().button_padding = vec2(TOKENS.gap / 2., 1.);
    scrolled(ui, |ui| {
        let mut button = |title: &str, hint: &str, is_on: bool, change: Adjust| {
            let text = RichText::new(title).small();
            let response = ui.add(
                Button::new(text).selected(is_on).min_size(vec2(STRIP_WIDTH - TOKENS.gap, 0.)),
            );
            send_on_click(response, hint, Command::Adjust(change), bench.commands);
        };
        button("No overlay", "No overlay", shown.is_empty(), Adjust::NoOverlays);
        for &overlay in Overlay::value_variants() {
            let is_apt = if bench.document.info.is_dsc {
                overlay.suits_dsc()
            } else {
                overlay != Overlay::InterLayer || is_layered
            };
            if is_apt || shown.contains(overlay) {
                button(
                    overlay.title(),
                    &overlay.description(),
                    shown.contains(overlay),
                    Adjust::Toggle(overlay),
                );
            }
        }
    });
}
