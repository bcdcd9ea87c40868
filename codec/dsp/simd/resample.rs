//! The two passes of inter-layer resampling. Samples may have all 16 bits, so lanes hold them less
//! half their range.

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::entry;
use super::vector::{Group, Vector16};
use crate::dsp::Stretch;

const HALF_RANGE: i32 = 1 << 15;

#[inline(always)]
fn window(samples: &[u16], column: &Stretch) -> Group {
    pod_read_unaligned(cast_slice(&samples[column.start..][..8]))
}

pub fn stretch_row<V: Vector16>(
    line: &mut [i16],
    samples: &[u16],
    columns: &[Stretch],
    shift: u32,
) {
    entry!(|line, samples, columns, shift| {
        for (to, columns) in
            line.as_chunks_mut::<16>().0.iter_mut().zip(columns.as_chunks::<16>().0)
        {
            // The taps of a filter add up to 64.
            let mut fours = [V::splat32(64 * HALF_RANGE); 2];
            for (first, four) in [0, 4].into_iter().zip(&mut fours) {
                let mut parts = [V::splat(0); 4];
                for (i, part) in (first..).zip(&mut parts) {
                    let (low, high) = (&columns[i], &columns[i + 8]);
                    let centred = V::from_halves(window(samples, low), window(samples, high))
                        - V::splat(HALF_RANGE);
                    *part = centred.dot(V::from_halves(cast(low.taps), cast(high.taps)));
                }
                let ([a, b], [c, d]) = (parts[0].zip32(parts[1]), parts[2].zip32(parts[3]));
                let [a, b] = a.add32(b).zip64(c.add32(d));
                *four = four.add32(a).add32(b).shr32(shift);
            }
            *to = cast(fours[0].pack32(fours[1]));
        }
    })
}

pub fn blend_rows<V: Vector16>(output: &mut [u16], lines: &[(&[i16], i16); 8], shift: u32) {
    entry!(|output, lines, shift| {
        for (i, to) in output.as_chunks_mut::<16>().0.iter_mut().enumerate() {
            let [mut low, mut high] = [V::splat32((1 << (shift - 1)) - (HALF_RANGE << shift)); 2];
            for &[(first, first_tap), (second, second_tap)] in lines.as_chunks().0 {
                let load =
                    |line: &[i16]| pod_read_unaligned::<V>(cast_slice(&line[16 * i..][..16]));
                let (pairs, taps) = (
                    load(first).zip(load(second)),
                    V::splat_pair(first_tap.into(), second_tap.into()),
                );
                (low, high) = (low.add32(pairs[0].dot(taps)), high.add32(pairs[1].dot(taps)));
            }
            *to = cast(low.shr32(shift).pack32(high.shr32(shift)) + V::splat(HALF_RANGE));
        }
    })
}
