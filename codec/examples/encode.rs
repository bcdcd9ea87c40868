// Encodes a Y4M file at a constant QP.

use std::fs::File;
use std::io::{BufReader, Write};

use nalyze_codec::video::VideoReader;
use nalyze_codec::{Encoder, EncoderConfig, Rate};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = paths.as_slice() else { return Err("usage: encode IN.y4m OUT".into()) };
    let mut reader = VideoReader::y4m(BufReader::new(File::open(input)?))?;

    let mut config = EncoderConfig::default();
    config.rate = Rate::Qp(30);
    let mut encoder = Encoder::new(config, reader.format(), None)?;
    while let Some(picture) = reader.read_picture()? {
        // It takes a picture for each view, and gives the pictures that a decoder will see.
        encoder.push(&[&picture])?;
    }
    let (_last_pictures, stream) = encoder.finish()?;

    File::create_new(output)?.write_all(&stream)?;
    println!("{} bytes written", stream.len());
    Ok(())
}
