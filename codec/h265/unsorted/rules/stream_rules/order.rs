//! The order of NAL units and of pictures.

use super::*;
use crate::h265::conformance::rules::leading::{
    ORDER_LEADING_AFTER_TRAILING, ORDER_LEADING_PICTURE_ORDER, ORDER_LEADING_PICTURE_TYPE,
    ORDER_RASL_AFTER_RADL, ORDER_RASL_BEFORE_PREVIOUS_IRAP, ORDER_TRAILING_PICTURE_ORDER,
};
use crate::h265::conformance::rules::nal_order::{
    CONTAINER_ZERO_BYTE, ORDER_AFTER_END_OF_SEQUENCE, ORDER_DELIMITER,
    ORDER_DELIMITER_PICTURE_TYPE, ORDER_IRAP_TEMPORAL_ID, ORDER_MIXED_SUB_LAYERS,
    ORDER_PARAMETER_SET_TEMPORAL_ID, ORDER_RESERVED_NAL_TYPE, ORDER_SUFFIX_BEFORE_SLICE,
    ORDER_SWITCH_TEMPORAL_ID, ORDER_TEMPORAL_ID, ORDER_UNDECLARED_SUB_LAYER,
    ORDER_UNFINISHED_ACCESS_UNIT, SYNTAX_END_PAYLOAD,
};
use crate::h265::conformance::rules::slices::{
    ORDER_FIRST_SLICE_SEGMENT, ORDER_SLICE_SEGMENT_ORDER,
};
use crate::h265::index::indexer::ORDER_NO_PICTURE;
use crate::h265::index::indexer::joints::{ORDER_FIRST_PICTURE, ORDER_OUTPUT_ACROSS_IRAP};
use crate::h265::index::indexer::slices::{ORDER_MIXED_NAL_TYPES, SYNTAX_SLICE_MISMATCH};

fn nothing() -> Body {
    Body::Opaque(Vec::new())
}

fn user_data() -> Body {
    Body::Sei(vec![message(SeiType(5), SeiPayload::Opaque(vec![7; 17]))])
}

cases! { in_bytes:
    // A suffix SEI NAL unit may do without the byte, and the slice that begins the next access unit
    // may not.
    CONTAINER_ZERO_BYTE, PLAIN, [4, 5], |units, at: usize| { units[at].remove(0); };
    ORDER_NO_PICTURE, PLAIN, [4, 3], |units, count| units.truncate(count);
}

cases! { borderline:
    ORDER_IRAP_TEMPORAL_ID, TEMPORAL, [1, 2], |d, v| d.nal_header(0).nuh_temporal_id_plus1 = v;
    ORDER_SWITCH_TEMPORAL_ID, TEMPORAL, [2, 1], |d, v| d.nal_header(2).nuh_temporal_id_plus1 = v;
    ORDER_UNDECLARED_SUB_LAYER, TEMPORAL, [3, 4], |d, v| d.nal_header(3).nuh_temporal_id_plus1 = v;
    ORDER_MIXED_SUB_LAYERS, "shvc/discardable", [3, 2], |d, v| d.nth_header(3, 1).nuh_temporal_id_plus1 = v;
    ORDER_PARAMETER_SET_TEMPORAL_ID, TEMPORAL, [1, 2], |d, unit| {
        let sps = d.entries[1].unit.body.clone();
        d.insert(unit, 0, NalType::SPS, sps).nuh_temporal_id_plus1 = 1;
    };
    SYNTAX_END_PAYLOAD, PLAIN, [vec![], vec![0x80]], |d, bytes| { d.insert(7, 2, NalType::EOS, Body::Opaque(bytes)); };
    ORDER_DELIMITER, PLAIN, [-3, -2], |d, at| { d.insert(0, at, NalType::AUD, Body::Delimiter { pic_type: 0 }); };
    ORDER_DELIMITER_PICTURE_TYPE, PLAIN, [1, 0], |d, pic_type| { d.insert(1, 0, NalType::AUD, Body::Delimiter { pic_type }); };
    ORDER_SUFFIX_BEFORE_SLICE, PLAIN, [1, 0], |d, at| { d.insert(0, at, NalType::FD, Body::Filler(vec![0xff])); };
    ORDER_AFTER_END_OF_SEQUENCE, PLAIN, [2, 1], |d, at| { d.insert(7, at, NalType::EOS, nothing()); };
    ORDER_UNFINISHED_ACCESS_UNIT, PLAIN, [NalType::SUFFIX_SEI, NalType::PREFIX_SEI], |d, kind| { d.insert(7, 2, kind, user_data()); };
    ORDER_RESERVED_NAL_TYPE, PLAIN, [48, 47], |d, kind| { d.insert(3, 2, NalType(kind), Body::Opaque(vec![0x80])); };
    ORDER_FIRST_PICTURE, TIMED, [7, 6], |d, unit| { d.insert(unit, 2, NalType::EOS, nothing()); };

    ORDER_MIXED_NAL_TYPES, SLICES, [NalType::TRAIL_R, NalType::TRAIL_N], |d, kind| d.nth_header(1, 1).nal_unit_type = kind;
    SYNTAX_SLICE_MISMATCH, SLICES, [true, false], |d, v| d.nth(1, 3).0.slice.slice_temporal_mvp_enabled_flag = v;
    ORDER_FIRST_SLICE_SEGMENT, SLICES, [3, 0], |d, lost| { let at = d.nth_at(1, lost); d.entries.drain(at..at + 3); };
    ORDER_SLICE_SEGMENT_ORDER, SLICES, [8, 7], |d, v| d.nth(1, 2).0.slice_segment_address = v;

    ORDER_LEADING_PICTURE_TYPE, CLOSED_GOP, [NalType::IDR_W_RADL, NalType::IDR_N_LP], |d, kind| d.retype(5, kind);
    ORDER_LEADING_PICTURE_ORDER, CLOSED_GOP, [NalType::TRAIL_R, NalType::RADL_R], |d, kind| d.retype(9, kind);
    ORDER_TRAILING_PICTURE_ORDER, CLOSED_GOP, [NalType::RADL_N, NalType::TRAIL_N], |d, kind| d.retype(8, kind);
    // A field may have the other field of its frame before its leading pictures.
    ORDER_LEADING_AFTER_TRAILING, CLOSED_GOP, [true, false], |d, is_field| {
        d.vui(|it| it.field_seq_flag = is_field);
        d.refer(8, &[1], &[3]);
        let (leading, trailing) = (d.slice_at(8), d.slice_at(9));
        d.entries.swap(leading, trailing);
    };
    ORDER_RASL_AFTER_RADL, OPEN_GOP, [16, 15], |d, unit| d.retype(unit, NalType::RADL_N);
    ORDER_RASL_BEFORE_PREVIOUS_IRAP, OPEN_GOP, [9, -1], |d, poc: i32| {
        d.refer(12, &[8 - poc, 10 - poc], &[12 - poc, 16 - poc]).slice_pic_order_cnt_lsb = poc.rem_euclid(256) as u32;
    };
    ORDER_OUTPUT_ACROSS_IRAP, OPEN_GOP, [15, 17], |d, poc: i32| {
        d.refer(8, &[8 - poc], &[6 - poc, 4 - poc]).slice_pic_order_cnt_lsb = poc as u32;
    };
}

#[test]
fn a_bla_picture_announces_its_rasl_pictures() {
    borderline(
        ORDER_LEADING_PICTURE_TYPE,
        OPEN_GOP,
        [NalType::BLA_W_LP, NalType::BLA_W_RADL],
        |d, kind| d.retype(9, kind),
    );
}

#[test]
fn the_temporal_id_of_other_nal_units() {
    let cases = [
        (0, NalType::PREFIX_SEI, user_data(), [3, 1]),
        (0, NalType::AUD, Body::Delimiter { pic_type: 2 }, [2, 3]),
        (1, NalType::FD, Body::Filler(vec![0xff]), [2, 3]),
        (2, NalType::EOS, nothing(), [1, 2]),
    ];
    for (offset, kind, body, values) in cases {
        let finding = borderline(ORDER_TEMPORAL_ID, TEMPORAL, values, |draft, plus1| {
            draft.insert(2, offset, kind, body.clone()).nuh_temporal_id_plus1 = plus1;
        });
        assert_eq!(access_unit(&finding), 2);
    }
}
