//! A file a dialog. Those that need a path have a field for it, as not every desktop has a file
//! chooser.

mod compare;
mod encode;
mod export;
mod help;
mod open;
mod path_field;
mod raw_format;

use compare::CompareForm;
use egui::{Align, Button, Key, Layout, Modal, Ui};
use encode::EncodeForm;
use export::ExportForm;
use help::HelpSheet;
use open::OpenForm;

use super::command::{Command, Dialog};
use super::document::Document;
use super::theme::TOKENS;

const WIDTH: f32 = 560.;

/// The dialog that is up, if any.
#[derive(Default)]
pub struct Dialogs(Option<Box<dyn Form>>);

/// What a dialog holds between its title and its buttons.
trait Form {
    fn title(&self) -> &'static str;

    /// Draws the fields. A command that it gives closes the dialog.
    fn show(&mut self, ui: &mut Ui) -> Option<FormAnswer>;

    /// The label of the button that accepts, and its command once the fields allow one.
    fn acceptance(&self) -> (&'static str, Option<Command>);

    /// A dialog that asks nothing has a single button, which closes it.
    fn asks(&self) -> bool {
        true
    }
}

enum FormAnswer {
    Accept(Command),
    Cancel,
}

impl Dialogs {
    pub fn is_open(&self) -> bool {
        self.0.is_some()
    }

    /// A dialog that needs a document or a report stays closed without one.
    pub fn open(&mut self, ctx: &egui::Context, dialog: Dialog, document: Option<&Document>) {
        self.0 = new_form(ctx, dialog, document);
    }

    pub fn show(&mut self, ctx: &egui::Context, commands: &mut Vec<Command>) {
        let Some(form) = &mut self.0 else { return };
        let modal = Modal::new(egui::Id::unique(form.title())).show(ctx, |ui| {
            let frame = egui::Frame::new().inner_margin(TOKENS.gap);
            frame.show(ui, |ui| contents(ui, form.as_mut())).inner
        });
        let is_dismissed = modal.should_close();
        match modal.inner {
            Some(FormAnswer::Accept(command)) => commands.push(command),
            None if !is_dismissed => return,
            Some(FormAnswer::Cancel) | None => ctx.request_repaint(),
        }
        self.0 = None;
    }
}

fn new_form(
    ctx: &egui::Context,
    dialog: Dialog,
    document: Option<&Document>,
) -> Option<Box<dyn Form>> {
    let source = document.map(|document| &document.source);
    Some(match dialog {
        Dialog::Open => Box::new(OpenForm::browsing(ctx, source)),
        Dialog::OpenByPath => Box::new(OpenForm::new(source)),
        Dialog::Export(product) => Box::new(ExportForm::new(document?, product)?),
        Dialog::Compare => Box::new(CompareForm::new(document?)),
        Dialog::Encode => Box::new(EncodeForm::new()),
        Dialog::Help => Box::new(HelpSheet),
    })
}

fn contents(ui: &mut Ui, form: &mut dyn Form) -> Option<FormAnswer> {
    ui.set_width(WIDTH);
    ui.spacing_mut().item_spacing.y = TOKENS.gap;
    ui.heading(form.title());
    // Asked before the fields are drawn, since Enter takes the focus from them.
    let entered = ui.ctx().text_edit_focused() && ui.input(|input| input.key_pressed(Key::Enter));
    let mut answer = form.show(ui);
    let (label, command) = form.acceptance();
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if form.asks() {
                let accept = Button::new(label).fill(ui.visuals().selection.bg_fill);
                if ui.add_enabled(command.is_some(), accept).clicked() || entered {
                    answer = command.map(FormAnswer::Accept);
                }
            }
            let close_label = if form.asks() { "Cancel" } else { label };
            if ui.button(close_label).clicked() {
                answer = Some(FormAnswer::Cancel);
            }
        })
    });
    answer
}
