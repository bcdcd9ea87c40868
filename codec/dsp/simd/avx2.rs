//! The vector of AVX2.

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, Mul, Shl, Shr, Sub};

use bytemuck::{Pod, Zeroable, cast, pod_read_unaligned};

use super::vector::{LaneGroup, Vector, Vector16};
use super::x86::{binary, shift, trusted, zips};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Avx2(__m256i);

super::operators!(Avx2:
    Add binary!(add: _mm256_add_epi16),
    Sub binary!(sub: _mm256_sub_epi16),
    Mul binary!(mul: _mm256_mullo_epi16),
    BitAnd binary!(bitand: _mm256_and_si256),
    Shl<u32> shift!(shl: _mm256_sll_epi16),
    Shr<u32> shift!(shr: _mm256_sra_epi16)
);

/// The byte indices of lane 0, for a shuffle.
const FIRST_LANE_BYTES: u16 = 0x0100;
/// What those grow by from one lane to the next.
const NEXT_LANE_BYTES: u16 = 0x0202;
/// What moves both indices of a lane on by one byte.
pub(super) const NEXT_BYTE: i32 = 0x0101;

impl Avx2 {
    binary!(shuffle_bytes: _mm256_shuffle_epi8);

    /// Rearranges the bytes of each half by the same order.
    #[inline(always)]
    fn rearrange(self, order: [u8; 16]) -> Self {
        self.shuffle_bytes(cast([order; 2]))
    }
}

impl Vector for Avx2 {
    type Half = LaneGroup;
    type Short = Self;

    fn is_supported() -> bool {
        is_x86_feature_detected!("avx2")
    }

    super::entry_point!("avx2");
    binary!(
        saturating_add: _mm256_adds_epi16, min: _mm256_min_epi16, max: _mm256_max_epi16,
        greater: _mm256_cmpgt_epi16, dot: _mm256_madd_epi16,
        dot_bytes: _mm256_maddubs_epi16, add32: _mm256_add_epi32, pack32: _mm256_packs_epi32,
        zip_bytes: _mm256_unpacklo_epi8
    );
    shift!(shr32: _mm256_sra_epi32);
    zips!(
        zip: _mm256_unpacklo_epi16 _mm256_unpackhi_epi16,
        zip32: _mm256_unpacklo_epi32 _mm256_unpackhi_epi32,
        zip64: _mm256_unpacklo_epi64 _mm256_unpackhi_epi64
    );

    #[inline(always)]
    fn splat(value: i32) -> Self {
        Self(trusted!(_mm256_set1_epi16(value as i16)))
    }

    #[inline(always)]
    fn splat32(value: i32) -> Self {
        Self(trusted!(_mm256_set1_epi32(value)))
    }

    #[inline(always)]
    fn from_halves(low: LaneGroup, high: LaneGroup) -> Self {
        Self(trusted!(_mm256_set_m128i(cast(high), cast(low))))
    }

    #[inline(always)]
    fn halves(self) -> [LaneGroup; 2] {
        trusted!([
            cast(_mm256_castsi256_si128(self.0)),
            cast(_mm256_extracti128_si256::<1>(self.0))
        ])
    }

    #[inline(always)]
    fn widen(bytes: LaneGroup) -> Self {
        Self(trusted!(_mm256_cvtepu8_epi16(cast(bytes))))
    }

    #[inline(always)]
    fn narrow(self) -> LaneGroup {
        let [low, high] = self.halves();
        cast(wide::u8x16::narrow_i16x8(low, high))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(trusted!(_mm256_abs_epi16(self.0)))
    }

    #[inline(always)]
    fn look_up(self, [a, b, c, d, e]: [i16; 5]) -> Self {
        let table = LaneGroup::from_array([a, b, c, d, e, 0, 0, 0]);
        // There is only a shuffle of bytes, so each index becomes those of its two bytes.
        let order =
            self * Self::splat(NEXT_LANE_BYTES.into()) + Self::splat(FIRST_LANE_BYTES.into());
        Self::from_halves(table, table).shuffle_bytes(order)
    }

    #[inline(always)]
    fn pack32_in_order(self, other: Self) -> Self {
        // The quarters 0, 2, 1 and 3, read from the right.
        const SWAP_MIDDLE: i32 = 0b11_01_10_00;
        Self(trusted!(_mm256_permute4x64_epi64::<SWAP_MIDDLE>(self.pack32(other).0)))
    }

    #[inline(always)]
    fn merge32(self, other: Self) -> Self {
        const ODD_LANES: i32 = 0b1010_1010;
        let raised = trusted!(_mm256_slli_epi32::<16>(other.0));
        Self(trusted!(_mm256_blend_epi16::<ODD_LANES>(self.0, raised)))
    }

    #[inline(always)]
    fn byte_pairs([low, high]: [&[u8]; 2], first: usize) -> Self {
        let order: Self = cast([[0u8, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8]; 2]);
        let windows = Self::from_halves(pod_read_unaligned(low), pod_read_unaligned(high));
        windows.shuffle_bytes(order + Self::splat(NEXT_BYTE * first as i32))
    }
}

impl Vector16 for Avx2 {
    binary!(average: _mm256_avg_epu16, scale: _mm256_mulhrs_epi16);

    #[inline(always)]
    fn without(self, mask: Self) -> Self {
        Self(trusted!(_mm256_andnot_si256(mask.0, self.0)))
    }

    #[inline(always)]
    fn any(self) -> bool {
        trusted!(_mm256_testz_si256(self.0, self.0)) == 0
    }

    #[inline(always)]
    fn spread<const I: usize>(self) -> Self {
        let of_first_four = FIRST_LANE_BYTES + NEXT_LANE_BYTES * I as u16;
        let of_last_four = of_first_four + NEXT_LANE_BYTES * 4;
        self.rearrange(cast([[of_first_four; 4], [of_last_four; 4]]))
    }

    #[inline(always)]
    fn spread32<const I: usize>(self) -> Self {
        let first = 4 * I as u8;
        self.rearrange(cast([[first, first + 1, first + 2, first + 3]; 4]))
    }
}
