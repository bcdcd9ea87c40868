//! A plane that one thread writes from the top while others read its finished rows.
//!
//! The writer owns the rows from a mark on, and can only move the mark down. Readers get the rows
//! before it. So no row is ever written and read at once, and the interface is safe.

use std::cell::UnsafeCell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};

use super::ViewMut;

type PlaneCells<T> = Box<[UnsafeCell<T>]>;

/// Keeps the memory of dropped planes, as fresh pages cost more than decoding into them does.
pub(crate) struct Pool<T>(Arc<Mutex<Vec<PlaneCells<T>>>>);

/// Enough for the planes of the few pictures that are dropped between two that are made.
const MAX_POOLED: usize = 24;

struct SharedPlane<T> {
    cells: PlaneCells<T>,
    stride: usize,
    height: usize,
    /// The mark: how many rows are finished.
    published: AtomicUsize,
    /// How many readers sleep.
    waiting: Mutex<usize>,
    /// Wakes them when the mark has moved.
    advanced: Condvar,
    /// Where the cells go when the plane is dropped.
    pool: Weak<Mutex<Vec<PlaneCells<T>>>>,
}

// SAFETY: the cells are reached only through `SharedRows` and `RowWriter`, which never give out the
// same row at once.
unsafe impl<T: Send + Sync> Sync for SharedPlane<T> {}

/// The reading end.
pub(crate) struct SharedRows<T>(Arc<SharedPlane<T>>);

/// The writing end. Dropping it publishes all rows, so that no reader waits for ever.
pub(crate) struct RowWriter<T> {
    shared: Arc<SharedPlane<T>>,
    published: usize,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T: Copy + Default> Pool<T> {
    /// A plane with any values in it.
    pub fn plane(&self, stride: usize, height: usize) -> (SharedRows<T>, RowWriter<T>) {
        let length = stride * height;
        let shared = Arc::new(SharedPlane {
            cells: self.take_spare(length).unwrap_or_else(|| Self::allocate(length)),
            stride,
            height,
            published: AtomicUsize::new(0),
            waiting: Mutex::new(0),
            advanced: Condvar::new(),
            pool: Arc::downgrade(&self.0),
        });
        (SharedRows(shared.clone()), RowWriter { shared, published: 0 })
    }

    /// The latest one that fits, as it is the likeliest to be in the cache.
    fn take_spare(&self, length: usize) -> Option<PlaneCells<T>> {
        let mut spare = lock(&self.0);
        let index = spare.iter().rposition(|cells| cells.len() == length)?;
        Some(spare.remove(index))
    }

    /// The detour through plain values lets the system supply zeroed pages lazily.
    fn allocate(length: usize) -> PlaneCells<T> {
        let values = Box::into_raw(vec![T::default(); length].into_boxed_slice());
        // SAFETY: the pointer comes from a box, and `UnsafeCell<T>` has the layout of `T`.
        unsafe { Box::from_raw(values as *mut [UnsafeCell<T>]) }
    }
}

impl<T> SharedPlane<T> {
    /// Asks the processor to bring a column into its cache. It may lie anywhere, as nothing is
    /// read.
    #[inline(always)]
    fn prefetch(&self, x: usize, y: usize, rows: usize) {
        let offset = y.wrapping_mul(self.stride).wrapping_add(x);
        let first = self.cells.as_ptr().wrapping_add(offset);
        for row in 0..rows {
            prefetch(first.wrapping_add(row * self.stride).cast());
        }
    }
}

#[cfg(target_arch = "x86_64")]
fn prefetch(address: *const i8) {
    use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(address) }
}

/// Stable Rust has no such instruction for the others.
#[cfg(not(target_arch = "x86_64"))]
fn prefetch(_: *const i8) {}

impl<T> Drop for SharedPlane<T> {
    fn drop(&mut self) {
        if let Some(pool) = self.pool.upgrade() {
            let mut spare = lock(&pool);
            if spare.len() == MAX_POOLED {
                spare.remove(0);
            }
            spare.push(std::mem::take(&mut self.cells));
        }
    }
}

impl<T> Clone for SharedRows<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> SharedRows<T> {
    pub fn stride(&self) -> usize {
        self.0.stride
    }

    /// Waits until `count` rows are finished, or all are, and gives the finished ones.
    #[inline]
    pub fn wait(&self, count: usize) -> &[T] {
        let mut published = self.0.published.load(Ordering::Acquire);
        if published < count {
            published = self.sleep(count.min(self.0.height));
        }
        let cells = &self.0.cells[..published * self.0.stride];
        // SAFETY: the writer gave up these rows for good before the store that the load above has
        // seen.
        unsafe { std::slice::from_raw_parts(cells.as_ptr().cast(), cells.len()) }
    }

    #[inline(always)]
    pub fn prefetch(&self, x: usize, y: usize, rows: usize) {
        self.0.prefetch(x, y, rows);
    }

    /// Waits for all rows.
    pub fn all(&self) -> &[T] {
        self.wait(self.0.height)
    }

    #[cold]
    fn sleep(&self, count: usize) -> usize {
        let published = || self.0.published.load(Ordering::Acquire);
        let mut waiting = lock(&self.0.waiting);
        *waiting += 1;
        while published() < count {
            waiting = self.0.advanced.wait(waiting).unwrap_or_else(PoisonError::into_inner);
        }
        *waiting -= 1;
        published()
    }
}

impl<T> RowWriter<T> {
    /// The values from column `x` of row `y` on. That row must not be published yet.
    #[inline]
    pub fn at(&mut self, x: usize, y: usize) -> ViewMut<'_, T> {
        assert!(y >= self.published, "a published row is read-only");
        let stride = self.shared.stride;
        let cells = &self.shared.cells[y * stride..][x..];
        // SAFETY: readers cannot reach unpublished rows, and the borrow of `self` keeps out
        // `publish` and other views.
        let samples = unsafe {
            std::slice::from_raw_parts_mut(UnsafeCell::raw_get(cells.as_ptr()), cells.len())
        };
        ViewMut { samples, stride }
    }

    #[inline(always)]
    pub fn prefetch(&self, x: usize, y: usize, rows: usize) {
        self.shared.prefetch(x, y, rows);
    }

    /// Hands the first `count` rows to the readers.
    pub fn publish(&mut self, count: usize) {
        self.published = count.clamp(self.published, self.shared.height);
        self.shared.published.store(self.published, Ordering::Release);
        // A reader looks at the mark while it holds this lock, so it cannot miss the wake-up.
        if *lock(&self.shared.waiting) > 0 {
            self.shared.advanced.notify_all();
        }
    }
}

impl<T> Drop for RowWriter<T> {
    fn drop(&mut self) {
        self.publish(usize::MAX);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_sees_each_row_once_it_is_published() {
        let (rows, mut writer) = Pool::<usize>::default().plane(4, 200);
        std::thread::scope(|scope| {
            scope.spawn(move || {
                for y in 0..200 {
                    writer.at(0, y).row(0, 4).fill(y);
                    writer.publish(y + 1);
                }
            });
            for y in 0..200 {
                assert_eq!(rows.wait(y + 1)[4 * y..][..4], [y; 4]);
            }
        });
    }

    #[test]
    fn a_dropped_writer_leaves_no_reader_waiting() {
        let (rows, writer) = Pool::<u8>::default().plane(2, 3);
        drop(writer);
        assert_eq!(rows.wait(99), [0; 6]);
    }

    #[test]
    #[should_panic(expected = "read-only")]
    fn a_published_row_cannot_be_written() {
        let (_rows, mut writer) = Pool::<u8>::default().plane(2, 3);
        writer.publish(1);
        writer.at(0, 0);
    }
}
