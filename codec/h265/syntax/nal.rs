//! The NAL unit header (7.3.1.2) and the NAL unit types (Table 7-1).

use std::fmt;
use std::ops::RangeInclusive;

use serde::Serialize;

use crate::bits::BitReader;
use crate::coder::{Coded, Coder, Direction};
use crate::finding::rule::rule;
use crate::ids::{LayerId, TemporalId};

/// A `nal_unit_type`. It prints as the standard's name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(transparent)]
pub struct NalType(
    /// The value that is coded, 0 to 63.
    pub u8,
);

field!(NalType, 0..=63);

/// The types from here on are left to applications. The others without a name are reserved.
const FIRST_UNSPECIFIED: u8 = 48;
/// Decoders ignore the NAL units with this `nuh_layer_id`.
const RESERVED_LAYER: LayerId = LayerId(63);

/// Defines a constant for each type, and prints the type by that name.
macro_rules! nal_types {
    ($($(#[$doc:meta])* $name:ident = $value:literal,)*) => {
        impl NalType {
            $($(#[$doc])* pub const $name: Self = Self($value);)*
        }

        impl fmt::Display for NalType {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self.0 {
                    $($value => f.pad(stringify!($name)),)*
                    FIRST_UNSPECIFIED.. => f.pad(&format!("UNSPEC{}", self.0)),
                    _ => f.pad(&format!("RSV{}", self.0)),
                }
            }
        }
    };
}

nal_types! {
    /// A trailing picture that no picture of its sub-layer refers to.
    TRAIL_N = 0,
    /// A trailing picture that its sub-layer may refer to.
    TRAIL_R = 1,
    /// A temporal sub-layer access picture that no picture of its sub-layer refers to.
    TSA_N = 2,
    /// A temporal sub-layer access picture that its sub-layer may refer to.
    TSA_R = 3,
    /// A step-wise temporal sub-layer access picture that no picture of its sub-layer refers to.
    STSA_N = 4,
    /// A step-wise temporal sub-layer access picture that its sub-layer may refer to.
    STSA_R = 5,
    /// A random access decodable leading picture that no picture of its sub-layer refers to.
    RADL_N = 6,
    /// A random access decodable leading picture that its sub-layer may refer to.
    RADL_R = 7,
    /// A random access skipped leading picture that no picture of its sub-layer refers to.
    RASL_N = 8,
    /// A random access skipped leading picture that its sub-layer may refer to.
    RASL_R = 9,
    /// A broken link access picture that may have RASL and RADL pictures.
    BLA_W_LP = 16,
    /// A broken link access picture that may have RADL pictures.
    BLA_W_RADL = 17,
    /// A broken link access picture without leading pictures.
    BLA_N_LP = 18,
    /// An instantaneous decoding refresh picture that may have RADL pictures.
    IDR_W_RADL = 19,
    /// An instantaneous decoding refresh picture without leading pictures.
    IDR_N_LP = 20,
    /// A clean random access picture.
    CRA = 21,
    /// A video parameter set.
    VPS = 32,
    /// A sequence parameter set.
    SPS = 33,
    /// A picture parameter set.
    PPS = 34,
    /// An access unit delimiter.
    AUD = 35,
    /// An end of sequence.
    EOS = 36,
    /// An end of bitstream.
    EOB = 37,
    /// Filler data.
    FD = 38,
    /// SEI messages that come before a slice segment of their picture.
    PREFIX_SEI = 39,
    /// SEI messages that come after a slice segment of their picture.
    SUFFIX_SEI = 40,
}

impl NalType {
    /// Whether it is in the VCL class, reserved types included.
    pub fn is_vcl(self) -> bool {
        self < Self::VPS
    }

    /// Whether it is an intra random access point: a BLA, IDR or CRA picture.
    pub fn is_irap(self) -> bool {
        const RSV_IRAP_VCL23: NalType = NalType(23);
        (Self::BLA_W_LP..=RSV_IRAP_VCL23).contains(&self)
    }

    /// Whether it carries a slice segment that a decoder of today reads.
    pub(crate) fn is_slice(self) -> bool {
        self <= Self::RASL_R || (Self::BLA_W_LP..=Self::CRA).contains(&self)
    }

    pub(crate) fn is_idr(self) -> bool {
        matches!(self, Self::IDR_W_RADL | Self::IDR_N_LP)
    }

    pub(crate) fn is_bla(self) -> bool {
        matches!(self, Self::BLA_W_LP | Self::BLA_W_RADL | Self::BLA_N_LP)
    }

    pub(crate) fn is_rasl(self) -> bool {
        matches!(self, Self::RASL_N | Self::RASL_R)
    }

    pub(crate) fn is_tsa(self) -> bool {
        matches!(self, Self::TSA_N | Self::TSA_R)
    }

    pub(crate) fn is_stsa(self) -> bool {
        matches!(self, Self::STSA_N | Self::STSA_R)
    }

    pub(crate) fn is_leading(self) -> bool {
        matches!(self, Self::RADL_N | Self::RADL_R | Self::RASL_N | Self::RASL_R)
    }

    /// Whether it is one of the `_N` types, which have the even numbers below the IRAP types.
    pub(crate) fn is_sub_layer_non_reference(self) -> bool {
        self < Self::BLA_W_LP && self.0.is_multiple_of(2)
    }

    pub(crate) fn is_sei(self) -> bool {
        matches!(self, Self::PREFIX_SEI | Self::SUFFIX_SEI)
    }

    /// Whether, after the last picture of an access unit, it belongs to the next one (7.4.2.4.4).
    pub(crate) fn is_prefix(self) -> bool {
        const RESERVED: RangeInclusive<u8> = 41..=44;
        const UNSPECIFIED: RangeInclusive<u8> = 48..=55;
        matches!(self, Self::VPS | Self::SPS | Self::PPS | Self::AUD | Self::PREFIX_SEI)
            || RESERVED.contains(&self.0)
            || UNSPECIFIED.contains(&self.0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct NalHeader {
    pub nal_unit_type: NalType,
    pub nuh_layer_id: LayerId,
    pub nuh_temporal_id_plus1: u8,
}

rule!(SYNTAX_FORBIDDEN_BIT {
    id: "syntax.forbidden-bit",
    family: Syntax,
    severity: Error,
    clause: "7.4.2.2",
    title: "forbidden_zero_bit is 0",
    impact: "Networks set this bit to mark a damaged NAL unit, so a player may drop it.",
});

rule!(SYNTAX_TEMPORAL_ID_PLUS1 {
    id: "syntax.temporal-id-plus1",
    family: Syntax,
    severity: Error,
    clause: "7.4.2.2",
    title: "nuh_temporal_id_plus1 is not 0",
    impact: "A player drops the NAL unit, and its header may pass for a start code.",
});

impl NalHeader {
    /// Reads the header alone. Missing bytes read as zeros.
    pub fn read(bytes: &[u8]) -> Self {
        let mut header = Self::default();
        // No value of a header stops a reader. One that is cut off is reported when its unit is
        // read.
        let _ = header.code(&mut Coder::new(Direction::Read(BitReader::new(bytes)), false));
        header
    }

    pub fn temporal_id(self) -> TemporalId {
        TemporalId(self.nuh_temporal_id_plus1.saturating_sub(1))
    }

    /// The sub-layer that a picture serves in. An IRAP picture that claims a higher one has a
    /// finding for that, and counts as in the lowest, so that the pictures after it have none.
    pub fn sub_layer(self) -> TemporalId {
        if self.nal_unit_type.is_irap() { TemporalId(0) } else { self.temporal_id() }
    }

    /// Whether decoders must drop the unit unread, as its layer is reserved.
    pub fn has_reserved_layer(self) -> bool {
        self.nuh_layer_id == RESERVED_LAYER
    }

    /// Whether the picture cannot be `prevNonDiscardablePic`. A sub-bitstream may lack such a picture, so no later
    /// removal time depends on it.
    pub fn is_discardable(self) -> bool {
        let kind = self.nal_unit_type;
        self.temporal_id() > TemporalId(0) || kind.is_leading() || kind.is_sub_layer_non_reference()
    }

    pub(super) fn code(&mut self, c: &mut Coder) -> Coded {
        c.fixed_with_rule("forbidden_zero_bit", 1, 0, SYNTAX_FORBIDDEN_BIT)?;
        u!(c, 6, self.nal_unit_type);
        u!(c, 6, self.nuh_layer_id);
        u!(c, 3, self.nuh_temporal_id_plus1, soft 1..=7 => SYNTAX_TEMPORAL_ID_PLUS1);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{PLAIN, borderline, in_bytes};
    use crate::testing::rule_test;

    rule_test!(the_forbidden_bit_is_0, {
        // The header follows a start code of four bytes.
        in_bytes(SYNTAX_FORBIDDEN_BIT, PLAIN, [0, 0x80], |units, bit| units[5][4] |= bit);
    });

    rule_test!(the_temporal_id_is_not_negative, {
        borderline(SYNTAX_TEMPORAL_ID_PLUS1, PLAIN, [1, 0], |draft, plus1| {
            draft.nal_header(1).nuh_temporal_id_plus1 = plus1;
        });
    });
}
