//! Compares the pictures of one stream or video with those of another, in output order.

mod clip;
mod pair;
mod raster;
mod score;

use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver};

use anyhow::{Context, Result, anyhow, ensure};
pub use clip::Clip;
use nalyze_codec::{Frame, PictureId, Progress, Rect};
pub use pair::Pair;
pub use raster::Raster;
pub use score::Score;

use crate::wording::count;

/// Where two clips first differ. That is in decoding order, so no earlier picture is the cause.
#[derive(Clone, Copy, Debug)]
pub struct Divergence {
    /// The picture's place in output order.
    pub number: usize,
    /// `None` if the first clip is not a stream.
    pub picture: Option<PictureId>,
    pub block: Rect,
}

impl Divergence {
    pub fn describe(&self) -> String {
        let Rect { x, y, width, height } = self.block;
        format!("picture {}, the {width}x{height} block at ({x}, {y})", self.number)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LongerClip {
    First,
    Second,
}

#[derive(Default)]
pub struct Comparison {
    /// One for each picture.
    pub scores: Vec<Score>,
    pub divergence: Option<Divergence>,
    /// The clip that has more pictures, if one has.
    pub longer: Option<LongerClip>,
    /// Whether a picture of either clip is damaged.
    pub is_concealed: bool,
}

impl Comparison {
    /// Goes as far as the shorter clip. `progress` follows the first.
    pub fn of(first: &Clip, second: &Clip, progress: &Progress) -> Result<Self> {
        let mut comparison = Self::default();
        let mut mismatch = Ok(());
        std::thread::scope(|scope| {
            // A decoder pushes its pictures, so the second clip needs a thread of its own.
            let (sender, others) = mpsc::sync_channel(1);
            let reader = scope.spawn(move || {
                second.each_picture(&Progress::default(), |picture| sender.send(picture).is_ok())
            });
            let first_outcome = first.each_picture(progress, |picture| {
                mismatch = comparison.add_next(picture, &others);
                mismatch.is_ok() && comparison.longer.is_none()
            });
            if first_outcome.is_ok() && mismatch.is_ok() && others.recv().is_ok() {
                comparison.longer = Some(LongerClip::Second);
            }

            // This stops the reader.
            drop(others);
            let panicked = |_| Err(anyhow!("an internal error stopped the reading"));
            let second_outcome = reader.join().unwrap_or_else(panicked);
            first_outcome.and(second_outcome)
        })?;
        mismatch?;
        ensure!(!comparison.scores.is_empty(), "one side has no pictures");
        Ok(comparison)
    }

    /// Scores a picture of the first clip against the next of `others`.
    fn add_next(&mut self, first: Raster, others: &Receiver<Raster>) -> Result<()> {
        let Ok(second) = others.recv() else {
            self.longer = Some(LongerClip::First);
            return Ok(());
        };
        let number = self.scores.len();
        let picture = first.frame.as_ref().map(Frame::id);
        self.is_concealed |= first.is_concealed() || second.is_concealed();

        let pair = Pair::new(first, second).with_context(|| format!("picture {number}"))?;
        let score = Score::of(&pair);
        let is_decoded_earlier = self.divergence.is_none_or(|known| picture < known.picture);
        if !score.is_exact() && is_decoded_earlier {
            let block = pair.first_differing_block();
            self.divergence = block.map(|block| Divergence { number, picture, block });
        }
        self.scores.push(score);
        Ok(())
    }

    pub fn mean(&self) -> Score {
        Score::mean_of(&self.scores)
    }

    /// "49 pictures compared, 3 differ", and what limits that.
    pub fn describe(&self) -> String {
        let compared = count(self.scores.len() as u64, "picture");
        let differing = match self.scores.iter().filter(|score| !score.is_exact()).count() {
            0 => "all identical".to_owned(),
            1 => "1 differs".to_owned(),
            number => format!("{number} differ"),
        };
        let mut text = format!("{compared} compared, {differing}");
        match self.longer {
            Some(LongerClip::First) => text += "; the first side has more",
            Some(LongerClip::Second) => text += "; the second side has more",
            None => {}
        }
        if self.scores.iter().any(Score::is_luma_only) {
            text += "; luma only";
        }
        if self.is_concealed {
            text += "; damage is concealed";
        }
        text
    }

    pub fn write_csv(&self, output: &mut impl Write) -> io::Result<()> {
        if self.scores.first().is_some_and(|score| score.is_rgb) {
            writeln!(output, "picture,psnr_r,psnr_g,psnr_b,ssim_g")?;
        } else {
            writeln!(output, "picture,psnr_y,psnr_cb,psnr_cr,ssim_y")?;
        }
        let cell = |value: Option<f64>, decimals: usize| {
            value.map(|value| format!("{value:.decimals$}")).unwrap_or_default()
        };
        for (number, score) in self.scores.iter().enumerate() {
            write!(output, "{number}")?;
            for plane in 0..3 {
                write!(output, ",{}", cell(score.psnr().nth(plane), 4))?;
            }
            writeln!(output, ",{}", cell(score.ssim, 6))?;
        }
        Ok(())
    }
}
