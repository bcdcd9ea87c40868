//! The samples and the motion of a picture, which other threads may read while it is being made.

use super::motion::StoredMotion;
use crate::dsp::{Pool, ROW_PADDING, RowWriter, Rows, Sample};
use crate::picture::PictureFormat;

/// The planes of a picture, in whichever sample type its sequence uses.
#[derive(Clone)]
pub(crate) enum Planes {
    Bytes(Vec<Rows<u8>>),
    Words(Vec<Rows<u16>>),
}

/// What later pictures need of a picture. A clone shares the memory.
#[derive(Clone)]
pub(crate) struct StoredPicture {
    pub format: PictureFormat,
    pub planes: Planes,
    /// A value for each 16x16 block. Separate colour planes have a field each; a picture without
    /// motion has none.
    pub motion: Vec<Rows<StoredMotion>>,
}

#[derive(Default)]
pub(crate) struct Pools {
    bytes: Pool<u8>,
    words: Pool<u16>,
    motion: Pool<StoredMotion>,
}

/// A sample type that [`Planes`] can hold.
pub(crate) trait StoredSample: Sample {
    fn pool(pools: &Pools) -> &Pool<Self>;
    fn wrap(planes: Vec<Rows<Self>>) -> Planes;
    fn unwrap(planes: &Planes) -> Option<&[Rows<Self>]>;
}

macro_rules! stored_sample {
    ($type:ty, $variant:ident, $pool:ident) => {
        impl StoredSample for $type {
            fn pool(pools: &Pools) -> &Pool<Self> {
                &pools.$pool
            }

            fn wrap(planes: Vec<Rows<Self>>) -> Planes {
                Planes::$variant(planes)
            }

            fn unwrap(planes: &Planes) -> Option<&[Rows<Self>]> {
                if let Planes::$variant(planes) = planes { Some(planes) } else { None }
            }
        }
    };
}

stored_sample!(u8, Bytes, bytes);
stored_sample!(u16, Words, words);

impl Pools {
    /// Planes with any values in them. They have spare rows, as the deblocking kernel takes whole
    /// areas of eight.
    pub fn planes<S: StoredSample>(&self, format: &PictureFormat) -> (Planes, Vec<RowWriter<S>>) {
        let (planes, writers) = (0..format.chroma.components())
            .map(|component| format.plane_size(component))
            .map(|(width, height)| {
                S::pool(self)
                    .plane(width.next_multiple_of(32) + ROW_PADDING, height.next_multiple_of(8))
            })
            .unzip();
        (S::wrap(planes), writers)
    }

    pub fn motion(&self, format: &PictureFormat) -> (Rows<StoredMotion>, RowWriter<StoredMotion>) {
        self.motion.plane(
            format.coded_width.div_ceil(16) as usize,
            format.coded_height.div_ceil(16) as usize,
        )
    }

    /// Makes planes from `row`, which is given a component, a row number and the row to fill.
    pub fn draw<S: StoredSample>(
        &self,
        format: &PictureFormat,
        mut row: impl FnMut(usize, usize, &mut [u16]),
    ) -> Planes {
        let (planes, writers) = self.planes::<S>(format);
        for (component, mut writer) in writers.into_iter().enumerate() {
            let (width, height) = format.plane_size(component);
            let mut values = vec![0; width];
            for y in 0..height {
                row(component, y, &mut values);
                let depth = format.bit_depth(component).into();
                for (to, &it) in writer.at(0, y).row(0, width).iter_mut().zip(&values) {
                    *to = S::clipped(it.into(), depth);
                }
            }
        }
        planes
    }
}

impl Planes {
    /// Waits for row `y` of a plane, and copies it from column `x` on.
    pub fn read_row(&self, component: usize, x: usize, y: usize, values: &mut [u16]) {
        fn read<S: Sample>(plane: &Rows<S>, x: usize, y: usize, values: &mut [u16]) {
            for (to, &it) in values.iter_mut().zip(&plane.wait(y + 1)[y * plane.stride() + x..]) {
                *to = it.into();
            }
        }
        match self {
            Self::Bytes(planes) => read(&planes[component], x, y, values),
            Self::Words(planes) => read(&planes[component], x, y, values),
        }
    }

    /// Gives `sink` each row of an area of a plane as bytes: one a sample, or if `wide` two, the
    /// low one first.
    pub fn for_rows_as_bytes<E>(
        &self,
        component: usize,
        area: crate::picture::Rect,
        wide: bool,
        mut sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let x = area.x as usize;
        let width = area.width as usize;
        let mut rows = (area.y..area.y + area.height).map(|y| y as usize);
        if let (Self::Bytes(planes), false) = (self, wide) {
            let plane = &planes[component];
            return rows
                .try_for_each(|y| sink(&plane.wait(y + 1)[y * plane.stride() + x..][..width]));
        }
        let mut values = vec![0; width];
        let mut bytes = vec![0; width << u32::from(wide)];
        rows.try_for_each(|y| {
            self.read_row(component, x, y, &mut values);
            if wide {
                for (to, value) in bytes.as_chunks_mut().0.iter_mut().zip(&values) {
                    *to = value.to_le_bytes();
                }
            } else {
                for (to, &value) in bytes.iter_mut().zip(&values) {
                    *to = value as u8;
                }
            }
            sink(&bytes)
        })
    }
}
