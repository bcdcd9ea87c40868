//! The selected block: its modes, vectors and bits, its sample at each stage, and its coefficients.

use clap::ValueEnum;
use egui::{
    Align2, Color32, FontId, Grid, Label, Rect, RichText, ScrollArea, Sense, Sides, Ui, vec2,
};
use nalyze_codec::{Frame, Levels, Transform};

use super::{ViewState, block_facts};
use crate::gui::command::Command;
use crate::gui::selection::Select;
use crate::gui::theme::{self, TOKENS};
use crate::gui::widgets::{command_button, placeholder, scrolled, small_print};
use crate::overlay::{Plane, Stage, StageSamples};
use crate::wording::count;

/// The side of a sub-block of coefficients.
const SUB_BLOCK_SIDE: usize = 4;

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    let document = state.document;
    let (Some(sample), Some(shown)) = (document.selection.block, document.pictures.front()) else {
        return placeholder(ui, "Click a block in the picture");
    };
    let frame = &shown.scene.frame;
    let position = sample.position_in(&frame.format());
    heading(ui, frame, position, state);

    let mut facts =
        frame.block_map().map(|map| block_facts::facts(map, position)).unwrap_or_default();
    if facts.is_empty() {
        return placeholder(ui, block_facts::NO_BLOCK);
    }
    let values_at = |frame, stage| block_facts::values(&StageSamples::of(frame, stage), position);
    let mut with_stages = None;
    if !document.capabilities.has_stages {
        facts.push(("Sample".to_owned(), values_at(frame, Stage::Final)));
    } else if !state.display.is_playing {
        // The stages cost a second decoding, which would slow the playback.
        with_stages = document.pictures.inspected.value().filter(|own| own.id() == frame.id());
    }
    if let Some(frame) = with_stages {
        for &stage in Stage::value_variants() {
            facts.push((format!("{stage:?} sample"), values_at(frame, stage)));
        }
    }

    scrolled(ui, |ui| {
        let grid = Grid::new("facts").num_columns(2).min_row_height(14.).spacing([TOKENS.gap, 1.]);
        grid.show(ui, |ui| {
            for (name, value) in facts {
                small_print(ui, name);
                ui.add(Label::new(RichText::new(value).small()).wrap());
                ui.end_row();
            }
        });
        if let Some(frame) = with_stages {
            coefficients(ui, frame, position);
        }
    });
}

fn heading(ui: &mut Ui, frame: &Frame, [x, y]: [u32; 2], state: &mut ViewState<'_>) {
    let mut title = format!("({x}, {y})");
    if state.document.capabilities.has_access_units
        && let Some(picture) = state.document.stream.picture(frame.id())
    {
        title += &format!(" of layer {}, POC {}", picture.layer, picture.poc);
    }
    Sides::new().shrink_left().truncate().show(
        ui,
        |ui| ui.strong(title),
        |ui| command_button(ui, "Deselect", Command::Select(Select::Block(None)), state.commands),
    );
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
        transform_block(ui, levels);
        ui.add_space(TOKENS.gap / 2.);
    }
}

fn transform_block(ui: &mut Ui, levels: &Levels) {
    let raster = levels.to_raster();
    let side = levels.area.width as usize;
    let plane = Plane::NAMES[levels.component];
    let significant = raster.iter().filter(|&&level| level != 0).count();
    let used = count(significant as u64, "coefficient");
    let transform = transform_name(levels.transform);
    let title = format!("{plane}: {used}, {side}x{side} {transform}, qP {}", levels.qp);
    ui.label(RichText::new(title).small().strong());
    ScrollArea::horizontal()
        .id_salt(levels.component)
        .show(ui, |ui| matrix(ui, &raster, side, Brightest::Largest));

    let Some(scan) = levels.scan() else { return };
    let mut steps = vec![0; scan.len()];
    for (&position, step) in scan.iter().zip(1..) {
        steps[usize::from(position)] = step;
    }
    small_print(ui, "Scan order at this block");
    ScrollArea::horizontal()
        .id_salt((levels.component, "scan"))
        .show(ui, |ui| matrix(ui, &steps, side, Brightest::Smallest));
}

fn transform_name(transform: Transform) -> &'static str {
    match transform {
        Transform::Dct => "DCT",
        Transform::Dst => "DST",
        Transform::Skip => "transform skip",
        Transform::Integer => "integer transform, matrix quantizer",
        Transform::ScalarInteger => "integer transform, scalar quantizer",
        Transform::Separable => "separable directional transform",
        Transform::NonSeparable => "non-separable directional transform",
        _ => "bypass",
    }
}

/// Which values of a matrix stand out.
#[derive(Clone, Copy)]
enum Brightest {
    Largest,
    Smallest,
}

/// Draws the values up to the last sub-block that has any, across and down.
fn matrix(ui: &mut Ui, raster: &[i32], side: usize, brightest: Brightest) {
    let mut columns = 1;
    let mut rows = 1;
    let mut digits = 2;
    let mut largest = 1;
    for (index, &value) in raster.iter().enumerate() {
        if value != 0 {
            columns = columns.max(index % side + 1);
            rows = rows.max(index / side + 1);
            digits = digits.max(value.to_string().len());
            largest = largest.max(value.unsigned_abs());
        }
    }
    let columns = columns.next_multiple_of(SUB_BLOCK_SIDE);
    let rows = rows.next_multiple_of(SUB_BLOCK_SIDE);

    let cell = vec2(digits as f32 * 6.5 + 6., 15.);
    let size = cell * vec2(columns as f32, rows as f32);
    let (response, painter) = ui.allocate_painter(size, Sense::hover());
    let visuals = ui.visuals();
    let accent = Color32::from(theme::palette(visuals).accent);
    for row in 0..rows {
        for column in 0..columns {
            let top_left = response.rect.min + cell * vec2(column as f32, row as f32);
            let area = Rect::from_min_size(top_left, cell).shrink(0.5);
            let value = raster.get(row * side + column).copied().unwrap_or(0);
            if value == 0 {
                // The sub-blocks form a chequerboard.
                let is_odd = (row / SUB_BLOCK_SIDE + column / SUB_BLOCK_SIDE) % 2 == 1;
                let strength = if is_odd { 0.09 } else { 0.04 };
                painter.rect_filled(area, 0., visuals.text_color().gamma_multiply(strength));
                continue;
            }
            let share = value.unsigned_abs() as f32 / largest as f32;
            let strength = match brightest {
                Brightest::Largest => 0.2 + 0.35 * share,
                Brightest::Smallest => 0.55 * (1. - share),
            };
            painter.rect_filled(area, 0., accent.gamma_multiply(strength));
            let font = FontId::monospace(10.5);
            let ink = visuals.strong_text_color();
            painter.text(area.center(), Align2::CENTER_CENTER, value, font, ink);
        }
    }
}
