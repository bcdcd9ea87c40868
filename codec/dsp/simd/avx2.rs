//! The vector of AVX2.

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, Mul, Shl, Shr, Sub};

use bytemuck::{Pod, Zeroable, cast, pod_read_unaligned};

use super::vector::{Group, Vector, Vector16};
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

impl Avx2 {
    binary!(shuffle_bytes: _mm256_shuffle_epi8);

    /// Rearranges the bytes of each half by the same order.
    #[inline(always)]
    fn rearrange(self, order: [u8; 16]) -> Self {
        self.shuffle_bytes(cast([order; 2]))
    }
}

impl Vector for Avx2 {
    type Half = Group;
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
    fn from_halves(low: Group, high: Group) -> Self {
        Self(trusted!(_mm256_set_m128i(cast(high), cast(low))))
    }

    #[inline(always)]
    fn halves(self) -> [Group; 2] {
        trusted!([
            cast(_mm256_castsi256_si128(self.0)),
            cast(_mm256_extracti128_si256::<1>(self.0))
        ])
    }

    #[inline(always)]
    fn widen(bytes: Group) -> Self {
        Self(trusted!(_mm256_cvtepu8_epi16(cast(bytes))))
    }

    #[inline(always)]
    fn narrow(self) -> Group {
        let [low, high] = self.halves();
        cast(wide::u8x16::narrow_i16x8(low, high))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(trusted!(_mm256_abs_epi16(self.0)))
    }

    #[inline(always)]
    fn look_up(self, [a, b, c, d, e]: [i16; 5]) -> Self {
        let table = Group::from_array([a, b, c, d, e, 0, 0, 0]);
        Self::from_halves(table, table)
            .shuffle_bytes(self * Self::splat(0x0202) + Self::splat(0x0100))
    }

    #[inline(always)]
    fn pack32_in_order(self, other: Self) -> Self {
        Self(trusted!(_mm256_permute4x64_epi64::<0xd8>(self.pack32(other).0)))
    }

    #[inline(always)]
    fn merge32(self, other: Self) -> Self {
        Self(trusted!(_mm256_blend_epi16::<0xaa>(self.0, _mm256_slli_epi32::<16>(other.0))))
    }

    #[inline(always)]
    fn byte_pairs([low, high]: [&[u8]; 2], first: usize) -> Self {
        let order: Self = cast([[0u8, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8]; 2]);
        Self::from_halves(pod_read_unaligned(low), pod_read_unaligned(high))
            .shuffle_bytes(order + Self::splat(0x0101 * first as i32))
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
        self.rearrange(cast([[0x0100 + 0x0202 * I as u16; 4], [0x0908 + 0x0202 * I as u16; 4]]))
    }

    #[inline(always)]
    fn spread32<const I: usize>(self) -> Self {
        self.rearrange(cast([0x0302_0100 + 0x0404_0404 * I as u32; 4]))
    }
}
