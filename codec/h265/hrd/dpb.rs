//! The decoded picture buffer by output timing (C.3), and how far output order departs from
//! decoding order.

use super::clock::Time;
use crate::bits::{Table, row};
use crate::ids::Poc;

/// What the buffer is told about a picture. Pictures come in decoding order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TimedPicture {
    /// When it leaves the coded picture buffer and is decoded.
    pub removal: Time,
    /// When it is output, if it is.
    pub output: Option<Time>,
    /// The index of the last picture whose reference picture set holds it, or else its own.
    pub referenced_until: usize,
    /// It empties the buffer without output: `NoOutputOfPriorPicsFlag`.
    pub discards_prior: bool,
}

row!(TimedPicture { removal, output, referenced_until, discards_prior });

/// The buffer just after a picture is stored, and what becomes of that picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Occupancy {
    pub fullness: u32,
    pub references: u32,
    /// Its output time, unless it has none or is discarded first.
    pub output: Option<Time>,
    /// The index of the first picture at whose decoding it no longer waits for output.
    pub waits_until: usize,
}

row!(Occupancy { fullness, references, output, waits_until });

/// Runs the buffer. Each picture stays for one range of decoding steps, so the ranges are summed,
/// and a stream that never outputs its pictures takes no longer than any other.
pub(crate) fn by_output_timing(pictures: &Table<TimedPicture>) -> impl Iterator<Item = Occupancy> {
    let count = pictures.len();

    // Pictures are decoded in decoding order, even if their times say otherwise.
    let mut decoded_at = Table::<Time>::default();
    let mut now = Time::ZERO;
    for picture in pictures.iter() {
        now = now.max(picture.removal);
        decoded_at.push(now);
    }

    // How many pictures leave the buffer, and how many cease to be references, just before each
    // picture is stored.
    let mut leaving = vec![0; count + 1];
    let mut unmarked = vec![0; count + 1];
    let mut fullness = 0;
    let mut references = 0;
    let mut next_discard = 0;
    pictures.iter().enumerate().map(move |(n, picture)| {
        if next_discard == n {
            let discarding = (n + 1..count).find(|&later| pictures.at(later).discards_prior);
            next_discard = discarding.unwrap_or(count);
        }

        // C.3.2: a picture leaves once it is unused for reference, and its DpbOutputTime is no
        // later than the removal time of the current picture.
        let unmarked_at = (picture.referenced_until.max(n) + 1).min(next_discard);
        let output_by = match picture.output {
            Some(output) => decoded_at.partition_point(n..count, |time| time < output),
            None => n,
        };
        unmarked[unmarked_at] += 1;
        leaving[unmarked_at.max(output_by).min(next_discard)] += 1;

        fullness = fullness + 1 - leaving[n];
        references = references + 1 - unmarked[n];
        let output = picture.output.filter(|_| output_by <= next_discard);
        Occupancy { fullness, references, output, waits_until: output_by.min(next_discard) }
    })
}

/// How a picture's place in output order differs from its place in decoding order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Displacement {
    /// The pictures decoded before it and output after it, which `sps_max_num_reorder_pics` bounds.
    pub reorder: u32,
    /// The pictures decoded after it and output before it, which `SpsMaxLatencyPictures` bounds.
    pub latency: u32,
}

/// The displacement of each output picture of one coded video sequence, given in decoding order.
pub(crate) fn displacements(pocs: &[Poc]) -> Vec<Displacement> {
    let mut output_order: Vec<u32> = (0..pocs.len() as u32).collect();
    output_order.sort_unstable_by_key(|&n| (pocs[n as usize], n));
    let mut all = vec![Displacement { reorder: 0, latency: 0 }; pocs.len()];
    let mut output_so_far = FenwickTree::new(pocs.len());
    for (output_position, n) in (0..).zip(output_order) {
        // Of the pictures before it in one order, those that are not before it in both are after it
        // in the other.
        let earlier_in_both = output_so_far.count_below(n as usize);
        all[n as usize] = Displacement {
            reorder: n - earlier_in_both,
            latency: output_position - earlier_in_both,
        };
        output_so_far.insert(n as usize);
    }
    all
}

/// A set of indices that counts those below a given one in logarithmic time.
///
/// Node `i` counts the members among the `lowest_bit(i)` indices below `i`.
struct FenwickTree(Vec<u32>);

impl FenwickTree {
    fn new(len: usize) -> Self {
        Self(vec![0; len + 1])
    }

    fn count_below(&self, index: usize) -> u32 {
        let mut count = 0;
        let mut node = index;
        while node > 0 {
            count += self.0[node];
            node -= lowest_bit(node);
        }
        count
    }

    fn insert(&mut self, index: usize) {
        let mut node = index + 1;
        while let Some(count) = self.0.get_mut(node) {
            *count += 1;
            node += lowest_bit(node);
        }
    }
}

fn lowest_bit(number: usize) -> usize {
    number & number.wrapping_neg()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::hrd::clock::Clock;

    /// Pictures decoded one tick apart, from (output tick, referenced until, discards prior).
    fn run(pictures: &[(i128, usize, bool)]) -> Vec<(u32, u32, bool)> {
        let tick = Clock::dividing([]).tick_90khz();
        let timed = |(n, &(output, referenced_until, discards_prior))| TimedPicture {
            removal: tick * n,
            output: Some(tick * output),
            referenced_until,
            discards_prior,
        };
        let timed = (0..).zip(pictures).map(timed).collect();
        by_output_timing(&timed)
            .map(|step| (step.fullness, step.references, step.output.is_some()))
            .collect()
    }

    #[test]
    fn a_picture_stays_until_it_is_both_output_and_unreferenced() {
        // I0 P2 b1 P4 b3, output one tick late.
        let steps =
            run(&[(1, 2, false), (3, 4, false), (2, 2, false), (5, 4, false), (4, 4, false)]);
        assert_eq!(steps, [(1, 1, true), (2, 2, true), (3, 3, true), (2, 2, true), (3, 3, true)]);
    }

    #[test]
    fn late_output_fills_the_buffer_with_pictures_that_are_no_references() {
        let steps = run(&[(3, 0, false), (4, 1, false), (5, 2, false), (6, 3, false)]);
        assert_eq!(steps, [(1, 1, true), (2, 1, true), (3, 1, true), (3, 1, true)]);
    }

    #[test]
    fn no_output_of_prior_pictures_drops_those_still_waiting() {
        let steps = run(&[(2, 1, false), (3, 1, false), (4, 2, true)]);
        assert_eq!(steps, [(1, 1, true), (2, 2, false), (1, 1, true)]);
    }

    #[test]
    fn displacements_of_a_pyramid() {
        let all = displacements(&[0, 8, 4, 2, 1, 3, 6, 5, 7].map(Poc));
        assert_eq!(all.iter().map(|d| d.reorder).collect::<Vec<_>>(), [0, 0, 1, 2, 3, 2, 1, 2, 1]);
        assert_eq!(all.iter().map(|d| d.latency).collect::<Vec<_>>(), [0, 7, 3, 1, 0, 0, 1, 0, 0]);
    }
}
