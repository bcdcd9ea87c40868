//! The zig-zag and the adaptive scans.

use super::*;
use crate::h265::coding::grid::Area;
use crate::h265::research::macroblock::{CellBlock, Macroblock};
use crate::h265::research::scan::{AdaptiveScan, Scans, zig_zag};
use crate::picture::research::{ResearchMode, ResearchScan};

#[test]
fn the_zig_zag_is_that_of_h264() {
    assert_eq!(zig_zag(4), [0, 1, 4, 8, 5, 2, 3, 6, 9, 12, 13, 10, 7, 11, 14, 15]);
    assert_eq!(zig_zag(8)[..11], [0, 1, 8, 16, 9, 2, 3, 10, 17, 24, 32]);
}

#[test]
fn a_position_moves_up_once_it_has_had_more_levels() {
    let mut scan = AdaptiveScan::new(vec![0, 1, 4, 8], vec![5, 2, 1, 1]);
    let mut after = |levels: &[i16]| {
        scan.count(levels);
        scan.sort(100);
        scan.order.clone()
    };
    assert_eq!(after(&[0, 0, 0, 3]), [0, 1, 8, 4]);
    assert_eq!(after(&[0, 0, -1]), [0, 8, 1, 4]);
}

#[test]
fn halving_lets_a_position_catch_up_sooner() {
    let blocks_to_lead = |threshold| {
        let mut scan = AdaptiveScan::new(vec![0, 1], vec![64, 0]);
        let leads = |_: &u32| {
            scan.count(&[0, 1]);
            scan.sort(threshold);
            scan.order[0] == 1
        };
        (1..99).find(leads)
    };
    assert_eq!([1000, 64].map(blocks_to_lead), [Some(65), Some(34)]);
}

#[test]
fn each_mode_adapts_apart_and_at_the_interval() {
    let block = CellBlock { cell: 0, side: 8 };
    let mut taught = Macroblock::new(Area::square(0, 0, 4));
    let mut other = taught.info;
    taught.levels[63] = 1;
    other.modes[0] = ResearchMode(9);
    taught.info.set_length(block, 64);
    for (scan_idc, moves_at) in [(ResearchScan::Adaptive, Some(3)), (ResearchScan::Trained, None)] {
        let tools = ResearchExtension { scan_idc, scan_interval_minus1: 2, ..all_tools() };
        let first = Scans::new(Tables::released(), &tools);
        let mut scans = Scans::new(Tables::released(), &tools);
        let has_moved = |_: &u32| {
            scans.learn(&taught);
            scans.of(&taught.info, block) != first.of(&taught.info, block)
        };
        assert_eq!((1..9).find(has_moved), moves_at);
        assert_eq!(scans.of(&other, block), first.of(&other, block));
    }
}
