//! The part of the timeline that is in view.

use egui::Response;

use crate::gui::widgets::zoom_input;

/// The widest that a slot gets, in points.
const MAX_SLOT_WIDTH: f64 = 64.;

/// In slots. The default shows all.
#[derive(Clone, Copy, Default)]
pub struct VisibleSlots {
    first: f64,
    length: Option<f64>,
    followed: Option<u32>,
}

/// Maps slots onto the screen. Slot `n` reaches from `n` to `n + 1`.
#[derive(Clone, Copy)]
pub struct SlotScale {
    first: f64,
    left: f32,
    slot_width: f64,
}

impl VisibleSlots {
    /// Takes the wheel, a drag and a double click, and brings a newly selected slot into view.
    pub fn update(&mut self, response: &Response, slots: u32, selected: Option<u32>) -> SlotScale {
        let area = response.rect;
        let width = f64::from(response.rect.width().max(1.));
        let shortest = width / MAX_SLOT_WIDTH;
        let all = f64::from(slots).max(shortest);
        if response.double_clicked() {
            self.length = None;
        }
        let mut length = self.length.unwrap_or(all).clamp(shortest, all);
        if let Some(pointer) = response.hover_pos() {
            let zoomed = (length / f64::from(zoom_input(&response.ctx))).clamp(shortest, all);
            // The slot under the pointer stays there.
            self.first += (length - zoomed) * f64::from(pointer.x - area.left()) / width;
            length = zoomed;
        }
        self.first -= f64::from(response.drag_delta().x) * length / width;
        let is_new_selection = self.followed != selected;
        self.followed = selected;
        if is_new_selection
            && let Some(slot) = selected.map(f64::from)
            && !(self.first..=self.first + length - 1.).contains(&slot)
        {
            self.first = slot + 0.5 - length / 2.;
        }
        self.first = self.first.clamp(0., all - length);
        self.length = (length < all).then_some(length);
        SlotScale { first: self.first, left: area.left(), slot_width: width / length }
    }
}

impl SlotScale {
    pub fn slot_width(self) -> f32 {
        self.slot_width as f32
    }

    pub fn centre(self, slot: u32) -> f32 {
        self.left + ((f64::from(slot) + 0.5 - self.first) * self.slot_width) as f32
    }

    pub fn slot_at(self, x: f32) -> f64 {
        self.first + f64::from(x - self.left) / self.slot_width
    }
}
