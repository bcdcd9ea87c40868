//! A list of any length, of which only the rows in view are drawn.

use std::ops::Range;

use egui::{ScrollArea, Ui};
use nalyze_codec::NalId;

use crate::gui::widgets::{ROW_HEIGHT, remembered};

/// A row to bring into view whenever it, or its NAL unit, changes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct TargetRow {
    pub unit: NalId,
    pub row: usize,
}

#[derive(Clone, Default)]
struct ScrollState {
    followed: Option<TargetRow>,
    offset: f32,
    /// The number of rows in the last frame.
    count: usize,
}

pub fn show(
    ui: &mut Ui,
    name: &str,
    count: usize,
    target: TargetRow,
    rows: impl FnOnce(&mut Ui, Range<usize>),
) {
    ui.spacing_mut().item_spacing.y = 0.;
    remembered(ui, name, |ui, scroll: &mut ScrollState| {
        let mut area = ScrollArea::vertical().id_salt(name).auto_shrink(false);
        let height = ui.available_height();
        let top = target.row as f32 * ROW_HEIGHT;
        let is_in_view = (scroll.offset..=scroll.offset + height - ROW_HEIGHT).contains(&top);
        if scroll.count != count {
            // egui still knows the length that the list had in the last frame, and would spring
            // back from an offset beyond that. So the jump waits for the next frame.
            scroll.count = count;
            ui.ctx().request_repaint();
        } else if scroll.followed != Some(target) {
            scroll.followed = Some(target);
            if !is_in_view {
                let centred = top - height / 2.;
                let at_the_end = count as f32 * ROW_HEIGHT - height;
                area = area.vertical_scroll_offset(centred.min(at_the_end).max(0.));
            }
        }
        scroll.offset = area.show_rows(ui, ROW_HEIGHT, count, rows).state.clamped_offset().y;
    });
}
