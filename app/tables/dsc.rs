//! The tables of a DSC picture.

use std::io::{self, Write};

use nalyze_codec::{Frame, GroupMode, Prediction, RatePoint, Rect, Stream};

use super::OptionalCell;
use crate::overlay::PredictionType;
use crate::wording::dsc;

pub const GROUP_COLUMNS: &str = "x,y,width,mode,block_distance,qp,bits,flatness";

/// A row for each group that lies in the picture.
pub fn write_groups(frame: &Frame, output: &mut impl Write) -> io::Result<()> {
    let Some(map) = frame.block_map() else { return Ok(()) };
    for block in map.blocks() {
        let Prediction::Group(group) = block.prediction else { continue };
        let Rect { x, y, width, .. } = block.area;
        let mode = PredictionType::of(block.prediction).name();
        let distance = match group.mode {
            GroupMode::Block { distance } => OptionalCell(Some(distance)),
            _ => OptionalCell(None),
        };
        let qp = block.qp;
        let bits = group.bits;
        let flatness = OptionalCell(group.flatness.map(dsc::flatness));
        writeln!(output, "{x},{y},{width},{mode},{distance},{qp},{bits},{flatness}")?;
    }
    Ok(())
}

/// The header, and a row for each group of each slice, as far as the file goes.
pub fn write_rate_buffers(stream: &Stream, output: &mut impl Write) -> nalyze_codec::Result<()> {
    writeln!(output, "slice,x,y,bits,qp,fullness_bits,ceiling_bits,size_bits")?;
    // If the parameters allow no picture, asking for the first slice says why.
    let slices = stream.info().dsc.map_or(1, |info| info.slices());
    for slice in 0..slices {
        let buffer = stream.rate_buffer(slice)?;
        let size = buffer.size_bits;
        for RatePoint { x, y, bits, qp, fullness_bits, ceiling_bits, .. } in buffer.points {
            writeln!(output, "{slice},{x},{y},{bits},{qp},{fullness_bits},{ceiling_bits},{size}")?;
        }
    }
    Ok(())
}
