//! The slice data of the research profile. The input is laid over the slices of a whole stream, so
//! that no run is spent on broken headers.

#![no_main]

use std::num::NonZeroUsize;

use nalyze_codec::{NalInfo, Progress};

macro_rules! fixtures {
    ($($name:literal),*) => {
        &[$(include_bytes!(concat!("../../fixtures/research/", $name, ".265"))),*]
    };
}

const STREAMS: &[&[u8]] = fixtures![
    "all_tools",
    "baseline",
    "separable_scalar_10",
    "pcm_delta",
    "pcm_picture",
    "pcm_block",
    "pcm_inferred_10",
    "pcm_sequence"
];
/// The NAL unit header and the start of the slice header.
const KEPT_BYTES: u64 = 4;
/// The values of `nal_unit_type` below this are slices.
const FIRST_NON_VCL_TYPE: u8 = 32;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [stream, first_slice, noise @ ..] = data else { return };
    let mut bytes = STREAMS[usize::from(*stream) % STREAMS.len()].to_vec();
    let mut slices: Vec<NalInfo> = nalyze_fuzz::open(&bytes).unwrap().nal_units().collect();
    slices.retain(|unit| bytes[unit.byte_offset as usize] >> 1 < FIRST_NON_VCL_TYPE);

    let offsets = slices[usize::from(*first_slice) % slices.len()..]
        .iter()
        .flat_map(|unit| unit.byte_offset + KEPT_BYTES..unit.byte_offset + unit.size_bytes);
    for (offset, byte) in offsets.zip(noise) {
        bytes[offset as usize] ^= byte;
    }
    let Some(stream) = nalyze_fuzz::open(&bytes) else { return };
    nalyze_fuzz::check(&stream, false);

    // The block map and the stages have code of their own. A refusal is a right answer too.
    if let Some(last) = stream.pictures().last() {
        let mut browser = stream.browser(NonZeroUsize::new(1));
        _ = browser.picture_with_stages(last.id, &Progress::default());
    }
});
