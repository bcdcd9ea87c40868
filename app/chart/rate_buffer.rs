//! The rate buffer of a DSC slice.

use nalyze_codec::RateBuffer;

use super::{Chart, ChartAxis, Role, Series};

impl Chart {
    /// A point for each group, where it ends. The limit is the lower of the size and what rate
    /// control allows.
    pub fn rate_buffer(slice: usize, buffer: &RateBuffer) -> Self {
        let mut fullness = Vec::new();
        let mut limit = Vec::new();
        let mut overflows = Vec::new();
        let mut underflows = Vec::new();
        for (group, state) in buffer.points.iter().enumerate() {
            let line = (group + 1) as f64 / f64::from(buffer.groups_per_line);
            let point = |bits: i64| [line, bits as f64 / 1e3];
            let limit_bits = state.ceiling_bits.min(buffer.size_bits);
            fullness.push(point(state.fullness_bits));
            limit.push(point(limit_bits));
            if state.fullness_bits > limit_bits {
                overflows.push(point(state.fullness_bits));
            }
            if state.fullness_bits < 0 {
                underflows.push(point(state.fullness_bits));
            }
        }

        let mut series = vec![
            Series::new("Fullness", Role::Fullness, fullness),
            Series::new("Limit", Role::Limit, limit),
            Series::new("Overflow", Role::Fault, overflows),
            Series::new("Underflow", Role::Fault, underflows),
        ];
        series.retain(|series| !series.points.is_empty());
        Self {
            title: format!("Rate buffer of slice {slice}"),
            layer: None,
            x: ChartAxis::horizontal(&series, "Line of the slice"),
            y: ChartAxis::vertical(&series, "kbit"),
            units: Vec::new(),
            series,
        }
    }
}
