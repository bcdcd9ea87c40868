//! The row that chooses the picture: steps, a slider, the order and the layer.

use egui::{Align, Button, ComboBox, DragValue, Layout, Slider, Ui};
use nalyze_codec::PictureOrder;

use super::Workbench;
use super::widgets::{send_on_click, sign_button};
use crate::gui::command::{Command, Select};
use crate::gui::display::Adjust;
use crate::wording;

/// In a pane narrower than this, the position gets a row of its own.
const ONE_ROW_WIDTH: f32 = 520.;

pub fn show(ui: &mut Ui, bench: &mut Workbench<'_>) {
    if bench.document.info.is_dsc {
        return;
    }
    let is_narrow = ui.available_width() < ONE_ROW_WIDTH;
    let from_the_right = Layout::right_to_left(Align::Center);
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x /= 2.;
        sign_button(ui, "|◀", "First picture", Command::FIRST, bench.commands);
        sign_button(ui, "◀", "Previous picture", Command::PREVIOUS, bench.commands);
        let name = if bench.display.is_playing { "Pause" } else { "Play" };
        let button = ui.add(
            Button::new(name).selected(bench.display.is_playing).min_size(egui::vec2(50., 20.)),
        );
        send_on_click(button, name, Command::Adjust(Adjust::TogglePlayback), bench.commands);
        sign_button(ui, "▶", "Next picture", Command::NEXT, bench.commands);
        sign_button(ui, "▶|", "Last picture", Command::LAST, bench.commands);
        ui.spacing_mut().item_spacing.x *= 2.;
        ui.with_layout(from_the_right, |ui| {
            layer_chooser(ui, bench);
            order_chooser(ui, bench);
            if !is_narrow {
                position(ui, bench);
            }
        });
    });
    if is_narrow {
        ui.horizontal(|ui| ui.with_layout(from_the_right, |ui| position(ui, bench)));
    }
}

fn layer_chooser(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let layers = &bench.document.info.layers;
    let selected = bench.document.selection.layer;
    if layers.len() > 1 {
        let choices = layers
            .iter()
            .map(|layer| (Command::Select(Select::Layer(layer.id)), wording::layer_name(layer)));
        chooser(ui, "Layer", Command::Select(Select::Layer(selected)), choices.collect(), bench);
    }
}

fn order_chooser(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let orders =
        [(PictureOrder::Output, "Output order"), (PictureOrder::Decoding, "Decoding order")];
    let choices =
        orders.map(|(order, name)| (Command::Select(Select::Order(order)), name.to_owned()));
    chooser(
        ui,
        "Order",
        Command::Select(Select::Order(bench.document.selection.order)),
        choices.into(),
        bench,
    );
}

pub fn chooser(
    ui: &mut Ui,
    name: &str,
    selected: Command,
    choices: Vec<(Command, String)>,
    bench: &mut Workbench<'_>,
) {
    let text = choices.iter().find(|(choice, _)| *choice == selected).map_or("", |(_, text)| text);
    // Closed, it leaves out the remark in brackets, for the slider's sake.
    let text = text.split(" (").next().unwrap_or(text);
    let menu = ComboBox::from_id_salt(name).width(0.).selected_text(text).show_ui(ui, |ui| {
        for (choice, text) in &choices {
            if ui.selectable_label(*choice == selected, text).clicked() {
                bench.commands.push(choice.clone());
            }
        }
    });
    menu.response.accessible_name(name);
}

/// From right to left: "12 of 0–48", then a slider in the room that is left.
fn position(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let selection = &bench.document.selection;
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
        bench.select(Select::Position(position));
    }
}
