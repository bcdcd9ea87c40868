//! Two pictures, brought to one size and bit depth.

use anyhow::{Result, ensure};
use nalyze_codec::{ChromaFormat, Frame, Rect, SourceFormat};

use super::metrics::Planes;
use crate::overlay::Samples;
use crate::video::rgb::rescale;

/// The visible samples of a picture.
pub struct Raster {
    size: [usize; 2],
    chroma: ChromaFormat,
    /// Each with its bit depth.
    planes: Vec<(Vec<u16>, u8)>,
    /// Whether they are red, green and blue. A raw file does not say.
    is_rgb: Option<bool>,
    pub(super) frame: Option<Frame>,
}

impl Raster {
    pub fn of_frame(frame: Frame) -> Self {
        let format = frame.format();
        let planes = (0..format.chroma.components())
            .map(|it| (frame.plane(it), format.bit_depth(it)))
            .collect();
        let size = [format.visible.width as usize, format.visible.height as usize];
        Self {
            size,
            chroma: format.chroma,
            planes,
            is_rgb: Some(frame.is_rgb()),
            frame: Some(frame),
        }
    }

    pub(super) fn of_video(
        format: &SourceFormat,
        mut samples: &[u16],
        is_rgb: Option<bool>,
    ) -> Self {
        let sizes = (0..format.chroma.components()).map(|component| format.plane_size(component));
        let planes = sizes.map(|(width, height)| {
            samples.split_off(..width * height).unwrap_or_default().to_vec()
        });
        let planes = planes.map(|plane| (plane, format.bit_depth)).collect();
        Self {
            size: [format.width as usize, format.height as usize],
            chroma: format.chroma,
            planes,
            is_rgb,
            frame: None,
        }
    }

    fn plane_size(&self, [width, height]: [usize; 2], component: usize) -> [usize; 2] {
        let (shift_x, shift_y) = self.chroma.shifts_of(component);
        [width.div_ceil(1 << shift_x), height.div_ceil(1 << shift_y)]
    }

    /// Crops it to `size`, and keeps the planes that have `depths`, raised to those.
    fn fit(&mut self, size: [usize; 2], depths: &[u8]) {
        self.planes.truncate(depths.len());
        for (component, &depth) in depths.iter().enumerate() {
            let ([stride, _], [width, height]) =
                [self.size, size].map(|it| self.plane_size(it, component)).into();
            let (samples, own_depth) = &mut self.planes[component];
            if self.size != size || *own_depth != depth {
                let raise = |&sample: &u16| match self.is_rgb {
                    Some(true) => rescale(sample, *own_depth, depth),
                    _ => sample << (depth - *own_depth),
                };
                let kept = samples.chunks(stride).take(height).flat_map(|row| &row[..width]);
                *samples = kept.map(raise).collect();
                *own_depth = depth;
            }
        }
        self.size = size;
    }
}

/// A picture and the one that it is held against. Of different chroma formats only the luma is
/// compared.
pub struct Pair(pub(super) Raster, Raster);

impl Pair {
    pub fn new(mut a: Raster, mut b: Raster) -> Result<Self> {
        // An encoder pads an odd size.
        let is_alike = |(a, b): (usize, usize)| a.div_ceil(2) == b.div_ceil(2);
        let [a_width, a_height] = a.size;
        let [b_width, b_height] = b.size;
        ensure!(
            a.size.into_iter().zip(b.size).all(is_alike),
            "the sizes differ: {a_width}x{a_height} and {b_width}x{b_height}"
        );
        ensure!(
            a.is_rgb.zip(b.is_rgb).is_none_or(|(a, b)| a == b),
            "one side is RGB, and the other is YCbCr"
        );
        (a.is_rgb, b.is_rgb) = (a.is_rgb.or(b.is_rgb), a.is_rgb.or(b.is_rgb));
        let common = a.planes.iter().zip(&b.planes).take(if a.chroma == b.chroma { 3 } else { 1 });
        let depths: Vec<u8> = common.map(|(a, b)| a.1.max(b.1)).collect();
        for it in [&mut a, &mut b] {
            it.fit([a_width.min(b_width), a_height.min(b_height)], &depths);
        }
        Ok(Self(a, b))
    }

    pub(super) fn is_rgb(&self) -> bool {
        self.0.is_rgb == Some(true)
    }

    pub(super) fn planes(&self) -> impl Iterator<Item = Planes<'_>> {
        self.0.planes.iter().zip(&self.1.planes).enumerate().map(|(component, (a, b))| {
            let [width, _] = self.0.plane_size(self.0.size, component);
            Planes { samples: [&a.0, &b.0], width, bit_depth: a.1 }
        })
    }

    /// Whether any plane differs in an area of visible luma samples.
    fn differs_in(&self, area: Rect) -> bool {
        self.planes().enumerate().any(|(component, planes)| {
            let Rect { x, y, width, height } = area.subsampled(self.0.chroma.shifts_of(component));
            let [a, b] = planes
                .samples
                .map(|plane| plane.chunks(planes.width).skip(y as usize).take(height as usize));
            a.zip(b).any(|(a, b)| {
                a.iter().zip(b).skip(x as usize).take(width as usize).any(|(a, b)| a != b)
            })
        })
    }

    /// The first prediction block in decoding order that differs, in coded luma samples. Where
    /// there is none, as in a video file, the first such block of 8x8.
    pub(super) fn first_differing_block(&self) -> Option<Rect> {
        let frame = self.0.frame.as_ref();
        let window = frame.map(|frame| frame.format().visible).unwrap_or_default();
        let differs = |block: &Rect| {
            let x = block.x.saturating_sub(window.x);
            let y = block.y.saturating_sub(window.y);
            let width = (block.x + block.width).saturating_sub(window.x) - x;
            self.differs_in(Rect {
                x,
                y,
                width,
                height: (block.y + block.height).saturating_sub(window.y) - y,
            })
        };
        let coded = frame
            .and_then(Frame::block_map)
            .into_iter()
            .flat_map(|map| map.blocks())
            .map(|block| block.area);
        let [right, bottom] = [window.x + self.0.size[0] as u32, window.y + self.0.size[1] as u32];
        let row = |y| (0..right).step_by(8).map(move |x| Rect { x, y, width: 8, height: 8 });
        coded.chain((0..bottom).step_by(8).flat_map(row)).find(differs)
    }

    /// The first less the second, laid over the coded area of the first if that is a decoded
    /// picture.
    pub fn difference(&self) -> Option<Samples> {
        let mut format = self.0.frame.as_ref()?.format();
        let of_plane = |(component, planes): (usize, Planes<'_>)| {
            let (stride, height) = format.plane_size(component);
            let window = format.visible.subsampled(format.chroma.shifts_of(component));
            let mut values = vec![0; stride * height];
            let [a, b] = planes.samples.map(|plane| plane.chunks(planes.width));
            for (row, (a, b)) in values.chunks_mut(stride).skip(window.y as usize).zip(a.zip(b)) {
                let differences = a.iter().zip(b).map(|(&a, &b)| i32::from(a) - i32::from(b));
                for (to, value) in row[window.x as usize..].iter_mut().zip(differences) {
                    *to = value;
                }
            }
            values
        };
        let planes = self.planes().enumerate().map(of_plane).collect();
        format.luma_bit_depth = self.0.planes.first()?.1;
        format.chroma_bit_depth = self.0.planes.last()?.1;
        Some(Samples::Difference { format, planes, is_rgb: self.is_rgb() })
    }
}
