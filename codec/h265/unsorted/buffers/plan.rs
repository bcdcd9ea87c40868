//! Which tests a stream gets, and which parameters, messages and bits each of them takes.

use super::draft::message;
use super::{Draft, findings_of};
use crate::analysis::check::TimelineOptions;
use crate::analysis::report::Report;
use crate::h265::conformance::buffer_tests::level_rates::LEVEL_BIT_RATE;
use crate::h265::conformance::buffer_tests::results::TestResult;
use crate::h265::conformance::buffer_tests::timelines::CpbTimeline;
use crate::h265::conformance::rules::sei_rules::SEI_MISSING_PICTURE_TIMING;
use crate::h265::syntax::hrd::{CpbSpecification, HrdCommon, SubLayerHrd, Timing};
use crate::h265::syntax::sei::{
    BufferingPeriod, InitialArrivalTime, PartitionNesting, PictureTiming, ScalableNesting,
    SeiMessage, SeiPayload, SeiType,
};
use crate::h265::syntax::vps::VpsHrd;
use crate::h265::syntax::{Body, HrdParameters, NalType};
use crate::ids::{LayerSetId, OlsId};

const TIMING: Timing =
    Timing { num_units_in_tick: 1, time_scale: 25, num_ticks_poc_diff_one_minus1: None };

/// NAL parameters with one schedule and a buffer of 640 kbit.
fn parameters(bit_rate_bps: u32, sub_layers: usize) -> HrdParameters {
    let cpb = CpbSpecification {
        bit_rate_value_minus1: bit_rate_bps / 64 - 1,
        cpb_size_value_minus1: 39_999,
        ..Default::default()
    };
    HrdParameters {
        common: HrdCommon { nal_hrd_parameters_present_flag: true, ..HrdCommon::inferred() },
        sub_layers: vec![SubLayerHrd { nal: vec![cpb], ..Default::default() }; sub_layers],
    }
}

/// The messages of a picture that is due `ticks` after the first, which waits half a second.
fn timing_messages(ticks: u32, pic_dpb_output_delay: u32) -> Vec<SeiMessage> {
    let mut period = BufferingPeriod { nal: vec![Default::default()], ..Default::default() };
    period.nal[0].initial_cpb_removal_delay = 45_000;
    let timing = PictureTiming {
        au_cpb_removal_delay_minus1: ticks.saturating_sub(1),
        pic_dpb_output_delay,
        ..Default::default()
    };
    let period = (ticks == 0)
        .then(|| message(SeiType::BUFFERING_PERIOD, SeiPayload::BufferingPeriod(period)));
    period
        .into_iter()
        .chain([message(SeiType::PICTURE_TIMING, SeiPayload::PictureTiming(timing))])
        .collect()
}

fn nest(draft: &mut Draft, access_unit: u32, set: u16, max_tid: u8, messages: Vec<SeiMessage>) {
    let mut nesting = ScalableNesting {
        bitstream_subset_flag: true,
        nesting_op_flag: true,
        messages,
        ..Default::default()
    };
    nesting.operation_points.resize(1, Default::default());
    nesting.operation_points[0].nesting_op_idx = LayerSetId(set);
    nesting.operation_points[0].nesting_max_temporal_id_plus1 = max_tid + 1;
    let nested = message(SeiType::SCALABLE_NESTING, SeiPayload::ScalableNesting(nesting));
    draft.insert(access_unit, 0, NalType::PREFIX_SEI, Body::Sei(vec![nested]));
}

fn outcomes(report: &Report) -> Vec<String> {
    report.tests.iter().map(|test| format!("{}: {}", test.id(), test.verdict)).collect()
}

fn timeline(draft: &Draft, test: &TestResult) -> CpbTimeline {
    draft
        .stream()
        .cpb_timeline(&TimelineOptions { test: Some(test.id()), ..Default::default() })
        .unwrap()
}

#[test]
fn each_schedule_is_a_test_and_one_within_the_level_is_enough() {
    let mut draft = Draft::of("hrd/vbr");
    draft.hrd(|hrd| {
        hrd.cpb_cnt_minus1 = 1;
        hrd.nal.push(CpbSpecification { bit_rate_value_minus1: 99_999, ..hrd.nal[0] });
    });
    for unit in [0, 8, 16] {
        let delays = &mut draft.period(unit).nal;
        delays.push(Default::default());
        delays[1].initial_cpb_removal_delay = 10;
    }
    let report = draft.check();
    let name = "base-layer, TemporalId <= 0, NAL HRD, schedule";
    assert_eq!(outcomes(&report), [format!("{name} 0: passes"), format!("{name} 1: fails")]);
    assert_eq!(report.tests[1].model.unwrap().bit_rate_bps, 6_400_000);
    assert!(findings_of(&report, LEVEL_BIT_RATE).is_empty());
    // Each has its own rate and its own delay.
    for (test, bit_rate_bps, delay_90khz) in [(0, 200e3, 24_300.0), (1, 6.4e6, 10.0)] {
        let first = timeline(&draft, &report.tests[test]).rows[0];
        assert!((first.final_arrival_s - first.bits as f64 / bit_rate_bps).abs() < 1e-12);
        assert!((first.removal_s - delay_90khz / 90e3).abs() < 1e-12);
    }
}

#[test]
fn the_vcl_hrd_counts_slices_and_filler_data_only() {
    let mut draft = Draft::of("sample");
    draft.pad(1, 100);
    let report = draft.check();
    let (bytes, units) = draft.extent(1);
    let slice_bytes = draft.stream().picture(crate::ids::PictureId(1)).unwrap().size_bytes;
    let bits = |test: usize| timeline(&draft, &report.tests[test]).rows[1].bits;
    assert_eq!([bits(0), bits(1)], [8 * (bytes + 4 * units) as u64, 8 * (slice_bytes + 100)]);
}

#[test]
fn plain_messages_serve_the_vps_when_the_sps_has_no_hrd() {
    let mut draft = Draft::of("main/low_delay_p");
    draft.vps(|vps| {
        vps.timing = Some(TIMING);
        vps.hrds = vec![VpsHrd { parameters: parameters(640_000, 1), ..Default::default() }];
    });
    for unit in 0..8 {
        draft.insert(unit, 0, NalType::PREFIX_SEI, Body::Sei(timing_messages(unit, 0)));
    }
    let expected = [
        "base-layer, TemporalId <= 0: not-signalled",
        "vps-base, layer set 0, TemporalId <= 0, NAL HRD, schedule 0: passes",
    ];
    assert_eq!(outcomes(&draft.check()), expected);
}

/// Two layers with a partition each, of which the upper one starts to arrive after
/// `arrival_delay_90khz`.
pub(crate) fn partitioned(arrival_delay_90khz: u32) -> Draft {
    let mut draft = Draft::of("shvc/snr");
    draft.vps(|vps| {
        vps.timing = Some(TIMING);
        let sub_layers = vps.vps_max_sub_layers_minus1 + 1;
        vps.hrds =
            vec![VpsHrd { parameters: parameters(640_000, sub_layers), ..Default::default() }];
        let vui = vps.extension.as_mut().unwrap().vui.get_or_insert_default();
        vui.partition_hrd = Some(Default::default());
    });
    // Reading it back derives scheme 0, on which the syntax of the messages depends.
    let written = draft.stream().index.pictures[0].active.sets.vps.clone().unwrap();
    draft.vps(|vps| vps.clone_from(&written));
    let index = draft.stream().index;
    for (unit, base) in (0..).zip(index.pictures.iter().step_by(2)) {
        let partition = |bsp_idx| {
            let mut messages = timing_messages(unit, base.poc.0 as u32 + 2 - unit);
            if (unit, bsp_idx) == (0, 1) {
                let arrival = InitialArrivalTime {
                    nal_initial_arrival_delay: vec![arrival_delay_90khz],
                    ..Default::default()
                };
                messages.push(message(
                    SeiType::INITIAL_ARRIVAL_TIME,
                    SeiPayload::InitialArrivalTime(arrival),
                ));
            }
            let nesting =
                PartitionNesting { sei_ols_idx: OlsId(1), bsp_idx, messages, ..Default::default() };
            message(SeiType::PARTITION_NESTING, SeiPayload::PartitionNesting(nesting))
        };
        nest(&mut draft, unit, 1, 0, vec![partition(0), partition(1)]);
    }
    draft
}

#[test]
fn each_partition_has_a_buffer_of_its_own() {
    let draft = partitioned(900);
    let report = draft.check();
    let name = "vps-extension, layer set 1, OLS 1, TemporalId <= 0, scheme 0, partition";
    let expected = [
        "base-layer, TemporalId <= 0: not-signalled".into(),
        "vps-base, layer set 0, TemporalId <= 0: not-signalled".into(),
        "vps-base, layer set 1, TemporalId <= 0: not-signalled".into(),
        format!("{name} 0, NAL HRD, schedule 0: passes"),
        format!("{name} 1, NAL HRD, schedule 0: passes"),
    ];
    assert_eq!(outcomes(&report), expected);
    let [entire, lower, upper] =
        [0, 3, 4].map(|test| timeline(&draft, &report.tests[test]).rows[0]);
    assert_eq!(entire.bits, lower.bits + upper.bits);
    assert_eq!([lower.initial_arrival_s, upper.initial_arrival_s], [0.0, 0.01]);
    assert!((upper.final_arrival_s - (0.01 + upper.bits as f64 / 640e3)).abs() < 1e-12);
    assert_eq!([lower.removal_s, upper.removal_s], [0.5; 2]);
    assert!(report.unchecked.iter().all(|gap| gap.contains("Only the headers")));

    let late = outcomes(&partitioned(45_000).check());
    assert_eq!(late[3..], [expected[3].clone(), format!("{name} 1, NAL HRD, schedule 0: fails")]);
}

#[test]
fn a_link_leads_to_the_message_of_its_own_partition() {
    let draft = partitioned(900);
    let stream = draft.stream();
    let mut partitions = Vec::new();
    for test in
        draft.check().tests.iter().filter(|test| test.partition.is_some() && test.hrd.is_some())
    {
        for parameter in [
            crate::h265::conformance::buffer_tests::parameters::TestParameter::InitialDelay,
            crate::h265::conformance::buffer_tests::parameters::TestParameter::RemovalDelay,
        ] {
            let element = stream.parameter_element(test.id(), parameter).unwrap().unwrap();
            let before = &stream.trace(element.nal_unit).unwrap()[..element.index];
            partitions.push(before.iter().filter(|it| it.name == "bsp_idx").count() - 1);
        }
    }
    assert_eq!(partitions, [0, 0, 1, 1]);
}

#[test]
fn a_link_leads_to_the_level_of_a_sub_layer_that_has_its_own() {
    let mut draft = Draft::of("main/temporal_sub_layers");
    draft.sps(|sps| {
        let vui = sps.vui.get_or_insert_default();
        vui.timing = Some(TIMING);
        vui.hrd = Some(parameters(640_000, 3));
        let own = &mut sps.profile_tier_level.sub_layers[1];
        own.sub_layer_level_present_flag = true;
        own.sub_layer_level_idc = 30;
    });
    for unit in 0..13 {
        nest(&mut draft, unit, 0, 1, timing_messages(unit, 0));
        draft.insert(unit, 0, NalType::PREFIX_SEI, Body::Sei(timing_messages(unit, 0)));
    }
    let stream = draft.stream();
    let report = draft.check();
    let linked = |test: &TestResult| {
        let element = stream
            .parameter_element(
                test.id(),
                crate::h265::conformance::buffer_tests::parameters::TestParameter::Level,
            )
            .unwrap()
            .unwrap();
        stream.trace(element.nal_unit).unwrap().remove(element.index).name
    };
    assert_eq!(
        [linked(&report.tests[1]), linked(&report.tests[2])],
        ["sub_layer_level_idc[1]", "general_level_idc"]
    );
}
