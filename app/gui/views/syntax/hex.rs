//! The bytes of a NAL unit, with the bits of the selected element marked.

use std::ops::Range;

use egui::{Align2, FontId, Rect, Sense, TextStyle, Ui, vec2};
use nalyze_codec::{ElementId, ElementKind};

use super::long_list::{self, TargetRow};
use crate::gui::document::SelectedTrace;
use crate::gui::selection::Select;
use crate::gui::theme;
use crate::gui::views::ViewState;
use crate::gui::widgets::ROW_HEIGHT;

/// For the scroll bar and the margin, in characters.
const SPARE_CHARACTERS: usize = 2;
/// Two digits and a space.
const CHARACTERS_PER_BYTE: usize = 3;
/// The bytes of a row, and whether they are shown as text too. The fullest form comes first.
const FORMS: [(usize, bool); 4] = [(16, true), (8, true), (8, false), (4, false)];

pub struct HexDump<'a> {
    traced: &'a SelectedTrace,
    marked_bits: Option<Range<u64>>,
    font: FontId,
    character_width: f32,
    offset_digits: usize,
    bytes_per_row: usize,
    has_text: bool,
}

impl<'a> HexDump<'a> {
    /// Takes the fullest form that fits in `room`.
    pub fn new(ui: &Ui, traced: &'a SelectedTrace, chosen: Option<usize>, room: f32) -> Self {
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
        for (bytes_per_row, has_text) in FORMS {
            dump.bytes_per_row = bytes_per_row;
            dump.has_text = has_text;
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
        (self.offset_digits + 1 + CHARACTERS_PER_BYTE * column) as f32 * self.character_width
    }

    pub fn show(&self, ui: &mut Ui, state: &mut ViewState<'_>) {
        let unit = self.traced.unit;
        let marked_byte = self.marked_bits.as_ref().map_or(0, |bits| (bits.start / 8) as usize);
        let target = TargetRow { unit, row: marked_byte / self.bytes_per_row };
        let all_rows = self.traced.bytes.chunks(self.bytes_per_row);
        long_list::show(ui, "bytes", all_rows.len(), target, |ui, rows| {
            for (row, bytes) in all_rows.enumerate().skip(rows.start).take(rows.len()) {
                if let Some(bit) = self.row(ui, row * self.bytes_per_row, bytes)
                    && let Some(index) = self.element_at(bit)
                {
                    state.select(Select::Element(ElementId { nal_unit: unit, index }));
                }
            }
        });
    }

    fn element_at(&self, bit: u64) -> Option<usize> {
        let mut elements = self.traced.elements.iter();
        elements.rposition(|element| {
            element.kind != ElementKind::Structure && element.bit_position <= bit
        })
    }

    /// The eight bits of a byte share the width of its two digits.
    fn bit_width(&self) -> f32 {
        self.character_width / 4.
    }

    /// Highlights the byte at `left` if the selected element has bits in it, and underlines those.
    fn mark_bits(&self, ui: &Ui, row: Rect, left: f32, byte_offset: usize) {
        let Some(marked) = &self.marked_bits else { return };
        let first_bit = 8 * byte_offset as u64;
        let x_of = |bit: u64| left + bit.saturating_sub(first_bit).min(8) as f32 * self.bit_width();
        let from = x_of(marked.start);
        let to = x_of(marked.end);
        if from < to {
            let right = left + 8. * self.bit_width();
            let digits = Rect::from_x_y_ranges(left - 2.0..=right + 2., row.y_range());
            ui.painter().rect_filled(digits, 2., ui.visuals().selection.bg_fill);
            let stroke = egui::Stroke::new(2., theme::palette(ui.visuals()).accent);
            ui.painter().hline(from..=to, row.bottom() - 1., stroke);
        }
    }

    /// Draws a row, and gives the bit that is clicked.
    fn row(&self, ui: &mut Ui, offset: usize, bytes: &[u8]) -> Option<u64> {
        let response = ui.allocate_response(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
        let response = response.accessible_name(format!("Bytes from {offset}"));
        let area = response.rect;
        let ink = ui.visuals().text_color();
        let weak = ui.visuals().weak_text_color();
        let write = |x: f32, text: String, colour| {
            let start = area.left_center() + vec2(x, 0.);
            ui.painter().text(start, Align2::LEFT_CENTER, text, self.font.clone(), colour);
        };

        write(0., format!("{offset:0width$x}", width = self.offset_digits), weak);
        for (column, byte) in bytes.iter().enumerate() {
            self.mark_bits(ui, area, area.left() + self.left_of(column), offset + column);
            write(self.left_of(column), format!("{byte:02x}"), ink);
        }
        if self.has_text {
            write(self.left_of(self.bytes_per_row), bytes.iter().map(printable).collect(), weak);
        }

        if !response.clicked() {
            return None;
        }
        let x = response.interact_pointer_pos()?.x - area.left();
        let column = (0..bytes.len()).rfind(|&column| self.left_of(column) <= x)?;
        let bit_in_byte = ((x - self.left_of(column)) / self.bit_width()) as u64;
        Some(8 * (offset + column) as u64 + bit_in_byte.min(7))
    }
}

fn printable(&byte: &u8) -> char {
    if matches!(byte, b' '..=b'~') { char::from(byte) } else { '·' }
}
