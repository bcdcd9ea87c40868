//! The type, the layer and the size of a NAL unit (7.3.2, 7.4.2.2, F.7.4.2.2).

use crate::finding::Unit;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::syntax::{NalHeader, NalType};
use crate::ids::LayerId;

/// From this type on, H.265 leaves NAL units to other specifications.
const FIRST_UNSPECIFIED_TYPE: NalType = NalType(48);
const HEADER_BYTES: u32 = 2;

fn is_defined(kind: NalType) -> bool {
    kind.is_slice() || (NalType::VPS..=NalType::SUFFIX_SEI).contains(&kind)
}

/// Whether a decoder drops the NAL unit unread.
pub(super) fn is_ignored(header: NalHeader) -> bool {
    !is_defined(header.nal_unit_type) || header.has_reserved_layer()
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

// A header that is garbage has reserved values in both fields.
explains!(&[LAYER_RESERVED_ID], Reach::SameNalUnit, &[ORDER_RESERVED_NAL_TYPE]);

pub(super) fn check_reserved_values(cx: &mut RuleContext) {
    let header = cx.index.nal(cx.nal).header;
    let kind = header.nal_unit_type;
    if kind >= FIRST_UNSPECIFIED_TYPE {
        return;
    }
    if header.has_reserved_layer() {
        let layer = header.nuh_layer_id.0;
        let message = format!("A NAL unit of type {kind} has nuh_layer_id {layer}.");
        let finding = cx.finding(LAYER_RESERVED_ID, message).about("nuh_layer_id");
        cx.add(finding.measured(layer, ..layer, Unit::Number));
    }
    if !is_defined(kind) {
        let message = format!("A NAL unit has the reserved type {}.", kind.0);
        let finding = cx.finding(ORDER_RESERVED_NAL_TYPE, message).about("nal_unit_type");
        cx.add(finding.measured(kind.0, .., Unit::Number));
    }
}

/// Checks a NAL unit that decoders do not ignore.
pub(super) fn check(cx: &mut RuleContext) {
    check_end_payload(cx);
    check_base_layer_only(cx);
}

rule!(SYNTAX_END_PAYLOAD {
    id: "syntax.end-payload",
    family: Syntax,
    severity: Error,
    clause: "7.3.2",
    title: "An end of sequence or of bitstream has nothing after its header",
    impact: "Most players do not notice; a strict one drops the NAL unit and joins the two \
        sequences.",
});

fn check_end_payload(cx: &mut RuleContext) {
    let nal = cx.index.nal(cx.nal);
    let kind = nal.header.nal_unit_type;
    let size = nal.span.size;
    if matches!(kind, NalType::EOS | NalType::EOB) && size > HEADER_BYTES {
        let message = format!("An {kind} NAL unit has {size} bytes, and must have {HEADER_BYTES}.");
        let finding = cx.finding(SYNTAX_END_PAYLOAD, message);
        cx.add(finding.measured(size, ..=HEADER_BYTES, Unit::Bytes));
    }
}

rule!(LAYER_BASE_ONLY_NAL_UNIT {
    id: "layer.base-only-nal-unit",
    family: Layer,
    severity: Error,
    clause: "F.7.4.2.2",
    title: "A VPS and an end of bitstream have nuh_layer_id 0",
    impact: "A player of the base layer drops the NAL unit.",
});

fn check_base_layer_only(cx: &mut RuleContext) {
    let header = cx.index.nal(cx.nal).header;
    let kind = header.nal_unit_type;
    let layer = header.nuh_layer_id;
    if matches!(kind, NalType::VPS | NalType::EOB) && layer != LayerId::BASE {
        let message =
            format!("A NAL unit of type {kind} has nuh_layer_id {layer}, and must have 0.");
        let finding = cx.finding(LAYER_BASE_ONLY_NAL_UNIT, message).about("nuh_layer_id");
        cx.add(finding.measured(layer.0, 0..=0, Unit::Number));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::Body;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(layer_63_is_reserved, {
        let finding =
            borderline(LAYER_RESERVED_ID, PLAIN, [62, 63], |draft, layer| draft.relayer(4, layer));
        assert_measured(&finding, 63, ..=62);
    });

    rule_test!(type_47_is_reserved_and_48_unspecified, {
        let finding = borderline(ORDER_RESERVED_NAL_TYPE, PLAIN, [48, 47], |draft, kind| {
            draft.insert(3, 2, NalType(kind), Body::Opaque(vec![0x80]));
        });
        assert_about(&finding, "nal_unit_type");
    });

    rule_test!(an_end_of_sequence_has_no_payload, {
        let finding =
            borderline(SYNTAX_END_PAYLOAD, PLAIN, [vec![], vec![0x80]], |draft, bytes| {
                draft.insert(7, 2, NalType::EOS, Body::Opaque(bytes));
            });
        assert_measured(&finding, 3, ..=2);
    });

    rule_test!(an_end_of_bitstream_is_in_the_base_layer, {
        borderline(LAYER_BASE_ONLY_NAL_UNIT, LAYERED, [0, 1], |draft, layer| {
            draft.relayer(draft.entries.len() - 1, layer);
        });
    });
}
