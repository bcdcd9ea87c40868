//! Loads and stores between samples in memory and 16-bit lanes.
//!
//! A vector is two halves. In a wide block they lie side by side; in a narrow one, a row apart.

use std::marker::PhantomData;

use bytemuck::{Pod, cast};
use wide::u8x16;

use super::vector::{LaneGroup, Vector};
use crate::dsp::{Sample, View, ViewMut};

/// How many values a block spans, from its first to its last. It must lie within its buffer.
#[inline(always)]
fn checked_span(available: usize, stride: usize, columns: usize, rows: usize) -> usize {
    let span = (rows - 1) * stride + columns;
    assert!(span <= available, "a block reaches past its buffer");
    span
}

/// A block to load from, whose bounds were checked once, so that each access need not be.
#[derive(Clone, Copy)]
pub(super) struct ReadBlock<'a, T> {
    first: *const T,
    stride: usize,
    /// How many values may be touched; kept for debug assertions.
    span: usize,
    borrow: PhantomData<&'a [T]>,
}

/// The same for a block to store to. It can be made only from memory that is borrowed mutably, and
/// gives out no reference into it.
#[derive(Clone, Copy)]
pub(super) struct WriteBlock<'a, T> {
    first: *mut T,
    stride: usize,
    span: usize,
    borrow: PhantomData<&'a mut [T]>,
}

impl<'a, T> ReadBlock<'a, T> {
    #[inline(always)]
    pub fn new(view: View<'a, T>, columns: usize, rows: usize) -> Self {
        let View { samples, stride } = view;
        let span = checked_span(samples.len(), stride, columns, rows);
        Self { first: samples.as_ptr(), stride, span, borrow: PhantomData }
    }

    /// The index of column `x` of row `y`, from which `bytes` bytes will be touched.
    #[inline(always)]
    fn index(&self, x: usize, y: usize, bytes: usize) -> usize {
        let index = y * self.stride + x;
        debug_assert!(index * size_of::<T>() + bytes <= self.span * size_of::<T>());
        index
    }

    #[inline(always)]
    fn address<U>(&self, x: usize, y: usize, bytes: usize) -> *const U {
        self.first.wrapping_add(self.index(x, y, bytes)).cast()
    }

    /// As many bytes as half a vector has, where they are.
    ///
    /// # Safety
    /// For this and all unsafe methods of both blocks: the values touched lie within the columns
    /// and rows that were checked.
    #[inline(always)]
    pub unsafe fn window<V: Vector>(&self, x: usize, y: usize) -> &[u8] {
        // SAFETY: the bytes lie in the block by the caller's promise, and it is borrowed shared.
        unsafe { std::slice::from_raw_parts(self.address(x, y, V::LANES), V::LANES) }
    }

    /// Bytes as they are.
    #[inline(always)]
    pub unsafe fn read<U: Pod>(&self, (x, y): (usize, usize)) -> U {
        // SAFETY: the bytes lie in the block by the caller's promise, and any bytes are a `U`.
        unsafe { self.address::<U>(x, y, size_of::<U>()).read_unaligned() }
    }

    /// A value for each lane, widened if they are bytes: of one row, or if `NARROW`, of this row
    /// and the next.
    #[inline(always)]
    pub unsafe fn load<V: Vector, const NARROW: bool>(&self, x: usize, y: usize) -> V {
        // SAFETY: each arm reads one value for each lane, which the caller vouches for.
        unsafe {
            match (size_of::<T>(), NARROW) {
                (_, true) => self.load_halves((x, y), (x, y + 1)),
                (1, false) => V::widen(self.read((x, y))),
                (_, false) => self.read((x, y)),
            }
        }
    }

    /// Each half from a place of its own, widened if they are bytes.
    #[inline(always)]
    pub unsafe fn load_halves<V: Vector>(&self, low: (usize, usize), high: (usize, usize)) -> V {
        // SAFETY: each read takes one value for each lane of a half, which the caller vouches for.
        unsafe {
            match (size_of::<T>(), V::LANES) {
                (1, 16) => {
                    let bytes = wide::i64x2::from_array([self.read(low), self.read(high)]);
                    V::widen(cast(bytes))
                }
                (1, _) => V::widen(cast([self.read::<LaneGroup>(low), self.read(high)])),
                _ => V::from_halves(self.read(low), self.read(high)),
            }
        }
    }
}

impl<'a, T> WriteBlock<'a, T> {
    #[inline(always)]
    pub fn new(view: ViewMut<'a, T>, columns: usize, rows: usize) -> Self {
        let ViewMut { samples, stride } = view;
        let span = checked_span(samples.len(), stride, columns, rows);
        Self { first: samples.as_mut_ptr(), stride, span, borrow: PhantomData }
    }

    /// It stays private, as a [`ReadBlock::window`] must not live across a store.
    #[inline(always)]
    fn for_reading(&self) -> ReadBlock<'_, T> {
        let first = self.first.cast_const();
        ReadBlock { first, stride: self.stride, span: self.span, borrow: PhantomData }
    }

    #[inline(always)]
    fn address<U>(&self, x: usize, y: usize, bytes: usize) -> *mut U {
        self.first.wrapping_add(self.for_reading().index(x, y, bytes)).cast()
    }

    /// As [`ReadBlock::load`], for a kernel that works in place.
    #[inline(always)]
    pub unsafe fn load<V: Vector, const NARROW: bool>(&self, x: usize, y: usize) -> V {
        // SAFETY: the values lie in the block by the caller's promise.
        unsafe { self.for_reading().load::<V, NARROW>(x, y) }
    }

    #[inline(always)]
    unsafe fn write<U: Pod>(&self, (x, y): (usize, usize), bytes: U) {
        // SAFETY: the bytes lie in the block by the caller's promise, and it is borrowed mutably.
        unsafe { self.address::<U>(x, y, size_of::<U>()).write_unaligned(bytes) }
    }

    /// Stores the first `count` lanes, which are 2, 4, 6 or 8; bytes saturate.
    #[inline(always)]
    pub unsafe fn store_group(&self, x: usize, y: usize, group: LaneGroup, count: usize) {
        let bytes = count * size_of::<T>();
        let to: *mut u8 = self.address(x, y, bytes);
        let packed: LaneGroup =
            if size_of::<T>() == 1 { cast(u8x16::narrow_i16x8(group, group)) } else { group };

        // Sees both `packed` and the memory as arrays of a type, and copies one element.
        macro_rules! put {
            ($type:ty, $index:literal) => {{
                let parts: [$type; 16 / size_of::<$type>()] = cast(packed);
                to.cast::<$type>().add($index).write_unaligned(parts[$index])
            }};
        }
        // SAFETY: each arm writes exactly `bytes` bytes, which the caller vouches for.
        unsafe {
            match bytes {
                16 => put!(LaneGroup, 0),
                8 => put!(u64, 0),
                4 => put!(u32, 0),
                2 => put!(u16, 0),
                6 => {
                    put!(u32, 0);
                    put!(u16, 2);
                }
                // Six lanes of 16 bits.
                _ => {
                    put!(u64, 0);
                    put!(u32, 2);
                }
            }
        }
    }

    /// The reverse of [`Self::load`]; bytes saturate. A narrow store keeps to `count` columns,
    /// which with 32 lanes must be sixteen.
    #[inline(always)]
    pub unsafe fn store<V: Vector, const NARROW: bool>(
        &self,
        x: usize,
        y: usize,
        values: V,
        count: usize,
    ) {
        // SAFETY: each arm writes a value for each lane, or `count` of them in each of two rows,
        // which the caller vouches for.
        unsafe {
            match (size_of::<T>(), NARROW) {
                (1, false) => self.write((x, y), values.narrow()),
                (_, false) => self.write((x, y), values),
                (_, true) if V::LANES == 16 => {
                    let [low, high] = values.halves();
                    self.store_group(x, y, cast(low), count);
                    self.store_group(x, y + 1, cast(high), count);
                }
                (1, true) => {
                    let [low, high]: [LaneGroup; 2] = cast(values.narrow());
                    self.write((x, y), low);
                    self.write((x, y + 1), high);
                }
                (_, true) => {
                    let [low, high] = values.halves();
                    self.write((x, y), low);
                    self.write((x, y + 1), high);
                }
            }
        }
    }
}

/// Clips to the range of samples, as far as the saturating store of bytes does not.
#[inline(always)]
pub(super) fn clip<V: Vector, S: Sample>(values: V, depth: u32) -> V {
    if S::IS_BYTE { values } else { values.clamp(V::splat(0), V::splat((1 << depth) - 1)) }
}

/// Expands `$body` for each strip of a block: those as wide as a vector `V`, then narrow ones of up
/// to half that. It binds the constant `$narrow`, the strip's first column and its width. No strip
/// reaches more than eight columns past the block, so with 32 lanes the width must be a multiple of
/// sixteen.
macro_rules! for_strips {
    ($width:expr, |$narrow:ident, $x:ident, $count:ident| $body:block) => {{
        assert!(V::suits($width));
        let mut $x = 0;
        while $x + V::LANES <= $width {
            const $narrow: bool = false;
            let $count = V::LANES;
            $body
            $x += V::LANES;
        }
        while $x < $width {
            const $narrow: bool = true;
            let $count = ($width - $x).min(V::LANES / 2);
            $body
            $x += V::LANES / 2;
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

pub(super) use for_rows;
pub(super) use for_strips;
