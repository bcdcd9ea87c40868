//! A decoded picture, as the library's users see it. Every codec gives its pictures in this form.

pub(crate) mod planes;
pub(crate) mod stages;

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;

use planes::PicturePlanes;
use stages::Stages;

use crate::dsp::Extensions;
use crate::ids::PictureId;
use crate::picture::{BlockMap, ColourSpace, HdrTransfer, PictureFormat, Rect};

/// A decoded picture. A clone shares the samples.
#[derive(Clone)]
pub struct Frame {
    pub(crate) id: PictureId,
    pub(crate) format: PictureFormat,
    pub(crate) planes: PicturePlanes,
    pub(crate) colour_space: ColourSpace,
    pub(crate) block_map: Option<Arc<BlockMap>>,
    pub(crate) stages: Option<Arc<Stages>>,
    pub(crate) is_concealed: bool,
}

impl fmt::Debug for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frame")
            .field("id", &self.id)
            .field("format", &self.format())
            .finish_non_exhaustive()
    }
}

impl Frame {
    pub(crate) fn new(
        id: PictureId,
        format: PictureFormat,
        planes: PicturePlanes,
        colour_space: ColourSpace,
    ) -> Self {
        Self {
            id,
            format,
            planes,
            colour_space,
            block_map: None,
            stages: None,
            is_concealed: false,
        }
    }

    /// The coded picture that it was decoded from.
    pub fn id(&self) -> PictureId {
        self.id
    }

    /// Its size and sample format.
    pub fn format(&self) -> PictureFormat {
        self.format
    }

    /// How each block is coded. It is `None` unless it was asked for.
    pub fn block_map(&self) -> Option<&BlockMap> {
        self.block_map.as_deref()
    }

    /// The prediction, the residual and the unfiltered picture. It is `None` unless the frame comes
    /// from [`crate::PictureBrowser::picture_with_stages`].
    pub fn stages(&self) -> Option<&Stages> {
        self.stages.as_deref()
    }

    /// Whether the VUI says that the samples use their whole range.
    pub fn is_full_range(&self) -> bool {
        self.colour_space.full_range
    }

    /// Whether its planes are red, green and blue, as those of a DSC picture can be.
    pub fn is_rgb(&self) -> bool {
        self.colour_space.is_rgb
    }

    /// The HDR transfer curve that the VUI names, if it is one that [`Self::to_rgb`] tone-maps.
    pub fn hdr_transfer(&self) -> Option<HdrTransfer> {
        self.colour_space.hdr
    }

    /// Whether damage was concealed in it, or in a picture that it may be predicted from.
    pub fn is_concealed(&self) -> bool {
        self.is_concealed
    }

    /// A sample of plane 0, 1 or 2, counted in that plane before cropping.
    pub fn sample(&self, component: usize, x: u32, y: u32) -> Option<u16> {
        let (width, height) = self.format().plane_size(component);
        let x = x as usize;
        let y = y as usize;
        if !self.has_plane(component) || x >= width || y >= height {
            return None;
        }
        let mut value = [0];
        self.planes.read_row(component, x, y, &mut value);
        Some(value[0])
    }

    /// Writes the visible part of each plane: a byte a sample at 8 bits, and otherwise two, the low
    /// one first.
    pub fn write_raw(&self, output: &mut (impl Write + ?Sized)) -> io::Result<()> {
        let is_wide = self.format().max_bit_depth() > 8;
        for component in 0..self.format().chroma.components() {
            let area = self.visible_area(component);
            self.planes.for_rows_as_bytes(component, area, is_wide, |row| output.write_all(row))?;
        }
        Ok(())
    }

    /// The visible part of plane 0, 1 or 2 in raster order. It is empty if the picture has no such
    /// plane.
    pub fn plane(&self, component: usize) -> Vec<u16> {
        if !self.has_plane(component) {
            return Vec::new();
        }
        let area = self.visible_area(component);
        let mut samples = vec![0; area.width as usize * area.height as usize];
        for (row, y) in samples.chunks_mut(area.width.max(1) as usize).zip(0..) {
            self.read_row(component, y, row);
        }
        samples
    }

    /// Copies row `y` of [`Self::plane`], if there is one, as far as `row` has room.
    pub fn read_row(&self, component: usize, y: u32, row: &mut [u16]) {
        let area = self.visible_area(component);
        if self.has_plane(component) && y < area.height {
            let length = row.len().min(area.width as usize);
            let coded_y = (area.y + y) as usize;
            self.planes.read_row(component, area.x as usize, coded_y, &mut row[..length]);
        }
    }

    /// The visible area at three bytes a pixel, by the matrix and the range of the VUI. PQ and HLG
    /// are tone-mapped.
    pub fn to_rgb(&self) -> Vec<u8> {
        let visible = self.format().visible;
        let mut pixels = vec![[0; 3]; visible.width as usize * visible.height as usize];
        self.fill_rgb(0, &mut pixels, |rgb| rgb);
        pixels.into_flattened()
    }

    /// As [`Self::to_rgb`], into pixels of the caller's type. It converts as many visible rows,
    /// from `top` on, as `pixels` has room for.
    pub fn fill_rgb<T>(&self, top: u32, pixels: &mut [T], pack: impl Fn([u8; 3]) -> T) {
        let format = self.format();
        let visible = format.visible;
        let width = visible.width as usize;
        // A monochrome picture keeps these neutral values as its chroma.
        let mut rows =
            [0, 1, 2].map(|component| vec![1 << (format.bit_depth(component) - 1); width]);
        let mut subsampled = vec![0; width / 2];

        let lines = visible.y.saturating_add(top)..visible.y + visible.height;
        for (pixels, y) in pixels.chunks_mut(width.max(1)).zip(lines) {
            for (component, row) in rows.iter_mut().enumerate().take(format.chroma.components()) {
                self.read_upsampled_row(component, y, row, &mut subsampled);
            }
            let rows = rows.each_ref().map(Vec::as_slice);
            Extensions::best().run(
                #[inline(always)]
                || self.colour_space.convert(&format, rows, pixels, &pack),
            );
        }
    }

    /// Fills `row` with a sample of one plane for each visible pixel of luma row `y`.
    fn read_upsampled_row(
        &self,
        component: usize,
        y: u32,
        row: &mut [u16],
        subsampled: &mut [u16],
    ) {
        let (shift_x, shift_y) = self.format().chroma.shifts_of(component);
        let x = self.visible_area(component).x as usize;
        let y = (y >> shift_y) as usize;
        if shift_x == 0 {
            return self.planes.read_row(component, x, y, row);
        }
        self.planes.read_row(component, x, y, subsampled);
        for (pair, &sample) in row.as_chunks_mut().0.iter_mut().zip(&*subsampled) {
            *pair = [sample; 2];
        }
    }

    fn has_plane(&self, component: usize) -> bool {
        component < self.format().chroma.components()
    }

    /// The conformance window, in the samples of one plane.
    fn visible_area(&self, component: usize) -> Rect {
        let format = self.format();
        format.visible.subsampled(format.chroma.shifts_of(component))
    }

    /// About how much memory it holds.
    pub(crate) fn size_bytes(&self) -> usize {
        let samples = self.planes.size_bytes(&self.format());
        let block_map = self.block_map().map_or(0, BlockMap::size_bytes);
        let stages = self.stages().map_or(0, Stages::size_bytes);
        samples + block_map + stages
    }
}
