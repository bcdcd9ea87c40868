//! The buffers of a test over time, for tables and plots.

use serde::{Deserialize, Serialize};

use crate::h265::conformance::buffer_tests::results::{BufferModel, TestId};
use crate::h265::hrd::timeline::{CpbPoint, CpbRow, CpbViolation, DpbRow};
use crate::ids::{AccessUnitId, LayerId, PictureId, Poc};
use crate::picture::ReferenceKind;

/// The coded picture buffer of one test.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CpbTimeline {
    pub test: TestId,
    pub model: BufferModel,
    /// A row for each access unit of the test, or each decoding unit, in decoding order.
    pub rows: Vec<CpbRow>,
    /// Every corner of the fullness curve, in time order: straight lines between them are the exact
    /// curve. A removal is two points at one time.
    pub curve: Vec<CpbPoint>,
    /// Every fault, in time order.
    pub violations: Vec<CpbViolation>,
}

/// What takes pictures out of the decoded picture buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum DpbModel {
    /// The output times of the picture timing SEI messages (C.3).
    OutputTiming,
    /// The "bumping" process (C.5.2).
    OutputOrder,
}

/// The decoded picture buffer of one layer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DpbTimeline {
    pub layer: LayerId,
    pub model: DpbModel,
    /// A row for each decoded picture of the layer, in decoding order.
    pub rows: Vec<DpbRow>,
}

/// A picture in a decoded picture buffer, and why it is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeldPicture {
    pub picture: PictureId,
    pub access_unit: AccessUnitId,
    pub poc: Poc,
    /// How it is marked, if it is kept for reference. The picture that has just been decoded is
    /// [`ReferenceKind::Current`].
    pub reference: Option<ReferenceKind>,
    /// The current picture may be predicted from it. Any other reference is kept for later
    /// pictures.
    pub is_used_by_current: bool,
    pub awaits_output: bool,
}
