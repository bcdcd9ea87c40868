//! The research profile: the limits on its headers, its version, and damage to its slice data.

use super::*;
use crate::finding::rules::{decoding, profile};
use crate::{DecodeOptions, SliceType, Standard, Verdict};

const ALL_TOOLS: &str = "research/all_tools";

cases! { borderline:
    profile::RESEARCH, ALL_TOOLS, [false, true], |d, flag| d.pps(|it| it.sign_data_hiding_enabled_flag = flag);
}

#[test]
fn the_profile_needs_its_extension_and_has_no_b_slices() {
    borderline(profile::RESEARCH, ALL_TOOLS, [1, 0], |d, bits| d.sps(|it| it.extensions.reserved_4bits = bits));
    decoded(profile::RESEARCH, ALL_TOOLS, [SliceType::P, SliceType::B], |d, kind| d.slice(1).slice_type = kind);
}

#[test]
fn another_version_is_refused_by_its_number() {
    let mut draft = Draft::of(ALL_TOOLS);
    draft.sps(|it| it.research.as_mut().unwrap().research_version = 2);
    let (stream, name) = (draft.stream(), "version 2 of the research profile");
    let report = check_fully(&stream);
    assert_eq!(
        (report.standard, report.verdict, report.pictures_decoded),
        (Standard::Research, Verdict::Incomplete, 0)
    );
    assert!(report.unchecked[0].contains(name), "{:?}", report.unchecked);
    let error = stream.decode(&DecodeOptions::default(), &Progress::default(), |_| Ok(())).unwrap_err();
    assert!(error.to_string().contains(name), "{error}");
}

#[test]
fn damaged_slice_data_gives_findings() {
    decoded(decoding::TRUNCATED, ALL_TOOLS, [0, 9], |d, cut| {
        let data = d.nth(0, 0).1;
        data.truncate(data.len() - cut);
    });
    decoded(decoding::EXCESS, ALL_TOOLS, [[0, 0], [0, 9]], |d, bytes| d.nth(1, 0).1.extend(bytes));
    // A bit of a PCM sample leaves the syntax whole.
    decoded(decoding::HASH, "research/pcm_sequence", [0, 1], |d, bit| d.nth(0, 0).1[20] ^= bit);
    decoded(decoding::RANGE, "research/pcm_sequence", [4, 3], |d, depth_minus1| {
        d.sps(|it| it.research.as_mut().unwrap().pcm.as_mut().unwrap().pcm_depth_minus1[0] = depth_minus1);
    });
}
