//! The bars of one layer, and what is left of them where many share a column of the screen.

use std::ops::{Range, RangeInclusive};

use nalyze_codec::{LayerId, PictureId, PictureOrder, SliceType};

use super::pyramid::{Pyramid, Summary};
use super::thin::runs;

pub struct Lane {
    pub layer: LayerId,
    pub largest_bytes: u32,
    pub peak_bps: f32,
    pub qp: Option<RangeInclusive<i8>>,
    decoding: Row,
    output: Row,
}

#[derive(Clone, Copy)]
pub struct Bar {
    pub picture: PictureId,
    /// Its place along the lane. The pictures of an access unit share one.
    pub slot: u32,
    pub size_bytes: u32,
    pub slice_type: SliceType,
    /// That of its first slice.
    pub qp: Option<i8>,
    /// The bits of the layer's slices in the second that ends with it.
    pub rate_bps: f32,
}

/// A run of bars. Each pair is the lowest and the highest value.
#[derive(Clone, Copy)]
pub struct Column {
    pub slots: [u32; 2],
    pub largest: Bar,
    pub rate_bps: [f32; 2],
    pub qp: Option<[i8; 2]>,
}

impl Column {
    fn of(bars: &[Bar]) -> impl Fn(usize) -> Self {
        |index| {
            let bar = bars[index];
            Self {
                slots: [bar.slot; 2],
                largest: bar,
                rate_bps: [bar.rate_bps; 2],
                qp: bar.qp.map(|qp| [qp; 2]),
            }
        }
    }
}

impl Summary for Column {
    fn merge(self, other: Self) -> Self {
        fn widest<T: Copy + PartialOrd>(a: [T; 2], b: [T; 2]) -> [T; 2] {
            [if a[0] < b[0] { a[0] } else { b[0] }, if a[1] > b[1] { a[1] } else { b[1] }]
        }
        Self {
            slots: widest(self.slots, other.slots),
            largest: std::cmp::max_by_key(self.largest, other.largest, |bar| {
                (bar.size_bytes, bar.slot)
            }),
            rate_bps: widest(self.rate_bps, other.rate_bps),
            qp: self.qp.zip(other.qp).map(|(a, b)| widest(a, b)).or(self.qp).or(other.qp),
        }
    }
}

/// The bars in one order.
struct Row {
    bars: Vec<Bar>,
    columns: Pyramid<Column>,
}

impl From<Vec<Bar>> for Row {
    fn from(bars: Vec<Bar>) -> Self {
        let columns = Pyramid::new(bars.len(), Column::of(&bars));
        Self { bars, columns }
    }
}

impl Lane {
    pub(super) fn new(layer: LayerId, decoding: Vec<Bar>, output: Vec<Bar>) -> Self {
        let qps = decoding.iter().filter_map(|bar| bar.qp);
        Self {
            layer,
            largest_bytes: decoding.iter().map(|bar| bar.size_bytes).max().unwrap_or(0),
            peak_bps: decoding.iter().chain(&output).map(|bar| bar.rate_bps).fold(0., f32::max),
            qp: qps.clone().min().zip(qps.max()).map(|(least, most)| least..=most),
            decoding: decoding.into(),
            output: output.into(),
        }
    }

    /// By rising slot.
    pub fn bars(&self, order: PictureOrder) -> &[Bar] {
        &self.row(order).bars
    }

    fn row(&self, order: PictureOrder) -> &Row {
        if order == PictureOrder::Output { &self.output } else { &self.decoding }
    }

    /// A range of those bars, in columns of `width` slots.
    pub fn columns(&self, order: PictureOrder, range: Range<usize>, width: u32) -> Vec<Column> {
        let Row { bars, columns } = self.row(order);
        runs(bars, range, |bar| bar.slot / width)
            .map(|run| columns.summary(run, Column::of(bars)))
            .collect()
    }

    pub fn bar_near(&self, order: PictureOrder, slot: u32) -> Option<&Bar> {
        let bars = self.bars(order);
        let after = bars.partition_point(|bar| bar.slot < slot);
        bars.iter().skip(after.saturating_sub(1)).take(2).min_by_key(|bar| bar.slot.abs_diff(slot))
    }
}
