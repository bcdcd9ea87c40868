//! Loads and stores between samples in memory and 16-bit lanes.
//!
//! A vector is two halves of eight lanes. In a wide block they lie side by side; in a narrow one, a row apart.

use std::marker::PhantomData;

use bytemuck::cast;
use wide::u8x16;

use super::vector::{Half, Vector};
use crate::dsp::{Sample, View, ViewMut};

/// A block whose bounds were checked once, so that each access need not be.
#[derive(Clone, Copy)]
pub(super) struct Block<'a, T> {
    first: *mut T,
    stride: usize,
    /// How many values may be touched; kept for debug assertions.
    len: usize,
    borrow: PhantomData<&'a T>,
}

impl<'a, T> Block<'a, T> {
    #[inline(always)]
    fn checked(first: *mut T, available: usize, stride: usize, columns: usize, rows: usize) -> Self {
        let len = (rows - 1) * stride + columns;
        assert!(len <= available, "a block reaches past its buffer");
        Self { first, stride, len, borrow: PhantomData }
    }

    /// A block that must only be loaded from.
    #[inline(always)]
    pub fn reading(view: View<'a, T>, columns: usize, rows: usize) -> Self {
        Self::checked(view.samples.as_ptr().cast_mut(), view.samples.len(), view.stride, columns, rows)
    }

    #[inline(always)]
    pub fn writing(view: ViewMut<'a, T>, columns: usize, rows: usize) -> Self {
        Self::checked(view.samples.as_mut_ptr(), view.samples.len(), view.stride, columns, rows)
    }

    /// The address of `bytes` bytes from column `x` of row `y`.
    #[inline(always)]
    fn address<U>(&self, x: usize, y: usize, bytes: usize) -> *mut U {
        debug_assert!((y * self.stride + x) * size_of::<T>() + bytes <= self.len * size_of::<T>());
        self.first.wrapping_add(y * self.stride + x).cast()
    }

    /// Sixteen bytes where they are.
    ///
    /// # Safety
    /// For this and all methods below: the values touched lie within the columns and rows that were checked, and a
    /// block that is stored to came from [`Self::writing`].
    #[inline(always)]
    pub unsafe fn window(&self, x: usize, y: usize) -> &[u8; 16] {
        // SAFETY: by the caller's promise.
        unsafe { &*self.address(x, y, 16) }
    }

    /// Sixteen bytes as they are.
    #[inline(always)]
    pub unsafe fn bytes(&self, x: usize, y: usize) -> Half {
        // SAFETY: by the caller's promise.
        unsafe { self.address::<Half>(x, y, 16).read_unaligned() }
    }

    /// Sixteen values, widened if they are bytes: of one row, or if `NARROW`, eight each of this row and the next.
    #[inline(always)]
    pub unsafe fn load<V: Vector, const NARROW: bool>(&self, x: usize, y: usize) -> V {
        // SAFETY: by the caller's promise.
        unsafe {
            match (size_of::<T>(), NARROW) {
                (_, true) => self.load_halves((x, y), (x, y + 1)),
                (1, false) => V::widen(self.bytes(x, y)),
                (_, false) => self.address::<V>(x, y, 32).read_unaligned(),
            }
        }
    }

    /// Eight values each from two places, widened if they are bytes.
    #[inline(always)]
    pub unsafe fn load_halves<V: Vector>(&self, low: (usize, usize), high: (usize, usize)) -> V {
        // SAFETY: by the caller's promise.
        unsafe {
            if size_of::<T>() > 1 {
                return V::from_halves(self.bytes(low.0, low.1), self.bytes(high.0, high.1));
            }
            let eight = |(x, y)| self.address::<i64>(x, y, 8).read_unaligned();
            V::widen(cast(wide::i64x2::from_array([eight(low), eight(high)])))
        }
    }

    /// Stores the first `count` lanes, which are 2, 4, 6 or 8; bytes saturate.
    #[inline(always)]
    pub unsafe fn store_half(&self, x: usize, y: usize, half: Half, count: usize) {
        let bytes = count * size_of::<T>();
        let to: *mut u8 = self.address(x, y, bytes);
        let packed: Half = if size_of::<T>() == 1 { cast(u8x16::narrow_i16x8(half, half)) } else { half };
        macro_rules! put {
            ($type:ty, $index:literal) => {
                to.cast::<$type>()
                    .add($index)
                    .write_unaligned(cast::<_, [$type; 16 / size_of::<$type>()]>(packed)[$index])
            };
        }
        // SAFETY: each arm writes exactly `bytes` bytes, which the caller vouches for.
        unsafe {
            match bytes {
                16 => put!(Half, 0),
                8 => put!(u64, 0),
                4 => put!(u32, 0),
                2 => put!(u16, 0),
                6 => {
                    put!(u32, 0);
                    put!(u16, 2);
                }
                _ => {
                    put!(u64, 0);
                    put!(u32, 2);
                }
            }
        }
    }

    /// The reverse of [`Self::load`]; bytes saturate. A narrow store keeps to `count` columns.
    #[inline(always)]
    pub unsafe fn store<V: Vector, const NARROW: bool>(&self, x: usize, y: usize, values: V, count: usize) {
        let [low, high] = values.halves();
        // SAFETY: by the caller's promise.
        unsafe {
            match (size_of::<T>(), NARROW) {
                (_, true) => {
                    self.store_half(x, y, low, count);
                    self.store_half(x, y + 1, high, count);
                }
                (1, false) => self.address::<u8x16>(x, y, 16).write_unaligned(u8x16::narrow_i16x8(low, high)),
                (_, false) => self.address::<V>(x, y, 32).write_unaligned(values),
            }
        }
    }
}

/// Clips to the range of samples, as far as the saturating store of bytes does not.
#[inline(always)]
pub(super) fn clip<V: Vector, S: Sample>(values: V, depth: u32) -> V {
    if S::IS_BYTE { values } else { values.clamp(V::splat(0), V::splat((1 << depth) - 1)) }
}

/// Expands `$body` for each vector of a block: strips of sixteen columns, then narrow ones of up to eight.
/// It binds the constant `$narrow`, the strip's first column and its width.
macro_rules! for_strips {
    ($width:expr, |$narrow:ident, $x:ident, $count:ident| $body:block) => {{
        let mut $x = 0;
        while $x + 16 <= $width {
            const $narrow: bool = false;
            let $count = 16;
            $body
            $x += 16;
        }
        while $x < $width {
            const $narrow: bool = true;
            let $count = ($width - $x).min(8);
            $body
            $x += 8;
        }
    }};
}

/// Expands `$body` for the first row of each vector down a strip.
macro_rules! for_rows {
    ($narrow:expr, $height:expr, |$y:ident| $body:block) => {{
        let mut $y = 0;
        while $y < $height {
            $body
            $y += 1 + usize::from($narrow);
        }
    }};
}

pub(super) use {for_rows, for_strips};
