//! Finds the groups that have block prediction: those below a stretch of the line above that
//! repeats, and has an edge.

use crate::dsc::format::{Format, GROUP};

/// The distances that are tried. The first stands for median-adaptive prediction, and a tie goes to
/// the earlier.
const DISTANCES: [usize; 9] = [1, 3, 4, 5, 6, 7, 8, 9, 10];
/// The groups whose mismatches are summed, and those in a row that must find a repeat.
const RUN: usize = 3;
/// The groups at the start of a line whose repeats do not count.
const WARM_UP: usize = 3;
/// A step above this, at 8 bits, is an edge.
const EDGE: u16 = 32;

pub(super) struct BlockSearch {
    /// For each whole group, its distance, or 0.
    chosen: Vec<u8>,
    /// For each pixel, its mismatch at each distance, summed over the lanes.
    mismatches: [Vec<u16>; DISTANCES.len()],
    /// For each pixel, the largest step to it in any lane.
    steps: Vec<u16>,
}

impl BlockSearch {
    pub fn new(format: &Format) -> Self {
        let width = if format.pps.block_pred_enable { format.width } else { 0 };
        Self {
            chosen: vec![0; width / GROUP],
            mismatches: DISTANCES.map(|_| vec![0; width]),
            steps: vec![0; width],
        }
    }

    pub fn distance(&self, group: usize) -> Option<u8> {
        self.chosen.get(group).copied().filter(|&distance| distance > 0)
    }

    pub fn run<'a>(&mut self, format: &Format, lanes: impl Iterator<Item = (usize, &'a [u16])>) {
        for row in self.mismatches.iter_mut().chain([&mut self.steps]) {
            row.fill(0);
        }
        for (lane, line) in lanes {
            self.measure(line, format.middle(lane), format.depths[lane] - 7);
        }
        let edge = EDGE << (format.depth - 8);
        // The best distance of the latest groups that were asked for, each at its number modulo
        // `RUN`.
        let mut known = [(0, 0); RUN];
        self.chosen.fill(0);
        for group in WARM_UP + RUN - 1..self.chosen.len() {
            if self.steps[GROUP * group..][..GROUP].iter().all(|&step| step <= edge) {
                continue;
            }
            let mut repeats = |group: usize| {
                if known[group % RUN].0 != group {
                    known[group % RUN] = (group, self.best_distance(group));
                }
                known[group % RUN].1 > 1
            };
            if (0..RUN).all(|back| repeats(group - back)) {
                self.chosen[group] = known[group % RUN].1;
            }
        }
    }

    fn measure(&mut self, line: &[u16], middle: u16, shift: u8) {
        let mismatch = |a: u16, b: u16| (a.abs_diff(b) >> shift).min(63);
        for (sums, distance) in self.mismatches.iter_mut().zip(DISTANCES) {
            let (start, rest) = sums.split_at_mut(distance.min(line.len()));
            for (sum, &sample) in start.iter_mut().zip(line) {
                *sum += mismatch(sample, middle);
            }
            let pairs = line[start.len()..].iter().zip(line);
            for (sum, (&sample, &earlier)) in rest.iter_mut().zip(pairs) {
                *sum += mismatch(sample, earlier);
            }
        }
        let pairs = line[1..].iter().zip(line);
        for (step, (&a, &b)) in self.steps[1..].iter_mut().zip(pairs) {
            *step = a.abs_diff(b).max(*step);
        }
    }

    fn best_distance(&self, group: usize) -> u8 {
        let cost = |sums: &[u16]| {
            let groups = sums[GROUP * (group + 1 - RUN)..][..GROUP * RUN].as_chunks::<GROUP>().0;
            groups.iter().map(|&[a, b, c]| (a + b + c).min(511)).sum::<u16>() / 8
        };
        let ranked = self
            .mismatches
            .iter()
            .zip(DISTANCES)
            .map(|(sums, distance)| cost(sums) << 4 | distance as u16);
        ranked.min().map_or(1, |best| best as u8 & 15)
    }
}
