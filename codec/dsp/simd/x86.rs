//! Macros that make the methods of a vector from the intrinsics of x86.

/// Calls intrinsics that touch no memory, so that their only demand is that the processor has them.
/// The vector types are private to `simd`, whose tables are given out only after detection.
macro_rules! trusted {
    ($intrinsics:expr) => {
        // SAFETY: each vector keeps to the instructions that are detected before its tables are
        // given out.
        unsafe { $intrinsics }
    };
}

/// A method of two vectors, for each intrinsic.
macro_rules! binary {
    ($($name:ident: $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(trusted!($intrinsic(self.0, other.0)))
        }
    )*};
}

/// A method that shifts all lanes by one count.
macro_rules! shift {
    ($name:ident: $intrinsic:ident) => {
        #[inline(always)]
        fn $name(self, bits: u32) -> Self {
            Self(trusted!($intrinsic(self.0, _mm_cvtsi32_si128(bits as i32))))
        }
    };
}

/// A method that interleaves two vectors, for each intrinsic of the low lanes and that of the high.
macro_rules! zips {
    ($($name:ident: $low:ident $high:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> [Self; 2] {
            trusted!([Self($low(self.0, other.0)), Self($high(self.0, other.0))])
        }
    )*};
}

pub(super) use binary;
pub(super) use shift;
pub(super) use trusted;
pub(super) use zips;
