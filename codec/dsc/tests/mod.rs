//! What the tests share: the fixtures, drawn pictures, and the library's face.

mod decoder;
mod encoder;
mod parameters;
mod slices;

use super::File;
use crate::analysis::Stream;
use crate::analysis::check::CheckOptions;
use crate::analysis::pictures::DecodeOptions;
use crate::analysis::report::Report;
use crate::dsc::encode::config::DscConfig;
use crate::dsc::pps::DscPps;
use crate::error::Result;
use crate::finding::{Finding, Rule};
use crate::h265::decode::Frame;
use crate::picture::source::SourceFormat;
use crate::progress::Progress;

const RGB: &str = "v12_rgb_8";
const VBR: &str = "v12_rgb_10_vbr";

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../fixtures/dsc/{name}.dsc", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn open(bytes: &[u8]) -> Stream {
    Stream::from_bytes("test.dsc", bytes.to_vec()).unwrap()
}

fn check(bytes: &[u8]) -> Report {
    open(bytes).check(&CheckOptions::default(), &Progress::default()).unwrap()
}

fn finding(bytes: &[u8], rule: &Rule) -> Option<Finding> {
    check(bytes).findings.into_iter().find(|finding| finding.rule.as_str() == rule.id)
}

fn decode(bytes: &[u8]) -> Result<Frame> {
    let options = DecodeOptions { block_map: true, ..DecodeOptions::default() };
    let mut last = None;
    open(bytes).decode(&options, &Progress::default(), |frame| {
        last = Some(frame);
        Ok(())
    })?;
    Ok(last.unwrap())
}

fn pps_of(bytes: &[u8]) -> DscPps {
    DscPps::read(&bytes[File::PPS_OFFSET..]).pps.unwrap()
}

/// A file with another parameter set.
fn edited(bytes: &[u8], edit: impl FnOnce(&mut DscPps)) -> Vec<u8> {
    let mut pps = pps_of(bytes);
    edit(&mut pps);
    [&bytes[..File::PPS_OFFSET], &pps.write(), &bytes[File::DATA_OFFSET..]].concat()
}

/// A hash of its arguments, as a source of noise.
fn noise(seed: usize, plane: usize, x: usize, y: usize) -> u16 {
    let mix = |state: u64, part: usize| {
        (state ^ state >> 29 ^ part as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    ([seed, plane, x, y, 0].into_iter().fold(1, mix) >> 48) as u16
}

/// A source, from a function of the plane, the column and the row to 16 bits.
fn draw(
    config: &DscConfig,
    [width, height]: [u32; 2],
    bit_depth: u8,
    sample: impl Fn(usize, usize, usize) -> u16,
) -> (SourceFormat, Vec<u16>) {
    let source = SourceFormat {
        chroma: config.sampling.chroma(),
        bit_depth,
        ..SourceFormat::new(width, height)
    };
    let mut samples = Vec::new();
    for (plane, (width, height)) in (0..3).map(|plane| (plane, source.plane_size(plane))) {
        samples.extend(
            (0..width * height).map(|at| sample(plane, at % width, at / width) >> (16 - bit_depth)),
        );
    }
    (source, samples)
}

fn encode(config: &DscConfig, (source, samples): &(SourceFormat, Vec<u16>)) -> Result<Vec<u8>> {
    crate::analysis::dsc::encode_dsc(config, source, samples, None, &Progress::default())
}
