//! Draws a chart. A click selects the nearest access unit.

use std::ops::RangeInclusive;

use egui::{Color32, RichText, Sides, Ui, Vec2};
use egui_plot::{
    GridInput, GridMark, HLine, Line, LineStyle, MarkerShape, Plot, PlotUi, Points, VLine,
};

use super::ViewState;
use crate::chart::{Chart, ChartAxis, Point, Role, Series, thin_line, thin_marks};
use crate::gui::product::PlotKind;
use crate::gui::selection::Select;
use crate::gui::theme::{self, Palette};
use crate::gui::widgets::{csv_button, zoom_input};
use crate::wording::decimal;

/// The least distance of grid lines, in units of egui_plot's finest. Labels are wider than high.
pub const X_GRID_SPACING: f64 = 9.;
pub const Y_GRID_SPACING: f64 = 3.;

/// Above the plot, where it hides no part of the curve.
pub fn legend(
    ui: &mut Ui,
    chart: &Chart,
    subject: &str,
    kind: PlotKind,
    state: &mut ViewState<'_>,
) {
    let entries = |ui: &mut Ui| {
        if !subject.is_empty() {
            ui.label(RichText::new(subject).small()).on_hover_text(&chart.title);
        }
        for series in &chart.series {
            let sign = match series.role {
                Role::Fault => "×",
                Role::TimingFault => "o",
                Role::Limit => "--",
                Role::Setting => "•",
                Role::Fullness | Role::Share => "—",
            };
            // No line breaks inside an entry.
            let text = format!("{sign} {}", series.name).replace(' ', "\u{a0}");
            let colour = colour(series.role, theme::palette(ui.visuals()));
            ui.label(RichText::new(text).small().color(colour));
        }
    };
    Sides::new().shrink_left().show(
        ui,
        |ui| ui.horizontal_wrapped(entries),
        |ui| csv_button(ui, kind, state.commands),
    );
}

pub fn show(ui: &mut Ui, plot: Plot<'_>, chart: &Chart, state: &mut ViewState<'_>) {
    let palette = theme::palette(ui.visuals());
    let ink = ui.visuals().text_color();
    let current =
        state.document.selection.picture.and_then(|picture| chart.position_of(picture.access_unit));
    let width_px = f64::from(ui.available_width() * ui.pixels_per_point());
    let plot = plot
        .default_x_bounds(*chart.x.range.start(), *chart.x.range.end())
        .default_y_bounds(*chart.y.range.start(), *chart.y.range.end())
        .x_axis_label(RichText::new(&chart.x.label).small())
        .y_axis_label(RichText::new(&chart.y.label).small())
        .x_grid_spacer(|input| grid(&chart.x, &input, X_GRID_SPACING))
        .y_grid_spacer(|input| grid(&chart.y, &input, Y_GRID_SPACING))
        .x_axis_formatter(x_label)
        .y_axis_formatter(|mark, _| decimal(mark.value, 9))
        .grid_color(ink.gamma_multiply(0.3))
        .allow_zoom(false)
        .allow_drag([true, false])
        .allow_axis_zoom_drag(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .show_x(false)
        .show_y(false);
    let shown = plot.show(ui, |plot| {
        zoom(plot, &chart.x);
        plot.hline(HLine::new("", 0.).color(ink.gamma_multiply(0.45)));
        // The bounds are those of the last frame, so a margin covers what this frame's zoom or drag
        // brings in.
        let is_refitted = refit(plot, chart);
        let in_view =
            if is_refitted { chart.x.range.clone() } else { plot.plot_bounds().range_x() };
        let (left, right) = in_view.into_inner();
        let margin = right - left;
        let covered = left - margin..=right + margin;
        for series in &chart.series {
            draw(plot, series, &covered, 3. * width_px, colour(series.role, palette));
        }
        if let Some(point) = current {
            follow(plot, point[0], is_refitted);
            plot.vline(VLine::new("", point[0]).color(ink.gamma_multiply(0.8)));
            plot.points(Points::new("", point).radius(3.5).color(ink));
        }
    });

    let response = shown.response.accessible_name(format!("Plot: {}", chart.title));
    let pointer =
        response.hover_pos().map(|position| shown.transform.value_from_position(position));
    if let Some((unit, [x, y])) = pointer.and_then(|pointer| chart.unit_near(pointer.x)) {
        let time =
            if chart.x.is_whole { String::new() } else { format!(" at {} s", decimal(x, 4)) };
        let text = format!("Access unit {unit}{time}: {} {}", decimal(y, 3), chart.y.label);
        if response.on_hover_text_at_pointer(text).clicked() {
            state.select(Select::AccessUnit(unit));
        }
    }
}

/// Zooms along x, no further out than to show all, and no further in than coordinates stay precise.
fn zoom(plot: &mut PlotUi<'_>, axis: &ChartAxis) {
    const CLOSEST_SPAN: f64 = 1e-3;
    let factor = f64::from(zoom_input(plot.ctx()));
    if !plot.response().hovered() || factor == 1. {
        return;
    }
    let span = plot.plot_bounds().width();
    if span / factor >= axis.range.end() - axis.range.start() {
        plot.set_plot_bounds_x(axis.range.clone());
    } else {
        plot.zoom_bounds_around_hovered(Vec2::new(factor.min(span / CLOSEST_SPAN) as f32, 1.));
    }
}

/// Shows all of a chart whose extent has changed, as it does while a slider moves. Gives whether it
/// has.
fn refit(plot: &mut PlotUi<'_>, chart: &Chart) -> bool {
    let extent = [chart.x.range.clone(), chart.y.range.clone()];
    let is_new = has_changed(plot, "extent", extent);
    if is_new {
        plot.set_plot_bounds_x(chart.x.range.clone());
        plot.set_plot_bounds_y(chart.y.range.clone());
    }
    is_new
}

/// Whether the plot had another value under this name in the last frame.
fn has_changed<T>(plot: &PlotUi<'_>, name: &str, value: T) -> bool
where
    T: Clone + PartialEq + Send + Sync + 'static,
{
    let id = plot.response().id.with(name);
    plot.ctx().data_mut(|data| {
        let remembered = data.get_temp_mut_or(id, value.clone());
        let is_new = *remembered != value;
        *remembered = value;
        is_new
    })
}

/// Brings a newly selected picture into view, and leaves the user free to pan away from it.
fn follow(plot: &mut PlotUi<'_>, x: f64, shows_all: bool) {
    let is_new = has_changed(plot, "followed", x);
    let shown = plot.plot_bounds();
    if is_new && !shows_all && !shown.range_x().contains(&x) {
        plot.set_plot_bounds_x(x - shown.width() / 2.0..=x + shown.width() / 2.);
    }
}

/// At the right edge a label would be cut off, and read as another number.
fn x_label(mark: GridMark, shown: &RangeInclusive<f64>) -> String {
    const EDGE_SHARE: f64 = 0.04;
    let is_at_edge = shown.end() - mark.value < EDGE_SHARE * (shown.end() - shown.start());
    if is_at_edge { String::new() } else { decimal(mark.value, 9) }
}

fn draw(
    plot: &mut PlotUi<'_>,
    series: &Series,
    covered: &RangeInclusive<f64>,
    width_px: f64,
    colour: Color32,
) {
    // egui_plot would draw what zigzags as a filled band, which has other corners than the line.
    let line = |points: Vec<Point>| {
        Line::new(&series.name, points).color(colour).width(1.5).allow_band(false)
    };
    let corners = || thin_line(&series.points, covered, width_px);
    let marks = || {
        Points::new(&series.name, thin_marks(&series.points, covered, width_px))
            .color(colour)
            .radius(6.)
    };
    match series.role {
        Role::Fullness => plot.line(line(corners())),
        Role::Share => plot.line(line(corners()).width(1.).fill(0.).fill_alpha(0.2)),
        Role::Limit => {
            // Dashes are made along the whole line, and at a close zoom most of that would be far
            // out of view.
            let mut points = corners();
            for point in &mut points {
                point[0] = point[0].max(*covered.start()).min(*covered.end());
            }
            plot.line(line(points).style(LineStyle::dashed_dense()));
        }
        Role::Setting => plot.points(marks().radius(4.)),
        Role::Fault => plot.points(marks().shape(MarkerShape::Cross)),
        Role::TimingFault => plot.points(marks().shape(MarkerShape::Circle).filled(false)),
    }
}

/// One level of lines, at least `spacing` times as far apart as egui_plot's finest.
pub fn grid(axis: &ChartAxis, input: &GridInput, spacing: f64) -> Vec<GridMark> {
    let (step, values) =
        axis.ticks(input.bounds.0..=input.bounds.1, input.base_step_size * spacing);
    // egui_plot fades the labels of close lines, and these are all to be read.
    values.into_iter().map(|value| GridMark { value, step_size: step * 4. }).collect()
}

fn colour(role: Role, palette: &Palette) -> Color32 {
    Color32::from(match role {
        Role::Fullness => palette.accent,
        Role::Share => palette.good,
        Role::Limit | Role::Setting => palette.caution,
        Role::Fault | Role::TimingFault => palette.bad,
    })
}
