//! Compiles scalar code a second time, for processors with AVX2 and BMI2. Its loops get wider
//! vectors, and its shifts by variable counts, which are much of entropy decoding, no longer need
//! one fixed register.

use std::sync::LazyLock;

use super::Instructions;

/// Whether the processor has the instructions, and may use them.
#[derive(Clone, Copy)]
pub(crate) struct Extensions(bool);

impl Extensions {
    pub fn best() -> Self {
        static IS_USABLE: LazyLock<bool> = LazyLock::new(|| {
            Instructions::allowed().any(|set| set != Instructions::Portable) && is_supported()
        });
        Self(*IS_USABLE)
    }

    /// Runs `work`. Only what is inlined into it gains, so it must be `#[inline(always)]` itself.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        // SAFETY: the flag is set only where the instructions were detected.
        if self.0 { unsafe { extended(work) } } else { plain(work) }
    }
}

fn is_supported() -> bool {
    cfg_select! {
        target_arch = "x86_64" => {
            is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
                && is_x86_feature_detected!("popcnt")
        }
        _ => false,
    }
}

/// # Safety
/// The processor has the instructions that [`is_supported`] asks for.
#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt"))]
#[inline(never)]
unsafe fn extended<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[inline(never)]
fn plain<R>(work: impl FnOnce() -> R) -> R {
    work()
}
