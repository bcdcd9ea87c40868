//! The dialogs for opening and exporting. Each has a field for the path, as not every desktop has a
//! file chooser.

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
    fn show(&mut self, ui: &mut Ui) -> Option<Answer>;

    /// The label of the button that accepts, and its command once the fields allow one.
    fn acceptance(&self) -> (&'static str, Option<Command>);

    /// One that only tells has a single button, which closes it.
    fn asks(&self) -> bool {
        true
    }
}

enum Answer {
    Accept(Command),
    Cancel,
}

impl Dialogs {
    pub fn is_open(&self) -> bool {
        self.0.is_some()
    }

    pub fn open(&mut self, ctx: &egui::Context, dialog: Dialog, document: Option<&Document>) {
        let source = document.map(|document| &document.source);
        self.0 = match dialog {
            Dialog::Open => Some(Box::new(OpenForm::browsing(ctx, source))),
            Dialog::OpenByPath => Some(Box::new(OpenForm::new(source))),
            Dialog::Export(product) => {
                document.and_then(|it| ExportForm::new(it, product)).map(|it| Box::new(it) as _)
            }
            Dialog::Compare => document.map(|it| Box::new(CompareForm::new(it)) as _),
            Dialog::Encode => Some(Box::new(EncodeForm::new())),
            Dialog::Help => Some(Box::new(HelpSheet)),
        };
    }

    pub fn show(&mut self, ctx: &egui::Context, commands: &mut Vec<Command>) {
        let Some(form) = &mut self.0 else { return };
        let modal = Modal::new(egui::Id::unique(form.title())).show(ctx, |ui| {
            egui::Frame::new()
                .inner_margin(TOKENS.gap)
                .show(ui, |ui| contents(ui, form.as_mut()))
                .inner
        });
        let dismissed = modal.should_close().then_some(Answer::Cancel);
        match modal.inner.or(dismissed) {
            Some(Answer::Accept(command)) => commands.push(command),
            Some(Answer::Cancel) => ctx.request_repaint(),
            None => return,
        }
        self.0 = None;
    }
}

fn contents(ui: &mut Ui, form: &mut dyn Form) -> Option<Answer> {
    ui.set_width(WIDTH);
    ui.spacing_mut().item_spacing.y = TOKENS.gap;
    ui.heading(form.title());
    // Asked before the fields are drawn, since Enter takes the focus from them.
    let entered = ui.ctx().text_edit_focused() && ui.input(|input| input.key_pressed(Key::Enter));
    let mut answer = form.show(ui);
    let (label, command) = form.acceptance();
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let accept = Button::new(label).fill(ui.visuals().selection.bg_fill);
            if form.asks() && (ui.add_enabled(command.is_some(), accept).clicked() || entered) {
                answer = command.map(Answer::Accept);
            }
            if ui.button(if form.asks() { "Cancel" } else { label }).clicked() {
                answer = Some(Answer::Cancel);
            }
        })
    });
    answer
}
