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
fn a_temporal_subset_needs_messages_of_its_own() {
    let mut draft = Draft::of("main/temporal_sub_layers");
    draft.sps(|sps| {
        let vui = sps.vui.get_or_insert_default();
        vui.timing = Some(TIMING);
        vui.hrd = Some(parameters(640_000, 3));
    });
    for (unit, poc) in (0..).zip([0, 4, 2, 1, 3, 8, 6, 5, 7, 12, 10, 9, 11]) {
        draft.insert(
            unit,
            0,
            NalType::PREFIX_SEI,
            Body::Sei(timing_messages(unit, poc + 2 - unit)),
        );
    }
    for (unit, ticks) in [(0, 0), (1, 4), (5, 8), (9, 12)] {
        nest(&mut draft, unit, 0, 0, timing_messages(ticks, 0));
    }
    let report = draft.check();
    let expected = [
        "base-layer, TemporalId <= 0, NAL HRD, schedule 0: passes",
        "base-layer, TemporalId <= 1: not-signalled",
        "base-layer, TemporalId <= 2, NAL HRD, schedule 0: passes",
    ];
    assert_eq!(outcomes(&report), expected);
    let subset = timeline(&draft, &report.tests[0]).rows;
    let removals: Vec<_> = subset
        .iter()
        .map(|row| (row.access_unit.0, (row.removal_s * 1e3).round() as u32))
        .collect();
    assert_eq!(removals, [(0, 500), (1, 660), (5, 820), (9, 980)]);
    // The subset has lost the plain messages.
    assert!(subset[1].bits < timeline(&draft, &report.tests[2]).rows[1].bits);

    draft.entries.remove(draft.sei_at(5, SeiType::SCALABLE_NESTING));
    assert_eq!(draft.check().tests[0].findings[0].rule.as_str(), SEI_MISSING_PICTURE_TIMING.id);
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
