//! Rate control, and the choice of the level.

use nalyze_codec::RateMode;

use crate::Clip;

fn bits(per_second: u64, mode: &str) -> String {
    format!("rate: Bits(per_second: {per_second}, buffer_ms: 400, mode: {mode}), keyint: 32")
}

#[test]
fn a_stream_takes_about_the_rate_that_it_is_given() {
    for (per_second, mode) in [(64_000, "vbr"), (128_000, "vbr"), (128_000, "cbr")] {
        let encoded = Clip::new(64, 64, 125).encode(&bits(per_second, mode)).unwrap();
        encoded.assert_sound();
        let taken = encoded.bytes.len() as u64 * 8 / 5;
        assert!(taken.abs_diff(per_second) < per_second / 10, "{taken} for {per_second} {mode}");
        assert_eq!(encoded.report().tests[0].model.as_ref().unwrap().bit_rate_bps, per_second);
    }
}

#[test]
fn a_constant_rate_is_made_up_with_filler() {
    let encoded = Clip { paint: |_, _, _| 128, ..Clip::new(16, 16, 50) }
        .encode(&bits(1_000_000, "cbr"))
        .unwrap();
    encoded.assert_sound();
    assert_eq!(encoded.report().tests[0].model.as_ref().unwrap().mode, RateMode::Cbr);
    assert!(encoded.bytes.iter().filter(|&&byte| byte == 0xff).count() > 190_000);
}

#[test]
fn a_rate_that_cannot_be_met_is_an_error() {
    let error = Clip { paint: crate::noise, ..Clip::new(64, 64, 20) }
        .encode(&bits(12_000, "vbr"))
        .err()
        .unwrap();
    assert!(error.to_string().contains("cannot be met"), "{error}");
}

#[test]
fn the_level_is_the_lowest_that_fits() {
    // Level 1 allows 128 kbit/s and level 2 1500 kbit/s, and a tenth more for all NAL units.
    for (per_second, level) in
        [(140_000, "1"), (142_000, "2"), (1_640_000, "2"), (1_660_000, "2.1"), (30_000_000, "4")]
    {
        let stream = Clip { paint: |_, _, _| 128, ..Clip::new(16, 16, 2) }
            .encode(&bits(per_second, "vbr"))
            .unwrap()
            .stream();
        assert_eq!(stream.info().layers[0].profile.as_ref().unwrap().level, level);
    }
}

#[test]
fn a_rate_a_little_above_that_of_qp_51_is_met() {
    for fields in ["keyint: 1", "keyint: 20", "layers: [(scale: (1, 2)), ()]"] {
        let clip = Clip::new(64, 48, 60);
        let report = clip.encode(&format!("{fields}, rate: Qp(51)")).unwrap().report();
        let least = report.tests[0].model.as_ref().unwrap().bit_rate_bps;
        let rate =
            format!("rate: Bits(per_second: {}, buffer_ms: 1000, mode: vbr)", least * 13 / 10);
        clip.encode(&format!("{fields}, {rate}")).unwrap().assert_sound();
    }
}
