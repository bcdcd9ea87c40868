//! The rules that the headers of a stream can show, a file or a folder a subject.
//!
//! | Subject | Module | Clauses |
//! |---|---|---|
//! | NAL units | [`nal_units`] | 7.4.2.2, 7.4.2.4.4, 7.4.3.5, B.2 |
//! | VPS, SPS, PPS | [`parameter_sets`] | 7.4.2.4.2, 7.4.3 to 7.4.5 |
//! | Slices | [`slices`] | 6.3.1, 7.4.2.4.5, 7.4.7 |
//! | References | [`references`] | 7.4.8, 8.3.2 |
//! | Picture order | [`picture_order`] | 7.4.2.2, 8.3.1 |
//! | DPB | [`dpb`] | C.4, C.5.2 |
//! | SEI | [`sei`] | Annex D |
//! | VUI | [`vui`], [`hrd_parameters`] | E.3 |
//! | Profiles | [`profiles`] | A.3, G.11 |
//! | Tiers and levels | [`levels`] | A.4 |
//! | Layers | [`layers`] | Annex F |
//!
//! Each file has a few entry points that call its own checks. So a new rule is a change to one
//! file: its `rule!`, its check, the call in the entry point, and its `rule_test!`. The rules that
//! the index pass has to check as it goes are in `index`.
//!
//! One walk through the access units reads each slice header and each SEI NAL unit once, and keeps
//! a few values for each layer. Parameter sets are checked once, and only if a picture uses them. A
//! message is built only when its rule fires.

pub(crate) mod dpb;
pub(crate) mod hrd_parameters;
pub(crate) mod layers;
pub(crate) mod levels;
pub(crate) mod nal_units;
pub(crate) mod parameter_sets;
pub(crate) mod picture_order;
pub(crate) mod profiles;
pub(crate) mod references;
pub(crate) mod sei;
mod signalled_ptl;
pub(crate) mod slices;
#[cfg(test)]
mod tests;
pub(crate) mod vui;

use std::collections::{BTreeMap, BTreeSet};

use crate::error::Result;
use crate::finding::{Finding, Findings, Rule};
use crate::h265::index::{Index, Reader};
use crate::h265::limits::LevelOverride;
use crate::ids::{LayerId, NalId};
use crate::progress::Progress;

/// What a check works with: the stream, the NAL unit that it reports at, and the findings so far.
pub(crate) struct RuleContext<'a> {
    index: &'a Index,
    reader: Reader<'a>,
    /// The current NAL unit.
    nal: NalId,
    findings: &'a mut Findings,
}

impl RuleContext<'_> {
    /// Moves to another NAL unit.
    fn at(&mut self, nal: NalId) -> &mut Self {
        self.nal = nal;
        self
    }

    /// A breach of `rule` at the current NAL unit, to be completed and given to [`Self::add`].
    fn finding(&self, rule: &'static Rule, message: impl Into<String>) -> Finding {
        Finding::new(rule, self.index.place(self.nal), message)
    }

    fn add(&mut self, finding: Finding) {
        self.findings.add(finding);
    }

    /// For a rule that can be broken in several ways which no element tells apart.
    fn add_apart(&mut self, aspect: &'static str, finding: Finding) {
        self.findings.add_apart(aspect, finding);
    }

    /// Reports a breach that is about no element and no number.
    fn report(&mut self, rule: &'static Rule, message: impl Into<String>) {
        self.add(self.finding(rule, message));
    }
}

/// Checks all subjects but the DPB, which [`dpb::check`] does for each operation point. Adds to
/// `unchecked` what could not be checked.
pub(super) fn check(
    index: &Index,
    level: LevelOverride,
    progress: &Progress,
    findings: &mut Findings,
    unchecked: &mut BTreeSet<String>,
) -> Result<()> {
    let cx = &mut RuleContext { index, reader: index.reader(), nal: NalId(0), findings };
    check_access_units(cx, progress)?;
    picture_order::leading::check(cx);
    parameter_sets::check(cx, progress)?;
    layers::start_up::check(cx, unchecked);
    signalled_ptl::check(index, level, cx.findings, unchecked);
    picture_order::poc::check(cx);
    Ok(())
}

/// The one walk that reads NAL units again.
fn check_access_units(cx: &mut RuleContext, progress: &Progress) -> Result<()> {
    let index = cx.index;
    let mut histories: BTreeMap<LayerId, references::LayerHistory> = BTreeMap::new();
    let mut sei = sei::SeiHistory::default();
    let mut pictures = Vec::new();
    for unit in &index.access_units {
        progress.step(0, 1)?;
        nal_units::check(cx, unit)?;
        sei.check(cx, unit)?;

        pictures.clear();
        for id in unit.pictures() {
            let picture = index.picture(id);
            let Some(header) = slices::check(cx, id)? else { continue };
            let history = histories.entry(picture.layer()).or_default();
            history.check(cx.at(picture.first_segment), id, &header.slice);
            pictures.push(layers::LayerPicture { picture, header });
        }
        layers::check_access_unit(cx, &pictures);
    }
    Ok(())
}
