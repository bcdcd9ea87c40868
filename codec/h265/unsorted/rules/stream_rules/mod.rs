//! The rules about a stream as a whole, a row each: rule, fixture, the near miss and the fault, and
//! how to plant them.

macro_rules! cases {
    ($plant:ident: $($rule:ident, $fixture:expr, $values:expr, $edit:expr;)*) => {$(
        #[allow(non_snake_case)]
        mod $rule {
            use super::*;

            crate::testing::rule_test!(fires, {
                $plant($rule, $fixture, $values, $edit);
            });
        }
    )*};
}

mod layers;
mod order;
mod parameter_sets;
mod ranges;
mod references;
mod research;
mod slice_data;
mod table;

use super::draft::message;
use super::{Draft, access_unit, borderline};
use crate::finding::Rule;
use crate::h265::syntax::sei::{SeiPayload, SeiType};
use crate::h265::syntax::{Body, NalType};
use crate::h265::testing::*;
use crate::ids::LayerId;
use crate::progress::Progress;
use crate::testing::check_fully;
