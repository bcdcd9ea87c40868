//! A picture together with what is drawn on it.

use epaint::emath::TSTransform;
use epaint::{Color32, ColorImage, Rect};
use nalyze_codec::{Frame, parallel};

use super::marks::{BlockPen, Mark, rect};
use super::registry::{Overlay, OverlayStyle, Overlays};
use super::samples::{Plane, Stage, StageSamples};
use super::sheet::{Legend, OverlayInput, OverlaySheet};
use super::symbol::Symbol;

/// The side of the smallest block of H.265, in luma samples.
const SMALLEST_BLOCK_SIDE: u32 = 4;

/// What is shown of a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Look {
    pub stage: Stage,
    pub plane: Plane,
    pub overlays: Overlays,
    /// What the scale of the QP overlay spans. By default it is the picture's own QPs.
    pub qp_span: Option<[i8; 2]>,
}

impl Look {
    /// The topmost overlay that colours every block.
    fn colour_map(self) -> Option<Overlay> {
        let maps = self.overlays.iter().filter(|map| map.spec().style == OverlayStyle::ColourMap);
        maps.max_by_key(|map| map.spec().stacking_order)
    }

    fn is_tinting(self, overlay: Overlay) -> bool {
        overlay.spec().style != OverlayStyle::ColourMap || self.colour_map() == Some(overlay)
    }

    /// Under a colour map the picture is grey, or its colours would be read as part of the scale.
    pub fn is_grey(self) -> bool {
        self.colour_map().is_some()
    }

    /// Whether the two differ in their overlays at most.
    pub fn has_pixels_of(self, other: Self) -> bool {
        self.stage == other.stage && self.plane == other.plane && self.is_grey() == other.is_grey()
    }
}

/// A picture and the overlays that are drawn on it.
pub struct Scene {
    pub frame: Frame,
    pub samples: StageSamples,
    pub look: Look,
    /// The side, in luma samples, of the largest square that no border of a block runs through.
    pub cell_side: u32,
    /// From the lowest to the topmost. An overlay that does not apply to the picture has none.
    sheets: Vec<(Overlay, OverlaySheet)>,
}

impl Scene {
    pub fn new(frame: Frame, look: Look) -> Self {
        let has_groups = frame.block_map().is_some_and(|map| map.has_groups());
        let make_sheet = |overlay: Overlay| {
            let spec = overlay.spec();
            let make = if has_groups { spec.for_dsc? } else { spec.for_h265 };
            let input = OverlayInput {
                frame: &frame,
                map: frame.block_map()?,
                qp_span: look.qp_span,
                is_tinting: look.is_tinting(overlay),
            };
            Some((overlay, make(&input)))
        };

        // Flatness reads every sample, and takes as long as all the others together. It lies near
        // the top, so the work starts there.
        let mut overlays: Vec<Overlay> = look.overlays.iter().collect();
        overlays.sort_by_key(|overlay| overlay.spec().stacking_order);
        let from_the_top = overlays.into_iter().rev();
        let sheets = parallel::map(from_the_top, parallel::thread_count(None), make_sheet);

        Self {
            samples: StageSamples::of(&frame, look.stage),
            cell_side: if has_groups { 1 } else { SMALLEST_BLOCK_SIDE },
            sheets: sheets.into_iter().rev().flatten().collect(),
            frame,
            look,
        }
    }

    /// The visible area of the picture.
    pub fn pixels(&self) -> ColorImage {
        self.pixels_in(Vec::new())
    }

    /// The same, in memory that is used again.
    pub fn pixels_in(&self, memory: Vec<Color32>) -> ColorImage {
        self.samples.image(self.look.plane, self.look.is_grey(), memory)
    }

    /// In the order in which the overlays are listed.
    pub fn legends(&self) -> Vec<Legend> {
        let mut sheets: Vec<_> = self.sheets.iter().collect();
        sheets.sort_by_key(|(overlay, _)| overlay.spec().list_order);
        let mut legends = Vec::new();
        for (overlay, sheet) in sheets {
            legends.push(Legend { title: overlay.spec().title, entries: sheet.legend.clone() });
        }
        legends
    }

    /// The tint of the coded area at full opacity, a pixel a cell. Without overlays there is none.
    pub fn tint(&self) -> Option<ColorImage> {
        if self.sheets.is_empty() {
            return None;
        }
        let format = self.frame.format();
        let cells = |samples: u32| samples.div_ceil(self.cell_side) as usize;
        let size = [cells(format.coded_width), cells(format.coded_height)];
        let mut image = ColorImage::filled(size, Color32::TRANSPARENT);
        let width = image.width().max(1);

        for (overlay, sheet) in &self.sheets {
            if !self.look.is_tinting(*overlay) {
                continue;
            }
            for (area, symbol) in sheet.blocks() {
                let Some(tint) = symbol.tint() else { continue };
                let rows = image.pixels.chunks_mut(width);
                for row in rows.skip(cells(area.y)).take(cells(area.height)) {
                    for cell in row.iter_mut().skip(cells(area.x)).take(cells(area.width)) {
                        *cell = tint;
                    }
                }
            }
        }
        Some(image)
    }

    /// Gives the marks of the blocks that reach into `view`, and are at least `least_px` wide and
    /// high. `placement` takes coded luma samples to pixels.
    pub fn marks(
        &self,
        placement: TSTransform,
        view: Rect,
        least_px: f32,
        draw: &mut dyn FnMut(Mark),
    ) {
        for (area, symbol) in self.marked_blocks(placement, view, least_px) {
            let area = placement * rect(area);
            symbol.draw(&mut BlockPen::new(area, placement.scaling, symbol.colour(), draw));
        }
    }

    /// Raises `least_px` until no more than `most` blocks are marked, or until it is eightfold.
    pub fn least_marked_px(
        &self,
        placement: TSTransform,
        view: Rect,
        least_px: f32,
        most: usize,
    ) -> f32 {
        const STEPS: i32 = 8;
        const STEP_FACTOR: f32 = 1.3;
        for step in 0..STEPS {
            let size = least_px * STEP_FACTOR.powi(step);
            if self.marked_blocks(placement, view, size).nth(most).is_none() {
                return size;
            }
        }
        8. * least_px
    }

    fn marked_blocks(
        &self,
        placement: TSTransform,
        view: Rect,
        least_px: f32,
    ) -> impl Iterator<Item = (nalyze_codec::Rect, &dyn Symbol)> {
        let in_samples = placement.inverse() * view;
        self.sheets.iter().flat_map(move |(overlay, sheet)| {
            let least_px = match overlay.spec().style {
                OverlayStyle::Signs | OverlayStyle::ColourMap => least_px,
                OverlayStyle::BlockBorders => least_px * 0.7,
                OverlayStyle::RegionBorders => 0.,
            };
            let large = sheet.blocks_of_size(least_px, placement.scaling);
            large.filter(move |(area, _)| rect(*area).intersects(in_samples))
        })
    }
}
