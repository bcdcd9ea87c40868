//! Each rule on a fixture with a planted fault, and on its near miss.

mod buffer;
mod claims;
mod limits;
mod operations;
mod pictures;
pub(crate) mod plan;
mod remedies;
mod report;
mod stream_rules;

use crate::h265::testing::{Draft, borderline, draft};
use crate::testing::{access_unit, findings_of, only_in_second};
