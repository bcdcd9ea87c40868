//! What block maps, hashes and RGB conversion add to the time of decoding.
//!
//! `cargo bench -p nalyze-codec --bench decoder -- STREAM...`
//!
//! Each time is the least processor time of several runs on one thread, taken in turn.

use std::hint::black_box;
use std::num::NonZeroUsize;
use std::time::Duration;

use cpu_time::ProcessTime;
use nalyze_codec::{DecodeOptions, Progress, Result, Stream};

const RUNS: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq)]
enum ExtraWork {
    Nothing,
    BlockMap,
    Hashes,
    Colours,
}

const EXTRAS: [ExtraWork; 4] =
    [ExtraWork::Nothing, ExtraWork::BlockMap, ExtraWork::Hashes, ExtraWork::Colours];

fn time_decoding(stream: &Stream, extra: ExtraWork) -> Result<Duration> {
    let mut options = DecodeOptions::default();
    options.threads = Some(NonZeroUsize::MIN);
    options.block_map = extra == ExtraWork::BlockMap;
    options.verify_hashes = extra == ExtraWork::Hashes;
    let start = ProcessTime::now();
    let mut pixels = Vec::new();
    stream.decode(&options, &Progress::default(), |frame| {
        if extra == ExtraWork::Colours {
            let visible = frame.format().visible;
            pixels.resize(visible.width as usize * visible.height as usize, [0; 4]);
            frame.fill_rgb(0, black_box(&mut pixels), |[red, green, blue]| {
                [red, green, blue, u8::MAX]
            });
        }
        Ok(())
    })?;
    Ok(start.elapsed())
}

fn main() -> Result<()> {
    let paths: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    if paths.is_empty() {
        println!("Name the streams to decode.");
        return Ok(());
    }
    println!("Time with {EXTRAS:?}, as a ratio to the first");
    let mut geometric_means = [1.0; EXTRAS.len()];
    for path in &paths {
        let stream = Stream::open(path, &Progress::default())?;
        let mut times = [Duration::MAX; EXTRAS.len()];
        for _ in 0..RUNS {
            for (least, extra) in times.iter_mut().zip(EXTRAS) {
                *least = time_decoding(&stream, extra)?.min(*least);
            }
        }
        let ratios = times.map(|time| time.div_duration_f64(times[0]));
        println!("{ratios:.2?} {path}");
        for (mean, ratio) in geometric_means.iter_mut().zip(ratios) {
            *mean *= ratio.powf(1.0 / paths.len() as f64);
        }
    }
    println!("{geometric_means:.2?} geometric mean");
    Ok(())
}
