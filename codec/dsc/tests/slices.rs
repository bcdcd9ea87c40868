//! Each rule on the chunks and the rate buffer fires, and its near miss does not.

use super::*;
use crate::analysis::report::Verdict;
use crate::dsc::RatePoint;
use crate::dsc::file::{DSC_CHUNK_LENGTH, DSC_TRAILING_DATA, DSC_TRUNCATED};
use crate::dsc::format::Format;
use crate::dsc::group::{Coding, Group, Signal, Slot, Unit};
use crate::dsc::model::Model;
use crate::dsc::mux::Multiplexer;
use crate::dsc::slice::{
    DSC_HISTORY_INDEX, DSC_MODEL_OVERFLOW, DSC_OVERFLOW, DSC_PADDING, DSC_SLICE_DATA,
    DSC_SLICE_END, DSC_UNDERFLOW,
};

/// A picture of one line, with a group for each coding, at 8 bits a pixel. Each has QP 0 and no
/// flatness bits.
fn line(codings: &[Coding], edit: impl FnOnce(&mut DscPps)) -> Vec<u8> {
    let mut pps = pps_of(&fixture(RGB));
    let width = 3 * codings.len() as u32;
    pps.pic_width = width;
    pps.slice_width = width;
    pps.pic_height = 1;
    pps.slice_height = 1;
    pps.chunk_size = width.into();
    pps.flatness_min_qp = 31;
    pps.rc_range_parameters = Default::default();
    edit(&mut pps);
    let format = Format::new(pps);
    let mut model = Model::new(&format);
    let mut output = Multiplexer::new(&format);
    for &coding in codings {
        let context = model.context();
        let group = Group { signal: Signal::Nothing, coding };
        assert_eq!(context.slot, Slot::Nothing);
        output.start_group();
        context.write(&group, |lane, width, value| output.put(lane, width, value));
        model.advance(&context, &group, context.bits_of(&group), model.reconstruct(&coding));
    }
    let mut chunk = output.finish();
    chunk.resize(format.pps.chunk_size as usize, 0);
    crate::dsc::file::assemble(&format, &[vec![chunk]])
}

/// Three bits.
const SILENT: Coding = Coding::Residuals([Unit { residuals: [0; 3], is_midpoint: false }; 4]);

fn points(bytes: &[u8]) -> Vec<RatePoint> {
    open(bytes).rate_buffer(0).unwrap().points
}

/// Lines that end before any bit is sent, with a delay that is just too short for their bits, and
/// just long enough.
fn delays_around_four_dense_groups() -> [Vec<u8>; 2] {
    let dense = Coding::Residuals([Unit { residuals: [-8; 3], is_midpoint: false }; 4]);
    let with_delay = |delay| {
        line(&[dense; 4], |pps| {
            (pps.initial_xmit_delay, pps.initial_dec_delay, pps.chunk_size) = (delay, 0, 60)
        })
    };
    let bits = points(&with_delay(100)).last().unwrap().fullness_bits;
    [(bits - 1) / 8, (bits + 7) / 8].map(with_delay)
}

#[track_caller]
fn borderline(rule: &Rule, [broken, kept]: [Vec<u8>; 2]) -> Finding {
    assert_eq!(finding(&kept, rule), None);
    finding(&broken, rule).expect("the rule fires")
}

#[test]
fn the_file_ends_with_its_last_chunk() {
    for bytes in [RGB, VBR].map(fixture) {
        for length in [4, 131, 132, 133, bytes.len() - 1] {
            let cut = borderline(DSC_TRUNCATED, [bytes[..length].into(), bytes.clone()]);
            assert_eq!(cut.byte_offset, Some(length as u64));
            assert_eq!(check(&bytes[..length]).findings, [cut]);
        }
        let longer = borderline(DSC_TRAILING_DATA, [[&bytes[..], &[0]].concat(), bytes.clone()]);
        assert_eq!(longer.byte_offset, Some(bytes.len() as u64));
    }
}

#[test]
fn a_vbr_chunk_has_the_length_of_the_model() {
    // The fixture has one slice in a line, so a byte can move from the second chunk to the first.
    let bytes = fixture(VBR);
    let first = File::DATA_OFFSET;
    let mut moved = bytes.clone();
    let second = first + 2 + usize::from(bytes[first + 1]);
    moved[first + 1] += 1;
    moved[second + 1] -= 1;
    moved[second..second + 3].rotate_right(1);
    assert!(decode(&moved).unwrap().plane(0) == decode(&bytes).unwrap().plane(0));
    borderline(DSC_CHUNK_LENGTH, [moved, bytes]);

    let with_length = |length: u8| {
        let header = &line(&[SILENT; 8], |pps| pps.vbr_enable = true)[..first];
        [header, &[0, length], &vec![0xff; length.into()]].concat()
    };
    borderline(DSC_CHUNK_LENGTH, [25, 24].map(with_length));
}

#[test]
fn the_buffer_holds_what_the_delays_allow() {
    let found = borderline(DSC_OVERFLOW, delays_around_four_dense_groups());
    assert!(found.message.starts_with("In slice 0, at the group at (9, 0)"), "{}", found.message);
}

#[test]
fn the_model_holds_the_fullness_and_the_offset() {
    let with_offset = |offset| {
        line(&[SILENT; 16], |pps| {
            pps.initial_offset = offset;
            pps.final_offset = 0;
            pps.first_line_bpg_offset = 0;
            pps.slice_bpg_offset = 0xffff;
        })
    };
    let room = points(&with_offset(7000))
        .iter()
        .map(|it| it.ceiling_bits - it.fullness_bits)
        .min()
        .unwrap();
    borderline(DSC_MODEL_OVERFLOW, [7001 + room, 7000 + room].map(with_offset));
}

#[test]
fn only_a_cbr_buffer_can_run_dry() {
    // 16 groups bring 48 bits, and the link takes 8 for each pixel from the delay on.
    let with = |(delay, is_vbr)| {
        line(&[SILENT; 16], |pps| (pps.initial_xmit_delay, pps.vbr_enable) = (delay, is_vbr))
    };
    let found = borderline(DSC_UNDERFLOW, [(42, false), (43, false)].map(with));
    assert_eq!(
        found.message,
        "In slice 0, at the group at (45, 0), the rate buffer is 8 bits short."
    );
    assert_eq!(finding(&with((42, true)), DSC_UNDERFLOW), None);
}

#[test]
fn a_slice_leaves_what_the_delay_can_send() {
    borderline(DSC_SLICE_END, delays_around_four_dense_groups());
}

#[test]
fn the_chunks_hold_every_group() {
    // Six groups take one byte of the third mux word.
    let with_bytes = |bytes: u8| {
        let whole = line(&[SILENT; 6], |pps| pps.vbr_enable = true);
        [&whole[..File::DATA_OFFSET], &[0, bytes], &whole[File::DATA_OFFSET + 2..][..bytes.into()]]
            .concat()
    };
    borderline(DSC_SLICE_DATA, [12, 13].map(with_bytes));
    assert!(decode(&with_bytes(12)).unwrap().is_concealed());
}

#[test]
fn an_index_names_a_filled_entry() {
    let with_index = |index| {
        line(&[&[SILENT, Coding::History([0, index, 0])][..], &[SILENT; 10]].concat(), |_| {})
    };
    borderline(DSC_HISTORY_INDEX, [3, 2].map(with_index));
}

#[test]
fn padding_is_zero() {
    // Eight silent groups ask for three words of six bytes.
    let with_one_at = |at: usize| {
        let mut bytes = line(&[SILENT; 8], |_| {});
        bytes[File::DATA_OFFSET + at] = 1;
        bytes
    };
    assert_eq!(
        borderline(DSC_PADDING, [18, 17].map(with_one_at)).byte_offset,
        Some(File::DATA_OFFSET as u64 + 18)
    );
}

#[test]
fn headers_alone_give_no_verdict() {
    let options = CheckOptions { headers_only: true, ..CheckOptions::default() };
    assert_eq!(
        open(&fixture(RGB)).check(&options, &Progress::default()).unwrap().verdict,
        Verdict::Incomplete
    );
}
