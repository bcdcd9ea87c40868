//! The timing messages of one scope, packed, since a stream has some in every access unit.

use super::timing_sei::Messages;
use crate::bits::{Rows, Table, row};
use crate::h265::syntax::SpsId;
use crate::h265::syntax::sei::{
    BufferingPeriod, DecodingUnit, DecodingUnitInfo, InitialArrivalTime, InitialDelays,
    PictureTiming,
};
use crate::ids::{AccessUnitId, NalId};

/// Declares a message in the form of a row, in which each of its lists is some rows of a table of
/// the ledger.
macro_rules! packed {
    ($name:ident of $message:ident { $($field:ident: $kind:ty),*; $($list:ident in $table:ident),* }) => {
        #[derive(Clone, Copy, Debug)]
        struct $name { $($field: $kind,)* $($list: Rows,)* }

        row!($name { $($field,)* $($list),* });

        impl $name {
            fn pack(message: $message, ledger: &mut Ledger) -> Self {
                Self { $($field: message.$field,)* $($list: ledger.$table.append(message.$list),)* }
            }

            fn unpack(self, ledger: &Ledger) -> $message {
                $message { $($field: self.$field,)* $($list: ledger.$table.list(self.$list).collect(),)* }
            }
        }
    };
}

packed!(Period of BufferingPeriod {
    bp_seq_parameter_set_id: SpsId, irap_cpb_params_present_flag: bool, cpb_delay_offset: u32, dpb_delay_offset: u32,
    concatenation_flag: bool, au_cpb_removal_delay_delta_minus1: u32, use_alt_cpb_params_flag: Option<bool>;
    nal in initial_delays, vcl in initial_delays
});
packed!(Delays of PictureTiming {
    pic_struct: u8, source_scan_type: u8, duplicate_flag: bool, au_cpb_removal_delay_minus1: u32,
    pic_dpb_output_delay: u32, pic_dpb_output_du_delay: u32, du_common_cpb_removal_delay_increment_minus1: Option<u32>;
    decoding_units in shares
});
packed!(Arrival of InitialArrivalTime {
    ; nal_initial_arrival_delay in arrival_delays, vcl_initial_arrival_delay in arrival_delays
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

#[derive(Clone, Copy, Debug)]
struct Entry {
    access_unit: AccessUnitId,
    /// None or one, as with the next.
    period: Rows,
    arrival: Rows,
    delays: Option<(NalId, Delays)>,
    decoding_units: Rows,
}

row!(Entry { access_unit, period, arrival, delays, decoding_units });

#[derive(Debug, Default)]
pub(super) struct Ledger {
    /// In decoding order.
    entries: Table<Entry>,
    periods: Table<(NalId, Period)>,
    arrivals: Table<Arrival>,
    initial_delays: Table<InitialDelays>,
    arrival_delays: Table<u32>,
    shares: Table<DecodingUnit>,
    decoding_units: Table<(NalId, DecodingUnitInfo)>,
}

impl Ledger {
    pub fn push(&mut self, access_unit: AccessUnitId, messages: Messages) {
        let period = messages.period_nal.zip(messages.period.map(|it| Period::pack(it, self)));
        let arrival = messages.arrival.map(|it| Arrival::pack(it, self));
        let entry = Entry {
            access_unit,
            period: self.periods.append(period),
            arrival: self.arrivals.append(arrival),
            delays: messages.delays_nal.zip(messages.delays.map(|it| Delays::pack(it, self))),
            decoding_units: self.decoding_units.append(messages.decoding_units),
        };
        self.entries.push(entry);
    }

    pub fn get(&self, access_unit: AccessUnitId) -> Option<Messages> {
        // The entry stands as many rows early as access units before it have none, which are few in
        // most streams.
        let count = self.entries.len();
        let without = self.entries.get(count.checked_sub(1)?)?.access_unit.index() + 1 - count;
        let within = access_unit.index().saturating_sub(without)..count.min(access_unit.index());
        let at = self.entries.partition_point(within, |it| it.access_unit < access_unit);
        let entry = self.entries.get(at).filter(|it| it.access_unit == access_unit)?;
        let (period_nal, period) = self.periods.list(entry.period).next().unzip();
        let (delays_nal, delays) = entry.delays.unzip();
        Some(Messages {
            period: period.map(|it| it.unpack(self)),
            period_nal,
            delays: delays.map(|it| it.unpack(self)),
            delays_nal,
            arrival: self.arrivals.list(entry.arrival).next().map(|it| it.unpack(self)),
            decoding_units: self.decoding_units.list(entry.decoding_units).collect(),
        })
    }
}
