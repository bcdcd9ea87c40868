//! Holds the pictures of one stream or video against those of another, in output order.

mod clip;
mod metrics;
mod pair;

use std::io::{self, Write};
use std::sync::mpsc;

use anyhow::{Context, Result, anyhow, ensure};
pub use clip::Clip;
use nalyze_codec::{PictureId, Progress, Rect};
pub use pair::{Pair, Raster};

use crate::overlay::Plane;
use crate::wording::{count, list};

/// How alike two pictures are, or two clips on average.
#[derive(Clone, Debug, Default)]
pub struct Score {
    /// For each plane that is compared, the mean squared error as a share of the squared peak.
    errors: Vec<f64>,
    /// Of luma, or of green.
    pub ssim: Option<f64>,
    is_rgb: bool,
}

/// Where two clips part: in the first picture in decoding order that differs, so that no earlier
/// one is the cause.
#[derive(Clone, Copy, Debug)]
pub struct Divergence {
    /// In output order.
    pub number: usize,
    /// `None` if the first side is no stream.
    pub picture: Option<PictureId>,
    pub block: Rect,
}

#[derive(Default)]
pub struct Comparison {
    pub scores: Vec<Score>,
    pub divergence: Option<Divergence>,
    /// The side that has more pictures, if one has: 0 or 1.
    pub longer: Option<usize>,
    pub is_concealed: bool,
}

impl Score {
    /// In dB, by plane.
    pub fn psnr(&self) -> impl Iterator<Item = f64> {
        self.errors.iter().copied().map(metrics::psnr)
    }

    pub fn is_exact(&self) -> bool {
        self.errors.iter().all(|&error| error == 0.)
    }

    /// "PSNR Y 38.21 dB, Cb 41.07 dB, Cr 42.00 dB, SSIM 0.9712".
    pub fn describe(&self) -> String {
        let together =
            self.is_rgb.then(|| (metrics::psnr(self.errors.iter().sum::<f64>() / 3.), "RGB"));
        let planes = together.into_iter().chain(self.psnr().zip(Plane::names(self.is_rgb))).map(
            |(psnr, name)| match psnr {
                f64::INFINITY => format!("{name} identical"),
                _ => format!("{name} {psnr:.2} dB"),
            },
        );
        format!("PSNR {}", list(planes.chain(self.ssim.map(|ssim| format!("SSIM {ssim:.4}")))))
    }
}

impl Comparison {
    /// Goes as far as the shorter side. `progress` follows the first.
    pub fn of(a: &Clip, b: &Clip, progress: &Progress) -> Result<Self> {
        let (sender, others) = mpsc::sync_channel(1);
        let mut comparison = Self::default();
        let mut failure = Ok(());
        std::thread::scope(|scope| {
            let reader = scope.spawn(move || {
                b.each(&Progress::default(), |picture| sender.send(picture).is_ok())
            });
            let own = a.each(progress, |picture| {
                match others.recv() {
                    Ok(other) => failure = comparison.add(picture, other),
                    Err(_) => comparison.longer = Some(0),
                }
                failure.is_ok() && comparison.longer.is_none()
            });
            if own.is_ok() && failure.is_ok() && others.recv().is_ok() {
                comparison.longer = Some(1);
            }
            drop(others);
            own.and(
                reader
                    .join()
                    .unwrap_or_else(|_| Err(anyhow!("an internal error stopped the reading"))),
            )
        })?;
        failure?;
        ensure!(!comparison.scores.is_empty(), "one side has no pictures");
        Ok(comparison)
    }

    fn add(&mut self, a: Raster, b: Raster) -> Result<()> {
        let number = self.scores.len();
        let picture = a.frame.as_ref().map(|frame| frame.id());
        self.is_concealed |= a.frame.iter().chain(&b.frame).any(|frame| frame.is_concealed());
        let pair = Pair::new(a, b).with_context(|| format!("picture {number}"))?;
        let errors = pair.planes().map(|planes| planes.relative_error()).collect();
        let is_rgb = pair.is_rgb();
        let score = Score {
            errors,
            ssim: pair.planes().nth(is_rgb.into()).and_then(|plane| plane.ssim()),
            is_rgb,
        };
        if !score.is_exact() && self.divergence.is_none_or(|known| picture < known.picture) {
            self.divergence =
                pair.first_differing_block().map(|block| Divergence { number, picture, block });
        }
        self.scores.push(score);
        Ok(())
    }

    fn is_rgb(&self) -> bool {
        self.scores.first().is_some_and(|score| score.is_rgb)
    }

    /// The PSNR is that of the mean error, which one exact picture cannot make infinite.
    pub fn mean(&self) -> Score {
        let mean = |value: &dyn Fn(&Score) -> Option<f64>| {
            let values: Vec<f64> = self.scores.iter().filter_map(value).collect();
            (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
        };
        let errors =
            (0..3).map_while(|plane| mean(&|score| score.errors.get(plane).copied())).collect();
        Score { errors, ssim: mean(&|score| score.ssim), is_rgb: self.is_rgb() }
    }

    /// "49 pictures compared, 3 differ", and what limits that.
    pub fn describe(&self) -> String {
        let differing = match self.scores.iter().filter(|score| !score.is_exact()).count() {
            0 => "all identical".to_owned(),
            1 => "1 differs".to_owned(),
            number => format!("{number} differ"),
        };
        let notes = [
            Some(format!("{} compared, {differing}", count(self.scores.len() as u64, "picture"))),
            self.longer.map(|side| format!("the {} side has more", ["first", "second"][side])),
            self.scores.iter().any(|score| score.errors.len() == 1).then(|| "luma only".to_owned()),
            self.is_concealed.then(|| "damage is concealed".to_owned()),
        ];
        notes.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }

    pub fn write_csv(&self, output: &mut impl Write) -> io::Result<()> {
        let columns = if self.is_rgb() {
            "psnr_r,psnr_g,psnr_b,ssim_g"
        } else {
            "psnr_y,psnr_cb,psnr_cr,ssim_y"
        };
        writeln!(output, "picture,{columns}")?;
        for (number, score) in self.scores.iter().enumerate() {
            let [y, cb, cr] = [0, 1, 2]
                .map(|i| score.psnr().nth(i).map(|it| format!("{it:.4}")).unwrap_or_default());
            writeln!(
                output,
                "{number},{y},{cb},{cr},{}",
                score.ssim.map(|it| format!("{it:.6}")).unwrap_or_default()
            )?;
        }
        Ok(())
    }
}

impl Divergence {
    pub fn describe(&self) -> String {
        let Rect { x, y, width, height } = self.block;
        format!("picture {}, the {width}x{height} block at ({x}, {y})", self.number)
    }
}
