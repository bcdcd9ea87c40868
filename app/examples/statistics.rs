// Prints where the bits of a stream go, and how much area each mode, block size and QP has.

use nalyze::statistics::BlockStatistics;
use nalyze_codec::{DecodeOptions, Progress, Stream};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("name a stream")?;
    let progress = Progress::default();
    let stream = Stream::open(path, &progress)?;
    let statistics = BlockStatistics::of_layer(&stream, &DecodeOptions::default(), &progress)?;
    for histogram in statistics.histograms() {
        println!("{}", histogram.title);
        for (label, count) in &histogram.bars {
            println!("  {label}: {count} {}s", histogram.unit);
        }
    }
    Ok(())
}
