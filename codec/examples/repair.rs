// Repairs the level, DPB and HRD signalling of a stream. Its pictures stay as they are.

use std::fs::File;
use std::io::{BufWriter, Write};

use nalyze_codec::{Progress, RepairOptions, Stream};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = paths.as_slice() else { return Err("usage: repair IN OUT".into()) };
    let progress = Progress::default();
    let stream = Stream::open(input, &progress)?;
    let repaired = stream.repair(&RepairOptions::default(), &progress)?;

    let mut file = BufWriter::new(File::create_new(output)?);
    repaired.write(&mut file)?;
    file.flush()?;

    for change in &repaired.changes {
        println!("{change}");
    }
    // A fault that signalling cannot repair is still in this report.
    println!("The result: {}", repaired.report.verdict);
    Ok(())
}
