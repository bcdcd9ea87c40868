//! The picture, with its controls above it, its overlays beside it, and its legends and readings
//! below.

use egui::{Frame, Panel, Rect, RichText, ScrollArea, Sense, TextStyle, Ui, Vec2};
use nalyze_codec::{HdrTransfer, LayerRole};

use super::widgets::{badge, command_button, placeholder};
use super::{Workbench, brush, canvas, inspector, picture_controls, transport};
use crate::gui::command::{Command, Dialog};
use crate::gui::document::Shown;
use crate::gui::theme::{self, TOKENS};
use crate::overlay::{Legend, Plane, Samples, Scene, Stage, Symbol};
use crate::wording;

pub fn show(ui: &mut Ui, bench: &mut Workbench<'_>) {
    let document = bench.document;
    transport::show(ui, bench);
    picture_controls::bar(ui, bench);
    match &document.pictures.shown {
        Some(Ok(all)) => pictures(ui, all, bench),
        Some(Err(problem)) => failure(
            ui,
            &format!("This picture cannot be shown. {}", wording::capitalized(problem)),
            bench,
        ),
        None if document.selection.picture.is_some() => placeholder(ui, "Decoding…"),
        None => placeholder(ui, "The stream has no picture of this layer"),
    }
}

fn pictures(ui: &mut Ui, all: &[Shown], bench: &mut Workbench<'_>) {
    let Some(front) = bench.document.pictures.front() else { return };
    let frame = &front.scene.frame;
    let room = ui.available_height() / 4.;
    let bare = |panel: Panel| panel.frame(Frame::NONE).resizable(false).show_separator_line(false);
    // The reading is of the pointer over the canvas, whose size is known only once the foot has
    // been laid out.
    let foot = bare(Panel::bottom("foot")).show(ui, |ui| {
        ui.add_space(TOKENS.gap / 2.);
        ui.allocate_space(Vec2::new(ui.available_width(), ui.spacing().interact_size.y)).1
    });
    let strip = bare(Panel::left("overlays")).exact_size(picture_controls::STRIP_WIDTH);
    strip.show(ui, |ui| picture_controls::overlays(ui, bench));
    if !front.legends.is_empty() {
        bare(Panel::bottom("legends")).show(ui, |ui| {
            ui.add_space(TOKENS.gap / 2.);
            ScrollArea::vertical()
                .max_height(room)
                .min_scrolled_height(room)
                .show(ui, |ui| legends(ui, &front.legends));
        });
    }
    let pointed = canvas::show(ui, all, bench);

    let layout = egui::Layout::left_to_right(egui::Align::Center);
    let ui = &mut ui.new_child(egui::UiBuilder::new().max_rect(foot.inner).layout(layout));
    ui.set_clip_rect(foot.inner);
    let palette = theme::palette(ui.visuals());
    if frame.is_concealed() {
        badge(ui, "Damaged: parts are concealed", palette.bad);
    }
    if let Some(remark) = remark(&front.scene, bench) {
        badge(ui, remark, palette.accent);
    }
    let reading = match pointed {
        Some((shown, position)) => inspector::reading(&shown.scene, position),
        None => bench
            .document
            .stream
            .picture(frame.id())
            .as_ref()
            .map(wording::picture)
            .unwrap_or_default(),
    };
    ui.add(egui::Label::new(reading).truncate());
}

/// Where the pixels on the screen are not simply the samples.
fn remark(scene: &Scene, bench: &Workbench<'_>) -> Option<String> {
    let is_compared = || {
        bench.document.comparing.compared().and_then(|it| it.number_of(scene.frame.id())).is_some()
    };
    match scene.frame.hdr_transfer() {
        _ if scene.samples.is_signed() => Some(format!("Grey is 0, gain {}", Samples::GAIN)),
        _ if bench.display.look.stage == Stage::Difference && !is_compared() => {
            Some("Not compared: this is the final picture".to_owned())
        }
        Some(transfer) if scene.look.plane == Plane::All && !scene.look.is_grey() => {
            Some(format!("{}, tone-mapped", if transfer == HdrTransfer::Pq { "PQ" } else { "HLG" }))
        }
        _ => None,
    }
}

fn legends(ui: &mut Ui, legends: &[Legend]) {
    ui.horizontal_wrapped(|ui| {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
        for legend in legends {
            // A legend that does not fit the rest of a line starts the next.
            let font = TextStyle::Small.resolve(ui.style());
            let width = |text: &str| {
                let text = ui.painter().layout_no_wrap(
                    text.to_owned(),
                    font.clone(),
                    egui::Color32::PLACEHOLDER,
                );
                text.size().x + ui.spacing().item_spacing.x + TOKENS.gap / 2.
            };
            let entries: f32 =
                legend.entries.iter().map(|(_, label)| Legend::SWATCH_PX + width(label)).sum();
            let room = ui.available_size_before_wrap().x;
            if room < width(legend.title) + entries && room < ui.max_rect().width() - 1. {
                ui.end_row();
            }
            ui.label(RichText::new(format!("{}:", legend.title)).small());
            for (symbol, label) in &legend.entries {
                legend_entry(ui, *symbol, label);
            }
            ui.add_space(TOKENS.gap);
        }
    });
}

/// One widget, so that no line breaks between the symbol and its label.
fn legend_entry(ui: &mut Ui, symbol: Symbol, label: &str) {
    let colour = ui.visuals().weak_text_color();
    let text =
        ui.painter().layout_no_wrap(label.to_owned(), TextStyle::Small.resolve(ui.style()), colour);
    let indent = Legend::SWATCH_PX + TOKENS.gap / 2.;
    let size = Vec2::new(indent + text.size().x, Legend::SWATCH_PX);
    let area = ui.allocate_response(size, Sense::hover()).accessible_name(label).rect;
    let swatch = Rect::from_min_size(area.min.round(), Vec2::splat(Legend::SWATCH_PX));
    brush::paint(ui.painter(), |mut draw| symbol.swatch(swatch, &mut draw));
    ui.painter().galley(area.left_center() + Vec2::new(indent, -text.size().y / 2.), text, colour);
}

fn failure(ui: &mut Ui, problem: &str, bench: &mut Workbench<'_>) {
    let document = bench.document;
    let has_external_base =
        document.info.layers.iter().any(|layer| layer.role == LayerRole::ExternalBase);
    ui.vertical_centered(|ui| {
        ui.add_space(ui.available_height() * 0.35);
        ui.colored_label(ui.visuals().warn_fg_color, problem);
        ui.weak(document.selection.picture.as_ref().map(wording::picture).unwrap_or_default());
        ui.add_space(TOKENS.gap);
        if has_external_base {
            command_button(
                ui,
                "Choose the base layer…",
                Command::Show(Dialog::OpenByPath),
                bench.commands,
            );
        } else {
            command_button(ui, "Try again", Command::Retry, bench.commands);
        }
    });
}
