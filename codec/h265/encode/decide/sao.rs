//! Chooses the sample adaptive offsets of a CTB from how its deblocked samples differ from the
//! source.

use bytemuck::{cast_slice, pod_read_unaligned};
use wide::i16x8;

use super::{Decider, planes};
use crate::dsp::View;
use crate::dsp::tables::SAO_NEIGHBOURS;
use crate::h265::coding::contexts::Contexts;
use crate::h265::coding::grid::{Area, Sao};
use crate::h265::encode::unit::SaoChoice;
use crate::h265::encode::write::{self, Counter};
use crate::search::cost::{Bits, Lambda};

/// How many samples are in a class, and the sum of their errors.
#[derive(Clone, Copy, Default)]
struct Class {
    count: i32,
    error: i32,
}

#[derive(Default)]
struct Statistics {
    /// By edge class, then from a valley to a peak.
    edges: [[Class; 4]; 4],
    bands: [Class; 32],
}

/// Only one in this many rows is looked at.
const ROW_STEP: usize = 2;

/// A cost that can be below zero, as offsets take distortion away.
fn cost(lambda: Lambda, change: i64, bits: Bits) -> i64 {
    (change << 16) + lambda.cost(0u32, bits).0 as i64
}

impl Class {
    /// What an offset does to the squared error.
    fn change(self, offset: i16) -> i64 {
        let offset = i64::from(offset);
        ROW_STEP as i64 * offset * (i64::from(self.count) * offset - 2 * i64::from(self.error))
    }

    /// The best offset in `allowed`, each step of which takes a bit.
    fn best_offset(self, allowed: std::ops::RangeInclusive<i32>, lambda: Lambda) -> (i64, i16) {
        let mean = (self.error + self.error.signum() * self.count / 2) / self.count.max(1);
        let far = mean.clamp(*allowed.start(), *allowed.end()) as i16;
        let priced = |offset: i16| {
            (cost(lambda, self.change(offset), Bits::whole(offset.unsigned_abs().into())), offset)
        };
        (far.min(0)..=far.max(0)).map(priced).min().unwrap_or_default()
    }
}

impl Statistics {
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
    fn candidates(&self, depth: u32, lambda: Lambda) -> [Sao; 6] {
        let largest = Sao::largest_offset(depth) as i32;
        let edge = |class: u8| {
            let allowed = |i: usize| if i < 2 { 0..=largest } else { -largest..=0 };
            Sao::Edge {
                class,
                offsets: [0, 1, 2, 3]
                    .map(|i| self.edges[usize::from(class)][i].best_offset(allowed(i), lambda).1),
            }
        };
        let bands = self.bands.map(|band| band.best_offset(-largest..=largest, lambda));
        let first = (0..29)
            .min_by_key(|&first| bands[first..first + 4].iter().map(|band| band.0).sum::<i64>())
            .unwrap_or(0);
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

impl Decider<'_, '_> {
    /// The CTB's outermost samples are left out, so that no neighbour is needed.
    fn statistics(&mut self, component: usize, area: Area) -> Statistics {
        let mut statistics = Statistics::default();
        let band_shift = self.task.depth - 5;
        let source = self.task.source.view(component, area.x, area.y);
        let made = self.reconstructor.samples(component, area.x, area.y);
        let made = View { samples: made.samples, stride: made.stride };
        let rows = (1..area.height - 1).step_by(ROW_STEP);
        for y in rows.clone() {
            for (&wanted, &sample) in
                source.row(y, area.width - 1).iter().zip(made.row(y, area.width - 1)).skip(1)
            {
                let band = &mut statistics.bands[usize::from(sample >> band_shift) % 32];
                band.count += 1;
                band.error = band.error + i32::from(wanted) - i32::from(sample);
            }
        }
        let eight = |view: View<u16>, at: usize| {
            pod_read_unaligned::<i16x8>(cast_slice(&view.samples[at..at + 8]))
        };
        for (classes, (dx, dy)) in statistics.edges.iter_mut().zip(SAO_NEIGHBOURS) {
            let step = dy * made.stride as isize + dx;
            for x in (1..area.width - 1).step_by(8) {
                // The count and the error of each class, for eight columns. The 31 rows of a CTB
                // fit in 16 bits.
                let mut sums = [[i16x8::ZERO; 2]; 4];
                for y in rows.clone() {
                    let at = y * made.stride + x;
                    let samples = eight(made, at);
                    let errors = eight(source, y * source.stride + x) - samples;
                    let above = |other: i16x8| other.simd_gt(samples) - samples.simd_gt(other);
                    let relief = above(eight(made, at.wrapping_add_signed(step)))
                        + above(eight(made, at.wrapping_add_signed(-step)));
                    for ([count, error], wanted) in sums.iter_mut().zip([-2, -1, 1, 2]) {
                        let mask = relief.simd_eq(i16x8::splat(wanted));
                        *count -= mask;
                        *error += mask & errors;
                    }
                }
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
        let depth = self.task.depth;
        let lambda = self.task.lambda(self.task.qps.slice_qp);
        let statistics = planes(self.grid.ctb_area(column, row))
            .map(|(component, area)| self.statistics(component, area));
        let counter = || Counter { contexts: contexts.clone(), bits: Bits::default() };
        let candidates = statistics.each_ref().map(|it| it.candidates(depth, lambda));
        let own_cost = |component: usize, kind: usize| {
            let mut counter = counter();
            let sao = candidates[component][kind];
            write::sao_offsets(&mut counter, component, sao, depth);
            cost(lambda, statistics[component].change(sao), counter.bits)
        };
        let luma = (0..6).min_by_key(|&kind| own_cost(0, kind)).unwrap_or(0);
        let chroma = (0..6).min_by_key(|&kind| own_cost(1, kind) + own_cost(2, kind)).unwrap_or(0);
        let own = SaoChoice {
            has_neighbours: [column > 0, row > 0],
            merges: None,
            sao: [candidates[0][luma], candidates[1][chroma], candidates[2][chroma]],
        };
        let neighbours = [
            self.grid.ctb(column.wrapping_sub(1), row),
            self.grid.ctb(column, row.wrapping_sub(1)),
        ];
        let merged = (0..2).filter_map(|side| {
            Some(SaoChoice { merges: Some(side), sao: neighbours[side]?.sao, ..own })
        });
        let priced = |choice: SaoChoice| {
            let mut counter = counter();
            write::sao(&mut counter, &choice, depth);
            (
                cost(
                    lambda,
                    (0..3).map(|it| statistics[it].change(choice.sao[it])).sum(),
                    counter.bits,
                ),
                choice,
                counter,
            )
        };
        let (_, choice, counter) = merged
            .map(priced)
            .fold(priced(own), |best, other| if other.0 < best.0 { other } else { best });
        *contexts = counter.contexts;
        self.grid.ctb_mut(column, row).sao = choice.sao;
        choice
    }
}
