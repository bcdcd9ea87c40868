//! The rules about a stream as a whole that its headers can show.
//!
//! One walk through the access units reads each slice header and each SEI NAL unit once, and keeps a few values for
//! each layer. Parameter sets are checked once, and only if a picture uses them.

mod layers;
mod leading;
mod nal_order;
mod parameter_sets;
mod references;
mod sei_content;
mod sei_rules;
mod slices;
mod vps;
mod vui;

use std::collections::BTreeMap;

use crate::finding::{Findings, Rule};
use crate::stream::{Index, Reader};
use crate::{Finding, LayerId, NalId, Progress, Result};

/// The NAL unit that findings are reported at.
struct Site<'a> {
    index: &'a Index,
    reader: Reader<'a>,
    nal: NalId,
    findings: &'a mut Findings,
}

impl Site<'_> {
    fn report(&mut self, rule: &'static Rule, message: impl Into<String>) {
        self.report_on("", rule, message);
    }

    /// For a rule with several causes, which `subject` tells apart.
    fn report_on(&mut self, subject: &'static str, rule: &'static Rule, message: impl Into<String>) {
        self.findings.add(subject, Finding::new(rule, self.index.place(self.nal), message));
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
            histories.entry(picture.layer()).or_default().check(site.at(picture.first_segment), id, &header.slice);
            pictures.push((picture, header));
        }
        layers::check(site, &pictures);
    }
    leading::check(site);
    parameter_sets::check(site, progress)
}
