//! The passes of a check: the rules on the headers, the buffer tests, and decoding.

use std::collections::BTreeSet;

use super::H265Stream;
use crate::analysis::check::CheckOptions;
use crate::analysis::codec::CheckResults;
use crate::analysis::report::Standard;
use crate::error::Result;
use crate::h265::conformance;
use crate::h265::decode::DecodeTotals;
use crate::h265::index::{Index, Picture};
use crate::ids::PictureId;
use crate::progress::Progress;

pub(super) fn check(
    stream: &H265Stream,
    options: &CheckOptions,
    progress: &Progress,
) -> Result<CheckResults> {
    let index = &*stream.index;
    let mut findings = index.findings.clone();
    let mut unchecked = unchecked_by_index(stream);

    let suite = stream.suite(progress)?;
    let tests =
        conformance::check(suite, options.what_if, progress, &mut findings, &mut unchecked)?;

    let decoded = if options.headers_only {
        let reason = "Only the headers were checked: slice data and picture hashes were not.";
        unchecked.insert(reason.into());
        DecodeTotals::default()
    } else {
        let plan: Vec<PictureId> = stream.decodable_pictures().collect();
        let with_block_maps = false;
        let verifies_hashes = true;
        let decoder = stream.decoder(options.threads, with_block_maps, verifies_hashes);
        decoder.run(&plan, [], progress, |_| Ok(()))?
    };
    if decoded.pictures_concealed > 0 {
        let count = decoded.pictures_concealed;
        unchecked.insert(format!(
            "Pictures that are concealed, or predicted from concealed ones: {count}."
        ));
    }
    findings.merge(decoded.findings);
    progress.step(1, 1)?;

    Ok(CheckResults {
        standard: standard(index),
        unchecked: unchecked.into_iter().collect(),
        pictures: index.pictures.len() as u64,
        pictures_decoded: decoded.pictures_decoded,
        hashes_verified: decoded.hashes_verified,
        tests,
        findings: index.locate(findings)?,
    })
}

/// What is known from the headers not to be checkable, a sentence each.
fn unchecked_by_index(stream: &H265Stream) -> BTreeSet<String> {
    let index = &stream.index;
    let layers = stream.coded_layers().iter();
    let mut unchecked: BTreeSet<String> =
        layers.filter_map(|layer| stream.why_undecodable(layer)).collect();
    if let Some(reason) = index.unread {
        unchecked.insert(reason.into());
    }
    if index.pictures.iter().any(|picture| picture.active.sets.vps.is_none()) {
        unchecked.insert("The rules that need a VPS were not checked where it is missing.".into());
    }
    if index.unparsed_nal_units > 0 {
        let count = index.unparsed_nal_units;
        unchecked.insert(format!("NAL units that could not be parsed to their end: {count}."));
    }
    unchecked
}

fn standard(index: &Index) -> Standard {
    let is_research =
        |picture: &Picture| picture.active.sets.sps.profile_tier_level.general.is_research();
    if index.pictures.iter().any(is_research) { Standard::Research } else { Standard::H265 }
}
