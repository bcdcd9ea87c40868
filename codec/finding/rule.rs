//! What a rule is, and the registry of all rules.
//!
//! A rule is declared with [`rule!`] beside its check. That registers it, so there is no list.

use std::borrow::Cow;
use std::fmt;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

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

/// The subject of a group of rules. The id of each rule starts with the name of its family.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Family {
    /// The values of header syntax elements.
    Syntax,
    /// The order of NAL units and pictures.
    Order,
    /// Reference picture sets and lists.
    Reference,
    /// The slice segment data.
    SliceData,
    /// Decoded picture hashes.
    Hash,
    /// SEI messages.
    Sei,
    /// The constraints of profiles.
    Profile,
    /// The limits of tiers and levels.
    Level,
    /// The coded picture buffer.
    Cpb,
    /// The decoded picture buffer.
    Dpb,
    /// Layers, layer sets and inter-layer prediction.
    Layer,
    /// The byte stream format and the containers.
    Container,
    /// VESA DSC.
    Dsc,
}

impl Family {
    /// The name that rule ids, `--allow` and `--deny` use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::Order => "order",
            Self::Reference => "reference",
            Self::SliceData => "slice-data",
            Self::Hash => "hash",
            Self::Sei => "sei",
            Self::Profile => "profile",
            Self::Level => "level",
            Self::Cpb => "cpb",
            Self::Dpb => "dpb",
            Self::Layer => "layer",
            Self::Container => "container",
            Self::Dsc => "dsc",
        }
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

    /// The rule of this name. A report from a later release may name one that is unknown here.
    pub fn rule(&self) -> Option<&'static Rule> {
        Rule::find(&self.0)
    }
}

impl fmt::Display for RuleId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// One thing that nalyze checks.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Rule {
    /// `family.name`, as [`Finding::rule`](super::Finding::rule) has it.
    pub id: &'static str,
    /// The family that the id starts with.
    #[serde(skip)]
    pub family: Family,
    /// The severity of its findings, unless the caller chooses another.
    pub severity: Severity,
    /// The clause of H.265 that states it, or the container's own standard.
    pub clause: &'static str,
    /// What the rule demands.
    pub title: &'static str,
    /// What a player suffers when it is broken.
    pub impact: &'static str,
    /// The source file that declares it, which must also test it.
    #[cfg(test)]
    #[serde(skip)]
    pub(crate) file: &'static str,
}

impl PartialEq for Rule {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Rule {}

/// An entry of the registry.
pub(crate) struct RegisteredRule(pub &'static Rule);

inventory::collect!(RegisteredRule);

static SORTED_BY_ID: LazyLock<Vec<&'static Rule>> = LazyLock::new(|| {
    let mut rules: Vec<_> = inventory::iter::<RegisteredRule>().map(|entry| entry.0).collect();
    rules.sort_by_key(|rule| rule.id);
    rules
});

impl Rule {
    /// Every rule, sorted by id.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        SORTED_BY_ID.iter().copied()
    }

    /// The rule with this id.
    pub fn find(id: &str) -> Option<&'static Self> {
        let index = SORTED_BY_ID.binary_search_by_key(&id, |rule| rule.id).ok()?;
        Some(SORTED_BY_ID[index])
    }

    /// The name of its family: the part of the id before the dot.
    pub fn family(&self) -> &'static str {
        self.family.name()
    }
}

/// Declares and registers a rule. The constant is named as the id is, in capitals.
macro_rules! rule {
    ($name:ident {
        id: $id:literal,
        family: $family:ident,
        severity: $severity:ident,
        clause: $clause:literal,
        title: $title:literal,
        impact: $impact:literal $(,)?
    }) => {
        pub(crate) const $name: &$crate::finding::Rule = &$crate::finding::Rule {
            id: $id,
            family: $crate::finding::Family::$family,
            severity: $crate::finding::Severity::$severity,
            clause: $clause,
            title: $title,
            impact: $impact,
            #[cfg(test)]
            file: file!(),
        };
        inventory::submit!($crate::finding::rule::RegisteredRule($name));
    };
}

pub(crate) use rule;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_id_starts_with_its_family() {
        for rule in Rule::all() {
            assert!(rule.id.starts_with(&format!("{}.", rule.family())), "{}", rule.id);
        }
    }

    #[test]
    fn no_id_is_declared_twice() {
        for pair in SORTED_BY_ID.windows(2) {
            assert_ne!(pair[0].id, pair[1].id);
        }
    }
}
