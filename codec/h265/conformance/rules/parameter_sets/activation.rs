//! The parameter sets of a picture, against the picture and against those of the picture before
//! (7.4.2.4.2).

use crate::finding::Unit;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::indexer::splices::ORDER_SPS_CHANGE;
use crate::h265::index::{Active, Picture, Start};
use crate::ids::LayerId;

/// `previous` is the picture before it in its layer.
pub(super) fn check(cx: &mut RuleContext, picture: &Picture, previous: Option<&Picture>) {
    check_pps_sub_layer(cx, picture);

    let continues_sequence = picture.start == Start::Nothing && !picture.follows_break;
    if continues_sequence && let Some(previous) = previous {
        check_vps_change(cx, picture, &previous.active);
        check_fixed_tiles(cx, &picture.active, &previous.active);
    }
}

rule!(ORDER_PPS_SUB_LAYER {
    id: "order.pps-sub-layer",
    family: Order,
    severity: Error,
    clause: "7.4.7.1",
    title: "A picture uses no PPS of a higher sub-layer",
    impact: "When that sub-layer is dropped, the picture has no PPS.",
});

fn check_pps_sub_layer(cx: &mut RuleContext, picture: &Picture) {
    let tid = picture.header.temporal_id();
    let pps_tid = cx.index.nal(picture.active.pps_nal).header.temporal_id();
    if pps_tid > tid {
        let message = format!("A picture of TemporalId {tid} uses a PPS of TemporalId {pps_tid}.");
        let finding = cx.finding(ORDER_PPS_SUB_LAYER, message).about("slice_pic_parameter_set_id");
        cx.add(finding.measured(pps_tid.0, ..=tid.0, Unit::Number));
    }
}

rule!(ORDER_VPS_CHANGE {
    id: "order.vps-change",
    family: Order,
    severity: Error,
    clause: "7.4.2.4.2",
    title: "The active VPS changes only where a coded video sequence starts",
    impact: "A player may discard the SPS and the PPS that refer to it, and lose the pictures \
        that follow.",
});

// A stream that is spliced on brings a VPS along with its SPS.
explains!(&[ORDER_SPS_CHANGE], Reach::After(0), &[ORDER_VPS_CHANGE]);

fn check_vps_change(cx: &mut RuleContext, picture: &Picture, previous: &Active) {
    let active = &picture.active;
    let has_changed = previous.vps_nal.is_some()
        && previous.vps_nal != active.vps_nal
        && previous.sets.vps != active.sets.vps;
    if has_changed && picture.layer() == LayerId::BASE {
        let kind = picture.nal_type();
        let message = format!("The VPS changes at a {kind} picture, within a sequence.");
        cx.report(ORDER_VPS_CHANGE, message);
    }
}

rule!(SYNTAX_FIXED_TILES {
    id: "syntax.fixed-tiles",
    family: Syntax,
    severity: Warning,
    clause: "E.3.1",
    title: "With tiles_fixed_structure_flag, all pictures of a sequence have the same tiles",
    impact: "A player that has divided its work by the first PPS decodes wrong pictures.",
});

fn check_fixed_tiles(cx: &mut RuleContext, active: &Active, previous: &Active) {
    let Some(restrictions) = active.sets.sps.restrictions() else { return };
    if restrictions.tiles_fixed_structure_flag && previous.tiles != active.tiles {
        let message =
            "The VUI sets tiles_fixed_structure_flag, but the tiles change in a sequence.";
        cx.add(cx.finding(SYNTAX_FIXED_TILES, message).about("tiles_fixed_structure_flag"));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::syntax::Body;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(a_pps_is_not_above_its_picture, {
        // A picture of TemporalId 1 is followed by two of 2, and then by one of 0.
        let finding = borderline(ORDER_PPS_SUB_LAYER, TEMPORAL, [1, 2], |draft, unit| {
            draft.resend(2, unit, 0, change_content);
        });
        assert_measured(&finding, 1, ..=0);
    });

    rule_test!(the_vps_changes_only_at_an_idr_picture, {
        borderline(ORDER_VPS_CHANGE, TIMED, [8, 7], |draft, unit| {
            draft.resend(0, unit, -1, change_content);
        });
    });

    rule_test!(fixed_tiles_do_not_change, {
        borderline(SYNTAX_FIXED_TILES, "main/tiles", [false, true], |draft, is_fixed| {
            draft.vui(|vui| {
                vui.restrictions.get_or_insert_default().tiles_fixed_structure_flag = is_fixed;
            });
            draft.resend(2, 2, 0, |body| {
                let Body::Pps(pps) = body else { unreachable!() };
                pps.num_tile_columns_minus1 = 2;
            });
        });
    });
}
