//! What the buffer view shows of a DSC picture: the rate buffer of the selected slice.

use egui::{DragValue, Ui};
use egui_plot::Plot;
use nalyze_codec::DscInfo;

use super::widgets::{placeholder, sign_button, small_print};
use super::{Workbench, plot};
use crate::gui::command::{Command, Select};
use crate::gui::saving;
use crate::wording;

pub fn show(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let document = bench.document;
    if let Some(info) = &document.info.dsc {
        ui.horizontal(|ui| slice_chooser(ui, info, bench));
    }
    match document.models.rate_buffer.get() {
        Some(Ok(chart)) if chart.series.is_empty() => {
            placeholder(ui, "The file ends before this slice")
        }
        Some(Ok(chart)) => {
            plot::legend(ui, chart, "", saving::Plot::RateBuffer, bench);
            plot::show(ui, Plot::new("rate buffer"), chart, bench);
        }
        Some(Err(problem)) => placeholder(ui, &wording::capitalized(problem)),
        None => {}
    }
}

fn slice_chooser(ui: &mut Ui, info: &DscInfo, bench: &mut Workbench<'_>) {
    let selected = bench.document.selection.slice;
    let last = info.slices() - 1;
    let go_to = |slice: usize| Command::Select(Select::Slice(slice.min(last)));
    let mut slice = selected;
    sign_button(ui, "◀", "Previous slice", go_to(selected.saturating_sub(1)), bench.commands);
    ui.add(DragValue::new(&mut slice).range(0..=last).prefix("Slice "))
        .accessible_name("Slice number");
    sign_button(ui, "▶", "Next slice", go_to(selected + 1), bench.commands);
    bench.commands.extend((slice != selected).then(|| go_to(slice)));
    let column = selected as u32 % info.slices_across;
    let row = selected as u32 / info.slices_across;
    small_print(
        ui,
        format!("of 0–{last}, at ({}, {})", column * info.slice_width, row * info.slice_height),
    );
}
