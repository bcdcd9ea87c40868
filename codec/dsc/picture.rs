//! Decodes the slices of a file, and puts the picture together.

use super::File;
use super::format::Format;
use super::slice::{self, Decoded, Keep, RateBuffer};
use super::workers::each_slice;
use crate::error::{Error, Result};
use crate::finding::Findings;
use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::ids::PictureId;
use crate::picture::{BitUse, BlockMap, ColourSpace, Prediction, TreeBlock};
use crate::progress::Progress;

/// What decoding is to give, beside its findings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Wanted {
    Nothing,
    Samples,
    SamplesAndBlocks,
}

pub(crate) struct Picture {
    pub id: PictureId,
    pub samples: StoredPicture,
    pub colour_space: ColourSpace,
    pub block_map: Option<BlockMap>,
    pub is_concealed: bool,
}

impl File {
    /// Gives the findings on the slices, which count once for each slice, and the picture if it is
    /// wanted.
    pub fn decode(
        &self,
        wanted: Wanted,
        threads: usize,
        progress: &Progress,
    ) -> Result<(Findings, Option<Picture>)> {
        let format = self.format()?;
        let keep = Keep {
            samples: wanted >= Wanted::Samples,
            blocks: wanted > Wanted::Samples,
            points: false,
        };
        let job = |number| Ok(slice::decode(format, number, &self.slice(format, number), keep));
        let mut slices = each_slice(self.slices_begun(format), threads, progress, job)?;
        let mut findings = Findings::default();
        for finding in slices.iter_mut().flat_map(|slice| slice.findings.drain(..)) {
            findings.add(finding);
        }
        let picture = keep.samples.then(|| Picture {
            id: PictureId(0),
            samples: samples(format, &slices),
            colour_space: ColourSpace::of_dsc(format.pps.convert_rgb),
            is_concealed: slices.len() < format.slices()
                || slices.iter().any(|slice| !slice.is_whole),
            block_map: keep.blocks.then(|| block_map(format, slices)),
        });
        Ok((findings, picture))
    }

    pub fn rate_buffer(&self, number: usize) -> Result<RateBuffer> {
        let format = self.format()?;
        if number >= format.slices() {
            let count = format.slices();
            return Err(Error::NotFound(format!(
                "there is no slice {number}; the picture has {count}, counted from 0"
            )));
        }
        let keep = Keep { points: true, ..Keep::default() };
        Ok(RateBuffer {
            area: format.slice_area(number),
            size_bits: format.buffer_bits(),
            groups_per_line: format.groups_per_line() as u32,
            points: slice::decode(format, number, &self.slice(format, number), keep).points,
        })
    }
}

/// What could not be decoded is grey.
fn samples(format: &Format, slices: &[Decoded]) -> StoredPicture {
    let picture = format.picture();
    let across = format.slices_across();
    let row = |component: usize, y: usize, row: &mut [u16]| {
        let (shift_x, shift_y) = picture.chroma.shifts_of(component);
        let width = format.pps.slice_width as usize >> shift_x;
        let height = format.height >> shift_y;
        for (part, number) in row.chunks_mut(width).zip(y / height * across..) {
            let plane = slices.get(number).map_or(&[][..], |slice| &slice.planes[component]);
            match plane.chunks_exact(part.len()).nth(y % height) {
                Some(samples) => part.copy_from_slice(samples),
                None => part.fill(format.middle(0)),
            }
        }
    };
    let pools = Pools::default();
    let planes = if format.depth == 8 {
        pools.draw::<u8>(&picture, row)
    } else {
        pools.draw::<u16>(&picture, row)
    };
    StoredPicture { format: picture, planes, motion: Vec::new() }
}

fn block_map(format: &Format, slices: Vec<Decoded>) -> BlockMap {
    let mut map = BlockMap { has_groups: true, ..BlockMap::default() };
    map.blocks.reserve_exact(slices.iter().map(|slice| slice.blocks.len()).sum());
    for (slice, number) in slices.into_iter().zip(0..) {
        let area = format.slice_area(number as usize);
        map.tree_blocks.push(TreeBlock {
            area,
            slice: number,
            segment: number,
            tile: 0,
            sao: Default::default(),
        });
        map.blocks.extend(slice.blocks);
    }
    for block in &map.blocks {
        if let Prediction::Group(group) = block.prediction {
            let purpose = if group.mode == crate::picture::GroupMode::History {
                BitUse::Palette
            } else {
                BitUse::Residual
            };
            map.bits.add(purpose, group.bits.into());
        }
    }
    map
}
