//! Macros that make the methods of a vector from the intrinsics of x86.

macro_rules! trusted {
    ($intrinsics:expr) => {
        // SAFETY: each vector keeps to the instructions that are detected before its tables are
        // given out.
        unsafe { $intrinsics }
    };
}

macro_rules! binary {
    ($($name:ident: $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(trusted!($intrinsic(self.0, other.0)))
        }
    )*};
}

macro_rules! shift {
    ($name:ident: $intrinsic:ident) => {
        #[inline(always)]
        fn $name(self, bits: u32) -> Self {
            Self(trusted!($intrinsic(self.0, _mm_cvtsi32_si128(bits as i32))))
        }
    };
}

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
