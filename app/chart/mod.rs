//! Buffer timelines as lines and marks: one source for the window's plots and the HTML report's.

mod axis;
mod bars;
mod hrd;
mod lane;
mod pyramid;
mod rate_buffer;
mod thin;

use std::io::{self, Write};

pub use axis::ChartAxis;
pub use bars::Bars;
pub use lane::{Bar, BarColumn, Lane};
use nalyze_codec::{AccessUnitId, LayerId};
use serde::Serialize;
pub use thin::{Curve, thin_line, thin_marks};

use crate::wording::decimal;

/// x, then y.
pub type Point = [f64; 2];

pub struct Chart {
    pub title: String,
    /// The layer, if the buffer belongs to one.
    pub layer: Option<LayerId>,
    pub x: ChartAxis,
    pub y: ChartAxis,
    pub series: Vec<Series>,
    /// Where each access unit is decoded, in decoding order.
    units: Vec<(AccessUnitId, Point)>,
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
    /// Every point, however many share a pixel. No text in it comes from a stream.
    pub fn write_csv(&self, output: &mut impl Write) -> io::Result<()> {
        writeln!(output, "Series,{},{}", self.x.label, self.y.label)?;
        for Series { name, points, .. } in &self.series {
            for &[x, y] in points.iter() {
                writeln!(output, "{name},{},{}", decimal(x, 9), decimal(y, 9))?;
            }
        }
        Ok(())
    }

    /// Where an access unit is decoded.
    pub fn position_of(&self, unit: AccessUnitId) -> Option<Point> {
        let index = self.units.binary_search_by_key(&unit, |&(unit, _)| unit).ok()?;
        let (_, point) = self.units[index];
        Some(point)
    }

    /// The access unit that is decoded nearest to `x`. In a broken stream, the times need not rise.
    pub fn unit_near(&self, x: f64) -> Option<(AccessUnitId, Point)> {
        let distance = |point: &Point| (point[0] - x).abs();
        self.units.iter().copied().min_by(|(_, a), (_, b)| distance(a).total_cmp(&distance(b)))
    }
}

impl Series {
    fn new(name: &str, role: Role, points: Vec<Point>) -> Self {
        Self { name: name.to_owned(), role, points: points.into() }
    }
}
