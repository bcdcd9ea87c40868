//! The timing messages of one scope. They are packed, since a stream has some in every access unit.

use crate::bits::{RowRange, Table, row};
use crate::h265::syntax::SpsId;
use crate::h265::syntax::sei::{
    BufferingPeriod, DecodingUnit, DecodingUnitInfo, InitialArrivalTime, InitialDelays,
    PictureTiming, SeiMessage, SeiPayload,
};
use crate::ids::{AccessUnitId, NalId};

/// The messages of one access unit for one scope. Of repeated ones, the first counts.
#[derive(Clone, Debug, Default)]
pub(crate) struct TimingMessages {
    pub buffering_period: Option<BufferingPeriod>,
    pub buffering_period_nal: Option<NalId>,
    pub picture_timing: Option<PictureTiming>,
    pub picture_timing_nal: Option<NalId>,
    pub initial_arrival: Option<InitialArrivalTime>,
    /// In decoding order, one for each NAL unit that has any.
    pub decoding_units: Vec<(NalId, DecodingUnitInfo)>,
}

impl TimingMessages {
    /// The timing messages among some `messages` of the NAL unit `nal`.
    pub(super) fn among(nal: NalId, messages: &[SeiMessage]) -> Self {
        let mut found = Self::default();
        // Backwards, so that the first of each kind stays.
        for message in messages.iter().rev() {
            match &message.payload {
                SeiPayload::BufferingPeriod(period) => {
                    found.buffering_period = Some(period.clone());
                    found.buffering_period_nal = Some(nal);
                }
                SeiPayload::PictureTiming(timing) => {
                    found.picture_timing = Some(timing.clone());
                    found.picture_timing_nal = Some(nal);
                }
                SeiPayload::InitialArrivalTime(time) => found.initial_arrival = Some(time.clone()),
                SeiPayload::DecodingUnitInfo(info) => found.decoding_units = vec![(nal, *info)],
                _ => {}
            }
        }
        found
    }

    pub(super) fn is_empty(&self) -> bool {
        self.buffering_period.is_none()
            && self.picture_timing.is_none()
            && self.initial_arrival.is_none()
            && self.decoding_units.is_empty()
    }

    /// Adds what a later NAL unit of the same access unit has.
    pub(super) fn add_later(&mut self, later: &Self) {
        if self.buffering_period.is_none() {
            self.buffering_period = later.buffering_period.clone();
            self.buffering_period_nal = later.buffering_period_nal;
        }
        if self.picture_timing.is_none() {
            self.picture_timing = later.picture_timing.clone();
            self.picture_timing_nal = later.picture_timing_nal;
        }
        if self.initial_arrival.is_none() {
            self.initial_arrival = later.initial_arrival.clone();
        }
        self.decoding_units.extend(&later.decoding_units);
    }
}

/// Declares a message in the form of a row. Each of its lists becomes some rows of the named table
/// of the [`TimingSeiTable`].
macro_rules! packed {
    ($name:ident of $message:ident {
        fields: { $($field:ident: $kind:ty,)* }
        lists: { $($list:ident in $table:ident,)* }
    }) => {
        #[derive(Clone, Copy, Debug)]
        struct $name { $($field: $kind,)* $($list: RowRange,)* }

        row!($name { $($field,)* $($list),* });

        impl $name {
            fn pack(message: $message, tables: &mut TimingSeiTable) -> Self {
                Self {
                    $($field: message.$field,)*
                    $($list: tables.$table.append(message.$list),)*
                }
            }

            fn unpack(self, tables: &TimingSeiTable) -> $message {
                $message {
                    $($field: self.$field,)*
                    $($list: tables.$table.list(self.$list).collect(),)*
                }
            }
        }
    };
}

packed!(PackedPeriod of BufferingPeriod {
    fields: {
        bp_seq_parameter_set_id: SpsId,
        irap_cpb_params_present_flag: bool,
        cpb_delay_offset: u32,
        dpb_delay_offset: u32,
        concatenation_flag: bool,
        au_cpb_removal_delay_delta_minus1: u32,
        use_alt_cpb_params_flag: Option<bool>,
    }
    lists: {
        nal in initial_delays,
        vcl in initial_delays,
    }
});

packed!(PackedTiming of PictureTiming {
    fields: {
        pic_struct: u8,
        source_scan_type: u8,
        duplicate_flag: bool,
        au_cpb_removal_delay_minus1: u32,
        pic_dpb_output_delay: u32,
        pic_dpb_output_du_delay: u32,
        du_common_cpb_removal_delay_increment_minus1: Option<u32>,
    }
    lists: {
        decoding_units in decoding_units,
    }
});

packed!(PackedArrival of InitialArrivalTime {
    fields: {}
    lists: {
        nal_initial_arrival_delay in arrival_delays,
        vcl_initial_arrival_delay in arrival_delays,
    }
});

row!(SpsId { 0 });
row!(InitialDelays {
    initial_cpb_removal_delay,
    initial_cpb_removal_offset,
    initial_alt_cpb_removal_delay,
    initial_alt_cpb_removal_offset
});
row!(DecodingUnit { num_nalus_in_du_minus1, du_cpb_removal_delay_increment_minus1 });
row!(DecodingUnitInfo {
    decoding_unit_idx,
    du_spt_cpb_removal_delay_increment,
    pic_spt_dpb_output_du_delay
});

/// The [`TimingMessages`] of one access unit.
#[derive(Clone, Copy, Debug)]
struct PackedMessages {
    access_unit: AccessUnitId,
    /// No row or one. Few access units have this message or the next, so they are kept apart.
    period: RowRange,
    arrival: RowRange,
    timing: Option<(NalId, PackedTiming)>,
    decoding_unit_infos: RowRange,
}

row!(PackedMessages { access_unit, period, arrival, timing, decoding_unit_infos });

#[derive(Debug, Default)]
pub(super) struct TimingSeiTable {
    /// In decoding order.
    entries: Table<PackedMessages>,
    periods: Table<(NalId, PackedPeriod)>,
    arrivals: Table<PackedArrival>,
    initial_delays: Table<InitialDelays>,
    arrival_delays: Table<u32>,
    decoding_units: Table<DecodingUnit>,
    decoding_unit_infos: Table<(NalId, DecodingUnitInfo)>,
}

impl TimingSeiTable {
    pub fn push(&mut self, access_unit: AccessUnitId, messages: TimingMessages) {
        let period = messages.buffering_period.map(|period| PackedPeriod::pack(period, self));
        let arrival = messages.initial_arrival.map(|arrival| PackedArrival::pack(arrival, self));
        let timing = messages.picture_timing.map(|timing| PackedTiming::pack(timing, self));
        self.entries.push(PackedMessages {
            access_unit,
            period: self.periods.append(messages.buffering_period_nal.zip(period)),
            arrival: self.arrivals.append(arrival),
            timing: messages.picture_timing_nal.zip(timing),
            decoding_unit_infos: self.decoding_unit_infos.append(messages.decoding_units),
        });
    }

    pub fn get(&self, access_unit: AccessUnitId) -> Option<TimingMessages> {
        let entry = self.find(access_unit)?;
        let (buffering_period_nal, period) = self.periods.list(entry.period).next().unzip();
        let (picture_timing_nal, timing) = entry.timing.unzip();
        let arrival = self.arrivals.list(entry.arrival).next();
        Some(TimingMessages {
            buffering_period: period.map(|period| period.unpack(self)),
            buffering_period_nal,
            picture_timing: timing.map(|timing| timing.unpack(self)),
            picture_timing_nal,
            initial_arrival: arrival.map(|arrival| arrival.unpack(self)),
            decoding_units: self.decoding_unit_infos.list(entry.decoding_unit_infos).collect(),
        })
    }

    #[inline(always)]
    fn find(&self, access_unit: AccessUnitId) -> Option<PackedMessages> {
        // An entry stands as many rows early as access units before it have none. Those are few in
        // most streams, so the range to search is short.
        let count = self.entries.len();
        let last = self.entries.get(count.checked_sub(1)?)?;
        let without_entry = last.access_unit.index() + 1 - count;
        let earliest = access_unit.index().saturating_sub(without_entry);
        let latest = count.min(access_unit.index());
        let row =
            self.entries.partition_point(earliest..latest, |entry| entry.access_unit < access_unit);
        self.entries.get(row).filter(|entry| entry.access_unit == access_unit)
    }
}
