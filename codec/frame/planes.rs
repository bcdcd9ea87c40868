//! The samples of a picture, which other threads may read while it is being made.

use crate::dsp::{Pool, ROW_PADDING, RowWriter, Sample, SharedRows};
use crate::picture::{PictureFormat, Rect};

/// A row holds a multiple of this many samples, before its padding.
const WIDTH_ALIGNMENT: usize = 32;
/// A plane has spare rows, as the deblocking kernel takes whole areas of eight.
const HEIGHT_ALIGNMENT: usize = 8;

/// The planes of a picture, in whichever sample type its decoder uses. A clone shares the memory.
#[derive(Clone)]
pub(crate) enum PicturePlanes {
    Bytes(Vec<SharedRows<u8>>),
    Words(Vec<SharedRows<u16>>),
}

/// Keeps the memory of dropped planes for the next ones.
#[derive(Default)]
pub(crate) struct PlanePools {
    bytes: Pool<u8>,
    words: Pool<u16>,
}

/// A sample type that [`PicturePlanes`] can hold.
pub(crate) trait StoredSample: Sample {
    fn pool(pools: &PlanePools) -> &Pool<Self>;
    fn wrap(planes: Vec<SharedRows<Self>>) -> PicturePlanes;
    /// `None` if the planes have the other type.
    fn unwrap(planes: &PicturePlanes) -> Option<&[SharedRows<Self>]>;
}

macro_rules! stored_sample {
    ($type:ty, $variant:ident, $pool:ident) => {
        impl StoredSample for $type {
            fn pool(pools: &PlanePools) -> &Pool<Self> {
                &pools.$pool
            }

            fn wrap(planes: Vec<SharedRows<Self>>) -> PicturePlanes {
                PicturePlanes::$variant(planes)
            }

            fn unwrap(planes: &PicturePlanes) -> Option<&[SharedRows<Self>]> {
                if let PicturePlanes::$variant(planes) = planes { Some(planes) } else { None }
            }
        }
    };
}

stored_sample!(u8, Bytes, bytes);
stored_sample!(u16, Words, words);

impl PlanePools {
    /// Planes with any values in them, and a writer for each.
    pub fn planes<S: StoredSample>(
        &self,
        format: &PictureFormat,
    ) -> (PicturePlanes, Vec<RowWriter<S>>) {
        let new_plane = |component| {
            let (width, height) = format.plane_size(component);
            let stride = width.next_multiple_of(WIDTH_ALIGNMENT) + ROW_PADDING;
            S::pool(self).plane(stride, height.next_multiple_of(HEIGHT_ALIGNMENT))
        };
        let (planes, writers) = (0..format.chroma.components()).map(new_plane).unzip();
        (S::wrap(planes), writers)
    }

    /// Makes planes from `fill_row`, which is given a component, a row number and the row to fill.
    pub fn draw<S: StoredSample>(
        &self,
        format: &PictureFormat,
        mut fill_row: impl FnMut(usize, usize, &mut [u16]),
    ) -> PicturePlanes {
        let (planes, writers) = self.planes::<S>(format);
        for (component, mut writer) in writers.into_iter().enumerate() {
            let (width, height) = format.plane_size(component);
            let depth = format.bit_depth(component).into();
            let mut values = vec![0; width];
            for y in 0..height {
                fill_row(component, y, &mut values);
                for (sample, &value) in writer.at(0, y).row(0, width).iter_mut().zip(&values) {
                    *sample = S::clipped(value.into(), depth);
                }
            }
        }
        planes
    }

    /// As [`Self::draw`], in the smallest sample type that holds the depth.
    pub fn draw_at_depth(
        &self,
        format: &PictureFormat,
        fill_row: impl FnMut(usize, usize, &mut [u16]),
    ) -> PicturePlanes {
        match format.max_bit_depth() {
            8 => self.draw::<u8>(format, fill_row),
            _ => self.draw::<u16>(format, fill_row),
        }
    }
}

/// Waits for row `y` of a plane, and gives its samples from column `x` on.
fn row_from<S>(plane: &SharedRows<S>, x: usize, y: usize) -> &[S] {
    &plane.wait(y + 1)[y * plane.stride() + x..]
}

fn widen<S: Sample>(samples: &[S], values: &mut [u16]) {
    for (value, &sample) in values.iter_mut().zip(samples) {
        *value = sample.into();
    }
}

impl PicturePlanes {
    /// Waits for row `y` of a plane, and copies it from column `x` on.
    pub fn read_row(&self, component: usize, x: usize, y: usize, values: &mut [u16]) {
        match self {
            Self::Bytes(planes) => widen(row_from(&planes[component], x, y), values),
            Self::Words(planes) => widen(row_from(&planes[component], x, y), values),
        }
    }

    /// Gives `sink` each row of an area of a plane as bytes: one a sample, or if `is_wide` two, the
    /// low one first.
    pub fn for_rows_as_bytes<E>(
        &self,
        component: usize,
        area: Rect,
        is_wide: bool,
        mut sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let x = area.x as usize;
        let width = area.width as usize;
        let rows = area.y as usize..(area.y + area.height) as usize;
        if let Self::Bytes(planes) = self
            && !is_wide
        {
            for y in rows {
                sink(&row_from(&planes[component], x, y)[..width])?;
            }
            return Ok(());
        }

        let mut values = vec![0; width];
        let mut bytes = vec![0; if is_wide { 2 * width } else { width }];
        for y in rows {
            self.read_row(component, x, y, &mut values);
            if is_wide {
                for (pair, value) in bytes.as_chunks_mut().0.iter_mut().zip(&values) {
                    *pair = value.to_le_bytes();
                }
            } else {
                for (byte, &value) in bytes.iter_mut().zip(&values) {
                    *byte = value as u8;
                }
            }
            sink(&bytes)?;
        }
        Ok(())
    }

    /// The memory of planes that were made for `format`.
    pub fn size_bytes(&self, format: &PictureFormat) -> usize {
        let plane_bytes = |component: usize| {
            let row_bytes = match self {
                Self::Bytes(planes) => planes[component].stride(),
                Self::Words(planes) => 2 * planes[component].stride(),
            };
            let (_, height) = format.plane_size(component);
            row_bytes * height.next_multiple_of(HEIGHT_ALIGNMENT)
        };
        (0..format.chroma.components()).map(plane_bytes).sum()
    }
}
