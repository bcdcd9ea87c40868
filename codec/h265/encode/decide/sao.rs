//! Chooses the sample adaptive offsets of a CTB from how its deblocked samples differ from the
//! source.

use std::ops::RangeInclusive;

use bytemuck::{cast_slice, pod_read_unaligned};
use wide::i16x8;

use super::{ModeDecision, planes};
use crate::dsp::View;
use crate::dsp::tables::SAO_NEIGHBOURS;
use crate::h265::cabac_writer::BitCounter;
use crate::h265::coding::contexts::Contexts;
use crate::h265::coding::grid::{Area, Sao};
use crate::h265::encode::unit::SaoChoice;
use crate::h265::encode::write;
use crate::search::cost::{BitCost, Lambda};

/// The samples that would share one offset: their number, and the sum of their errors (source less
/// reconstruction).
#[derive(Clone, Copy, Default)]
struct SaoCategory {
    count: i32,
    error: i32,
}

#[derive(Default)]
struct SaoStatistics {
    /// By edge class, then by category from a local minimum to a local maximum.
    edges: [[SaoCategory; 4]; 4],
    bands: [SaoCategory; 32],
}

/// Only one in this many rows is looked at.
const ROW_STEP: usize = 2;
/// No offsets, four edge classes, and bands.
const CANDIDATES: usize = 6;

/// A cost that can be below zero, as offsets take distortion away.
fn cost(lambda: Lambda, change: i64, bits: BitCost) -> i64 {
    (change << 16) + lambda.cost(0u32, bits).0 as i64
}

impl SaoCategory {
    /// What an offset `o` does to the squared error: the sum of `(e - o)^2 - e^2` over `n` samples
    /// is `o * (n * o - 2 * sum(e))`.
    fn change(self, offset: i16) -> i64 {
        let offset = i64::from(offset);
        ROW_STEP as i64 * offset * (i64::from(self.count) * offset - 2 * i64::from(self.error))
    }

    /// The cost and the value of the best offset in `allowed`. It lies between 0 and the rounded
    /// mean error, as each step away from 0 takes a bit.
    fn best_offset(self, allowed: RangeInclusive<i32>, lambda: Lambda) -> (i64, i16) {
        let mean = (self.error + self.error.signum() * self.count / 2) / self.count.max(1);
        let far = mean.clamp(*allowed.start(), *allowed.end()) as i16;
        let priced = |offset: i16| {
            (
                cost(lambda, self.change(offset), BitCost::whole(offset.unsigned_abs().into())),
                offset,
            )
        };
        (far.min(0)..=far.max(0)).map(priced).min().unwrap_or_default()
    }
}

impl SaoStatistics {
    fn change(&self, sao: Sao) -> i64 {
        match sao {
            Sao::Off => 0,
            Sao::Band { first, offsets } => {
                (0..4).map(|i| self.bands[(usize::from(first) + i) % 32].change(offsets[i])).sum()
            }
            Sao::Edge { class, offsets } => {
                (0..4).map(|i| self.edges[usize::from(class)][i].change(offsets[i])).sum()
            }
        }
    }

    /// No offsets, the best of each edge class, and the best bands.
    fn candidates(&self, depth: u32, lambda: Lambda) -> [Sao; CANDIDATES] {
        let largest = Sao::largest_offset(depth) as i32;
        let edge = |class: u8| {
            // Edge offsets can only smooth: they raise minima and lower maxima.
            let allowed = |i: usize| if i < 2 { 0..=largest } else { -largest..=0 };
            let categories = &self.edges[usize::from(class)];
            let offsets = [0, 1, 2, 3].map(|i| categories[i].best_offset(allowed(i), lambda).1);
            Sao::Edge { class, offsets }
        };

        // The best four bands in a row.
        let bands = self.bands.map(|band| band.best_offset(-largest..=largest, lambda));
        let cost_from =
            |&first: &usize| bands[first..first + 4].iter().map(|(cost, _)| cost).sum::<i64>();
        let first = (0..=bands.len() - 4).min_by_key(cost_from).unwrap_or(0);
        [
            Sao::Off,
            edge(0),
            edge(1),
            edge(2),
            edge(3),
            Sao::Band { first: first as u8, offsets: [0, 1, 2, 3].map(|i| bands[first + i].1) },
        ]
    }
}

impl ModeDecision<'_, '_> {
    /// The CTB's outermost samples are left out, so that no neighbour is needed.
    fn statistics(&mut self, component: usize, area: Area) -> SaoStatistics {
        let mut statistics = SaoStatistics::default();
        let band_shift = self.settings.depth - 5;
        let source = self.settings.source.view(component, area.x, area.y);
        let deblocked = self.reconstructor.samples(component, area.x, area.y);
        let deblocked = View { samples: deblocked.samples, stride: deblocked.stride };
        let rows = (1..area.height - 1).step_by(ROW_STEP);

        for y in rows.clone() {
            let pairs = source.row(y, area.width - 1).iter().zip(deblocked.row(y, area.width - 1));
            for (&wanted, &sample) in pairs.skip(1) {
                let band = &mut statistics.bands[usize::from(sample >> band_shift) % 32];
                band.count += 1;
                band.error = band.error + i32::from(wanted) - i32::from(sample);
            }
        }

        // Edge classes, eight columns at a time. A comparison gives -1 in the lanes where it is
        // true.
        let eight = |view: View<u16>, at: usize| {
            pod_read_unaligned::<i16x8>(cast_slice(&view.samples[at..at + 8]))
        };
        for (classes, (dx, dy)) in statistics.edges.iter_mut().zip(SAO_NEIGHBOURS) {
            let step = dy * deblocked.stride as isize + dx;
            for x in (1..area.width - 1).step_by(8) {
                // The count and the error of each class, for eight columns. The 31 rows of a CTB
                // fit in 16 bits.
                let mut sums = [[i16x8::ZERO; 2]; 4];
                for y in rows.clone() {
                    let at = y * deblocked.stride + x;
                    let samples = eight(deblocked, at);
                    let errors = eight(source, y * source.stride + x) - samples;
                    // The sign of the sample less a neighbour. Over both neighbours, -2 is a local
                    // minimum and 2 a local maximum.
                    let sign = |other: i16x8| other.simd_gt(samples) - samples.simd_gt(other);
                    let signs = sign(eight(deblocked, at.wrapping_add_signed(step)))
                        + sign(eight(deblocked, at.wrapping_add_signed(-step)));
                    for ([count, error], wanted) in sums.iter_mut().zip([-2, -1, 1, 2]) {
                        let mask = signs.simd_eq(i16x8::splat(wanted));
                        *count -= mask;
                        *error += mask & errors;
                    }
                }
                // The last eight columns reach past the CTB.
                let inside = i16x8::splat((area.width - 1 - x) as i16)
                    .simd_gt(i16x8::from_array([0, 1, 2, 3, 4, 5, 6, 7]));
                let total = |sums: i16x8| (sums & inside).dot(i16x8::ONE).reduce_add();
                for (class, [count, error]) in classes.iter_mut().zip(sums) {
                    class.count += total(count);
                    class.error += total(error);
                }
            }
        }
        statistics
    }

    /// Decides a CTB that is deblocked, and gives the grid its offsets.
    pub fn sao(&mut self, column: usize, row: usize, contexts: &mut Contexts) -> SaoChoice {
        let depth = self.settings.depth;
        let lambda = self.settings.lambda(self.settings.qps.slice_qp);
        let statistics = planes(self.grid.ctb_area(column, row))
            .map(|(component, area)| self.statistics(component, area));
        let counter = || BitCounter::new(contexts.clone());

        // Luma chooses alone. Cb and Cr share their type and their edge class.
        let candidates = statistics.each_ref().map(|plane| plane.candidates(depth, lambda));
        let own_cost = |component: usize, kind: usize| {
            let mut counter = counter();
            let sao = candidates[component][kind];
            write::sao_offsets(&mut counter, component, sao, depth);
            cost(lambda, statistics[component].change(sao), counter.bits)
        };
        let chroma_cost = |&kind: &usize| own_cost(1, kind) + own_cost(2, kind);
        let luma = (0..CANDIDATES).min_by_key(|&kind| own_cost(0, kind)).unwrap_or(0);
        let chroma = (0..CANDIDATES).min_by_key(chroma_cost).unwrap_or(0);
        let own = SaoChoice {
            has_neighbours: [column > 0, row > 0],
            merges: None,
            sao: [candidates[0][luma], candidates[1][chroma], candidates[2][chroma]],
        };

        // Merging with the CTB to the left or above may be cheaper still.
        let neighbours = [
            self.grid.ctb(column.wrapping_sub(1), row),
            self.grid.ctb(column, row.wrapping_sub(1)),
        ];
        let priced = |choice: SaoChoice| {
            let mut counter = counter();
            write::sao(&mut counter, &choice, depth);
            let change = statistics.iter().zip(choice.sao).map(|(plane, sao)| plane.change(sao));
            (cost(lambda, change.sum(), counter.bits), choice, counter)
        };
        let mut best = priced(own);
        for (side, neighbour) in neighbours.into_iter().enumerate() {
            let Some(neighbour) = neighbour else { continue };
            let merged = priced(SaoChoice { merges: Some(side), sao: neighbour.sao, ..own });
            if merged.0 < best.0 {
                best = merged;
            }
        }

        let (_, choice, counter) = best;
        *contexts = counter.contexts;
        self.grid.ctb_mut(column, row).sao = choice.sao;
        choice
    }
}
