//! What chooses the stage, the plane, the overlays and the zoom of the picture.

use clap::ValueEnum;
use egui::{Button, DragValue, RichText, Sides, Ui, vec2};

use super::ViewState;
use super::transport::chooser;
use crate::gui::camera::Zoom;
use crate::gui::command::{Command, Dialog};
use crate::gui::display::Adjust;
use crate::gui::product::Product;
use crate::gui::theme::TOKENS;
use crate::gui::widgets::{command_button, scrolled, send_on_click, sign_button};
use crate::overlay::{Opacity, Overlay, Plane, Stage};

pub const STRIP_WIDTH: f32 = 84.;

pub fn bar(ui: &mut Ui, state: &mut ViewState<'_>) {
    let zoom = state.camera.zoom_percent();
    let mut commands = Vec::new();
    Sides::new().shrink_left().show(
        ui,
        |ui| {
            ui.shrink_clip_rect(ui.max_rect().expand(1.));
            content(ui, state);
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
    state.commands.append(&mut commands);
}

fn content(ui: &mut Ui, state: &mut ViewState<'_>) {
    let display = state.display;
    stage_chooser(ui, state);
    plane_chooser(ui, state);
    if state.document.info.layers.len() > 1 {
        let button = ui.add(Button::new("Side by side").selected(display.is_side_by_side));
        let toggle = Command::Adjust(Adjust::ToggleSideBySide);
        send_on_click(button, "Layers side by side", toggle, state.commands);
    }
    if !display.look.overlays.is_empty() {
        let Opacity(mut percent) = display.opacity;
        let field = DragValue::new(&mut percent).range(5..=100).prefix("Opacity ").suffix("%");
        if ui.add(field).accessible_name("Opacity").changed() {
            state.commands.push(Command::Adjust(Adjust::Opacity(Opacity(percent))));
        }
    }
}

fn stage_chooser(ui: &mut Ui, state: &mut ViewState<'_>) {
    let shown = state.display.look.stage;
    let mut stages = vec![Stage::Final];
    if state.document.capabilities.has_stages {
        stages = Stage::value_variants().to_vec();
    }
    if state.document.comparing.compared().is_some() || shown == Stage::Difference {
        stages.push(Stage::Difference);
    }
    let command = |stage| Command::Adjust(Adjust::Stage(stage));
    let choices = stages.into_iter().map(|stage| (command(stage), format!("{stage:?}")));
    chooser(ui, "Stage", command(shown), choices.collect(), state);
}

fn plane_chooser(ui: &mut Ui, state: &mut ViewState<'_>) {
    let names = state.document.capabilities.plane_names;
    let name = |plane: Plane| match plane.component() {
        Some(component) => format!("{} plane", names[component]),
        None => "All planes".to_owned(),
    };
    let command = |plane| Command::Adjust(Adjust::Plane(plane));
    let choices = Plane::value_variants().iter().map(|&plane| (command(plane), name(plane)));
    chooser(ui, "Plane", command(state.display.look.plane), choices.collect(), state);
}

/// A button for each overlay, one under the other.
pub fn overlays(ui: &mut Ui, state: &mut ViewState<'_>) {
    let shown = state.display.look.overlays;
    let offered = state.document.capabilities.overlays;
    ui.spacing_mut().item_spacing.y = 2.;
    ui.spacing_mut().interact_size.y = 17.;
    ui.spacing_mut().button_padding = vec2(TOKENS.gap / 2., 1.);
    scrolled(ui, |ui| {
        let mut button = |title: &str, hint: &str, is_on: bool, change: Adjust| {
            let text = RichText::new(title).small();
            let size = vec2(STRIP_WIDTH - TOKENS.gap, 0.);
            let response = ui.add(Button::new(text).selected(is_on).min_size(size));
            send_on_click(response, hint, Command::Adjust(change), state.commands);
        };
        button("No overlay", "No overlay", shown.is_empty(), Adjust::NoOverlays);
        for overlay in Overlay::all() {
            // One that was turned on by its key keeps a button, to be turned off by.
            let is_on = shown.contains(overlay);
            if is_on || offered.contains(overlay) {
                let spec = overlay.spec();
                button(spec.title, spec.description, is_on, Adjust::Toggle(overlay));
            }
        }
    });
}
