//! How alike two pictures are, or two clips on average.

use nalyze_codec::video::{PlanePair, psnr};

use super::pair::Pair;
use crate::overlay::Plane;
use crate::wording::list;

#[derive(Clone, Debug, Default)]
pub struct Score {
    /// For each plane that is compared, the mean squared error divided by the squared peak.
    errors: Vec<f64>,
    /// Of luma, or of green.
    pub ssim: Option<f64>,
    pub(super) is_rgb: bool,
}

impl Score {
    pub(super) fn of(pair: &Pair) -> Self {
        const LUMA: usize = 0;
        const GREEN: usize = 1;

        let is_rgb = pair.is_rgb();
        let ssim_plane = if is_rgb { GREEN } else { LUMA };
        Self {
            errors: pair.planes().map(PlanePair::relative_error).collect(),
            ssim: pair.planes().nth(ssim_plane).and_then(PlanePair::ssim),
            is_rgb,
        }
    }

    /// Its PSNR is that of the mean error, which one exact picture cannot make infinite.
    pub(super) fn mean_of(scores: &[Self]) -> Self {
        let mean_error =
            |plane: usize| mean(scores.iter().filter_map(|score| score.errors.get(plane).copied()));
        Self {
            errors: (0..3).map_while(mean_error).collect(),
            ssim: mean(scores.iter().filter_map(|score| score.ssim)),
            is_rgb: scores.first().is_some_and(|score| score.is_rgb),
        }
    }

    /// In dB, by plane.
    pub fn psnr(&self) -> impl Iterator<Item = f64> {
        self.errors.iter().copied().map(psnr)
    }

    pub fn is_exact(&self) -> bool {
        self.errors.iter().all(|&error| error == 0.)
    }

    pub(super) fn is_luma_only(&self) -> bool {
        self.errors.len() == 1
    }

    /// "PSNR Y 38.21 dB, Cb 41.07 dB, Cr 42.00 dB, SSIM 0.9712".
    pub fn describe(&self) -> String {
        let mut parts = Vec::new();
        if self.is_rgb {
            let mean_error = self.errors.iter().sum::<f64>() / 3.;
            parts.push(describe_psnr("RGB", psnr(mean_error)));
        }
        for (name, psnr) in Plane::names(self.is_rgb).into_iter().zip(self.psnr()) {
            parts.push(describe_psnr(name, psnr));
        }
        if let Some(ssim) = self.ssim {
            parts.push(format!("SSIM {ssim:.4}"));
        }
        format!("PSNR {}", list(parts))
    }
}

fn describe_psnr(name: &str, psnr: f64) -> String {
    if psnr.is_infinite() { format!("{name} identical") } else { format!("{name} {psnr:.2} dB") }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let values: Vec<f64> = values.collect();
    if values.is_empty() {
        return None;
    }
    Some(values.iter().sum::<f64>() / values.len() as f64)
}
