//! The rule table: a file for each family, or for each pass that reports into it.

/// Declares rules, a row each: constant, id, severity, clause, what it demands, what a player suffers.
macro_rules! rules {
    ($($name:ident = $id:literal, $severity:ident, $clause:literal, $title:literal, $impact:literal;)*) => {
        $(pub(crate) const $name: &crate::finding::Rule = &crate::finding::Rule {
            id: $id,
            severity: crate::finding::Severity::$severity,
            clause: $clause,
            title: $title,
            impact: $impact,
            #[cfg(test)]
            constant: concat!(module_path!(), "::", stringify!($name)),
        };)*
        pub(super) const ALL: &[&crate::finding::Rule] = &[$($name),*];
    };
}

pub(crate) mod container;
pub(crate) mod cpb;
pub(crate) mod decoding;
pub(crate) mod dpb;
pub(crate) mod dsc;
pub(crate) mod indexing;
pub(crate) mod layer;
pub(crate) mod level;
pub(crate) mod order;
pub(crate) mod parameters;
pub(crate) mod profile;
pub(crate) mod ranges;
pub(crate) mod reference;
pub(crate) mod sei;
pub(crate) mod slices;
pub(crate) mod syntax;

pub(super) const TABLES: &[&[&super::Rule]] = &[
    container::ALL,
    cpb::ALL,
    decoding::ALL,
    dpb::ALL,
    dsc::ALL,
    indexing::ALL,
    layer::ALL,
    level::ALL,
    order::ALL,
    parameters::ALL,
    profile::ALL,
    ranges::ALL,
    reference::ALL,
    sei::ALL,
    slices::ALL,
    syntax::ALL,
];
