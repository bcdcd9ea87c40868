//! Trains the tables of the research profile, and prints them. docs/research.md has the clips of
//! the released ones.
//!
//! Usage: `cargo run --release -p nalyze-codec --example train_research -- CLIP.y4m... >
//! tables.txt`

use std::error::Error;
use std::fs::File;
use std::io::{BufReader, Write};

use nalyze_codec::{SourceFormat, train_research_tables};

/// Each clip is used at all four, turned another way each time, so that no direction is favoured.
const QPS: [i8; 4] = [23, 28, 33, 38];

/// Bit 0 of `way` mirrors a plane, and bit 1 exchanges its rows and columns.
fn turned(plane: &[u8], width: usize, way: usize) -> impl Iterator<Item = u16> {
    let height = plane.len() / width;
    (0..plane.len()).map(move |i| {
        let (x, y) = if way & 2 == 0 { (i % width, i / width) } else { (i / height, i % height) };
        plane[y * width + if way & 1 == 0 { x } else { width - 1 - x }].into()
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut clips = Vec::new();
    for (number, path) in std::env::args().skip(1).enumerate() {
        let mut file = y4m::decode(BufReader::new(
            File::open(&path).map_err(|error| format!("{path}: {error}"))?,
        ))?;
        let width = file.get_width();
        let height = file.get_height();
        let mut frames = Vec::new();
        while let Ok(frame) = file.read_frame() {
            frames.push(
                [frame.get_y_plane(), frame.get_u_plane(), frame.get_v_plane()].map(<[u8]>::to_vec),
            );
        }
        if frames
            .first()
            .is_none_or(|[y, u, _]| y.len() != width * height || 4 * u.len() != y.len())
        {
            return Err(format!(
                "{path}: a clip must have pictures in 4:2:0, at 8 bits and an even size"
            )
            .into());
        }
        for way in 0..4 {
            let [across, down] =
                if way & 2 == 0 { [width, height] } else { [height, width] }.map(|it| it as u32);
            let picture = |[y, u, v]: &[Vec<u8>; 3]| {
                turned(y, width, way)
                    .chain(turned(u, width / 2, way))
                    .chain(turned(v, width / 2, way))
                    .collect()
            };
            clips.push((
                SourceFormat::new(across, down),
                QPS[(number + way) % 4],
                frames.iter().map(picture).collect(),
            ));
        }
    }
    if clips.is_empty() {
        return Err("name the Y4M files to train on".into());
    }
    Ok(std::io::stdout().write_all(train_research_tables(&clips)?.as_bytes())?)
}
