//! The rules about a stream as a whole that its headers can show.
//!
//! One walk through the access units reads each slice header and each SEI NAL unit once, and keeps
//! a few values for each layer. Parameter sets are checked once, and only if a picture uses them.

pub(crate) mod claims;
pub(crate) mod layers;
pub(crate) mod leading;
pub(crate) mod levels;
pub(crate) mod nal_order;
pub(crate) mod output_order;
pub(crate) mod parameter_sets;
pub(crate) mod profiles;
pub(crate) mod references;
pub(crate) mod sei_content;
pub(crate) mod sei_rules;
pub(crate) mod slices;
pub(crate) mod start_up;
pub(crate) mod vps;
pub(crate) mod vui;

use std::collections::BTreeMap;

use crate::error::Result;
use crate::finding::{Finding, Findings, Rule};
use crate::h265::index::{Index, Reader};
use crate::ids::{LayerId, NalId};
use crate::progress::Progress;

/// The NAL unit that findings are reported at.
struct Site<'a> {
    index: &'a Index,
    reader: Reader<'a>,
    nal: NalId,
    findings: &'a mut Findings,
}

impl Site<'_> {
    /// A breach of `rule` at the current NAL unit, to be completed and given to [`Self::add`].
    fn finding(&self, rule: &'static Rule, message: impl Into<String>) -> Finding {
        Finding::new(rule, self.index.place(self.nal), message)
    }

    fn add(&mut self, finding: Finding) {
        self.findings.add(finding);
    }

    fn report(&mut self, rule: &'static Rule, message: impl Into<String>) {
        self.report_on("", rule, message);
    }

    /// For a rule with several causes, which `subject` tells apart.
    fn report_on(
        &mut self,
        subject: &'static str,
        rule: &'static Rule,
        message: impl Into<String>,
    ) {
        self.findings.add_apart(subject, self.finding(rule, message));
    }

    fn at(&mut self, nal: NalId) -> &mut Self {
        self.nal = nal;
        self
    }
}

pub(super) fn check(index: &Index, progress: &Progress, findings: &mut Findings) -> Result<()> {
    let site = &mut Site { index, reader: index.reader(), nal: NalId(0), findings };
    let mut histories: BTreeMap<LayerId, references::History> = BTreeMap::new();
    let mut sei = sei_rules::Sequence::default();
    let mut pictures = Vec::new();
    for unit in &index.access_units {
        progress.step(0, 1)?;
        nal_order::check(site, unit)?;
        sei.check(site, unit)?;
        pictures.clear();
        for id in unit.pictures() {
            let picture = index.picture(id);
            let Some(header) = slices::check(site, id)? else { continue };
            histories.entry(picture.layer()).or_default().check(
                site.at(picture.first_segment),
                id,
                &header.slice,
            );
            pictures.push((picture, header));
        }
        layers::check(site, &pictures);
    }
    leading::check(site);
    parameter_sets::check(site, progress)
}
