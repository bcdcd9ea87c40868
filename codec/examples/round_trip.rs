//! Reads each byte stream named on the command line into syntax elements, writes those, and
//! compares the bytes.

use std::process::ExitCode;

use nalyze_codec::{Result, Rewritten, Stream};

/// `None` if the bytes differ.
fn round_trip(path: &str) -> Result<Option<Rewritten>> {
    let original = std::fs::read(path)?;
    let mut copy = Vec::new();
    let summary = Stream::from_bytes(path, original.clone())?.rewrite(&mut copy)?;
    Ok((copy == original).then_some(summary))
}

fn main() -> ExitCode {
    let mut passed = 0;
    let mut failed = 0;
    let mut written = 0;
    let mut copied = 0;
    for path in std::env::args().skip(1) {
        match round_trip(&path) {
            Ok(Some(summary)) => {
                passed += 1;
                written += summary.written;
                copied += summary.copied;
            }
            Ok(None) => {
                println!("{path}: the bytes differ");
                failed += 1;
            }
            Err(error) => {
                println!("{path}: {error}");
                failed += 1;
            }
        }
    }
    println!("{written} NAL units written from their syntax, {copied} copied for their violations");
    println!("{passed} passed, {failed} failed");
    if failed == 0 && passed > 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
