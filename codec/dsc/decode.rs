//! Decodes the slices of a file, and puts the picture together.

use super::file::DscFile;
use super::format::DscFormat;
use super::info::RateBuffer;
use super::slice::{DecodedSlice, SliceOutputs, decode_slice};
use crate::error::{Error, Result};
use crate::finding::Findings;
use crate::frame::Frame;
use crate::frame::planes::{PicturePlanes, PlanePools};
use crate::parallel;
use crate::picture::{BitUse, BlockMap, ColourSpace, GroupMode, Prediction, TreeBlock};
use crate::progress::Progress;

fn is_whole_picture(format: &DscFormat, slices: &[DecodedSlice]) -> bool {
    slices.len() == format.slices() && slices.iter().all(|slice| slice.is_whole)
}

impl DscFile {
    /// Decodes every slice for its findings alone. Also tells whether all could be decoded to their
    /// ends.
    pub fn check_slices(&self, threads: usize, progress: &Progress) -> Result<(Findings, bool)> {
        let (slices, findings) = self.decode_slices(SliceOutputs::default(), threads, progress)?;
        Ok((findings, is_whole_picture(self.format()?, &slices)))
    }

    /// Gives the picture, and the findings about its slices.
    pub fn decode_picture(
        &self,
        with_block_map: bool,
        threads: usize,
        progress: &Progress,
    ) -> Result<(Frame, Findings)> {
        let format = self.format()?;
        let outputs = SliceOutputs { samples: true, blocks: with_block_map, rate_points: false };
        let (slices, findings) = self.decode_slices(outputs, threads, progress)?;

        let planes = join_planes(format, &slices);
        let mut frame = Frame::new(Self::PICTURE, format.picture(), planes, colour_space(format));
        frame.is_concealed = !is_whole_picture(format, &slices);
        if with_block_map {
            frame.block_map = Some(block_map(format, slices).into());
        }
        Ok((frame, findings))
    }

    /// Slices depend on nothing but the PPS, so each is a job of its own.
    fn decode_slices(
        &self,
        outputs: SliceOutputs,
        threads: usize,
        progress: &Progress,
    ) -> Result<(Vec<DecodedSlice>, Findings)> {
        let format = self.format()?;
        let count = self.slices_begun(format);
        let mut slices = parallel::try_map(0..count, threads, |(), number| -> Result<_> {
            progress.step(number as u64, count as u64)?;
            Ok(decode_slice(format, number, &self.slice_chunks(format, number), outputs))
        })?;

        let mut findings = Findings::default();
        for finding in slices.iter_mut().flat_map(|slice| slice.findings.drain(..)) {
            findings.add(finding);
        }
        Ok((slices, findings))
    }

    pub fn rate_buffer(&self, number: usize) -> Result<RateBuffer> {
        let format = self.format()?;
        let count = format.slices();
        if number >= count {
            return Err(Error::NotFound(format!(
                "there is no slice {number}; the picture has {count}, counted from 0"
            )));
        }
        let outputs = SliceOutputs { rate_points: true, ..SliceOutputs::default() };
        let slice = decode_slice(format, number, &self.slice_chunks(format, number), outputs);
        Ok(RateBuffer {
            area: format.slice_area(number),
            size_bits: format.buffer_bits(),
            groups_per_line: format.groups_per_line() as u32,
            points: slice.rate_points,
        })
    }
}

/// DSC does not say what its YCbCr is, so that is taken for BT.709 of limited range.
fn colour_space(format: &DscFormat) -> ColourSpace {
    let is_rgb = format.pps.convert_rgb;
    let matrix = if is_rgb { ColourSpace::IDENTITY_MATRIX } else { ColourSpace::BT709_MATRIX };
    ColourSpace { matrix_coeffs: Some(matrix), full_range: is_rgb, is_rgb, ..Default::default() }
}

/// The planes of the picture. What could not be decoded is grey.
fn join_planes(format: &DscFormat, slices: &[DecodedSlice]) -> PicturePlanes {
    let picture = format.picture();
    let fill_row = |component: usize, y: usize, row: &mut [u16]| {
        let (shift_x, shift_y) = picture.chroma.shifts_of(component);
        let slice_width = format.pps.slice_width as usize >> shift_x;
        let slice_height = format.height >> shift_y;
        let first_slice = y / slice_height * format.slices_across();
        for (part, number) in row.chunks_mut(slice_width).zip(first_slice..) {
            let plane = slices.get(number).map_or(&[][..], |slice| &slice.planes[component]);
            match plane.chunks_exact(part.len()).nth(y % slice_height) {
                Some(samples) => part.copy_from_slice(samples),
                None => part.fill(format.midpoint(0)),
            }
        }
    };
    PlanePools::default().draw_at_depth(&picture, fill_row)
}

/// Each slice is a tree block, and each group a prediction block.
fn block_map(format: &DscFormat, slices: Vec<DecodedSlice>) -> BlockMap {
    let mut map = BlockMap { has_groups: true, ..BlockMap::default() };
    map.blocks.reserve_exact(slices.iter().map(|slice| slice.blocks.len()).sum());
    for (slice, number) in slices.into_iter().zip(0..) {
        map.tree_blocks.push(TreeBlock {
            area: format.slice_area(number as usize),
            slice: number,
            segment: number,
            tile: 0,
            sao: Default::default(),
        });
        map.blocks.extend(slice.blocks);
    }
    for block in &map.blocks {
        if let Prediction::Group(group) = block.prediction {
            let purpose = match group.mode {
                GroupMode::History => BitUse::Palette,
                _ => BitUse::Residual,
            };
            map.bits.add(purpose, group.bits.into());
        }
    }
    map
}
