//! The tables of a DSC picture.

use std::io::{self, Write};

use nalyze_codec::{Frame, GroupMode, Prediction, RatePoint, Rect, Stream};

use crate::overlay::PredictionType;
use crate::wording::dsc;

/// A row for each group that lies in the picture.
pub fn write_groups(frame: &Frame, output: &mut impl Write) -> io::Result<()> {
    writeln!(output, "x,y,width,mode,block_distance,qp,bits,flatness")?;
    for block in frame.block_map().into_iter().flat_map(|map| map.blocks()) {
        let (Prediction::Group(group), Rect { x, y, width, .. }) = (block.prediction, block.area)
        else {
            continue;
        };
        let distance = if let GroupMode::Block { distance } = group.mode {
            distance.to_string()
        } else {
            String::new()
        };
        let mode = PredictionType::of(block.prediction).name();
        let flatness = group.flatness.map_or("", dsc::flatness);
        writeln!(
            output,
            "{x},{y},{width},{mode},{distance},{},{},{flatness}",
            block.qp, group.bits
        )?;
    }
    Ok(())
}

/// A row for each group of each slice, as far as the file goes.
pub fn write_rate_buffers(stream: &Stream, output: &mut impl Write) -> nalyze_codec::Result<()> {
    writeln!(output, "slice,x,y,bits,qp,fullness_bits,ceiling_bits,size_bits")?;
    // Without a picture, asking for the first slice says why.
    let slices = stream.info().dsc.map_or(1, |info| info.slices());
    for slice in 0..slices {
        let buffer = stream.rate_buffer(slice)?;
        for RatePoint { x, y, bits, qp, fullness_bits, ceiling_bits, .. } in buffer.points {
            writeln!(
                output,
                "{slice},{x},{y},{bits},{qp},{fullness_bits},{ceiling_bits},{}",
                buffer.size_bits
            )?;
        }
    }
    Ok(())
}
