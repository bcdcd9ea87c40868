//! The NAL units of an access unit: their order, their headers and their start codes (7.4.2.2,
//! 7.4.2.4.4, B.2).

use super::Site;
use crate::error::Result;
use crate::finding::Rule;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::index::activation::ORDER_MISSING_PARAMETER_SET;
use crate::h265::index::indexer::joints::{ORDER_FIRST_PICTURE, REFERENCE_MISSING};
use crate::h265::index::{AccessUnit, NalEntry};
use crate::h265::syntax::{Body, NalType, SliceType};
use crate::ids::{LayerId, TemporalId};

rule!(ORDER_DELIMITER {
    id: "order.delimiter",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.4",
    title: "An access unit delimiter is the first NAL unit of its access unit",
    impact: "A demultiplexer cuts the access unit in the wrong place.",
});

rule!(ORDER_SUFFIX_BEFORE_SLICE {
    id: "order.suffix-before-slice",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.4",
    title: "Suffix SEI and filler data do not precede the first slice of their access unit",
    impact: "A player ties them to the wrong picture, and counts their bits there.",
});

rule!(ORDER_AFTER_END_OF_SEQUENCE {
    id: "order.after-end-of-sequence",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.4",
    title: "In its access unit, only an end of bitstream follows an end of sequence",
    impact: "A player ties the NAL unit to the wrong sequence, or drops it.",
});

rule!(ORDER_UNFINISHED_ACCESS_UNIT {
    id: "order.unfinished-access-unit",
    family: Order,
    severity: Warning,
    clause: "7.4.2.4.4",
    title: "The stream does not end with the first NAL units of an access unit that has no \
        picture",
    impact: "The file was probably cut. Players ignore these NAL units.",
});

pub(super) fn check(site: &mut Site, unit: &AccessUnit) -> Result<()> {
    let index = site.index;
    let is_slice = |&id: &_| index.nal(id).header.nal_unit_type.is_slice();
    let Some(first_slice) = unit.nal_units().find(is_slice) else {
        return Ok(());
    };
    let Some(last_slice) = unit.nal_units().rfind(is_slice) else {
        return Ok(());
    };
    let mut previous = None;
    let mut is_unfinished = false;
    for (position, id) in unit.nal_units().enumerate() {
        let nal = index.nal(id);
        let kind = index.nal(id).header.nal_unit_type;
        check_start_code(site.at(id), position == 0);
        if !check_is_known(site, nal) {
            continue;
        }
        // Only the last access unit of a file can hold what would begin another.
        if id > last_slice && kind.is_prefix() && !std::mem::replace(&mut is_unfinished, true) {
            let message =
                format!("The last picture is followed by a NAL unit of type {kind}, and no slice.");
            site.report(ORDER_UNFINISHED_ACCESS_UNIT, message);
        }
        if is_unfinished {
            continue;
        }
        match (previous, kind) {
            (Some(before), NalType::AUD) if nal.header.nuh_layer_id == LayerId::BASE => {
                site.report(
                    ORDER_DELIMITER,
                    format!("An access unit delimiter follows a NAL unit of type {before}."),
                );
            }
            (None, NalType::AUD) => check_delimiter(site, unit)?,
            (_, NalType::SUFFIX_SEI | NalType::FD) if id < first_slice => {
                let message = format!(
                    "A NAL unit of type {kind} precedes the first slice of its access unit."
                );
                site.report(ORDER_SUFFIX_BEFORE_SLICE, message);
            }
            (Some(end @ (NalType::EOS | NalType::EOB)), _)
                if !matches!(kind, NalType::EOS | NalType::EOB) =>
            {
                let message =
                    format!("A NAL unit of type {kind} follows the {end} of its access unit.");
                site.report(ORDER_AFTER_END_OF_SEQUENCE, message);
            }
            _ => {}
        }
        previous = Some(kind);
        check_header(site, nal, unit.temporal_id);
    }
    Ok(())
}

rule!(LAYER_RESERVED_ID {
    id: "layer.reserved-id",
    family: Layer,
    severity: Warning,
    clause: "7.4.2.2",
    title: "No NAL unit has the reserved nuh_layer_id 63",
    impact: "A player must ignore it, so whatever it holds is lost.",
});

rule!(ORDER_RESERVED_NAL_TYPE {
    id: "order.reserved-nal-type",
    family: Order,
    severity: Warning,
    clause: "7.4.2.2",
    title: "A stream has no NAL units of reserved types",
    impact: "A player must ignore them, so whatever they hold is lost.",
});

/// Decoders drop reserved types and layers unread, so the rest must be in order without them.
fn check_is_known(site: &mut Site, nal: &NalEntry) -> bool {
    let kind = nal.header.nal_unit_type;
    let is_known = kind.is_slice() || (NalType::VPS..=NalType::SUFFIX_SEI).contains(&kind);
    if kind.0 < 48 && nal.header.has_reserved_layer() {
        site.report(LAYER_RESERVED_ID, format!("A NAL unit of type {kind} has nuh_layer_id 63."));
    } else if kind.0 < 48 && !is_known {
        site.report(
            ORDER_RESERVED_NAL_TYPE,
            format!("A NAL unit has the reserved type {}.", kind.0),
        );
    }
    is_known && !nal.header.has_reserved_layer()
}

rule!(CONTAINER_ZERO_BYTE {
    id: "container.zero-byte",
    family: Container,
    severity: Error,
    clause: "B.2",
    title: "A parameter set, and the first NAL unit of an access unit, has a start code of four \
        bytes",
    impact: "Most players do not notice; a demultiplexer that looks for the long code misses the \
        access unit.",
});

fn check_start_code(site: &mut Site, is_first: bool) {
    let kind = site.index.nal(site.nal).header.nal_unit_type;
    if !site.index.has_zero_byte(site.nal)
        && (is_first || matches!(kind, NalType::VPS | NalType::SPS | NalType::PPS))
    {
        let role = if is_first { "that begins an access unit" } else { "with a parameter set" };
        site.report(
            CONTAINER_ZERO_BYTE,
            format!("A NAL unit {role} ({kind}) has a start code of three bytes, not four."),
        );
    }
}

rule!(ORDER_DELIMITER_PICTURE_TYPE {
    id: "order.delimiter-picture-type",
    family: Order,
    severity: Error,
    clause: "7.4.3.5",
    title: "An access unit has only the slice types that its delimiter announces",
    impact: "A player that seeks or fast-forwards by delimiters picks a picture that it cannot \
        decode.",
});

fn check_delimiter(site: &mut Site, unit: &AccessUnit) -> Result<()> {
    let index = site.index;
    let Body::Delimiter { pic_type } = site.reader.read(site.nal)?.unit.body else { return Ok(()) };
    let (widest, announced) = match pic_type {
        0 => (SliceType::I, "I slices"),
        1 => (SliceType::P, "I and P slices"),
        _ => return Ok(()),
    };
    // A delimiter of the base layer is all that a single-layer encoder under further layers can
    // vouch for.
    let own = unit
        .pictures()
        .map(|id| index.picture(id))
        .find(|it| it.layer() == index.nal(site.nal).header.nuh_layer_id);
    if let Some(found) = own.map(|picture| picture.slice_type).filter(|&found| found < widest) {
        let message = format!(
            "pic_type {pic_type} announces only {announced}, and the picture has a {found:?} slice."
        );
        site.report(ORDER_DELIMITER_PICTURE_TYPE, message);
    }
    Ok(())
}

rule!(LAYER_BASE_ONLY_NAL_UNIT {
    id: "layer.base-only-nal-unit",
    family: Layer,
    severity: Error,
    clause: "F.7.4.2.2",
    title: "A VPS and an end of bitstream have nuh_layer_id 0",
    impact: "A player of the base layer drops the NAL unit.",
});

rule!(SYNTAX_END_PAYLOAD {
    id: "syntax.end-payload",
    family: Syntax,
    severity: Error,
    clause: "7.3.2",
    title: "An end of sequence or of bitstream has nothing after its header",
    impact: "Most players do not notice; a strict one drops the NAL unit and joins the two \
        sequences.",
});

fn check_header(site: &mut Site, nal: &NalEntry, of_unit: TemporalId) {
    let kind = nal.header.nal_unit_type;
    let layer = nal.header.nuh_layer_id;
    let tid = nal.header.temporal_id();
    if matches!(kind, NalType::EOS | NalType::EOB) && nal.span.size > 2 {
        site.report(
            SYNTAX_END_PAYLOAD,
            format!("An {kind} NAL unit has {} bytes, and must have 2.", nal.span.size),
        );
    }
    if matches!(kind, NalType::VPS | NalType::EOB) && layer != LayerId::BASE {
        site.report(
            LAYER_BASE_ONLY_NAL_UNIT,
            format!("A NAL unit of type {kind} has nuh_layer_id {layer}, and must have 0."),
        );
    }
    if let Some((rule, demand)) = temporal_id_demand(nal, of_unit) {
        let unit = if tid == of_unit {
            String::new()
        } else {
            format!(" in an access unit of TemporalId {of_unit}")
        };
        site.report_on(
            demand,
            rule,
            format!("A NAL unit of type {kind} has TemporalId {tid}{unit}: {demand}."),
        );
    }
}

rule!(ORDER_IRAP_TEMPORAL_ID {
    id: "order.irap-temporal-id",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "An IRAP picture has TemporalId 0",
    impact: "A player that drops sub-layers loses the picture that all others start from.",
});

rule!(ORDER_SWITCH_TEMPORAL_ID {
    id: "order.switch-temporal-id",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "A TSA picture, and an STSA picture of the base layer, has a TemporalId above 0",
    impact: "There is no sub-layer to switch up from, and a strict player drops the picture.",
});

rule!(ORDER_UNDECLARED_SUB_LAYER {
    id: "order.undeclared-sub-layer",
    family: Order,
    severity: Error,
    clause: "7.4.3.2",
    title: "A picture lies in a sub-layer that its SPS declares",
    impact: "A player drops the picture, or has no DPB size for it.",
});

rule!(ORDER_MIXED_SUB_LAYERS {
    id: "order.mixed-sub-layers",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "All slices of an access unit have the same TemporalId",
    impact: "A gateway that drops sub-layers leaves a part of the access unit.",
});

rule!(ORDER_PARAMETER_SET_TEMPORAL_ID {
    id: "order.parameter-set-temporal-id",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "A VPS or an SPS has TemporalId 0, and so has its access unit",
    impact: "A gateway that drops sub-layers loses the parameter set, or moves it to another \
        access unit.",
});

rule!(ORDER_TEMPORAL_ID {
    id: "order.temporal-id",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "The TemporalId of any other NAL unit suits its type and its access unit",
    impact: "A gateway that drops sub-layers keeps the NAL unit without its picture, or the \
        reverse.",
});

/// The demand that the TemporalId of a NAL unit does not meet, if there is one.
fn temporal_id_demand(
    nal: &NalEntry,
    of_unit: TemporalId,
) -> Option<(&'static Rule, &'static str)> {
    let kind = nal.header.nal_unit_type;
    let tid = nal.header.temporal_id();
    let is_lowest = tid == TemporalId(0);
    let in_base_layer = nal.header.nuh_layer_id == LayerId::BASE;
    let is_declared =
        nal.active().is_none_or(|active| tid.index() <= active.sets.sps.sps_max_sub_layers_minus1);
    let (is_met, rule, demand) = match kind {
        _ if kind.is_irap() && !is_lowest => {
            (false, ORDER_IRAP_TEMPORAL_ID, "an IRAP picture must have 0")
        }
        _ if is_lowest && (kind.is_tsa() || kind.is_stsa() && in_base_layer) => {
            (false, ORDER_SWITCH_TEMPORAL_ID, "a switching point must be above 0")
        }
        _ if kind.is_slice() && in_base_layer && !is_declared => {
            (false, ORDER_UNDECLARED_SUB_LAYER, "the SPS has no such sub-layer")
        }
        _ if kind.is_slice() => {
            (tid == of_unit, ORDER_MIXED_SUB_LAYERS, "all its slices must have the same")
        }
        NalType::VPS | NalType::SPS => (
            is_lowest && tid == of_unit,
            ORDER_PARAMETER_SET_TEMPORAL_ID,
            "a VPS or SPS, and its access unit, must have 0",
        ),
        NalType::EOS | NalType::EOB => {
            (is_lowest, ORDER_TEMPORAL_ID, "an end of sequence or bitstream must have 0")
        }
        NalType::AUD | NalType::FD => (
            tid == of_unit,
            ORDER_TEMPORAL_ID,
            "a delimiter or filler data must have that of its access unit",
        ),
        _ => (tid >= of_unit, ORDER_TEMPORAL_ID, "a PPS or SEI must not be below its access unit"),
    };
    (!is_met).then_some((rule, demand))
}

explains!(
    &[ORDER_IRAP_TEMPORAL_ID],
    Reach::SamePicture,
    &[ORDER_TEMPORAL_ID, ORDER_PARAMETER_SET_TEMPORAL_ID]
);
explains!(&[ORDER_UNDECLARED_SUB_LAYER], Reach::SamePicture, &[ORDER_TEMPORAL_ID]);
explains!(&[ORDER_SWITCH_TEMPORAL_ID], Reach::SamePicture, &[ORDER_TEMPORAL_ID]);
explains!(
    &[ORDER_MISSING_PARAMETER_SET],
    Reach::After(0),
    &[ORDER_SUFFIX_BEFORE_SLICE, ORDER_DELIMITER]
);
explains!(&[ORDER_FIRST_PICTURE], Reach::After(0), &[ORDER_SUFFIX_BEFORE_SLICE, ORDER_DELIMITER]);
explains!(
    &[REFERENCE_MISSING],
    Reach::After(0),
    &[ORDER_SUFFIX_BEFORE_SLICE, ORDER_DELIMITER, ORDER_DELIMITER_PICTURE_TYPE, ORDER_TEMPORAL_ID]
);
explains!(
    &[ORDER_SUFFIX_BEFORE_SLICE],
    Reach::After(0),
    &[ORDER_DELIMITER, ORDER_DELIMITER_PICTURE_TYPE, ORDER_TEMPORAL_ID]
);
