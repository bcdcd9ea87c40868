//! A file a view. A view draws the document and pushes commands; it changes nothing else but its
//! own zoom, folds and filters.

mod block;
mod brush;
mod buffers;
mod canvas;
mod compare;
mod conformance;
mod findings;
mod inspector;
mod layers;
mod picture;
mod picture_controls;
mod plot;
mod rate_buffer;
mod start;
mod statistics;
mod stream;
mod syntax;
mod timeline;
mod transport;
mod what_if;
pub mod widgets;

use egui::Ui;
use serde::{Deserialize, Serialize};
pub use start::{drop_hint, start};

use super::camera::Camera;
use super::command::{Command, Select};
use super::display::Display;
use super::document::Document;

/// What a pane can show. The settings keep these names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum View {
    Picture,
    Cpb,
    Dpb,
    Conformance,
    Findings,
    Stream,
    WhatIf,
    Timeline,
    Syntax,
    Layers,
    Block,
    Statistics,
    Compare,
}

/// What a view works with.
pub struct Workbench<'a> {
    pub document: &'a Document,
    pub display: Display,
    pub camera: &'a mut Camera,
    pub commands: &'a mut Vec<Command>,
}

impl Workbench<'_> {
    fn select(&mut self, change: Select) {
        self.commands.push(Command::Select(change));
    }
}

impl View {
    pub fn title(self) -> &'static str {
        match self {
            Self::Picture => "Picture",
            Self::Cpb => "Coded picture buffer",
            Self::Dpb => "Decoded picture buffer",
            Self::Conformance => "Conformance",
            Self::Findings => "Findings",
            Self::Stream => "Stream",
            Self::WhatIf => "What if",
            Self::Timeline => "Timeline",
            Self::Syntax => "Syntax",
            Self::Layers => "Layers",
            Self::Block => "Block",
            Self::Statistics => "Statistics",
            Self::Compare => "Compare",
        }
    }

    /// The title while a document is open.
    pub fn title_for(self, document: &Document) -> &'static str {
        if self == Self::Cpb && document.info.is_dsc { "Rate buffer" } else { self.title() }
    }

    pub fn show(self, ui: &mut Ui, bench: &mut Workbench<'_>) {
        let is_dsc = bench.document.info.is_dsc;
        match self {
            Self::Cpb if is_dsc => rate_buffer::show(ui, bench),
            Self::Dpb | Self::WhatIf | Self::Timeline | Self::Layers if is_dsc => {
                widgets::placeholder(ui, "This view is for H.265, and the file is a DSC picture");
            }
            Self::Picture => picture::show(ui, bench),
            Self::Cpb => buffers::show_cpb(ui, bench),
            Self::Dpb => buffers::show_dpb(ui, bench),
            Self::Conformance => conformance::show(ui, bench),
            Self::Findings => findings::show(ui, bench),
            Self::Stream => stream::show(ui, bench),
            Self::WhatIf => what_if::show(ui, bench),
            Self::Timeline => timeline::show(ui, bench),
            Self::Syntax => syntax::show(ui, bench),
            Self::Layers => layers::show(ui, bench),
            Self::Block => block::show(ui, bench),
            Self::Statistics => statistics::show(ui, bench),
            Self::Compare => compare::show(ui, bench),
        }
    }
}
