//! Chooses the flat group of each supergroup. A signal lowers the QP from the group after its own.

use super::config::FlatnessDetector;
use crate::dsc::format::{Format, GROUP, Pixel};
use crate::dsc::group::{Flat, SUPERGROUP};
use crate::dsc::model::{FLAT_DROP, Model};
use crate::picture::FlatnessType;

/// The span of samples, or the complexity, up to which an area is very flat, in 8-bit steps.
const VERY_FLAT: u32 = 2;

/// A detector, at work on one line of the source.
pub(super) enum Detector<'a> {
    Off,
    MinMax(&'a [Pixel]),
    /// For each group, how flat the area is that begins in it.
    Complexity(Vec<Option<FlatnessType>>),
}

impl<'a> Detector<'a> {
    pub fn new(kind: FlatnessDetector, format: &Format, line: &'a [Pixel]) -> Self {
        match kind {
            FlatnessDetector::Off => Self::Off,
            FlatnessDetector::MinMax => Self::MinMax(line),
            FlatnessDetector::Complexity(thresholds) => {
                let complexities: Vec<u32> = (0..format.groups_per_line())
                    .map(|group| complexity(format, line, GROUP * group))
                    .collect();
                let kind = |next: u32| {
                    if next <= VERY_FLAT { FlatnessType::Very } else { FlatnessType::Somewhat }
                };
                let transitions =
                    thresholds.transitions(&complexities).into_iter().zip(&complexities[1..]);
                Self::Complexity(
                    transitions.map(|(is_found, &next)| is_found.then(|| kind(next))).collect(),
                )
            }
        }
    }

    /// The flat group of the supergroup that begins after the model's next group. It looks no
    /// further than the line.
    pub fn plan(&self, model: &Model) -> Option<Flat> {
        let lowered = |position: usize| model.x / GROUP + 2 + position;
        let flat = |position: usize, kind| Flat { position: position as u8, kind };
        match self {
            Self::Off => None,
            Self::MinMax(line) => {
                // Only the start of a flat area is signalled.
                let mut was_flat = model.flat.is_some();
                (0..SUPERGROUP).find_map(|position| {
                    let kind = narrowness(model, line, GROUP * lowered(position));
                    let follows_flat = std::mem::replace(&mut was_flat, kind.is_some());
                    kind.filter(|_| !follows_flat).map(|kind| flat(position, kind))
                })
            }
            Self::Complexity(found) => (0..SUPERGROUP)
                .find_map(|position| Some(flat(position, (*found.get(lowered(position))?)?))),
        }
    }
}

/// How flat the group at `x` is with the pixel before it, or else with the group after it.
fn narrowness(model: &Model, line: &[Pixel], x: usize) -> Option<FlatnessType> {
    let format = model.format;
    let very = VERY_FLAT << (format.depth - 8);
    let shifts = format.shifts(model.rate.qp.saturating_sub(FLAT_DROP));
    let judge = |start: usize, length: usize| {
        let pixels =
            line.get(start..line.len().min(start + length)).filter(|pixels| pixels.len() > 1)?;
        let spans = [0, 1, 2, 3].map(|lane| {
            let samples = pixels.iter().map(|pixel| u32::from(pixel[lane]));
            samples.clone().max().unwrap_or(0) - samples.min().unwrap_or(0)
        });
        if spans.iter().all(|&span| span <= very) {
            return Some(FlatnessType::Very);
        }
        spans
            .iter()
            .zip(shifts)
            .all(|(&span, shift)| span <= very.max(1 << shift))
            .then_some(FlatnessType::Somewhat)
    };
    judge(x - 1, GROUP + 1).or_else(|| judge(x, 2 * GROUP))
}

/// The sum of the absolute Hadamard coefficients, but for the mean, of the group at `x` and the
/// pixel before it: for each pixel, in 8-bit steps, and with chroma at half weight.
fn complexity(format: &Format, line: &[Pixel], x: usize) -> u32 {
    let block = [0, 1, 2, 3].map(|i| line[(x + i).saturating_sub(1).min(line.len() - 1)]);
    let of_lane = |lane: usize| {
        let [a, b, c, d] = block.map(|pixel| i32::from(pixel[lane]));
        let sum = (a + b).abs_diff(c + d) + (a + c).abs_diff(b + d) + (a + d).abs_diff(b + c);
        if format.is_luma(lane) { 2 * sum } else { sum }
    };
    let divisor = 8 << (format.depth - 8);
    ((0..format.lanes).map(of_lane).sum::<u32>() + divisor / 2) / divisor
}
