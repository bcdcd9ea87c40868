//! Features that no stock encoder writes, made by rewriting the headers of a fixture so that its
//! pictures stay the same.

use crate::analysis::Stream;
use crate::analysis::check::CheckOptions;
use crate::analysis::pictures::{DecodeOptions, DecodeSummary};
use crate::analysis::report::Verdict;
use crate::h265::decode::Frame;
use crate::h265::syntax::rps::ShortTermRps;
use crate::h265::syntax::slice::PocReset;
use crate::h265::syntax::sps::LongTermCandidate;
use crate::h265::syntax::{Body, NalType, PpsId, SpsId};
use crate::h265::testing::draft::Draft;
use crate::ids::LayerId;
use crate::picture::{ChromaFormat, Prediction, ReferenceKind};
use crate::progress::Progress;

fn decode(stream: &Stream) -> (Vec<Frame>, DecodeSummary) {
    let options = DecodeOptions { verify_hashes: true, block_map: true, ..Default::default() };
    let mut frames = Vec::new();
    let summary = stream.decode(&options, &Progress::default(), |frame| {
        frames.push(frame);
        Ok(())
    });
    (frames, summary.unwrap())
}

/// Every picture of the highest layer matches its hash, and nothing is reported.
#[track_caller]
fn assert_exact(draft: &Draft) -> Vec<Frame> {
    let (frames, summary) = decode(&draft.stream());
    assert_eq!((summary.findings, summary.hashes_verified), (vec![], summary.pictures_decoded));
    assert!(!frames.is_empty());
    frames
}

fn raw(frames: &[Frame]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for frame in frames {
        frame.write_raw(&mut bytes).unwrap();
    }
    bytes
}

/// With one reference picture no vector is scaled, so it may as well be a long-term one.
#[test]
fn long_term_references_are_found_in_each_way_to_signal_them() {
    for (from_sps, msb_cycles) in [(false, None), (false, Some(0)), (true, None)] {
        let mut draft = Draft::of("main/low_delay_p");
        draft.entries.retain(|entry| entry.access_unit < 2);
        let candidate = |lsb| LongTermCandidate {
            lt_ref_pic_poc_lsb_sps: lsb,
            used_by_curr_pic_lt_sps_flag: true,
        };
        draft.sps(|sps| sps.long_term_ref_pics = Some(vec![candidate(9), candidate(0)]));
        let slice = &mut draft.segment(1).slice;
        slice.short_term_ref_pic_set_sps_flag = false;
        slice.own_short_term_rps = ShortTermRps::default();
        slice.num_long_term_sps = from_sps.into();
        slice.long_term = vec![Default::default()];
        let entry = &mut slice.long_term[0];
        entry.lt_idx_sps = 1;
        entry.used_by_curr_pic_lt_flag = true;
        entry.delta_poc_msb_cycle_lt = msb_cycles;
        let is_long_term = |prediction| matches!(prediction, Prediction::Inter { motion: [Some(it), _], .. } if it.reference == ReferenceKind::LongTerm);
        assert!(
            assert_exact(&draft)[1]
                .block_map()
                .unwrap()
                .blocks()
                .iter()
                .any(|block| is_long_term(block.prediction))
        );
    }
}

#[test]
fn separate_colour_planes_are_three_monochrome_pictures() {
    let mut draft = Draft::of("rext/400_8");
    let grey = assert_exact(&draft);
    draft.entries.retain(|entry| !entry.unit.header.nal_unit_type.is_sei());
    draft.sps(|sps| {
        (sps.format.chroma_format_idc, sps.format.separate_colour_plane_flag) =
            (ChromaFormat::Yuv444, true)
    });
    let copies = draft
        .entries
        .iter()
        .flat_map(|entry| [2, 0, 1].map(|plane| (entry.clone(), plane)))
        .filter_map(|(mut entry, plane)| {
            let Body::Slice { header, .. } = &mut entry.unit.body else {
                return (plane == 2).then_some(entry);
            };
            header.slice.colour_plane_id = plane;
            header.first_slice_segment_in_pic_flag &= plane == 2;
            Some(entry)
        });
    draft.entries = copies.collect();
    let (frames, summary) = decode(&draft.stream());
    assert_eq!(summary.findings, []);
    assert!(
        raw(&frames)
            == grey
                .iter()
                .flat_map(|frame| raw(std::slice::from_ref(frame)).repeat(3))
                .collect::<Vec<u8>>()
    );
}

#[test]
fn the_last_of_64_reference_picture_sets_can_be_chosen() {
    let mut draft = Draft::of("main/low_delay_p");
    let index = draft.stream().index;
    let sps = &index.pictures[0].active.sets.sps;
    let used =
        ShortTermRps { prediction: None, ..draft.segment(5).slice.short_term_rps(sps).clone() };
    draft.sps(|sps| sps.short_term_ref_pic_sets.resize(64, used.clone()));
    let slice = &mut draft.segment(5).slice;
    slice.short_term_ref_pic_set_sps_flag = true;
    slice.short_term_ref_pic_set_idx = 63;
    assert_exact(&draft);
}

#[test]
fn parameter_sets_with_other_ids_wait_for_their_sequence() {
    let mut first = Draft::of("main/low_delay_p");
    let mut second = Draft::of("main/main10");
    let expected = [raw(&assert_exact(&first)), raw(&assert_exact(&second))].concat();
    second.sps(|sps| sps.sps_seq_parameter_set_id = SpsId(15));
    second.pps(|pps| {
        (pps.pps_pic_parameter_set_id, pps.pps_seq_parameter_set_id) = (PpsId(63), SpsId(15))
    });
    for unit in 0..5 {
        second.segment(unit).slice_pic_parameter_set_id = PpsId(63);
    }
    let is_set = |kind| matches!(kind, NalType::SPS | NalType::PPS);
    let (sets, rest): (Vec<_>, Vec<_>) =
        second.entries.into_iter().partition(|entry| is_set(entry.unit.header.nal_unit_type));
    let at = first.slice_at(0);
    first.entries.splice(at..at, sets);
    first.entries.retain(|entry| entry.unit.header.nal_unit_type != NalType::EOB);
    first.entries.extend(rest);
    assert!(raw(&assert_exact(&first)) == expected);
}

#[test]
fn a_pps_that_changes_within_a_picture_is_reported_and_followed() {
    let mut draft = Draft::of("main/slices");
    let pps = draft.find(0, |unit| unit.header.nal_unit_type == NalType::PPS);
    let first_slice = draft.slice_at(0);
    let mut changed = Draft { entries: draft.entries.clone() };
    changed.pps(|pps| pps.init_qp_minus26 += 1);
    let is_later_slice = |i: &usize| matches!(&draft.entries[*i].unit.body, Body::Slice { header, .. } if !header.dependent_slice_segment_flag);
    let cut = (first_slice + 1..).find(is_later_slice).unwrap();
    for entry in &mut changed.entries {
        if let Body::Slice { header, .. } = &mut entry.unit.body {
            header.slice.slice_qp_delta -= 1;
        }
    }
    draft.entries.splice(cut.., [&changed.entries[pps..=pps], &changed.entries[cut..]].concat());
    let (_, summary) = decode(&draft.stream());
    assert_eq!(summary.hashes_verified, summary.pictures_decoded);
    assert!(
        summary.findings.iter().any(|finding| finding.message.contains("PPS")),
        "{:?}",
        summary.findings
    );
}

/// The access unit whose pictures reset the POC, in a fixture where the base layer alone has an IDR
/// picture.
fn resetting_unit(stream: &Stream) -> u32 {
    stream
        .index
        .pictures
        .iter()
        .find(|it| it.resets_poc && it.access_unit.0 > 0)
        .unwrap()
        .access_unit
        .0
}

#[test]
fn a_poc_reset_can_be_signalled_as_a_repeat() {
    let mut draft = Draft::of("shvc/poc_reset_idr");
    let expected = raw(&assert_exact(&draft));
    let unit = resetting_unit(&draft.stream());
    let at = draft.find(unit, |it| {
        it.header.nal_unit_type.is_slice() && it.header.nuh_layer_id == LayerId(1)
    });
    let Body::Slice { header, .. } = &mut draft.entries[at].unit.body else { unreachable!() };
    assert_eq!(header.extension.poc_reset_idc, PocReset::Full);
    let extension = &mut header.extension;
    extension.poc_reset_idc = PocReset::Repeated;
    extension.full_poc_reset_flag = true;
    extension.poc_lsb_val = std::mem::take(&mut header.slice.slice_pic_order_cnt_lsb);
    extension.slice_segment_header_extension_length = 3;
    extension.data = Default::default();
    assert!(raw(&assert_exact(&draft)) == expected);
}

#[test]
fn a_layer_that_ends_is_skipped_until_it_starts_again() {
    let whole = Draft::of("shvc/poc_reset_cra");
    let stream = whole.stream();
    let in_layer = stream.index.pictures.iter().filter(|it| it.layer() == LayerId(1));
    let restart = in_layer
        .clone()
        .find(|it| it.nal_type().is_irap() && it.access_unit.0 > 2)
        .unwrap()
        .access_unit
        .0;
    let mut draft = Draft { entries: whole.entries.clone() };
    let end = draft.entries.iter().rposition(|entry| entry.access_unit == 1).unwrap() as isize + 1
        - draft.slice_at(1) as isize;
    let header = draft.insert(1, end, NalType::EOS, Body::Opaque(Vec::new()));
    header.nuh_layer_id = LayerId(1);
    header.nuh_temporal_id_plus1 = 1;
    let (frames, summary) = decode(&draft.stream());
    let shown: Vec<u32> =
        frames.iter().map(|frame| stream.picture(frame.id()).unwrap().access_unit.0).collect();
    let expected: Vec<u32> =
        in_layer.map(|it| it.access_unit.0).filter(|&unit| unit < 2 || unit >= restart).collect();
    assert_eq!((shown, summary.hashes_verified), (expected, summary.pictures_decoded));
}

#[test]
fn a_3d_layer_is_named_and_the_base_layer_still_checked() {
    let mut draft = Draft::of("mvhevc/two_views");
    for entry in
        draft.entries.iter_mut().filter(|entry| entry.unit.header.nuh_layer_id == LayerId(1))
    {
        if let Body::Sps(sps) = &mut entry.unit.body {
            sps.extensions.present = true;
            sps.extensions.three_d = true;
        }
    }
    let stream = draft.stream();
    let report = stream.check(&CheckOptions::default(), &Progress::default()).unwrap();
    assert_eq!(
        (report.verdict, report.hashes_verified),
        (Verdict::Incomplete, stream.info().access_units)
    );
    assert!(
        report
            .unchecked
            .iter()
            .any(|reason| reason.contains("Layer 1") && reason.contains("3D-HEVC"))
    );
    assert_eq!(stream.choose_output(&DecodeOptions::default()).unwrap().layer, LayerId::BASE);
}

#[test]
fn a_vps_that_lacks_a_layer_gives_a_finding() {
    let mut draft = Draft::of("shvc/snr");
    let Body::Vps(vps) = &mut draft.entries[0].unit.body else { unreachable!() };
    vps.extension = None;
    let (frames, summary) = decode(&draft.stream());
    assert_eq!(frames.len() as u64, summary.hashes_verified);
    assert!(summary.findings.iter().any(|finding| finding.rule.as_str() == "layer.undeclared"));
}
