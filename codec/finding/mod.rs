//! Findings as data: the rule, the place, the element, the values, the cause and every occurrence.
//!
//! Code reads those fields. It never reads a message, and never takes a rule id apart.

pub(crate) mod causes;
mod collector;
mod measurement;
mod occurrence;
pub(crate) mod rule;
pub(crate) mod units;

use std::borrow::Cow;
use std::ops::RangeBounds;

pub use causes::Cause;
pub(crate) use collector::Findings;
pub(crate) use measurement::Measurable;
pub use measurement::{Measurement, Unit};
pub use occurrence::{Occurrence, Occurrences};
pub use rule::{Family, Rule, RuleId, Severity};
use serde::{Deserialize, Serialize};

use crate::ids::{AccessUnitId, LayerId, NalId, PictureId};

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
        let byte_offset = self.byte_offset.map(|offset| offset + bytes as u64);
        Self { byte_offset, ..self }
    }
}

/// Something wrong with a stream, or worth knowing about it.
///
/// The breaches of one rule, in one layer and about one element, are one finding. Its place, its
/// message and its measurement are those of the first occurrence.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// The rule that is broken.
    pub rule: RuleId,
    /// Any error makes the verdict `violates`.
    pub severity: Severity,
    /// The clause of H.265 that states the rule.
    pub clause: Cow<'static, str>,
    /// The access unit, counted from 0 in decoding order.
    pub access_unit: Option<AccessUnitId>,
    /// The coded picture.
    pub picture: Option<PictureId>,
    /// The `nuh_layer_id`.
    pub layer: Option<LayerId>,
    /// The NAL unit.
    pub nal_unit: Option<NalId>,
    /// The place in the file that the user opened.
    pub byte_offset: Option<u64>,
    /// What was found, and the limit, for people to read. The wording may change.
    pub message: String,
    /// What a player suffers.
    pub impact: Cow<'static, str>,
    /// How often it occurs.
    pub count: u64,
    /// The syntax element that it is about, by the standard's name and without indices.
    #[serde(default)]
    pub element: Option<Cow<'static, str>>,
    /// The value that was found and the values that are allowed, where the rule is about a number.
    #[serde(default)]
    pub measurement: Option<Measurement>,
    /// The other fault that this one follows from, if there is one.
    #[serde(default)]
    pub cause: Option<Cause>,
    /// Every occurrence, the first included.
    #[serde(default)]
    pub occurrences: Occurrences,
}

impl Finding {
    /// One breach of `rule`, to be given to a [`Findings`].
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
            element: None,
            measurement: None,
            cause: None,
            occurrences: Occurrences::default(),
        }
    }

    /// Names the syntax element that is at fault, or that sets the limit which is not kept.
    pub(crate) fn about(self, element: &'static str) -> Self {
        Self { element: Some(element.into()), ..self }
    }

    /// Gives the value that was found and the range that is allowed, which may be open: `..=limit`.
    pub(crate) fn measured<T: Measurable>(
        self,
        value: T,
        allowed: impl RangeBounds<T>,
        unit: Unit,
    ) -> Self {
        Self { measurement: Some(Measurement::new(value, allowed, unit)), ..self }
    }

    /// Whether it is a breach of `rule`.
    pub fn is_of(&self, rule: &Rule) -> bool {
        self.rule.as_str() == rule.id
    }

    /// Whether it is a breach of one of `rules`.
    pub(crate) fn is_of_any(&self, rules: &[&Rule]) -> bool {
        rules.iter().any(|rule| self.is_of(rule))
    }

    /// The family of its rule, if this release knows the rule.
    pub fn family(&self) -> Option<Family> {
        self.rule.rule().map(|rule| rule.family)
    }

    /// Whether it follows from a fault that is at least as severe. A display may then leave it out.
    pub fn is_consequence(&self) -> bool {
        self.cause.as_ref().is_some_and(|cause| cause.severity >= self.severity)
    }

    fn first_occurrence(&self) -> Occurrence {
        Occurrence {
            access_unit: self.access_unit,
            picture: self.picture,
            nal_unit: self.nal_unit,
            byte_offset: self.byte_offset,
            measurement: self.measurement,
        }
    }
}
