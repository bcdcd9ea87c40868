// Prints the luma PSNR and SSIM of each picture of a stream, against its Y4M source.

use std::fs::File;
use std::io::{self, BufReader};

use nalyze_codec::video::{self, PlanePair, VideoReader};
use nalyze_codec::{DecodeOptions, Progress, Stream};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let [coded, source] = paths.as_slice() else { return Err("usage: compare IN SRC.y4m".into()) };
    let progress = Progress::default();
    let stream = Stream::open(coded, &progress)?;
    let mut reader = VideoReader::y4m(BufReader::new(File::open(source)?))?;
    let format = reader.format();

    stream.decode(&DecodeOptions::default(), &progress, |frame| {
        let decoded = video::raw_format(&frame.format());
        if decoded.plane_size(0) != format.plane_size(0) || decoded.bit_depth != format.bit_depth {
            return Err(io::Error::other("the source has another size or bit depth"));
        }
        let Some(original) = reader.read_picture().map_err(io::Error::other)? else {
            return Err(io::Error::other("the source has fewer pictures"));
        };

        let original_luma = video::split_planes(&format, &original)[0];
        let luma = frame.plane(0);
        let pair = PlanePair::new(&luma, original_luma, format.width as usize, format.bit_depth);
        println!("PSNR {:.2} dB, SSIM {:.4}", pair.psnr(), pair.ssim().unwrap_or(f64::NAN));
        Ok(())
    })?;
    Ok(())
}
