//! PSNR and SSIM of one plane.

/// Two planes of one size and bit depth, in raster order.
#[derive(Clone, Copy)]
pub struct Planes<'a> {
    pub samples: [&'a [u16]; 2],
    pub width: usize,
    pub bit_depth: u8,
}

/// In dB, from [`Planes::relative_error`]. It is infinite for equal planes.
pub fn psnr(relative_error: f64) -> f64 {
    10. * relative_error.recip().log10()
}

impl Planes<'_> {
    fn peak(self) -> f64 {
        f64::from((1u32 << self.bit_depth) - 1)
    }

    /// The mean squared error, as a share of the squared peak.
    pub fn relative_error(self) -> f64 {
        let [a, b] = self.samples;
        let sum: u64 = a.iter().zip(b).map(|(a, b)| u64::from(a.abs_diff(*b)).pow(2)).sum();
        sum as f64 / a.len().max(1) as f64 / self.peak().powi(2)
    }

    /// The mean over windows of 8x8 samples at every fourth position, as FFmpeg takes it. A plane
    /// too small for a window has none.
    pub fn ssim(self) -> Option<f64> {
        let [c1, c2] =
            [(0.01 * self.peak()).powi(2) * 64., (0.03 * self.peak()).powi(2) * 64. * 63.];
        let [a, b] = self.samples.map(|plane| plane.chunks_exact(4 * self.width.max(1)));
        let mut above = Vec::new();
        let mut sum = 0.;
        let mut windows = 0u64;
        for row in a.zip(b).map(|(a, b)| self.moments(a, b)) {
            for (upper, lower) in <[[u64; 4]]>::windows(&above, 2).zip(row.windows(2)) {
                let [a, b, squares, products] = [0, 1, 2, 3]
                    .map(|i| (upper[0][i] + upper[1][i] + lower[0][i] + lower[1][i]) as f64);
                let variances = 64. * squares - a * a - b * b;
                let covariance = 64. * products - a * b;
                sum += (2. * a * b + c1) * (2. * covariance + c2)
                    / ((a * a + b * b + c1) * (variances + c2));
                windows += 1;
            }
            above = row;
        }
        (windows > 0).then(|| sum / windows as f64)
    }

    /// For each 4x4 block of four rows: the sums of a, b, a² + b², and ab.
    fn moments(self, a: &[u16], b: &[u16]) -> Vec<[u64; 4]> {
        let mut blocks = vec![[0; 4]; self.width / 4];
        for (a, b) in a.chunks(self.width).zip(b.chunks(self.width)) {
            for (sums, (a, b)) in
                blocks.iter_mut().zip(a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0))
            {
                for (a, b) in a.iter().zip(b).map(|(&a, &b)| (u64::from(a), u64::from(b))) {
                    *sums = [sums[0] + a, sums[1] + b, sums[2] + a * a + b * b, sums[3] + a * b];
                }
            }
        }
        blocks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flat_planes_have_the_values_of_the_definitions() {
        let planes = Planes { samples: [&[100; 144], &[110; 144]], width: 12, bit_depth: 8 };
        assert!((psnr(planes.relative_error()) - 20. * 25.5f64.log10()).abs() < 1e-9);
        assert!((planes.ssim().unwrap() - 22_000. / 22_100.).abs() < 1e-5);
        let equal = Planes { samples: [&[7; 64]; 2], width: 8, bit_depth: 10 };
        assert_eq!((psnr(equal.relative_error()), equal.ssim()), (f64::INFINITY, Some(1.)));
        assert_eq!(Planes { width: 4, ..equal }.ssim(), None);
    }
}
