//! The NAL units of an access unit: their headers, their order and their start codes.

pub(crate) mod byte_stream;
pub(crate) mod header;
pub(crate) mod order;
pub(crate) mod temporal_id;

use super::RuleContext;
use crate::error::Result;
use crate::h265::index::AccessUnit;

pub(super) fn check(cx: &mut RuleContext, unit: &AccessUnit) -> Result<()> {
    let Some(mut order) = order::NalOrder::new(cx.index, unit) else { return Ok(()) };
    for (position, id) in unit.nal_units().enumerate() {
        cx.at(id);
        byte_stream::check(cx, position == 0);

        // Decoders drop reserved types and layers unread, so the rest must be in order without
        // them.
        header::check_reserved_values(cx);
        if header::is_ignored(cx.index.nal(id).header) {
            continue;
        }

        order.check(cx, unit)?;
        header::check(cx);
        // What follows the last picture belongs to an access unit of unknown TemporalId.
        if !order.is_past_last_picture() {
            temporal_id::check(cx, unit.temporal_id);
        }
    }
    Ok(())
}
