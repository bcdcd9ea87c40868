//! What recording the block map adds to decoding: `cargo bench -p nalyze-codec --bench decoder -- STREAM...`
//!
//! Each time is the least processor time of several runs on one thread, taken in turn.

use std::num::NonZeroUsize;
use std::time::Duration;

use cpu_time::ProcessTime;
use nalyze_codec::{DecodeOptions, Progress, Result, Stream};

const RUNS: usize = 3;

fn time(stream: &Stream, block_map: bool) -> Result<Duration> {
    let mut options = DecodeOptions::default();
    (options.threads, options.block_map) = (Some(NonZeroUsize::MIN), block_map);
    let start = ProcessTime::now();
    stream.decode(&options, &Progress::default(), |_| Ok(()))?;
    Ok(start.elapsed())
}

fn main() -> Result<()> {
    let mut ratios = Vec::new();
    for path in std::env::args().skip(1).filter(|argument| !argument.starts_with("--")) {
        let stream = Stream::open(&path, &Progress::default())?;
        let (mut plain, mut mapped) = (Duration::MAX, Duration::MAX);
        for _ in 0..RUNS {
            (plain, mapped) = (plain.min(time(&stream, false)?), mapped.min(time(&stream, true)?));
        }
        let ratio = mapped.div_duration_f64(plain);
        println!("{path}: {plain:.3?} plain, {ratio:.2} of that with the block map");
        ratios.push(ratio.ln());
    }
    match ratios.len() {
        0 => println!("Name the streams to decode."),
        count => println!("geometric mean: {:.2}", (ratios.iter().sum::<f64>() / count as f64).exp()),
    }
    Ok(())
}
