// Checks files, and writes one HTML report on them all to standard output.

use std::io::{self, BufWriter, Write};

use nalyze::report::{ReportFormat, ReportWriter};
use nalyze_codec::{CheckOptions, Progress, Stream};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let progress = Progress::default();
    let mut output = BufWriter::new(io::stdout());
    let mut writer = ReportWriter::new(ReportFormat::Html);
    for path in std::env::args_os().skip(1) {
        let stream = Stream::open(path, &progress)?;
        let report = stream.check(&CheckOptions::default(), &progress)?;
        writer.add(&stream, &report, &mut output)?;
    }
    writer.finish(&mut output)?;
    Ok(output.flush()?)
}
