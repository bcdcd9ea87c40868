//! The picture, with its controls above it, its overlays beside it, and its legends and readings
//! below.

use egui::{Frame, Panel, Rect, RichText, ScrollArea, Sense, TextStyle, Ui, Vec2};
use nalyze_codec::{HdrTransfer, LayerRole};

use super::{ViewState, block_facts, brush, canvas, picture_controls, transport};
use crate::gui::command::{Command, Dialog};
use crate::gui::document::ShownPicture;
use crate::gui::theme::{self, TOKENS};
use crate::gui::widgets::{badge, command_button, placeholder};
use crate::overlay::{Legend, LegendEntry, Plane, Scene, Stage, StageSamples};
use crate::wording;

pub fn show(ui: &mut Ui, state: &mut ViewState<'_>) {
    let document = state.document;
    transport::show(ui, state);
    picture_controls::bar(ui, state);
    match &document.pictures.shown {
        Some(Ok(all)) => pictures(ui, all, state),
        Some(Err(problem)) => failure(ui, problem, state),
        None if document.selection.picture.is_some() => placeholder(ui, "Decoding…"),
        None => placeholder(ui, "The stream has no picture of this layer"),
    }
}

fn pictures(ui: &mut Ui, all: &[ShownPicture], state: &mut ViewState<'_>) {
    let Some(front) = state.document.pictures.front() else { return };

    let room = ui.available_height() / 4.;
    let bare = |panel: Panel| panel.frame(Frame::NONE).resizable(false).show_separator_line(false);
    // The reading is of the pointer over the canvas, whose size is known only once the foot has
    // been laid out.
    let foot = bare(Panel::bottom("foot")).show(ui, |ui| {
        ui.add_space(TOKENS.gap / 2.);
        ui.allocate_space(Vec2::new(ui.available_width(), ui.spacing().interact_size.y)).1
    });
    let strip = bare(Panel::left("overlays")).exact_size(picture_controls::STRIP_WIDTH);
    strip.show(ui, |ui| picture_controls::overlays(ui, state));
    if !front.legends.is_empty() {
        bare(Panel::bottom("legends")).show(ui, |ui| {
            ui.add_space(TOKENS.gap / 2.);
            ScrollArea::vertical()
                .max_height(room)
                .min_scrolled_height(room)
                .show(ui, |ui| legends(ui, &front.legends));
        });
    }
    let pointed = canvas::show(ui, all, state);

    let layout = egui::Layout::left_to_right(egui::Align::Center);
    let ui = &mut ui.new_child(egui::UiBuilder::new().max_rect(foot.inner).layout(layout));
    ui.set_clip_rect(foot.inner);
    badges(ui, &front.scene, state);
    let reading = match pointed {
        Some((shown, position)) => block_facts::reading(&shown.scene, position),
        None => {
            let picture = state.document.stream.picture(front.scene.frame.id());
            picture.as_ref().map(wording::picture).unwrap_or_default()
        }
    };
    ui.add(egui::Label::new(reading).truncate());
}

fn badges(ui: &mut Ui, scene: &Scene, state: &ViewState<'_>) {
    let palette = theme::palette(ui.visuals());
    if scene.frame.is_concealed() {
        badge(ui, "Damaged: parts are concealed", palette.bad);
    }
    if let Some(remark) = remark(scene, state) {
        badge(ui, remark, palette.accent);
    }
}

/// Where the pixels on the screen are not simply the samples.
fn remark(scene: &Scene, state: &ViewState<'_>) -> Option<String> {
    if scene.samples.is_signed() {
        return Some(format!("Grey is 0, gain {}", StageSamples::GAIN));
    }
    let comparison = state.document.comparing.compared();
    let is_compared = comparison.is_some_and(|all| all.number_of(scene.frame.id()).is_some());
    if state.display.look.stage == Stage::Difference && !is_compared {
        return Some("Not compared: this is the final picture".to_owned());
    }
    if scene.look.plane != Plane::All || scene.look.is_grey() {
        return None;
    }
    let transfer = if scene.frame.hdr_transfer()? == HdrTransfer::Pq { "PQ" } else { "HLG" };
    Some(format!("{transfer}, tone-mapped"))
}

fn legends(ui: &mut Ui, legends: &[Legend]) {
    ui.horizontal_wrapped(|ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for legend in legends {
            // A legend that does not fit the rest of a line starts the next.
            let room = ui.available_size_before_wrap().x;
            let is_line_begun = room < ui.max_rect().width() - 1.;
            if is_line_begun && room < legend_width(ui, legend) {
                ui.end_row();
            }
            ui.label(RichText::new(format!("{}:", legend.title)).small());
            for entry in &legend.entries {
                legend_entry(ui, entry);
            }
            ui.add_space(TOKENS.gap);
        }
    });
}

fn legend_width(ui: &Ui, legend: &Legend) -> f32 {
    let width = |text: &str| {
        let font = TextStyle::Small.resolve(ui.style());
        let text = ui.painter().layout_no_wrap(text.to_owned(), font, egui::Color32::PLACEHOLDER);
        text.size().x + ui.spacing().item_spacing.x + TOKENS.gap / 2.
    };
    let entries = legend.entries.iter().map(|entry| Legend::SWATCH_PX + width(&entry.label));
    width(legend.title) + entries.sum::<f32>()
}

/// One widget, so that no line breaks between the symbol and its label.
fn legend_entry(ui: &mut Ui, entry: &LegendEntry) {
    let label = entry.label.as_str();
    let colour = ui.visuals().weak_text_color();
    let text =
        ui.painter().layout_no_wrap(label.to_owned(), TextStyle::Small.resolve(ui.style()), colour);
    let indent = Legend::SWATCH_PX + TOKENS.gap / 2.;
    let size = Vec2::new(indent + text.size().x, Legend::SWATCH_PX);
    let area = ui.allocate_response(size, Sense::hover()).accessible_name(label).rect;
    let swatch = Rect::from_min_size(area.min.round(), Vec2::splat(Legend::SWATCH_PX));
    brush::paint(ui.painter(), |draw| entry.draw_swatch(swatch, draw));
    ui.painter().galley(area.left_center() + Vec2::new(indent, -text.size().y / 2.), text, colour);
}

fn failure(ui: &mut Ui, problem: &str, state: &mut ViewState<'_>) {
    let document = state.document;
    let has_external_base =
        document.info.layers.iter().any(|layer| layer.role == LayerRole::ExternalBase);
    ui.vertical_centered(|ui| {
        ui.add_space(ui.available_height() * 0.35);
        let text = format!("This picture cannot be shown. {}", wording::capitalized(problem));
        ui.colored_label(ui.visuals().warn_fg_color, text);
        ui.weak(document.selection.picture.as_ref().map(wording::picture).unwrap_or_default());
        ui.add_space(TOKENS.gap);
        if has_external_base {
            let open = Command::Show(Dialog::OpenByPath);
            command_button(ui, "Choose the base layer…", open, state.commands);
        } else {
            command_button(ui, "Try again", Command::Retry, state.commands);
        }
    });
}
