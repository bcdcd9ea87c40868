//! The graph of the layers, and their sets, each of which can be extracted.

use egui::{
    Align2, Button, ComboBox, Grid, Rect, ScrollArea, Sense, Stroke, TextStyle, Ui, Vec2, vec2,
};
use nalyze_codec::{ExtractedLayers, LayerId, LayerInfo, TemporalId, TestResult, TestVerdict};

use super::ViewState;
use crate::gui::command::{Command, Dialog};
use crate::gui::product::Product;
use crate::gui::selection::Select;
use crate::gui::theme::{self, TOKENS};
use crate::gui::widgets::{arrow, remembered, small_print};
use crate::wording;

const NODE: Vec2 = vec2(190., 58.);
const NODE_GAP: Vec2 = vec2(16., 34.);
/// A VPS can have thousands of sets.
const MAX_SETS: usize = 256;

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        ui.add_space(TOKENS.gap / 2.);
        ui.horizontal_top(|ui| {
            graph(ui, state);
            ui.add_space(TOKENS.gap);
            ui.vertical(|ui| remembered(ui, "sub-layers", |ui, max_tid| sets(ui, max_tid, state)));
        });
    });
}

/// Where a layer stands in the graph. Rows count from the bottom.
#[derive(Clone, Copy)]
struct GraphPlace {
    layer: LayerId,
    column: usize,
    row: usize,
}

/// A layer stands a row above the highest that it is predicted from.
fn places(layers: &[LayerInfo]) -> Vec<GraphPlace> {
    let mut placed: Vec<GraphPlace> = Vec::new();
    for layer in layers {
        let references = placed.iter().filter(|place| layer.references.contains(&place.layer));
        let row = references.map(|place| place.row + 1).max().unwrap_or(0);
        let column = placed.iter().filter(|place| place.row == row).count();
        placed.push(GraphPlace { layer: layer.id, column, row });
    }
    placed
}

fn graph(ui: &mut Ui, state: &mut ViewState<'_>) {
    let layers = &state.document.info.layers;
    let places = places(layers);
    let columns = places.iter().map(|place| place.column + 1).max().unwrap_or(1);
    let rows = places.iter().map(|place| place.row + 1).max().unwrap_or(1);

    // With room on the right for the arrows that pass a row.
    let pitch = NODE + NODE_GAP;
    let size = vec2(columns as f32, rows as f32) * pitch - vec2(0., NODE_GAP.y);
    let (_, area) = ui.allocate_space(size);
    let area_of = |place: &GraphPlace| {
        let right = place.column as f32 * pitch.x;
        let up = NODE.y + place.row as f32 * pitch.y;
        Rect::from_min_size(area.left_bottom() + vec2(right, -up), NODE)
    };

    let stroke = Stroke::new(1.5, theme::palette(ui.visuals()).accent);
    for (layer, place) in layers.iter().zip(&places) {
        let to = area_of(place);
        for reference in places.iter().filter(|other| layer.references.contains(&other.layer)) {
            let from = area_of(reference);
            if reference.row + 1 == place.row {
                arrow(ui.painter(), [from.center_top(), to.center_bottom()], Vec2::ZERO, stroke);
            } else {
                let bend = vec2(NODE_GAP.x * 1.2, 0.);
                arrow(ui.painter(), [from.right_center(), to.right_center()], bend, stroke);
            }
        }
        node(ui, layer, to, state);
    }
}

fn node(ui: &Ui, layer: &LayerInfo, area: Rect, state: &mut ViewState<'_>) {
    let name = wording::layer_name(layer);
    let id = ui.scope_id().with(layer.id);
    let response = ui.interact(area, id, Sense::click()).accessible_name(&name);
    let is_selected = state.document.selection.layer == layer.id;
    let fill = ui.style().interact_selectable(&response, is_selected).weak_bg_fill;
    let painter = ui.painter_at(area);
    painter.rect_filled(area, TOKENS.corner_radius, fill);

    let write = |text: String, style: TextStyle, colour, offset: f32| {
        let centre = area.center() + vec2(0., offset);
        painter.text(centre, Align2::CENTER_CENTER, text, style.resolve(ui.style()), colour);
    };
    let weak = ui.visuals().weak_text_color();
    write(name, TextStyle::Body, ui.visuals().text_color(), -16.);
    let mut pictures = wording::count(layer.pictures, "picture");
    if let Some(format) = layer.formats.first() {
        pictures = format!("{}x{}, {pictures}", format.visible.width, format.visible.height);
    }
    write(pictures, TextStyle::Small, weak, 1.);
    if let Some(profile) = &layer.profile {
        write(format!("{}, level {}", profile.profile, profile.level), TextStyle::Small, weak, 16.);
    }

    if response.on_hover_text(wording::layer_summary(layer)).clicked() {
        state.select(Select::Layer(layer.id));
    }
}

/// `chosen` is the highest sub-layer to extract, if not all.
fn sets(ui: &mut Ui, chosen: &mut Option<TemporalId>, state: &mut ViewState<'_>) {
    let info = &state.document.info;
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
            let product = Product::Extracted(ExtractedLayers::LayerSet(set.id), max_tid);
            row(ui, columns, is_own, product, state);
        }
        for set in info.output_layer_sets.iter().take(MAX_SETS) {
            let layer_set = info.layer_sets.get(set.layer_set.index());
            let layers = layer_set.map(|layer_set| wording::list(&layer_set.layers));
            let name = format!("Output layer set {}", set.id);
            let columns = [name, layers.unwrap_or_default(), wording::list(&set.output_layers)];
            let product = Product::Extracted(ExtractedLayers::OutputLayerSet(set.id), max_tid);
            row(ui, columns, |test| test.ols == Some(set.id), product, state);
        }
    });
    if info.layer_sets.len().max(info.output_layer_sets.len()) > MAX_SETS {
        small_print(ui, "`nalyze info` lists the other sets.");
    }
    let highest = info.layers.iter().map(|layer| layer.max_tid.0).max().unwrap_or(0);
    if highest > 0 {
        sub_layer_chooser(ui, chosen, highest);
    }
}

fn sub_layer_chooser(ui: &mut Ui, chosen: &mut Option<TemporalId>, highest: u8) {
    let label = |tid: Option<TemporalId>| match tid {
        Some(tid) => format!("Extract up to TemporalId {tid}"),
        None => "Extract all sub-layers".to_owned(),
    };
    let menu =
        ComboBox::from_id_salt("sub-layers").selected_text(label(*chosen)).show_ui(ui, |ui| {
            ui.selectable_value(chosen, None, label(None));
            for tid in (0..highest).map(TemporalId) {
                ui.selectable_value(chosen, Some(tid), label(Some(tid)));
            }
        });
    menu.response.accessible_name("Sub-layers to extract");
}

/// A click on the name selects a test of the set: one that fails, or else the last, which has the
/// most sub-layers.
fn row(
    ui: &mut Ui,
    [name, layers, outputs]: [String; 3],
    is_own: impl Fn(&TestResult) -> bool,
    product: Product,
    state: &mut ViewState<'_>,
) {
    let document = state.document;
    let all_tests = document.checking.checked.iter().flat_map(|checked| &checked.report.tests);
    let tests = all_tests.filter(|test| is_own(test));
    let is_selected = tests.clone().any(|test| Some(test.id()) == document.selection.test);
    let test = tests.max_by_key(|test| test.verdict == TestVerdict::Fails);
    if ui.add(Button::selectable(is_selected, &name)).clicked()
        && let Some(test) = test
    {
        state.select(Select::Test(test.id()));
    }
    // Before the lists, which can be wider than the pane.
    let spoken_name = format!("Extract {}", name.to_lowercase());
    if ui.button("Extract…").accessible_name(spoken_name).clicked() {
        state.commands.push(Command::Show(Dialog::Export(product)));
    }
    ui.label(layers);
    ui.label(outputs);
    ui.end_row();
}
