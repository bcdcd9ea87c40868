//! Plants faults in the H.265 fixtures, for the tests of the rules.

pub(crate) mod draft;
mod edits;

use std::ops::RangeBounds;

pub(crate) use draft::Draft;
pub(crate) use edits::{change_content, layer_mask, user_data};

use crate::analysis::Stream;
use crate::analysis::report::Report;
use crate::finding::{Finding, Measurement, Rule};
use crate::ids::NalId;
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
/// Each layer is predicted from the one below. The entries 1 to 3 are their SPSs.
pub(crate) const THREE_LAYERS: &str = "shvc/three_layers";
/// In access unit 4 the base layer has a CRA picture and the other a trailing picture, and both
/// reset the POC MSB.
pub(crate) const POC_RESET: &str = "shvc/poc_reset_cra";
/// It has three sub-layers, of which the highest is discardable, and three extra slice header bits.
pub(crate) const DISCARDABLE: &str = "shvc/discardable";
/// A stream of the Main 4:2:2 10 profile.
pub(crate) const MAIN_422_10: &str = "rext/422_10";

/// `fixture`, edited with each of the two values.
fn edited<T>(fixture: &str, values: [T; 2], edit: impl Fn(&mut Draft, T)) -> [Draft; 2] {
    values.map(|value| {
        let mut draft = Draft::of(fixture);
        edit(&mut draft, value);
        draft
    })
}

/// Edits `fixture` with the value that just keeps `rule`, then with the one that just breaks it.
/// Checks the headers, and returns the finding.
#[track_caller]
pub(crate) fn borderline<T>(
    rule: &Rule,
    fixture: &str,
    values: [T; 2],
    edit: impl Fn(&mut Draft, T),
) -> Finding {
    only_in_second(rule, edited(fixture, values, edit).map(|draft| draft.check()))
}

/// As [`borderline`], with the slice data decoded.
#[track_caller]
pub(crate) fn decoded<T>(
    rule: &Rule,
    fixture: &str,
    values: [T; 2],
    edit: impl Fn(&mut Draft, T),
) -> Finding {
    only_in_second(rule, edited(fixture, values, edit).map(|draft| check_fully(&draft.stream())))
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
    let index = Draft::of(fixture).stream().index().clone();
    let check = |value| {
        let ids = (0..index.nal_units.len() as u32).map(NalId);
        let mut units =
            ids.map(|id| [vec![0, 0, 0, 1], index.bytes(id).unwrap()].concat()).collect();
        edit(&mut units, value);
        check_fully(&Stream::from_bytes("bytes", units.concat()).unwrap())
    };
    only_in_second(rule, values.map(check))
}

/// Asserts the syntax element that a finding is about.
#[track_caller]
pub(crate) fn assert_about(finding: &Finding, element: &str) {
    assert_eq!(finding.element.as_deref(), Some(element));
}

/// Asserts the measured value of a finding, and the range that it allows.
#[track_caller]
pub(crate) fn assert_measured(finding: &Finding, value: i64, allowed: impl RangeBounds<i64>) {
    let measurement = finding.measurement.expect("the finding has no measurement");
    assert_eq!(measurement, Measurement::new(value, allowed, measurement.unit));
}

/// Asserts that `effect` is reported, but only as a consequence of `cause`.
#[track_caller]
pub(crate) fn assert_explains(report: &Report, cause: &Rule, effect: &Rule) {
    assert!(report.all_findings().all(|finding| !finding.is_of(effect)), "{report:#?}");
    let consequence = report.consequences.iter().find(|finding| finding.is_of(effect));
    let found = consequence.and_then(|finding| finding.cause.as_ref());
    assert_eq!(found.map(|found| found.rule.as_str()), Some(cause.id), "{report:#?}");
}
