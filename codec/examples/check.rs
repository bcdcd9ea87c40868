// Checks a file, and prints its verdict and its findings.

use nalyze_codec::{CheckOptions, Progress, Stream};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: check FILE")?;
    // Another thread can watch this, and cancel through it.
    let progress = Progress::default();
    let stream = Stream::open(path, &progress)?;
    let report = stream.check(&CheckOptions::default(), &progress)?;

    println!("{}: {}", report.file, report.verdict);
    for finding in report.all_findings() {
        println!("{} {}: {}", finding.severity, finding.rule, finding.message);
    }
    Ok(())
}
