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
    let mut now = Time::ZERO;
    let advance = |picture: TimedPicture| {
        now = now.max(picture.removal);
        now
    };
    let decoded_at: Table<Time> = pictures.iter().map(advance).collect();

    let mut leaving = vec![0; count + 1];
    let mut unmarked = vec![0; count + 1];
    let mut fullness = 0;
    let mut references = 0;
    let mut next_discard = 0;
    pictures.iter().enumerate().map(move |(n, picture)| {
        if next_discard == n {
            next_discard =
                (n + 1..count).find(|&later| pictures.at(later).discards_prior).unwrap_or(count);
        }
        let unmarked_at = (picture.referenced_until.max(n) + 1).min(next_discard);
        // C.3.2: a picture makes room for one that is decoded at its output time or later.
        let output_by = picture
            .output
            .map_or(n, |output| decoded_at.partition_point(n..count, |time| time < output));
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
    // A Fenwick tree over decoding order, which counts the pictures output so far.
    let mut tree = vec![0; pocs.len() + 1];
    for (rank, n) in (0..).zip(output_order.into_iter().map(|n| n as usize)) {
        let below = std::iter::successors(Some(n), |&i| (i > 0).then(|| i & (i - 1)));
        let earlier_in_both: u32 = below.map(|i| tree[i]).sum();
        all[n] =
            Displacement { reorder: n as u32 - earlier_in_both, latency: rank - earlier_in_both };
        let mut i = n + 1;
        while let Some(node) = tree.get_mut(i) {
            *node += 1;
            i += i & i.wrapping_neg();
        }
    }
    all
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
