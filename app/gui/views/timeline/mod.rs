//! A bar for each picture and layer, with the bit rate, the QP, the findings and the references.

mod lane;
mod span;

use egui::{
    Align2, Color32, Pos2, Rect, Response, RichText, Sense, Sides, Stroke, TextStyle, Ui, pos2,
    vec2,
};
use lane::{LaneArea, ShownCurves};
use nalyze_codec::{Finding, PictureId, PictureOrder, SliceType};
use span::VisibleSlots;

use super::{ViewState, findings};
use crate::chart::{Bar, Bars, ChartAxis};
use crate::gui::command::Command;
use crate::gui::product::PlotKind;
use crate::gui::selection::Select;
use crate::gui::theme::{self, TOKENS};
use crate::gui::widgets::{arrow, csv_button, placeholder, remembered, scrolled};
use crate::wording;

const RULER_HEIGHT: f32 = 18.;
const LEAST_LANE_HEIGHT: f32 = 64.;
const MARKER_RADIUS: f32 = 5.;

/// The lanes as they stand on the screen in this frame.
struct LaneStack<'a> {
    bars: &'a Bars,
    order: PictureOrder,
    lanes: Vec<LaneArea<'a>>,
}

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    let bars = match state.document.bars.get() {
        Some(Ok(bars)) if !bars.lanes.is_empty() => bars,
        Some(Ok(_)) => return placeholder(ui, "The stream has no pictures"),
        Some(Err(problem)) => return placeholder(ui, &wording::capitalized(problem)),
        None => return placeholder(ui, "Reading the pictures' headers…"),
    };
    remembered(ui, "timeline", |ui, (curves, span): &mut (ShownCurves, VisibleSlots)| {
        controls(ui, curves, state);
        let height = (ui.available_height() - RULER_HEIGHT - 1.) / bars.lanes.len() as f32;
        scrolled(ui, |ui| lanes(ui, bars, height.max(LEAST_LANE_HEIGHT), *curves, span, state));
    });
}

fn controls(ui: &mut Ui, curves: &mut ShownCurves, state: &mut ViewState<'_>) {
    let palette = theme::palette(ui.visuals());
    let chosen = state.document.selection.order;
    let legend = |ui: &mut Ui| {
        for kind in [SliceType::I, SliceType::P, SliceType::B] {
            ui.label(RichText::new(format!("■ {kind:?}")).small().color(palette.of_slice(kind)));
        }
        ui.checkbox(&mut curves.rate, RichText::new("Bit rate").small());
        ui.checkbox(&mut curves.qp, RichText::new("Slice QP").small().color(palette.qp));
    };
    Sides::new().shrink_left().show(ui, legend, |ui| {
        csv_button(ui, PlotKind::Timeline, state.commands);
        for (order, name) in
            [(PictureOrder::Output, "Output"), (PictureOrder::Decoding, "Decoding")]
        {
            if ui.selectable_label(order == chosen, RichText::new(name).small()).clicked() {
                state.select(Select::Order(order));
            }
        }
    });
}

fn lanes(
    ui: &mut Ui,
    bars: &Bars,
    lane_height: f32,
    curves: ShownCurves,
    span: &mut VisibleSlots,
    state: &mut ViewState<'_>,
) {
    let selection = &state.document.selection;
    let order = selection.order;
    let size = vec2(ui.available_width(), lane_height * bars.lanes.len() as f32 + RULER_HEIGHT);
    let response =
        ui.allocate_response(size, Sense::click_and_drag()).accessible_name("Bars of the pictures");
    let area = response.rect;
    let slot = selection.picture.and_then(|picture| bars.slot(order, picture.access_unit));
    let scale = span.update(&response, bars.slot_count(order), slot);

    // The highest layer is on top, as in the graph of layers.
    let mut stack = LaneStack { bars, order, lanes: Vec::new() };
    for (row, lane) in bars.lanes.iter().rev().enumerate() {
        let top_left = area.left_top() + vec2(0., row as f32 * lane_height);
        let rect = Rect::from_min_size(top_left, vec2(size.x, lane_height - 2.));
        stack.lanes.push(LaneArea { lane, order, scale, rect });
    }

    for lane in stack.lanes.iter().filter(|lane| ui.is_rect_visible(lane.rect)) {
        lane.paint(ui, bars, curves, selection.picture_id(), slot);
    }
    ruler(ui, area, scale, bars.slot_count(order));
    if let Some(picture) = selection.picture_id() {
        stack.references(ui, area, picture, state);
    }
    let markers = stack.markers(state);
    // The most severe come first, and are painted last.
    for marker in markers.iter().rev() {
        marker.paint(ui, area);
    }
    follow_pointer(response, &stack, &markers, state);
}

/// Describes the marker or the bar under the pointer, and selects it on a click.
fn follow_pointer(
    response: Response,
    stack: &LaneStack<'_>,
    markers: &[FindingMarker<'_>],
    state: &mut ViewState<'_>,
) {
    let Some(pointer) = response.hover_pos() else { return };
    let is_pointed =
        |marker: &&FindingMarker| marker.centre.distance(pointer) <= MARKER_RADIUS + 2.;
    if let Some(marker) = markers.iter().find(is_pointed) {
        if response.on_hover_text_at_pointer(findings::summary(marker.finding)).clicked() {
            state.commands.push(Command::GoToFinding(marker.number));
        }
    } else if let Some(bar) = stack.lanes.iter().find_map(|lane| lane.bar_at(pointer)) {
        let picture = state.document.stream.picture(bar.picture);
        let about = picture.as_ref().map(wording::picture).unwrap_or_default();
        let qp = bar.qp.map(|qp| format!("Slice QP {qp}, ")).unwrap_or_default();
        let rate = wording::quantity(bar.rate_bps as u64, "bit/s");
        let text = format!("{about}\n{qp}{rate} over the last second");
        if response.on_hover_text_at_pointer(text).clicked() {
            state.select(Select::Picture(bar.picture));
        }
    }
}

fn ruler(ui: &Ui, area: Rect, scale: span::SlotScale, slots: u32) {
    const LEAST_SPACING: f32 = 56.;
    let axis = ChartAxis {
        label: String::new(),
        range: scale.slot_at(area.left())..=scale.slot_at(area.right()),
        is_whole: true,
    };
    let font = TextStyle::Small.resolve(ui.style());
    let colour = ui.visuals().weak_text_color();
    let least_step = f64::from(LEAST_SPACING / scale.slot_width());
    let (_, ticks) = axis.ticks(axis.range.clone(), least_step);
    for slot in ticks {
        let label = ui.painter().layout_no_wrap(wording::decimal(slot, 0), font.clone(), colour);
        let place = Align2::CENTER_BOTTOM
            .anchor_size(pos2(scale.centre(slot as u32), area.bottom()), label.size());
        if slot < f64::from(slots) && place.right() <= area.right() {
            ui.painter().galley(pos2(place.left().max(area.left()), place.top()), label, colour);
        }
    }
}

impl LaneStack<'_> {
    fn find(&self, id: PictureId, state: &ViewState<'_>) -> Option<(&LaneArea<'_>, &Bar)> {
        let picture = state.document.stream.picture(id)?;
        let area = self.lanes.iter().find(|area| area.lane.layer == picture.layer)?;
        let slot = self.bars.slot(self.order, picture.access_unit)?;
        Some((area, area.lane.bar_near(self.order, slot)?))
    }

    /// An arrow from each reference to the selected picture.
    fn references(&self, ui: &Ui, area: Rect, id: PictureId, state: &ViewState<'_>) {
        let Some((lane, bar)) = self.find(id, state) else { return };
        let painter = ui.painter_at(area);
        let stroke = Stroke::new(1.5, ui.visuals().text_color());
        // Far outside the pane, a curve would be cut into more pieces than can be drawn.
        let reach = area.x_range().expand(area.width());
        let within_reach = |point: Pos2| pos2(reach.clamp(point.x), point.y);
        let to = within_reach(lane.top_of(bar) - vec2(0., 2.));

        for reference in state.document.stream.references(id) {
            let Some((other_lane, other_bar)) = self.find(reference, state) else { continue };
            let from = within_reach(other_lane.top_of(other_bar));
            let distance = (from.x - to.x).abs();
            if other_lane.lane.layer != lane.lane.layer {
                arrow(&painter, [from, pos2(to.x, lane.rect.bottom())], egui::Vec2::ZERO, stroke);
            } else if distance > TOKENS.gap / 2. {
                // A longer arrow arches higher, as far as the lane has room.
                let room = ((from.y + to.y) / 2. - lane.field().top()).max(2.) * 0.8;
                let height = (distance * 0.4 + 10.).min(room);
                arrow(&painter, [from, to], vec2(0., -height), stroke);
            }
        }
    }

    /// One over the picture of each finding, unless that only follows from another.
    fn markers<'a>(&self, state: &ViewState<'a>) -> Vec<FindingMarker<'a>> {
        let mut markers = Vec::new();
        for (number, located) in state.document.checking.findings().iter().enumerate() {
            let finding = &located.finding;
            if !finding.is_consequence()
                && let Some((lane, bar)) = finding.picture.and_then(|id| self.find(id, state))
            {
                let centre = pos2(lane.top_of(bar).x, lane.field().top() + MARKER_RADIUS);
                markers.push(FindingMarker { number, finding, centre });
            }
        }
        markers
    }
}

/// A triangle that points down at a picture.
struct FindingMarker<'a> {
    /// In the list of findings.
    number: usize,
    finding: &'a Finding,
    centre: Pos2,
}

impl FindingMarker<'_> {
    fn paint(&self, ui: &Ui, clip: Rect) {
        const CORNERS: [egui::Vec2; 3] = [vec2(-1., -1.), vec2(1., -1.), vec2(0., 1.)];
        let corners = CORNERS.map(|corner| self.centre + corner * MARKER_RADIUS);
        let colour = Color32::from(theme::palette(ui.visuals()).of_severity(self.finding.severity));
        // It may stand on a bar of nearly its own colour.
        let outline = Stroke::new(1.25, ui.visuals().strong_text_color());
        ui.painter_at(clip).add(egui::Shape::convex_polygon(corners.into(), colour, outline));
    }
}
