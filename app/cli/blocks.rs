//! `nalyze blocks`

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use nalyze_codec::{
    Block, Frame, Motion, PictureInfo, PictureOrder, Prediction, Progress, Rect, ReferenceKind,
    Stream,
};

use super::args::{Decoding, Input, PictureChoice, Table, TableFormat};
use super::terminal::{self, Exit, with_progress};

const HEADER: &str = "layer,poc,x,y,width,height,prediction,pcm,qp,intra_mode,mv0_x,mv0_y,ref0_poc,\
                      mv1_x,mv1_y,ref1_poc,access_unit,palette,ref0_kind,ref0_layer,ref1_kind,ref1_layer,\
                      research_mode,pcm_luma_step,pcm_chroma_step";

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    table: Table,
    #[command(flatten)]
    picture: PictureChoice,
    #[command(flatten)]
    decoding: Decoding,
}

pub fn run(args: &Args) -> Result<Exit> {
    let mut output = args.table.create(&args.input)?;
    let stream = args.input.open()?;
    let (mut options, layer) = args.decoding.options(&stream)?;
    if stream.is_dsc() {
        let frame = args.picture.decode(&stream, &options, layer)?;
        crate::tables::write_groups(&frame, &mut output)?;
        output.finish()?;
        return Ok(terminal::tell_concealment(&frame));
    }
    let chosen = args
        .picture
        .is_given()
        .then(|| args.picture.decode(&stream, &options, layer))
        .transpose()?;
    match args.table.format {
        TableFormat::Csv => writeln!(output, "{HEADER}")?,
    }
    let exit = if let Some(frame) = chosen {
        write_picture(&stream, &frame, &mut output)?;
        terminal::tell_concealment(&frame)
    } else {
        options.order = PictureOrder::Decoding;
        options.block_map = true;
        let mut decode = |progress: &Progress| {
            stream.decode(&options, progress, |frame| write_picture(&stream, &frame, &mut output))
        };
        // A bar would be drawn among the rows.
        let rows_show = args.table.output.is_none() && io::stdout().is_terminal();
        let summary = if rows_show {
            decode(&Progress::default())
        } else {
            with_progress("Decoding", decode)
        }?;
        terminal::tell_damage(&summary.findings)
    };
    output.finish()?;
    Ok(exit)
}

fn write_picture(stream: &Stream, frame: &Frame, output: &mut impl Write) -> io::Result<()> {
    let Some(picture) = stream.picture(frame.id()) else { return Ok(()) };
    let Some(map) = frame.block_map() else { return Ok(()) };
    map.blocks().iter().try_for_each(|block| write_block(&picture, block, output))
}

fn write_block(picture: &PictureInfo, block: &Block, output: &mut impl Write) -> io::Result<()> {
    let Rect { x, y, width, height } = block.area;
    let (prediction, mode, motion) = match block.prediction {
        Prediction::Inter { skipped, motion } => {
            (if skipped { "skip" } else { "inter" }, None, motion)
        }
        Prediction::Intra(mode) => ("intra", Some(mode.0), [None; 2]),
        _ => ("intra", None, [None; 2]),
    };
    let (research_mode, steps) = match block.prediction {
        Prediction::ResearchIntra(mode) => (Some(mode.number()), None),
        Prediction::MacroblockIntra(mode) => (Some(mode.number()), None),
        Prediction::QuantizedPcm { steps } => (None, Some(steps)),
        _ => (None, None),
    };
    let pcm = u8::from(block.prediction == Prediction::Pcm || steps.is_some());
    let palette = u8::from(block.prediction == Prediction::Palette);
    write!(
        output,
        "{},{},{x},{y},{width},{height},{prediction},{pcm},{}",
        picture.layer, picture.poc, block.qp
    )?;
    write_cell(mode, output)?;
    for list in motion {
        write_cell(list.map(|it| it.vector.x), output)?;
        write_cell(list.map(|it| it.vector.y), output)?;
        write_cell(list.map(|it| it.reference_poc), output)?;
    }
    write!(output, ",{},{palette}", picture.access_unit)?;
    for list in motion {
        let layer = |motion: Motion| match motion.reference {
            ReferenceKind::InterLayer(layer) => layer,
            _ => picture.layer,
        };
        write_cell(list.map(|it| reference_kind(it.reference)), output)?;
        write_cell(list.map(layer), output)?;
    }
    write_cell(research_mode, output)?;
    for i in 0..2 {
        write_cell(steps.map(|steps| steps[i]), output)?;
    }
    writeln!(output)
}

fn reference_kind(kind: ReferenceKind) -> &'static str {
    match kind {
        ReferenceKind::LongTerm => "long-term",
        ReferenceKind::InterLayer(_) => "inter-layer",
        ReferenceKind::Current => "current",
        _ => "short-term",
    }
}

fn write_cell(value: Option<impl Display>, output: &mut impl Write) -> io::Result<()> {
    match value {
        Some(value) => write!(output, ",{value}"),
        None => output.write_all(b","),
    }
}
