//! The encoder through the public API. The decoder and the checks that judge it are tested against
//! outside references of their own.

mod faults;
mod properties;
mod rate;
mod research;
mod tools;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use nalyze_codec::{
    CheckOptions, DecodeOptions, Encoder, EncoderConfig, Finding, Frame, LayerId, Progress, Report,
    Result, Scalability, SourceFormat, Stream, Verdict,
};
use proptest::prelude::ProptestConfig;
use proptest::test_runner::RngSeed;

fn config(fields: &str) -> EncoderConfig {
    ron::from_str(&format!("#![enable(implicit_some)] ({fields})")).unwrap()
}

/// A property test with the same 64 cases in every run.
fn seeded(seed: u64) -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 0,
        cases: 64,
        ..ProptestConfig::default()
    }
}

/// A number from 0 to 255 that has nothing to do with its neighbours'.
fn noise(x: usize, y: usize, time: usize) -> u16 {
    let seed =
        (x as u64 | (y as u64) << 20 | (time as u64) << 40).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((seed ^ seed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 56) as u16
}

/// Waves that drift by less than a sample, tiles that slide faster, and a corner of noise.
fn scene(x: usize, y: usize, time: usize) -> u16 {
    let wave = 120.0
        + 50.0 * ((x as f64 + 0.6 * time as f64) / 5.0).sin()
        + 40.0 * ((x + 2 * y) as f64 / 9.0).cos();
    match (x, y) {
        (..12, ..12) => noise(x, y, time),
        (_, 24..40) => noise((x + 3 * time) / 6, y / 5, 0),
        _ => wave as u16,
    }
}

struct Clip {
    format: SourceFormat,
    frames: usize,
    /// The 8-bit sample at a place and a time.
    paint: fn(usize, usize, usize) -> u16,
}

struct Encoded {
    bytes: Vec<u8>,
    layers: BTreeMap<LayerId, Vec<u8>>,
}

impl Clip {
    fn new(width: u32, height: u32, frames: usize) -> Self {
        Self { format: SourceFormat::new(width, height), frames, paint: scene }
    }

    fn picture(&self, time: usize, shift: usize) -> Vec<u16> {
        let plane = |component: usize| {
            let (width, height) = self.format.plane_size(component);
            let scale = 1 + component.min(1);
            (0..width * height).map(move |i| {
                (self.paint)(i % width * scale + shift + component, i / width * scale, time)
            })
        };
        (0..self.format.chroma.components())
            .flat_map(plane)
            .map(|sample| sample << (self.format.bit_depth - 8))
            .collect()
    }

    fn encode_on(&self, config: EncoderConfig, threads: usize) -> Result<Encoded> {
        let views = 1 + usize::from(config.scalability == Scalability::Multiview);
        let mut encoder = Encoder::new(config, self.format, NonZeroUsize::new(threads))?;
        let mut made = Vec::new();
        for time in 0..self.frames {
            let pictures: Vec<_> = (0..views).map(|view| self.picture(time, 4 * view)).collect();
            made.extend(encoder.push(&pictures.iter().map(Vec::as_slice).collect::<Vec<_>>())?);
        }
        let (last, bytes) = encoder.finish()?;
        let mut layers = BTreeMap::<_, Vec<u8>>::new();
        for picture in made.iter().chain(&last) {
            picture.frame.write_raw(layers.entry(picture.layer).or_default())?;
        }
        Ok(Encoded { bytes, layers })
    }

    fn encode(&self, fields: &str) -> Result<Encoded> {
        self.encode_on(config(fields), 2)
    }
}

impl Encoded {
    fn stream(&self) -> Stream {
        Stream::from_bytes("encoded", self.bytes.clone()).unwrap()
    }

    fn report(&self) -> Report {
        self.stream().check(&CheckOptions::default(), &Progress::default()).unwrap()
    }

    fn frames(&self, layer: LayerId) -> Vec<Frame> {
        let mut options = DecodeOptions::default();
        let mut frames = Vec::new();
        options.layer = Some(layer);
        options.block_map = true;
        let keep = |frame| {
            frames.push(frame);
            Ok(())
        };
        self.stream().decode(&options, &Progress::default(), keep).unwrap();
        frames
    }

    /// Every layer decodes to its reconstruction, and there is nothing to find.
    fn assert_sound(&self) {
        for (&layer, expected) in &self.layers {
            let mut raw = Vec::new();
            for frame in &self.frames(layer) {
                frame.write_raw(&mut raw).unwrap();
            }
            assert!(raw == *expected, "layer {layer} does not decode to its reconstruction");
        }
        let report = self.report();
        let describe = |finding: &Finding| format!("{}: {}", finding.rule, finding.message);
        assert_eq!(Vec::from_iter(report.all_findings().map(describe)), [""; 0]);
        assert_eq!(report.verdict, Verdict::Conforms);
    }
}

#[test]
fn a_wrong_setting_is_refused_by_its_name() {
    let cases = [
        ("rate: Qp(52)", "rate"),
        ("rate: Bits(per_second: 100000, buffer_ms: 20, mode: vbr)", "buffer_ms"),
        ("bit_depth: 12", "bit_depth"),
        ("bit_depth: 10, scalability: Multiview, layers: [(), ()]", "bit_depth"),
        ("keyint: 0", "keyint"),
        ("group_size: 3", "group_size"),
        ("group_size: 2, temporal_layers: 3", "temporal_layers"),
        ("pcm: (limit_bits_per_sample: NaN)", "limit_bits_per_sample"),
        ("layers: []", "layers"),
        ("layers: [(), (scale: (1, 2))]", "layers[1]: scale"),
        ("layers: [(), (reference: 1)]", "layers[1]: reference"),
        ("layers: [(), ()], layer_sets: [[1]]", "layer_sets[0]"),
        (
            "layers: [(), ()], output_layer_sets: [(layer_set: 1, output_layers: [2])]",
            "output_layer_sets[0]",
        ),
        ("faults: [Underflow(test: VpsExtension(ols: 1, partition: 0), access_unit: 0)]", "faults"),
        ("faults: [CorruptHash(access_unit: 2, layer: 0)]", "faults"),
        (
            "faults: [CorruptHash(access_unit: 1, layer: 0), \
             CorruptHash(access_unit: 1, layer: 0)]",
            "twice",
        ),
        ("faults: [DropReference(access_unit: 0, layer: 0)]", "IDR"),
        (
            "rate: Bits(per_second: 99000, buffer_ms: 900, mode: cbr), \
             faults: [Overflow(test: BaseLayer, access_unit: 1)]",
            "constant",
        ),
    ];
    for (fields, name) in cases {
        let error = Clip::new(16, 16, 2).encode(fields).err().expect(fields).to_string();
        assert!(error.contains(name), "{fields}: {error}");
    }
}
