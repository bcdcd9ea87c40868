// Extracts the base layer of a layered stream, with all its sub-layers.

use std::fs::File;
use std::io::{BufWriter, Write};

use nalyze_codec::{ExtractedLayers, LayerSetId, Progress, Stream, TemporalId};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = paths.as_slice() else { return Err("usage: extract IN OUT".into()) };
    let progress = Progress::default();
    let stream = Stream::open(input, &progress)?;
    let mut file = BufWriter::new(File::create_new(output)?);

    let base_layer = ExtractedLayers::LayerSet(LayerSetId(0));
    let changes = stream.extract(base_layer, TemporalId::MAX, &mut file, &progress)?;
    file.flush()?;

    for change in changes {
        println!("{change}");
    }
    Ok(())
}
