//! The slice data of the research profile. The input is laid over the slices of a whole stream, so
//! that no run is spent on broken headers.

#![no_main]

macro_rules! fixtures {
    ($($name:literal),*) => { &[$(include_bytes!(concat!("../../fixtures/research/", $name, ".265"))),*] };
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

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [stream, first_slice, noise @ ..] = data else { return };
    let mut bytes = STREAMS[usize::from(*stream) % STREAMS.len()].to_vec();
    let units = nalyze_fuzz::open(&bytes).unwrap().nal_units().collect::<Vec<_>>();
    let slices = Vec::from_iter(units.iter().filter(|unit| bytes[unit.byte_offset as usize] >> 1 < 32));
    let chosen = slices.iter().skip(usize::from(*first_slice) % slices.len());
    let places = chosen.flat_map(|unit| unit.byte_offset + KEPT_BYTES..unit.byte_offset + unit.size_bytes);
    places.zip(noise).for_each(|(at, byte)| bytes[at as usize] ^= byte);
    let Some(stream) = nalyze_fuzz::open(&bytes) else { return };
    nalyze_fuzz::check(&stream, false);
    // The block map and the stages have code of their own.
    let last = stream.pictures().last().map(|picture| picture.id);
    _ = last.map(|id| stream.browser(std::num::NonZeroUsize::new(1)).picture_with_stages(id, &Default::default()));
});
