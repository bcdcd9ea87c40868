//! The slice segments of a picture (6.3.1, 7.4.2.4.5, 7.4.7).
//!
//! The values that all slices of a picture must share are checked earlier, in
//! `index::indexer::slice_agreement`.

pub(crate) mod header;
pub(crate) mod layout;
pub(crate) mod picture_size;

use super::RuleContext;
use crate::error::Result;
use crate::h265::syntax::SegmentHeader;
use crate::ids::PictureId;

/// Reads each slice segment header of a picture once, and returns the first.
pub(super) fn check(cx: &mut RuleContext, id: PictureId) -> Result<Option<Box<SegmentHeader>>> {
    let index = cx.index;
    let picture = index.picture(id);
    let mut layout = layout::SliceLayout::new(picture);
    let mut headers = header::SliceHeaders::default();
    let mut first_header = None;
    let mut bytes = 0;
    for nal in index.segments(id) {
        let Some(header) = cx.reader.segment_header(nal)? else { continue };
        bytes += u64::from(index.nal(nal).span.size);
        if let Some(layout) = &mut layout {
            layout.add(cx.at(nal), &header);
        }
        if !header.dependent_slice_segment_flag {
            headers.check(cx.at(nal), picture, &header.slice);
        }
        first_header.get_or_insert(header);
    }
    if let Some(layout) = layout {
        layout.finish(cx);
    }
    picture_size::check(cx.at(picture.first_segment), picture, bytes);
    Ok(first_header)
}
