//! The encoder. Rate control belongs to the model, so what is left to choose is its parameters, the
//! mode and the residuals of each group, and the groups that are flat.

mod choice;
pub(crate) mod config;
mod flatness;
mod parameters;
mod slice;

use std::borrow::Cow;

use parameters::refusal;

use super::workers::each_slice;
use super::{DscSampling, file};
use crate::dsc::encode::config::DscConfig;
use crate::error::{Error, Result};
use crate::picture::source::SourceFormat;
use crate::progress::Progress;

/// A `.dsc` file. `samples` has the planes of the source, one after the other.
pub(crate) fn encode(
    config: &DscConfig,
    source: &SourceFormat,
    samples: &[u16],
    threads: usize,
    progress: &Progress,
) -> Result<Vec<u8>> {
    if source.chroma != config.sampling.chroma() {
        return Err(refusal(format!(
            "the source is {}, and the sampling is {}",
            source.chroma, config.sampling
        )));
    } else if let Some(reason) = super::format::size_obstacle(source.width, source.height) {
        return Err(Error::Limit(format!(
            "the source is too large: {}",
            reason.trim_end_matches('.')
        )));
    } else if !(8..=16).contains(&source.bit_depth) || samples.len() != source.samples() {
        return Err(Error::Malformed(
            "the source must have 8 to 16 bits, and the samples of one picture".into(),
        ));
    }
    let format = parameters::choose(config, source)?;
    let samples = at_depth(samples, source.bit_depth, format.depth, config.sampling);
    let (first, rest) = samples.split_at(source.width as usize * source.height as usize);
    let (second, third) = rest.split_at(rest.len() / 2);
    let slices = each_slice(format.slices(), threads, progress, |number| {
        slice::encode(&format, [first, second, third], number, config.flatness).ok_or_else(|| {
            refusal(format!("the rate buffer of slice {number} cannot be kept; try larger slices or another rate"))
        })
    })?;
    Ok(file::assemble(&format, &slices))
}

/// RGB is scaled so that white stays white, and YCbCr is shifted. A sample above its depth is
/// clipped.
fn at_depth(samples: &[u16], from: u8, to: u8, sampling: DscSampling) -> Cow<'_, [u16]> {
    let [old_peak, peak] = [from, to].map(|depth| (1u64 << depth) - 1);
    if from == to && samples.iter().all(|&sample| u64::from(sample) <= peak) {
        return samples.into();
    }
    let [before, after] =
        [old_peak, peak].map(|peak| peak + u64::from(sampling != DscSampling::Rgb));
    samples
        .iter()
        .map(|&sample| ((u64::from(sample) * after + before / 2) / before).min(peak) as u16)
        .collect()
}
