//! The slice data of the research profile, a macroblock at a time.

use super::slice::{Fault, SegmentOutcome, Slice};
use super::target::Target;
use crate::finding::rule::rule;
use crate::h265::coding::grid::Area;
use crate::h265::index::activation::PROFILE_RESEARCH;
use crate::h265::index::indexer::hollow::SLICE_DATA_TRUNCATED;
use crate::h265::research::{self, Macroblock, Reader, Surface, Tables};
use crate::h265::syntax::SliceType;
use crate::picture::{BitUse, Bits, BlockMap};

rule!(SLICE_DATA_OVERRUN {
    id: "slice-data.overrun",
    family: SliceData,
    severity: Error,
    clause: "7.3.8.1",
    title: "A slice segment ends before the next one starts, and within the picture",
    impact: "The slice is damaged; a player shows wrong blocks, and the damage spreads.",
});

rule!(SLICE_DATA_RANGE {
    id: "slice-data.range",
    family: SliceData,
    severity: Error,
    clause: "7.4.9",
    title: "A palette value, and any other with no rule of its own, stays within its range",
    impact: "Players decode the block in different ways; most often the slice is damaged.",
});

/// Decodes a segment, and stops before the macroblock `limit` at the latest.
pub(super) fn decode_segment(
    slice: &Slice,
    data: &[u8],
    limit: usize,
    target: &mut Target,
) -> SegmentOutcome {
    let mut outcome = SegmentOutcome::default();
    if target.next > 0 || slice.header.slice_type == SliceType::B {
        let message = "In the research profile, a picture is one I or P slice segment.".into();
        outcome.failure = Some(Fault { rule: PROFILE_RESEARCH, byte: 0, message });
        return outcome;
    }
    let mut state = research::Slice::new(
        Tables::released(),
        slice.sps,
        slice.pps,
        &slice.motion,
        slice.header.qp(slice.pps),
    );
    let mut reader = Reader::new(data, state.initial_contexts(), target.map.is_some());
    outcome.failure = loop {
        let (column, row) = target.active.tiles.position(target.next);
        let area = Area::square(16 * column, 16 * row, 4);
        let here = || format!("the macroblock at {}, {}", area.x, area.y);
        let mut macroblock = Macroblock::new(area);
        reader.charge_up_to(reader.cabac.position(), BitUse::Framing);
        settle(&mut reader, &mut target.map);
        state.macroblock(&mut reader, &mut macroblock);
        let bits = settle(&mut reader, &mut target.map);
        let ends = reader.cabac.terminate();
        if reader.cabac.position() > 8 * data.len() {
            break Some(Fault::at(
                &reader.cabac,
                SLICE_DATA_TRUNCATED,
                format!("The slice data ends within {}.", here()),
            ));
        }
        if let Some(bad) = reader.bad_value.take().filter(|_| outcome.bad_value.is_none()) {
            let (least, most) = bad.range.into_inner();
            let message =
                format!("In {}, {} is {}, outside {least} to {most}.", here(), bad.name, bad.value);
            outcome.bad_value = Some(Fault::at(&reader.cabac, SLICE_DATA_RANGE, message));
        }
        target.begin_ctb(column, row, slice.ctb(0));
        let surface = &mut Surface {
            grid: target.grid,
            reconstructor: target.reconstructor,
            field: target.field,
        };
        let motion = state.reconstruct(surface, &macroblock);
        if let Some(map) = &mut target.map {
            state.describe(map, &macroblock, &motion, bits);
        }
        state.advance(&macroblock);
        target.finish_ctb(column, row);
        if ends {
            break Fault::of_ending(&reader.cabac).err();
        }
        if target.next == limit {
            let message = format!("A slice segment has to end with {}, and goes on.", here());
            break Some(Fault::at(&reader.cabac, SLICE_DATA_OVERRUN, message));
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
    for map in map.iter_mut() {
        map.add_bits(&bits);
    }
    bits
}
