//! Encodes one slice into its chunks.

use super::choice::{Allowance, Chooser};
use super::config::FlatnessDetector;
use super::flatness::Detector;
use crate::dsc::format::{Format, GROUP, Pixel};
use crate::dsc::group::{Context, Flat, Signal, Slot};
use crate::dsc::model::Model;
use crate::dsc::model::buffer::Buffer;
use crate::dsc::mux::Multiplexer;
use crate::dsc::{colour, derived};

/// The bits of the rate buffer that each try at a slice leaves unused. The first nearly always
/// holds.
const MARGINS: [i64; 6] = [0, 32, 96, 256, 640, 1536];

struct Encoder<'a> {
    model: Model<'a>,
    output: Multiplexer,
    margin: i64,
    /// What the rest of the slice's groups may take.
    bits_left: i64,
    /// The flat group that has been announced.
    planned: Option<Flat>,
    /// The bytes of the chunks that have left the rate buffer.
    chunk_sizes: Vec<usize>,
}

/// The chunks of a slice, unless its rate buffer cannot be kept within bounds.
pub(super) fn encode(
    format: &Format,
    planes: [&[u16]; 3],
    number: usize,
    kind: FlatnessDetector,
) -> Option<Vec<Vec<u8>>> {
    MARGINS.into_iter().find_map(|margin| {
        let bits_left = 8 * format.pps.chunk_size * format.height as i64
            - derived::mux_reserve(format)
            - margin;
        let model = Model::new(format);
        let output = Multiplexer::new(format);
        let mut encoder =
            Encoder { model, output, margin, bits_left, planned: None, chunk_sizes: Vec::new() };
        for y in 0..format.height {
            let line = source_line(format, planes, number, y);
            let detector = Detector::new(kind, format, &line);
            for pixels in line.chunks(GROUP) {
                encoder.group(pixels, &detector)?;
            }
            encoder.model.end_line();
        }
        encoder.finish()
    })
}

/// Beyond the picture, its last column and its last rows are repeated, which costs next to no bits.
fn source_line(format: &Format, planes: [&[u16]; 3], number: usize, y: usize) -> Vec<Pixel> {
    let area = format.slice_area(number);
    let span = format.sampling.span() as usize;
    let period = format.lines_apart(2);
    let y = area.y as usize + y.min(area.height as usize - period + y % period);
    let column = |x: usize| area.x as usize + (span * x).min(area.width as usize - span);
    (0..format.width).map(|x| colour::pack(format, planes, column(x), y)).collect()
}

impl Encoder<'_> {
    /// `None` if the rate buffer overflows or runs dry.
    fn group(&mut self, source: &[Pixel], detector: &Detector) -> Option<()> {
        let format = self.model.format;
        let context = self.model.context();
        let signal = match context.slot {
            Slot::Nothing => Signal::Nothing,
            Slot::Announcement => {
                self.planned = detector.plan(&self.model);
                Signal::Announcement(self.planned.is_some())
            }
            Slot::Flat { has_type } => {
                let flat = self.planned?;
                Signal::Flat(if has_type {
                    flat
                } else {
                    Flat { kind: crate::picture::FlatnessType::Somewhat, ..flat }
                })
            }
        };
        let (group, bits) =
            Chooser::new(&self.model, &context, source).choose(signal, &self.allowance(&context));
        self.output.start_group();
        context.write(&group, |lane, width, value| self.output.put(lane, width, value));
        self.bits_left -= i64::from(bits);
        let fits = self.model.rate.buffer.fullness + i64::from(bits) <= format.buffer_bits();
        self.model.advance(&context, &group, bits, self.model.reconstruct(&group.coding));
        let rate = &self.model.rate;
        self.chunk_sizes.extend(rate.buffer.completed_chunk.map(|bytes| bytes.max(0) as usize));
        (fits && (0..=rate.ceiling(format)).contains(&rate.buffer.fullness)).then_some(())
    }

    /// The bits of the next group that neither let the buffer run dry nor leave the group after it
    /// without room.
    fn allowance(&self, context: &Context) -> Allowance {
        let model = &self.model;
        let format = self.model.format;
        let (after, ceiling) = model.rate.foresee(format, model.y, 0, model.count());
        let may_pause = format.pps.vbr_enable && after.completed_chunk.is_none();
        let least = if may_pause { 0 } else { -after.fullness };

        // A group without residuals pays once for the sizes that are expected, and then a bit a
        // lane.
        let drained = model.rate.buffer.fullness - after.fullness;
        let expected: u32 =
            context.full_sizes[..format.lanes].iter().map(|size| GROUP as u32 * size).sum();
        let reserve = self.margin + (i64::from(expected) - drained).max(0);
        let groups_left = (format.groups_per_line() * format.height - model.groups - 1) as i64;
        let least_bits = format.lanes as i64 + 1;
        let to_drain = groups_left * (GROUP as i64 * format.pps.bits_per_pixel / 32 - least_bits);
        let rooms = [
            ceiling - after.fullness,
            format.buffer_bits() - model.rate.buffer.fullness,
            Buffer::most_at_end(format) - after.fullness + to_drain,
            self.bits_left - groups_left * least_bits,
        ];
        let most = rooms.into_iter().min().unwrap_or(0) - reserve;
        let bits = |bits: i64| bits.clamp(0, u16::MAX.into()) as u32;
        bits(least)..=bits(most.max(least + reserve))
    }

    fn finish(mut self) -> Option<Vec<Vec<u8>>> {
        let format = self.model.format;
        let bytes = self.output.finish();
        let full = format.pps.chunk_size as usize;
        let mut rest = bytes.as_slice();
        self.chunk_sizes.truncate(format.height - 1);
        let chunk = |line: usize| {
            let last_ones = if format.pps.vbr_enable { full.min(rest.len()) } else { full };
            let size = self.chunk_sizes.get(line).copied().unwrap_or(last_ones);
            let mut chunk = rest.split_off(..size.min(rest.len())).unwrap_or_default().to_vec();
            chunk.resize(size, 0);
            chunk
        };
        let chunks = (0..format.height).map(chunk).collect();
        (rest.is_empty() && self.model.rate.buffer.fullness <= Buffer::most_at_end(format))
            .then_some(chunks)
    }
}
