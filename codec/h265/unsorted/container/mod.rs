//! Each rule on a fixture with a planted fault, and on its near miss.

mod containers;
mod inputs;
pub(crate) mod plan;
mod stream_rules;

use crate::h265::testing::{Draft, borderline, draft};
use crate::testing::{access_unit, findings_of, only_in_second};
