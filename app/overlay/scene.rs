//! A picture together with what is drawn on it.

use epaint::emath::TSTransform;
use epaint::{Color32, ColorImage, Rect};
use nalyze_codec::Frame;

use super::items::{Item, items, qp_span};
use super::{Mark, Overlay, Overlays, Plane, Samples, Stage, rect};

/// The overlays that colour every block. Mixed tints would match no legend, so only the first that
/// is on tints.
const MAPS: [Overlay; 4] = [Overlay::Qp, Overlay::Bits, Overlay::PredictionType, Overlay::Sao];

/// From the lowest to the topmost.
const STACK: [Overlay; 13] = {
    use Overlay::*;
    [
        Intra,
        InterLayer,
        Sao,
        PredictionType,
        Bits,
        Qp,
        TransformBlocks,
        PredictionBlocks,
        CodingBlocks,
        Flatness,
        Pcm,
        Slices,
        Motion,
    ]
};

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
    /// The overlay that colours every block.
    pub(super) fn map(self) -> Option<Overlay> {
        MAPS.into_iter().find(|&overlay| self.overlays.contains(overlay))
    }

    /// Under a map the picture is grey, or its colours would be read as part of the scale.
    pub fn is_grey(self) -> bool {
        self.map().is_some()
    }

    /// Whether the two differ in their overlays at most.
    pub fn has_pixels_of(self, other: Self) -> bool {
        (self.stage, self.plane, self.is_grey()) == (other.stage, other.plane, other.is_grey())
    }
}

/// A picture and the overlays that are drawn on it.
pub struct Scene {
    pub frame: Frame,
    pub samples: Samples,
    pub look: Look,
    /// In the order of [`STACK`], each with its largest blocks first.
    sheets: Vec<(Overlay, Vec<Item>)>,
}

impl Scene {
    pub fn new(frame: Frame, mut look: Look) -> Self {
        if look.overlays.contains(Overlay::Qp) {
            look.qp_span = look.qp_span.or_else(|| qp_span([&frame]));
        }
        let sheet = |overlay| {
            let mut items = items(&frame, overlay, look);
            items.sort_by_key(|item| std::cmp::Reverse(item.side()));
            (overlay, items)
        };
        // Flatness looks at every sample, and takes as long as all the others.
        let sheets = std::thread::scope(|scope| {
            let flatness = look
                .overlays
                .contains(Overlay::Flatness)
                .then(|| scope.spawn(|| sheet(Overlay::Flatness)));
            let others = STACK
                .into_iter()
                .filter(|&it| it != Overlay::Flatness && look.overlays.contains(it));
            let mut sheets: Vec<_> = others.map(sheet).collect();
            sheets.extend(
                flatness
                    .map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
            );
            sheets.sort_by_key(|sheet| STACK.iter().position(|&it| it == sheet.0));
            sheets
        });
        Self { samples: Samples::of(&frame, look.stage), frame, look, sheets }
    }

    /// The visible area of the picture.
    pub fn pixels(&self) -> ColorImage {
        self.pixels_in(Vec::new())
    }

    /// The same in memory that is to spare.
    pub fn pixels_in(&self, memory: Vec<Color32>) -> ColorImage {
        self.samples.image(self.look.plane, self.look.is_grey(), memory)
    }

    pub(super) fn items(&self, overlay: Overlay) -> &[Item] {
        self.sheets.iter().find(|sheet| sheet.0 == overlay).map_or(&[], |sheet| &sheet.1)
    }

    /// The side, in luma samples, of the largest square that no border of a block runs through.
    pub fn cell(&self) -> u32 {
        if self.frame.block_map().is_some_and(nalyze_codec::BlockMap::has_groups) { 1 } else { 4 }
    }

    /// The tint of the coded area at full opacity, a pixel a [`Self::cell`]. Without overlays there
    /// is none.
    pub fn tint(&self) -> Option<ColorImage> {
        if self.sheets.is_empty() {
            return None;
        }
        let format = self.frame.format();
        let cell = self.cell();
        let cells = |samples: u32| samples.div_ceil(cell) as usize;
        let mut image = ColorImage::filled(
            [format.coded_width, format.coded_height].map(cells),
            Color32::TRANSPARENT,
        );
        let width = image.width().max(1);
        let tinting = self
            .sheets
            .iter()
            .filter(|sheet| !MAPS.contains(&sheet.0) || Some(sheet.0) == self.look.map());
        for Item { area, symbol } in tinting.flat_map(|sheet| &sheet.1) {
            let Some(tint) = symbol.tint() else { continue };
            for row in image.pixels.chunks_mut(width).skip(cells(area.y)).take(cells(area.height)) {
                for cell in row.iter_mut().skip(cells(area.x)).take(cells(area.width)) {
                    *cell = tint;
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
        draw: &mut impl FnMut(Mark),
    ) {
        for item in self.marked(placement, view, least_px) {
            item.symbol.marks(placement * rect(item.area), placement.scaling, draw);
        }
    }

    /// Raises `least_px` until about `most` blocks are marked at the most.
    pub fn least_marked_px(
        &self,
        placement: TSTransform,
        view: Rect,
        least_px: f32,
        most: usize,
    ) -> f32 {
        let mut sizes = (0..8).map(|step| least_px * 1.3f32.powi(step));
        sizes
            .find(|&size| self.marked(placement, view, size).nth(most).is_none())
            .unwrap_or(8. * least_px)
    }

    fn marked(
        &self,
        placement: TSTransform,
        view: Rect,
        least_px: f32,
    ) -> impl Iterator<Item = &Item> {
        let in_samples = placement.inverse() * view;
        self.sheets.iter().flat_map(move |(overlay, items)| {
            // Borders stay readable on smaller blocks than signs do, and those of slices are few.
            let least_px = match overlay {
                Overlay::Slices => 0.,
                Overlay::CodingBlocks | Overlay::PredictionBlocks | Overlay::TransformBlocks => {
                    least_px * 0.7
                }
                _ => least_px,
            };
            let large =
                items.partition_point(|item| item.side() as f32 * placement.scaling >= least_px);
            items[..large].iter().filter(move |item| rect(item.area).intersects(in_samples))
        })
    }
}
