//! The two passes of inter-layer resampling (H.8.1.4).

use crate::dsp::Stretch;

pub fn stretch_row(line: &mut [i16], samples: &[u16], columns: &[Stretch], shift: u32) {
    for (to, Stretch { start, taps }) in line.iter_mut().zip(columns) {
        let products = taps
            .iter()
            .zip(&samples[*start..][..8])
            .map(|(&tap, &sample)| i32::from(tap) * i32::from(sample));
        *to = (products.sum::<i32>() >> shift) as i16;
    }
}

pub fn blend_rows(output: &mut [u16], lines: &[(&[i16], i16); 8], shift: u32) {
    for (x, to) in output.iter_mut().enumerate() {
        let sum: i32 = lines.iter().map(|&(line, tap)| i32::from(line[x]) * i32::from(tap)).sum();
        *to = ((sum + (1 << (shift - 1))) >> shift).clamp(0, 0xffff) as u16;
    }
}
