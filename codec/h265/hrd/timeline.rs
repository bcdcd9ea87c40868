//! What the buffer models give out. The models are exact; these numbers are rounded for tables and
//! plots.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::ids::{AccessUnitId, PictureId, Poc};

/// How bits enter the coded picture buffer: `cbr_flag`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RateMode {
    /// Delivery pauses while the next access unit is not yet wanted.
    Vbr,
    /// Delivery never pauses.
    Cbr,
}

impl fmt::Display for RateMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Vbr => "VBR",
            Self::Cbr => "CBR",
        })
    }
}

/// One access unit's way through the coded picture buffer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CpbRow {
    /// The access unit. By decoding unit, several rows have the same.
    pub access_unit: AccessUnitId,
    /// The bits of the access unit that this test counts.
    pub bits: u64,
    /// When its first bit enters the buffer.
    pub initial_arrival_s: f64,
    /// When its last bit has entered.
    pub final_arrival_s: f64,
    /// When it is taken out and decoded.
    pub removal_s: f64,
    /// Bits arrived less bits removed, just before the removal. Below zero in a long underflow.
    pub cpb_bits_before_removal: i64,
    /// The size of the buffer, which may change from one coded video sequence to the next.
    pub cpb_size_bits: u64,
}

/// A corner of the fullness curve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CpbPoint {
    /// Seconds from the start of the test.
    pub time_s: f64,
    /// Bits arrived less bits removed.
    pub fullness_bits: f64,
}

/// The ways in which a stream breaks the coded picture buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CpbFault {
    /// An access unit is due before its last bit has arrived.
    Underflow,
    /// The buffer holds more than its size.
    Overflow,
    /// A buffering period's initial delay does not match the buffer.
    InitialDelay,
    /// An access unit is due no later than the one before it.
    RemovalOrder,
}

impl fmt::Display for CpbFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Underflow => "underflow",
            Self::Overflow => "overflow",
            Self::InitialDelay => "initial delay",
            Self::RemovalOrder => "removal order",
        })
    }
}

/// One fault, as a point on the fullness curve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CpbViolation {
    /// What is broken.
    pub fault: CpbFault,
    /// For an overflow, the access unit that is arriving; otherwise the one that is due.
    pub access_unit: AccessUnitId,
    /// When it happens, in seconds from the start of the test.
    pub time_s: f64,
    /// Bits arrived less bits removed, at that time.
    pub fullness_bits: f64,
}

/// The decoded picture buffer just after a picture is stored in it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DpbRow {
    /// The access unit of the picture.
    pub access_unit: AccessUnitId,
    /// The picture that is stored.
    pub picture: PictureId,
    /// Its picture order count.
    pub poc: Poc,
    /// The pictures held, this one among them.
    pub fullness: u32,
    /// How many of those are marked as used for reference, this one among them.
    pub references: u32,
    /// The pictures that the buffer has room for: `sps_max_dec_pic_buffering_minus1` + 1.
    pub capacity: u32,
}
