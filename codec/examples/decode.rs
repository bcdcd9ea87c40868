// Decodes the highest output layer of a file to Y4M.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use nalyze_codec::video::{self, VideoWriter};
use nalyze_codec::{DecodeOptions, Progress, Stream};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = paths.as_slice() else { return Err("usage: decode IN OUT.y4m".into()) };
    let progress = Progress::default();
    let stream = Stream::open(input, &progress)?;
    let mut file = BufWriter::new(File::create_new(output)?);

    let mut writer = VideoWriter::y4m(&mut file);
    let summary = stream.decode(&DecodeOptions::default(), &progress, |frame| {
        // This says 25 pictures a second. `stream.info()` has the rate of each layer.
        let mut format = video::raw_format(&frame.format());
        format.is_full_range = frame.is_full_range();
        writer.write_picture_with(&format, |file| frame.write_raw(file)).map_err(io::Error::other)
    })?;
    file.flush()?;

    println!("{} pictures decoded", summary.pictures_decoded);
    Ok(())
}
