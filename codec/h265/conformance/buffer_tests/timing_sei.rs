//! The timing SEI messages of a stream, sorted by what they apply to.

use std::collections::HashMap;
use std::num::NonZeroU32;

use super::ledger::Ledger;
use super::scope::{Scope, visit};
use crate::error::Result;
use crate::h265::index::Index;
use crate::h265::syntax::sei::{
    BufferingPeriod, DecodingUnitInfo, InitialArrivalTime, PictureTiming, SeiMessage, SeiPayload,
};
use crate::h265::syntax::{Body, NalType};
use crate::ids::{AccessUnitId, NalId};
use crate::progress::Progress;

/// The messages of one access unit for one scope. Of repeated ones, the first counts.
#[derive(Clone, Debug, Default)]
pub(super) struct Messages {
    pub period: Option<BufferingPeriod>,
    pub period_nal: Option<NalId>,
    pub delays: Option<PictureTiming>,
    pub delays_nal: Option<NalId>,
    pub arrival: Option<InitialArrivalTime>,
    /// In decoding order, one for each NAL unit that has any.
    pub decoding_units: Vec<(NalId, DecodingUnitInfo)>,
}

impl Messages {
    fn of(nal: NalId, messages: &[SeiMessage]) -> Self {
        let mut found = Self::default();
        for message in messages.iter().rev() {
            match &message.payload {
                SeiPayload::BufferingPeriod(period) => {
                    (found.period, found.period_nal) = (Some(period.clone()), Some(nal))
                }
                SeiPayload::InitialArrivalTime(arrival) => found.arrival = Some(arrival.clone()),
                SeiPayload::PictureTiming(timing) => {
                    found.delays = Some(timing.clone());
                    found.delays_nal = Some(nal);
                }
                SeiPayload::DecodingUnitInfo(info) => found.decoding_units = vec![(nal, *info)],
                _ => {}
            }
        }
        found
    }
}

#[derive(Debug, Default)]
pub(super) struct TimingSei {
    plain: Record,
    nested: HashMap<Scope, Record>,
    /// The scopes that have messages in the access unit that is being read.
    open: Vec<Scope>,
    shortest_interval: Option<NonZeroU32>,
}

/// What is known of one scope.
#[derive(Debug, Default)]
struct Record {
    ledger: Ledger,
    /// The messages of the access unit that is being read.
    open: Option<Messages>,
    has_period: bool,
    /// The latest removal delay, less one.
    latest_count: Option<u32>,
    /// Whether it has delays for a start without RASL pictures.
    has_alternative: bool,
}

/// Whether a buffering period has delays for a start without RASL pictures, which hold only if a
/// test asks for them.
pub(super) fn offers_alternative(period: &BufferingPeriod, picture: NalType) -> bool {
    let may_have_rasl = matches!(picture, NalType::CRA | NalType::BLA_W_LP);
    may_have_rasl
        && period.irap_cpb_params_present_flag
        && period.use_alt_cpb_params_flag != Some(true)
}

impl TimingSei {
    pub fn read(index: &Index, progress: &Progress) -> Result<Self> {
        let mut all = Self::default();
        let mut reader = index.reader();
        for (unit, access_unit) in index.access_units.iter().zip((0..).map(AccessUnitId)) {
            progress.step(0, 1)?;
            for id in unit
                .nal_units()
                .filter(|&id| index.nal(id).header.nal_unit_type == NalType::PREFIX_SEI)
            {
                let Body::Sei(messages) = reader.read(id)?.unit.body else { continue };
                visit(index, id, &messages, |scopes, _, messages| {
                    let found = Messages::of(id, messages);
                    for &scope in scopes {
                        all.add(scope, &found);
                    }
                });
            }
            while let Some(scope) = all.open.pop() {
                let record = all.record_mut(scope);
                let messages = record.open.take().unwrap_or_default();
                let mut kinds = unit.pictures().map(|id| index.picture(id).nal_type());
                record.has_alternative |= messages
                    .period
                    .as_ref()
                    .is_some_and(|period| kinds.any(|kind| offers_alternative(period, kind)));
                record.ledger.push(access_unit, messages);
            }
        }
        Ok(all)
    }

    fn add(&mut self, scope: Scope, new: &Messages) {
        if new.period.is_none()
            && new.delays.is_none()
            && new.arrival.is_none()
            && new.decoding_units.is_empty()
        {
            return;
        }
        let record = self.record_mut(scope);
        record.has_period |= new.period.is_some();
        let count = new.delays.as_ref().map(|it| it.au_cpb_removal_delay_minus1);
        let interval = count.and_then(|count| {
            NonZeroU32::new(count.checked_sub(record.latest_count.replace(count)?)?)
        });
        let is_first = record.open.is_none();
        let known = record.open.get_or_insert_default();
        known.period = known.period.take().or_else(|| new.period.clone());
        known.arrival = known.arrival.take().or_else(|| new.arrival.clone());
        known.delays = known.delays.take().or_else(|| new.delays.clone());
        known.period_nal = known.period_nal.or(new.period_nal);
        known.delays_nal = known.delays_nal.or(new.delays_nal);
        known.decoding_units.extend(&new.decoding_units);
        self.open.extend(is_first.then_some(scope));
        self.shortest_interval = interval.into_iter().chain(self.shortest_interval).min();
    }

    fn record(&self, scope: Scope) -> Option<&Record> {
        if scope == Scope::Plain { Some(&self.plain) } else { self.nested.get(&scope) }
    }

    fn record_mut(&mut self, scope: Scope) -> &mut Record {
        if scope == Scope::Plain { &mut self.plain } else { self.nested.entry(scope).or_default() }
    }

    pub fn get(&self, scope: Scope, access_unit: AccessUnitId) -> Messages {
        self.record(scope).and_then(|record| record.ledger.get(access_unit)).unwrap_or_default()
    }

    /// Whether the stream has both kinds of message that a test needs.
    pub fn times(&self, scope: Scope) -> bool {
        self.record(scope).is_some_and(|record| record.has_period && record.latest_count.is_some())
    }

    pub fn has_alternative(&self, scope: Scope) -> bool {
        self.record(scope).is_some_and(|record| record.has_alternative)
    }

    /// The clock ticks from one access unit to the next at the full picture rate.
    pub fn ticks_per_picture(&self) -> NonZeroU32 {
        self.shortest_interval.unwrap_or(NonZeroU32::MIN)
    }
}
