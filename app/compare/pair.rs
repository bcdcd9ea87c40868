//! Two pictures, brought to one size and bit depth.

use anyhow::{Result, ensure};
use nalyze_codec::video::PlanePair;
use nalyze_codec::{Frame, PictureFormat, Rect};

use super::raster::Raster;
use crate::overlay::StageSamples;

/// The side of the blocks in which a picture without a block map is searched.
const GRID_SIDE: u32 = 8;

/// A picture and the one that it is compared with. Of different chroma formats only the luma is
/// compared.
pub struct Pair {
    first: Raster,
    second: Raster,
}

impl Pair {
    pub fn new(mut first: Raster, mut second: Raster) -> Result<Self> {
        // An encoder pads an odd size.
        let is_alike = |a: usize, b: usize| a.div_ceil(2) == b.div_ceil(2);
        ensure!(
            is_alike(first.width, second.width) && is_alike(first.height, second.height),
            "the sizes differ: {}x{} and {}x{}",
            first.width,
            first.height,
            second.width,
            second.height
        );
        if let (Some(first_is_rgb), Some(second_is_rgb)) = (first.is_rgb, second.is_rgb) {
            ensure!(first_is_rgb == second_is_rgb, "one side is RGB, and the other is YCbCr");
        }

        let is_rgb = first.is_rgb.or(second.is_rgb);
        let width = first.width.min(second.width);
        let height = first.height.min(second.height);
        let compared_planes = if first.chroma == second.chroma { 3 } else { 1 };
        let common = first.planes.iter().zip(&second.planes).take(compared_planes);
        let bit_depths: Vec<u8> = common.map(|(a, b)| a.bit_depth.max(b.bit_depth)).collect();
        for raster in [&mut first, &mut second] {
            raster.is_rgb = is_rgb;
            raster.fit(width, height, &bit_depths);
        }
        Ok(Self { first, second })
    }

    pub(super) fn is_rgb(&self) -> bool {
        self.first.is_rgb == Some(true)
    }

    pub(super) fn planes(&self) -> impl Iterator<Item = PlanePair<'_>> {
        let pairs = self.first.planes.iter().zip(&self.second.planes);
        pairs.enumerate().map(|(component, (first, second))| {
            let width = self.first.plane_width(component);
            PlanePair::new(&first.samples, &second.samples, width, first.bit_depth)
        })
    }

    /// The first prediction block in decoding order that differs, in coded luma samples. Where
    /// there is none, as in a video file, the first block of a grid that does.
    pub(super) fn first_differing_block(&self) -> Option<Rect> {
        let frame = self.first.frame.as_ref();
        let window = frame.map(|frame| frame.format().visible).unwrap_or_default();
        let differs = |block: Rect| self.differs_in(visible_part(block, window));

        if let Some(map) = frame.and_then(Frame::block_map)
            && let Some(block) = map.blocks().iter().find(|block| differs(block.area))
        {
            return Some(block.area);
        }

        let right = window.x + self.first.width as u32;
        let bottom = window.y + self.first.height as u32;
        for y in (0..bottom).step_by(GRID_SIDE as usize) {
            for x in (0..right).step_by(GRID_SIDE as usize) {
                let block = Rect { x, y, width: GRID_SIDE, height: GRID_SIDE };
                if differs(block) {
                    return Some(block);
                }
            }
        }
        None
    }

    /// Whether any plane differs in an area of visible luma samples.
    fn differs_in(&self, luma_area: Rect) -> bool {
        self.planes().enumerate().any(|(component, planes)| {
            let area = luma_area.subsampled(self.first.chroma.shifts_of(component));
            let [first, second] = planes.samples;
            samples_in(first, planes.width, area).ne(samples_in(second, planes.width, area))
        })
    }

    /// The first less the second, laid over the coded area of the first. It is `None` unless that
    /// is a decoded picture.
    pub fn difference(&self) -> Option<StageSamples> {
        let mut format = self.first.frame.as_ref()?.format();
        let mut planes = Vec::new();
        for (component, pair) in self.planes().enumerate() {
            planes.push(plane_difference(pair, &format, component));
        }
        format.luma_bit_depth = self.first.planes.first()?.bit_depth;
        format.chroma_bit_depth = self.first.planes.last()?.bit_depth;
        Some(StageSamples::Difference { format, planes: planes.into(), is_rgb: self.is_rgb() })
    }
}

/// A block of the coded picture, counted from the corner of the conformance window. What lies
/// above the window or to its left is cut off.
fn visible_part(block: Rect, window: Rect) -> Rect {
    let x = block.x.saturating_sub(window.x);
    let y = block.y.saturating_sub(window.y);
    let right = (block.x + block.width).saturating_sub(window.x);
    let bottom = (block.y + block.height).saturating_sub(window.y);
    Rect { x, y, width: right - x, height: bottom - y }
}

/// The samples of an area, as far as it lies in the plane.
fn samples_in(plane: &[u16], stride: usize, area: Rect) -> impl Iterator<Item = &u16> {
    let rows = plane.chunks(stride).skip(area.y as usize).take(area.height as usize);
    rows.flat_map(move |row| row.iter().skip(area.x as usize).take(area.width as usize))
}

/// It is 0 outside the conformance window.
fn plane_difference(pair: PlanePair<'_>, format: &PictureFormat, component: usize) -> Vec<i32> {
    let (stride, height) = format.plane_size(component);
    let window = format.visible.subsampled(format.chroma.shifts_of(component));
    let [first, second] = pair.samples;
    let rows = first.chunks(pair.width).zip(second.chunks(pair.width));

    let mut differences = vec![0; stride * height];
    let coded_rows = differences.chunks_mut(stride).skip(window.y as usize);
    for (coded_row, (first_row, second_row)) in coded_rows.zip(rows) {
        let visible = &mut coded_row[window.x as usize..];
        for (difference, (&a, &b)) in visible.iter_mut().zip(first_row.iter().zip(second_row)) {
            *difference = i32::from(a) - i32::from(b);
        }
    }
    differences
}
