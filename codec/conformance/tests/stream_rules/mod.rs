//! The rules about a stream as a whole, a row each: rule, fixture, the near miss and the fault, and how to plant them.

macro_rules! cases {
    ($plant:ident: $($table:ident::$rule:ident, $fixture:expr, $values:expr, $edit:expr;)*) => {$(
        #[test]
        #[allow(non_snake_case)]
        fn $rule() {
            $plant(crate::finding::rules::$table::$rule, $fixture, $values, $edit);
        }
    )*};
}

mod layers;
mod order;
mod parameter_sets;
mod ranges;
mod references;
mod research;
mod sei;
mod slice_data;
mod table;

use super::draft::message;
use super::{Draft, access_unit, borderline, only_in_second};
use crate::finding::Rule;
use crate::syntax::rps::{RpsEntry, ShortTermRps};
use crate::syntax::sei::{SeiPayload, SeiType};
use crate::syntax::vps::VpsExtension;
use crate::syntax::vui::Vui;
use crate::syntax::{Body, NalType, SegmentHeader, SliceHeader};
use crate::{Finding, LayerId, Progress, Report, Stream};

/// An IDR picture and seven P pictures of 2x2 CTBs, each followed by its hash.
const PLAIN: &str = "main/low_delay_p";
/// POC 0, 4, 2, 1, 3, 8, 6 and so on, with TemporalId 0, 0, 1, 2, 2, 0, 1. Above 0, all are TSA pictures.
const TEMPORAL: &str = "main/temporal_sub_layers";
/// POC 0, 8, 4, 2, 1, 3, 6, 5, 7, then a CRA picture with POC 16 and its RASL pictures: 12, 10, 9, 11, 14, 13, 15.
const OPEN_GOP: &str = "main/random_access";
/// After the IDR picture of access unit 5 come POC -2, -3, -1, 2 and 1. It has delimiters.
const CLOSED_GOP: &str = "main/idr_radl";
/// 8x6 CTBs in segments at 0, 7, 14, 19, 26, 33, 38 and 45, of which every third is independent.
const SLICES: &str = "main/slices";
/// It has an HRD, and IDR pictures in access units 0 and 8.
const TIMED: &str = "hrd/vbr";
/// Two layers of one size, with a CRA picture in access unit 5.
const LAYERED: &str = "shvc/snr";

fn check_fully(stream: &Stream) -> Report {
    stream.check(&Default::default(), &Progress::default()).unwrap()
}

/// As [`borderline`], with the slice data decoded.
#[track_caller]
fn decoded<T>(rule: &Rule, fixture: &str, values: [T; 2], edit: impl Fn(&mut Draft, T)) -> Finding {
    let check = |value| {
        let mut draft = Draft::of(fixture);
        edit(&mut draft, value);
        check_fully(&draft.stream())
    };
    only_in_second(rule, values.map(check))
}

/// As [`borderline`], for faults that no syntax can express. Each NAL unit has its four-byte start code.
#[track_caller]
fn in_bytes<T>(rule: &Rule, fixture: &str, values: [T; 2], edit: impl Fn(&mut Vec<Vec<u8>>, T)) -> Finding {
    let index = Draft::of(fixture).stream().index;
    let check = |value| {
        let ids = (0..index.nal_units.len() as u32).map(crate::NalId);
        let mut units = ids.map(|id| [vec![0, 0, 0, 1], index.bytes(id).unwrap()].concat()).collect();
        edit(&mut units, value);
        check_fully(&Stream::from_bytes("bytes", units.concat()).unwrap())
    };
    only_in_second(rule, values.map(check))
}

impl Draft {
    /// The place in `entries` of a slice segment, counted over all layers of its access unit.
    fn nth_at(&self, access_unit: u32, n: usize) -> usize {
        let is_slice = |&at: &usize| self.entries[at].unit.header.nal_unit_type.is_slice();
        (self.slice_at(access_unit)..).filter(is_slice).nth(n).unwrap()
    }

    fn nth(&mut self, access_unit: u32, n: usize) -> (&mut SegmentHeader, &mut Vec<u8>) {
        let at = self.nth_at(access_unit, n);
        let Body::Slice { header, data } = &mut self.entries[at].unit.body else { unreachable!() };
        (header, data)
    }

    fn nth_header(&mut self, access_unit: u32, n: usize) -> &mut crate::syntax::NalHeader {
        let at = self.nth_at(access_unit, n);
        &mut self.entries[at].unit.header
    }

    fn slice(&mut self, access_unit: u32) -> &mut SliceHeader {
        &mut self.segment(access_unit).slice
    }

    fn retype(&mut self, access_unit: u32, kind: NalType) {
        self.nal_header(access_unit).nal_unit_type = kind;
    }

    /// Gives a picture a set of its own, by POC differences: those that it uses, and those that it only keeps.
    fn refer(&mut self, access_unit: u32, used: &[i32], kept: &[i32]) -> &mut SliceHeader {
        let entry = |&delta_poc: &i32| RpsEntry { delta_poc, used_by_curr_pic: used.contains(&delta_poc) };
        let mut entries: Vec<RpsEntry> = used.iter().chain(kept).map(entry).collect();
        entries.sort_by_key(|entry| entry.delta_poc.abs());
        let (negative, positive) = entries.into_iter().partition(|entry| entry.delta_poc < 0);
        let slice = self.slice(access_unit);
        slice.short_term_ref_pic_set_sps_flag = false;
        slice.own_short_term_rps = ShortTermRps { prediction: None, negative, positive };
        slice
    }

    fn vui(&mut self, edit: impl Fn(&mut Vui)) {
        self.sps(|sps| edit(sps.vui.get_or_insert_default()));
    }

    fn extension(&mut self, edit: impl Fn(&mut VpsExtension)) {
        self.vps(|vps| edit(vps.extension.as_mut().unwrap()));
    }

    /// Puts an SEI message, given as bytes, before the first slice of an access unit.
    fn say(&mut self, access_unit: u32, kind: usize, payload: &[u8]) {
        let messages = vec![message(SeiType(kind), SeiPayload::Opaque(payload.into()))];
        self.insert(access_unit, 0, NalType::PREFIX_SEI, Body::Sei(messages));
    }

    /// Moves a NAL unit to another layer.
    fn relayer(&mut self, at: usize, layer: u8) {
        self.entries[at].unit.header.nuh_layer_id = LayerId(layer);
    }
}
