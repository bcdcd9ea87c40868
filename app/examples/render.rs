// Writes the first picture of a file to standard output as a PNG file, with two overlays.

use nalyze::render::{RenderOptions, write_png};
use nalyze_codec::{PictureId, Progress, Stream};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("name a stream")?;
    let progress = Progress::default();
    let stream = Stream::open(path, &progress)?;
    let frame = stream.browser(None).picture(PictureId(0), &progress)?;

    let mut options = RenderOptions::default();
    options.overlays = vec!["intra".parse()?, "qp".parse()?];
    Ok(write_png(&frame, &options, &mut std::io::stdout())?)
}
