//! The SIMD kernels, for up to 12 bits. Each is written once, over a [`vector::Vector`] of 16-bit
//! lanes whatever the sample type, and is compiled for each kind of processor.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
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
#[cfg(target_arch = "x86_64")]
mod x86;

use vector::Vector;

use super::{CostKernels, Instructions, Kernels, Precision};

/// `None` if the processor lacks the instructions.
pub(super) fn kernels<P: Precision<Wide = i16>>(instructions: Instructions) -> Option<Kernels<P>> {
    match instructions {
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx512 => table::<avx512::Avx512, P>(),
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx2 => table::<avx2::Avx2, P>(),
        Instructions::Portable => table::<portable::Portable, P>(),
    }
}

pub(super) fn cost_kernels(instructions: Instructions) -> Option<CostKernels> {
    match instructions {
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx512 => cost_table::<avx512::Avx512>(),
        #[cfg(target_arch = "x86_64")]
        Instructions::Avx2 => cost_table::<avx2::Avx2>(),
        Instructions::Portable => cost_table::<portable::Portable>(),
    }
}

fn table<V: Vector, P: Precision<Wide = i16>>() -> Option<Kernels<P>> {
    use transform::{add_residual, dct, dct_4x4, dst};
    V::is_supported().then_some(Kernels {
        interpolate_luma: inter::interpolate::<V, P, 8>,
        interpolate_chroma: inter::interpolate::<V, P, 4>,
        weight: inter::weight::<V, _>,
        inverse_dct: [
            dct_4x4::<V::Short, false>,
            dct::<V::Short, false, 8>,
            dct::<V, false, 16>,
            dct::<V, false, 32>,
        ],
        inverse_dst: dst::<V::Short, false>,
        forward_dct: [
            dct_4x4::<V::Short, true>,
            dct::<V::Short, true, 8>,
            dct::<V, true, 16>,
            dct::<V, true, 32>,
        ],
        forward_dst: dst::<V::Short, true>,
        add_residual: [
            add_residual::<V::Short, _, 4>,
            add_residual::<V::Short, _, 8>,
            add_residual::<V::Short, _, 16>,
            add_residual::<V, _, 32>,
        ],
        predict_intra: [
            intra::predict::<V::Short, _, 4>,
            intra::predict::<V::Short, _, 8>,
            intra::predict::<V::Short, _, 16>,
            intra::predict::<V::Short, _, 32>,
        ],
        deblock_luma: [deblock::luma::<V::Short, _, true>, deblock::luma::<V::Short, _, false>],
        deblock_chroma: [
            deblock::chroma::<V::Short, _, true>,
            deblock::chroma::<V::Short, _, false>,
        ],
        sao_band: sao::band::<V, _>,
        sao_edge: sao::edge::<V, _>,
        stretch_row: resample::stretch_row::<V::Short>,
        blend_rows: resample::blend_rows::<V::Short>,
    })
}

fn cost_table<V: Vector>() -> Option<CostKernels> {
    V::is_supported().then_some(CostKernels {
        sad: costs::sum_over::<V, false>,
        ssd: costs::sum_over::<V, true>,
        satd: costs::satd::<V>,
        subtract: costs::subtract::<V::Short>,
        quantize: costs::quantize::<V>,
    })
}

/// The body of a kernel, which it compiles with the instructions of the vector `V`. It takes the
/// kernel's own arguments: had the closure captured them, they would be copied on the way, and read
/// before the copy has landed.
///
/// [`Vector::enter`] always takes five arguments, so fewer are filled up with `()`.
macro_rules! entry {
    (|$a:ident, $b:ident, $c:ident| $body:expr) => {
        entry!(@ $body, $a $b $c, () ())
    };
    (|$a:ident, $b:ident, $c:ident, $d:ident| $body:expr) => {
        entry!(@ $body, $a $b $c $d, ())
    };
    (|$a:ident, $b:ident, $c:ident, $d:ident, $e:ident| $body:expr) => {
        entry!(@ $body, $a $b $c $d $e,)
    };
    (@ $body:expr, $($argument:ident)*, $($unused:tt)*) => {
        V::enter(
            $($argument,)*
            $($unused,)*
            #[inline(always)]
            |$($argument,)* $($unused),*| $body,
        )
    };
}

/// Defines [`Vector::enter`], with the extensions that it enables.
macro_rules! entry_point {
    ($($extensions:literal)?) => {
        #[inline(always)]
        fn enter<A, B, C, D, E, R>(
            a: A, b: B, c: C, d: D, e: E,
            kernel: impl FnOnce(A, B, C, D, E) -> R,
        ) -> R {
            $(#[target_feature(enable = $extensions)])?
            unsafe fn run<A, B, C, D, E, R>(
                a: A, b: B, c: C, d: D, e: E,
                kernel: impl FnOnce(A, B, C, D, E) -> R,
            ) -> R {
                kernel(a, b, c, d, e)
            }
            // SAFETY: a kernel is reached only through a table, which is given out only if the
            // vector is supported.
            unsafe { run(a, b, c, d, e, kernel) }
        }
    };
}

/// Implements operator traits for a vector, each with the method that another macro defines.
macro_rules! operators {
    ($vector:ty: $($operator:ident $(<$argument:ty>)? $method:ident!$definition:tt),*) => {$(
        impl $operator$(<$argument>)? for $vector {
            type Output = Self;
            $method!$definition;
        }
    )*};
}

use entry;
use entry_point;
use operators;
