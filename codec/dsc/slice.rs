//! Decodes one slice, and holds it to the rules on its data and its rate buffer.

use super::colour;
use super::file::{self, SliceData};
use super::format::{Format, GROUP};
use super::group::Coding;
use super::model::Model;
use super::model::buffer::Buffer;
use super::mux::Demultiplexer;
use crate::dsc::file::DSC_CHUNK_LENGTH;
use crate::finding::rule::rule;
use crate::finding::{Finding, Rule};
use crate::picture::{Block, GroupCoding, Prediction, Rect};

/// The encoder's rate buffer over one slice of a DSC picture. A decoder's buffer holds what this
/// one lacks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RateBuffer {
    /// The part of the slice that lies in the picture.
    pub area: Rect,
    pub size_bits: i64,
    /// The groups in a line.
    pub groups_per_line: u32,
    /// One for each group that can be read, those beyond the picture too.
    pub points: Vec<RatePoint>,
}

/// A rate buffer after one group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RatePoint {
    /// The group's first pixel, in the picture.
    pub x: u32,
    pub y: u32,
    pub bits: u16,
    pub qp: u8,
    /// When the time of the group's pixels has passed. It is below 0 in an underflow.
    pub fullness_bits: i64,
    /// The most that rate control may let it hold here.
    pub ceiling_bits: i64,
}

/// What to keep of a slice, beside its findings.
#[derive(Clone, Copy, Default)]
pub(super) struct Keep {
    pub samples: bool,
    pub blocks: bool,
    pub points: bool,
}

#[derive(Default)]
pub(super) struct Decoded {
    /// The rows that lie in the picture, as far as they could be decoded.
    pub planes: [Vec<u16>; 3],
    pub blocks: Vec<Block>,
    pub points: Vec<RatePoint>,
    /// The first of each rule.
    pub findings: Vec<Finding>,
    pub is_whole: bool,
}

struct Decoder<'a> {
    number: usize,
    area: Rect,
    data: &'a SliceData,
    keep: Keep,
    model: Model<'a>,
    input: Demultiplexer<'a>,
    /// The chunks that have left the rate buffer.
    chunks_sent: usize,
    broken: Vec<&'static str>,
    result: Decoded,
}

pub(super) fn decode(format: &Format, number: usize, data: &SliceData, keep: Keep) -> Decoded {
    let area = format.slice_area(number);
    let model = Model::new(format);
    let input = Demultiplexer::new(format, &data.bytes);
    let (broken, result) = Default::default();
    let mut decoder =
        Decoder { number, area, data, keep, model, input, chunks_sent: 0, broken, result };
    decoder.result.is_whole = (0..format.height).all(|_| decoder.line());
    if decoder.result.is_whole {
        decoder.judge_end();
    }
    decoder.result
}

rule!(DSC_OVERFLOW {
    id: "dsc.overflow",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The rate buffer never holds more than the two initial delays allow",
    impact: "Bits reach a display too late, and the rest of the slice is lost.",
});

rule!(DSC_MODEL_OVERFLOW {
    id: "dsc.model-overflow",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The fullness of the rate buffer and its offset together never pass `rc_model_size`",
    impact: "A display may take the slice for damaged, and give up on the rest of it.",
});

rule!(DSC_UNDERFLOW {
    id: "dsc.underflow",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "With CBR, the rate buffer always holds the bits that the link takes",
    impact: "A display gets more bits than its buffer can hold.",
});

rule!(DSC_SLICE_END {
    id: "dsc.slice-end",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "At the end of a slice, the rate buffer holds no more than leaves it in \
        `initial_xmit_delay`",
    impact: "The slice runs into the time of the next.",
});

rule!(DSC_SLICE_DATA {
    id: "dsc.slice-data",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The chunks of a slice hold all its groups",
    impact: "The end of the slice is lost.",
});

rule!(DSC_HISTORY_INDEX {
    id: "dsc.history-index",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "An index names an entry of the colour history that has been filled",
    impact: "Displays differ in the colour that they show.",
});

rule!(DSC_PADDING {
    id: "dsc.padding",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "The bytes after the last mux word of a slice are 0",
    impact: "None by itself, but it is a sign that the slice is damaged.",
});

impl Decoder<'_> {
    /// Whether the data has held all of it.
    fn line(&mut self) -> bool {
        let format = self.model.format;
        let y = self.model.y;
        if !(0..format.groups_per_line()).all(|_| self.group()) {
            return false;
        }
        if self.keep.samples && y < self.area.height as usize {
            colour::unpack(
                format,
                self.model.lines.current(),
                y,
                self.area.width as usize,
                &mut self.result.planes,
            );
        }
        self.model.end_line();
        true
    }

    #[inline]
    fn group(&mut self) -> bool {
        let format = self.model.format;
        let x = self.model.x;
        let qp = self.model.rate.qp;
        let context = self.model.context();
        self.input.refill();
        let (group, bits) = context.read(&mut self.input.substreams);
        if self.input.has_run_dry() {
            if !self.data.is_cut {
                self.report(DSC_SLICE_DATA, x, |it| {
                    format!("its {} bytes are used up", it.data.bytes.len())
                });
            }
            return false;
        }
        if let Coding::History(indices) = group.coding
            && let Some(index) =
                indices[..self.model.count()].iter().find(|&&index| !self.model.has_entry(index))
        {
            self.report(DSC_HISTORY_INDEX, x, |_| {
                format!("entry {index} of the colour history is empty")
            });
        }
        let filled = self.model.rate.buffer.fullness + i64::from(bits);
        if filled > format.buffer_bits() {
            let size = format.buffer_bits();
            self.report(DSC_OVERFLOW, x, |_| {
                format!("the rate buffer holds {filled} bits, and its size is {size}")
            });
        }

        let mode = self.keep.blocks.then(|| self.model.mode_of(&group.coding));
        let flatness =
            self.model.advance(&context, &group, bits, self.model.reconstruct(&group.coding));
        self.judge_buffer(x);
        if let Some(mode) = mode {
            self.record_block(x, qp, GroupCoding { mode, flatness, bits: bits as u16 });
        }
        if self.keep.points {
            let (x, y) = self.position(x);
            let rate = &self.model.rate;
            let fullness_bits = rate.buffer.fullness;
            let ceiling_bits = rate.ceiling(format);
            self.result.points.push(RatePoint {
                x,
                y,
                bits: bits as u16,
                qp,
                fullness_bits,
                ceiling_bits,
            });
        }
        true
    }

    /// Where column `x` of the current line is in the picture.
    fn position(&self, x: usize) -> (u32, u32) {
        (
            self.area.x + x as u32 * self.model.format.sampling.span(),
            self.area.y + self.model.y as u32,
        )
    }

    fn record_block(&mut self, x: usize, qp: u8, coding: GroupCoding) {
        let (x, y) = self.position(x);
        if self.area.contains(x, y) {
            let width = (GROUP as u32 * self.model.format.sampling.span())
                .min(self.area.x + self.area.width - x);
            let area = Rect { x, y, width, height: 1 };
            self.result.blocks.push(Block {
                area,
                prediction: Prediction::Group(coding),
                qp: qp as i8,
            });
        }
    }

    #[inline]
    fn judge_buffer(&mut self, x: usize) {
        let format = self.model.format;
        let rate = &self.model.rate;
        let Buffer { fullness, completed_chunk, .. } = rate.buffer;
        let ceiling = rate.ceiling(format);
        if fullness > ceiling && rate.level(format) > 0 {
            self.report(DSC_MODEL_OVERFLOW, x, |_| {
                format!("the rate buffer holds {fullness} bits, and rc_model_size less the offset is {ceiling}")
            });
        }
        if fullness < 0 {
            self.report(DSC_UNDERFLOW, x, |_| {
                format!("the rate buffer is {} bits short", -fullness)
            });
        }
        let Some(due) = completed_chunk else { return };
        let line = self.chunks_sent;
        self.chunks_sent += 1;
        // The last chunk takes whatever is left, and one that the file cuts off has its own
        // finding.
        if let [chunk, _, ..] = self.data.chunks.get(line..).unwrap_or_default()
            && chunk.len() as i64 != due
        {
            let text = || {
                format!(
                    "chunk {line} has {} bytes, and the rate buffer gives it {due}",
                    chunk.len()
                )
            };
            self.report_at(DSC_CHUNK_LENGTH, Some(chunk.start.into()), None, text);
        }
    }

    fn judge_end(&mut self) {
        let left = self.model.rate.buffer.fullness;
        let most = Buffer::most_at_end(self.model.format);
        if left > most {
            let text = || {
                format!("{left} bits are left in the rate buffer, and {most} can be sent in time")
            };
            self.report_at(DSC_SLICE_END, self.data.locate(self.input.position), None, text);
        }
        if let Some(at) = self.input.rest().iter().position(|&byte| byte != 0) {
            let text = || "a byte after the last mux word is not 0".to_owned();
            self.report_at(DSC_PADDING, self.data.locate(self.input.position + at), None, text);
        }
    }

    /// A fault of the group at `x`. Its byte is the last that has been taken, as the group is
    /// spread over several words.
    #[cold]
    fn report(&mut self, rule: &'static Rule, x: usize, text: impl FnOnce(&Self) -> String) {
        if !self.broken.contains(&rule.id) {
            let byte = self.data.locate(self.input.position - 1);
            let text = text(self);
            self.report_at(rule, byte, Some(self.position(x)), || text);
        }
    }

    fn report_at(
        &mut self,
        rule: &'static Rule,
        byte: Option<u64>,
        at: Option<(u32, u32)>,
        text: impl FnOnce() -> String,
    ) {
        if !self.broken.contains(&rule.id) {
            self.broken.push(rule.id);
            let at = at.map(|(x, y)| format!(", at the group at ({x}, {y})")).unwrap_or_default();
            let message = format!("In slice {}{at}, {}.", self.number, text());
            self.result.findings.push(Finding::new(rule, file::place(byte), message));
        }
    }
}
