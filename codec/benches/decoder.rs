//! What further work adds to decoding: `cargo bench -p nalyze-codec --bench decoder -- STREAM...`
//!
//! Each time is the least processor time of several runs on one thread, taken in turn.

use std::hint::black_box;
use std::num::NonZeroUsize;
use std::time::Duration;

use cpu_time::ProcessTime;
use nalyze_codec::{DecodeOptions, Progress, Result, Stream};

const RUNS: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Extra {
    Nothing,
    BlockMap,
    Hashes,
    Colours,
}

const EXTRAS: [Extra; 4] = [Extra::Nothing, Extra::BlockMap, Extra::Hashes, Extra::Colours];

fn time(stream: &Stream, extra: Extra) -> Result<Duration> {
    let mut options = DecodeOptions::default();
    options.threads = Some(NonZeroUsize::MIN);
    options.block_map = extra == Extra::BlockMap;
    options.verify_hashes = extra == Extra::Hashes;
    let start = ProcessTime::now();
    let mut pixels = Vec::new();
    stream.decode(&options, &Progress::default(), |frame| {
        if extra == Extra::Colours {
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
    let mut means = [1.0; EXTRAS.len()];
    for path in &paths {
        let stream = Stream::open(path, &Progress::default())?;
        let mut times = [Duration::MAX; EXTRAS.len()];
        for _ in 0..RUNS {
            for (least, extra) in times.iter_mut().zip(EXTRAS) {
                *least = time(&stream, extra)?.min(*least);
            }
        }
        let ratios = times.map(|time| time.div_duration_f64(times[0]));
        println!("{ratios:.2?} {path}");
        for (mean, ratio) in means.iter_mut().zip(ratios) {
            *mean *= ratio.powf(1.0 / paths.len() as f64);
        }
    }
    println!("{means:.2?} geometric mean");
    Ok(())
}
