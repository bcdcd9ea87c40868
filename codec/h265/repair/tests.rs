//! Each kind of repair, on a fixture with a planted fault.

use std::num::{NonZeroU32, NonZeroU64};

use crate::analysis::Stream;
use crate::analysis::check::CheckOptions;
use crate::analysis::report::{Report, Verdict};
use crate::analysis::write::{ExtractedLayers, Repaired};
use crate::error::{Error, Result};
use crate::finding::Severity;
use crate::h265::conformance::buffer_tests::results::{TestKind, TestVerdict};
use crate::h265::conformance::buffer_tests::testing::partitioned;
use crate::h265::hrd::timeline::RateMode;
use crate::h265::hrd::what_if::FrameRate;
use crate::h265::repair::RepairOptions;
use crate::h265::repair::change::{ChangedSet, DpbParameter, StreamChange};
use crate::h265::syntax::sei::SeiType;
use crate::h265::testing::draft::Draft;
use crate::ids::{LayerId, LayerSetId, NalId, TemporalId};
use crate::progress::Progress;

fn slices(stream: &Stream) -> Vec<Vec<u8>> {
    let ids = (0..stream.index().nal_units.len() as u32).map(NalId);
    ids.filter(|&id| stream.index().nal(id).header.nal_unit_type.is_vcl())
        .map(|id| stream.index().bytes(id).unwrap())
        .collect()
}

fn reopened(repaired: &Repaired) -> Stream {
    let mut bytes = Vec::new();
    repaired.write(&mut bytes).unwrap();
    Stream::from_bytes("repaired", bytes).unwrap()
}

/// Asserts that the result conforms, has the same slices, and needs no further repair.
#[track_caller]
fn repaired_with(draft: &Draft, options: &RepairOptions) -> Repaired {
    let stream = draft.stream();
    let progress = Progress::default();
    let repaired = stream.repair(options, &progress).unwrap();
    let errors: Vec<_> = repaired
        .report
        .all_findings()
        .filter(|finding| finding.severity == Severity::Error)
        .collect();
    assert_eq!(
        repaired.report.verdict,
        Verdict::Conforms,
        "{errors:#?} after {:#?}",
        repaired.changes
    );
    let result = reopened(&repaired);
    assert_eq!(slices(&result), slices(&stream));
    assert_eq!(result.repair(&RepairOptions::default(), &progress).unwrap().changes, [""; 0]);
    repaired
}

#[track_caller]
fn repaired(draft: &Draft) -> Repaired {
    assert_eq!(draft.check().verdict, Verdict::Violates);
    repaired_with(draft, &RepairOptions::default())
}

#[test]
fn a_stream_that_conforms_is_left_alone() {
    assert_eq!(repaired_with(&Draft::of("hrd/vbr"), &RepairOptions::default()).changes, [""; 0]);
}

#[test]
fn a_starved_stream_gets_more_rate_and_buffer_in_proportion() {
    let draft = Draft::of("hrd/starved");
    let old = draft.check().tests[0].model.unwrap();
    let new = repaired(&draft).report.tests[0].model.unwrap();
    assert!(new.bit_rate_bps > old.bit_rate_bps);
    assert_eq!(
        100 * (new.cpb_size_bits + 100) / new.bit_rate_bps,
        100 * old.cpb_size_bits / old.bit_rate_bps
    );
}

#[test]
fn a_wrong_initial_delay_keeps_its_constant_rate() {
    let mut draft = Draft::of("hrd/cbr");
    draft.period(0).nal[0].initial_cpb_removal_delay = 0;
    let old = draft.check().tests[0].model.unwrap();
    let new = repaired(&draft).report.tests[0].model.unwrap();
    assert_eq!(
        (new.mode, new.bit_rate_bps, new.cpb_size_bits),
        (RateMode::Cbr, old.bit_rate_bps, old.cpb_size_bits)
    );
}

#[test]
fn times_that_are_out_of_order_or_missing_are_derived_again() {
    let rows = |stream: &Stream| stream.cpb_timeline(&Default::default()).unwrap().rows;
    let mut disordered = Draft::of("hrd/vbr");
    let mut incomplete = Draft::of("hrd/vbr");
    disordered.timing(5).au_cpb_removal_delay_minus1 = 3;
    incomplete.entries.remove(incomplete.sei_at(5, SeiType::PICTURE_TIMING));
    for draft in [disordered, incomplete] {
        let rows = rows(&reopened(&repaired(&draft)));
        assert!(
            rows.windows(2).all(|pair| (pair[1].removal_s - pair[0].removal_s - 0.04).abs() < 1e-9)
        );
    }
}

#[test]
fn messages_are_put_in_order() {
    let mut draft = Draft::of("hrd/vbr");
    let period = draft.sei_at(8, SeiType::BUFFERING_PERIOD);
    let timing = draft.sei_at(8, SeiType::PICTURE_TIMING);
    draft.entries.swap(period, timing);
    assert_eq!(
        repaired(&draft).changes,
        ["The timing SEI messages now come first, each in a NAL unit of its own."]
    );
}

#[test]
fn the_level_rises_no_further_than_it_must() {
    let mut draft = Draft::of("sample");
    draft.level(30);
    assert!(
        repaired(&draft)
            .changes
            .contains(&"The SPS of layer 0 states level 2.1 instead of level 1.".into())
    );
}

#[test]
fn a_rate_above_the_level_comes_down_if_the_stream_allows() {
    let mut draft = Draft::of("hrd/vbr");
    draft.hrd(|hrd| {
        hrd.nal[0].bit_rate_value_minus1 = 99_999;
        hrd.nal[0].cpb_size_value_minus1 = 99_999;
    });
    assert_eq!(repaired(&draft).report.tests[0].model.unwrap().bit_rate_bps, 1_649_984);
}

#[test]
fn the_dpb_is_sized_by_what_the_pictures_need() {
    let mut draft = Draft::of("main/random_access");
    draft.sps(|sps| sps.ordering.sub_layers[0].max_num_reorder_pics = 0);
    assert_eq!(repaired(&draft).changes, ["In the SPS, max_num_reorder_pics is 3 instead of 0."]);

    let mut draft = Draft::of("shvc/snr");
    draft.vps(|vps| {
        let sizes = &mut vps.extension.as_mut().unwrap().output_layer_sets[1].dpb_sizes;
        for size in sizes.iter_mut() {
            size.max_vps_dec_pic_buffering_minus1[1] = 0;
        }
    });
    assert!(repaired(&draft).changes[0].contains("for layer 1 of output layer set 1"));
}

#[test]
fn a_late_partition_gets_a_higher_rate_in_the_vps() {
    assert!(repaired(&partitioned(44_900)).changes[0].contains("partition 1"));
}

#[test]
fn an_hrd_is_added_on_request() {
    let draft = Draft::of("main/temporal_sub_layers");
    let mut options = RepairOptions { add_hrd: true, ..Default::default() };
    assert!(matches!(
        draft.stream().repair(&options, &Progress::default()),
        Err(Error::NotFound(_))
    ));
    options.frame_rate =
        Some(FrameRate { pictures: NonZeroU32::new(50).unwrap(), seconds: NonZeroU32::MIN });
    options.bit_rate_bps = NonZeroU64::new(128_000);
    let model = repaired_with(&draft, &options).report.tests.last().unwrap().model.unwrap();
    assert_eq!((model.assumed, model.bit_rate_bps), (false, 128_000));
    options.cpb_size_bits = NonZeroU64::new(100);
    assert!(matches!(draft.stream().repair(&options, &Progress::default()), Err(Error::Limit(_))));
}

#[test]
fn what_signalling_cannot_repair_stays_in_the_report() {
    let mut draft = Draft::of("main/low_delay_p");
    draft.entries.retain(|entry| entry.access_unit != 3);
    let repaired = draft.stream().repair(&RepairOptions::default(), &Progress::default()).unwrap();
    assert_eq!((repaired.report.verdict, repaired.changes.len()), (Verdict::Violates, 0));
}

#[test]
fn sequences_with_different_sub_layers_share_one_hrd() {
    let mut draft = Draft::of("main/temporal_sub_layers");
    draft.entries.extend(Draft::of("main/low_delay_p").entries);
    let frame_rate =
        Some(FrameRate { pictures: NonZeroU32::new(25).unwrap(), seconds: NonZeroU32::MIN });
    let report = repaired_with(&draft, &RepairOptions { frame_rate, ..Default::default() }).report;
    assert!(report.tests.iter().all(|test| test.verdict == TestVerdict::Passes));
}

fn sample() -> Draft {
    Draft::of("../assets/samples/sample")
}

#[test]
fn temporal_subsets_keep_their_schedules_under_a_new_rate() {
    let options = RepairOptions { bit_rate_bps: NonZeroU64::new(1_000_000), ..Default::default() };
    let rates = |report: Report| [0, 1].map(|test| report.tests[test].model.unwrap().bit_rate_bps);
    assert_eq!(
        rates(repaired_with(&sample(), &options).report),
        [rates(sample().check())[0], 1_000_000]
    );
}

#[test]
fn a_repair_that_would_add_an_error_is_refused() {
    let frame_rate =
        Some(FrameRate { pictures: NonZeroU32::new(5000).unwrap(), seconds: NonZeroU32::MIN });
    let options = RepairOptions { frame_rate, ..Default::default() };
    let error = Draft::of("hrd/vbr").stream().repair(&options, &Progress::default()).unwrap_err();
    assert!(error.to_string().contains("an error that the input does not have: level."), "{error}");
}

fn extracted(stream: &Stream, set: u16, max_tid: u8) -> Result<Report> {
    let layers = ExtractedLayers::LayerSet(LayerSetId(set));
    let mut bytes = Vec::new();
    stream.extract(layers, TemporalId(max_tid), &mut bytes, &Progress::default())?;
    let options = CheckOptions { headers_only: true, ..Default::default() };
    Stream::from_bytes("extracted", bytes)?.check(&options, &Progress::default())
}

#[test]
fn every_sub_bitstream_conforms_with_the_buffer_of_its_operation_point() {
    let stream = sample().stream();
    let whole = sample().check();
    for own in whole.tests.iter().filter(|test| test.kind == TestKind::VpsBase) {
        let report = extracted(&stream, own.layer_set.unwrap().0, own.max_tid.0).unwrap();
        assert_eq!(report.all_findings().next(), None, "{}", own.id());
        let base = report.tests.iter().rfind(|test| test.kind == TestKind::BaseLayer).unwrap();
        assert_eq!((base.verdict, base.model), (TestVerdict::Passes, own.model), "{}", own.id());
    }
}

#[test]
fn a_temporal_subset_without_nested_messages_keeps_its_times() {
    let frame_rate =
        Some(FrameRate { pictures: NonZeroU32::new(25).unwrap(), seconds: NonZeroU32::MIN });
    let timed = repaired_with(
        &Draft::of("main/temporal_sub_layers"),
        &RepairOptions { frame_rate, ..Default::default() },
    );
    let report = extracted(&reopened(&timed), 0, 0).unwrap();
    assert_eq!(
        (report.all_findings().next(), report.tests.last().unwrap().verdict),
        (None, TestVerdict::Passes)
    );
}

#[test]
fn a_set_without_pictures_is_not_extracted() {
    assert!(matches!(
        extracted(&Draft::of("shvc/external_base").stream(), 0, 6),
        Err(Error::NotFound(_))
    ));
}

#[test]
fn the_messages_of_a_dropped_picture_go_with_it() {
    let mut draft = Draft::of("main/temporal_sub_layers");
    for entry in draft.entries.iter_mut().filter(|entry| entry.unit.header.nal_unit_type.is_sei()) {
        entry.unit.header.nuh_temporal_id_plus1 = 1;
    }
    let layers = ExtractedLayers::LayerSet(LayerSetId(0));
    let mut bytes = Vec::new();
    draft.stream().extract(layers, TemporalId(0), &mut bytes, &Progress::default()).unwrap();
    let index = Stream::from_bytes("extracted", bytes).unwrap().index().clone();
    assert_eq!(
        index.nal_units.iter().filter(|nal| nal.header.nal_unit_type.is_sei()).count(),
        index.pictures.len()
    );
}

#[test]
fn a_repair_gives_its_changes_as_data() {
    let mut draft = Draft::of("main/random_access");
    draft.sps(|sps| sps.ordering.sub_layers[0].max_num_reorder_pics = 0);
    let set = ChangedSet::Sps(LayerId::BASE);
    let parameter = DpbParameter::MaxNumReorderPics;
    let expected = StreamChange::Dpb { set, parameter, old: 0, new: 3 };
    assert_eq!(repaired(&draft).change_details, [expected]);

    let result = repaired(&Draft::of("hrd/starved"));
    let [StreamChange::Hrd { old: Some(old), new }, StreamChange::TimingRewritten] =
        result.change_details[..]
    else {
        panic!("{:#?}", result.change_details);
    };
    assert_eq!(old.mode, RateMode::Cbr);
    assert_eq!(new.bit_rate_bps, result.report.tests[0].model.unwrap().bit_rate_bps);
}

#[test]
fn an_extraction_gives_its_changes_as_data() {
    let layers = ExtractedLayers::LayerSet(LayerSetId(0));
    let stream = sample().stream();
    let result =
        stream.extract_detailed(layers, TemporalId(0), &mut Vec::new(), &Progress::default());
    let result = result.unwrap();
    assert_eq!(result.changes, [StreamChange::NestedTimingPromoted]);
    assert_eq!(result.new_error, None);
}
