//! The vector of AVX-512, for blocks of sixteen columns or more.

use std::arch::x86_64::*;
use std::ops::{Add, BitAnd, Mul, Shl, Shr, Sub};

use bytemuck::{Pod, Zeroable, cast, pod_read_unaligned};

use super::avx2::{Avx2, NEXT_BYTE};
use super::vector::Vector;
use super::x86::{binary, shift, trusted, zips};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Avx512(__m512i);

super::operators!(Avx512:
    Add binary!(add: _mm512_add_epi16),
    Sub binary!(sub: _mm512_sub_epi16),
    Mul binary!(mul: _mm512_mullo_epi16),
    BitAnd binary!(bitand: _mm512_and_si512),
    Shl<u32> shift!(shl: _mm512_sll_epi16),
    Shr<u32> shift!(shr: _mm512_sra_epi16)
);

/// For each lane, where in the two windows its first byte and the next one are.
const BYTE_PAIRS: [u16; 32] = {
    let mut pairs = [0; 32];
    let mut lane = 0;
    while lane < 32 {
        // Each half has 16 lanes, and a window of 32 bytes.
        let first = (lane / 16 * 32 + lane % 16) as u8;
        pairs[lane] = u16::from_le_bytes([first, first + 1]);
        lane += 1;
    }
    pairs
};

/// A pack leaves 64 bits of each operand in each group. This order gathers those of the first
/// operand, then those of the second.
const UNPACKED_ORDER: [u64; 8] = [0, 2, 4, 6, 1, 3, 5, 7];

impl Avx512 {
    /// Rearranges the 64-bit lanes, across the groups.
    #[inline(always)]
    fn rearrange(self, order: [u64; 8]) -> Self {
        Self(trusted!(_mm512_permutexvar_epi64(cast(order), self.0)))
    }
}

impl Vector for Avx512 {
    type Half = __m256i;
    type Short = Avx2;

    /// The first processors with AVX-512, which lower their clock for it, lack VBMI.
    fn is_supported() -> bool {
        Avx2::is_supported()
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512vnni")
    }

    super::entry_point!("avx512bw,avx512vl,avx512vbmi,avx512vnni");
    binary!(
        saturating_add: _mm512_adds_epi16, min: _mm512_min_epi16, max: _mm512_max_epi16,
        dot: _mm512_madd_epi16, dot_bytes: _mm512_maddubs_epi16, add32: _mm512_add_epi32,
        pack32: _mm512_packs_epi32, zip_bytes: _mm512_unpacklo_epi8
    );
    shift!(shr32: _mm512_sra_epi32);
    zips!(
        zip: _mm512_unpacklo_epi16 _mm512_unpackhi_epi16,
        zip32: _mm512_unpacklo_epi32 _mm512_unpackhi_epi32,
        zip64: _mm512_unpacklo_epi64 _mm512_unpackhi_epi64
    );

    #[inline(always)]
    fn splat(value: i32) -> Self {
        Self(trusted!(_mm512_set1_epi16(value as i16)))
    }

    #[inline(always)]
    fn splat32(value: i32) -> Self {
        Self(trusted!(_mm512_set1_epi32(value)))
    }

    #[inline(always)]
    fn from_halves(low: __m256i, high: __m256i) -> Self {
        Self(trusted!(_mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high)))
    }

    #[inline(always)]
    fn halves(self) -> [__m256i; 2] {
        trusted!([_mm512_castsi512_si256(self.0), _mm512_extracti64x4_epi64::<1>(self.0)])
    }

    #[inline(always)]
    fn widen(bytes: __m256i) -> Self {
        Self(trusted!(_mm512_cvtepu8_epi16(bytes)))
    }

    #[inline(always)]
    fn narrow(self) -> __m256i {
        let packed = Self(trusted!(_mm512_packus_epi16(self.0, self.0)));
        packed.rearrange(UNPACKED_ORDER).halves()[0]
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(trusted!(_mm512_abs_epi16(self.0)))
    }

    #[inline(always)]
    fn look_up(self, [a, b, c, d, e]: [i16; 5]) -> Self {
        let table = trusted!(_mm512_zextsi128_si512(cast([a, b, c, d, e, 0, 0, 0])));
        Self(trusted!(_mm512_permutexvar_epi16(self.0, table)))
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(trusted!(_mm512_movm_epi16(_mm512_cmpgt_epi16_mask(self.0, other.0))))
    }

    #[inline(always)]
    fn pack32_in_order(self, other: Self) -> Self {
        self.pack32(other).rearrange(UNPACKED_ORDER)
    }

    #[inline(always)]
    fn merge32(self, other: Self) -> Self {
        const ODD_LANES: u32 = 0xaaaa_aaaa;
        let raised = trusted!(_mm512_slli_epi32::<16>(other.0));
        Self(trusted!(_mm512_mask_blend_epi16(ODD_LANES, self.0, raised)))
    }

    #[inline(always)]
    fn byte_pairs([low, high]: [&[u8]; 2], first: usize) -> Self {
        let windows = Self::from_halves(pod_read_unaligned(low), pod_read_unaligned(high));
        let order = cast::<_, Self>(BYTE_PAIRS) + Self::splat(NEXT_BYTE * first as i32);
        Self(trusted!(_mm512_permutexvar_epi8(order.0, windows.0)))
    }

    #[inline(always)]
    fn overlap(self) -> Self {
        self.rearrange([0, 1, 1, 2, 4, 5, 5, 6])
    }
}
