//! Lays a chart out in pixels, for the template that draws it as SVG.

use std::ops::RangeInclusive;

use serde::Serialize;

use crate::chart::{Chart, Point, Role, thin_line, thin_marks};
use crate::wording::decimal;

/// The size of the area inside the axes.
const WIDTH_PX: f64 = 860.;
const HEIGHT_PX: f64 = 190.;

#[derive(Serialize)]
pub struct Figure {
    title: String,
    width: f64,
    height: f64,
    x: Axis,
    y: Axis,
    series: Vec<DrawnSeries>,
}

#[derive(Serialize)]
struct Axis {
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
struct Scale {
    values: RangeInclusive<f64>,
    pixels: [f64; 2],
}

impl Scale {
    fn position(&self, value: f64) -> String {
        let fraction = (value - self.values.start()) / (self.values.end() - self.values.start());
        decimal(self.pixels[0] + fraction * (self.pixels[1] - self.pixels[0]), 1)
    }

    /// With at most about `most` ticks.
    fn axis(&self, axis: &crate::chart::Axis, most: f64) -> Axis {
        let (_, values) =
            axis.ticks(self.values.clone(), (self.values.end() - self.values.start()) / most);
        let ticks = values.into_iter().map(|value| (self.position(value), decimal(value, 6)));
        Axis { label: axis.label.clone(), ticks: ticks.collect() }
    }
}

impl Figure {
    pub fn new(chart: &Chart) -> Self {
        let x = Scale { values: chart.x.range.clone(), pixels: [0., WIDTH_PX] };
        let y = Scale { values: chart.y.range.clone(), pixels: [HEIGHT_PX, 0.] };
        let position = |point: &Point| format!("{} {}", x.position(point[0]), y.position(point[1]));
        let series = chart.series.iter().map(|series| {
            let (path, sample) = if let Some(mark) = mark_path(series.role) {
                let marks = thin_marks(&series.points, &x.values, WIDTH_PX);
                (marks.iter().map(|point| format!("M{}{mark}", position(point))).collect(), mark)
            } else {
                let corners = thin_line(&series.points, &x.values, WIDTH_PX);
                let command = |index| if index == 0 { 'M' } else { 'L' };
                let path = corners
                    .iter()
                    .enumerate()
                    .map(|(i, point)| format!("{}{}", command(i), position(point)));
                (path.collect(), "m-11 0h22")
            };
            DrawnSeries { name: series.name.clone(), role: series.role, path, sample }
        });
        Self {
            title: chart.title.clone(),
            width: WIDTH_PX,
            height: HEIGHT_PX,
            x: x.axis(&chart.x, 14.),
            y: y.axis(&chart.y, 7.),
            series: series.collect(),
        }
    }
}

/// The mark around the current point, for a series that is no line.
fn mark_path(role: Role) -> Option<&'static str> {
    match role {
        Role::Fault => Some("m-4-4l8 8m0-8l-8 8"),
        Role::TimingFault | Role::Setting => Some("m-6 0a6 6 0 0 0 12 0a6 6 0 0 0-12 0"),
        Role::Fullness | Role::Share | Role::Limit => None,
    }
}
