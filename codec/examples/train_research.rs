//! Trains the tables of the research profile, and prints them. docs/research.md has the clips of
//! the released ones.
//!
//! ```text
//! cargo run --release -p nalyze-codec --example train_research -- CLIP.y4m... > tables.txt
//! ```

use std::error::Error;
use std::fs::File;
use std::io::{BufReader, Write};

use nalyze_codec::video::{VideoReader, split_planes};
use nalyze_codec::{ChromaFormat, SourceFormat, train_research_tables};

/// Each clip is used at all four, in another orientation each time, so that no direction is
/// favoured.
const QPS: [i8; 4] = [23, 28, 33, 38];

const ORIENTATIONS: [Orientation; 4] = [
    Orientation { is_mirrored: false, is_transposed: false },
    Orientation { is_mirrored: true, is_transposed: false },
    Orientation { is_mirrored: false, is_transposed: true },
    Orientation { is_mirrored: true, is_transposed: true },
];

/// A picture is first mirrored left to right, and then transposed.
#[derive(Clone, Copy)]
struct Orientation {
    is_mirrored: bool,
    is_transposed: bool,
}

impl Orientation {
    fn format(self, source: &SourceFormat) -> SourceFormat {
        if self.is_transposed {
            SourceFormat::new(source.height, source.width)
        } else {
            SourceFormat::new(source.width, source.height)
        }
    }

    fn picture(self, source: &SourceFormat, samples: &[u16]) -> Vec<u16> {
        let mut turned = Vec::with_capacity(samples.len());
        for (component, plane) in split_planes(source, samples).into_iter().enumerate() {
            let (width, height) = source.plane_size(component);
            for position in 0..plane.len() {
                let x = if self.is_transposed { position / height } else { position % width };
                let y = if self.is_transposed { position % height } else { position / width };
                let x = if self.is_mirrored { width - 1 - x } else { x };
                turned.push(plane[y * width + x]);
            }
        }
        turned
    }
}

struct TrainingClip {
    format: SourceFormat,
    pictures: Vec<Vec<u16>>,
}

/// It takes the pictures up to the first that cannot be read.
fn read_clip(path: &str) -> Result<TrainingClip, Box<dyn Error>> {
    let mut reader = VideoReader::y4m(BufReader::new(File::open(path)?))?;
    let format = reader.format();
    let mut pictures = Vec::new();
    while let Ok(Some(picture)) = reader.read_picture() {
        pictures.push(picture);
    }

    let is_even = format.width.is_multiple_of(2) && format.height.is_multiple_of(2);
    let is_usable = format.chroma == ChromaFormat::Yuv420 && format.bit_depth == 8 && is_even;
    if pictures.is_empty() || !is_usable {
        return Err("a clip must have pictures in 4:2:0, at 8 bits and an even size".into());
    }
    Ok(TrainingClip { format, pictures })
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut clips = Vec::new();
    for (number, path) in std::env::args().skip(1).enumerate() {
        let TrainingClip { format, pictures } =
            read_clip(&path).map_err(|error| format!("{path}: {error}"))?;
        for (turn, orientation) in ORIENTATIONS.into_iter().enumerate() {
            let qp = QPS[(number + turn) % QPS.len()];
            let turned = pictures.iter().map(|picture| orientation.picture(&format, picture));
            clips.push((orientation.format(&format), qp, turned.collect()));
        }
    }
    if clips.is_empty() {
        return Err("name the Y4M files to train on".into());
    }
    let tables = train_research_tables(&clips)?;
    Ok(std::io::stdout().write_all(tables.as_bytes())?)
}
