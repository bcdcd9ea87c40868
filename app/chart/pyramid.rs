//! Summaries of ever longer runs of a list, so that the work of a frame goes with its pixels and
//! not with the stream.

use std::ops::Range;

/// So many summaries make one of the next level.
const FAN: usize = 8;

/// What is kept of a run of items.
pub trait RunSummary: Copy {
    /// The order of merging must not matter.
    fn merge(self, other: Self) -> Self;
}

/// The items themselves stay with the caller, who gives the summary of each by its index.
pub struct Pyramid<T> {
    /// Level 0 has a summary for each whole run of `FAN` items.
    levels: Vec<Vec<T>>,
}

impl<T: RunSummary> Pyramid<T> {
    pub fn new(length: usize, item: impl Fn(usize) -> T) -> Self {
        let summary_of_run = |run: usize| (run * FAN..(run + 1) * FAN).map(&item).reduce(T::merge);
        let mut levels: Vec<Vec<T>> = vec![(0..length / FAN).filter_map(summary_of_run).collect()];
        while let Some(top) = levels.last()
            && top.len() >= FAN
        {
            let runs = top.chunks_exact(FAN);
            let above = runs.filter_map(|run| run.iter().copied().reduce(T::merge)).collect();
            levels.push(above);
        }
        Self { levels }
    }

    /// The summary of `range`, which must not be empty.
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

/// Merges into `all` the items at the ends of `range` that fill no whole run. Gives the whole runs
/// between them, as a range of the next level.
fn merge_ends<T: RunSummary>(
    range: Range<usize>,
    all: &mut T,
    item: impl Fn(usize) -> T,
) -> Range<usize> {
    let start = range.start.next_multiple_of(FAN).min(range.end);
    let end = (range.end / FAN * FAN).max(start);
    for index in (range.start..start).chain(end..range.end) {
        *all = all.merge(item(index));
    }
    start / FAN..end / FAN
}

#[cfg(test)]
mod tests {
    use super::*;

    impl RunSummary for usize {
        fn merge(self, other: Self) -> Self {
            self + other
        }
    }

    #[test]
    fn each_item_of_any_range_counts_once() {
        let item = |index: usize| index * index + 1;
        for length in [1, 7, 8, 64, 139] {
            let pyramid = Pyramid::new(length, item);
            for start in 0..length {
                for end in start + 1..=length {
                    let sum: usize = (start..end).map(item).sum();
                    assert_eq!(pyramid.summary(start..end, item), sum);
                }
            }
        }
    }
}
