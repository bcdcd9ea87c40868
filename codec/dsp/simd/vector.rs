//! What the kernels ask of a processor: a vector of 16-bit lanes, in two halves and in groups of
//! eight.

use std::ops::{Add, BitAnd, Mul, Shl, Shr, Sub};

use bytemuck::Pod;

pub(super) type Group = wide::i16x8;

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
    fn enter<A, B, C, D, E, R>(
        a: A,
        b: B,
        c: C,
        d: D,
        e: E,
        kernel: impl FnOnce(A, B, C, D, E) -> R,
    ) -> R;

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
        Self::splat32(first & 0xffff | second << 16)
    }

    #[inline(always)]
    fn clamp(self, low: Self, high: Self) -> Self {
        self.max(low).min(high)
    }
}

/// A vector of sixteen lanes, for the kernels whose layout has no use for more.
pub(super) trait Vector16: Vector<Half = Group> {
    /// Of values from 0 to 16383, rounded up.
    fn average(self, other: Self) -> Self;
    /// `(self * fraction + (1 << 14)) >> 15`, for a `fraction` that is not negative.
    fn scale(self, fraction: Self) -> Self;
    fn without(self, mask: Self) -> Self;
    fn any(self) -> bool;
    /// Gives each four lanes the value of their lane `I`.
    fn spread<const I: usize>(self) -> Self;
    fn spread32<const I: usize>(self) -> Self;
}

/// Transposes the 8x8 block in each group of eight vectors.
#[inline(always)]
pub(super) fn transpose<V: Vector>([a, b, c, d, e, f, g, h]: [V; 8]) -> [V; 8] {
    let [a, b] = a.zip(b);
    let [c, d] = c.zip(d);
    let [e, f] = e.zip(f);
    let [g, h] = g.zip(h);
    let ([a, b], [c, d], [e, f], [g, h]) = (a.zip32(c), b.zip32(d), e.zip32(g), f.zip32(h));
    let ([a, b], [c, d], [e, f], [g, h]) = (a.zip64(e), b.zip64(f), c.zip64(g), d.zip64(h));
    [a, b, c, d, e, f, g, h]
}
