//! The encoder. Rate control belongs to the model, so what is left to choose is its parameters, the
//! mode and the residuals of each group, and the groups that are flat.

mod choice;
pub(super) mod config;
mod flatness;
mod parameters;
mod slice;

use std::borrow::Cow;
use std::num::NonZeroUsize;

use config::DscConfig;
use parameters::refusal;

use super::file;
use super::info::DscSampling;
use crate::error::{Error, Result};
use crate::parallel;
use crate::picture::check_size_limit;
use crate::picture::source::SourceFormat;
use crate::progress::Progress;

/// Encodes one picture as a `.dsc` file. `samples` has its planes, one after the other.
///
/// An error names the setting that is wrong. The bytes do not depend on the number of threads,
/// which is by default one for each core.
pub fn encode_dsc(
    config: &DscConfig,
    source: &SourceFormat,
    samples: &[u16],
    threads: Option<NonZeroUsize>,
    progress: &Progress,
) -> Result<Vec<u8>> {
    check_source(config, source, samples)?;
    let format = parameters::choose(config, source)?;

    let samples = convert_depth(samples, source.bit_depth, format.depth, config.sampling);
    let (first, rest) = samples.split_at(source.width as usize * source.height as usize);
    let (second, third) = rest.split_at(rest.len() / 2);
    let planes = [first, second, third];

    let count = format.slices();
    let slices = parallel::try_map(0..count, parallel::thread_count(threads), |(), number| {
        progress.step(number as u64, count as u64)?;
        slice::encode_slice(&format, planes, number, config.flatness).ok_or_else(|| {
            refusal(format!(
                "the rate buffer of slice {number} cannot be kept within its limits; try larger \
                slices or another rate"
            ))
        })
    })?;
    Ok(file::assemble(&format, &slices))
}

fn check_source(config: &DscConfig, source: &SourceFormat, samples: &[u16]) -> Result<()> {
    if source.chroma != config.sampling.chroma() {
        let chroma = source.chroma;
        let sampling = config.sampling;
        return Err(refusal(format!("the source is {chroma}, and the sampling is {sampling}")));
    }
    check_size_limit(source.width, source.height)
        .map_err(|reason| Error::Limit(format!("the source is too large: {reason}")))?;
    if !(8..=16).contains(&source.bit_depth) || samples.len() != source.samples() {
        return Err(Error::Malformed(
            "the source must have 8 to 16 bits, and the samples of one picture".into(),
        ));
    }
    Ok(())
}

/// RGB is scaled so that white stays white, and YCbCr is shifted. A sample above its depth is
/// clipped.
fn convert_depth(samples: &[u16], from: u8, to: u8, sampling: DscSampling) -> Cow<'_, [u16]> {
    let max_value = (1u64 << to) - 1;
    if from == to && samples.iter().all(|&sample| u64::from(sample) <= max_value) {
        return samples.into();
    }
    let full_scale = |depth: u8| (1u64 << depth) - u64::from(sampling == DscSampling::Rgb);
    let old_scale = full_scale(from);
    let new_scale = full_scale(to);
    let convert = |&sample: &u16| {
        let rounded = (u64::from(sample) * new_scale + old_scale / 2) / old_scale;
        rounded.min(max_value) as u16
    };
    samples.iter().map(convert).collect()
}
