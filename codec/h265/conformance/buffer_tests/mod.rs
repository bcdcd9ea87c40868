//! The three conformance tests of Annex C and F.13.
//!
//! A test goes `plan` (which tests there are), `binding` (their parameters), `portions` (their
//! bits), `signalled` or `assumed` (their times), `trial` (the run), and then to the modules that
//! turn a run into findings and a `remedy`. `suite` drives that.

mod assumed;
pub(crate) mod audit;
mod binding;
pub(crate) mod cpb_findings;
pub(crate) mod division;
mod guessed_sizes;
mod holdings;
mod ledger;
pub(crate) mod level_rates;
pub(crate) mod output_timing;
pub(crate) mod parameters;
mod plan;
mod portions;
pub(crate) mod remedy;
pub(crate) mod results;
mod scope;
mod signalled;
pub(super) mod suite;
pub(crate) mod timelines;
mod timing_sei;
pub(crate) mod trial;
pub(crate) mod what_if;
