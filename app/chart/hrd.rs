//! The charts of an H.265 buffer test.

use nalyze_codec::{BufferModel, BufferNeed, CpbFault, CpbTimeline, DpbModel, DpbRow, DpbTimeline};

use super::{Chart, ChartAxis, Point, Role, Series};
use crate::wording;

impl Chart {
    /// The fullness of the coded picture buffer over time.
    pub fn cpb(timeline: &CpbTimeline) -> Self {
        let (prefix, unit_bits) = wording::prefix(timeline.model.cpb_size_bits as f64);
        let mut fullness = Vec::with_capacity(timeline.curve.len());
        for point in &timeline.curve {
            fullness.push([point.time_s, point.fullness_bits / unit_bits]);
        }
        let mut removals = Vec::with_capacity(timeline.rows.len());
        for row in &timeline.rows {
            let before_removal = row.cpb_bits_before_removal as f64 / unit_bits;
            removals.push((row.access_unit, [row.removal_s, before_removal]));
        }

        let end_s = fullness.last().map_or(0., |&[time_s, _]| time_s);
        let rows = timeline.rows.iter();
        let sizes = rows.map(|row| [row.initial_arrival_s, row.cpb_size_bits as f64 / unit_bits]);
        let limit_name = if timeline.model.assumed { "Assumed size" } else { "CPB size" };
        let mut series = vec![
            Series::new("Fullness", Role::Fullness, fullness),
            Series::new(limit_name, Role::Limit, steps(sizes, end_s)),
        ];
        series.extend(fault_series(timeline, unit_bits));

        Self {
            title: "Coded picture buffer".to_owned(),
            layer: None,
            x: ChartAxis::horizontal(&series, "Time (s)"),
            y: ChartAxis::vertical(&series, &format!("{prefix}bit")),
            units: removals,
            series,
        }
    }

    /// The pictures in the decoded picture buffer of a layer, by access unit.
    pub fn dpb(timeline: &DpbTimeline) -> Self {
        // A step is centred on its access unit.
        const HALF_STEP: f64 = 0.5;

        let rows = &timeline.rows;
        let x_of = |row: &DpbRow| f64::from(row.access_unit.0);
        let end = rows.last().map_or(0., x_of) + HALF_STEP;
        let line = |pictures: fn(&DpbRow) -> u32| {
            steps(rows.iter().map(|row| [x_of(row) - HALF_STEP, f64::from(pictures(row))]), end)
        };
        let fullness = |row: &DpbRow| [x_of(row), f64::from(row.fullness)];
        let overflows = rows.iter().filter(|row| row.fullness > row.capacity);
        let mut series = vec![
            Series::new("References", Role::Share, line(|row| row.references)),
            Series::new("Fullness", Role::Fullness, line(|row| row.fullness)),
            Series::new("DPB size", Role::Limit, line(|row| row.capacity)),
            Series::new("Overflow", Role::Fault, overflows.map(fullness).collect()),
        ];
        series.retain(|series| !series.points.is_empty());

        let model =
            if timeline.model == DpbModel::OutputTiming { "output timing" } else { "output order" };
        Self {
            title: format!("Decoded picture buffer of layer {}, by {model}", timeline.layer),
            layer: Some(timeline.layer),
            x: ChartAxis::horizontal(&series, "Access unit").in_whole_numbers(),
            y: ChartAxis::vertical(&series, "pictures").in_whole_numbers(),
            units: rows.iter().map(|row| (row.access_unit, fullness(row))).collect(),
            series,
        }
    }

    /// The smallest buffer at each variable rate, and where `model` stands against that.
    pub fn trade_off(curve: &[BufferNeed], model: &BufferModel) -> Self {
        // Far out, the curve is flat, and would squeeze its knee into a corner.
        const MAX_RATE_FACTOR: u64 = 3;

        // The curve starts at half the mean rate.
        let mean_rate = curve.first().map_or(0, |need| need.bit_rate_bps.saturating_mul(2));
        let highest_rate = mean_rate.max(model.bit_rate_bps).saturating_mul(MAX_RATE_FACTOR);
        let shown = curve.iter().filter(|need| need.bit_rate_bps <= highest_rate);

        let (rate_prefix, rate_unit) = wording::prefix(model.bit_rate_bps as f64);
        let (size_prefix, size_unit) = wording::prefix(model.cpb_size_bits as f64);
        let point = |rate: u64, size: u64| [rate as f64 / rate_unit, size as f64 / size_unit];
        let needs = shown.map(|need| point(need.bit_rate_bps, need.cpb_size_bits));
        let setting = point(model.bit_rate_bps, model.cpb_size_bits);
        let series = vec![
            Series::new("Least size", Role::Fullness, needs.collect()),
            Series::new("This buffer", Role::Setting, vec![setting]),
        ];
        Self {
            title: "Smallest buffer against rate".to_owned(),
            layer: None,
            x: ChartAxis::horizontal(&series, &format!("{rate_prefix}bit/s")),
            y: ChartAxis::vertical(&series, &format!("{size_prefix}bit")),
            units: Vec::new(),
            series,
        }
    }
}

/// A series of marks for each kind of fault, in the order in which the kinds first occur.
fn fault_series(timeline: &CpbTimeline, unit_bits: f64) -> Vec<Series> {
    let mut marks: Vec<(CpbFault, Vec<Point>)> = Vec::new();
    for violation in &timeline.violations {
        let point = [violation.time_s, violation.fullness_bits / unit_bits];
        match marks.iter_mut().find(|(fault, _)| *fault == violation.fault) {
            Some((_, points)) => points.push(point),
            None => marks.push((violation.fault, vec![point])),
        }
    }

    let mut series = Vec::new();
    for (fault, points) in marks {
        let role = match fault {
            CpbFault::Underflow | CpbFault::Overflow => Role::Fault,
            _ => Role::TimingFault,
        };
        series.push(Series::new(&wording::capitalized(fault), role, points));
    }
    series
}

/// The line that keeps each value until the next, and the last until `end`.
fn steps(values: impl Iterator<Item = Point>, end: f64) -> Vec<Point> {
    let mut line: Vec<Point> = Vec::new();
    for [x, y] in values {
        match line.last() {
            None => line.push([x, y]),
            Some(&[_, previous]) if previous != y => line.extend([[x, previous], [x, y]]),
            Some(_) => {}
        }
    }
    if let Some(&[x, y]) = line.last() {
        line.push([end.max(x), y]);
    }
    line
}
