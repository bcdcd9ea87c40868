//! Quantized PCM.

use super::*;
use crate::h265::research::pcm::{fraction, restore};
use crate::h265::research::symbols::Symbols;

#[test]
fn a_step_of_2_leaves_6_of_8_bits_and_comes_back_with_its_offset() {
    // The patent's paragraphs 69 and 91.
    assert_eq!([255 >> 2, 201 >> 2].map(|coded| restore(coded, 2, None)), [254, 202]);
    assert_eq!([0, 4, 15].map(|offset| restore(50, 2, Some(offset))), [200, 201, 203]);
    assert_eq!(restore(201, 0, None), 201);
    assert_eq!(fraction(8, 4), 8);
}

#[test]
fn samples_stand_in_the_stream_as_they_are() {
    let mut samples = Vec::from_iter((0..384).map(|i| if i < 256 { i % 16 } else { 255 }));
    let mut read = vec![0; 384];
    let data = read_back(
        |bins| bins.raw(&mut samples, [4, 8]),
        |reader| {
            reader.raw(&mut read, [4, 8]);
            assert!(reader.bad_value.is_none() && reader.cabac.terminate());
            reader.cabac.data().to_vec()
        },
    );
    assert_eq!(read, samples);
    assert_eq!(data[2..5], [0x01, 0x23, 0x45]);
    assert_eq!(data[129..131], [0xef, 0xff]);
}
