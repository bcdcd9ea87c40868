//! Everything that the user can ask of the window, and the keys that ask it.

use std::path::PathBuf;

use egui::{Key, KeyboardShortcut, Modifiers};
use nalyze_codec::{
    AccessUnitId, ElementId, LayerId, NalId, PictureId, PictureOrder, TestId, WhatIf,
};

use super::display::{Adjust, Spot};
use super::document::{Other, Scope};
use super::saving::Product;
use super::settings::Theme;
use super::views::View;
use crate::encoding::Recipe;
use crate::overlay::Overlay;
use crate::report::ReportFormat;
use crate::source::Source;

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Open(Source),
    /// Opens the same files again, and keeps the selection.
    Reload,
    Show(Dialog),
    Export {
        product: Product,
        path: PathBuf,
    },
    Select(Select),
    /// Selects the test, the picture and the syntax element of a finding, by its number in the
    /// list.
    GoToFinding(usize),
    NextFinding,
    /// Selects the next syntax element that this text describes.
    Find(String),
    /// Brings a view to the front.
    Reveal(View),
    Zoom(Zoom),
    Adjust(Adjust),
    /// Chooses what the statistics are taken over.
    Count(Scope),
    Compare(Other),
    /// Writes the stream to this path, and opens it.
    Encode(Box<Recipe>, PathBuf),
    /// Takes up the work that was cancelled or has failed.
    Retry,
    Prefer(Preference),
    ResetLayout,
    DismissNotice,
    Quit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialog {
    /// The system's file chooser, or where there is none, the same as `OpenByPath`.
    Open,
    OpenByPath,
    Export(Product),
    Compare,
    Encode,
    Help,
}

/// A change of the settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preference {
    Theme(Theme),
    ScalePercent(u16),
    Reloading(bool),
    PictureCacheMib(u32),
    NoRecentFiles,
}

/// A change of the selection that all views share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Select {
    /// So many pictures on or back, as far as there are any.
    Step(isize),
    /// By its number in the layer's order.
    Position(usize),
    Picture(PictureId),
    /// The selected layer's picture in this access unit, or else the nearest.
    AccessUnit(AccessUnitId),
    Layer(LayerId),
    /// The blocks that hold a sample, in whichever picture is selected.
    Block(Option<Spot>),
    /// Of a DSC picture, in raster order.
    Slice(usize),
    Order(PictureOrder),
    Test(TestId),
    /// Values for the selected test, in place of the stream's own.
    Try(WhatIf),
    /// A NAL unit, and the picture that it belongs to.
    Unit(NalId),
    /// The picture stays, as it may be one to which the element applies.
    Element(ElementId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zoom {
    In,
    Out,
    Fit,
    /// A pixel a sample.
    Actual,
}

impl Command {
    pub const EXPORT: Self = Self::Show(Dialog::Export(Product::Report(ReportFormat::Html)));
    pub const FIRST: Self = Self::Select(Select::Position(0));
    pub const PREVIOUS: Self = Self::Select(Select::Step(-1));
    pub const NEXT: Self = Self::Select(Select::Step(1));
    pub const LAST: Self = Self::Select(Select::Position(usize::MAX));

    const fn toggle(overlay: Overlay) -> Self {
        Self::Adjust(Adjust::Toggle(overlay))
    }

    /// The commands whose keys were pressed since the last frame. The keys then reach no widget.
    pub fn from_keys(ctx: &egui::Context) -> Vec<Self> {
        let is_typing = ctx.text_edit_focused();
        let mut commands = Vec::new();
        for (modifiers, key, command, _) in
            SHORTCUTS.iter().filter(|(modifiers, ..)| modifiers.any() || !is_typing)
        {
            let presses = ctx.input_mut(|input| input.count_and_consume_key(*modifiers, *key));
            commands.extend(std::iter::repeat_n(command.clone(), presses));
        }
        commands
    }

    /// The name of its key, if it has one.
    pub fn shortcut(&self, ctx: &egui::Context) -> Option<String> {
        let &(modifiers, key, ..) = SHORTCUTS.iter().find(|(.., command, _)| command == self)?;
        Some(ctx.format_shortcut(&KeyboardShortcut::new(modifiers, key)))
    }

    /// What its key does, if it has one.
    pub fn effect(&self) -> Option<String> {
        SHORTCUTS
            .iter()
            .find(|(.., command, _)| command == self)
            .map(|&(.., effect)| effect.to_owned())
    }

    /// The name of each command's key, with what it does.
    pub fn keys(ctx: &egui::Context) -> Vec<(String, String)> {
        let mut keys: Vec<_> =
            SHORTCUTS.iter().filter_map(|(.., it, _)| it.shortcut(ctx).zip(it.effect())).collect();
        keys.dedup();
        keys
    }
}

static SHORTCUTS: &[(Modifiers, Key, Command, &str)] = &[
    (Modifiers::COMMAND, Key::O, Command::Show(Dialog::Open), "Open a stream"),
    (Modifiers::COMMAND, Key::L, Command::Show(Dialog::OpenByPath), "Open by path"),
    (Modifiers::COMMAND, Key::E, Command::EXPORT, "Export the report"),
    (Modifiers::COMMAND, Key::R, Command::Reload, "Reload"),
    (Modifiers::NONE, Key::F1, Command::Show(Dialog::Help), "This sheet"),
    (Modifiers::COMMAND, Key::Q, Command::Quit, "Quit"),
    (Modifiers::NONE, Key::Home, Command::FIRST, "First picture"),
    (Modifiers::NONE, Key::ArrowLeft, Command::PREVIOUS, "Previous picture"),
    (Modifiers::NONE, Key::ArrowRight, Command::NEXT, "Next picture"),
    (Modifiers::NONE, Key::End, Command::LAST, "Last picture"),
    (Modifiers::NONE, Key::Space, Command::Adjust(Adjust::TogglePlayback), "Play or pause"),
    (Modifiers::NONE, Key::PageUp, Command::Select(Select::Step(-10)), "Ten pictures back"),
    (Modifiers::NONE, Key::PageDown, Command::Select(Select::Step(10)), "Ten pictures on"),
    (Modifiers::NONE, Key::N, Command::NextFinding, "Next finding"),
    (Modifiers::NONE, Key::Plus, Command::Zoom(Zoom::In), "Zoom in"),
    (Modifiers::NONE, Key::Equals, Command::Zoom(Zoom::In), "Zoom in"),
    (Modifiers::NONE, Key::Minus, Command::Zoom(Zoom::Out), "Zoom out"),
    (Modifiers::NONE, Key::F, Command::Zoom(Zoom::Fit), "Fit the picture"),
    (Modifiers::NONE, Key::Num1, Command::Zoom(Zoom::Actual), "Actual size"),
    (Modifiers::NONE, Key::I, Command::toggle(Overlay::Intra), "Intra overlay"),
    (Modifiers::NONE, Key::P, Command::toggle(Overlay::Pcm), "PCM overlay"),
    (Modifiers::NONE, Key::Q, Command::toggle(Overlay::Qp), "QP overlay"),
    (Modifiers::NONE, Key::L, Command::toggle(Overlay::InterLayer), "Inter-layer overlay"),
    (Modifiers::NONE, Key::M, Command::toggle(Overlay::Motion), "Motion overlay"),
    (Modifiers::NONE, Key::T, Command::toggle(Overlay::PredictionType), "Prediction type overlay"),
    (Modifiers::NONE, Key::B, Command::toggle(Overlay::Bits), "Bits overlay"),
    (Modifiers::NONE, Key::C, Command::toggle(Overlay::CodingBlocks), "Coding block overlay"),
    (
        Modifiers::NONE,
        Key::U,
        Command::toggle(Overlay::PredictionBlocks),
        "Prediction block overlay",
    ),
    (Modifiers::NONE, Key::X, Command::toggle(Overlay::TransformBlocks), "Transform block overlay"),
    (Modifiers::NONE, Key::S, Command::toggle(Overlay::Slices), "Slice and tile overlay"),
    (Modifiers::NONE, Key::A, Command::toggle(Overlay::Sao), "SAO overlay"),
    (Modifiers::NONE, Key::H, Command::toggle(Overlay::Flatness), "Flatness overlay"),
    (Modifiers::NONE, Key::O, Command::Adjust(Adjust::NoOverlays), "No overlay"),
];
