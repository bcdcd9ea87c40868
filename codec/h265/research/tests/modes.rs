//! Intra modes: their codes, and their predictions.

use super::*;
use crate::dsp::{CORNER, IntraEdge};
use crate::h265::coding::contexts::ContextId;
use crate::h265::research::modes::ModeCode;
use crate::h265::research::predict::{self, PredictionEdge};
use crate::picture::research::{MacroblockMode, ResearchMode};

/// The bins as text.
struct Spelling(String);

impl BinSink for Spelling {
    fn flag(&mut self, _: ContextId, bin: bool) {
        self.0.push(if bin { '1' } else { '0' });
    }

    fn bypass(&mut self, _: u32, _: u32) {}

    fn terminate(&mut self, _: bool) {}

    fn samples(&mut self, _: &[u16], _: u32) {}
}

fn code(left: u8, upper: u8) -> ModeCode {
    ModeCode::new(&all_tools(), [left, upper].map(ResearchMode))
}

fn spelt(code: ModeCode, mode: u8) -> String {
    let mut bins = Spelling(String::new());
    code.code(&mut bins, ResearchMode(mode));
    bins.0
}

#[test]
fn the_patents_example_renumbers_the_modes_around_12_and_14() {
    assert_eq!(
        [13, 15, 16, 17].map(|mode| code(14, 12).remainder(ResearchMode(mode))),
        [12, 13, 14, 15]
    );
    assert_eq!(
        [12, 14, 0, 11, 13, 17].map(|mode| spelt(code(14, 12), mode)),
        ["11", "10", "00000", "01011", "01100", "01111"]
    );
}

#[test]
fn equal_neighbours_take_one_bin_and_cost_the_highest_mode_its_code() {
    assert_eq!(spelt(code(5, 5), 5), "1");
    let missing = |code: ModeCode| {
        Vec::from_iter((0..18).filter(|&number| code.choices().all(|mode| mode.0 != number)))
    };
    assert_eq!([code(5, 5), code(17, 17), code(5, 6)].map(missing), [vec![17], vec![16], vec![]]);
}

#[test]
fn the_context_says_how_many_neighbours_are_bidirectional() {
    assert_eq!(
        [code(0, 8), code(8, 9), code(9, 8), code(9, 17)].map(|code| code.context),
        [0, 1, 1, 2]
    );
}

#[test]
fn every_choice_reads_back_beside_any_neighbours() {
    for switches in 0..4 {
        let bidirectional_modes_flag = switches & 1 == 1;
        let neighbour_mode_coding_flag = switches & 2 == 2;
        let tools = ResearchExtension {
            bidirectional_modes_flag,
            neighbour_mode_coding_flag,
            ..all_tools()
        };
        let count = if bidirectional_modes_flag { 18 } else { 9 };
        for left in 0..count {
            for upper in 0..count {
                let code = ModeCode::new(&tools, [ResearchMode(left), ResearchMode(upper)]);
                let write = |bins: &mut CabacEncoder| {
                    for mode in code.choices() {
                        code.code(bins, mode);
                    }
                };
                let read = read_back(write, |reader| {
                    Vec::from_iter(code.choices().map(|_| code.code(reader, ResearchMode::DC)))
                });
                assert!(read.len() >= usize::from(count).min(17), "{left}, {upper}");
                assert_eq!(read, Vec::from_iter(code.choices()), "{left}, {upper}");
            }
        }
    }
}

#[test]
fn the_directional_modes_are_those_of_the_patent() {
    assert_eq!(
        Vec::from_iter((0..18).filter(|&mode| !ResearchMode(mode).is_directional())),
        [2, 9, 12, 13, 14, 15, 16, 17]
    );
}

/// The neighbours of a block in the plane `500 + across * x + down * y`.
fn ramp(across: i32, down: i32) -> (IntraEdge<u16>, impl Fn(i32, i32) -> u16) {
    let value = move |x: i32, y: i32| (500 + across * x + down * y) as u16;
    let at = |place: i32| if place < 0 { value(-1, -1 - place) } else { value(place - 1, -1) };
    (std::array::from_fn(|i| at((i as i32 - CORNER as i32).clamp(-20, 20))), value)
}

#[test]
fn a_mode_continues_a_ramp_that_is_level_along_its_direction() {
    let directions =
        [(0, 0, 1), (1, 1, 0), (3, -1, 1), (4, 1, 1), (5, 1, 2), (6, 2, 1), (7, -1, 2), (8, 2, -1)];
    let cases = directions.into_iter().flat_map(|direction| [(direction, 4), (direction, 8)]);
    for ((mode, along_x, along_y), side) in cases {
        let (neighbours, value) = ramp(4 * along_y, -4 * along_x);
        let mut block = [0; 64];
        PredictionEdge::new(&neighbours, side as usize).predict(
            Tables::released(),
            ResearchMode(mode),
            &mut block,
        );
        for (x, y) in (0..side * side).map(|i| (i % side, i / side)) {
            // The edge bends at the corner and at its ends, and stops at the foot of the block. A
            // step is 4 or more.
            let is_past_the_foot = mode == 8 && x + 2 * y > 2 * side - 3;
            // At the foot itself, an 8x8 block has smoothed that bend twice.
            let slack = if (mode, x + 2 * y) == (8, 13) { 4 } else { 3 };
            let expected = if is_past_the_foot { value(-1, side - 1) } else { value(x, y) };
            assert!(
                block[(y * side + x) as usize].abs_diff(expected) <= slack,
                "mode {mode}, {side}x{side}, at {x}, {y}"
            );
        }
    }
}

#[test]
fn a_blend_lies_between_its_parts() {
    let mut values = noise(100).map(|value| (value + 100) as u16);
    let neighbours = std::array::from_fn(|_| values.next().unwrap());
    for (mode, side) in (9..18).flat_map(|mode| [(ResearchMode(mode), 4), (ResearchMode(mode), 8)])
    {
        let [first, second] = mode.parts().unwrap();
        let [blend, first, second] = [mode, first, second].map(|mode| {
            let mut block = [0; 64];
            PredictionEdge::new(&neighbours, side).predict(Tables::released(), mode, &mut block);
            block
        });
        assert!(
            (0..64)
                .all(|i| (first[i].min(second[i])..=first[i].max(second[i])).contains(&blend[i]))
        );
        assert!(blend != first && blend != second, "{mode}");
    }
}

#[test]
fn the_plane_mode_continues_a_plane() {
    let (edge, value) = ramp(3, -2);
    let mut luma = [0; 256];
    let mut chroma = [0; 64];
    predict::whole::<16>(&edge, MacroblockMode::Plane, 10, &mut luma);
    predict::whole::<8>(&edge, MacroblockMode::Plane, 10, &mut chroma);
    assert!((0..256).all(|i| luma[i as usize] == value(i % 16, i / 16)));
    assert!((0..64).all(|i| chroma[i as usize] == value(i % 8, i / 8)));
}
