//! Paints pictures and their overlays, and moves the camera with the pointer.

use egui::emath::TSTransform;
use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Response, Sense, Stroke, Ui, pos2, vec2};

use super::widgets::zoom_input;
use super::{Workbench, brush};
use crate::gui::command::{Command, Select, Zoom};
use crate::gui::display::Spot;
use crate::gui::document::Shown;
use crate::gui::theme::{self, TOKENS};
use crate::gui::views::View;
use crate::overlay::{Mark, Scene, rect};
use crate::wording;

/// A smaller block has only its tint.
const LEAST_MARKED: f32 = 7.;
/// So many marked blocks still make a quick frame. Beyond that, the smallest lose their marks.
const MOST_MARKED: usize = 24_000;
/// The side of a sample that has room for one value, and for three.
const LEAST_LABELLED: [f32; 2] = [30., 46.];

/// Gives the picture under the pointer and the luma sample there, in coded coordinates.
pub fn show<'a>(
    ui: &mut Ui,
    all: &'a [Shown],
    bench: &mut Workbench<'_>,
) -> Option<(&'a Shown, [u32; 2])> {
    let (response, painter) =
        ui.allocate_painter(ui.available_size().max(vec2(1., 1.)), Sense::click_and_drag());
    let response = response.accessible_name("Decoded picture");
    let lead = rect(all.iter().find(|shown| shown.is_selected)?.scene.frame.format().visible);
    let panes = panes(response.rect, lead, all.len());
    steer(&response, lead, &panes, bench);
    let mut pointed = None;
    for (shown, &pane) in all.iter().zip(&panes) {
        // Every layer is as large on the screen as the selected one.
        let area = bench.camera.placement(lead, pane, ui.pixels_per_point()) * lead;
        let frame = &shown.scene.frame;
        let painter = painter.with_clip_rect(pane);
        let visible = rect(frame.format().visible);
        let scaling = (area.size() / visible.size()).min_elem();
        let placement = TSTransform {
            scaling,
            translation: area.min.to_vec2() - visible.min.to_vec2() * scaling,
        };
        painter.rect_filled(pane, 0., theme::palette(ui.visuals()).bar);
        let inner = painter.with_clip_rect(placement * visible);
        picture(&inner, shown, placement, MOST_MARKED / all.len(), bench);
        if all.len() > 1 {
            caption(ui, &painter, shown, bench);
        }
        let pointer = response.hover_pos().filter(|&pointer| inner.clip_rect().contains(pointer));
        let Some(sample) = pointer.map(|pointer| placement.inverse() * pointer) else { continue };
        let position = [sample.x as u32, sample.y as u32];
        frame_block(&inner, &shown.scene, placement, position, Color32::WHITE);
        pointed = Some((shown, position));
        if response.clicked() {
            bench.select(Select::Picture(frame.id()));
            bench.select(Select::Block(Some(Spot::new(position, frame.format()))));
            bench.commands.push(Command::Reveal(View::Block));
        }
    }
    pointed
}

/// The grid in which so many pictures come out largest.
fn panes(whole: Rect, picture: Rect, number: usize) -> Vec<Rect> {
    let gap = TOKENS.gap / 2.;
    let cell = |columns: usize| {
        (whole.size() + vec2(gap, gap)) / vec2(columns as f32, number.div_ceil(columns) as f32)
    };
    let zoom = |columns: &usize| (cell(*columns) / picture.size()).min_elem();
    let columns = (1..=number).max_by(|a, b| zoom(a).total_cmp(&zoom(b))).unwrap_or(1);
    let corner =
        |i: usize| whole.min + cell(columns) * vec2((i % columns) as f32, (i / columns) as f32);
    (0..number).map(|i| Rect::from_min_size(corner(i), cell(columns) - vec2(gap, gap))).collect()
}

fn steer(response: &Response, picture: Rect, panes: &[Rect], bench: &mut Workbench<'_>) {
    if response.double_clicked() {
        bench.camera.apply(Zoom::Fit);
    }
    let Some(pointer) = response.hover_pos().or(response.interact_pointer_pos()) else { return };
    let Some(&pane) = panes.iter().find(|pane| pane.contains(pointer)).or(panes.first()) else {
        return;
    };
    let before = bench.camera.placement(picture, pane, response.ctx.pixels_per_point()) * picture;
    bench.camera.steer(before, pane, response.drag_delta(), pointer, zoom_input(&response.ctx));
}

/// `painter` clips to the conformance window, beyond which blocks may reach.
fn picture(
    painter: &Painter,
    shown: &Shown,
    placement: TSTransform,
    most_marked: usize,
    bench: &Workbench<'_>,
) {
    let scene = &shown.scene;
    let opacity = bench.display.opacity;
    let view = painter.clip_rect();
    let format = scene.frame.format();
    shown.pixels.paint(painter, placement * rect(format.visible), 1.);
    if let Some(tint) = &shown.tint {
        let [width, height] = [format.coded_width, format.coded_height]
            .map(|side| side.next_multiple_of(scene.cell()) as f32);
        tint.paint(
            painter,
            placement * Rect::from_min_size(Pos2::ZERO, vec2(width, height)),
            opacity.of_tints(),
        );
    }
    let least = scene.least_marked_px(placement, view, LEAST_MARKED, most_marked);
    brush::paint(painter, |draw| {
        scene.marks(placement, view, least, &mut |mark| draw(mark.faded(opacity)))
    });
    sample_values(painter, scene, placement);
    if let Some(spot) = bench.document.selection.block {
        frame_block(
            painter,
            scene,
            placement,
            spot.position_in(&format),
            Color32::from_rgb(255, 64, 200),
        );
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
    let strokes = [Stroke::new(4., Color32::BLACK), Stroke::new(2., colour)];
    brush::paint(painter, |draw| {
        strokes.into_iter().for_each(|stroke| draw(Mark::Outline { area, stroke }))
    });
}

fn sample_values(painter: &Painter, scene: &Scene, placement: TSTransform) {
    let view = placement.inverse() * painter.clip_rect();
    let format = scene.frame.format();
    let components = match scene.look.plane.component() {
        _ if placement.scaling < LEAST_LABELLED[0] || !view.is_positive() => return,
        Some(component) => component..component + 1,
        None if placement.scaling < LEAST_LABELLED[1] => 0..1,
        None => 0..format.chroma.components(),
    };
    let (shift_x, shift_y) = format.chroma.shifts_of(components.start);
    let size = vec2((1 << shift_x) as f32, (1 << shift_y) as f32);
    let font = FontId::monospace(Mark::NUMBER_PX);
    let span = |from: f32, to: f32, shift: u32| {
        (from as u32 >> shift << shift..to.ceil() as u32).step_by(1 << shift)
    };
    for y in span(view.min.y, view.max.y, shift_y) {
        for x in span(view.min.x, view.max.x, shift_x) {
            let values: Vec<i32> =
                components.clone().filter_map(|it| scene.samples.at(it, x, y)).collect();
            let Some(&first) = values.first() else { continue };
            let middle = if scene.samples.is_signed() {
                -4
            } else {
                1 << (format.bit_depth(components.start) - 1)
            };
            let ink = if first < middle { Color32::WHITE } else { Color32::BLACK };
            let cell = placement * Rect::from_min_size(pos2(x as f32, y as f32), size);
            painter.rect_stroke(
                cell,
                0.,
                Stroke::new(0.5, ink.gamma_multiply(0.25)),
                egui::StrokeKind::Inside,
            );
            let text = values.iter().map(i32::to_string).collect::<Vec<_>>().join("\n");
            painter.text(cell.center(), Align2::CENTER_CENTER, text, font.clone(), ink);
        }
    }
}

fn caption(ui: &Ui, painter: &Painter, shown: &Shown, bench: &Workbench<'_>) {
    let document = bench.document;
    let pane = painter.clip_rect();
    let id = document.stream.picture(shown.scene.frame.id()).map(|picture| picture.layer);
    let Some(layer) = document.info.layers.iter().find(|layer| Some(layer.id) == id) else {
        return;
    };
    let visible = shown.scene.frame.format().visible;
    let name = format!("{}, {}x{}", wording::layer_name(layer), visible.width, visible.height);
    let laid_out = |text| {
        painter.layout_no_wrap(
            text,
            egui::TextStyle::Small.resolve(ui.style()),
            ui.visuals().text_color(),
        )
    };
    // Cut off, the size would read as another.
    let whole =
        Some(laid_out(name.clone())).filter(|text| text.size().x + TOKENS.gap <= pane.width());
    let text = whole.unwrap_or_else(|| laid_out(format!("Layer {}", layer.id)));
    let plate = Rect::from_min_size(pane.min, text.size() + vec2(TOKENS.gap, TOKENS.gap / 2.));
    let fill =
        if shown.is_selected { ui.visuals().selection.bg_fill } else { ui.visuals().panel_fill };
    painter.rect_filled(plate, 0., fill);
    painter.galley(plate.center() - text.size() / 2., text, Color32::PLACEHOLDER);
    ui.interact(plate, ui.scope_id().with(layer.id), Sense::hover()).accessible_name(name);
}
