//! Where the bits go, and histograms of modes, block sizes and QP.

use egui::{Align2, Color32, Painter, Rect, RichText, Sense, Sides, TextStyle, Ui, vec2};

use super::ViewState;
use crate::gui::command::{Command, StatisticsScope};
use crate::gui::product::PlotKind;
use crate::gui::theme::{self, TOKENS};
use crate::gui::widgets::{csv_button, placeholder, scrolled};
use crate::statistics::Histogram;
use crate::wording::{self, count};

const LEAST_WIDTH: f32 = 230.;
const ROW_HEIGHT: f32 = 15.;
/// Of a histogram with upright bars.
const MAX_HEIGHT: f32 = 160.;
const MAX_BAR_WIDTH: f32 = 32.;
const LEAST_LABEL_SPACING: f32 = 22.;
/// Of a histogram with a row for each bar.
const LABEL_WIDTH: f32 = 90.;
const PERCENT_WIDTH: f32 = 44.;
const TITLE_HEIGHT: f32 = 30.;
const SCOPES: [(StatisticsScope, &str); 2] =
    [(StatisticsScope::Picture, "This picture"), (StatisticsScope::Layer, "Whole layer")];

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    let counting = &state.document.counting;
    let mut chosen = None;
    let scopes = |ui: &mut Ui| {
        for (scope, name) in SCOPES {
            if ui.selectable_label(counting.scope == scope, name).clicked() {
                chosen = Some(scope);
            }
        }
        if let Some(Ok(statistics)) = counting.outcome() {
            let damage =
                if statistics.is_concealed { "; what is concealed is not counted" } else { "" };
            let pictures = count(statistics.pictures, "picture");
            ui.weak(format!("{pictures}; blocks count by their area{damage}"));
        }
    };
    Sides::new()
        .shrink_left()
        .truncate()
        .show(ui, scopes, |ui| csv_button(ui, PlotKind::Statistics, state.commands));
    if let Some(scope) = chosen {
        state.commands.push(Command::Count(scope));
    }
    match counting.outcome() {
        Some(Ok(statistics)) => scrolled(ui, |ui| grid(ui, &statistics.histograms())),
        Some(Err(problem)) => placeholder(ui, &format!("There are no statistics: {problem}")),
        None => placeholder(ui, "Counting…"),
    }
}

fn grid(ui: &mut Ui, histograms: &[Histogram]) {
    ui.spacing_mut().item_spacing.x = 2. * TOKENS.gap;
    let fitting = (ui.available_width() / LEAST_WIDTH) as usize;
    // These divide the six histograms evenly.
    let columns = [6, 3, 2].into_iter().find(|&columns| columns <= fitting).unwrap_or(1);
    let rows = histograms.len().div_ceil(columns) as f32;
    let height = (ui.available_height() / rows - TITLE_HEIGHT).clamp(4. * ROW_HEIGHT, MAX_HEIGHT);
    for row in histograms.chunks(columns) {
        ui.columns(columns, |cells| {
            for (ui, histogram) in cells.iter_mut().zip(row) {
                show_histogram(ui, histogram, height);
            }
        });
    }
}

/// Numbered values get upright bars of `height`, and named ones a row each.
fn show_histogram(ui: &mut Ui, histogram: &Histogram, height: f32) {
    let total = histogram.total();
    let title = match histogram.unit {
        "bit" => format!("{}: {}", histogram.title, wording::quantity(total, "bit")),
        _ => histogram.title.to_owned(),
    };
    ui.label(RichText::new(title).strong());
    if total == 0 {
        ui.weak("none");
        return;
    }

    let bars = &histogram.bars;
    let is_upright = histogram.is_numbered;
    let height = if is_upright { height } else { bars.len() as f32 * ROW_HEIGHT };
    let size = vec2(ui.available_width(), height);
    let (response, painter) = ui.allocate_painter(size, Sense::hover());
    let whole = response.rect;
    let largest = bars.iter().map(|&(_, value)| value).max().unwrap_or(1) as f32;
    let bar_width = (whole.width() / bars.len() as f32).min(MAX_BAR_WIDTH);
    let labelled_every = (LEAST_LABEL_SPACING / bar_width).ceil().max(1.) as usize;

    for (index, (label, value)) in bars.iter().enumerate() {
        let area = if is_upright {
            let top_left = whole.min + vec2(bar_width * index as f32, 0.);
            Rect::from_min_size(top_left, vec2(bar_width, height))
        } else {
            let top_left = whole.min + vec2(0., ROW_HEIGHT * index as f32);
            Rect::from_min_size(top_left, vec2(whole.width(), ROW_HEIGHT))
        };
        let percent = format!("{:.1}%", 100. * *value as f64 / total as f64);
        let amount = count(*value, histogram.unit);
        let hint = format!("{}, {label}: {percent}, {amount}", histogram.title);
        let hover = ui.interact(area, response.id.with(index), Sense::hover());
        let is_hovered = hover.accessible_name(&hint).on_hover_text(hint).hovered();

        let length = *value as f32 / largest;
        let bar = HistogramBar { ui, painter: &painter, area, length, is_hovered };
        if is_upright {
            bar.paint_upright(index.is_multiple_of(labelled_every).then_some(label));
        } else {
            bar.paint_row(label, &percent);
        }
    }
}

struct HistogramBar<'a> {
    ui: &'a Ui,
    painter: &'a Painter,
    /// With the room for its labels.
    area: Rect,
    /// In parts of the longest bar.
    length: f32,
    is_hovered: bool,
}

impl HistogramBar<'_> {
    fn paint_upright(&self, label: Option<&str>) {
        if let Some(label) = label {
            self.write(Align2::CENTER_BOTTOM, label, self.ui.visuals().weak_text_color());
        }
        let track = self.area.with_max_y(self.area.bottom() - ROW_HEIGHT).shrink2(vec2(0.5, 0.));
        self.fill(track, track.with_min_y(track.bottom() - track.height() * self.length));
    }

    fn paint_row(&self, label: &str, percent: &str) {
        self.write(Align2::LEFT_CENTER, label, self.ui.visuals().weak_text_color());
        self.write(Align2::RIGHT_CENTER, percent, self.ui.visuals().text_color());
        let left = self.area.left() + LABEL_WIDTH;
        let right = self.area.right() - PERCENT_WIDTH;
        let track = self.area.with_min_x(left).with_max_x(right).shrink2(vec2(0., 2.5));
        self.fill(track, track.with_max_x(track.left() + track.width() * self.length));
    }

    fn write(&self, place: Align2, text: &str, colour: Color32) {
        let font = TextStyle::Small.resolve(self.ui.style());
        self.painter.text(place.pos_in_rect(&self.area), place, text, font, colour);
    }

    fn fill(&self, track: Rect, bar: Rect) {
        let ink = self.ui.visuals().text_color();
        let accent = Color32::from(theme::palette(self.ui.visuals()).accent);
        self.painter.rect_filled(track, 0., ink.gamma_multiply(0.05));
        self.painter.rect_filled(bar, 0., if self.is_hovered { ink } else { accent });
    }
}
