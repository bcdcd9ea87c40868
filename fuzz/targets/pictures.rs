//! The decoder, on streams that are small enough to keep the runs short.

#![no_main]

const MAX_SAMPLES: u64 = 1 << 22;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some(stream) = nalyze_fuzz::open(data) else { return };
    if nalyze_fuzz::luma_samples(&stream) <= MAX_SAMPLES {
        nalyze_fuzz::check(&stream, false);
    }
});
