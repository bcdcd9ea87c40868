//! Paints pictures and their overlays, and moves the camera with the pointer.

use egui::emath::TSTransform;
use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Response, Sense, Stroke, Ui, pos2, vec2};

use super::{ViewState, brush};
use crate::gui::camera::Zoom;
use crate::gui::command::Command;
use crate::gui::document::ShownPicture;
use crate::gui::pane::Pane;
use crate::gui::selection::{SamplePosition, Select};
use crate::gui::theme::{self, TOKENS};
use crate::gui::widgets::zoom_input;
use crate::overlay::{Mark, Scene, rect};
use crate::wording;

/// A smaller block has only its tint.
const LEAST_MARKED: f32 = 7.;
/// This many marked blocks still make a quick frame. Beyond that, the smallest lose their marks.
const MOST_MARKED: usize = 24_000;
/// The side of a sample that has room for one value, and for three.
const LEAST_LABELLED: f32 = 30.;
const LEAST_FULLY_LABELLED: f32 = 46.;
/// A signed value below this is dark enough to need white digits.
const DARK_DIFFERENCE: i32 = -4;
const SELECTED_BLOCK: Color32 = Color32::from_rgb(255, 64, 200);

/// Gives the picture under the pointer and the luma sample there, in coded coordinates.
pub fn show<'a>(
    ui: &mut Ui,
    all: &'a [ShownPicture],
    state: &mut ViewState<'_>,
) -> Option<(&'a ShownPicture, [u32; 2])> {
    let (response, painter) =
        ui.allocate_painter(ui.available_size().max(vec2(1., 1.)), Sense::click_and_drag());
    let response = response.accessible_name("Decoded picture");
    let selected = all.iter().find(|shown| shown.is_selected)?;
    let lead = rect(selected.scene.frame.format().visible);
    let panes = panes(response.rect, lead, all.len());
    steer(&response, lead, &panes, state);
    let mut pointed = None;
    for (shown, &pane) in all.iter().zip(&panes) {
        // Every layer is as large on the screen as the selected one.
        let area = state.camera.placement(lead, pane, ui.pixels_per_point()) * lead;
        let frame = &shown.scene.frame;
        let painter = painter.with_clip_rect(pane);
        let visible = rect(frame.format().visible);
        let scaling = (area.size() / visible.size()).min_elem();
        let translation = area.min.to_vec2() - visible.min.to_vec2() * scaling;
        let placement = TSTransform { scaling, translation };
        painter.rect_filled(pane, 0., theme::palette(ui.visuals()).bar);
        let inner = painter.with_clip_rect(placement * visible);
        picture(&inner, shown, placement, MOST_MARKED / all.len(), state);
        if all.len() > 1 {
            caption(ui, &painter, shown, state);
        }
        let pointer = response.hover_pos().filter(|&pointer| inner.clip_rect().contains(pointer));
        let Some(sample) = pointer.map(|pointer| placement.inverse() * pointer) else { continue };
        let position = [sample.x as u32, sample.y as u32];
        frame_block(&inner, &shown.scene, placement, position, Color32::WHITE);
        pointed = Some((shown, position));
        if response.clicked() {
            state.select(Select::Picture(frame.id()));
            state.select(Select::Block(Some(SamplePosition::new(position, frame.format()))));
            state.commands.push(Command::Reveal(Pane::Block));
        }
    }
    pointed
}

/// The grid in which `number` pictures come out largest.
fn panes(whole: Rect, picture: Rect, number: usize) -> Vec<Rect> {
    let gap = egui::Vec2::splat(TOKENS.gap / 2.);
    // From one pane to the next.
    let pitch = |columns: usize| {
        let rows = number.div_ceil(columns);
        (whole.size() + gap) / vec2(columns as f32, rows as f32)
    };
    let zoom = |columns: usize| (pitch(columns) / picture.size()).min_elem();
    let columns = (1..=number).max_by(|&a, &b| zoom(a).total_cmp(&zoom(b))).unwrap_or(1);

    let pitch = pitch(columns);
    let mut panes = Vec::new();
    for index in 0..number {
        let place = vec2((index % columns) as f32, (index / columns) as f32);
        panes.push(Rect::from_min_size(whole.min + pitch * place, pitch - gap));
    }
    panes
}

fn steer(response: &Response, picture: Rect, panes: &[Rect], state: &mut ViewState<'_>) {
    if response.double_clicked() {
        state.camera.apply(Zoom::Fit);
    }
    let Some(pointer) = response.hover_pos().or(response.interact_pointer_pos()) else { return };
    let Some(&pane) = panes.iter().find(|pane| pane.contains(pointer)).or(panes.first()) else {
        return;
    };
    let before = state.camera.placement(picture, pane, response.ctx.pixels_per_point()) * picture;
    state.camera.steer(before, pane, response.drag_delta(), pointer, zoom_input(&response.ctx));
}

/// `painter` clips to the conformance window, beyond which blocks may reach.
fn picture(
    painter: &Painter,
    shown: &ShownPicture,
    placement: TSTransform,
    most_marked: usize,
    state: &ViewState<'_>,
) {
    let scene = &shown.scene;
    let opacity = state.display.opacity;
    let view = painter.clip_rect();
    let format = scene.frame.format();
    shown.pixels.paint(painter, placement * rect(format.visible), 1.);
    if let Some(tint) = &shown.tint {
        let width = format.coded_width.next_multiple_of(scene.cell_side) as f32;
        let height = format.coded_height.next_multiple_of(scene.cell_side) as f32;
        let coded_area = Rect::from_min_size(Pos2::ZERO, vec2(width, height));
        tint.paint(painter, placement * coded_area, opacity.of_tints());
    }
    let least = scene.least_marked_px(placement, view, LEAST_MARKED, most_marked);
    brush::paint(painter, |draw| {
        scene.marks(placement, view, least, &mut |mark| draw(mark.faded(opacity)))
    });
    sample_values(painter, scene, placement);
    if let Some(sample) = state.document.selection.block {
        frame_block(painter, scene, placement, sample.position_in(&format), SELECTED_BLOCK);
    }
}

fn frame_block(
    painter: &Painter,
    scene: &Scene,
    placement: TSTransform,
    [x, y]: [u32; 2],
    colour: Color32,
) {
    let Some(block) = scene.frame.block_map().and_then(|map| map.at(x, y)) else { return };
    // A block stays in sight however small it is on the screen.
    let area = placement * rect(block.area);
    let area = area.union(Rect::from_center_size(area.center(), vec2(8., 8.)));
    brush::paint(painter, |draw| {
        draw(Mark::Outline { area, stroke: Stroke::new(4., Color32::BLACK) });
        draw(Mark::Outline { area, stroke: Stroke::new(2., colour) });
    });
}

/// At a close zoom, writes the values into each sample.
fn sample_values(painter: &Painter, scene: &Scene, placement: TSTransform) {
    let view = placement.inverse() * painter.clip_rect();
    if placement.scaling < LEAST_LABELLED || !view.is_positive() {
        return;
    }
    let format = scene.frame.format();
    let components = match scene.look.plane.component() {
        Some(component) => component..component + 1,
        None if placement.scaling < LEAST_FULLY_LABELLED => 0..1,
        None => 0..format.chroma.components(),
    };
    let dark_below = if scene.samples.is_signed() {
        DARK_DIFFERENCE
    } else {
        1 << (format.bit_depth(components.start) - 1)
    };

    // A chroma sample may cover two luma samples each way.
    let (shift_x, shift_y) = format.chroma.shifts_of(components.start);
    let size = vec2((1 << shift_x) as f32, (1 << shift_y) as f32);
    let positions = |from: f32, to: f32, shift: u32| {
        let step = 1 << shift;
        let first = from as u32 / step * step;
        (first..to.ceil() as u32).step_by(step as usize)
    };
    let font = FontId::monospace(Mark::NUMBER_PX);
    for y in positions(view.min.y, view.max.y, shift_y) {
        for x in positions(view.min.x, view.max.x, shift_x) {
            let value_of = |component| scene.samples.at(component, x, y);
            let values: Vec<i32> = components.clone().filter_map(value_of).collect();
            let Some(&first) = values.first() else { continue };
            let ink = if first < dark_below { Color32::WHITE } else { Color32::BLACK };
            let cell = placement * Rect::from_min_size(pos2(x as f32, y as f32), size);
            let border = Stroke::new(0.5, ink.gamma_multiply(0.25));
            painter.rect_stroke(cell, 0., border, egui::StrokeKind::Inside);
            let lines: Vec<String> = values.iter().map(i32::to_string).collect();
            painter.text(cell.center(), Align2::CENTER_CENTER, lines.join("\n"), font.clone(), ink);
        }
    }
}

fn caption(ui: &Ui, painter: &Painter, shown: &ShownPicture, state: &ViewState<'_>) {
    let document = state.document;
    let pane = painter.clip_rect();
    let id = document.stream.picture(shown.scene.frame.id()).map(|picture| picture.layer);
    let Some(layer) = document.info.layers.iter().find(|layer| Some(layer.id) == id) else {
        return;
    };
    let visible = shown.scene.frame.format().visible;
    let name = format!("{}, {}x{}", wording::layer_name(layer), visible.width, visible.height);
    let font = egui::TextStyle::Small.resolve(ui.style());
    let lay_out = |text| painter.layout_no_wrap(text, font.clone(), ui.visuals().text_color());
    let mut text = lay_out(name.clone());
    // Cut off, the size would read as another.
    if text.size().x + TOKENS.gap > pane.width() {
        text = lay_out(format!("Layer {}", layer.id));
    }
    let plate = Rect::from_min_size(pane.min, text.size() + vec2(TOKENS.gap, TOKENS.gap / 2.));
    let fill =
        if shown.is_selected { ui.visuals().selection.bg_fill } else { ui.visuals().panel_fill };
    painter.rect_filled(plate, 0., fill);
    painter.galley(plate.center() - text.size() / 2., text, Color32::PLACEHOLDER);
    ui.interact(plate, ui.scope_id().with(layer.id), Sense::hover()).accessible_name(name);
}
