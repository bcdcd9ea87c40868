//! The SIMD kernels, for up to 12 bits. Each is written once, over a [`vector::Vector`] of sixteen 16-bit lanes
//! whatever the sample type, and is compiled for each kind of processor.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod block;
mod costs;
mod deblock;
mod inter;
mod intra;
mod portable;
mod resample;
mod sao;
mod transform;
mod vector;

use super::{CostKernels, Instructions, Kernels, Precision};

/// `None` if the processor lacks the instructions.
pub(super) fn kernels<P: Precision<Wide = i16>>(instructions: Instructions) -> Option<Kernels<P>> {
    match instructions {
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx2 => avx2::kernels(),
        Instructions::Portable => portable::kernels(),
    }
}

pub(super) fn cost_kernels(instructions: Instructions) -> Option<CostKernels> {
    match instructions {
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx2 => avx2::cost_kernels(),
        Instructions::Portable => portable::cost_kernels(),
    }
}

/// Defines the two tables for a vector type. Each entry point gets `$attribute`, which `$is_supported` must vouch for.
macro_rules! tables {
    ($vector:ty, $is_supported:expr $(, #[$attribute:meta])?) => {
        use super::{costs, deblock, inter, intra, resample, sao, transform};
        use crate::dsp::{CostKernels, Kernels, Precision, scalar};

        /// Runs a kernel that is inlined into it, and so compiled with its instructions.
        $(#[$attribute])?
        #[inline]
        unsafe fn enter<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }

        pub(super) fn kernels<P: Precision<Wide = i16>>() -> Option<Kernels<P>> {
            use super::{by_size, entry};
            $is_supported.then(|| Kernels {
                interpolate_luma: entry!(inter::interpolate::<$vector, P, 8>, output source taps shape),
                interpolate_chroma: entry!(inter::interpolate::<$vector, P, 4>, output source taps shape),
                weight: entry!(inter::weight::<$vector, _>, picture blocks weighting shape),
                inverse_dct: by_size!(transform::dct<$vector, false>, output input how),
                inverse_dst: entry!(transform::dst::<$vector, false>, output input how),
                forward_dct: by_size!(transform::dct<$vector, true>, output input how),
                forward_dst: entry!(transform::dst::<$vector, true>, output input how),
                add_residual: by_size!(transform::add_residual<$vector, _>, picture residual depth),
                predict_intra: by_size!(intra::predict<$vector, _>, block edge mode smooths depth),
                deblock_luma: [
                    entry!(deblock::luma::<$vector, _, true>, area segments depth),
                    entry!(deblock::luma::<$vector, _, false>, area segments depth),
                ],
                deblock_chroma: [
                    entry!(deblock::chroma::<$vector, _, true>, area segments depth),
                    entry!(deblock::chroma::<$vector, _, false>, area segments depth),
                ],
                sao_band: entry!(sao::band::<$vector, _>, block first_band offsets shape),
                sao_edge: entry!(sao::edge::<$vector, _>, block source class offsets shape),
                stretch_row: entry!(resample::stretch_row::<$vector>, line samples columns shift),
                blend_rows: entry!(resample::blend_rows::<$vector>, output lines shift),
            })
        }

        pub(super) fn cost_kernels() -> Option<CostKernels> {
            use super::entry;
            $is_supported.then_some(CostKernels {
                sad: entry!(costs::sad::<$vector>, a b shape),
                ssd: entry!(costs::ssd::<$vector>, a b shape),
                satd: entry!(costs::satd::<$vector>, a b shape),
                subtract: entry!(costs::subtract::<$vector>, residual a b side),
                // The compiler vectorizes this one, given the instructions.
                quantize: entry!(scalar::costs::quantize, levels coefficients how),
            })
        }
    };
}

macro_rules! entry {
    ($kernel:expr, $($argument:ident)*) => {
        // SAFETY: the table is given out only where the processor has the instructions that `enter` demands.
        |$($argument),*| unsafe { enter(#[inline(always)] move || $kernel($($argument),*)) }
    };
}

macro_rules! by_size {
    ($module:ident::$kernel:ident<$vector:ty, $other:tt>, $($argument:ident)*) => {[
        entry!($module::$kernel::<$vector, $other, 4>, $($argument)*),
        entry!($module::$kernel::<$vector, $other, 8>, $($argument)*),
        entry!($module::$kernel::<$vector, $other, 16>, $($argument)*),
        entry!($module::$kernel::<$vector, $other, 32>, $($argument)*),
    ]};
}

macro_rules! operators {
    ($vector:ty: $($operator:ident $(<$argument:ty>)? $method:ident!$definition:tt),*) => {$(
        impl $operator$(<$argument>)? for $vector {
            type Output = Self;
            $method!$definition;
        }
    )*};
}

use {by_size, entry, operators, tables};
