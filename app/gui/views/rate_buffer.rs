//! The rate buffer of the selected slice, which takes the place of the CPB for a DSC picture.

use egui::{DragValue, Ui};
use egui_plot::Plot;

use super::{ViewState, plot};
use crate::gui::capabilities::SliceGrid;
use crate::gui::command::Command;
use crate::gui::product::PlotKind;
use crate::gui::selection::Select;
use crate::gui::widgets::{placeholder, sign_button, small_print};
use crate::wording;

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    let document = state.document;
    if let Some(grid) = &document.capabilities.slice_grid {
        ui.horizontal(|ui| slice_chooser(ui, grid, state));
    }
    match document.models.rate_buffer.get() {
        Some(Ok(chart)) if chart.series.is_empty() => {
            placeholder(ui, "The file ends before this slice")
        }
        Some(Ok(chart)) => {
            plot::legend(ui, chart, "", PlotKind::RateBuffer, state);
            plot::show(ui, Plot::new("rate buffer"), chart, state);
        }
        Some(Err(problem)) => placeholder(ui, &wording::capitalized(problem)),
        None => {}
    }
}

fn slice_chooser(ui: &mut Ui, grid: &SliceGrid, state: &mut ViewState<'_>) {
    let selected = state.document.selection.slice;
    let last = grid.last_slice();
    let go_to = |slice: usize| Command::Select(Select::Slice(slice.min(last)));

    let mut typed = selected;
    sign_button(ui, "◀", "Previous slice", go_to(selected.saturating_sub(1)), state.commands);
    let field = DragValue::new(&mut typed).range(0..=last).prefix("Slice ");
    ui.add(field).accessible_name("Slice number");
    sign_button(ui, "▶", "Next slice", go_to(selected + 1), state.commands);
    if typed != selected {
        state.commands.push(go_to(typed));
    }

    let [x, y] = grid.origin_of(selected);
    small_print(ui, format!("of 0–{last}, at ({x}, {y})"));
}
