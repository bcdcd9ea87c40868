//! The DSC decoder, on pictures that are small enough to keep the runs short. Seed it with
//! `fixtures/dsc`.

#![no_main]

use std::num::NonZeroUsize;

use nalyze_codec::{DecodeOptions, Frame, Progress};

const MAX_SAMPLES: u64 = 1 << 18;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let file = [b"DSCF", data.get(4..).unwrap_or_default()].concat();
    let stream = nalyze_fuzz::open(&file).expect("a file with the signature opens");
    if !(1..=MAX_SAMPLES).contains(&nalyze_fuzz::luma_samples(&stream)) {
        return nalyze_fuzz::check(&stream, false);
    }

    let mut options = DecodeOptions::default();
    options.block_map = true;
    options.threads = NonZeroUsize::new(1);
    let discard = |frame: Frame| frame.write_raw(&mut std::io::sink());
    let summary = stream.decode(&options, &Progress::default(), discard).unwrap();
    for finding in &summary.findings {
        stream.finding_element(finding, None).unwrap();
    }
    stream.rate_buffer(0).unwrap();
});
