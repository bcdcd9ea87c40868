//! Takes the NAL units of a file from its container, with the faults that the container reports.

use super::nal_limit::NalUnitLimit;
use super::record::RecordCheck;
use super::{IncomingNal, Indexer};
use crate::container::damage::CONTAINER_UNREADABLE_SAMPLES;
use crate::container::{self, Declared, Input, NalSpan, Receiver};
use crate::error::{Error, Result};
use crate::finding::Finding;
use crate::h265::index::NalEntry;
use crate::h265::syntax::NalType;
use crate::ids::{LayerId, LayerMask, NalId, TrackId};
use crate::progress::Progress;

/// How many NAL units are looked at to tell H.265 from other things.
const SAMPLED_UNITS: usize = 32;
/// A file whose first so many NAL units show no H.265 is not read to its end.
const UNITS_TO_GIVE_UP: usize = 1 << 16;

/// Stands between a container and the [`Indexer`].
pub(super) struct IndexReceiver<'a> {
    pub indexer: Indexer,
    input: &'a Input,
    progress: &'a Progress,
    limit: NalUnitLimit<'a>,
    /// The access units after which to stop, if only the start of the file is wanted.
    max_access_units: Option<usize>,
    /// The first byte of each of the first NAL units.
    first_bytes: Vec<u8>,
    /// For the configuration record in force.
    record: Option<RecordCheck>,
    /// Whether the container has lost bytes in or before the next NAL unit.
    has_loss: bool,
}

impl<'a> IndexReceiver<'a> {
    pub fn new(
        input: &'a Input,
        track: Option<TrackId>,
        max_access_units: Option<usize>,
        progress: &'a Progress,
    ) -> Self {
        Self {
            indexer: Indexer::default(),
            input,
            progress,
            limit: NalUnitLimit::new(input, track, progress),
            max_access_units,
            first_bytes: Vec::new(),
            record: None,
            has_loss: false,
        }
    }

    /// A damaged stream is still H.265 if it has a picture, or if it starts with headers that only
    /// H.265 has. `junk_bytes` precede its first start code.
    pub fn found_h265(&self, junk_bytes: u64) -> bool {
        let indexer = &self.indexer;
        if !indexer.pictures.is_empty() {
            return true;
        }
        let sample = &indexer.nal_units[..indexer.nal_units.len().min(SAMPLED_UNITS)];
        let plausible = sample.iter().filter(|nal| is_plausible(nal)).count();
        // Any file may have a start code somewhere, so after junk one NAL unit proves nothing.
        let min_plausible = if junk_bytes == 0 { 1 } else { 4 };
        let store = &indexer.activator.store;
        let has_parameter_sets = !store.sps.is_empty() && !store.pps.is_empty();
        let is_mostly_plausible = 4 * plausible > 3 * sample.len();
        plausible >= min_plausible && (has_parameter_sets || is_mostly_plausible)
    }

    /// The error that says what a file is, in which no H.265 was found.
    pub fn not_h265(&self) -> Error {
        container::describe_other_codec(&self.input.source, &self.first_bytes)
            .unwrap_or_else(|error| error)
    }

    /// Adds a NAL unit that a reported loss has hit. What follows from that loss is not reported.
    fn add_damaged(&mut self, nal: IncomingNal) -> Result<()> {
        let indexer = &mut self.indexer;
        // Whole pictures may be gone before it.
        indexer.damaged_layers = LayerMask::ALL;
        let findings = std::mem::take(&mut indexer.findings);
        indexer.add(nal)?;
        indexer.findings = findings;

        // They may be gone after it too, even if it is an IRAP picture.
        indexer.damaged_layers = LayerMask::ALL;
        indexer.newest_entry().is_damaged = true;
        if let Some(picture) = indexer.pictures.last_mut() {
            picture.has_unread_segment = true;
        }
        Ok(())
    }
}

fn is_plausible(nal: &NalEntry) -> bool {
    let kind = nal.header.nal_unit_type;
    nal.header.nuh_layer_id == LayerId::BASE
        && nal.header.nuh_temporal_id_plus1 > 0
        && (kind.is_slice() || (NalType::VPS..=NalType::SUFFIX_SEI).contains(&kind))
}

impl Receiver for IndexReceiver<'_> {
    fn unit(&mut self, span: NalSpan, head: &[u8]) -> Result<()> {
        if self.is_full() {
            return Ok(());
        }
        self.progress.step(span.offset, self.input.source.len())?;

        let count = self.indexer.nal_units.len();
        if count == UNITS_TO_GIVE_UP && !self.found_h265(0) {
            return Err(self.not_h265());
        }
        self.limit.admit(count, span, self.max_access_units.is_none())?;
        if self.first_bytes.len() < SAMPLED_UNITS
            && let Some(&byte) = head.first()
        {
            self.first_bytes.push(byte);
        }

        let nal = IncomingNal { input: self.input, span, head };
        if std::mem::take(&mut self.has_loss) {
            self.add_damaged(nal)?;
        } else {
            self.indexer.add(nal)?;
        }
        if let Some(record) = &mut self.record {
            record.check_newest(&mut self.indexer);
        }
        Ok(())
    }

    fn declare(&mut self, declared: Option<Declared>) {
        self.record = declared.map(RecordCheck::new);
    }

    fn report(&mut self, mut fault: Finding) {
        let indexer = &mut self.indexer;
        if container::loses_bytes(&fault) {
            self.has_loss = true;
            indexer
                .unread
                .get_or_insert("A part of the track is lost or damaged, and was not read.");
        }
        if fault.is_of(CONTAINER_UNREADABLE_SAMPLES) {
            indexer.damaged_layers = LayerMask::ALL;
            indexer.unread =
                Some("A part of the track is encrypted or not H.265, and was not read.");
        }
        fault.nal_unit = Some(NalId(indexer.nal_units.len() as u32));
        indexer.findings.add(fault);
    }

    fn is_full(&self) -> bool {
        self.max_access_units.is_some_and(|max| self.indexer.access_units.len() > max)
    }
}
