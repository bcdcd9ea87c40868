//! Quantized PCM (patent ES 2 692 183): samples lose their low bits, as many as leaves them with
//! the distortion of the blocks around them.

/// The depth at which PCM has about the distortion of blocks coded at `qp`.
///
/// A quantizer with the step `2^((qp - 4) / 6)`, in 8-bit samples, has a mean squared error of a
/// twelfth of the step's square, and so has dropping that many low bits. Deeper samples drop more,
/// and keep the same depth.
pub(crate) fn matching_depth(qp: i32, sample_depth: u32) -> u32 {
    // The 3 rounds to the nearest bit.
    let dropped_bits = (qp - 4 + 3).div_euclid(6);
    (8 - dropped_bits).clamp(1, sample_depth as i32) as u32
}

/// The shift whose mean squared error, a twelfth of `4^shift`, is nearest in ratio to that of so
/// many `samples`.
pub(crate) fn step_for_distortion(squared_error: u64, samples: u32) -> u32 {
    // The exact shift is `log4(12 * mse)`. A further factor of 2 adds a half, which rounds it.
    (24 * squared_error / u64::from(samples)).max(1).ilog(4)
}

/// The coded value of a sample. H.265 shifts it back without an offset, so the rounding has to be
/// done here.
pub(crate) fn quantize(sample: u16, sample_depth: u32, pcm_depth: u32) -> u16 {
    let shift = sample_depth - pcm_depth;
    let half_step = (1 << shift) >> 1;
    ((sample + half_step) >> shift).min((1 << pcm_depth) - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn six_steps_of_qp_cost_a_bit() {
        assert_eq!([0, 4, 10, 22, 51].map(|qp| matching_depth(qp, 8)), [8, 8, 7, 5, 1]);
        assert_eq!([-12, -2, 22].map(|qp| matching_depth(qp, 10)), [10, 9, 5]);
    }

    #[test]
    fn a_measured_step_has_about_the_error_that_was_measured() {
        // Shifts of 1, 2 and 3 give errors of 1/3, 4/3 and 16/3.
        assert_eq!(
            [0, 33, 133, 266, 267, 533].map(|error| step_for_distortion(error, 100)),
            [0, 1, 2, 2, 3, 3]
        );
    }

    #[test]
    fn samples_are_rounded_within_the_depth() {
        assert_eq!([3, 4, 251, 255].map(|sample| quantize(sample, 8, 5)), [0, 1, 31, 31]);
    }
}
