//! The bars of one layer, and what is left of them where many share a column of the screen.

use std::ops::{Range, RangeInclusive};

use nalyze_codec::{LayerId, PictureId, PictureOrder, SliceType};

use super::pyramid::{Pyramid, RunSummary};
use super::thin::runs;

pub struct Lane {
    pub layer: LayerId,
    pub largest_bytes: u32,
    pub peak_bps: f32,
    pub qp: Option<RangeInclusive<i8>>,
    decoding: BarRow,
    output: BarRow,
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
pub struct BarColumn {
    pub slots: [u32; 2],
    pub largest: Bar,
    pub rate_bps: [f32; 2],
    pub qp: Option<[i8; 2]>,
}

impl BarColumn {
    /// Gives the column of one bar, by its index.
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

impl RunSummary for BarColumn {
    fn merge(self, other: Self) -> Self {
        let by_size = |bar: &Bar| (bar.size_bytes, bar.slot);
        let qp = match (self.qp, other.qp) {
            (Some(own), Some(others)) => Some(union(own, others)),
            (own, others) => own.or(others),
        };
        Self {
            slots: union(self.slots, other.slots),
            largest: std::cmp::max_by_key(self.largest, other.largest, by_size),
            rate_bps: union(self.rate_bps, other.rate_bps),
            qp,
        }
    }
}

/// The lowest and the highest value of two such pairs.
fn union<T: Copy + PartialOrd>([low, high]: [T; 2], [other_low, other_high]: [T; 2]) -> [T; 2] {
    let lowest = if low < other_low { low } else { other_low };
    let highest = if high > other_high { high } else { other_high };
    [lowest, highest]
}

/// The bars in one order.
struct BarRow {
    bars: Vec<Bar>,
    columns: Pyramid<BarColumn>,
}

impl From<Vec<Bar>> for BarRow {
    fn from(bars: Vec<Bar>) -> Self {
        let columns = Pyramid::new(bars.len(), BarColumn::of(&bars));
        Self { bars, columns }
    }
}

impl Lane {
    pub(super) fn new(layer: LayerId, decoding: Vec<Bar>, output: Vec<Bar>) -> Self {
        let lowest_qp = decoding.iter().filter_map(|bar| bar.qp).min();
        let highest_qp = decoding.iter().filter_map(|bar| bar.qp).max();
        Self {
            layer,
            largest_bytes: decoding.iter().map(|bar| bar.size_bytes).max().unwrap_or(0),
            peak_bps: decoding.iter().chain(&output).map(|bar| bar.rate_bps).fold(0., f32::max),
            qp: lowest_qp.zip(highest_qp).map(|(lowest, highest)| lowest..=highest),
            decoding: decoding.into(),
            output: output.into(),
        }
    }

    /// By rising slot.
    pub fn bars(&self, order: PictureOrder) -> &[Bar] {
        &self.row(order).bars
    }

    fn row(&self, order: PictureOrder) -> &BarRow {
        if order == PictureOrder::Output { &self.output } else { &self.decoding }
    }

    /// A range of those bars, in columns of `width` slots.
    pub fn columns(&self, order: PictureOrder, range: Range<usize>, width: u32) -> Vec<BarColumn> {
        let BarRow { bars, columns } = self.row(order);
        runs(bars, range, |bar| bar.slot / width)
            .map(|run| columns.summary(run, BarColumn::of(bars)))
            .collect()
    }

    /// The bar at a slot, or else the nearer of its neighbours.
    pub fn bar_near(&self, order: PictureOrder, slot: u32) -> Option<&Bar> {
        let bars = self.bars(order);
        let after = bars.partition_point(|bar| bar.slot < slot);
        let neighbours = bars.iter().skip(after.saturating_sub(1)).take(2);
        neighbours.min_by_key(|bar| bar.slot.abs_diff(slot))
    }
}
