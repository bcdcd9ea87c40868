//! Finds the groups that use block prediction (BP): those below a stretch of the line above that
//! repeats and has an edge. Both ends search, so BP needs no signalling.

use crate::dsc::format::{DscFormat, GROUP_PIXELS};

/// The distance that stands for MMAP in the search.
const MMAP_DISTANCE: u8 = 1;
/// The distances that are tried. A tie goes to the shorter.
const DISTANCES: [usize; 9] = [MMAP_DISTANCE as usize, 3, 4, 5, 6, 7, 8, 9, 10];
/// The bits that hold any of them.
const DISTANCE_BITS: u32 = 4;
/// The groups that a SAD covers. As many groups in a row must prefer BP to MMAP (`bpCount`).
const WINDOW_GROUPS: usize = 3;
/// The groups at the start of a line whose preference does not count.
const IGNORED_GROUPS: usize = 3;
/// A step between two samples above this, at 8 bits, is an edge.
const EDGE_STRENGTH: u16 = 32;
/// A difference is taken at 7 bits of precision, and saturates at 6 bits.
const DIFFERENCE_DEPTH: u8 = 7;
const MAX_DIFFERENCE: u16 = 63;
/// The SAD of a group saturates at 9 bits.
const MAX_GROUP_SAD: u16 = 511;
/// SADs are compared without their lowest bits.
const IGNORED_SAD_BITS: u32 = 3;

pub(super) struct BpSearch {
    /// For each whole group, its BP distance, or 0 for MMAP.
    chosen: Vec<u8>,
    /// For each distance and pixel, the absolute difference, summed over the components.
    differences: [Vec<u16>; DISTANCES.len()],
    /// For each pixel, the largest step to it in any component.
    steps: Vec<u16>,
}

impl BpSearch {
    pub fn new(format: &DscFormat) -> Self {
        let width = if format.pps.block_pred_enable { format.width } else { 0 };
        Self {
            chosen: vec![0; width / GROUP_PIXELS],
            differences: DISTANCES.map(|_| vec![0; width]),
            steps: vec![0; width],
        }
    }

    /// How far to the left a group is predicted from, if it uses BP.
    pub fn distance(&self, group: usize) -> Option<u8> {
        self.chosen.get(group).copied().filter(|&distance| distance > 0)
    }

    /// Chooses for each group of the next line. `lines` has each component's number and samples.
    pub fn run<'a>(&mut self, format: &DscFormat, lines: impl Iterator<Item = (usize, &'a [u16])>) {
        for row in &mut self.differences {
            row.fill(0);
        }
        self.steps.fill(0);
        for (component, line) in lines {
            let shift = format.depths[component] - DIFFERENCE_DEPTH;
            self.measure(line, format.midpoint(component), shift);
        }

        let edge = EDGE_STRENGTH << (format.depth - 8);
        // Only groups near an edge are searched. This keeps the number and the best distance of the
        // latest, each at its number modulo `WINDOW_GROUPS`.
        let mut searched = [(0, 0); WINDOW_GROUPS];
        self.chosen.fill(0);
        for group in IGNORED_GROUPS + WINDOW_GROUPS - 1..self.chosen.len() {
            let steps = &self.steps[GROUP_PIXELS * group..][..GROUP_PIXELS];
            if steps.iter().all(|&step| step <= edge) {
                continue;
            }
            let mut best_distance = |group: usize| {
                let (number, distance) = &mut searched[group % WINDOW_GROUPS];
                if *number != group {
                    *number = group;
                    *distance = self.best_distance(group);
                }
                *distance
            };
            if (0..WINDOW_GROUPS).all(|back| best_distance(group - back) > MMAP_DISTANCE) {
                self.chosen[group] = best_distance(group);
            }
        }
    }

    /// Adds one component to the differences and the steps.
    fn measure(&mut self, line: &[u16], midpoint: u16, shift: u8) {
        let difference = |a: u16, b: u16| (a.abs_diff(b) >> shift).min(MAX_DIFFERENCE);
        for (sums, distance) in self.differences.iter_mut().zip(DISTANCES) {
            // What lies left of the slice counts as the midpoint.
            let (start, rest) = sums.split_at_mut(distance.min(line.len()));
            for (sum, &sample) in start.iter_mut().zip(line) {
                *sum += difference(sample, midpoint);
            }
            let pairs = line[start.len()..].iter().zip(line);
            for (sum, (&sample, &earlier)) in rest.iter_mut().zip(pairs) {
                *sum += difference(sample, earlier);
            }
        }
        let pairs = line[1..].iter().zip(line);
        for (step, (&sample, &left)) in self.steps[1..].iter_mut().zip(pairs) {
            *step = sample.abs_diff(left).max(*step);
        }
    }

    /// The distance with the least SAD over `group` and the two groups before it.
    fn best_distance(&self, group: usize) -> u8 {
        let start = GROUP_PIXELS * (group + 1 - WINDOW_GROUPS);
        // With the distance in the low bits, one minimum also settles a tie.
        let mut best = u16::MAX;
        for (differences, distance) in self.differences.iter().zip(DISTANCES) {
            let window = &differences[start..][..GROUP_PIXELS * WINDOW_GROUPS];
            let mut sad = 0;
            for &[first, second, third] in window.as_chunks::<GROUP_PIXELS>().0 {
                sad += (first + second + third).min(MAX_GROUP_SAD);
            }
            let cost = sad >> IGNORED_SAD_BITS;
            best = best.min((cost << DISTANCE_BITS) | distance as u16);
        }
        (best % (1 << DISTANCE_BITS)) as u8
    }
}
