//! Summaries of ever longer runs of a list, so that the work of a frame goes with its pixels and
//! not with the stream.

use std::ops::Range;

/// So many summaries make one of the next level.
const FAN: usize = 8;

/// What is kept of a run of items.
pub trait Summary: Copy {
    /// The order of merging must not matter.
    fn merge(self, other: Self) -> Self;
}

/// The items themselves stay with the caller, who gives the summary of each by its index.
pub struct Pyramid<T> {
    levels: Vec<Vec<T>>,
}

impl<T: Summary> Pyramid<T> {
    pub fn new(length: usize, item: impl Fn(usize) -> T) -> Self {
        let runs = (0..length / FAN)
            .filter_map(|run| (run * FAN..(run + 1) * FAN).map(&item).reduce(T::merge));
        let above = |below: &Vec<T>| {
            let runs =
                below.chunks_exact(FAN).filter_map(|run| run.iter().copied().reduce(T::merge));
            (below.len() >= FAN).then(|| runs.collect())
        };
        Self { levels: std::iter::successors(Some(runs.collect()), above).collect() }
    }

    /// That of `range`, which must not be empty.
    pub fn summary(&self, range: Range<usize>, item: impl Fn(usize) -> T) -> T {
        let mut all = item(range.start);
        let mut rest = merge_ends(range.start + 1..range.end, &mut all, item);
        for level in &self.levels {
            if rest.is_empty() {
                break;
            }
            rest = merge_ends(rest, &mut all, |index| level[index]);
        }
        all
    }
}

/// Takes in what is not part of a whole run, and gives the whole runs.
fn merge_ends<T: Summary>(
    range: Range<usize>,
    all: &mut T,
    item: impl Fn(usize) -> T,
) -> Range<usize> {
    let start = range.start.next_multiple_of(FAN).min(range.end);
    let end = (range.end / FAN * FAN).max(start);
    *all = (range.start..start).chain(end..range.end).map(item).fold(*all, T::merge);
    start / FAN..end / FAN
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Summary for usize {
        fn merge(self, other: Self) -> Self {
            self + other
        }
    }

    #[test]
    fn each_item_of_any_range_counts_once() {
        for length in [1, 7, 8, 64, 139] {
            let pyramid = Pyramid::new(length, |index| index * index + 1);
            for range in
                (0..length).flat_map(|start| (start + 1..=length).map(move |end| start..end))
            {
                let sum: usize = range.clone().map(|index| index * index + 1).sum();
                assert_eq!(pyramid.summary(range, |index| index * index + 1), sum);
            }
        }
    }
}
