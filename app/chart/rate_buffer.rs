//! The rate buffer of a DSC slice.

use nalyze_codec::{RateBuffer, RatePoint};

use super::{Axis, Chart, Point, Role, Series};

impl Chart {
    /// A point for each group, where it ends. The limit is the lower of the size and what rate
    /// control allows.
    pub fn rate_buffer(slice: usize, buffer: &RateBuffer) -> Self {
        let line = |group: usize| (group + 1) as f64 / f64::from(buffer.groups_per_line);
        let points = |bits: &dyn Fn(&RatePoint) -> Option<i64>| -> Vec<Point> {
            let all = buffer.points.iter().enumerate();
            all.filter_map(|(group, point)| Some([line(group), bits(point)? as f64 / 1e3]))
                .collect()
        };
        let most = |point: &RatePoint| point.ceiling_bits.min(buffer.size_bits);
        let mut series = vec![
            Series::new("Fullness", Role::Fullness, points(&|it| Some(it.fullness_bits))),
            Series::new("Limit", Role::Limit, points(&|it| Some(most(it)))),
            Series::new(
                "Overflow",
                Role::Fault,
                points(&|it| Some(it.fullness_bits).filter(|&bits| bits > most(it))),
            ),
            Series::new(
                "Underflow",
                Role::Fault,
                points(&|it| Some(it.fullness_bits).filter(|&bits| bits < 0)),
            ),
        ];
        series.retain(|series| !series.points.is_empty());
        Self {
            title: format!("Rate buffer of slice {slice}"),
            layer: None,
            x: Axis::around(&series, 0, "Line of the slice", false),
            y: Axis::around(&series, 1, "kbit", false),
            units: Vec::new(),
            series,
        }
    }
}
