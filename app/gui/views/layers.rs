//! The graph of the layers, and their sets, each of which can be extracted.

use egui::{
    Align2, Button, ComboBox, Grid, Rect, ScrollArea, Sense, Stroke, TextStyle, Ui, Vec2, vec2,
};
use nalyze_codec::{ExtractedLayers, LayerId, LayerInfo, TemporalId, TestResult, TestVerdict};

use super::Workbench;
use super::widgets::{arrow, remembered, small_print};
use crate::gui::command::{Command, Dialog, Select};
use crate::gui::saving::Product;
use crate::gui::theme::{self, TOKENS};
use crate::wording;

const NODE: Vec2 = vec2(190., 58.);
const NODE_GAP: Vec2 = vec2(16., 34.);
/// A VPS can have thousands of sets.
const MAX_SETS: usize = 256;

pub fn show(ui: &mut Ui, bench: &mut Workbench<'_>) {
    ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        ui.add_space(TOKENS.gap / 2.);
        ui.horizontal_top(|ui| {
            graph(ui, bench);
            ui.add_space(TOKENS.gap);
            ui.vertical(|ui| remembered(ui, "sub-layers", |ui, max_tid| sets(ui, max_tid, bench)));
        });
    });
}

/// The column and the row of each layer. It stands a row above the highest that it is predicted
/// from.
fn places(layers: &[LayerInfo]) -> Vec<(LayerId, [usize; 2])> {
    let mut placed: Vec<(LayerId, [usize; 2])> = Vec::new();
    for layer in layers {
        let below = placed.iter().filter(|(id, _)| layer.references.contains(id));
        let row = below.map(|(_, [_, row])| row + 1).max().unwrap_or(0);
        placed.push((layer.id, [placed.iter().filter(|(_, place)| place[1] == row).count(), row]));
    }
    placed
}

fn graph(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let layers = &bench.document.info.layers;
    let pitch = NODE + NODE_GAP;
    let places = places(layers);
    let count =
        |axis: usize| places.iter().map(|(_, place)| place[axis] + 1).max().unwrap_or(1) as f32;
    // With room on the right for the arrows that pass a row.
    let (_, area) = ui.allocate_space(vec2(count(0), count(1)) * pitch - vec2(0., NODE_GAP.y));
    let node = |[column, row]: [usize; 2]| {
        Rect::from_min_size(
            area.left_bottom() + vec2(column as f32 * pitch.x, -NODE.y - row as f32 * pitch.y),
            NODE,
        )
    };
    let ink = ui.visuals().text_color();
    let weak = ui.visuals().weak_text_color();
    let stroke = Stroke::new(1.5, theme::palette(ui.visuals()).accent);
    for (layer, &(_, place)) in layers.iter().zip(&places) {
        let to = node(place);
        for &(_, origin) in places.iter().filter(|(id, _)| layer.references.contains(id)) {
            let from = node(origin);
            if origin[1] + 1 == place[1] {
                arrow(ui.painter(), [from.center_top(), to.center_bottom()], Vec2::ZERO, stroke);
            } else {
                arrow(
                    ui.painter(),
                    [from.right_center(), to.right_center()],
                    vec2(NODE_GAP.x * 1.2, 0.),
                    stroke,
                );
            }
        }
        let name = wording::layer_name(layer);
        let response =
            ui.interact(to, ui.scope_id().with(layer.id), Sense::click()).accessible_name(&name);
        let look =
            ui.style().interact_selectable(&response, bench.document.selection.layer == layer.id);
        let painter = ui.painter_at(to);
        painter.rect_filled(to, TOKENS.corner_radius, look.weak_bg_fill);
        let size =
            layer.formats.first().map(|it| format!("{}x{}", it.visible.width, it.visible.height));
        let profile =
            layer.profile.as_ref().map(|it| format!("{}, level {}", it.profile, it.level));
        let lines = [
            (name, TextStyle::Body, ink),
            (
                wording::list(size.into_iter().chain([wording::count(layer.pictures, "picture")])),
                TextStyle::Small,
                weak,
            ),
            (profile.unwrap_or_default(), TextStyle::Small, weak),
        ];
        for ((text, style, colour), offset) in lines.into_iter().zip([-16., 1., 16.]) {
            painter.text(
                to.center() + vec2(0., offset),
                Align2::CENTER_CENTER,
                text,
                style.resolve(ui.style()),
                colour,
            );
        }
        if response.on_hover_text(wording::layer_summary(layer)).clicked() {
            bench.select(Select::Layer(layer.id));
        }
    }
}

/// `chosen` is the highest sub-layer to extract, if not all.
fn sets(ui: &mut Ui, chosen: &mut Option<TemporalId>, bench: &mut Workbench<'_>) {
    let info = &bench.document.info;
    let max_tid = chosen.unwrap_or(TemporalId::MAX);
    Grid::new("sets").striped(true).spacing([TOKENS.gap * 2., TOKENS.gap / 2.]).show(ui, |ui| {
        for title in ["Set", "", "Layers", "Outputs"] {
            small_print(ui, title);
        }
        ui.end_row();
        for set in info.layer_sets.iter().take(MAX_SETS) {
            let name = format!("Layer set {}", set.id);
            let columns = [name, wording::list(&set.layers), String::new()];
            let is_own = |test: &TestResult| test.layer_set == Some(set.id) && test.ols.is_none();
            row(
                ui,
                columns,
                is_own,
                Product::Extracted(ExtractedLayers::LayerSet(set.id), max_tid),
                bench,
            );
        }
        for set in info.output_layer_sets.iter().take(MAX_SETS) {
            let layers =
                info.layer_sets.get(set.layer_set.index()).map(|it| wording::list(&it.layers));
            let name = format!("Output layer set {}", set.id);
            let columns = [name, layers.unwrap_or_default(), wording::list(&set.output_layers)];
            let product = Product::Extracted(ExtractedLayers::OutputLayerSet(set.id), max_tid);
            row(ui, columns, |test| test.ols == Some(set.id), product, bench);
        }
    });
    if info.layer_sets.len().max(info.output_layer_sets.len()) > MAX_SETS {
        small_print(ui, "`nalyze info` lists the other sets.");
    }
    let highest = info.layers.iter().map(|layer| layer.max_tid.0).max().unwrap_or(0);
    if highest > 0 {
        let label = |tid: Option<TemporalId>| match tid {
            Some(tid) => format!("Extract up to TemporalId {tid}"),
            None => "Extract all sub-layers".to_owned(),
        };
        let menu =
            ComboBox::from_id_salt("sub-layers").selected_text(label(*chosen)).show_ui(ui, |ui| {
                for tid in
                    std::iter::once(None).chain((0..highest).map(|tid| Some(TemporalId(tid))))
                {
                    ui.selectable_value(chosen, tid, label(tid));
                }
            });
        menu.response.accessible_name("Sub-layers to extract");
    }
}

/// A click on the name selects a test of the set: one that fails, or else the last, which has the
/// most of it.
fn row(
    ui: &mut Ui,
    [name, layers, outputs]: [String; 3],
    is_own: impl Fn(&TestResult) -> bool,
    product: Product,
    bench: &mut Workbench<'_>,
) {
    let document = bench.document;
    let tests = document
        .checking
        .checked
        .iter()
        .flat_map(|checked| &checked.report.tests)
        .filter(|test| is_own(test));
    let is_selected = tests.clone().any(|test| Some(test.id()) == document.selection.test);
    let test = tests.max_by_key(|test| test.verdict == TestVerdict::Fails);
    if ui.add(Button::selectable(is_selected, &name)).clicked()
        && let Some(test) = test
    {
        bench.select(Select::Test(test.id()));
    }
    // Before the lists, which can be wider than the pane.
    if ui.button("Extract…").accessible_name(format!("Extract {}", name.to_lowercase())).clicked()
    {
        bench.commands.push(Command::Show(Dialog::Export(product)));
    }
    ui.label(layers);
    ui.label(outputs);
    ui.end_row();
}
