//! Which faults follow from another, so that a display can tell one fault once.
//!
//! A cause is looked for at each occurrence. It drops nothing, and changes no verdict.

use std::cmp::Reverse;
use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::collector::Repeats;
use super::{Finding, Occurrence, Rule, RuleId, Severity};
use crate::ids::{AccessUnitId, LayerId};

/// The fault that a finding follows from.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cause {
    /// The rule that the cause breaks.
    pub rule: RuleId,
    /// The severity of the cause in this report.
    pub severity: Severity,
    /// The access unit of the occurrence that explains the first of the finding.
    pub access_unit: Option<AccessUnitId>,
    /// The layer of the cause.
    pub layer: Option<LayerId>,
}

/// As many access units as the pictures of a full DPB can span.
const NEARBY: u32 = 16;

/// How far from a fault its consequences lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    /// In the same NAL unit.
    SameNalUnit,
    /// In the same access unit and layer: one fault that breaks two rules.
    SamePicture,
    /// Damage: in its layer and those above, starting up to this many access units later. Once
    /// started, the consequence may recur for as long as a DPB remembers the damage.
    After(u32),
    /// Damage that shows in output order: as far before and after it as a DPB spans.
    Around,
}

impl Reach {
    /// Damage that lasts for as long as a DPB remembers it.
    pub const NEARBY: Self = Self::After(NEARBY);

    /// The NAL unit or the access unit, whichever it counts in.
    fn position_of(self, occurrence: Occurrence) -> Option<u32> {
        match self {
            Self::SameNalUnit => occurrence.nal_unit.map(|id| id.0),
            _ => occurrence.access_unit.map(|id| id.0),
        }
    }
}

/// States that a breach of one rule also breaks others.
pub(crate) struct Link {
    pub causes: &'static [&'static Rule],
    pub reach: Reach,
    /// `None` stands for every rule on NAL units.
    pub effects: Option<&'static [&'static Rule]>,
}

inventory::collect!(Link);

/// Registers a [`Link`]: `explains!(&[CAUSE, ...], reach, &[EFFECT, ...])`. Without effects, it
/// explains every rule on NAL units. It stands beside whichever of the rules is on the higher
/// floor.
macro_rules! explains {
    ($causes:expr, $reach:expr $(, $effects:expr)? $(,)?) => {
        inventory::submit!($crate::finding::causes::Link {
            causes: $causes,
            reach: $reach,
            effects: [$(Some($effects as &[_]),)? None][0],
        });
    };
}

pub(crate) use explains;

impl Link {
    /// Whether `effect` fits it, and the layer of `cause`. The places are compared later.
    fn joins(&self, cause: &Finding, effect: &Finding) -> bool {
        let is_effect = match self.effects {
            Some(rules) => effect.is_of_any(rules),
            None => effect.layer.is_some(),
        };
        let is_in_layer = cause.layer == effect.layer && cause.rule != effect.rule;
        let layers_fit = match self.reach {
            Reach::SameNalUnit => cause.rule != effect.rule,
            Reach::SamePicture => is_in_layer,
            Reach::After(_) | Reach::Around => is_in_layer || cause.layer < effect.layer,
        };
        is_effect && layers_fit
    }
}

/// One occurrence among all that were collected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct OccurrenceId {
    pub repeats: usize,
    number: usize,
}

impl OccurrenceId {
    fn get(self, all: &[&Repeats]) -> Occurrence {
        all[self.repeats].occurrences.at(self.number).0
    }

    pub fn describe(self, all: &[&Repeats]) -> Cause {
        let Finding { rule, severity, layer, .. } = &all[self.repeats].template;
        let access_unit = self.get(all).access_unit;
        Cause { rule: rule.clone(), severity: *severity, access_unit, layer: *layer }
    }
}

/// The occurrences of a fault that may explain others, by one link.
struct Suspect {
    repeats: usize,
    link: &'static Link,
    /// The position and the number of each occurrence, sorted.
    positions: Vec<(u32, usize)>,
}

impl Suspect {
    fn new(all: &[&Repeats], repeats: usize, link: &'static Link) -> Self {
        let mut positions = Vec::new();
        for (number, (occurrence, _)) in all[repeats].occurrences.iter().enumerate() {
            if let Some(position) = link.reach.position_of(occurrence) {
                positions.push((position, number));
            }
        }
        positions.sort_unstable();
        Self { repeats, link, positions }
    }

    /// The nearest of its occurrences that has `effect` within reach.
    ///
    /// `started` remembers the damage from which the earlier occurrences of the effect followed.
    fn source_of(&self, effect: Occurrence, started: &mut Option<u32>) -> Option<OccurrenceId> {
        let reach = self.link.reach;
        let position = reach.position_of(effect)?;
        let (ahead, behind) = match reach {
            Reach::SameNalUnit | Reach::SamePicture => (0, 0),
            Reach::After(access_units) => (0, access_units),
            Reach::Around => (NEARBY, NEARBY),
        };
        let latest = position.saturating_add(ahead);
        let count = self.positions.partition_point(|&(own, _)| own <= latest);
        let (own, number) = *self.positions[..count].last()?;
        let is_within_reach = position.saturating_sub(own) <= behind;
        if is_within_reach && matches!(reach, Reach::After(_)) {
            *started = Some(own);
        }
        let distance = started.and_then(|start| position.checked_sub(start));
        let recurs = distance.is_some_and(|distance| distance <= NEARBY);
        (is_within_reach || recurs).then_some(OccurrenceId { repeats: self.repeats, number })
    }
}

/// The cause of each occurrence that has one.
#[derive(Default)]
pub(super) struct Explanations {
    by_repeats: HashMap<usize, Vec<Option<OccurrenceId>>>,
}

impl Explanations {
    pub fn source_of(&self, repeats: usize, number: usize) -> Option<OccurrenceId> {
        self.by_repeats.get(&repeats)?[number]
    }

    /// Whether `source` itself follows from an occurrence of `effect`, in its own access unit.
    ///
    /// Causes lie no later than their effects, so any circle is within one access unit. Only
    /// [`Reach::Around`] looks ahead, and its effects explain nothing.
    fn would_circle(&self, all: &[&Repeats], source: OccurrenceId, effect: usize) -> bool {
        let access_unit = source.get(all).access_unit;
        let chain = std::iter::successors(Some(source), |id| self.source_of(id.repeats, id.number));
        chain.take_while(|id| id.get(all).access_unit == access_unit).any(|id| id.repeats == effect)
    }
}

fn suspects(all: &[&Repeats]) -> Vec<Suspect> {
    let mut suspects = Vec::new();
    for (index, cause) in all.iter().enumerate() {
        for link in inventory::iter::<Link>().filter(|link| cause.template.is_of_any(link.causes)) {
            suspects.push(Suspect::new(all, index, link));
        }
    }
    // The gravest cause is tried first. The registry's own order may differ between builds.
    suspects.sort_by_key(|suspect| {
        (Reverse(all[suspect.repeats].template.severity), suspect.repeats, suspect.link.reach)
    });
    suspects
}

/// A fault that goes on after the damage is forgotten has a cause of its own, from its start.
fn without_lasting_faults(
    effect: &Repeats,
    sources: &[Option<(OccurrenceId, Reach)>],
) -> Vec<Option<OccurrenceId>> {
    let mut kept = vec![None; sources.len()];
    let mut next_unexplained: Option<AccessUnitId> = None;
    for (number, source) in sources.iter().enumerate().rev() {
        let access_unit = effect.occurrences.at(number).0.access_unit;
        let goes_on = next_unexplained
            .zip(access_unit)
            .is_some_and(|(next, own)| next.0.abs_diff(own.0) <= NEARBY);
        match *source {
            Some((source, Reach::SameNalUnit | Reach::SamePicture)) => kept[number] = Some(source),
            Some((source, _)) if !goes_on => kept[number] = Some(source),
            _ => next_unexplained = access_unit,
        }
    }
    kept
}

/// Finds the causes of the occurrences from `all[first_effect]` on.
///
/// Of two faults that explain each other, the one that was reported first is the cause.
pub(super) fn explain(all: &[&Repeats], first_effect: usize) -> Explanations {
    let mut explanations = Explanations::default();
    if first_effect == all.len() {
        return explanations;
    }
    let suspects = suspects(all);
    for effect in (first_effect..all.len()).rev() {
        let is_linked = |suspect: &&Suspect| {
            suspect.link.joins(&all[suspect.repeats].template, &all[effect].template)
        };
        let mut linked: Vec<_> =
            suspects.iter().filter(is_linked).map(|suspect| (suspect, None)).collect();
        if linked.is_empty() {
            continue;
        }
        let mut sources = Vec::new();
        for (occurrence, _) in all[effect].occurrences.iter() {
            let is_sound = |source: &OccurrenceId| {
                source.get(all).access_unit != occurrence.access_unit
                    || !explanations.would_circle(all, *source, effect)
            };
            let found = linked.iter_mut().find_map(|(suspect, started)| {
                let source = suspect.source_of(occurrence, started).filter(is_sound)?;
                Some((source, suspect.link.reach))
            });
            sources.push(found);
        }
        let sources = without_lasting_faults(all[effect], &sources);
        explanations.by_repeats.insert(effect, sources);
    }
    explanations
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::finding::{Findings, Place};

    fn rule(id: &str) -> &'static Rule {
        Rule::find(id).unwrap()
    }

    fn fold(faults: &[(&'static Rule, u32)]) -> Vec<Finding> {
        let mut findings = Findings::default();
        for &(rule, access_unit) in faults {
            let place = Place {
                access_unit: Some(AccessUnitId(access_unit)),
                layer: Some(LayerId::BASE),
                ..Place::default()
            };
            findings.report(rule, place, format!("at {access_unit}"));
        }
        findings.fold()
    }

    #[test]
    fn only_the_occurrences_at_the_cause_follow_from_it() {
        let cause = rule("order.undeclared-sub-layer");
        let effect = rule("order.temporal-id");
        let findings = fold(&[(cause, 3), (effect, 3), (effect, 12), (effect, 14)]);
        let summary: Vec<_> = findings
            .iter()
            .map(|finding| (finding.message.as_str(), finding.count, finding.is_consequence()))
            .collect();
        assert_eq!(summary, [("at 3", 1, false), ("at 3", 1, true), ("at 12", 2, false)]);
        assert_eq!(findings[1].cause.as_ref().unwrap().rule.as_str(), cause.id);
        assert_eq!(findings[2].occurrences.get(1).unwrap().access_unit, Some(AccessUnitId(14)));
    }

    #[test]
    fn a_finding_that_comes_again_far_from_the_damage_stands() {
        let standing = |repeat: u32| {
            let effect = rule("dpb.repeated-poc");
            let findings = fold(&[(rule("reference.missing"), 2), (effect, 8), (effect, repeat)]);
            findings.iter().filter(|finding| !finding.is_consequence()).count()
        };
        assert_eq!([standing(18), standing(19)], [1, 2]);
    }

    #[test]
    fn faults_that_explain_each_other_never_all_vanish() {
        let mut causes: Vec<_> =
            inventory::iter::<Link>().flat_map(|link| link.causes).copied().collect();
        causes.sort_by_key(|rule| rule.id);
        causes.dedup();
        for &first in &causes {
            for &second in &causes {
                for &third in &causes {
                    let findings = fold(&[(first, 3), (second, 3), (third, 3)]);
                    assert!(
                        findings.iter().any(|finding| finding.cause.is_none()),
                        "{findings:#?}"
                    );
                }
            }
        }
    }

    #[test]
    fn what_follows_from_later_damage_explains_nothing() {
        let looking_ahead =
            inventory::iter::<Link>().filter(|link| matches!(link.reach, Reach::Around));
        for effect in looking_ahead.flat_map(|link| link.effects.unwrap()) {
            assert!(
                inventory::iter::<Link>().all(|link| !link.causes.contains(effect)),
                "{}",
                effect.id
            );
        }
    }
}
