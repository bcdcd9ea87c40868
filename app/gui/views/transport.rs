//! The row that chooses the picture: step buttons, a slider, the order and the layer.

use egui::{Align, Button, ComboBox, DragValue, Layout, Slider, Ui};
use nalyze_codec::PictureOrder;

use super::ViewState;
use crate::gui::command::Command;
use crate::gui::display::Adjust;
use crate::gui::selection::Select;
use crate::gui::widgets::{send_on_click, sign_button};
use crate::wording;

/// In a pane narrower than this, the position gets a row of its own.
const ONE_ROW_WIDTH: f32 = 520.;

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    if !state.document.capabilities.has_access_units {
        return;
    }
    let is_narrow = ui.available_width() < ONE_ROW_WIDTH;
    let from_the_right = Layout::right_to_left(Align::Center);
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x /= 2.;
        sign_button(ui, "|◀", "First picture", Command::FIRST, state.commands);
        sign_button(ui, "◀", "Previous picture", Command::PREVIOUS, state.commands);
        let name = if state.display.is_playing { "Pause" } else { "Play" };
        let button = Button::new(name).selected(state.display.is_playing);
        let button = ui.add(button.min_size(egui::vec2(50., 20.)));
        send_on_click(button, name, Command::Adjust(Adjust::TogglePlayback), state.commands);
        sign_button(ui, "▶", "Next picture", Command::NEXT, state.commands);
        sign_button(ui, "▶|", "Last picture", Command::LAST, state.commands);
        ui.spacing_mut().item_spacing.x *= 2.;
        ui.with_layout(from_the_right, |ui| {
            layer_chooser(ui, state);
            order_chooser(ui, state);
            if !is_narrow {
                position(ui, state);
            }
        });
    });
    if is_narrow {
        ui.horizontal(|ui| ui.with_layout(from_the_right, |ui| position(ui, state)));
    }
}

fn layer_chooser(ui: &mut Ui, state: &mut ViewState<'_>) {
    let layers = &state.document.info.layers;
    let selected = state.document.selection.layer;
    if layers.len() > 1 {
        let command = |layer| Command::Select(Select::Layer(layer));
        let choices = layers.iter().map(|layer| (command(layer.id), wording::layer_name(layer)));
        chooser(ui, "Layer", command(selected), choices.collect(), state);
    }
}

fn order_chooser(ui: &mut Ui, state: &mut ViewState<'_>) {
    let orders =
        [(PictureOrder::Output, "Output order"), (PictureOrder::Decoding, "Decoding order")];
    let command = |order| Command::Select(Select::Order(order));
    let choices = orders.map(|(order, name)| (command(order), name.to_owned()));
    chooser(ui, "Order", command(state.document.selection.order), choices.into(), state);
}

/// A combo box whose entries are commands, each with its label.
pub fn chooser(
    ui: &mut Ui,
    name: &str,
    selected: Command,
    choices: Vec<(Command, String)>,
    state: &mut ViewState<'_>,
) {
    let text = choices.iter().find(|(choice, _)| *choice == selected).map_or("", |(_, text)| text);
    // Closed, it leaves out the remark in brackets, for the slider's sake.
    let text = text.split(" (").next().unwrap_or(text);
    let menu = ComboBox::from_id_salt(name).width(0.).selected_text(text).show_ui(ui, |ui| {
        for (choice, text) in &choices {
            if ui.selectable_label(*choice == selected, text).clicked() {
                state.commands.push(choice.clone());
            }
        }
    });
    menu.response.accessible_name(name);
}

/// From right to left: "12 of 0–48", then a slider in the room that is left.
fn position(ui: &mut Ui, state: &mut ViewState<'_>) {
    let selection = &state.document.selection;
    let Some(last) = selection.sequence().len().checked_sub(1) else { return };
    let Some(mut position) = selection.position else {
        ui.weak("This picture is not output");
        return;
    };
    ui.weak(format!("of 0–{last}"));
    ui.add(DragValue::new(&mut position).range(0..=last).update_while_editing(false))
        .accessible_name("Picture number");
    ui.spacing_mut().slider_width = ui.available_width().max(0.);
    let slider =
        Slider::new(&mut position, 0..=last).show_value(false).smart_aim(false).trailing_fill(true);
    ui.add(slider).accessible_name("Position in the stream");
    if Some(position) != selection.position {
        state.select(Select::Position(position));
    }
}
