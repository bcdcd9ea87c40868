//! Which SIMD kernels may be used.

use std::sync::LazyLock;

/// An instruction set for which the SIMD kernels are compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Instructions {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// What every processor of its family has: NEON, or SSE2.
    Portable,
}

impl Instructions {
    /// The fastest first.
    pub const ALL: &[Self] = &[
        #[cfg(target_arch = "x86_64")]
        Self::Avx512,
        #[cfg(target_arch = "x86_64")]
        Self::Avx2,
        Self::Portable,
    ];

    /// `NALYZE_SIMD=avx2` leaves out AVX-512, `portable` all extensions, and `off` keeps to the
    /// scalar kernels.
    pub fn allowed() -> impl Iterator<Item = Self> {
        static ALLOWED: LazyLock<&[Instructions]> =
            LazyLock::new(|| match std::env::var("NALYZE_SIMD").as_deref() {
                Ok("off") => &[],
                Ok("portable") => &[Instructions::Portable],
                #[cfg(target_arch = "x86_64")]
                Ok("avx2") => &[Instructions::Avx2, Instructions::Portable],
                _ => Instructions::ALL,
            });
        ALLOWED.iter().copied()
    }
}
