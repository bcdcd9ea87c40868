//! The vector for any processor. The crate `wide` maps each half to NEON or SSE2, which need no
//! detection.

use std::ops::{Add, BitAnd, Mul, Shl, Shr, Sub};

use bytemuck::{Pod, Zeroable, cast};
use wide::{i32x4, i32x8, i64x2, u8x16, u16x8};

use super::vector::{LaneGroup, Vector, Vector16};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Portable([LaneGroup; 2]);

/// Works out `$body` for each half, with the vectors named before the `=>` seen as the given type.
macro_rules! by_halves {
    ($($name:ident = $vector:expr),+ => $type:ty, $body:expr) => {
        Portable([
            { $(let $name: $type = cast($vector.0[0]);)+ cast($body) },
            { $(let $name: $type = cast($vector.0[1]);)+ cast($body) },
        ])
    };
}

macro_rules! binary {
    ($($name:ident: |$a:ident, $b:ident: $type:ty| $body:expr),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            by_halves!($a = self, $b = other => $type, $body)
        }
    )*};
}

macro_rules! shift {
    ($name:ident: $type:ty, $operator:tt) => {
        #[inline(always)]
        fn $name(self, bits: u32) -> Self {
            by_halves!(a = self => $type, a $operator bits)
        }
    };
}

macro_rules! zips {
    ($($name:ident: $type:ty),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> [Self; 2] {
            [
                by_halves!(a = self, b = other => $type, a.interleave_low(b)),
                by_halves!(a = self, b = other => $type, a.interleave_high(b)),
            ]
        }
    )*};
}

super::operators!(Portable:
    Add binary!(add: |a, b: LaneGroup| a + b),
    Sub binary!(sub: |a, b: LaneGroup| a - b),
    Mul binary!(mul: |a, b: LaneGroup| a * b),
    BitAnd binary!(bitand: |a, b: LaneGroup| a & b),
    Shl<u32> shift!(shl: LaneGroup, <<),
    Shr<u32> shift!(shr: LaneGroup, >>)
);

/// Packs the 32-bit lanes of both into 16 bits each.
#[inline(always)]
fn saturate(low: LaneGroup, high: LaneGroup) -> LaneGroup {
    LaneGroup::from_i32x8_saturate(cast::<_, i32x8>([low, high]))
}

/// [`Vector::dot_bytes`], from the two bytes of each lane apart.
#[inline(always)]
fn dot_bytes(samples: LaneGroup, taps: LaneGroup) -> LaneGroup {
    let low_samples = samples & LaneGroup::splat(0xff);
    let high_samples: LaneGroup = cast(cast::<_, u16x8>(samples) >> 8);
    // Taps have a sign, which the shift down extends.
    let low_taps = (taps << 8) >> 8;
    let high_taps = taps >> 8;
    low_samples * low_taps + high_samples * high_taps
}

#[inline(always)]
fn byte_pairs(window: &[u8], first: usize) -> LaneGroup {
    let eight_from = |start: usize| {
        let bytes = bytemuck::pod_read_unaligned::<u64>(&window[start..start + 8]);
        cast::<_, u8x16>([bytes, 0])
    };
    cast(eight_from(first).interleave_low(eight_from(first + 1)))
}

impl Vector for Portable {
    type Half = LaneGroup;
    type Short = Self;

    /// Kernels take two lanes as one of 32 bits, the first one low.
    fn is_supported() -> bool {
        cfg!(target_endian = "little")
    }

    super::entry_point!();
    binary!(
        saturating_add: |a, b: LaneGroup| a.saturating_add(b),
        min: |a, b: LaneGroup| a.min(b),
        max: |a, b: LaneGroup| a.max(b),
        greater: |a, b: LaneGroup| a.simd_gt(b),
        dot: |a, b: LaneGroup| a.dot(b),
        dot_bytes: |a, taps: LaneGroup| dot_bytes(a, taps),
        add32: |a, b: i32x4| a + b,
        pack32: |a, b: LaneGroup| saturate(a, b),
        merge32: |a, b: i32x4| (a & i32x4::splat(0xffff)) | (b << 16),
        zip_bytes: |a, b: u8x16| a.interleave_low(b)
    );
    shift!(shr32: i32x4, >>);
    zips!(zip: LaneGroup, zip32: i32x4, zip64: i64x2);

    #[inline(always)]
    fn splat(value: i32) -> Self {
        Self([LaneGroup::splat(value as i16); 2])
    }

    #[inline(always)]
    fn splat32(value: i32) -> Self {
        Self([cast(i32x4::splat(value)); 2])
    }

    #[inline(always)]
    fn from_halves(low: LaneGroup, high: LaneGroup) -> Self {
        Self([low, high])
    }

    #[inline(always)]
    fn halves(self) -> [LaneGroup; 2] {
        self.0
    }

    #[inline(always)]
    fn widen(bytes: LaneGroup) -> Self {
        Self([LaneGroup::from_u8x16_low(cast(bytes)), LaneGroup::from_u8x16_high(cast(bytes))])
    }

    #[inline(always)]
    fn narrow(self) -> LaneGroup {
        let [low, high] = self.halves();
        cast(u8x16::narrow_i16x8(low, high))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        by_halves!(a = self => LaneGroup, a.abs())
    }

    #[inline(always)]
    fn look_up(self, table: [i16; 5]) -> Self {
        // SSE2 has no shuffle by indices. So each lane adds up the steps to its own entry.
        let mut found = Self::splat(table[0].into());
        for i in 1..table.len() {
            let step = Self::splat(i32::from(table[i]) - i32::from(table[i - 1]));
            found = found + (self.greater(Self::splat(i as i32 - 1)) & step);
        }
        found
    }

    #[inline(always)]
    fn pack32_in_order(self, other: Self) -> Self {
        Self([saturate(self.0[0], self.0[1]), saturate(other.0[0], other.0[1])])
    }

    #[inline(always)]
    fn byte_pairs([low, high]: [&[u8]; 2], first: usize) -> Self {
        Self([byte_pairs(low, first), byte_pairs(high, first)])
    }
}

impl Vector16 for Portable {
    binary!(
        average: |a, b: LaneGroup| (a + b + LaneGroup::splat(1)) >> 1,
        scale: |a, b: LaneGroup| a.mul_scale_round(b),
        without: |a, mask: LaneGroup| a & !mask
    );

    #[inline(always)]
    fn any(self) -> bool {
        (self.0[0] | self.0[1]).any()
    }

    #[inline(always)]
    fn spread<const I: usize>(self) -> Self {
        by_halves!(lanes = self => [i16; 8], {
            let low = lanes[I];
            let high = lanes[I + 4];
            LaneGroup::from_array([low, low, low, low, high, high, high, high])
        })
    }

    #[inline(always)]
    fn spread32<const I: usize>(self) -> Self {
        by_halves!(a = self => [i32; 4], i32x4::splat(a[I]))
    }
}
