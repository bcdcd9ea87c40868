//! Where the bits go, and histograms of modes, block sizes and QP.

use egui::{Align2, Color32, Rect, RichText, Sense, Sides, TextStyle, Ui, vec2};

use super::Workbench;
use super::widgets::{csv_button, placeholder, scrolled};
use crate::gui::command::Command;
use crate::gui::document::Scope;
use crate::gui::saving::Plot;
use crate::gui::theme::{self, TOKENS};
use crate::statistics::Histogram;
use crate::wording::{self, count};

const LEAST_WIDTH: f32 = 230.;
const ROW_HEIGHT: f32 = 15.;

pub fn show(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let counting = &bench.document.counting;
    let mut chosen = None;
    let scopes = |ui: &mut Ui| {
        for (scope, name) in [(Scope::Picture, "This picture"), (Scope::Layer, "Whole layer")] {
            chosen = chosen
                .or(ui.selectable_label(counting.scope == scope, name).clicked().then_some(scope));
        }
        if let Some(Ok(statistics)) = counting.outcome() {
            let damage =
                if statistics.is_concealed { "; what is concealed is not counted" } else { "" };
            ui.weak(format!(
                "{}; blocks count by their area{damage}",
                count(statistics.pictures, "picture")
            ));
        }
    };
    Sides::new()
        .shrink_left()
        .truncate()
        .show(ui, scopes, |ui| csv_button(ui, Plot::Statistics, bench.commands));
    bench.commands.extend(chosen.map(Command::Count));
    match counting.outcome() {
        Some(Ok(statistics)) => scrolled(ui, |ui| grid(ui, &statistics.histograms())),
        Some(Err(problem)) => placeholder(ui, &format!("There are no statistics: {problem}")),
        None => placeholder(ui, "Counting…"),
    }
}

fn grid(ui: &mut Ui, histograms: &[Histogram]) {
    ui.spacing_mut().item_spacing.x = 2. * TOKENS.gap;
    let fitting = (ui.available_width() / LEAST_WIDTH) as usize;
    let columns = [6, 3, 2].into_iter().find(|&columns| columns <= fitting).unwrap_or(1);
    let rows = histograms.len().div_ceil(columns) as f32;
    let height = (ui.available_height() / rows - 30.).clamp(4. * ROW_HEIGHT, 160.);
    for row in histograms.chunks(columns) {
        ui.columns(columns, |cells| {
            cells.iter_mut().zip(row).for_each(|(ui, it)| histogram(ui, it, height))
        });
    }
}

fn histogram(ui: &mut Ui, histogram: &Histogram, height: f32) {
    let total = histogram.total();
    let title = match histogram.unit {
        "bit" => format!("{}: {}", histogram.title, wording::quantity(total, "bit")),
        _ => histogram.title.to_owned(),
    };
    ui.label(RichText::new(title).strong());
    if total == 0 {
        return drop(ui.weak("none"));
    }
    let bars = &histogram.bars;
    let font = TextStyle::Small.resolve(ui.style());
    let height = if histogram.is_numbered { height } else { bars.len() as f32 * ROW_HEIGHT };
    let (response, painter) =
        ui.allocate_painter(vec2(ui.available_width(), height), Sense::hover());
    let whole = response.rect;
    let largest = bars.iter().map(|bar| bar.1).max().unwrap_or(1) as f32;
    let ink = ui.visuals().text_color();
    let weak = ui.visuals().weak_text_color();
    let accent = Color32::from(theme::palette(ui.visuals()).accent);
    let slot = match histogram.is_numbered {
        true => vec2((whole.width() / bars.len() as f32).min(32.), height),
        false => vec2(whole.width(), ROW_HEIGHT),
    };
    for (i, (label, value)) in bars.iter().enumerate() {
        let step = if histogram.is_numbered { vec2(slot.x, 0.) } else { vec2(0., slot.y) };
        let area = Rect::from_min_size(whole.min + step * i as f32, slot);
        let length = *value as f32 / largest;
        let share = format!("{:.1}%", 100. * *value as f64 / total as f64);
        let account =
            format!("{}, {label}: {share}, {}", histogram.title, count(*value, histogram.unit));
        let hover =
            ui.interact(area, response.id.with(i), Sense::hover()).accessible_name(&account);
        let colour = if hover.on_hover_text(account).hovered() { ink } else { accent };
        let track = if histogram.is_numbered {
            if i.is_multiple_of((22. / slot.x).ceil().max(1.) as usize) {
                painter.text(
                    area.center_bottom(),
                    Align2::CENTER_BOTTOM,
                    label,
                    font.clone(),
                    weak,
                );
            }
            area.with_max_y(area.bottom() - ROW_HEIGHT).shrink2(vec2(0.5, 0.))
        } else {
            painter.text(area.left_center(), Align2::LEFT_CENTER, label, font.clone(), weak);
            painter.text(area.right_center(), Align2::RIGHT_CENTER, share, font.clone(), ink);
            area.with_min_x(area.left() + 90.).with_max_x(area.right() - 44.).shrink2(vec2(0., 2.5))
        };
        painter.rect_filled(track, 0., ink.gamma_multiply(0.05));
        let bar = match histogram.is_numbered {
            true => track.with_min_y(track.bottom() - track.height() * length),
            false => track.with_max_x(track.left() + track.width() * length),
        };
        painter.rect_filled(bar, 0., colour);
    }
}
