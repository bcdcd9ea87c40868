//! The syntax, the index, the rules and the buffer models. A byte stream is written back as it was.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some(stream) = nalyze_fuzz::open(data) else { return };
    nalyze_fuzz::check(&stream, true);
    for nal in stream.nal_units() {
        stream.trace(nal.id).unwrap();
    }

    let mut copy = Vec::new();
    let is_refused = stream.rewrite(&mut copy).is_err();
    assert_eq!(is_refused, stream.is_dsc(), "only DSC has no NAL units to write");
    assert!(stream.is_dsc() || stream.info().container.is_some() || copy == data);
});
