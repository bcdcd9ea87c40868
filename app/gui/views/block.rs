//! The selected block: its modes, vectors and bits, its sample at each stage, and its coefficients.

use clap::ValueEnum;
use egui::{
    Align2, Color32, FontId, Grid, Label, Rect, RichText, ScrollArea, Sense, Sides, Ui, vec2,
};
use nalyze_codec::{Frame, Levels, Transform};

use super::widgets::{command_button, placeholder, scrolled, small_print};
use super::{Workbench, inspector};
use crate::gui::command::{Command, Select};
use crate::gui::theme::{self, TOKENS};
use crate::overlay::{Plane, Samples, Stage};
use crate::wording::count;

pub fn show(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let document = bench.document;
    let Some((spot, shown)) = document.selection.block.zip(document.pictures.front()) else {
        return placeholder(ui, "Click a block in the picture");
    };
    let frame = &shown.scene.frame;
    let position @ [x, y] = spot.position_in(&frame.format());
    let picture = document
        .stream
        .picture(frame.id())
        .filter(|it| !it.is_dsc)
        .map(|it| format!(" of layer {}, POC {}", it.layer, it.poc));
    Sides::new().shrink_left().truncate().show(
        ui,
        |ui| ui.strong(format!("({x}, {y}){}", picture.unwrap_or_default())),
        |ui| command_button(ui, "Deselect", Command::Select(Select::Block(None)), bench.commands),
    );
    let mut facts =
        frame.block_map().map(|map| inspector::facts(map, position)).unwrap_or_default();
    if facts.is_empty() {
        return placeholder(ui, inspector::NO_BLOCK);
    }
    if document.info.is_dsc {
        facts.push((
            "Sample".to_owned(),
            inspector::values(&Samples::of(frame, Stage::Final), position),
        ));
    }
    // The stages cost a second decoding, which would slow the playback.
    let inspected = (!bench.display.is_playing && !document.info.is_dsc)
        .then(|| document.pictures.inspected.value())
        .flatten();
    let inspected = inspected.filter(|it| it.id() == frame.id());
    for (frame, &stage) in inspected
        .iter()
        .flat_map(|&it| Stage::value_variants().iter().map(move |stage| (it, stage)))
    {
        facts.push((
            format!("{stage:?} sample"),
            inspector::values(&Samples::of(frame, stage), position),
        ));
    }
    scrolled(ui, |ui| {
        Grid::new("facts").num_columns(2).min_row_height(14.).spacing([TOKENS.gap, 1.]).show(
            ui,
            |ui| {
                for (name, value) in facts {
                    small_print(ui, name);
                    ui.add(Label::new(RichText::new(value).small()).wrap());
                    ui.end_row();
                }
            },
        );
        if let Some(frame) = inspected {
            coefficients(ui, frame, position);
        }
    });
}

fn coefficients(ui: &mut Ui, frame: &Frame, [x, y]: [u32; 2]) {
    let holds_sample = |levels: &&Levels| {
        let (shift_x, shift_y) = frame.format().chroma.shifts_of(levels.component);
        levels.area.contains(x >> shift_x, y >> shift_y)
    };
    let blocks: Vec<&Levels> =
        frame.stages().iter().flat_map(|stages| stages.levels()).filter(holds_sample).collect();
    ui.separator();
    if blocks.is_empty() {
        ui.weak("No coefficients");
    }
    for levels in blocks {
        let transform = match levels.transform {
            Transform::Dct => "DCT",
            Transform::Dst => "DST",
            Transform::Skip => "transform skip",
            Transform::Integer => "integer transform, matrix quantizer",
            Transform::ScalarInteger => "integer transform, scalar quantizer",
            Transform::Separable => "separable directional transform",
            Transform::NonSeparable => "non-separable directional transform",
            _ => "bypass",
        };
        let raster = levels.to_raster();
        let side = levels.area.width as usize;
        let name = Plane::NAMES[levels.component];
        let used = count(raster.iter().filter(|&&level| level != 0).count() as u64, "coefficient");
        ui.label(
            RichText::new(format!("{name}: {used}, {side}x{side} {transform}, qP {}", levels.qp))
                .small()
                .strong(),
        );
        ScrollArea::horizontal()
            .id_salt(levels.component)
            .show(ui, |ui| matrix(ui, &raster, side, true));
        if let Some(scan) = levels.scan() {
            let mut steps = vec![0; scan.len()];
            for (&position, step) in scan.iter().zip(1..) {
                steps[usize::from(position)] = step;
            }
            small_print(ui, "Scan order at this block");
            ScrollArea::horizontal()
                .id_salt((levels.component, "scan"))
                .show(ui, |ui| matrix(ui, &steps, side, false));
        }
        ui.add_space(TOKENS.gap / 2.);
    }
}

/// The levels as far as the last 4x4 sub-block that has any, each way. The greatest are the
/// brightest, or the least.
fn matrix(ui: &mut Ui, raster: &[i32], side: usize, greatest_first: bool) {
    let used = || raster.iter().enumerate().filter(|&(_, &level)| level != 0);
    let extent = |of: &dyn Fn(usize) -> usize| {
        used().map(|(i, _)| of(i) + 1).max().unwrap_or(1).next_multiple_of(4)
    };
    let columns = extent(&|i| i % side);
    let rows = extent(&|i| i / side);
    let digits = used().map(|(_, level)| level.to_string().len()).max().unwrap_or(1).max(2);
    let cell = vec2(digits as f32 * 6.5 + 6., 15.);
    let accent = Color32::from(theme::palette(ui.visuals()).accent);
    let (response, painter) =
        ui.allocate_painter(cell * vec2(columns as f32, rows as f32), Sense::hover());
    let largest = used().map(|(_, level)| level.unsigned_abs()).max().unwrap_or(1) as f32;
    for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
        let level = raster.get(row * side + column).copied().unwrap_or(0);
        let area =
            Rect::from_min_size(response.rect.min + cell * vec2(column as f32, row as f32), cell)
                .shrink(0.5);
        if level == 0 {
            let is_odd_sub_block = (row / 4 + column / 4) % 2 == 1;
            painter.rect_filled(
                area,
                0.,
                ui.visuals().text_color().gamma_multiply(if is_odd_sub_block {
                    0.09
                } else {
                    0.04
                }),
            );
        } else {
            let share = level.unsigned_abs() as f32 / largest;
            painter.rect_filled(
                area,
                0.,
                accent.gamma_multiply(if greatest_first {
                    0.2 + 0.35 * share
                } else {
                    0.55 * (1. - share)
                }),
            );
            painter.text(
                area.center(),
                Align2::CENTER_CENTER,
                level,
                FontId::monospace(10.5),
                ui.visuals().strong_text_color(),
            );
        }
    }
}
