//! The two passes of inter-layer resampling. Samples may have all 16 bits, so lanes hold them less
//! half their range.

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::entry;
use super::vector::{LaneGroup, Vector16};
use crate::dsp::{FILTER_BITS, ResampleColumn};

const HALF_RANGE: i32 = 1 << 15;

#[inline(always)]
fn window(samples: &[u16], column: &ResampleColumn) -> LaneGroup {
    pod_read_unaligned(cast_slice(&samples[column.start..][..8]))
}

/// Makes 16 columns at a time: the first eight in one half, and the others in the other.
pub fn stretch_row<V: Vector16>(
    line: &mut [i16],
    samples: &[u16],
    columns: &[ResampleColumn],
    shift: u32,
) {
    entry!(|line, samples, columns, shift| {
        let (outputs, _) = line.as_chunks_mut::<16>();
        let (column_groups, _) = columns.as_chunks::<16>();
        for (to, columns) in outputs.iter_mut().zip(column_groups) {
            // The taps of a filter add up to 64, so this puts back what the samples lack.
            let mut fours = [V::splat32(HALF_RANGE << FILTER_BITS); 2];
            for (first, four) in [0, 4].into_iter().zip(&mut fours) {
                // The eight products of each column, as four partial sums.
                let mut parts = [V::splat(0); 4];
                for (i, part) in (first..).zip(&mut parts) {
                    let low = &columns[i];
                    let high = &columns[i + 8];
                    let windows = V::from_halves(window(samples, low), window(samples, high));
                    let taps = V::from_halves(cast(low.taps), cast(high.taps));
                    *part = (windows - V::splat(HALF_RANGE)).dot(taps);
                }

                // Transposing and adding in turn leaves the whole sum of each column in one lane.
                let [low_01, high_01] = parts[0].zip32(parts[1]);
                let [low_23, high_23] = parts[2].zip32(parts[3]);
                let [even, odd] = low_01.add32(high_01).zip64(low_23.add32(high_23));
                *four = four.add32(even).add32(odd).shr32(shift);
            }
            *to = cast(fours[0].pack32(fours[1]));
        }
    })
}

pub fn blend_rows<V: Vector16>(output: &mut [u16], lines: &[(&[i16], i16); 8], shift: u32) {
    entry!(|output, lines, shift| {
        // With half the range taken off, the signed saturation of the pack clips to 16 bits.
        let rounding = 1 << (shift - 1);
        let start = V::splat32(rounding - (HALF_RANGE << shift));
        let (outputs, _) = output.as_chunks_mut::<16>();
        let (line_pairs, _) = lines.as_chunks();
        for (i, to) in outputs.iter_mut().enumerate() {
            let load = |line: &[i16]| pod_read_unaligned::<V>(cast_slice(&line[16 * i..][..16]));
            let mut low = start;
            let mut high = start;
            for &[(first, first_tap), (second, second_tap)] in line_pairs {
                let [low_pairs, high_pairs] = load(first).zip(load(second));
                let taps = V::splat_pair(first_tap.into(), second_tap.into());
                low = low.add32(low_pairs.dot(taps));
                high = high.add32(high_pairs.dot(taps));
            }
            let centred = low.shr32(shift).pack32(high.shr32(shift));
            *to = cast(centred + V::splat(HALF_RANGE));
        }
    })
}
