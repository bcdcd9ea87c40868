//! Angular intra prediction. The compiler vectorizes planar and DC prediction well enough from the
//! scalar code.

use super::block::{ReadBlock, WriteBlock, for_rows};
use super::entry;
use super::vector::{LaneGroup, Vector16, transpose};
use crate::dsp::scalar::intra as scalar;
use crate::dsp::{CORNER, IntraEdge, Sample, View, ViewMut};
use crate::picture::IntraMode;

/// The side that a mode reads from. Its methods are unsafe: `step` and `along` must lie within the
/// block.
struct ReferenceSide<'a, S> {
    samples: ReadBlock<'a, S>,
    angle: i32,
}

/// `a + (((b - a) * fraction + 16) >> 5)`, given `fraction << 10`. That equals 8-58, with one
/// multiplication.
#[inline(always)]
fn mix<V: Vector16>(a: V, b: V, fraction: V) -> V {
    a + (b - a).scale(fraction)
}

impl<S> ReferenceSide<'_, S> {
    /// Where the samples for a step begin in the edge, and their fraction for [`mix`].
    #[inline(always)]
    fn locate(&self, step: usize) -> (usize, i16) {
        // In 32nds of a sample (8-56, 8-57).
        let position = (step as i32 + 1) * self.angle;
        let first = CORNER as i32 + 1 + (position >> 5);
        let fraction = position as i16 & 31;
        (first as usize, fraction << 10)
    }

    /// Sixteen samples of one step away from the side.
    #[inline(always)]
    unsafe fn wide<V: Vector16>(&self, step: usize, along: usize) -> V {
        let (at, fraction) = self.locate(step);
        // SAFETY: an angle is at most 32, so a load starts within twice the block's side of the
        // corner, which the edge and its padding cover.
        let a = unsafe { self.samples.load::<V, false>(at + along, 0) };
        // SAFETY: the padding also covers one sample more.
        let b = unsafe { self.samples.load::<V, false>(at + along + 1, 0) };
        mix(a, b, V::splat(fraction.into()))
    }

    /// Eight samples each of this step and the next.
    #[inline(always)]
    unsafe fn narrow<V: Vector16>(&self, step: usize) -> V {
        let (low, low_fraction) = self.locate(step);
        let (high, high_fraction) = self.locate(step + 1);
        // SAFETY: as in `wide`, with shorter loads.
        let a = unsafe { self.samples.load_halves((low, 0), (high, 0)) };
        // SAFETY: the padding also covers one sample more.
        let b = unsafe { self.samples.load_halves((low + 1, 0), (high + 1, 0)) };
        mix(a, b, V::from_halves(LaneGroup::splat(low_fraction), LaneGroup::splat(high_fraction)))
    }
}

pub fn predict<V: Vector16, S: Sample, const N: usize>(
    block: ViewMut<S>,
    edge: &mut IntraEdge<S>,
    mode: IntraMode,
    filters_boundary: bool,
    depth: u32,
) {
    entry!(|block, edge, mode, filters_boundary, depth| {
        let is_angular = mode > IntraMode::DC;
        if !is_angular || (filters_boundary && mode.angle() == 0) {
            return scalar::predict::<S, N>(block, edge, mode, filters_boundary, depth);
        }
        scalar::prepare_reference::<S, N>(edge, mode);
        let block = WriteBlock::new(block, N, N);
        let side = ReferenceSide {
            samples: ReadBlock::new(View { samples: edge, stride: 0 }, edge.len(), 1),
            angle: mode.angle(),
        };
        // SAFETY: steps, positions and stores keep to the `N` by `N` block.
        unsafe {
            let is_from_top = mode.0 >= scalar::FIRST_VERTICAL_MODE;
            match (is_from_top, N < 16) {
                (true, true) => {
                    for_rows!(true, N, |y| { block.store::<V, true>(0, y, side.narrow(y), N) })
                }
                (true, false) => {
                    for i in 0..N * N / 16 {
                        let x = 16 * i % N;
                        let y = 16 * i / N;
                        block.store::<V, false>(x, y, side.wide(y, x), 16);
                    }
                }
                // From the left side, the steps are columns: eight at a time are made as rows, and
                // transposed. A tile is 8 columns by 16 rows.
                (false, _) => {
                    let tiles_down = N.div_ceil(16);
                    for tile in 0..N.div_ceil(8) * tiles_down {
                        let x = 8 * (tile / tiles_down);
                        let y = 16 * (tile % tiles_down);
                        let mut columns = [V::splat(0); 8];
                        for (i, column) in columns[..N.min(8)].iter_mut().enumerate() {
                            *column = side.wide(x + i, y);
                        }
                        for (i, rows) in transpose(columns)[..N.min(8)].iter().enumerate() {
                            let [low, high] = rows.halves();
                            block.store_group(x, y + i, low, N.min(8));
                            if N >= 16 {
                                block.store_group(x, y + i + 8, high, 8);
                            }
                        }
                    }
                }
            }
        }
    })
}
