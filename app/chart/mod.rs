//! Buffer timelines as lines and marks: one source for the window's plots and the HTML report's.

mod bars;
mod lane;
mod pyramid;
mod rate_buffer;
mod thin;

use std::io::{self, Write};
use std::ops::RangeInclusive;

pub use bars::Bars;
pub use lane::{Bar, Column, Lane};
use nalyze_codec::{
    AccessUnitId, BufferModel, BufferNeed, CpbFault, CpbTimeline, DpbModel, DpbRow, DpbTimeline,
    LayerId,
};
use serde::Serialize;
pub use thin::{Curve, thin_line, thin_marks};

use crate::wording;

/// x, then y.
pub type Point = [f64; 2];

pub struct Chart {
    pub title: String,
    /// The layer, if the buffer belongs to one.
    pub layer: Option<LayerId>,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    /// Where each access unit is decoded, in decoding order.
    units: Vec<(AccessUnitId, Point)>,
}

pub struct Axis {
    pub label: String,
    /// Holds every point, with a margin. It is never empty.
    pub range: RangeInclusive<f64>,
    /// Whether only whole numbers mean anything on it.
    pub is_whole: bool,
}

pub struct Series {
    pub name: String,
    pub role: Role,
    pub points: Curve,
}

/// What a series shows, which decides how it is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    Fullness,
    /// A part of the fullness.
    Share,
    Limit,
    /// Crosses where the buffer is too full or too empty.
    Fault,
    /// Rings where the signalled times contradict each other.
    TimingFault,
    /// A dot for the values in force.
    Setting,
}

impl Chart {
    pub fn cpb(timeline: &CpbTimeline) -> Self {
        let (prefix, factor) = wording::prefix(timeline.model.cpb_size_bits as f64);
        let curve: Vec<Point> =
            timeline.curve.iter().map(|it| [it.time_s, it.fullness_bits / factor]).collect();
        let sizes = timeline
            .rows
            .iter()
            .map(|row| [row.initial_arrival_s, row.cpb_size_bits as f64 / factor]);
        let limit = steps(sizes, curve.last().map_or(0., |point| point[0]));
        let limit_name = if timeline.model.assumed { "Assumed size" } else { "CPB size" };
        let mut series = vec![
            Series::new("Fullness", Role::Fullness, curve),
            Series::new(limit_name, Role::Limit, limit),
        ];
        let mut marks: Vec<(CpbFault, Vec<Point>)> = Vec::new();
        for violation in &timeline.violations {
            let point = [violation.time_s, violation.fullness_bits / factor];
            match marks.iter_mut().find(|(fault, _)| *fault == violation.fault) {
                Some((_, points)) => points.push(point),
                None => marks.push((violation.fault, vec![point])),
            }
        }
        for (fault, points) in marks {
            let is_of_fullness = matches!(fault, CpbFault::Underflow | CpbFault::Overflow);
            let role = if is_of_fullness { Role::Fault } else { Role::TimingFault };
            series.push(Series::new(&wording::capitalized(fault), role, points));
        }
        let removals = timeline.rows.iter();
        Self {
            title: "Coded picture buffer".to_owned(),
            layer: None,
            x: Axis::around(&series, 0, "Time (s)", false),
            y: Axis::around(&series, 1, &format!("{prefix}bit"), false),
            units: removals
                .map(|it| {
                    (it.access_unit, [it.removal_s, it.cpb_bits_before_removal as f64 / factor])
                })
                .collect(),
            series,
        }
    }

    pub fn dpb(timeline: &DpbTimeline) -> Self {
        let point =
            |row: &DpbRow, pictures: u32| [f64::from(row.access_unit.0), f64::from(pictures)];
        let rows = &timeline.rows;
        // A step is centred on its access unit.
        let end = rows.last().map_or(0., |row| f64::from(row.access_unit.0)) + 0.5;
        let line = |value: fn(&DpbRow) -> u32| {
            steps(rows.iter().map(|row| point(row, value(row))).map(|[x, y]| [x - 0.5, y]), end)
        };
        let overflows = rows
            .iter()
            .filter(|row| row.fullness > row.capacity)
            .map(|row| point(row, row.fullness));
        let mut series = vec![
            Series::new("References", Role::Share, line(|row| row.references)),
            Series::new("Fullness", Role::Fullness, line(|row| row.fullness)),
            Series::new("DPB size", Role::Limit, line(|row| row.capacity)),
            Series::new("Overflow", Role::Fault, overflows.collect()),
        ];
        series.retain(|series| !series.points.is_empty());
        let model =
            if timeline.model == DpbModel::OutputTiming { "output timing" } else { "output order" };
        Self {
            title: format!("Decoded picture buffer of layer {}, by {model}", timeline.layer),
            layer: Some(timeline.layer),
            x: Axis::around(&series, 0, "Access unit", true),
            y: Axis::around(&series, 1, "pictures", true),
            units: rows.iter().map(|row| (row.access_unit, point(row, row.fullness))).collect(),
            series,
        }
    }

    /// The smallest buffer at each variable rate, and where `model` stands against that.
    pub fn trade_off(curve: &[BufferNeed], model: &BufferModel) -> Self {
        // Far out, the curve is flat, and would squeeze its knee into a corner.
        const MAX_RATE_FACTOR: u64 = 3;
        let (rate_prefix, per_rate) = wording::prefix(model.bit_rate_bps as f64);
        let (size_prefix, per_size) = wording::prefix(model.cpb_size_bits as f64);
        let point = |rate: u64, size: u64| [rate as f64 / per_rate, size as f64 / per_size];
        let mean_rate = curve.first().map_or(0, |need| need.bit_rate_bps.saturating_mul(2));
        let highest = mean_rate.max(model.bit_rate_bps).saturating_mul(MAX_RATE_FACTOR);
        let near = curve.iter().filter(|need| need.bit_rate_bps <= highest);
        let series = vec![
            Series::new(
                "Least size",
                Role::Fullness,
                near.map(|it| point(it.bit_rate_bps, it.cpb_size_bits)).collect(),
            ),
            Series::new(
                "This buffer",
                Role::Setting,
                vec![point(model.bit_rate_bps, model.cpb_size_bits)],
            ),
        ];
        Self {
            title: "Smallest buffer against rate".to_owned(),
            layer: None,
            x: Axis::around(&series, 0, &format!("{rate_prefix}bit/s"), false),
            y: Axis::around(&series, 1, &format!("{size_prefix}bit"), false),
            units: Vec::new(),
            series,
        }
    }

    /// Every point, however many share a pixel. No text in it comes from a stream.
    pub fn write_csv(&self, output: &mut impl Write) -> io::Result<()> {
        writeln!(output, "Series,{},{}", self.x.label, self.y.label)?;
        for series in &self.series {
            for &[x, y] in series.points.iter() {
                writeln!(
                    output,
                    "{},{},{}",
                    series.name,
                    wording::decimal(x, 9),
                    wording::decimal(y, 9)
                )?;
            }
        }
        Ok(())
    }

    pub fn position_of(&self, unit: AccessUnitId) -> Option<Point> {
        self.units
            .binary_search_by_key(&unit, |&(unit, _)| unit)
            .ok()
            .map(|index| self.units[index].1)
    }

    /// The access unit that is decoded nearest to `x`. In a broken stream, the times need not rise.
    pub fn unit_near(&self, x: f64) -> Option<(AccessUnitId, Point)> {
        self.units
            .iter()
            .copied()
            .min_by(|(_, a), (_, b)| (a[0] - x).abs().total_cmp(&(b[0] - x).abs()))
    }
}

impl Series {
    fn new(name: &str, role: Role, points: Vec<Point>) -> Self {
        Self { name: name.to_owned(), role, points: points.into() }
    }
}

impl Axis {
    /// The round values within `shown`, and their distance: 1, 2 or 5 times a power of ten, and
    /// `least_step` or more.
    pub fn ticks(&self, shown: RangeInclusive<f64>, least_step: f64) -> (f64, Vec<f64>) {
        const MAX_TICKS: u32 = 200;
        let least = least_step.max(if self.is_whole { 1. } else { f64::EPSILON });
        let power = 10_f64.powf(least.log10().floor());
        let step = [1., 2., 5.]
            .into_iter()
            .map(|it| it * power)
            .find(|&step| step >= least)
            .unwrap_or(10. * power);
        let values = (0..MAX_TICKS).map(|i| ((shown.start() / step).ceil() + f64::from(i)) * step);
        (step, values.take_while(|value| value <= shown.end()).collect())
    }

    /// The axis for one coordinate of the points. It takes in zero.
    fn around(series: &[Series], coordinate: usize, label: &str, is_whole: bool) -> Self {
        let values =
            series.iter().flat_map(|series| series.points.iter()).map(|point| point[coordinate]);
        let (least, most) =
            values.fold((0_f64, 0_f64), |(least, most), value| (least.min(value), most.max(value)));
        let margin = if most > least { (most - least) * [0.01, 0.08][coordinate] } else { 1. };
        Self { label: label.to_owned(), range: least - margin..=most + margin, is_whole }
    }
}

/// The line that holds each value until the next, and the last until `end`.
fn steps(values: impl Iterator<Item = Point>, end: f64) -> Vec<Point> {
    let mut line: Vec<Point> = Vec::new();
    for [x, y] in values {
        match line.last() {
            None => line.push([x, y]),
            Some(&[_, held]) if held != y => line.extend([[x, held], [x, y]]),
            Some(_) => {}
        }
    }
    line.extend(line.last().map(|&[x, held]| [end.max(x), held]));
    line
}
