//! Plants faults in the H.265 fixtures, for the tests of the rules.

pub(crate) mod draft;
mod edits;

pub(crate) use draft::Draft;

use crate::analysis::Stream;
use crate::finding::{Finding, Rule};
use crate::testing::{check_fully, only_in_second};

/// An IDR picture and seven P pictures of 2x2 CTBs, each followed by its hash.
pub(crate) const PLAIN: &str = "main/low_delay_p";
/// POC 0, 4, 2, 1, 3, 8, 6 and so on, with TemporalId 0, 0, 1, 2, 2, 0, 1. Above 0, all are TSA
/// pictures.
pub(crate) const TEMPORAL: &str = "main/temporal_sub_layers";
/// POC 0, 8, 4, 2, 1, 3, 6, 5, 7, then a CRA picture with POC 16 and its RASL pictures: 12, 10, 9,
/// 11, 14, 13, 15.
pub(crate) const OPEN_GOP: &str = "main/random_access";
/// After the IDR picture of access unit 5 come POC -2, -3, -1, 2 and 1. It has delimiters.
pub(crate) const CLOSED_GOP: &str = "main/idr_radl";
/// 8x6 CTBs in segments at 0, 7, 14, 19, 26, 33, 38 and 45, of which every third is independent.
pub(crate) const SLICES: &str = "main/slices";
/// It has an HRD, and IDR pictures in access units 0 and 8.
pub(crate) const TIMED: &str = "hrd/vbr";
/// Two layers of one size, with a CRA picture in access unit 5.
pub(crate) const LAYERED: &str = "shvc/snr";

/// Edits `fixture` with the value that just keeps `rule`, then with the one that just breaks it.
/// Gives the finding.
#[track_caller]
pub(crate) fn borderline<T>(
    rule: &Rule,
    fixture: &str,
    [keeps, breaks]: [T; 2],
    edit: impl Fn(&mut Draft, T),
) -> Finding {
    let [kept, broken] = [keeps, breaks].map(|value| {
        let mut draft = Draft::of(fixture);
        edit(&mut draft, value);
        draft.check()
    });
    only_in_second(rule, [kept, broken])
}

/// As [`borderline`], with the slice data decoded.
#[track_caller]
pub(crate) fn decoded<T>(
    rule: &Rule,
    fixture: &str,
    values: [T; 2],
    edit: impl Fn(&mut Draft, T),
) -> Finding {
    let check = |value| {
        let mut draft = Draft::of(fixture);
        edit(&mut draft, value);
        check_fully(&draft.stream())
    };
    only_in_second(rule, values.map(check))
}

/// As [`borderline`], for faults that no syntax can express. Each NAL unit has its four-byte start
/// code.
#[track_caller]
pub(crate) fn in_bytes<T>(
    rule: &Rule,
    fixture: &str,
    values: [T; 2],
    edit: impl Fn(&mut Vec<Vec<u8>>, T),
) -> Finding {
    let index = Draft::of(fixture).stream().index;
    let check = |value| {
        let ids = (0..index.nal_units.len() as u32).map(crate::ids::NalId);
        let mut units =
            ids.map(|id| [vec![0, 0, 0, 1], index.bytes(id).unwrap()].concat()).collect();
        edit(&mut units, value);
        check_fully(&Stream::from_bytes("bytes", units.concat()).unwrap())
    };
    only_in_second(rule, values.map(check))
}
