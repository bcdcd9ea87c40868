//! The timing SEI messages of a stream, sorted by what they apply to.

use std::collections::HashMap;
use std::num::NonZeroU32;

use super::scope::{TimingScope, visit};
use super::timing_sei_table::{TimingMessages, TimingSeiTable};
use crate::error::Result;
use crate::h265::index::Index;
use crate::h265::syntax::sei::BufferingPeriod;
use crate::h265::syntax::{Body, NalType};
use crate::ids::AccessUnitId;
use crate::progress::Progress;

#[derive(Debug, Default)]
pub(crate) struct TimingSei {
    non_nested: ScopeMessages,
    nested: HashMap<TimingScope, ScopeMessages>,
    /// The scopes that have messages in the access unit that is being read.
    pending_scopes: Vec<TimingScope>,
    /// In clock ticks, between two removals of one scope.
    shortest_interval: Option<NonZeroU32>,
}

/// What is known of one scope.
#[derive(Debug, Default)]
struct ScopeMessages {
    table: TimingSeiTable,
    /// The messages of the access unit that is being read.
    pending: Option<TimingMessages>,
    has_buffering_period: bool,
    latest_removal_delay_minus1: Option<u32>,
    /// Whether it has delays for a start without RASL pictures.
    has_alternative_delays: bool,
}

/// Whether a buffering period has delays for a start without RASL pictures, which apply only if a
/// test selects them (C.1, step 8).
pub(crate) fn offers_alternative_delays(period: &BufferingPeriod, picture: NalType) -> bool {
    let may_have_rasl = matches!(picture, NalType::CRA | NalType::BLA_W_LP);
    may_have_rasl
        && period.irap_cpb_params_present_flag
        && period.use_alt_cpb_params_flag != Some(true)
}

impl TimingSei {
    /// Reads each prefix SEI NAL unit once.
    pub fn read(index: &Index, progress: &Progress) -> Result<Self> {
        let mut sei = Self::default();
        let mut reader = index.reader();
        for (access_unit, id) in index.access_units.iter().zip((0..).map(AccessUnitId)) {
            progress.step(0, 1)?;
            for nal_id in access_unit.nal_units() {
                if index.nal(nal_id).header.nal_unit_type != NalType::PREFIX_SEI {
                    continue;
                }
                let Body::Sei(messages) = reader.read(nal_id)?.unit.body else { continue };
                visit(index, nal_id, &messages, |scopes, _, messages| {
                    let found = TimingMessages::among(nal_id, messages);
                    for &scope in scopes {
                        sei.add(scope, &found);
                    }
                });
            }
            sei.finish_access_unit(index, id);
        }
        Ok(sei)
    }

    fn add(&mut self, scope: TimingScope, new: &TimingMessages) {
        if new.is_empty() {
            return;
        }
        let known = self.scope_mut(scope);
        known.has_buffering_period |= new.buffering_period.is_some();
        let mut interval = None;
        if let Some(timing) = &new.picture_timing {
            let delay = timing.au_cpb_removal_delay_minus1;
            let previous = known.latest_removal_delay_minus1.replace(delay);
            interval = previous.and_then(|previous| NonZeroU32::new(delay.checked_sub(previous)?));
        }

        let is_first_in_access_unit = known.pending.is_none();
        known.pending.get_or_insert_default().add_later(new);
        if is_first_in_access_unit {
            self.pending_scopes.push(scope);
        }
        if let Some(interval) = interval {
            let shortest = self.shortest_interval.get_or_insert(interval);
            *shortest = interval.min(*shortest);
        }
    }

    fn finish_access_unit(&mut self, index: &Index, id: AccessUnitId) {
        while let Some(scope) = self.pending_scopes.pop() {
            let known = self.scope_mut(scope);
            let messages = known.pending.take().unwrap_or_default();
            if let Some(period) = &messages.buffering_period {
                let pictures = index.access_unit(id).pictures();
                let mut kinds = pictures.map(|picture| index.picture(picture).nal_type());
                known.has_alternative_delays |=
                    kinds.any(|kind| offers_alternative_delays(period, kind));
            }
            known.table.push(id, messages);
        }
    }

    fn scope(&self, scope: TimingScope) -> Option<&ScopeMessages> {
        match scope {
            TimingScope::NonNested => Some(&self.non_nested),
            _ => self.nested.get(&scope),
        }
    }

    fn scope_mut(&mut self, scope: TimingScope) -> &mut ScopeMessages {
        match scope {
            TimingScope::NonNested => &mut self.non_nested,
            _ => self.nested.entry(scope).or_default(),
        }
    }

    pub fn get(&self, scope: TimingScope, access_unit: AccessUnitId) -> TimingMessages {
        self.scope(scope).and_then(|known| known.table.get(access_unit)).unwrap_or_default()
    }

    /// Whether the stream has both kinds of message that a test needs.
    pub fn has_period_and_timing(&self, scope: TimingScope) -> bool {
        let Some(known) = self.scope(scope) else { return false };
        known.has_buffering_period && known.latest_removal_delay_minus1.is_some()
    }

    pub fn has_alternative_delays(&self, scope: TimingScope) -> bool {
        self.scope(scope).is_some_and(|known| known.has_alternative_delays)
    }

    /// The clock ticks from one access unit to the next at the full picture rate.
    pub fn ticks_per_picture(&self) -> NonZeroU32 {
        self.shortest_interval.unwrap_or(NonZeroU32::MIN)
    }
}
