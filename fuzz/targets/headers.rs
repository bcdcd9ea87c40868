//! The syntax, the index, the rules and the buffer models. A byte stream is written back as it was.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some(stream) = nalyze_fuzz::open(data) else { return };
    nalyze_fuzz::check(&stream, true);
    stream.nal_units().for_each(|nal| drop(stream.trace(nal.id).unwrap()));
    let mut copy = Vec::new();
    assert_eq!(stream.rewrite(&mut copy).is_err(), stream.is_dsc(), "only DSC has no NAL units to write");
    assert!(stream.is_dsc() || stream.info().container.is_some() || copy == data);
});
