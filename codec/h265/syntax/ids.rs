//! The ids of parameter sets, and the other ids as syntax elements.

use std::ops::RangeInclusive;

use crate::finding::rule::rule;
use crate::ids::{LayerId, LayerSetId, OlsId, TemporalId};

/// A `vps_video_parameter_set_id`. It has four bits, so every value is valid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct VpsId(pub u8);

/// An `sps_seq_parameter_set_id`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SpsId(pub u8);

/// A `pps_pic_parameter_set_id`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PpsId(pub u8);

rule!(SYNTAX_PARAMETER_SET_ID {
    id: "syntax.parameter-set-id",
    family: Syntax,
    severity: Error,
    clause: "7.4",
    title: "An SPS id is at most 15, and a PPS id at most 63",
    impact: "A player has no place for the parameter set, and loses the pictures that use it.",
});

impl SpsId {
    pub(super) const VALID: RangeInclusive<Self> = Self(0)..=Self(15);
}

impl PpsId {
    pub(super) const VALID: RangeInclusive<Self> = Self(0)..=Self(63);
}

field!(VpsId, 0..=15);
field!(SpsId, 0..=15);
field!(PpsId, 0..=63);
field!(LayerId, 0..=63);
field!(TemporalId, 0..=7);
// The base VPS has up to 1024 layer sets, and its extension adds up to 1023.
field!(LayerSetId, 0..=2046);
// There is an output layer set for each layer set, and additional ones.
field!(OlsId, 0..=3070);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(a_pps_id_is_at_most_63, {
        borderline(SYNTAX_PARAMETER_SET_ID, PLAIN, [63, 64], |draft, id| {
            draft.pps(|pps| pps.pps_pic_parameter_set_id = PpsId(id));
        });
    });

    rule_test!(an_sps_id_is_at_most_15, {
        borderline(SYNTAX_PARAMETER_SET_ID, PLAIN, [15, 16], |draft, id| {
            draft.sps(|sps| sps.sps_seq_parameter_set_id = SpsId(id));
        });
    });
}
