//! The NAL units of an access unit: their order, their headers and their start codes (7.4.2.2, 7.4.2.4.4, B.2).

use super::Site;
use crate::finding::Rule;
use crate::finding::rules::{layer, order as rules, slices};
use crate::stream::{AccessUnit, NalEntry};
use crate::syntax::{Body, NalType};
use crate::{LayerId, Result, SliceType, TemporalId};

pub(super) fn check(site: &mut Site, unit: &AccessUnit) -> Result<()> {
    let index = site.index;
    let is_slice = |&id: &_| index.nal(id).header.nal_unit_type.is_slice();
    let (Some(first_slice), Some(last_slice)) = (unit.nal_units().find(is_slice), unit.nal_units().rfind(is_slice))
    else {
        return Ok(());
    };
    let (mut previous, mut is_unfinished) = (None, false);
    for (position, id) in unit.nal_units().enumerate() {
        let (nal, kind) = (index.nal(id), index.nal(id).header.nal_unit_type);
        check_start_code(site.at(id), position == 0);
        if !check_is_known(site, nal) {
            continue;
        }
        // Only the last access unit of a file can hold what would begin another.
        if id > last_slice && kind.is_prefix() && !std::mem::replace(&mut is_unfinished, true) {
            let message = format!("The last picture is followed by a NAL unit of type {kind}, and no slice.");
            site.report(rules::UNFINISHED, message);
        }
        if is_unfinished {
            continue;
        }
        match (previous, kind) {
            (Some(before), NalType::AUD) if nal.header.nuh_layer_id == LayerId::BASE => {
                site.report(rules::DELIMITER, format!("An access unit delimiter follows a NAL unit of type {before}."));
            }
            (None, NalType::AUD) => check_delimiter(site, unit)?,
            (_, NalType::SUFFIX_SEI | NalType::FD) if id < first_slice => {
                let message = format!("A NAL unit of type {kind} precedes the first slice of its access unit.");
                site.report(rules::SUFFIX, message);
            }
            (Some(end @ (NalType::EOS | NalType::EOB)), _) if !matches!(kind, NalType::EOS | NalType::EOB) => {
                let message = format!("A NAL unit of type {kind} follows the {end} of its access unit.");
                site.report(rules::AFTER_END, message);
            }
            _ => {}
        }
        previous = Some(kind);
        check_header(site, nal, unit.temporal_id);
    }
    Ok(())
}

/// Decoders drop reserved types and layers unread, so the rest must be in order without them.
fn check_is_known(site: &mut Site, nal: &NalEntry) -> bool {
    let kind = nal.header.nal_unit_type;
    let is_known = kind.is_slice() || (NalType::VPS..=NalType::SUFFIX_SEI).contains(&kind);
    if kind.0 < 48 && nal.header.has_reserved_layer() {
        site.report(layer::RESERVED_ID, format!("A NAL unit of type {kind} has nuh_layer_id 63."));
    } else if kind.0 < 48 && !is_known {
        site.report(rules::RESERVED_TYPE, format!("A NAL unit has the reserved type {}.", kind.0));
    }
    is_known && !nal.header.has_reserved_layer()
}

fn check_start_code(site: &mut Site, is_first: bool) {
    let kind = site.index.nal(site.nal).header.nal_unit_type;
    if !site.index.has_zero_byte(site.nal) && (is_first || matches!(kind, NalType::VPS | NalType::SPS | NalType::PPS)) {
        let role = if is_first { "that begins an access unit" } else { "with a parameter set" };
        site.report(rules::ZERO_BYTE, format!("A NAL unit {role} ({kind}) has a start code of three bytes, not four."));
    }
}

fn check_delimiter(site: &mut Site, unit: &AccessUnit) -> Result<()> {
    let index = site.index;
    let Body::Delimiter { pic_type } = site.reader.read(site.nal)?.unit.body else { return Ok(()) };
    let (widest, announced) = match pic_type {
        0 => (SliceType::I, "I slices"),
        1 => (SliceType::P, "I and P slices"),
        _ => return Ok(()),
    };
    // A delimiter of the base layer is all that a single-layer encoder under further layers can vouch for.
    let own =
        unit.pictures().map(|id| index.picture(id)).find(|it| it.layer() == index.nal(site.nal).header.nuh_layer_id);
    if let Some(found) = own.map(|picture| picture.slice_type).filter(|&found| found < widest) {
        let message = format!("pic_type {pic_type} announces only {announced}, and the picture has a {found:?} slice.");
        site.report(slices::DELIMITER_TYPE, message);
    }
    Ok(())
}

fn check_header(site: &mut Site, nal: &NalEntry, of_unit: TemporalId) {
    let (kind, layer, tid) = (nal.header.nal_unit_type, nal.header.nuh_layer_id, nal.header.temporal_id());
    if matches!(kind, NalType::EOS | NalType::EOB) && nal.span.size > 2 {
        site.report(rules::END_PAYLOAD, format!("An {kind} NAL unit has {} bytes, and must have 2.", nal.span.size));
    }
    if matches!(kind, NalType::VPS | NalType::EOB) && layer != LayerId::BASE {
        site.report(layer::BASE_ONLY, format!("A NAL unit of type {kind} has nuh_layer_id {layer}, and must have 0."));
    }
    if let Some((rule, demand)) = temporal_id_demand(nal, of_unit) {
        let unit = if tid == of_unit { String::new() } else { format!(" in an access unit of TemporalId {of_unit}") };
        site.report_on(demand, rule, format!("A NAL unit of type {kind} has TemporalId {tid}{unit}: {demand}."));
    }
}

/// The demand that the TemporalId of a NAL unit does not meet, if there is one.
fn temporal_id_demand(nal: &NalEntry, of_unit: TemporalId) -> Option<(&'static Rule, &'static str)> {
    let (kind, tid) = (nal.header.nal_unit_type, nal.header.temporal_id());
    let (is_lowest, in_base_layer) = (tid == TemporalId(0), nal.header.nuh_layer_id == LayerId::BASE);
    let is_declared = nal.active().is_none_or(|active| tid.index() <= active.sets.sps.sps_max_sub_layers_minus1);
    let (is_met, rule, demand) = match kind {
        _ if kind.is_irap() && !is_lowest => (false, rules::IRAP_TEMPORAL_ID, "an IRAP picture must have 0"),
        _ if is_lowest && (kind.is_tsa() || kind.is_stsa() && in_base_layer) => {
            (false, rules::SWITCH_TEMPORAL_ID, "a switching point must be above 0")
        }
        _ if kind.is_slice() && in_base_layer && !is_declared => {
            (false, rules::UNDECLARED_SUB_LAYER, "the SPS has no such sub-layer")
        }
        _ if kind.is_slice() => (tid == of_unit, rules::MIXED_SUB_LAYERS, "all its slices must have the same"),
        NalType::VPS | NalType::SPS => {
            (is_lowest && tid == of_unit, rules::SET_TEMPORAL_ID, "a VPS or SPS, and its access unit, must have 0")
        }
        NalType::EOS | NalType::EOB => (is_lowest, rules::TEMPORAL_ID, "an end of sequence or bitstream must have 0"),
        NalType::AUD | NalType::FD => {
            (tid == of_unit, rules::TEMPORAL_ID, "a delimiter or filler data must have that of its access unit")
        }
        _ => (tid >= of_unit, rules::TEMPORAL_ID, "a PPS or SEI must not be below its access unit"),
    };
    (!is_met).then_some((rule, demand))
}
