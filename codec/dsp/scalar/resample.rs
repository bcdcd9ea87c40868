//! The two passes of inter-layer resampling (H.8.1.4.2).

use crate::dsp::ResampleColumn;

/// The horizontal pass (H-38), in which each column has a filter of its own.
pub fn stretch_row(line: &mut [i16], samples: &[u16], columns: &[ResampleColumn], shift: u32) {
    for (to, column) in line.iter_mut().zip(columns) {
        let window = &samples[column.start..][..column.taps.len()];
        let mut sum = 0;
        for (&tap, &sample) in column.taps.iter().zip(window) {
            sum += i32::from(tap) * i32::from(sample);
        }
        *to = (sum >> shift) as i16;
    }
}

/// The vertical pass (H-39). The caller clips to the bit depth.
pub fn blend_rows(output: &mut [u16], lines: &[(&[i16], i16); 8], shift: u32) {
    for (x, to) in output.iter_mut().enumerate() {
        let mut sum = 1 << (shift - 1);
        for &(line, tap) in lines {
            sum += i32::from(line[x]) * i32::from(tap);
        }
        *to = i32::clamp(sum >> shift, 0, u16::MAX.into()) as u16;
    }
}
