//! Slices depend on nothing but the parameter set, so each is a job.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::error::Result;
use crate::progress::Progress;

/// Does `job` for each of `count` slices, and gives the results in order, or the failure of the
/// first that has one.
pub(super) fn each_slice<T: Send>(
    count: usize,
    threads: usize,
    progress: &Progress,
    job: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let next = AtomicUsize::new(0);
    let work = || {
        let mut done = Vec::new();
        while let slice = next.fetch_add(1, Relaxed)
            && slice < count
        {
            let result = progress.step(slice as u64, count as u64).and_then(|()| job(slice));
            if result.is_err() {
                next.store(count, Relaxed);
            }
            done.push((slice, result));
        }
        done
    };
    let mut results = std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads.min(count)).map(|_| scope.spawn(work)).collect();
        let mut results = work();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|&(slice, _)| slice);
    results.into_iter().map(|(_, result)| result).collect()
}
