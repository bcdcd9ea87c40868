//! A bar for each picture and layer, with the bit rate, the QP, the findings and the references.

mod lane;
mod span;

use egui::{
    Align2, Color32, Pos2, Rect, RichText, Sense, Sides, Stroke, TextStyle, Ui, pos2, vec2,
};
use lane::{Curves, LaneArea};
use nalyze_codec::{PictureId, PictureOrder, SliceType};
use span::Span;

use super::Workbench;
use super::widgets::{arrow, csv_button, placeholder, remembered, scrolled};
use crate::chart::{Axis, Bar, Bars};
use crate::gui::command::{Command, Select};
use crate::gui::saving::Plot;
use crate::gui::theme::{self, TOKENS};
use crate::wording;

const RULER_HEIGHT: f32 = 18.;
const LEAST_LANE_HEIGHT: f32 = 64.;
const MARKER_RADIUS: f32 = 5.;

/// The lanes as they stand on the screen in this frame.
struct Sheet<'a> {
    bars: &'a Bars,
    order: PictureOrder,
    lanes: Vec<LaneArea<'a>>,
}

pub fn show(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let bars = match bench.document.bars.get() {
        Some(Ok(bars)) if !bars.lanes.is_empty() => bars,
        Some(Ok(_)) => return placeholder(ui, "The stream has no pictures"),
        Some(Err(problem)) => return placeholder(ui, &wording::capitalized(problem)),
        None => return placeholder(ui, "Reading the pictures' headers…"),
    };
    remembered(ui, "timeline", |ui, (curves, span): &mut (Curves, Span)| {
        controls(ui, curves, bench);
        let height = (ui.available_height() - RULER_HEIGHT - 1.) / bars.lanes.len() as f32;
        scrolled(ui, |ui| sheet(ui, bars, height.max(LEAST_LANE_HEIGHT), *curves, span, bench));
    });
}

fn controls(ui: &mut Ui, curves: &mut Curves, bench: &mut Workbench<'_>) {
    let palette = theme::palette(ui.visuals());
    let chosen = bench.document.selection.order;
    let legend = |ui: &mut Ui| {
        for kind in [SliceType::I, SliceType::P, SliceType::B] {
            ui.label(RichText::new(format!("■ {kind:?}")).small().color(palette.of_slice(kind)));
        }
        ui.checkbox(&mut curves.rate, RichText::new("Bit rate").small());
        ui.checkbox(&mut curves.qp, RichText::new("Slice QP").small().color(palette.qp));
    };
    Sides::new().shrink_left().show(ui, legend, |ui| {
        csv_button(ui, Plot::Timeline, bench.commands);
        for (order, name) in
            [(PictureOrder::Output, "Output"), (PictureOrder::Decoding, "Decoding")]
        {
            if ui.selectable_label(order == chosen, RichText::new(name).small()).clicked() {
                bench.select(Select::Order(order));
            }
        }
    });
}

fn sheet(
    ui: &mut Ui,
    bars: &Bars,
    lane_height: f32,
    curves: Curves,
    span: &mut Span,
    bench: &mut Workbench<'_>,
) {
    let document = bench.document;
    let order = bench.document.selection.order;
    let size = vec2(ui.available_width(), lane_height * bars.lanes.len() as f32 + RULER_HEIGHT);
    let response =
        ui.allocate_response(size, Sense::click_and_drag()).accessible_name("Bars of the pictures");
    let area = response.rect;
    let selected = document.selection.picture;
    let slot = selected.and_then(|picture| bars.slot(order, picture.access_unit));
    let scale = span.update(&response, bars.slot_count(order), slot);
    // The highest layer is on top, as in the graph of layers.
    let lanes = bars.lanes.iter().rev().zip(0_u8..).map(|(lane, row)| {
        let top = area.left_top() + vec2(0., f32::from(row) * lane_height);
        LaneArea {
            lane,
            order,
            scale,
            rect: Rect::from_min_size(top, vec2(size.x, lane_height - 2.)),
        }
    });
    let sheet = Sheet { bars, order, lanes: lanes.collect() };
    for lane in sheet.lanes.iter().filter(|lane| ui.is_rect_visible(lane.rect)) {
        lane.paint(ui, bars, curves, selected.map(|picture| picture.id), slot);
    }
    ruler(ui, area, scale, bars.slot_count(order));
    if let Some(picture) = selected {
        sheet.references(ui, area, picture.id, bench);
    }

    let markers = sheet.markers(ui, area, bench);
    let Some(pointer) = response.hover_pos() else { return };
    if let Some((number, _)) =
        markers.into_iter().find(|(_, at)| at.distance(pointer) <= MARKER_RADIUS + 2.)
    {
        let finding =
            document.checking.checked.as_ref().map(|checked| &checked.findings[number].0.finding);
        let text = finding.map(|it| format!("{}: {}", it.rule, it.message)).unwrap_or_default();
        if response.on_hover_text_at_pointer(text).clicked() {
            bench.commands.push(Command::GoToFinding(number));
        }
    } else if let Some(bar) = sheet.lanes.iter().find_map(|lane| lane.bar_at(pointer)) {
        let about =
            document.stream.picture(bar.picture).as_ref().map(wording::picture).unwrap_or_default();
        let qp = bar.qp.map(|qp| format!("Slice QP {qp}, ")).unwrap_or_default();
        let rate = wording::quantity(bar.rate_bps as u64, "bit/s");
        if response
            .on_hover_text_at_pointer(format!("{about}\n{qp}{rate} over the last second"))
            .clicked()
        {
            bench.select(Select::Picture(bar.picture));
        }
    }
}

fn ruler(ui: &Ui, area: Rect, scale: span::Scale, slots: u32) {
    const LEAST_SPACING: f32 = 56.;
    let axis = Axis {
        label: String::new(),
        range: scale.slot_at(area.left())..=scale.slot_at(area.right()),
        is_whole: true,
    };
    let font = TextStyle::Small.resolve(ui.style());
    let colour = ui.visuals().weak_text_color();
    for slot in axis.ticks(axis.range.clone(), f64::from(LEAST_SPACING / scale.slot_width())).1 {
        let label = ui.painter().layout_no_wrap(wording::decimal(slot, 0), font.clone(), colour);
        let place = Align2::CENTER_BOTTOM
            .anchor_size(pos2(scale.centre(slot as u32), area.bottom()), label.size());
        if slot < f64::from(slots) && place.right() <= area.right() {
            ui.painter().galley(pos2(place.left().max(area.left()), place.top()), label, colour);
        }
    }
}

impl Sheet<'_> {
    fn find(&self, id: PictureId, bench: &Workbench<'_>) -> Option<(&LaneArea<'_>, &Bar)> {
        let picture = bench.document.stream.picture(id)?;
        let lane = self.lanes.iter().find(|it| it.lane.layer == picture.layer)?;
        Some((
            lane,
            lane.lane.bar_near(self.order, self.bars.slot(self.order, picture.access_unit)?)?,
        ))
    }

    /// An arrow from each reference to the selected picture.
    fn references(&self, ui: &Ui, area: Rect, id: PictureId, bench: &Workbench<'_>) {
        let Some((lane, bar)) = self.find(id, bench) else { return };
        let painter = ui.painter_at(area);
        let to = lane.top_of(bar) - vec2(0., 2.);
        let stroke = Stroke::new(1.5, ui.visuals().text_color());
        for (other, origin) in
            bench.document.stream.references(id).filter_map(|it| self.find(it, bench))
        {
            let from = other.top_of(origin);
            // Far outside the pane, a curve would be cut into more pieces than can be drawn.
            let from =
                pos2(from.x.clamp(area.left() - area.width(), area.right() + area.width()), from.y);
            let to =
                pos2(to.x.clamp(area.left() - area.width(), area.right() + area.width()), to.y);
            if other.lane.layer != lane.lane.layer {
                arrow(&painter, [from, pos2(to.x, lane.rect.bottom())], egui::Vec2::ZERO, stroke);
            } else if (from.x - to.x).abs() > TOKENS.gap / 2. {
                let room = ((from.y + to.y) / 2. - lane.field().top()).max(2.) * 0.8;
                arrow(
                    &painter,
                    [from, to],
                    vec2(0., -((from.x - to.x).abs() * 0.4 + 10.).min(room)),
                    stroke,
                );
            }
        }
    }

    /// Draws a mark over each finding's picture, and gives where, the gravest first.
    fn markers(&self, ui: &Ui, area: Rect, bench: &Workbench<'_>) -> Vec<(usize, Pos2)> {
        let findings = bench.document.checking.checked.iter().flat_map(|checked| &checked.findings);
        let placed = findings.enumerate().filter_map(|(number, (listed, _))| {
            let (lane, bar) = self.find(listed.finding.picture?, bench)?;
            Some((
                number,
                pos2(lane.top_of(bar).x, lane.field().top() + MARKER_RADIUS),
                listed.finding.severity,
            ))
        });
        let placed: Vec<_> = placed.collect();
        for &(_, at, severity) in placed.iter().rev() {
            let corners = [vec2(-1., -1.), vec2(1., -1.), vec2(0., 1.)]
                .map(|corner| at + corner * MARKER_RADIUS);
            let colour = Color32::from(theme::palette(ui.visuals()).of_severity(severity));
            // It may stand on a bar of nearly its own colour.
            let outline = Stroke::new(1.25, ui.visuals().strong_text_color());
            ui.painter_at(area).add(egui::Shape::convex_polygon(corners.into(), colour, outline));
        }
        placed.into_iter().map(|(number, at, _)| (number, at)).collect()
    }
}
