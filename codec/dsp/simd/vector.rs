//! What the kernels ask of a processor: a vector of 16-bit lanes, in two halves and in groups of
//! eight.

use std::ops::{Add, BitAnd, Mul, Shl, Shr, Sub};

use bytemuck::Pod;

/// Eight lanes, or 128 bits. Most x86 instructions move lanes only within these.
pub(super) type LaneGroup = wide::i16x8;

/// Arithmetic wraps, `>>` keeps the sign, and a mask has all bits of a lane alike. Methods that end
/// in 32 or 64 take lanes of that many bits. Lanes move only within their group, unless a method
/// says otherwise.
///
/// Only what is inlined into [`Self::enter`] is compiled for a processor's extensions, so every
/// method, and every function that a kernel calls with a vector, must be `#[inline(always)]`.
pub(super) trait Vector:
    Pod
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + BitAnd<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    /// 16 or 32.
    const LANES: usize = size_of::<Self>() / 2;
    type Half: Pod;
    /// The vector of sixteen lanes that the same processor has.
    type Short: Vector16;

    /// No other method may be called without it.
    fn is_supported() -> bool;
    /// Runs `kernel` on the arguments, compiled with the processor's extensions.
    fn enter<A, B, C, D, E, R>(
        a: A,
        b: B,
        c: C,
        d: D,
        e: E,
        kernel: impl FnOnce(A, B, C, D, E) -> R,
    ) -> R;

    /// The value in each lane.
    fn splat(value: i32) -> Self;
    fn splat32(value: i32) -> Self;
    fn from_halves(low: Self::Half, high: Self::Half) -> Self;
    fn halves(self) -> [Self::Half; 2];
    /// Gives each byte a lane.
    fn widen(bytes: Self::Half) -> Self;
    /// The reverse, which saturates.
    fn narrow(self) -> Self::Half;

    fn saturating_add(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    /// The entry of `table` that each lane names.
    fn look_up(self, table: [i16; 5]) -> Self;
    /// The mask of the lanes in which `self` is greater.
    fn greater(self, other: Self) -> Self;

    /// Multiplies the lanes, and adds each two products into 32 bits.
    fn dot(self, other: Self) -> Self;
    /// Multiplies its bytes by the signed ones of `taps`, and adds each two products, which must
    /// fit a lane.
    fn dot_bytes(self, taps: Self) -> Self;
    fn add32(self, other: Self) -> Self;
    fn shr32(self, bits: u32) -> Self;
    /// Saturates to 16 bits. Each group has four lanes of `self`, then four of `other`.
    fn pack32(self, other: Self) -> Self;
    /// The same across the groups: all of `self`, then all of `other`.
    fn pack32_in_order(self, other: Self) -> Self;
    /// The low 16 bits of the lanes of `self` and of `other` in turn.
    fn merge32(self, other: Self) -> Self;

    /// The lanes of both in turn: the first four of each, and the last four.
    fn zip(self, other: Self) -> [Self; 2];
    fn zip32(self, other: Self) -> [Self; 2];
    fn zip64(self, other: Self) -> [Self; 2];
    /// The first eight bytes of both in turn.
    fn zip_bytes(self, other: Self) -> Self;
    /// Lane `i` of each half holds bytes `first + i` and `first + i + 1` of its window, which is as
    /// long as a half.
    fn byte_pairs(windows: [&[u8]; 2], first: usize) -> Self;

    /// Whether it takes blocks of a width. The others are for [`Self::Short`].
    #[inline(always)]
    fn suits(width: usize) -> bool {
        Self::LANES == 16 || width.is_multiple_of(16)
    }

    /// Within each half, lets the bytes of a group begin eight after those of the group before.
    #[inline(always)]
    fn overlap(self) -> Self {
        self
    }

    /// Two factors for [`Self::dot`].
    #[inline(always)]
    fn splat_pair(first: i32, second: i32) -> Self {
        Self::splat32((first & 0xffff) | (second << 16))
    }

    #[inline(always)]
    fn clamp(self, low: Self, high: Self) -> Self {
        self.max(low).min(high)
    }
}

/// A vector of sixteen lanes, for the kernels whose layout has no use for more.
pub(super) trait Vector16: Vector<Half = LaneGroup> {
    /// Of values from 0 to 16383, rounded up.
    fn average(self, other: Self) -> Self;
    /// `(self * fraction + (1 << 14)) >> 15`, for a `fraction` that is not negative.
    fn scale(self, fraction: Self) -> Self;
    /// Clears the lanes that are set in `mask`.
    fn without(self, mask: Self) -> Self;
    /// Whether any lane of a mask is set.
    fn any(self) -> bool;
    /// Gives each four lanes the value of their lane `I`.
    fn spread<const I: usize>(self) -> Self;
    fn spread32<const I: usize>(self) -> Self;
}

/// Transposes the 8x8 block in each group of eight vectors.
///
/// The rows are `a` to `h`. A name such as `abcd_23` says that the vector holds columns 2 and 3 of
/// rows `a` to `d`.
#[inline(always)]
pub(super) fn transpose<V: Vector>([a, b, c, d, e, f, g, h]: [V; 8]) -> [V; 8] {
    let [ab_0123, ab_4567] = a.zip(b);
    let [cd_0123, cd_4567] = c.zip(d);
    let [ef_0123, ef_4567] = e.zip(f);
    let [gh_0123, gh_4567] = g.zip(h);

    let [abcd_01, abcd_23] = ab_0123.zip32(cd_0123);
    let [abcd_45, abcd_67] = ab_4567.zip32(cd_4567);
    let [efgh_01, efgh_23] = ef_0123.zip32(gh_0123);
    let [efgh_45, efgh_67] = ef_4567.zip32(gh_4567);

    let [column_0, column_1] = abcd_01.zip64(efgh_01);
    let [column_2, column_3] = abcd_23.zip64(efgh_23);
    let [column_4, column_5] = abcd_45.zip64(efgh_45);
    let [column_6, column_7] = abcd_67.zip64(efgh_67);
    [column_0, column_1, column_2, column_3, column_4, column_5, column_6, column_7]
}
