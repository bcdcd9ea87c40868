//! A decoded picture, as the library's users see it.

use std::io::{self, Write};
use std::sync::Arc;

use super::Stages;
use crate::dsp::{CostKernels, Extensions, ROW_PADDING, View};
use crate::h265::coding::motion::StoredMotion;
use crate::h265::coding::planes::{Planes, StoredPicture};
use crate::ids::PictureId;
use crate::picture::{BlockMap, ChromaFormat, ColourSpace, HdrTransfer, PictureFormat, Rect};
use crate::search::complexity::to_ycocg;
use crate::search::flatness;
use crate::search::flatness::Flatness;

/// A decoded picture. A clone shares the samples.
#[derive(Clone)]
pub struct Frame {
    pub(super) id: PictureId,
    pub(super) picture: StoredPicture,
    pub(super) colour_space: ColourSpace,
    pub(super) block_map: Option<Arc<BlockMap>>,
    pub(super) stages: Option<Arc<Stages>>,
    pub(super) is_concealed: bool,
}

impl std::fmt::Debug for Frame {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Frame")
            .field("id", &self.id)
            .field("format", &self.picture.format)
            .finish_non_exhaustive()
    }
}

impl Frame {
    pub(crate) fn new(id: PictureId, picture: StoredPicture, colour_space: ColourSpace) -> Self {
        Self { id, picture, colour_space, block_map: None, stages: None, is_concealed: false }
    }

    pub(crate) fn with_analysis(self, block_map: Option<BlockMap>, is_concealed: bool) -> Self {
        Self { block_map: block_map.map(Arc::new), is_concealed, ..self }
    }

    pub fn id(&self) -> PictureId {
        self.id
    }

    pub fn format(&self) -> PictureFormat {
        self.picture.format
    }

    /// `None` unless it was asked for.
    pub fn block_map(&self) -> Option<&BlockMap> {
        self.block_map.as_deref()
    }

    /// `None` unless it comes from [`crate::PictureBrowser::picture_with_stages`].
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

    /// The curve that the VUI names, if [`Self::to_rgb`] maps its tones.
    pub fn hdr_transfer(&self) -> Option<HdrTransfer> {
        self.colour_space.hdr
    }

    /// Whether damage was covered up in it, or in a picture that it may be predicted from.
    pub fn is_concealed(&self) -> bool {
        self.is_concealed
    }

    /// A sample of plane 0, 1 or 2, counted in that plane before cropping.
    pub fn sample(&self, component: usize, x: u32, y: u32) -> Option<u16> {
        let (width, height) = self.picture.format.plane_size(component);
        let x = x as usize;
        let y = y as usize;
        (component < self.picture.format.chroma.components() && x < width && y < height).then(
            || {
                let mut value = [0];
                self.picture.planes.read_row(component, x, y, &mut value);
                value[0]
            },
        )
    }

    /// Writes the visible part of each plane: a byte a sample at 8 bits, otherwise two, the low one
    /// first.
    pub fn write_raw(&self, output: &mut (impl Write + ?Sized)) -> io::Result<()> {
        let format = self.picture.format;
        (0..format.chroma.components()).try_for_each(|component| {
            let area = format.visible.subsampled(format.chroma.shifts_of(component));
            self.picture.planes.for_rows_as_bytes(
                component,
                area,
                format.max_bit_depth() > 8,
                |row| output.write_all(row),
            )
        })
    }

    /// The visible part of plane 0, 1 or 2 in raster order. It is empty if the picture has no such
    /// plane.
    pub fn plane(&self, component: usize) -> Vec<u16> {
        let format = self.picture.format;
        if component >= format.chroma.components() {
            return Vec::new();
        }
        let area = format.visible.subsampled(format.chroma.shifts_of(component));
        let mut samples = vec![0; area.width as usize * area.height as usize];
        for (row, y) in samples.chunks_mut(area.width.max(1) as usize).zip(0..) {
            self.read_row(component, y, row);
        }
        samples
    }

    /// Copies one row of that, as far as there is one and `row` has room.
    pub fn read_row(&self, component: usize, y: u32, row: &mut [u16]) {
        let format = self.picture.format;
        let area = format.visible.subsampled(format.chroma.shifts_of(component));
        if component < format.chroma.components() && y < area.height {
            let length = row.len().min(area.width as usize);
            self.picture.planes.read_row(
                component,
                area.x as usize,
                (area.y + y) as usize,
                &mut row[..length],
            );
        }
    }

    /// The visible area at three bytes a pixel, by the matrix and the range of the VUI. PQ and HLG
    /// are tone-mapped.
    pub fn to_rgb(&self) -> Vec<u8> {
        let visible = self.picture.format.visible;
        let mut pixels = vec![[0; 3]; visible.width as usize * visible.height as usize];
        self.fill_rgb(0, &mut pixels, |rgb| rgb);
        pixels.into_flattened()
    }

    /// The same into pixels of the caller's kind, for as many visible rows from `top` on as they
    /// hold.
    pub fn fill_rgb<T>(&self, top: u32, pixels: &mut [T], pack: impl Fn([u8; 3]) -> T) {
        let format = self.picture.format;
        let visible = format.visible;
        let width = format.visible.width as usize;
        let mut rows =
            [0, 1, 2].map(|component| vec![1 << (format.bit_depth(component) - 1); width]);
        let mut narrow = vec![0; width / 2];
        let lines = visible.y.saturating_add(top)..visible.y + visible.height;
        for (pixels, y) in pixels.chunks_mut(width.max(1)).zip(lines) {
            for (component, row) in rows.iter_mut().enumerate().take(format.chroma.components()) {
                let (shift_x, shift_y) = format.chroma.shifts_of(component);
                let x = (visible.x >> shift_x) as usize;
                let y = (y >> shift_y) as usize;
                self.picture.planes.read_row(
                    component,
                    x,
                    y,
                    if shift_x == 0 { row } else { &mut narrow },
                );
                if shift_x > 0 {
                    for (pair, &sample) in row.as_chunks_mut().0.iter_mut().zip(&narrow) {
                        *pair = [sample; 2];
                    }
                }
            }
            let rows = rows.each_ref().map(Vec::as_slice);
            Extensions::best().run(
                #[inline(always)]
                || self.colour_space.convert(&format, rows, pixels, &pack),
            );
        }
    }

    /// The blocks in which the encoder's detector finds that a busy area gives way to a flat one.
    pub fn flatness_transitions(&self, detector: &Flatness) -> Vec<Rect> {
        // The cost kernels are made for the depths that the encoder has.
        let whole = self.picture.format;
        let depth = self.picture.format.luma_bit_depth.min(10);
        // They take whole blocks of 8x8, which a DSC picture need not have.
        let coded = PictureFormat {
            coded_width: whole.coded_width / 8 * 8,
            coded_height: whole.coded_height / 8 * 8,
            ..whole
        };
        let format = PictureFormat { luma_bit_depth: depth, ..coded };
        let kernels = CostKernels::best();
        let stride = coded.coded_width as usize + ROW_PADDING;
        // One row of blocks at a time stays in the cache.
        let mut bands =
            vec![vec![0; stride * (flatness::BLOCK as usize + 1)]; coded.chroma.components()];
        let is_rgb =
            self.colour_space.matrix_coeffs == Some(0) && coded.chroma == ChromaFormat::Yuv444;
        let mut found = Vec::new();
        for row in 0..coded.coded_height.div_ceil(flatness::BLOCK) as usize {
            let area = |component| {
                flatness::block(&format, 0, row).subsampled(coded.chroma.shifts_of(component))
            };
            for (component, band) in bands.iter_mut().enumerate() {
                let Rect { y, height, .. } = area(component);
                let own_depth = coded.bit_depth(component);
                for (line, y) in band.chunks_mut(stride).zip(y..y + height) {
                    let line = &mut line[..coded.plane_size(component).0];
                    self.picture.planes.read_row(component, 0, y as usize, line);
                    if own_depth != depth {
                        for it in line.iter_mut() {
                            *it = (u32::from(*it) << depth >> own_depth) as u16;
                        }
                    }
                }
            }
            if let ([green, blue, red], true) = (&mut bands[..], is_rgb) {
                to_ycocg([green, blue, red], depth.into());
            }
            let view = |component: usize, x, _| View { samples: &bands[component][x..], stride };
            let transitions = detector.transitions(&flatness::complexities(
                &kernels,
                &detector.measure,
                &format,
                row,
                view,
            ));
            let columns = (0..transitions.len()).filter(|&column| transitions[column]);
            found.extend(columns.map(|column| flatness::block(&format, column, row)));
        }
        found
    }

    /// About how much memory it holds.
    pub(crate) fn size_bytes(&self) -> usize {
        let motion = self.picture.motion.len() * self.picture.format.plane_size(0).1.div_ceil(16);
        let motion = motion
            * self.picture.motion.first().map_or(0, |it| it.stride() * size_of::<StoredMotion>());
        let extras = self.block_map().map_or(0, BlockMap::size_bytes)
            + self.stages().map_or(0, Stages::size_bytes);
        self.sample_bytes() + motion + extras
    }

    pub(super) fn sample_bytes(&self) -> usize {
        let format = self.picture.format;
        let rows = |component: usize| format.plane_size(component).1.next_multiple_of(8);
        match &self.picture.planes {
            Planes::Bytes(planes) => {
                planes.iter().enumerate().map(|(i, plane)| plane.stride() * rows(i)).sum()
            }
            Planes::Words(planes) => {
                planes.iter().enumerate().map(|(i, plane)| 2 * plane.stride() * rows(i)).sum()
            }
        }
    }
}
