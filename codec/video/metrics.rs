//! PSNR and SSIM of one plane.

use std::ops::Add;

/// An SSIM window is two by two blocks of this side, and windows lie one block apart.
const BLOCK_SIDE: usize = 4;
const WINDOW_SAMPLES: f64 = 64.;

/// K1 and K2 of SSIM. They keep the quotient stable in dark and in flat windows.
const LUMINANCE_CONSTANT: f64 = 0.01;
const CONTRAST_CONSTANT: f64 = 0.03;

/// Two planes of one size and bit depth, to be compared.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PlanePair<'a> {
    /// The samples of each, in raster order.
    pub samples: [&'a [u16]; 2],
    /// The samples in a row.
    pub width: usize,
    /// The bits of a sample, which set the peak value.
    pub bit_depth: u8,
}

/// The PSNR in dB of a [`PlanePair::relative_error`]. It is infinite for no error.
///
/// For the PSNR of a clip, pass the mean error of its pictures. One exact picture cannot make that
/// infinite, as it would the mean of their PSNRs.
pub fn psnr(relative_error: f64) -> f64 {
    10. * relative_error.recip().log10()
}

impl<'a> PlanePair<'a> {
    /// The planes should have as many samples each. The results mean nothing otherwise.
    pub fn new(first: &'a [u16], second: &'a [u16], width: usize, bit_depth: u8) -> Self {
        Self { samples: [first, second], width, bit_depth }
    }

    /// The mean squared error, divided by the square of the peak value.
    pub fn relative_error(self) -> f64 {
        let [first, second] = self.samples;
        let squared_error = |(a, b): (&u16, &u16)| u64::from(a.abs_diff(*b)).pow(2);
        let sum: u64 = first.iter().zip(second).map(squared_error).sum();
        let mean = sum as f64 / first.len().max(1) as f64;
        mean / self.peak().powi(2)
    }

    /// The PSNR in dB. It is infinite for equal planes.
    pub fn psnr(self) -> f64 {
        psnr(self.relative_error())
    }

    /// The mean SSIM over windows of 8x8 samples at every fourth position, as FFmpeg computes it.
    /// A plane that is too small for a window has none.
    pub fn ssim(self) -> Option<f64> {
        if self.width == 0 {
            return None;
        }
        let strip_samples = self.width.checked_mul(BLOCK_SIDE)?;
        let [first, second] = self.samples;
        let strips = first.chunks_exact(strip_samples).zip(second.chunks_exact(strip_samples));

        let peak = self.peak();
        let mut blocks_above: Vec<Moments> = Vec::new();
        let mut sum = 0.;
        let mut windows = 0_u64;
        for (first_strip, second_strip) in strips {
            let blocks = block_moments(first_strip, second_strip, self.width);
            for (upper, lower) in blocks_above.windows(2).zip(blocks.windows(2)) {
                let window = upper[0] + upper[1] + lower[0] + lower[1];
                sum += window.ssim(peak);
                windows += 1;
            }
            blocks_above = blocks;
        }
        (windows > 0).then(|| sum / windows as f64)
    }

    fn peak(self) -> f64 {
        2_f64.powi(self.bit_depth.into()) - 1.
    }
}

/// Sums over an area, of the samples `a` of one plane and `b` of the other.
#[derive(Clone, Copy, Default)]
struct Moments {
    a: u64,
    b: u64,
    /// Of a² + b².
    squares: u64,
    /// Of ab.
    products: u64,
}

impl Moments {
    fn of_sample(a: u64, b: u64) -> Self {
        Self { a, b, squares: a * a + b * b, products: a * b }
    }

    /// The SSIM of one window, from means μ, variances σ² and the covariance σab:
    ///
    /// ```text
    /// (2 μa μb + C1) (2 σab + C2) / ((μa² + μb² + C1) (σa² + σb² + C2))
    /// ```
    ///
    /// Sums stand in for the means, so C1 and C2 are scaled too, by FFmpeg's factors.
    fn ssim(self, peak: f64) -> f64 {
        let c1 = (LUMINANCE_CONSTANT * peak).powi(2) * WINDOW_SAMPLES;
        let c2 = (CONTRAST_CONSTANT * peak).powi(2) * WINDOW_SAMPLES * (WINDOW_SAMPLES - 1.);
        let a = self.a as f64;
        let b = self.b as f64;

        // For n samples, n Σx² - (Σx)² is n (n - 1) times the sample variance.
        let variances = WINDOW_SAMPLES * self.squares as f64 - a * a - b * b;
        let covariance = WINDOW_SAMPLES * self.products as f64 - a * b;

        let numerator = (2. * a * b + c1) * (2. * covariance + c2);
        let denominator = (a * a + b * b + c1) * (variances + c2);
        numerator / denominator
    }
}

impl Add for Moments {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            a: self.a + other.a,
            b: self.b + other.b,
            squares: self.squares + other.squares,
            products: self.products + other.products,
        }
    }
}

/// The sums of each whole block in a strip that is one block high.
fn block_moments(first: &[u16], second: &[u16], width: usize) -> Vec<Moments> {
    let mut blocks = vec![Moments::default(); width / BLOCK_SIDE];
    for (first_row, second_row) in first.chunks(width).zip(second.chunks(width)) {
        let (first_runs, _) = first_row.as_chunks::<BLOCK_SIDE>();
        let (second_runs, _) = second_row.as_chunks::<BLOCK_SIDE>();
        let runs = first_runs.iter().zip(second_runs);
        for (block, (first_run, second_run)) in blocks.iter_mut().zip(runs) {
            for (&a, &b) in first_run.iter().zip(second_run) {
                *block = *block + Moments::of_sample(a.into(), b.into());
            }
        }
    }
    blocks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flat_planes_have_the_values_of_the_definitions() {
        let planes = PlanePair::new(&[100; 144], &[110; 144], 12, 8);
        assert!((planes.psnr() - 20. * 25.5_f64.log10()).abs() < 1e-9);
        assert!((planes.ssim().unwrap() - 22_000. / 22_100.).abs() < 1e-5);

        let equal = PlanePair::new(&[7; 64], &[7; 64], 8, 10);
        assert_eq!(equal.psnr(), f64::INFINITY);
        assert_eq!(equal.ssim(), Some(1.));
    }

    #[test]
    fn a_plane_without_a_window_has_no_ssim() {
        for width in [0, 4, usize::MAX] {
            assert_eq!(PlanePair::new(&[7; 64], &[7; 64], width, 10).ssim(), None);
        }
    }
}
