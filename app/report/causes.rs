//! Which faults follow from another, in words.

use std::collections::{BTreeMap, BTreeSet};

use nalyze_codec::{Finding, RuleId};

use crate::wording;

/// "Follows from reference.missing at access unit 2, layer 0.", if the finding has a cause.
pub fn follows_from(finding: &Finding) -> Option<String> {
    let cause = finding.cause.as_ref()?;
    Some(format!("Follows from {}.", wording::cause(cause)))
}

/// Names the rules that the consequences among `findings` break. There is a line for each cause,
/// in stream order: "reference.missing at access unit 2, layer 0 also breaks hash.mismatch".
pub fn consequences(findings: &[Finding]) -> Vec<String> {
    let mut rules_by_cause: BTreeMap<_, BTreeSet<&RuleId>> = BTreeMap::new();
    for finding in findings {
        if let Some(cause) = &finding.cause
            && finding.is_consequence()
        {
            let key = (cause.access_unit, wording::cause(cause));
            rules_by_cause.entry(key).or_default().insert(&finding.rule);
        }
    }

    let mut lines = Vec::new();
    for ((_, cause), rules) in rules_by_cause {
        lines.push(format!("{cause} also breaks {}", wording::list(rules)));
    }
    lines
}
