//! Progress and cancellation of long work.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use crate::error::{Error, Result};

/// A handle shared by long work and whoever watches it. Clones see the same state.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<ProgressState>);

#[derive(Debug, Default)]
struct ProgressState {
    /// The bits of an `f32`.
    fraction_bits: AtomicU32,
    cancelled: AtomicBool,
}

impl Progress {
    /// How much of the running call is done, from 0 to 1.
    pub fn fraction(&self) -> f32 {
        f32::from_bits(self.0.fraction_bits.load(Relaxed))
    }

    /// Makes the running call, and every later one given this handle, return [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Records that `done` of `total` steps are done, and fails once cancelled.
    pub fn step(&self, done: u64, total: u64) -> Result<()> {
        let fraction = done as f32 / total.max(1) as f32;
        self.0.fraction_bits.store(fraction.to_bits(), Relaxed);
        if self.0.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}
