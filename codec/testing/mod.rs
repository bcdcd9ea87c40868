//! What the tests of the rules share, whatever the codec.
//!
//! A rule's test stands in the rule's own file, in a [`rule_test!`]. It checks two inputs, of
//! which one just keeps the rule and one just breaks it, and hands both to [`only_in_second`].

mod guard;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::LazyLock;

use crate::analysis::Stream;
use crate::analysis::check::CheckOptions;
use crate::analysis::report::Report;
use crate::finding::{Finding, Rule};
use crate::progress::Progress;

/// The ids of the rules that a test has seen fire.
pub(crate) type FiredRules = BTreeSet<&'static str>;

thread_local! {
    static FIRED: RefCell<FiredRules> = const { RefCell::new(BTreeSet::new()) };
}

/// A test as the guard knows it. It runs once, for whoever asks first.
pub(crate) struct RuleTest {
    pub file: &'static str,
    pub fired: &'static LazyLock<FiredRules>,
}

inventory::collect!(RuleTest);

/// Defines a `#[test]`, and tells the guard of it: `rule_test!(name, { body })`.
macro_rules! rule_test {
    ($name:ident, $body:block) => {
        #[test]
        fn $name() {
            static FIRED: std::sync::LazyLock<$crate::testing::FiredRules> =
                std::sync::LazyLock::new(|| $crate::testing::rules_fired_by(|| $body));
            inventory::submit!($crate::testing::RuleTest { file: file!(), fired: &FIRED });
            assert!(!FIRED.is_empty(), "the test saw no rule fire");
        }
    };
}

pub(crate) use rule_test;

pub(crate) fn rules_fired_by(test: impl FnOnce()) -> FiredRules {
    FIRED.take();
    test();
    FIRED.take()
}

/// Checks headers and slice data.
pub(crate) fn check_fully(stream: &Stream) -> Report {
    stream.check(&CheckOptions::default(), &Progress::default()).unwrap()
}

/// The findings of `rule` that a user is shown.
pub(crate) fn findings_of<'a>(report: &'a Report, rule: &Rule) -> Vec<&'a Finding> {
    report.all_findings().filter(|finding| finding.is_of(rule)).collect()
}

/// The finding of `rule` in the second report. The first report, the near miss, must lack it.
#[track_caller]
pub(crate) fn only_in_second(rule: &Rule, [kept, broken]: [Report; 2]) -> Finding {
    assert_eq!(findings_of(&kept, rule), [] as [&Finding; 0], "the near miss fires");
    let Some(&finding) = findings_of(&broken, rule).first() else {
        panic!("{} does not fire: {:#?}", rule.id, broken.all_findings().collect::<Vec<_>>());
    };
    assert_eq!(finding.severity, rule.severity);
    assert_eq!(finding.occurrences.len() as u64, finding.count);
    if let Some(measurement) = finding.measurement.filter(|value| value.min.or(value.max).is_some())
    {
        assert!(measurement.is_out_of_range(), "{} allows {measurement:?}", rule.id);
    }
    FIRED.with_borrow_mut(|fired| fired.insert(rule.id));
    finding.clone()
}

/// The access unit at which a finding first occurs.
pub(crate) fn access_unit(finding: &Finding) -> u32 {
    finding.access_unit.unwrap().0
}
