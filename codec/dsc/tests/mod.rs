//! What the tests of DSC share: the fixtures, and ways to plant faults in them.

mod decoder;
mod encoder;

use super::file::{self, DscFile};
use super::format::DscFormat;
use super::group::{CodedGroup, FlatnessSignal, FlatnessSlot, GroupData, VlcUnit};
use super::model::SliceModel;
use super::mux::SubstreamMultiplexer;
use super::pps::DscPps;
use crate::analysis::Stream;
use crate::analysis::pictures::DecodeOptions;
use crate::analysis::report::Report;
use crate::coder::trace::SyntaxElement;
use crate::error::Result;
use crate::finding::{Finding, Rule};
use crate::frame::Frame;
use crate::progress::Progress;
use crate::testing::{check_fully, only_in_second};

pub(super) const RGB: &str = "v12_rgb_8";
pub(super) const VBR: &str = "v12_rgb_10_vbr";
pub(super) const VERSION_1_1: &str = "v11_ycbcr444_8";
pub(super) const NATIVE_420: &str = "v12_native420_8";

/// A group without residuals, which takes three bits.
pub(super) const ZERO_GROUP: GroupData =
    GroupData::PMode([VlcUnit { residuals: [0; 3], is_mpp: false }; 4]);

pub(super) fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/../fixtures/dsc/{name}.dsc", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub(super) fn open(bytes: &[u8]) -> Stream {
    Stream::from_bytes("test.dsc", bytes.to_vec()).unwrap()
}

pub(super) fn check(bytes: &[u8]) -> Report {
    check_fully(&open(bytes))
}

pub(super) fn decode(bytes: &[u8]) -> Result<Frame> {
    let options = DecodeOptions { block_map: true, ..DecodeOptions::default() };
    let mut last = None;
    open(bytes).decode(&options, &Progress::default(), |frame| {
        last = Some(frame);
        Ok(())
    })?;
    Ok(last.unwrap())
}

fn pps_of(bytes: &[u8]) -> DscPps {
    DscPps::read(&bytes[DscFile::PPS_OFFSET..]).pps.unwrap()
}

/// The file with another PPS.
pub(super) fn edited(bytes: &[u8], edit: impl FnOnce(&mut DscPps)) -> Vec<u8> {
    let mut pps = pps_of(bytes);
    edit(&mut pps);
    [&bytes[..DscFile::PPS_OFFSET], &pps.write(), &bytes[DscFile::DATA_OFFSET..]].concat()
}

/// A picture of one line of `groups`, at 8 bits a pixel. Each has QP 0 and no flatness bits.
pub(super) fn one_line(groups: &[GroupData], edit: impl FnOnce(&mut DscPps)) -> Vec<u8> {
    let width = 3 * groups.len() as u32;
    let mut pps = DscPps {
        pic_width: width,
        slice_width: width,
        pic_height: 1,
        slice_height: 1,
        chunk_size: width.into(),
        flatness_min_qp: 31,
        rc_range_parameters: Default::default(),
        ..pps_of(&fixture(RGB))
    };
    edit(&mut pps);

    let format = DscFormat::new(pps);
    let mut model = SliceModel::new(&format);
    let mut output = SubstreamMultiplexer::new(&format);
    for &data in groups {
        let context = model.context();
        let group = CodedGroup { flatness: FlatnessSignal::Absent, data };
        assert_eq!(context.flatness_slot, FlatnessSlot::Absent);
        output.start_group();
        context.write(&group, |substream, width, value| output.put(substream, width, value));
        model.advance(&context, &group, context.group_bits(&group));
    }
    let mut chunk = output.finish();
    chunk.resize(format.pps.chunk_size as usize, 0);
    file::assemble(&format, &[vec![chunk]])
}

/// The element of the PPS that a finding leads to.
pub(super) fn traced_element(stream: &Stream, finding: &Finding) -> Option<SyntaxElement> {
    let id = stream.finding_element(finding, None).unwrap()?;
    Some(stream.trace(id.nal_unit).unwrap().remove(id.index))
}

/// The finding of `rule` in the second file. The first, which just keeps the rule, must lack it.
#[track_caller]
pub(super) fn borderline(rule: &Rule, files: [Vec<u8>; 2]) -> Finding {
    only_in_second(rule, files.map(|bytes| check(&bytes)))
}

/// Edits the PPS of a fixture with the value that just keeps `rule`, then with the one that just
/// breaks it. Only findings that lead to `element` count, as an edit may upset derived values.
#[track_caller]
pub(super) fn borderline_pps<T>(
    rule: &Rule,
    name: &str,
    element: &str,
    values: [T; 2],
    edit: impl Fn(&mut DscPps, T),
) -> Finding {
    let streams = values.map(|value| open(&edited(&fixture(name), |pps| edit(pps, value))));
    let reports = streams.each_ref().map(|stream| {
        let mut report = check_fully(stream);
        report.findings.retain(|finding| {
            traced_element(stream, finding).is_some_and(|traced| traced.name == element)
        });
        report
    });
    let finding = only_in_second(rule, reports);
    assert!(finding.message.starts_with(element), "{}", finding.message);

    let traced = traced_element(&streams[1], &finding).unwrap();
    assert_eq!(finding.byte_offset, Some(DscFile::PPS_OFFSET as u64 + traced.bit_position / 8));
    finding
}

/// As [`borderline_pps`], for the two values of one field.
macro_rules! borderline_field {
    ($rule:expr, $name:expr, $field:ident, $values:expr) => {
        $crate::dsc::tests::borderline_pps(
            $rule,
            $name,
            stringify!($field),
            $values,
            |pps, value| {
                pps.$field = value;
            },
        )
    };
}

pub(super) use borderline_field;
