//! Does independent jobs on several threads, and gives their results in order.
//!
//! Jobs start in the order of their items, so a job may wait for an earlier one. A pool that steals
//! work makes no such promise, and could deadlock on it.

use std::convert::Infallible;
use std::num::NonZeroUsize;
use std::sync::{Mutex, PoisonError};

/// The threads to use: `wanted`, or else one for each core.
pub fn thread_count(wanted: Option<NonZeroUsize>) -> usize {
    wanted.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
}

/// Runs `job` on each item, on up to `threads` threads, of which the caller's is one.
pub fn map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I, IntoIter: Send>,
    threads: usize,
    job: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    let Ok(results) = try_map(items, threads, |(), item| Ok::<_, Infallible>(job(item)));
    results
}

/// As [`map`], for jobs that can fail. No job starts after a failure, and the failure of the
/// earliest item is returned.
///
/// Each thread has one `Scratch`, which its jobs may use to keep memory from one to the next.
pub fn try_map<I: Send, T: Send, E: Send, Scratch: Default>(
    items: impl IntoIterator<Item = I, IntoIter: Send>,
    threads: usize,
    job: impl Fn(&mut Scratch, I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let items = items.into_iter().enumerate();
    let most_items = items.size_hint().1.unwrap_or(usize::MAX);
    let queue = Mutex::new(Some(items));
    let lock_queue = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let next_item = || lock_queue().as_mut()?.next();
    let work = || {
        let mut scratch = Scratch::default();
        let mut done = Vec::new();
        while let Some((number, item)) = next_item() {
            let result = job(&mut scratch, item);
            if result.is_err() {
                // Items that never start are dropped now, so that no running job waits on them.
                *lock_queue() = None;
            }
            done.push((number, result));
        }
        done
    };
    let mut results = std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads.min(most_items)).map(|_| scope.spawn(work)).collect();
        let mut results = work();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|&(number, _)| number);
    results.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_the_order_of_the_items() {
        for threads in [0, 1, 3, 200] {
            assert_eq!(map(0..100, threads, |n| 2 * n), Vec::from_iter((0..200).step_by(2)));
        }
    }

    #[test]
    fn the_earliest_failure_is_returned_and_ends_the_work() {
        let job = |(): &mut (), n: u64| if n < 7 { Ok(n) } else { Err(n) };
        assert_eq!(try_map(0.., 4, job), Err(7));
    }
}
