//! The bytes of a NAL unit, with the bits of the selected element marked.

use std::ops::Range;

use egui::{Align2, FontId, Rect, Sense, TextStyle, Ui, vec2};
use nalyze_codec::{ElementId, ElementKind};

use super::long_list;
use crate::gui::command::Select;
use crate::gui::document::Traced;
use crate::gui::views::Workbench;
use crate::gui::views::widgets::ROW_HEIGHT;

/// For the scroll bar and the margin, in characters.
const SPARE_CHARACTERS: usize = 2;

pub struct Dump<'a> {
    traced: &'a Traced,
    marked_bits: Option<Range<u64>>,
    font: FontId,
    character_width: f32,
    offset_digits: usize,
    bytes_per_row: usize,
    has_text: bool,
}

impl<'a> Dump<'a> {
    /// Takes the fullest form that fits in `room`.
    pub fn new(ui: &Ui, traced: &'a Traced, chosen: Option<usize>, room: f32) -> Self {
        let font = TextStyle::Monospace.resolve(ui.style());
        let element = chosen.and_then(|index| traced.elements.get(index));
        let mut dump = Self {
            traced,
            marked_bits: element
                .map(|element| element.bit_position..element.bit_position + element.bits),
            character_width: ui.fonts_mut(|fonts| fonts.glyph_width(&font, '0')),
            font,
            offset_digits: format!("{:04x}", traced.bytes.len()).len(),
            bytes_per_row: 0,
            has_text: false,
        };
        for form in [(16, true), (8, true), (8, false), (4, false)] {
            (dump.bytes_per_row, dump.has_text) = form;
            if dump.width() <= room {
                break;
            }
        }
        dump
    }

    pub fn width(&self) -> f32 {
        let text = if self.has_text { self.bytes_per_row } else { 0 };
        self.left_of(self.bytes_per_row) + (text + SPARE_CHARACTERS) as f32 * self.character_width
    }

    fn left_of(&self, column: usize) -> f32 {
        (self.offset_digits + 1 + 3 * column) as f32 * self.character_width
    }

    pub fn show(&self, ui: &mut Ui, bench: &mut Workbench<'_>) {
        let first = self
            .marked_bits
            .as_ref()
            .map_or(0, |bits| (bits.start / 8) as usize / self.bytes_per_row);
        let count = self.traced.bytes.len().div_ceil(self.bytes_per_row);
        long_list(ui, "bytes", count, Some((self.traced.unit, first)), |ui, rows| {
            for (row, bytes) in self
                .traced
                .bytes
                .chunks(self.bytes_per_row)
                .enumerate()
                .skip(rows.start)
                .take(rows.len())
            {
                if let Some(index) = self
                    .row(ui, row * self.bytes_per_row, bytes)
                    .and_then(|bit| self.element_at(bit))
                {
                    bench.select(Select::Element(ElementId { nal_unit: self.traced.unit, index }));
                }
            }
        });
    }

    fn element_at(&self, bit: u64) -> Option<usize> {
        self.traced
            .elements
            .iter()
            .rposition(|it| it.kind != ElementKind::Structure && it.bit_position <= bit)
    }

    /// Gives the bit that is clicked. The eight bits of a byte share the width of its two digits.
    fn row(&self, ui: &mut Ui, offset: usize, bytes: &[u8]) -> Option<u64> {
        let response = ui.allocate_response(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
        let area = response.rect;
        let bit_width = self.character_width / 4.;
        let visuals = ui.visuals();
        let write = |x: f32, text: String, colour| {
            ui.painter().text(
                area.left_center() + vec2(x, 0.),
                Align2::LEFT_CENTER,
                text,
                self.font.clone(),
                colour,
            )
        };
        write(
            0.,
            format!("{offset:0width$x}", width = self.offset_digits),
            visuals.weak_text_color(),
        );
        for (column, byte) in bytes.iter().enumerate() {
            let left = area.left() + self.left_of(column);
            let first_bit = 8 * (offset + column) as u64;
            if let Some(bits) = &self.marked_bits {
                let x = |bit: u64| {
                    left + (bit.clamp(first_bit, first_bit + 8) - first_bit) as f32 * bit_width
                };
                if x(bits.start) < x(bits.end) {
                    let digits = Rect::from_x_y_ranges(
                        left - 2.0..=left + 8. * bit_width + 2.,
                        area.y_range(),
                    );
                    ui.painter().rect_filled(digits, 2., visuals.selection.bg_fill);
                    let stroke = egui::Stroke::new(2., crate::gui::theme::palette(visuals).accent);
                    ui.painter().hline(x(bits.start)..=x(bits.end), area.bottom() - 1., stroke);
                }
            }
            write(self.left_of(column), format!("{byte:02x}"), visuals.text_color());
        }
        if self.has_text {
            let text = bytes
                .iter()
                .map(|&byte| if matches!(byte, b' '..=b'~') { char::from(byte) } else { '·' });
            write(self.left_of(self.bytes_per_row), text.collect(), visuals.weak_text_color());
        }
        let response = response.accessible_name(format!("Bytes from {offset}"));
        let x = response.interact_pointer_pos().filter(|_| response.clicked())?.x - area.left();
        let column = (0..bytes.len()).rfind(|&column| self.left_of(column) <= x)?;
        Some(
            8 * (offset + column) as u64 + (((x - self.left_of(column)) / bit_width) as u64).min(7),
        )
    }
}
