//! A bar for each picture, in a lane for each layer.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use anyhow::Result;
use nalyze_codec::{
    AccessUnitId, LayerId, PictureId, PictureOrder, Stream, TimelineOptions, TimingSource,
};

use super::{Bar, Lane};

/// Stands in where a stream tells nothing of its timing.
const DEFAULT_UNITS_PER_S: f64 = 25.;

pub struct Bars {
    pub lanes: Vec<Lane>,
    pub units_per_s: f64,
    /// Whether nothing in the stream gives `units_per_s`.
    pub is_rate_assumed: bool,
    /// For each access unit, its slot in output order.
    output_slots: Vec<Option<u32>>,
}

impl Bars {
    /// `outputs` are the pictures of each layer in output order. It reads a header for each
    /// picture.
    pub fn new(stream: &Stream, outputs: &[(LayerId, Vec<PictureId>)]) -> Result<Self> {
        let mut all = Vec::new();
        let mut by_layer: BTreeMap<LayerId, Vec<Bar>> = BTreeMap::new();
        for picture in stream.pictures() {
            let bar = Bar {
                picture: picture.id,
                slot: picture.access_unit.0,
                size_bytes: picture.size_bytes.try_into().unwrap_or(u32::MAX),
                slice_type: picture.slice_type,
                qp: stream.slice_qp(picture.id)?.and_then(|qp| qp.try_into().ok()),
                rate_bps: 0.,
            };
            all.push(bar);
            by_layer.entry(picture.layer).or_default().push(bar);
        }
        let output_slots = output_slots(&all, outputs);
        let signalled_rate = units_per_s(stream);
        let units_per_s = signalled_rate.unwrap_or(DEFAULT_UNITS_PER_S);

        let mut lanes = Vec::new();
        for (layer, order) in outputs {
            let Some(decoding) = by_layer.remove(layer) else { continue };
            let mut output = Vec::new();
            for id in order {
                let bar = all[id.index()];
                if let Some(slot) = output_slots[bar.slot as usize] {
                    output.push(Bar { slot, ..bar });
                }
            }
            let decoding = with_rates(decoding, units_per_s);
            let output = with_rates(output, units_per_s);
            lanes.push(Lane::new(*layer, decoding, output));
        }
        Ok(Self { lanes, units_per_s, is_rate_assumed: signalled_rate.is_none(), output_slots })
    }

    /// The length of the lanes. It is at least 1.
    pub fn slot_count(&self, order: PictureOrder) -> u32 {
        let last_bars = self.lanes.iter().filter_map(|lane| lane.bars(order).last());
        last_bars.map(|bar| bar.slot + 1).max().unwrap_or(1)
    }

    /// In output order there is none for an access unit of which nothing is output.
    pub fn slot(&self, order: PictureOrder, unit: AccessUnitId) -> Option<u32> {
        match order {
            PictureOrder::Output => *self.output_slots.get(unit.index())?,
            PictureOrder::Decoding => Some(unit.0),
        }
    }

    pub fn write_csv(&self, order: PictureOrder, output: &mut impl Write) -> io::Result<()> {
        writeln!(output, "layer,position,picture,slice_type,size_bytes,slice_qp,bit_rate_bps")?;
        for lane in &self.lanes {
            for Bar { picture, slot, size_bytes, slice_type, qp, rate_bps } in lane.bars(order) {
                let qp = qp.map(|qp| qp.to_string()).unwrap_or_default();
                write!(output, "{},{slot},{picture},", lane.layer)?;
                writeln!(output, "{slice_type:?},{size_bytes},{qp},{rate_bps:.0}")?;
            }
        }
        Ok(())
    }
}

/// For each access unit, its slot in output order.
///
/// The layer that outputs the most pictures sets the order. An access unit that only another layer
/// outputs follows the one before it in that layer.
fn output_slots(all: &[Bar], outputs: &[(LayerId, Vec<PictureId>)]) -> Vec<Option<u32>> {
    let mut orders: Vec<_> = outputs.iter().map(|(_, order)| order).collect();
    orders.sort_by_key(|order| Reverse(order.len()));

    // A rank is a place in the longest order, and the steps beyond that place.
    let unit_count = all.iter().map(|bar| bar.slot as usize + 1).max().unwrap_or(0);
    let mut ranks = vec![None; unit_count];
    for (number, order) in orders.into_iter().enumerate() {
        let mut previous = (0, 0);
        for id in order {
            let (place, steps) = previous;
            let next = if number == 0 { (place + 1, 0) } else { (place, steps + 1) };
            let unit = all[id.index()].slot as usize;
            previous = *ranks[unit].get_or_insert(next);
        }
    }

    let mut units: Vec<usize> = (0..unit_count).filter(|&unit| ranks[unit].is_some()).collect();
    units.sort_by_key(|&unit| ranks[unit]);
    let mut slots = vec![None; unit_count];
    for (unit, slot) in units.into_iter().zip(0..) {
        slots[unit] = Some(slot);
    }
    slots
}

/// From the median time between removals, which a splice or a restart of the clock does not upset.
fn units_per_s(stream: &Stream) -> Option<f64> {
    let timeline = stream.cpb_timeline(&TimelineOptions::default()).ok()?;
    if timeline.model.timing == TimingSource::Default {
        return None;
    }
    let mut intervals: Vec<f64> =
        timeline.rows.windows(2).map(|pair| pair[1].removal_s - pair[0].removal_s).collect();
    intervals.sort_by(f64::total_cmp);
    let median = *intervals.get(intervals.len() / 2)?;
    (median > 0.).then(|| 1. / median)
}

/// Sorts the bars by slot, and gives each the bit rate of the second that ends with it.
fn with_rates(mut bars: Vec<Bar>, units_per_s: f64) -> Vec<Bar> {
    bars.sort_by_key(|bar| bar.slot);
    let window = units_per_s.round().max(1.);
    let mut first = 0;
    let mut bytes = 0_u64;
    for last in 0..bars.len() {
        bytes += u64::from(bars[last].size_bytes);
        while f64::from(bars[last].slot - bars[first].slot) >= window {
            bytes -= u64::from(bars[first].size_bytes);
            first += 1;
        }
        bars[last].rate_bps = (8. * bytes as f64 * units_per_s / window) as f32;
    }
    bars
}

#[cfg(test)]
mod tests {
    use nalyze_codec::SliceType;

    use super::*;

    fn bars(slots: &[u32]) -> Vec<Bar> {
        let bar = |(&slot, id)| {
            let picture = PictureId(id);
            Bar { picture, slot, size_bytes: 100, slice_type: SliceType::P, qp: None, rate_bps: 0. }
        };
        slots.iter().zip(0..).map(bar).collect()
    }

    #[test]
    fn the_rate_is_that_of_the_last_second() {
        let rates: Vec<f32> =
            with_rates(bars(&[0, 1, 2, 5]), 2.).iter().map(|bar| bar.rate_bps).collect();
        assert_eq!(rates, [800., 1600., 1600., 800.]);
    }

    #[test]
    fn layers_of_different_rates_share_their_output_slots() {
        let order = |ids: &[u32]| ids.iter().copied().map(PictureId).collect();
        let outputs = [(LayerId(0), order(&[0, 5])), (LayerId(1), order(&[1, 3, 2]))];
        assert_eq!(
            output_slots(&bars(&[0, 0, 1, 2, 3, 4]), &outputs),
            [Some(0), Some(3), Some(2), None, Some(1)]
        );
    }
}
