//! Findings, and the table of rules that they cite.

mod causes;
pub(crate) mod rules;

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;

use serde::{Deserialize, Serialize};

pub(crate) use causes::is_of;

use crate::{AccessUnitId, LayerId, NalId, PictureId};

/// How much a finding weighs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Worth knowing.
    Note,
    /// Legal, or not confirmed to be illegal, but players stumble.
    Warning,
    /// The standard says "shall".
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

/// The name of a rule: `family.name`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct RuleId(Cow<'static, str>);

impl RuleId {
    pub(crate) fn of(rule: &Rule) -> Self {
        Self(rule.id.into())
    }

    /// The whole name, such as `cpb.underflow`.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for RuleId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// One row of the rule table.
#[derive(Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Rule {
    /// `family.name`, as [`Finding::rule`] has it.
    pub id: &'static str,
    pub severity: Severity,
    /// The clause of H.265 that states it, or the container's own standard.
    pub clause: &'static str,
    /// What the rule demands.
    pub title: &'static str,
    /// What a player suffers when it is broken.
    pub impact: &'static str,
    /// The path of its constant, by which the tests name it.
    #[cfg(test)]
    #[serde(skip)]
    pub(crate) constant: &'static str,
}

impl Rule {
    /// Every rule, sorted by id.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        let mut all = rules::TABLES.concat();
        all.sort_by_key(|rule| rule.id);
        all.into_iter()
    }

    /// The part of the id before its dot.
    pub fn family(&self) -> &'static str {
        self.id.split_once('.').map_or(self.id, |(family, _)| family)
    }
}

/// Where a finding points. What is unknown or does not apply is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub access_unit: Option<AccessUnitId>,
    pub picture: Option<PictureId>,
    pub layer: Option<LayerId>,
    pub nal_unit: Option<NalId>,
    pub byte_offset: Option<u64>,
}

impl Place {
    /// The same place, `bytes` further into the file.
    pub fn shifted(self, bytes: usize) -> Self {
        Self { byte_offset: self.byte_offset.map(|offset| offset + bytes as u64), ..self }
    }
}

/// Something wrong with a stream, or worth knowing about it, with its rule and its place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    pub rule: RuleId,
    pub severity: Severity,
    /// The clause of H.265 that states the rule.
    pub clause: Cow<'static, str>,
    pub access_unit: Option<AccessUnitId>,
    pub picture: Option<PictureId>,
    pub layer: Option<LayerId>,
    pub nal_unit: Option<NalId>,
    /// The place in the file that the user opened.
    pub byte_offset: Option<u64>,
    /// What was found, and the limit.
    pub message: String,
    /// What a player suffers.
    pub impact: Cow<'static, str>,
    /// How often the same cause occurs. The place and the message are those of the first time.
    pub count: u64,
}

impl Finding {
    pub(crate) fn new(rule: &'static Rule, place: Place, message: impl Into<String>) -> Self {
        Self {
            rule: RuleId::of(rule),
            severity: rule.severity,
            clause: rule.clause.into(),
            access_unit: place.access_unit,
            picture: place.picture,
            layer: place.layer,
            nal_unit: place.nal_unit,
            byte_offset: place.byte_offset,
            message: message.into(),
            impact: rule.impact.into(),
            count: 1,
        }
    }
}

/// How far into the stream a finding is. The index pass knows only the NAL unit at first.
type Position = (Option<AccessUnitId>, Option<NalId>);

/// Collects findings, and folds the repeats of one cause into a count, so that no file can make the list long.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    list: Vec<Finding>,
    /// Where each was reported last.
    ends: Vec<Position>,
    by_cause: HashMap<(RuleId, Severity, Option<LayerId>, &'static str), usize>,
}

impl Findings {
    /// Reports that `rule` is broken. Within a layer, its repeats are one cause.
    pub fn report(&mut self, rule: &'static Rule, place: Place, message: impl Into<String>) {
        self.add("", Finding::new(rule, place, message));
    }

    /// Adds a finding whose rule has several causes, which `subject` tells apart: a syntax element's name, say.
    pub fn add(&mut self, subject: &'static str, finding: Finding) {
        self.add_up_to((finding.access_unit, finding.nal_unit), subject, finding);
    }

    fn add_up_to(&mut self, end: Position, subject: &'static str, finding: Finding) {
        let next = self.list.len();
        let at = *self.by_cause.entry((finding.rule.clone(), finding.severity, finding.layer, subject)).or_insert(next);
        if at == next {
            self.list.push(finding);
            self.ends.push(end);
        } else {
            self.list[at].count += finding.count;
            self.ends[at] = self.ends[at].max(end);
        }
    }

    /// Adds the findings of later work.
    pub fn merge(&mut self, later: Self) {
        let mut subjects = vec![""; later.list.len()];
        later.by_cause.into_iter().for_each(|((.., subject), at)| subjects[at] = subject);
        for ((end, subject), finding) in later.ends.into_iter().zip(subjects).zip(later.list) {
            self.add_up_to(end, subject, finding);
        }
    }

    /// Fills in the access unit and the picture of each, by its NAL unit.
    pub fn complete_places(&mut self, place_of: impl Fn(NalId) -> Place) {
        for (finding, end) in self.list.iter_mut().zip(&mut self.ends) {
            let place = finding.nal_unit.map(&place_of).unwrap_or_default();
            (finding.nal_unit, finding.access_unit, finding.picture) =
                (place.nal_unit, place.access_unit, place.picture);
            end.0 = end.1.and_then(|nal| place_of(nal).access_unit);
        }
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Finding> {
        self.list.iter_mut()
    }

    /// The findings in the order of their first reports, without those that only restate another.
    pub fn into_vec(self) -> Vec<Finding> {
        let spans: Vec<causes::Span> = self.list.iter().zip(self.ends.iter().map(|end| end.0)).collect();
        (0..spans.len()).filter(|&at| !causes::is_explained(at, &spans)).map(|at| self.list[at].clone()).collect()
    }
}
