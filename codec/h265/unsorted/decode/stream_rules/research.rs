//! The research profile: the limits on its headers, its version, and damage to its slice data.

use super::*;
use crate::analysis::pictures::DecodeOptions;
use crate::analysis::report::{Standard, Verdict};
use crate::h265::decode::picture::HASH_MISMATCH;
use crate::h265::decode::research::SLICE_DATA_RANGE;
use crate::h265::decode::segments::SLICE_DATA_EXCESS_DATA;
use crate::h265::index::activation::PROFILE_RESEARCH;
use crate::h265::index::indexer::hollow::SLICE_DATA_TRUNCATED;
use crate::h265::syntax::SliceType;

const ALL_TOOLS: &str = "research/all_tools";

#[test]
fn another_version_is_refused_by_its_number() {
    let mut draft = Draft::of(ALL_TOOLS);
    draft.sps(|it| it.research.as_mut().unwrap().research_version = 2);
    let stream = draft.stream();
    let name = "version 2 of the research profile";
    let report = check_fully(&stream);
    assert_eq!(
        (report.standard, report.verdict, report.pictures_decoded),
        (Standard::Research, Verdict::Incomplete, 0)
    );
    assert!(report.unchecked[0].contains(name), "{:?}", report.unchecked);
    let error =
        stream.decode(&DecodeOptions::default(), &Progress::default(), |_| Ok(())).unwrap_err();
    assert!(error.to_string().contains(name), "{error}");
}
