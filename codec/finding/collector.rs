//! Collects every occurrence of every fault, and folds them into findings at the end.

use std::borrow::Cow;
use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use super::causes::{self, Cause};
use super::{Finding, Occurrence, Place, Rule, RuleId, Severity};
use crate::bits::Table;
use crate::error::Result;
use crate::ids::{LayerId, NalId};

/// What the occurrences of one finding have in common.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct FoldKey {
    rule: RuleId,
    severity: Severity,
    layer: Option<LayerId>,
    element: Option<Cow<'static, str>>,
    aspect: &'static str,
}

/// The occurrences with one [`FoldKey`].
#[derive(Clone, Debug)]
pub(super) struct Repeats {
    /// The first breach, as it was reported. Its place is not kept up to date.
    pub template: Finding,
    /// Each occurrence, with the index of its message.
    pub occurrences: Table<(Occurrence, usize)>,
    /// A fault that repeats mostly repeats its message, which is then kept once.
    messages: IndexSet<String>,
}

impl Repeats {
    fn new(template: Finding) -> Self {
        Self { template, occurrences: Table::default(), messages: IndexSet::new() }
    }

    fn push(&mut self, occurrence: Occurrence, message: String) {
        let (message_index, _) = self.messages.insert_full(message);
        self.occurrences.push((occurrence, message_index));
    }

    /// A finding that starts at `first`, and has no occurrence yet.
    fn start_finding(
        &self,
        first: Occurrence,
        message_index: usize,
        cause: Option<Cause>,
    ) -> Finding {
        Finding {
            access_unit: first.access_unit,
            picture: first.picture,
            nal_unit: first.nal_unit,
            byte_offset: first.byte_offset,
            measurement: first.measurement,
            message: self.messages[message_index].clone(),
            count: 0,
            cause,
            ..self.template.clone()
        }
    }
}

/// The faults that a pass has found so far. Nothing that is reported is dropped.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    /// In the order of their first reports.
    repeats: IndexMap<FoldKey, Repeats>,
}

impl Findings {
    /// Reports a breach that is about no element and no number.
    pub fn report(&mut self, rule: &'static Rule, place: Place, message: impl Into<String>) {
        self.add(Finding::new(rule, place, message));
    }

    /// Adds one breach. It is folded with the others of its rule, layer and element.
    pub fn add(&mut self, finding: Finding) {
        self.add_apart("", finding);
    }

    /// The same, for a rule that can be broken in several ways which no element tells apart.
    /// Breaches with another `aspect` make another finding.
    pub fn add_apart(&mut self, aspect: &'static str, finding: Finding) {
        let key = FoldKey {
            rule: finding.rule.clone(),
            severity: finding.severity,
            layer: finding.layer,
            element: finding.element.clone(),
            aspect,
        };
        let repeats = self.repeats.entry(key).or_insert_with(|| Repeats::new(finding.clone()));
        repeats.push(finding.first_occurrence(), finding.message);
    }

    pub fn is_empty(&self) -> bool {
        self.repeats.is_empty()
    }

    /// Whether one of `rules` has been reported.
    pub fn has_any_of(&self, rules: &[&Rule]) -> bool {
        self.repeats.values().any(|repeats| repeats.template.is_of_any(rules))
    }

    /// Adds the findings of later work.
    pub fn merge(&mut self, later: Self) {
        for (key, added) in later.repeats {
            let Some(repeats) = self.repeats.get_mut(&key) else {
                self.repeats.insert(key, added);
                continue;
            };
            for (occurrence, message_index) in added.occurrences.iter() {
                repeats.push(occurrence, added.messages[message_index].clone());
            }
        }
    }

    /// Lowers the severity of all that has been reported so far to `most`.
    pub fn cap_severity(&mut self, most: Severity) {
        for repeats in self.repeats.values_mut() {
            repeats.template.severity = repeats.template.severity.min(most);
        }
    }

    /// Fills in the access unit and the picture of each occurrence, by its NAL unit.
    pub fn complete_places(&mut self, place_of: impl Fn(NalId) -> Place) {
        for repeats in self.repeats.values_mut() {
            let complete = |(occurrence, message_index): (Occurrence, usize)| {
                let place = occurrence.nal_unit.map(&place_of).unwrap_or_default();
                let Place { access_unit, picture, nal_unit, .. } = place;
                (Occurrence { access_unit, picture, nal_unit, ..occurrence }, message_index)
            };
            repeats.occurrences = repeats.occurrences.iter().map(complete).collect();
        }
    }

    /// Replaces the byte offset of each occurrence within a NAL unit, for the findings that
    /// `is_affected`.
    pub fn map_offsets(
        &mut self,
        is_affected: impl Fn(&Finding) -> bool,
        new_offset: impl Fn(NalId, u64) -> Result<u64>,
    ) -> Result<()> {
        for repeats in self.repeats.values_mut().filter(|repeats| is_affected(&repeats.template)) {
            let mut mapped = Table::default();
            for (mut occurrence, message_index) in repeats.occurrences.iter() {
                if let Some((nal_unit, offset)) = occurrence.nal_unit.zip(occurrence.byte_offset) {
                    occurrence.byte_offset = Some(new_offset(nal_unit, offset)?);
                }
                mapped.push((occurrence, message_index));
            }
            repeats.occurrences = mapped;
        }
        Ok(())
    }

    /// The findings, in the order of their first reports.
    ///
    /// Occurrences that follow from another fault make a finding of their own, which names that
    /// cause. So they can be left out of a display without the occurrences that stand alone.
    pub fn fold(&self) -> Vec<Finding> {
        self.fold_after(&Self::default())
    }

    /// The same, where causes may also be among the findings of `earlier` work.
    pub fn fold_after(&self, earlier: &Self) -> Vec<Finding> {
        let all: Vec<&Repeats> = earlier.repeats.values().chain(self.repeats.values()).collect();
        let first_own = earlier.repeats.len();
        let explanations = causes::explain(&all, first_own);
        let mut findings: Vec<Finding> = Vec::new();
        for (index, repeats) in all.iter().enumerate().skip(first_own) {
            let mut finding_by_cause = HashMap::new();
            for (number, (occurrence, message_index)) in repeats.occurrences.iter().enumerate() {
                let source = explanations.source_of(index, number);
                let at =
                    *finding_by_cause.entry(source.map(|id| id.repeats)).or_insert_with(|| {
                        let cause = source.map(|source| source.describe(&all));
                        findings.push(repeats.start_finding(occurrence, message_index, cause));
                        findings.len() - 1
                    });
                findings[at].occurrences.push(occurrence);
                findings[at].count += 1;
            }
        }
        findings
    }
}
