//! The prediction blocks of an H.265 picture.

use std::fmt::Display;
use std::io::{self, Write};

use nalyze_codec::{Block, Frame, Motion, PictureInfo, Prediction, Rect, ReferenceKind, Stream};

use super::OptionalCell;

/// New columns go on the right.
pub const COLUMNS: &str = "layer,poc,x,y,width,height,prediction,pcm,qp,intra_mode,\
                           mv0_x,mv0_y,ref0_poc,mv1_x,mv1_y,ref1_poc,access_unit,palette,\
                           ref0_kind,ref0_layer,ref1_kind,ref1_layer,\
                           research_mode,pcm_luma_step,pcm_chroma_step";

/// A row for each prediction block, in decoding order.
pub fn write_picture(stream: &Stream, frame: &Frame, output: &mut impl Write) -> io::Result<()> {
    let Some(picture) = stream.picture(frame.id()) else { return Ok(()) };
    let Some(map) = frame.block_map() else { return Ok(()) };
    for block in map.blocks() {
        write_block(&picture, block, output)?;
    }
    Ok(())
}

fn write_block(picture: &PictureInfo, block: &Block, output: &mut impl Write) -> io::Result<()> {
    let mut prediction = "intra";
    let mut intra_mode = None;
    let mut lists = [None; 2];
    let mut research_mode = None;
    let mut pcm_steps = None;
    match block.prediction {
        Prediction::Inter { skipped, motion } => {
            prediction = if skipped { "skip" } else { "inter" };
            lists = motion;
        }
        Prediction::Intra(mode) => intra_mode = Some(mode.0),
        Prediction::ResearchIntra(mode) => research_mode = Some(mode.number()),
        Prediction::MacroblockIntra(mode) => research_mode = Some(mode.number()),
        Prediction::QuantizedPcm { steps } => pcm_steps = Some(steps),
        _ => {}
    }
    let pcm = u8::from(block.prediction == Prediction::Pcm || pcm_steps.is_some());
    let palette = u8::from(block.prediction == Prediction::Palette);
    let reference_layer = |motion: Motion| match motion.reference {
        ReferenceKind::InterLayer(layer) => layer,
        _ => picture.layer,
    };

    let PictureInfo { layer, poc, access_unit, .. } = picture;
    let Rect { x, y, width, height } = block.area;
    write!(output, "{layer},{poc},{x},{y},{width},{height},{prediction},{pcm},{}", block.qp)?;
    write_cell(intra_mode, output)?;
    for list in lists {
        write_cell(list.map(|motion| motion.vector.x), output)?;
        write_cell(list.map(|motion| motion.vector.y), output)?;
        write_cell(list.map(|motion| motion.reference_poc), output)?;
    }
    write!(output, ",{access_unit},{palette}")?;
    for list in lists {
        write_cell(list.map(|motion| reference_kind(motion.reference)), output)?;
        write_cell(list.map(reference_layer), output)?;
    }
    write_cell(research_mode, output)?;
    write_cell(pcm_steps.map(|steps| steps[0]), output)?;
    write_cell(pcm_steps.map(|steps| steps[1]), output)?;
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
    write!(output, ",{}", OptionalCell(value))
}
