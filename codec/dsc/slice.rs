//! Decodes one slice, and runs the checks on its data and its rate buffer.

use super::colour;
use super::file::SliceChunks;
use super::format::{DscFormat, GROUP_PIXELS};
use super::info::RatePoint;
use super::model::SliceModel;
use super::mux::SubstreamDemultiplexer;
use super::rules::DscSliceChecker;
use crate::finding::Finding;
use crate::picture::{Block, GroupCoding, Prediction, Rect};

/// What to keep of a slice, beside its findings.
#[derive(Clone, Copy, Default)]
pub(super) struct SliceOutputs {
    pub samples: bool,
    pub blocks: bool,
    pub rate_points: bool,
}

#[derive(Default)]
pub(super) struct DecodedSlice {
    /// The rows that lie in the picture, as far as they could be decoded.
    pub planes: [Vec<u16>; 3],
    pub blocks: Vec<Block>,
    pub rate_points: Vec<RatePoint>,
    /// The first breach of each rule.
    pub findings: Vec<Finding>,
    /// Whether the data lasted for all groups.
    pub is_whole: bool,
}

struct DscSliceDecoder<'a> {
    /// The part of the slice that lies in the picture.
    area: Rect,
    outputs: SliceOutputs,
    model: SliceModel<'a>,
    input: SubstreamDemultiplexer<'a>,
    checker: DscSliceChecker<'a>,
    result: DecodedSlice,
}

pub(super) fn decode_slice(
    format: &DscFormat,
    number: usize,
    chunks: &SliceChunks,
    outputs: SliceOutputs,
) -> DecodedSlice {
    let mut decoder = DscSliceDecoder {
        area: format.slice_area(number),
        outputs,
        model: SliceModel::new(format),
        input: SubstreamDemultiplexer::new(format, &chunks.bytes),
        checker: DscSliceChecker::new(format, number, chunks),
        result: DecodedSlice::default(),
    };
    let is_whole = decoder.decode_lines();
    if is_whole {
        decoder.checker.check_final_fullness(&decoder.model, &decoder.input);
        decoder.checker.check_padding(&decoder.input);
    }
    DecodedSlice { is_whole, findings: decoder.checker.into_findings(), ..decoder.result }
}

impl DscSliceDecoder<'_> {
    /// Gives `false` if the data runs out.
    fn decode_lines(&mut self) -> bool {
        let format = self.model.format;
        for y in 0..format.height {
            for _ in 0..format.groups_per_line() {
                if !self.decode_group() {
                    return false;
                }
            }
            if self.outputs.samples && y < self.area.height as usize {
                let line = self.model.lines.current();
                colour::unpack(format, line, y, self.area.width as usize, &mut self.result.planes);
            }
            self.model.end_line();
        }
        true
    }

    /// Gives `false` if the data runs out.
    #[inline]
    fn decode_group(&mut self) -> bool {
        let format = self.model.format;
        let x = self.area.x + self.model.x as u32 * format.sampling.packed_pixels();
        let y = self.area.y + self.model.y as u32;
        let qp = self.model.rate.qp;

        let context = self.model.context();
        self.input.refill();
        let (group, bits) = context.read(&mut self.input.shifters);
        self.checker.enter_group(x, y, self.input.position);
        if self.input.has_run_dry() {
            self.checker.report_end_of_data();
            return false;
        }
        self.checker.check_ich_indices(&self.model, &group.data);
        self.checker.check_overflow(&self.model, bits);

        let mode = self.outputs.blocks.then(|| self.model.mode_of(&group.data));
        let flatness = self.model.advance(&context, &group, bits);
        self.checker.check_model_overflow(&self.model);
        self.checker.check_underflow(&self.model);
        self.checker.check_completed_chunk(&self.model);

        let bits = bits as u16;
        if let Some(mode) = mode {
            self.record_block(x, y, qp, GroupCoding { mode, flatness, bits });
        }
        if self.outputs.rate_points {
            let fullness_bits = self.model.rate.buffer.fullness;
            let ceiling_bits = self.model.rate.ceiling(format);
            self.result.rate_points.push(RatePoint { x, y, bits, qp, fullness_bits, ceiling_bits });
        }
        true
    }

    fn record_block(&mut self, x: u32, y: u32, qp: u8, coding: GroupCoding) {
        if !self.area.contains(x, y) {
            return;
        }
        let group_width = GROUP_PIXELS as u32 * self.model.format.sampling.packed_pixels();
        let width = group_width.min(self.area.x + self.area.width - x);
        self.result.blocks.push(Block {
            area: Rect { x, y, width, height: 1 },
            prediction: Prediction::Group(coding),
            qp: qp as i8,
        });
    }
}
