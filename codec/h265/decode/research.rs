//! The slice data of the research profile, a macroblock at a time. This file is the decoder's only
//! contact with that profile.

use super::slice::{SegmentOutcome, SliceContext, SliceFault, ending, ranges};
use super::target::DecodeTarget;
use crate::h265::coding::grid::Area;
use crate::h265::index::activation::PROFILE_RESEARCH;
use crate::h265::research::{self, Macroblock, Surface, SymbolReader, Tables};
use crate::h265::syntax::SliceType;
use crate::picture::{BitUse, Bits, BlockMap};

/// A macroblock is a CTB of 16x16.
const LOG2_MACROBLOCK_SIZE: u32 = 4;

/// Decodes a segment, and stops before the macroblock `limit` at the latest.
pub(super) fn decode_segment(
    slice: &SliceContext,
    data: &[u8],
    limit: usize,
    target: &mut DecodeTarget,
) -> SegmentOutcome {
    let mut outcome = SegmentOutcome::default();
    if let Some(element) = forbidden_element(slice, target) {
        let message = "In the research profile, a picture is one I or P slice segment.";
        outcome.note(SliceFault::new(PROFILE_RESEARCH, 0, message).about(element));
        return outcome;
    }

    let qp = slice.header.qp(slice.pps);
    let mut state =
        research::ResearchSlice::new(Tables::released(), slice.sps, slice.pps, &slice.motion, qp);
    let mut reader = SymbolReader::new(data, state.initial_contexts(), target.map.is_some());
    loop {
        let (column, row) = target.active.tiles.position(target.next);
        let area = Area::square(
            column << LOG2_MACROBLOCK_SIZE,
            row << LOG2_MACROBLOCK_SIZE,
            LOG2_MACROBLOCK_SIZE,
        );
        let block_name = || format!("the macroblock at {}, {}", area.x, area.y);

        // Parse.
        let mut macroblock = Macroblock::new(area);
        reader.charge_up_to(reader.cabac.position(), BitUse::Framing);
        take_bits(&mut reader, &mut target.map);
        state.macroblock(&mut reader, &mut macroblock);
        let bits = take_bits(&mut reader, &mut target.map);
        let is_last = reader.cabac.terminate();
        if reader.cabac.is_past_end() {
            outcome.note(ending::truncated(&reader.cabac, &block_name()));
            break;
        }
        if let Some(bad) = reader.bad_value.take() {
            let allowed = i64::from(*bad.range.start())..=i64::from(*bad.range.end());
            outcome.note(ranges::out_of_range(
                ranges::SLICE_DATA_RANGE,
                &reader.cabac,
                &block_name(),
                bad.name,
                bad.value.into(),
                allowed,
            ));
        }

        // Reconstruct.
        target.begin_ctb(column, row, slice.ctb(0));
        let mut surface =
            Surface { grid: target.grid, reconstructor: target.reconstructor, field: target.field };
        let motion = state.reconstruct(&mut surface, &macroblock);
        if let Some(map) = &mut target.map {
            state.describe(map, &macroblock, &motion, bits);
        }
        state.advance(&macroblock);
        target.finish_ctb(column, row);

        if is_last {
            ending::end_segment(&reader.cabac, &mut outcome);
            break;
        }
        if target.next == limit {
            outcome.note(ending::overrun(&reader.cabac, &block_name()));
            break;
        }
    }
    reader.charge_up_to(usize::MAX, BitUse::Framing);
    take_bits(&mut reader, &mut target.map);
    outcome
}

/// The element of the slice segment header that the profile does not allow, if there is one.
fn forbidden_element(slice: &SliceContext, target: &DecodeTarget) -> Option<&'static str> {
    if target.next > 0 {
        Some("slice_segment_address")
    } else if slice.header.slice_type == SliceType::B {
        Some("slice_type")
    } else {
        None
    }
}

/// Moves the bits that the reader has accounted for to the picture's total, and gives them.
#[inline]
fn take_bits(reader: &mut SymbolReader, map: &mut Option<&mut BlockMap>) -> Bits {
    let bits = reader.bits_by_use.as_mut().map(std::mem::take).unwrap_or_default();
    if let Some(map) = map {
        map.add_bits(&bits);
    }
    bits
}

#[cfg(test)]
mod tests {
    use crate::analysis::pictures::DecodeOptions;
    use crate::analysis::report::{Standard, Verdict};
    use crate::h265::testing::Draft;
    use crate::progress::Progress;
    use crate::testing::check_fully;

    #[test]
    fn another_version_is_refused_by_its_number() {
        let mut draft = Draft::of("research/all_tools");
        draft.sps(|sps| sps.research.as_mut().unwrap().research_version = 2);
        let stream = draft.stream();
        let name = "version 2 of the research profile";

        let report = check_fully(&stream);
        assert_eq!(report.standard, Standard::Research);
        assert_eq!(report.verdict, Verdict::Incomplete);
        assert_eq!(report.pictures_decoded, 0);
        assert!(report.unchecked[0].contains(name), "{:?}", report.unchecked);

        let decoded = stream.decode(&DecodeOptions::default(), &Progress::default(), |_| Ok(()));
        let error = decoded.unwrap_err();
        assert!(error.to_string().contains(name), "{error}");
    }
}
