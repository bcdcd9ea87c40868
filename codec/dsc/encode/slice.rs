//! Encodes one slice into its chunks.

use std::ops::RangeInclusive;

use super::choice::GroupChooser;
use super::config::FlatnessDetector;
use super::flatness::LineFlatness;
use crate::dsc::format::{CHROMA_420, DscFormat, GROUP_PIXELS, Pixel};
use crate::dsc::group::{FlatGroup, FlatnessSignal, FlatnessSlot, GroupContext};
use crate::dsc::model::SliceModel;
use crate::dsc::model::buffer::BufferTracker;
use crate::dsc::mux::SubstreamMultiplexer;
use crate::dsc::{colour, derived};
use crate::picture::FlatnessType;

/// The bits of the rate buffer that each try at a slice leaves unused. The first try nearly always
/// succeeds.
const MARGINS: [i64; 6] = [0, 32, 96, 256, 640, 1536];

struct DscSliceEncoder<'a> {
    model: SliceModel<'a>,
    output: SubstreamMultiplexer,
    margin: i64,
    /// What the rest of the slice's groups may take.
    bits_left: i64,
    /// The flat group that `next_flatness_flag` has announced.
    announced: Option<FlatGroup>,
    /// The bytes of the chunks that have left the rate buffer.
    chunk_sizes: Vec<usize>,
}

/// The chunks of a slice, unless its rate buffer cannot be kept within its limits.
pub(super) fn encode_slice(
    format: &DscFormat,
    planes: [&[u16]; 3],
    number: usize,
    detector: FlatnessDetector,
) -> Option<Vec<Vec<u8>>> {
    let try_with_margin = |margin| {
        let mut encoder = DscSliceEncoder::new(format, margin);
        for y in 0..format.height {
            let line = source_line(format, planes, number, y);
            let flatness = LineFlatness::new(detector, format, &line);
            for pixels in line.chunks(GROUP_PIXELS) {
                encoder.encode_group(pixels, &flatness)?;
            }
            encoder.model.end_line();
        }
        encoder.finish()
    };
    MARGINS.into_iter().find_map(try_with_margin)
}

/// Beyond the picture, its last column and its last rows are repeated, which costs next to no bits.
fn source_line(format: &DscFormat, planes: [&[u16]; 3], number: usize, y: usize) -> Vec<Pixel> {
    let area = format.slice_area(number);
    // In native 4:2:0 two rows are repeated, so that Cb and Cr still take turns.
    let period = format.line_period(CHROMA_420);
    let last_row = area.height as usize - period + y % period;
    let row = area.y as usize + y.min(last_row);

    let packed_pixels = format.sampling.packed_pixels() as usize;
    let last_column = area.width as usize - packed_pixels;
    let column = |x: usize| area.x as usize + (packed_pixels * x).min(last_column);
    (0..format.width).map(|x| colour::pack(format, planes, column(x), row)).collect()
}

impl<'a> DscSliceEncoder<'a> {
    fn new(format: &'a DscFormat, margin: i64) -> Self {
        let slice_bits = 8 * format.pps.chunk_size * format.height as i64;
        Self {
            model: SliceModel::new(format),
            output: SubstreamMultiplexer::new(format),
            margin,
            bits_left: slice_bits - derived::extra_mux_bits(format) - margin,
            announced: None,
            chunk_sizes: Vec::new(),
        }
    }

    /// `None` if the rate buffer overflows or underflows.
    fn encode_group(&mut self, source: &[Pixel], flatness: &LineFlatness) -> Option<()> {
        let format = self.model.format;
        let context = self.model.context();
        let signal = self.flatness_signal(context.flatness_slot, flatness)?;
        let chooser = GroupChooser::new(&self.model, &context, source);
        let (group, bits) = chooser.choose(signal, &self.allowed_bits(&context));

        self.output.start_group();
        context.write(&group, |substream, width, value| self.output.put(substream, width, value));
        self.bits_left -= i64::from(bits);
        let fits_buffer = self.model.rate.buffer.fullness + i64::from(bits) <= format.buffer_bits();
        self.model.advance(&context, &group, bits);

        let rate = &self.model.rate;
        if let Some(bytes) = rate.buffer.completed_chunk {
            self.chunk_sizes.push(bytes.max(0) as usize);
        }
        let fits_model = (0..=rate.ceiling(format)).contains(&rate.buffer.fullness);
        (fits_buffer && fits_model).then_some(())
    }

    fn flatness_signal(
        &mut self,
        slot: FlatnessSlot,
        flatness: &LineFlatness,
    ) -> Option<FlatnessSignal> {
        Some(match slot {
            FlatnessSlot::Absent => FlatnessSignal::Absent,
            FlatnessSlot::Flag => {
                self.announced = flatness.next_flat_group(&self.model);
                FlatnessSignal::Flag(self.announced.is_some())
            }
            FlatnessSlot::Flat { has_type } => {
                let mut flat = self.announced?;
                if !has_type {
                    flat.kind = FlatnessType::Somewhat;
                }
                FlatnessSignal::Flat(flat)
            }
        })
    }

    /// The sizes of the next group that neither let the buffer underflow nor leave the groups after
    /// it without room.
    fn allowed_bits(&self, context: &GroupContext) -> RangeInclusive<u32> {
        let model = &self.model;
        let format = model.format;
        let fullness = model.rate.buffer.fullness;
        let (drained, ceiling) =
            model.rate.after_empty_group(format, model.y, model.group_pixels());

        let may_pause = format.pps.vbr_enable && drained.completed_chunk.is_none();
        let least = if may_pause { 0 } else { -drained.fullness };

        // Even without residuals, the group after this one pays for the predicted sizes, which may
        // be the largest. The link takes a part of that.
        let max_sizes = &context.max_sizes[..format.components];
        let next_group_bits = i64::from(GROUP_PIXELS as u32 * max_sizes.iter().sum::<u32>());
        let sent_bits = fullness - drained.fullness;
        let reserve = self.margin + (next_group_bits - sent_bits).max(0);

        // Each later group can come down to a bit a unit, and one for flatness. To be safe, the
        // link is counted on for only half of its rate.
        let groups_left = (format.groups_per_line() * format.height - model.groups - 1) as i64;
        let smallest_group = format.components as i64 + 1;
        let half_rate = format.pps.whole_bits(GROUP_PIXELS as i64) / 2;
        let can_drain = groups_left * (half_rate - smallest_group);

        let in_model = ceiling - drained.fullness;
        let in_buffer = format.buffer_bits() - fullness;
        let at_slice_end = BufferTracker::max_final_fullness(format) - drained.fullness + can_drain;
        let in_chunks = self.bits_left - groups_left * smallest_group;
        let room = in_model.min(in_buffer).min(at_slice_end).min(in_chunks);
        let most = (room - reserve).max(least + reserve);

        let to_size = |bits: i64| bits.clamp(0, u16::MAX.into()) as u32;
        to_size(least)..=to_size(most)
    }

    /// Cuts the mux words into chunks. `None` if they do not fit, or too many are left to send.
    fn finish(mut self) -> Option<Vec<Vec<u8>>> {
        let format = self.model.format;
        let full_size = format.pps.chunk_size as usize;
        let bytes = self.output.finish();
        let mut rest = bytes.as_slice();

        // The last chunk, and any other that has not left the buffer yet, takes what is left.
        self.chunk_sizes.truncate(format.height - 1);
        let mut chunks = Vec::with_capacity(format.height);
        for line in 0..format.height {
            let size = match self.chunk_sizes.get(line) {
                Some(&size) => size,
                None if format.pps.vbr_enable => full_size.min(rest.len()),
                None => full_size,
            };
            let (data, later) = rest.split_at(size.min(rest.len()));
            rest = later;
            let mut chunk = data.to_vec();
            chunk.resize(size, 0);
            chunks.push(chunk);
        }
        let ends_in_time =
            self.model.rate.buffer.fullness <= BufferTracker::max_final_fullness(format);
        (rest.is_empty() && ends_in_time).then_some(chunks)
    }
}
