//! A file a view. A view fills a pane: it draws the document and pushes commands, and changes
//! nothing else but its own zoom, folds and filters.

mod block;
mod block_facts;
mod brush;
mod buffers;
mod canvas;
mod compare;
mod conformance;
mod findings;
mod layers;
mod picture;
mod picture_controls;
mod plot;
mod rate_buffer;
mod start;
mod state;
mod statistics;
mod stream;
mod syntax;
mod timeline;
mod transport;
mod what_if;

use egui::Ui;
pub use start::{drop_hint, start};
pub use state::ViewState;

use super::capabilities::CodedBuffer;
use super::pane::Pane;
use super::widgets::placeholder;

pub fn show(ui: &mut Ui, pane: Pane, state: &mut ViewState<'_>) {
    let capabilities = &state.document.capabilities;
    if let Some(reason) = capabilities.why_unavailable(pane) {
        placeholder(ui, reason);
        return;
    }
    match pane {
        Pane::Picture => picture::show(ui, state),
        Pane::Cpb => match capabilities.coded_buffer {
            CodedBuffer::Cpb => buffers::show_cpb(ui, state),
            CodedBuffer::RateBuffer => rate_buffer::show(ui, state),
        },
        Pane::Dpb => buffers::show_dpb(ui, state),
        Pane::Conformance => conformance::show(ui, state),
        Pane::Findings => findings::show(ui, state),
        Pane::Stream => stream::show(ui, state),
        Pane::WhatIf => what_if::show(ui, state),
        Pane::Timeline => timeline::show(ui, state),
        Pane::Syntax => syntax::show(ui, state),
        Pane::Layers => layers::show(ui, state),
        Pane::Block => block::show(ui, state),
        Pane::Statistics => statistics::show(ui, state),
        Pane::Compare => compare::show(ui, state),
    }
}
