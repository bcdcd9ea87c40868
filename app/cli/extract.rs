//! `nalyze extract`

use std::path::PathBuf;

use anyhow::Result;
use clap::ArgGroup;
use nalyze_codec::{ExtractedLayers, LayerSetId, OlsId, TemporalId};

use super::args::InputArgs;
use super::terminal::{self, Exit, with_progress};

#[derive(clap::Args)]
#[command(group = ArgGroup::new("layers").required(true))]
pub struct ExtractArgs {
    #[command(flatten)]
    input: InputArgs,
    /// Keep the layers of this output layer set
    #[arg(long, value_name = "N", group = "layers")]
    ols: Option<u16>,
    /// Keep the layers of this layer set
    #[arg(long, value_name = "N", group = "layers")]
    layer_set: Option<u16>,
    /// Keep the sub-layers up to this TemporalId
    #[arg(long, value_name = "T", default_value_t = TemporalId::MAX.0)]
    #[arg(value_parser = clap::value_parser!(u8).range(..=i64::from(TemporalId::MAX.0)))]
    max_tid: u8,
    /// Write the byte stream here, or with "-" to standard output
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
}

pub fn run(args: &ExtractArgs) -> Result<Exit> {
    let mut output = terminal::binary_output(&args.output, &args.input.paths())?;
    let stream = args.input.open()?;
    let layers = match args.ols {
        Some(ols) => ExtractedLayers::OutputLayerSet(OlsId(ols)),
        None => ExtractedLayers::LayerSet(LayerSetId(args.layer_set.unwrap_or_default())),
    };
    let max_tid = TemporalId(args.max_tid);
    let changes = with_progress("Extracting", |progress| {
        stream.extract(layers, max_tid, &mut output, progress)
    })?;
    output.finish()?;
    for change in &changes {
        terminal::say(change);
    }
    Ok(Exit::Success)
}
