//! Lays a chart out in pixels, for the template that draws it as SVG.

use std::ops::RangeInclusive;

use serde::Serialize;

use crate::chart::{Chart, ChartAxis, Point, Role, Series, thin_line, thin_marks};
use crate::wording::decimal;

/// The size of the area inside the axes.
const WIDTH_PX: f64 = 860.;
const HEIGHT_PX: f64 = 190.;

/// About the most ticks that have room on each axis.
const MAX_X_TICKS: f64 = 14.;
const MAX_Y_TICKS: f64 = 7.;

/// SVG path data, around the current point.
const CROSS: &str = "m-4-4l8 8m0-8l-8 8";
const RING: &str = "m-6 0a6 6 0 0 0 12 0a6 6 0 0 0-12 0";
const DASH: &str = "m-11 0h22";

#[derive(Serialize)]
pub struct Figure {
    title: String,
    width: f64,
    height: f64,
    x: DrawnAxis,
    y: DrawnAxis,
    series: Vec<DrawnSeries>,
}

#[derive(Serialize)]
struct DrawnAxis {
    label: String,
    /// Positions, with their labels.
    ticks: Vec<(String, String)>,
}

#[derive(Serialize)]
struct DrawnSeries {
    name: String,
    role: Role,
    /// SVG path data.
    path: String,
    /// The same for the legend, around the current point.
    sample: &'static str,
}

/// Maps values onto pixels.
struct PixelScale {
    values: RangeInclusive<f64>,
    /// Where the first and the last value lie.
    start_px: f64,
    end_px: f64,
}

impl PixelScale {
    fn span(&self) -> f64 {
        self.values.end() - self.values.start()
    }

    fn position(&self, value: f64) -> String {
        let fraction = (value - self.values.start()) / self.span();
        decimal(self.start_px + fraction * (self.end_px - self.start_px), 1)
    }

    fn axis(&self, axis: &ChartAxis, max_ticks: f64) -> DrawnAxis {
        let (_, values) = axis.ticks(self.values.clone(), self.span() / max_ticks);
        let ticks = values.into_iter().map(|value| (self.position(value), decimal(value, 6)));
        DrawnAxis { label: axis.label.clone(), ticks: ticks.collect() }
    }
}

impl Figure {
    pub fn new(chart: &Chart) -> Self {
        let x = PixelScale { values: chart.x.range.clone(), start_px: 0., end_px: WIDTH_PX };
        let y = PixelScale { values: chart.y.range.clone(), start_px: HEIGHT_PX, end_px: 0. };
        Self {
            title: chart.title.clone(),
            width: WIDTH_PX,
            height: HEIGHT_PX,
            x: x.axis(&chart.x, MAX_X_TICKS),
            y: y.axis(&chart.y, MAX_Y_TICKS),
            series: chart.series.iter().map(|series| DrawnSeries::new(series, &x, &y)).collect(),
        }
    }
}

impl DrawnSeries {
    fn new(series: &Series, x: &PixelScale, y: &PixelScale) -> Self {
        let position = |point: Point| format!("{} {}", x.position(point[0]), y.position(point[1]));
        let mark = mark_path(series.role);
        let mut path = String::new();
        if let Some(mark) = mark {
            for point in thin_marks(&series.points, &x.values, WIDTH_PX) {
                path += &format!("M{}{mark}", position(point));
            }
        } else {
            for point in thin_line(&series.points, &x.values, WIDTH_PX) {
                let command = if path.is_empty() { 'M' } else { 'L' };
                path += &format!("{command}{}", position(point));
            }
        }
        Self { name: series.name.clone(), role: series.role, path, sample: mark.unwrap_or(DASH) }
    }
}

/// The mark around the current point, for a series that is no line.
fn mark_path(role: Role) -> Option<&'static str> {
    match role {
        Role::Fault => Some(CROSS),
        Role::TimingFault | Role::Setting => Some(RING),
        Role::Fullness | Role::Share | Role::Limit => None,
    }
}
