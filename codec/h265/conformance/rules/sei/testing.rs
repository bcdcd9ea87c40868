//! Plants SEI messages, for the tests of this folder.

use crate::h265::syntax::sei::{SeiMessage, SeiPayload, SeiType};
use crate::h265::syntax::{Body, NalType};
use crate::h265::testing::Draft;
use crate::h265::testing::draft::message;

pub(super) const PERIOD: SeiType = SeiType::BUFFERING_PERIOD;
pub(super) const TIMING: SeiType = SeiType::PICTURE_TIMING;

/// A message that no rule is about.
pub(super) fn user_data() -> SeiMessage {
    message(SeiType::UNREGISTERED_USER_DATA, SeiPayload::Opaque(vec![7; 17]))
}

/// Puts `message` in a NAL unit of its own, at an offset from the first slice of an access unit.
pub(super) fn insert_prefix(
    draft: &mut Draft,
    access_unit: u32,
    offset: isize,
    message: SeiMessage,
) {
    draft.insert(access_unit, offset, NalType::PREFIX_SEI, Body::Sei(vec![message]));
}

/// Takes a timing message out of access unit 8, and the HRD parameters out of the SPS unless
/// `has_hrd`.
pub(super) fn lose(draft: &mut Draft, kind: SeiType, has_hrd: bool) {
    draft.entries.remove(draft.sei_at(8, kind));
    if !has_hrd {
        draft.vui(|vui| vui.hrd = None);
    }
}
