//! The NAL unit header (7.3.1.2) and the NAL unit types (Table 7-1).

use std::fmt;

use serde::Serialize;

use crate::coder::{Coded, Coder};
use crate::ids::{LayerId, TemporalId};

/// A `nal_unit_type`. It prints as the standard's name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(transparent)]
pub struct NalType(pub u8);

field!(NalType, 0..=63);

macro_rules! nal_types {
    ($($name:ident = $value:literal),* $(,)?) => {
        impl NalType {
            $(pub const $name: Self = Self($value);)*
        }

        impl fmt::Display for NalType {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self.0 {
                    $($value => f.pad(stringify!($name)),)*
                    48.. => f.pad(&format!("UNSPEC{}", self.0)),
                    _ => f.pad(&format!("RSV{}", self.0)),
                }
            }
        }
    };
}

nal_types! {
    TRAIL_N = 0, TRAIL_R = 1, TSA_N = 2, TSA_R = 3, STSA_N = 4, STSA_R = 5, RADL_N = 6, RADL_R = 7, RASL_N = 8,
    RASL_R = 9, BLA_W_LP = 16, BLA_W_RADL = 17, BLA_N_LP = 18, IDR_W_RADL = 19, IDR_N_LP = 20, CRA = 21, VPS = 32,
    SPS = 33, PPS = 34, AUD = 35, EOS = 36, EOB = 37, FD = 38, PREFIX_SEI = 39, SUFFIX_SEI = 40,
}

impl NalType {
    /// Whether it is in the VCL class, reserved types included.
    pub fn is_vcl(self) -> bool {
        self.0 < 32
    }

    /// Whether it is an intra random access point: a BLA, IDR or CRA picture.
    pub fn is_irap(self) -> bool {
        matches!(self.0, 16..=23)
    }

    /// Whether it holds a slice segment that a decoder of today reads.
    pub(crate) fn is_slice(self) -> bool {
        matches!(self.0, 0..=9 | 16..=21)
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
        matches!(self.0, 6..=9)
    }

    pub(crate) fn is_sub_layer_non_reference(self) -> bool {
        self.0 <= 14 && self.0.is_multiple_of(2)
    }

    pub(crate) fn is_sei(self) -> bool {
        matches!(self, Self::PREFIX_SEI | Self::SUFFIX_SEI)
    }

    /// Whether, after the last picture of an access unit, it belongs to the next one (7.4.2.4.4).
    pub(crate) fn is_prefix(self) -> bool {
        matches!(self.0, 32..=35 | 39 | 41..=44 | 48..=55)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct NalHeader {
    pub nal_unit_type: NalType,
    pub nuh_layer_id: LayerId,
    pub nuh_temporal_id_plus1: u8,
}

impl NalHeader {
    pub fn temporal_id(self) -> TemporalId {
        TemporalId(self.nuh_temporal_id_plus1.saturating_sub(1))
    }

    /// The sub-layer that a picture serves in. An IRAP picture that claims a higher one has a finding for that, and
    /// counts as in the lowest, so that the pictures after it have none.
    pub fn sub_layer(self) -> TemporalId {
        if self.nal_unit_type.is_irap() { TemporalId(0) } else { self.temporal_id() }
    }

    /// Whether decoders must drop the unit unread, as its layer is reserved.
    pub fn has_reserved_layer(self) -> bool {
        self.nuh_layer_id == LayerId(63)
    }

    pub(super) fn code(&mut self, c: &mut Coder) -> Coded {
        c.fixed("forbidden_zero_bit", 1, 0)?;
        u!(c, 6, self.nal_unit_type);
        u!(c, 6, self.nuh_layer_id);
        u!(c, 3, self.nuh_temporal_id_plus1, soft 1..=7);
        Ok(())
    }
}
