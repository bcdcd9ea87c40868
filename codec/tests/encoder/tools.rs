//! Quantized PCM and flatness detection.

use nalyze_codec::{Block, LayerId, Prediction};

use crate::{Clip, noise};

fn blocks(clip: &Clip, fields: &str) -> (Vec<Block>, usize) {
    let encoded = clip.encode(fields).unwrap();
    encoded.assert_sound();
    (encoded.frames(LayerId(0))[0].block_map().unwrap().blocks().to_vec(), encoded.bytes.len())
}

fn is_pcm(block: &Block) -> bool {
    block.prediction == Prediction::Pcm
}

#[test]
fn noise_is_pcm_and_what_can_be_predicted_is_not() {
    let clip = Clip {
        paint: |x, y, time| if x < 64 { noise(x, y, time) } else { 90 },
        ..Clip::new(128, 64, 1)
    };
    let (blocks, _) = blocks(&clip, "rate: Qp(4), keyint: 1");
    assert!(blocks.iter().all(|block| is_pcm(block) == (block.area.x < 64)));
}

#[test]
fn no_picture_passes_the_bit_limit() {
    let clip = Clip { paint: noise, ..Clip::new(128, 128, 1) };
    let headers = 500;
    let samples = 128 * 128 * 3 / 2;
    assert!(blocks(&clip, "rate: Qp(20)").1 > headers + samples * 3 / 8);
    let (blocks, bytes) = blocks(&clip, "rate: Qp(20), pcm: (limit_bits_per_sample: 3.0)");
    assert!(blocks.iter().all(is_pcm) && bytes < headers + samples * 3 / 8, "{bytes}");
}

#[test]
fn the_qp_drops_where_a_busy_area_ends_and_nowhere_else() {
    let clip = Clip {
        paint: |x, y, time| if x < 72 { noise(x, y, time) / 2 } else { 90 },
        ..Clip::new(128, 32, 1)
    };
    for detector in [
        "",
        "measure: (transform: Dct, frequencies: (1, 6), chroma_percent: 0), \
         next_is_flat: Ratio(25)",
        "measure: (squared: true, slope_percent: 10), \
         previous_is_complex: PairsOrAbove([(4, 100)], 9000)",
    ] {
        let (blocks, _) =
            blocks(&clip, &format!("rate: Qp(36), keyint: 1, flatness: (qp_drop: 6, {detector})"));
        for block in blocks.iter().filter(|block| block.area.x < 72) {
            assert_eq!(block.qp, if block.area.x >= 64 { 30 } else { 36 }, "{detector}: {block:?}");
        }
    }
}
