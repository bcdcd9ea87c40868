// Encodes a Y4M file with a preset.

use std::fs::File;
use std::io::{BufReader, Write};

use nalyze::presets;
use nalyze_codec::Encoder;
use nalyze_codec::video::VideoReader;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [preset, input, output] = arguments.as_slice() else {
        for name in presets::names() {
            eprintln!("{name}: {}", presets::description(name));
        }
        return Err("usage: preset NAME IN.y4m OUT".into());
    };
    let config = presets::load(Some(preset), None)?;

    let mut reader = VideoReader::y4m(BufReader::new(File::open(input)?))?;
    let mut encoder = Encoder::new(config, reader.format(), None)?;
    while let Some(picture) = reader.read_picture()? {
        encoder.push(&[&picture])?;
    }
    let (_last_pictures, stream) = encoder.finish()?;
    Ok(File::create_new(output)?.write_all(&stream)?)
}
