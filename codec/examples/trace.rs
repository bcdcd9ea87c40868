// Prints the header syntax elements of every NAL unit.

use nalyze_codec::{ElementKind, Progress, Stream};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: trace FILE")?;
    let stream = Stream::open(path, &Progress::default())?;

    for unit in stream.nal_units() {
        println!("{} at byte {}", unit.nal_type, unit.byte_offset);
        for element in stream.trace(unit.id)? {
            if let ElementKind::Value(value) = element.kind {
                println!("{:>8}  {} = {value}", element.bit_position, element.name);
            }
        }
    }
    Ok(())
}
