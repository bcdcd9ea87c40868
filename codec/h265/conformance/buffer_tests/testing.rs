//! The streams and the helpers that the tests of the steps share.
//!
//! `hrd/vbr` has 25 pictures a second, 200 kbit/s, a buffer of 60 kbit, and buffering periods at
//! access units 0, 8 and 16, with initial delays of 0.27 s, 0.3 s and 0.3 s.

use super::results::{Operation, TestResult};
use super::timelines::CpbTimeline;
use crate::analysis::Stream;
use crate::analysis::check::{CheckOptions, TimelineOptions};
use crate::analysis::report::Report;
use crate::finding::{Finding, Measurement, Unit};
use crate::h265::hrd::timeline::CpbRow;
use crate::h265::hrd::what_if::WhatIf;
use crate::h265::syntax::hrd::{CpbSpecification, HrdCommon, SubLayerHrd, TimingInfo};
use crate::h265::syntax::sei::{
    BufferingPeriod, InitialArrivalTime, PartitionNesting, PictureTiming, ScalableNesting,
    SeiMessage, SeiPayload, SeiType,
};
use crate::h265::syntax::vps::VpsHrd;
use crate::h265::syntax::{Body, HrdParameters, NalType};
use crate::h265::testing::Draft;
use crate::h265::testing::draft::message;
use crate::ids::{LayerSetId, OlsId};
use crate::progress::Progress;

/// It has a clock tick and no HRD, and is of level 1.
pub(crate) const NO_HRD: &str = "hrd/timing_only";
/// It has three decoding units in each access unit, 100 sub-ticks in a tick of 40 ms, a rate of
/// 513 024 bit/s and an initial delay of 0.5 s. In access unit 0 the units are due 15 and 17
/// sub-ticks apart.
pub(crate) const DECODING_UNITS: &str = "main/sei_decoding_units";

pub(crate) const TIMING: TimingInfo =
    TimingInfo { num_units_in_tick: 1, time_scale: 25, num_ticks_poc_diff_one_minus1: None };

/// NAL parameters with one schedule and a buffer of 640 kbit.
pub(crate) fn nal_hrd(bit_rate_bps: u32, sub_layers: usize) -> HrdParameters {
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
pub(crate) fn timing_messages(ticks: u32, pic_dpb_output_delay: u32) -> Vec<SeiMessage> {
    let mut period = BufferingPeriod { nal: vec![Default::default()], ..Default::default() };
    period.nal[0].initial_cpb_removal_delay = 45_000;
    let timing = PictureTiming {
        au_cpb_removal_delay_minus1: ticks.saturating_sub(1),
        pic_dpb_output_delay,
        ..Default::default()
    };
    let mut messages = Vec::new();
    if ticks == 0 {
        messages.push(message(SeiType::BUFFERING_PERIOD, SeiPayload::BufferingPeriod(period)));
    }
    messages.push(message(SeiType::PICTURE_TIMING, SeiPayload::PictureTiming(timing)));
    messages
}

pub(crate) fn nest(
    draft: &mut Draft,
    access_unit: u32,
    set: u16,
    max_tid: u8,
    messages: Vec<SeiMessage>,
) {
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

/// Two layers with a partition each, of which the upper one starts to arrive after
/// `arrival_delay_90khz`.
pub(crate) fn partitioned(arrival_delay_90khz: u32) -> Draft {
    let mut draft = Draft::of("shvc/snr");
    draft.vps(|vps| {
        vps.timing = Some(TIMING);
        let sub_layers = vps.vps_max_sub_layers_minus1 + 1;
        vps.hrds = vec![VpsHrd { parameters: nal_hrd(640_000, sub_layers), ..Default::default() }];
        let vui = vps.extension.as_mut().unwrap().vui.get_or_insert_default();
        vui.partition_hrd = Some(Default::default());
    });
    // Reading it back derives scheme 0, on which the syntax of the messages depends.
    let written = draft.stream().index().pictures[0].active.sets.vps.clone().unwrap();
    draft.vps(|vps| vps.clone_from(&written));
    let index = draft.stream().index().clone();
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

/// The messages that an access unit of [`partitioned`] has for partition 1.
pub(crate) fn upper_partition_messages(
    draft: &mut Draft,
    access_unit: u32,
) -> &mut Vec<SeiMessage> {
    let outer = &mut draft.messages(access_unit, SeiType::SCALABLE_NESTING)[0];
    let SeiPayload::ScalableNesting(outer) = &mut outer.payload else { panic!() };
    let SeiPayload::PartitionNesting(inner) = &mut outer.messages[1].payload else { panic!() };
    &mut inner.messages
}

/// Pads an access unit until it has `total` bytes in the byte stream.
pub(crate) fn fill(draft: &mut Draft, access_unit: u32, total: usize) {
    let (bytes, units) = draft.extent(access_unit);
    draft.pad(access_unit, total - bytes - 4 * (units + 1));
}

/// Moves the times of the decoding units into their own messages, where they are counted back from
/// the last unit.
pub(crate) fn lead_by(draft: &mut Draft, leads: [u32; 3]) {
    draft.vui(|vui| {
        vui.hrd.as_mut().unwrap().common.sub_pic_cpb_params_in_pic_timing_sei_flag = false;
    });
    for entry in &mut draft.entries {
        if let Body::Sei(messages) = &mut entry.unit.body
            && let SeiPayload::DecodingUnitInfo(info) = &mut messages[0].payload
        {
            info.du_spt_cpb_removal_delay_increment = leads[info.decoding_unit_idx as usize];
        }
    }
}

pub(crate) fn tried(stream: &Stream, what_if: WhatIf) -> Report {
    stream
        .check(
            &CheckOptions { headers_only: true, what_if, ..Default::default() },
            &Progress::default(),
        )
        .unwrap()
}

pub(crate) fn timeline_of(draft: &Draft, test: &TestResult) -> CpbTimeline {
    draft
        .stream()
        .cpb_timeline(&TimelineOptions { test: Some(test.id()), ..Default::default() })
        .unwrap()
}

pub(crate) fn default_timeline(draft: &Draft) -> CpbTimeline {
    draft.stream().cpb_timeline(&Default::default()).unwrap()
}

/// The rows of the first test with this operation.
pub(crate) fn rows_by(draft: &Draft, operation: Operation) -> Vec<CpbRow> {
    let test =
        draft.check().tests.iter().find(|test| test.operation == operation).map(|test| test.id());
    draft.stream().cpb_timeline(&TimelineOptions { test, ..Default::default() }).unwrap().rows
}

/// The first three removal times.
pub(crate) fn removals_us(rows: &[CpbRow]) -> Vec<i64> {
    rows.iter().take(3).map(|row| (row.removal_s * 1e6).round() as i64).collect()
}

/// The measured value of a finding, the least and the most that are allowed, and their unit.
pub(crate) fn values(finding: &Finding) -> (i64, Option<i64>, Option<i64>, Unit) {
    let Measurement { measured, min, max, unit } = finding.measurement.unwrap();
    (measured, min, max, unit)
}
