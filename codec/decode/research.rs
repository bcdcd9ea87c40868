//! The slice data of the research profile, a macroblock at a time.

use super::slice::{Fault, SegmentOutcome, Slice};
use super::target::Target;
use crate::coding::grid::Area;
use crate::finding::rules::{decoding as rules, profile};
use crate::research::{self, Macroblock, Reader, Surface, Tables};
use crate::{BitUse, Bits, BlockMap, SliceType};

/// Decodes a segment, and stops before the macroblock `limit` at the latest.
pub(super) fn decode_segment(slice: &Slice, data: &[u8], limit: usize, target: &mut Target) -> SegmentOutcome {
    let mut outcome = SegmentOutcome::default();
    if target.next > 0 || slice.header.slice_type == SliceType::B {
        let message = "In the research profile, a picture is one I or P slice segment.".into();
        outcome.failure = Some(Fault { rule: profile::RESEARCH, byte: 0, message });
        return outcome;
    }
    let mut state =
        research::Slice::new(Tables::released(), slice.sps, slice.pps, &slice.motion, slice.header.qp(slice.pps));
    let mut reader = Reader::new(data, state.initial_contexts(), target.map.is_some());
    outcome.failure = loop {
        let (column, row) = target.active.tiles.position(target.next);
        let area = Area::square(16 * column, 16 * row, 4);
        let here = || format!("the macroblock at {}, {}", area.x, area.y);
        let mut macroblock = Macroblock::new(area);
        reader.charge_up_to(reader.engine.position(), BitUse::Framing);
        settle(&mut reader, &mut target.map);
        state.macroblock(&mut reader, &mut macroblock);
        let (bits, ends) = (settle(&mut reader, &mut target.map), reader.engine.terminate());
        if reader.engine.position() > 8 * data.len() {
            break Some(Fault::at(&reader.engine, rules::TRUNCATED, format!("The slice data ends within {}.", here())));
        }
        if let Some(bad) = reader.bad_value.take().filter(|_| outcome.bad_value.is_none()) {
            let (least, most) = bad.range.into_inner();
            let message = format!("In {}, {} is {}, outside {least} to {most}.", here(), bad.name, bad.value);
            outcome.bad_value = Some(Fault::at(&reader.engine, rules::RANGE, message));
        }
        target.begin_ctb(column, row, slice.ctb(0));
        let surface = &mut Surface { grid: target.grid, canvas: target.canvas, field: target.field };
        let motion = state.reconstruct(surface, &macroblock);
        target.map.iter_mut().for_each(|map| state.describe(map, &macroblock, &motion, bits));
        state.advance(&macroblock);
        target.finish_ctb(column, row);
        if ends {
            break Fault::of_ending(&reader.engine).err();
        }
        if target.next == limit {
            let message = format!("A slice segment has to end with {}, and goes on.", here());
            break Some(Fault::at(&reader.engine, rules::OVERRUN, message));
        }
    };
    reader.charge_up_to(usize::MAX, BitUse::Framing);
    settle(&mut reader, &mut target.map);
    outcome
}

/// Moves the bits that the reader has accounted for to the picture's total, and gives them.
#[inline]
fn settle(reader: &mut Reader, map: &mut Option<&mut BlockMap>) -> Bits {
    let bits = reader.ledger.as_mut().map(std::mem::take).unwrap_or_default();
    map.iter_mut().for_each(|map| map.add_bits(&bits));
    bits
}
