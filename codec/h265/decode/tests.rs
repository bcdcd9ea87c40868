//! Features that no stock encoder writes, made by rewriting the headers of a fixture so that its
//! pictures stay the same.

use crate::analysis::Stream;
use crate::analysis::check::CheckOptions;
use crate::analysis::pictures::{DecodeOptions, DecodeSummary};
use crate::analysis::report::Verdict;
use crate::frame::Frame;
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
    assert_eq!(summary.findings, []);
    assert_eq!(summary.hashes_verified, summary.pictures_decoded);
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
        let frames = assert_exact(&draft);
        let is_long_term = |prediction| match prediction {
            Prediction::Inter { motion: [Some(first), _], .. } => {
                first.reference == ReferenceKind::LongTerm
            }
            _ => false,
        };
        let blocks = frames[1].block_map().unwrap().blocks();
        assert!(blocks.iter().any(|block| is_long_term(block.prediction)));
    }
}

#[test]
fn separate_colour_planes_are_three_monochrome_pictures() {
    let mut draft = Draft::of("rext/400_8");
    let mut expected = Vec::new();
    for frame in assert_exact(&draft) {
        expected.extend(raw(&[frame]).repeat(3));
    }

    draft.entries.retain(|entry| !entry.unit.header.nal_unit_type.is_sei());
    draft.sps(|sps| {
        sps.format.chroma_format_idc = ChromaFormat::Yuv444;
        sps.format.separate_colour_plane_flag = true;
    });
    for entry in std::mem::take(&mut draft.entries) {
        if !entry.unit.header.nal_unit_type.is_slice() {
            draft.entries.push(entry);
            continue;
        }
        for plane in [2, 0, 1] {
            let mut copy = entry.clone();
            let Body::Slice { header, .. } = &mut copy.unit.body else { unreachable!() };
            header.slice.colour_plane_id = plane;
            header.first_slice_segment_in_pic_flag &= plane == 2;
            draft.entries.push(copy);
        }
    }

    let (frames, summary) = decode(&draft.stream());
    assert_eq!(summary.findings, []);
    assert!(raw(&frames) == expected);
}

#[test]
fn the_last_of_64_reference_picture_sets_can_be_chosen() {
    let mut draft = Draft::of("main/low_delay_p");
    let index = draft.stream().index().clone();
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
        pps.pps_pic_parameter_set_id = PpsId(63);
        pps.pps_seq_parameter_set_id = SpsId(15);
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
    let starts_slice = |&at: &usize| match &draft.entries[at].unit.body {
        Body::Slice { header, .. } => !header.dependent_slice_segment_flag,
        _ => false,
    };
    let cut = (first_slice + 1..).find(starts_slice).unwrap();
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
    let mut pictures = stream.index().pictures.iter();
    let resetting = pictures.find(|picture| picture.resets_poc && picture.access_unit.0 > 0);
    resetting.unwrap().access_unit.0
}

#[test]
fn a_poc_reset_can_be_signalled_as_a_repeat() {
    let mut draft = Draft::of("shvc/poc_reset_idr");
    let expected = raw(&assert_exact(&draft));
    let unit = resetting_unit(&draft.stream());
    let at = draft.find(unit, |nal| {
        nal.header.nal_unit_type.is_slice() && nal.header.nuh_layer_id == LayerId(1)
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
    let mut draft = Draft::of("shvc/poc_reset_cra");
    let stream = draft.stream();
    let in_layer = stream.index().pictures.iter().filter(|picture| picture.layer() == LayerId(1));
    let mut iraps = in_layer.clone().filter(|picture| picture.nal_type().is_irap());
    let restart = iraps.find(|picture| picture.access_unit.0 > 2).unwrap().access_unit.0;

    // Layer 1 gets an end of sequence NAL unit at the end of access unit 1.
    let last = draft.entries.iter().rposition(|entry| entry.access_unit == 1).unwrap();
    let offset = last + 1 - draft.slice_at(1);
    let header = draft.insert(1, offset as isize, NalType::EOS, Body::Opaque(Vec::new()));
    header.nuh_layer_id = LayerId(1);
    header.nuh_temporal_id_plus1 = 1;

    let (frames, summary) = decode(&draft.stream());
    let shown: Vec<u32> =
        frames.iter().map(|frame| stream.picture(frame.id()).unwrap().access_unit.0).collect();
    let mut expected: Vec<u32> = in_layer.map(|picture| picture.access_unit.0).collect();
    expected.retain(|&access_unit| access_unit < 2 || access_unit >= restart);
    assert_eq!(shown, expected);
    assert_eq!(summary.hashes_verified, summary.pictures_decoded);
}

#[test]
fn a_3d_layer_is_named_and_the_base_layer_still_checked() {
    let mut draft = Draft::of("mvhevc/two_views");
    for entry in &mut draft.entries {
        if entry.unit.header.nuh_layer_id == LayerId(1)
            && let Body::Sps(sps) = &mut entry.unit.body
        {
            sps.extensions.present = true;
            sps.extensions.three_d = true;
        }
    }
    let stream = draft.stream();
    let report = stream.check(&CheckOptions::default(), &Progress::default()).unwrap();
    assert_eq!(report.verdict, Verdict::Incomplete);
    assert_eq!(report.hashes_verified, stream.info().access_units);
    let names_layer = |reason: &String| reason.contains("Layer 1") && reason.contains("3D-HEVC");
    assert!(report.unchecked.iter().any(names_layer));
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
