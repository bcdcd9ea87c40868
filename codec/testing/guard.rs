//! The guard that each rule has a test.

use super::RuleTest;
use crate::finding::Rule;

#[test]
fn each_rule_fires_in_a_test_of_its_own_file() {
    let is_tested = |rule: &Rule| {
        let mut beside = inventory::iter::<RuleTest>().filter(|test| test.file == rule.file);
        beside.any(|test| test.fired.contains(rule.id))
    };
    let untested = Rule::all().filter(|rule| !is_tested(rule));
    let untested: Vec<String> =
        untested.map(|rule| format!("{} in {}", rule.id, rule.file)).collect();
    assert!(untested.is_empty(), "no rule_test! saw these fire:\n{}", untested.join("\n"));
}
