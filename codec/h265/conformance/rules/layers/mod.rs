//! Streams of several layers (Annex F).

pub(crate) mod alignment;
pub(crate) mod layer_parameters;
pub(crate) mod pictures;
pub(crate) mod poc_reset;
pub(crate) mod start_up;
pub(crate) mod vps_extension;

use super::RuleContext;
use crate::h265::index::Picture;
use crate::h265::syntax::SegmentHeader;

/// A picture of the current access unit, with the header of its first slice segment.
pub(super) struct LayerPicture<'a> {
    pub picture: &'a Picture,
    pub header: Box<SegmentHeader>,
}

/// Checks the pictures of one access unit, which are in the order of their layers.
pub(super) fn check_access_unit(cx: &mut RuleContext, all: &[LayerPicture]) {
    let Some(lowest) = all.first() else { return };
    for (position, current) in all.iter().enumerate() {
        let picture = current.picture;
        let Some(vps) = picture.active.sets.vps_extension() else { continue };
        cx.at(picture.first_segment);
        pictures::check(cx, current, vps);
        poc_reset::check(cx, current, lowest);
        if let Some(vui) = &vps.vui {
            alignment::check(cx, picture, lowest.picture, position, vui);
        }
    }
}
