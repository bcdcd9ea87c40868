//! Chooses the flat group of each supergroup. A signal lowers the QP from the group after its own.

use super::config::FlatnessDetector;
use crate::dsc::format::{DscFormat, GROUP_PIXELS, MAX_COMPONENTS, Pixel};
use crate::dsc::group::{FlatGroup, SUPERGROUP_SIZE};
use crate::dsc::model::SliceModel;
use crate::dsc::model::rate::SOMEWHAT_FLAT_QP_DELTA;
use crate::picture::FlatnessType;
use crate::search::flatness::Flatness;

/// The span of samples, or the complexity, up to which an area is very flat, in 8-bit steps.
const VERY_FLAT: u32 = 2;

/// A detector, at work on one line of the source.
pub(super) enum LineFlatness<'a> {
    Off,
    MinMax(&'a [Pixel]),
    /// For each group, how flat the area is that begins in it.
    Complexity(Vec<Option<FlatnessType>>),
}

impl<'a> LineFlatness<'a> {
    pub fn new(detector: FlatnessDetector, format: &DscFormat, line: &'a [Pixel]) -> Self {
        match detector {
            FlatnessDetector::Off => Self::Off,
            FlatnessDetector::MinMax => Self::MinMax(line),
            FlatnessDetector::Complexity(thresholds) => {
                Self::Complexity(transitions(&thresholds, format, line))
            }
        }
    }

    /// The flat group of the supergroup that begins after the model's next group. It looks no
    /// further than the line.
    pub fn next_flat_group(&self, model: &SliceModel) -> Option<FlatGroup> {
        // One group on is the start of the supergroup, and one more the first whose QP can drop.
        let first_lowered = model.x / GROUP_PIXELS + 2;
        let mut was_flat = model.flat_group.is_some();
        for position in 0..SUPERGROUP_SIZE {
            let group = first_lowered + position;
            let start_of_flat_area = match self {
                Self::Off => None,
                Self::MinMax(line) => {
                    let flatness = min_max_flatness(model, line, GROUP_PIXELS * group);
                    let start = if was_flat { None } else { flatness };
                    was_flat = flatness.is_some();
                    start
                }
                Self::Complexity(found) => found.get(group).copied().flatten(),
            };
            if let Some(kind) = start_of_flat_area {
                return Some(FlatGroup { position: position as u8, kind });
            }
        }
        None
    }
}

/// How flat the group at `x` is with the pixel before it, or else with the group after it.
fn min_max_flatness(model: &SliceModel, line: &[Pixel], x: usize) -> Option<FlatnessType> {
    let format = model.format;
    let very_flat_span = VERY_FLAT << (format.depth - 8);
    let lowered_q_levels = format.q_levels(model.rate.qp.saturating_sub(SOMEWHAT_FLAT_QP_DELTA));

    let flatness_of = |start: usize, length: usize| {
        let pixels = line.get(start..line.len().min(start + length))?;
        if pixels.len() < 2 {
            return None;
        }
        let spans: [u32; MAX_COMPONENTS] = std::array::from_fn(|component| {
            let samples = pixels.iter().map(|pixel| u32::from(pixel[component]));
            samples.clone().max().unwrap_or(0) - samples.min().unwrap_or(0)
        });
        if spans.iter().all(|&span| span <= very_flat_span) {
            return Some(FlatnessType::Very);
        }
        // It is somewhat flat if it lies within one step of the lowered QP.
        let is_within_step = |(span, q_level): (u32, u8)| span <= very_flat_span.max(1 << q_level);
        let is_flat = spans.into_iter().zip(lowered_q_levels).all(is_within_step);
        is_flat.then_some(FlatnessType::Somewhat)
    };
    flatness_of(x - 1, GROUP_PIXELS + 1).or_else(|| flatness_of(x, 2 * GROUP_PIXELS))
}

/// For each group but the last: if the complexity falls in it, how flat the next one is.
fn transitions(
    thresholds: &Flatness,
    format: &DscFormat,
    line: &[Pixel],
) -> Vec<Option<FlatnessType>> {
    let complexities: Vec<u32> = (0..format.groups_per_line())
        .map(|group| complexity(format, line, GROUP_PIXELS * group))
        .collect();
    let mut found = Vec::with_capacity(complexities.len());
    for (falls, &next) in thresholds.transitions(&complexities).into_iter().zip(&complexities[1..])
    {
        let kind = if next <= VERY_FLAT { FlatnessType::Very } else { FlatnessType::Somewhat };
        found.push(falls.then_some(kind));
    }
    found
}

/// The sum of the absolute Hadamard coefficients, except the mean, of the group at `x` and the
/// pixel before it. It is per pixel, in 8-bit steps, and has chroma at half weight.
fn complexity(format: &DscFormat, line: &[Pixel], x: usize) -> u32 {
    const LUMA_WEIGHT: u32 = 2;
    let block = [0, 1, 2, 3].map(|i| line[(x + i).saturating_sub(1).min(line.len() - 1)]);
    let mut total = 0;
    for component in 0..format.components {
        let [a, b, c, d] = block.map(|pixel| i32::from(pixel[component]));
        let sum = (a + b).abs_diff(c + d) + (a + c).abs_diff(b + d) + (a + d).abs_diff(b + c);
        total += if format.is_luma(component) { LUMA_WEIGHT * sum } else { sum };
    }
    let divisor = (LUMA_WEIGHT * block.len() as u32) << (format.depth - 8);
    (total + divisor / 2) / divisor
}
