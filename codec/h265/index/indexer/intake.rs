//! Takes the NAL units of a file into the index, with what its container says of them.

use std::sync::Arc;

use super::census::Census;
use super::{Indexer, SAMPLED_UNITS};
use crate::container::matroska::{CONTAINER_DAMAGED, CONTAINER_UNREADABLE_SAMPLES};
use crate::container::samples::{
    CONTAINER_CONFIGURATION, CONTAINER_NAL_LENGTH, CONTAINER_TRUNCATED,
};
use crate::container::ts::CONTAINER_PACKET_LOSS;
use crate::container::{self, Declared, Input, NalSpan, Receiver};
use crate::error::{Error, Result};
use crate::finding::{Finding, Findings, Place, Rule};
use crate::h265::limits::LevelId;
use crate::h265::syntax::Sps;
use crate::ids::{LayerId, LayerMask, NalId, TrackId};
use crate::progress::Progress;

/// A file whose first so many NAL units show no H.265 is not read to its end.
const UNITS_TO_GIVE_UP: usize = 1 << 16;

pub(super) struct Intake<'a> {
    pub indexer: Indexer,
    input: &'a Input,
    progress: &'a Progress,
    census: Census<'a>,
    /// The access units after which to stop.
    wanted: usize,
    /// The first byte of each of the first NAL units.
    first_bytes: Vec<u8>,
    /// What the record in force declares, and the latest SPS that it was held against.
    declared: Option<(Declared, Option<Arc<Sps>>)>,
    /// Whether the container has lost bytes in or before the next NAL unit.
    has_loss: bool,
}

impl<'a> Intake<'a> {
    pub fn new(
        input: &'a Input,
        track: Option<TrackId>,
        wanted: Option<usize>,
        progress: &'a Progress,
    ) -> Self {
        let indexer = Indexer::default();
        let wanted = wanted.unwrap_or(usize::MAX);
        let census = Census::new(input, track, progress);
        Self {
            indexer,
            input,
            progress,
            census,
            wanted,
            first_bytes: Vec::new(),
            declared: None,
            has_loss: false,
        }
    }

    /// Says what a file is in which no H.265 was found.
    pub fn refusal(&self) -> Error {
        container::describe_other_codec(&self.input.source, &self.first_bytes)
            .unwrap_or_else(|error| error)
    }

    /// Adds a unit that a reported loss has hit. What follows from that loss is not reported.
    fn add_damaged(&mut self, span: NalSpan, head: &[u8]) -> Result<()> {
        let indexer = &mut self.indexer;
        // Whole pictures may be gone before it, and after it.
        indexer.slices.damaged = LayerMask::ALL;
        let findings = std::mem::take(&mut indexer.findings);
        indexer.add(self.input, span, head)?;
        indexer.findings = findings;
        indexer.slices.damaged = LayerMask::ALL;
        indexer.newest_entry().is_damaged = true;
        if let Some(picture) = indexer.pictures.last_mut() {
            picture.has_unread_segment = true;
        }
        Ok(())
    }

    fn check_record(&mut self) {
        let Some((declared, known)) = &mut self.declared else { return };
        let nal =
            self.indexer.nal_units.last().filter(|nal| nal.header.nuh_layer_id == LayerId::BASE);
        let Some(sps) = nal.and_then(|nal| nal.active()).map(|active| &active.sets.sps) else {
            return;
        };
        if known.replace(sps.clone()).is_none_or(|known| !Arc::ptr_eq(&known, sps)) {
            let place = Place { byte_offset: Some(declared.byte_offset), ..self.indexer.place() };
            report_contradictions(declared, sps, place, &mut self.indexer.findings);
        }
    }
}

impl Receiver for Intake<'_> {
    fn unit(&mut self, span: NalSpan, head: &[u8]) -> Result<()> {
        if self.is_full() {
            return Ok(());
        }
        self.progress.step(span.offset, self.input.source.len())?;
        if self.indexer.nal_units.len() == UNITS_TO_GIVE_UP && !self.indexer.found_h265(0) {
            return Err(self.refusal());
        }
        self.census.admit(self.indexer.nal_units.len(), span, self.wanted == usize::MAX)?;
        if self.first_bytes.len() < SAMPLED_UNITS {
            self.first_bytes.extend(head.first());
        }
        if std::mem::take(&mut self.has_loss) {
            self.add_damaged(span, head)?;
        } else {
            self.indexer.add(self.input, span, head)?;
        }
        self.check_record();
        Ok(())
    }

    fn declare(&mut self, declared: Option<Declared>) {
        self.declared = declared.map(|declared| (declared, None));
    }

    fn report(&mut self, rule: &'static Rule, byte_offset: u64, message: String) {
        let next = NalId(self.indexer.nal_units.len() as u32);
        let place =
            Place { nal_unit: Some(next), byte_offset: Some(byte_offset), ..Place::default() };
        self.indexer.findings.report(rule, place, message);
        self.has_loss |= LOSSES.contains(&rule);
        if rule == CONTAINER_UNREADABLE_SAMPLES {
            self.indexer.slices.damaged = LayerMask::ALL;
            self.indexer.unread =
                Some("A part of the track is encrypted or not H.265, and was not read.");
        }
    }

    fn is_full(&self) -> bool {
        self.indexer.access_units.len() > self.wanted
    }
}

/// A record speaks for all the parameter sets of its samples, so it may ask more of a decoder than
/// one of them does.
fn report_contradictions(declared: &Declared, sps: &Sps, place: Place, findings: &mut Findings) {
    let mut compare = |subject, agrees: bool, record: String, sps: String| {
        if !agrees {
            let message =
                format!("The configuration record gives {subject} {record}, and the SPS {sps}.");
            findings.add_apart(subject, Finding::new(CONTAINER_CONFIGURATION, place, message));
        }
    };
    let profile = &sps.profile_tier_level.general;
    let level = LevelId(sps.profile_tier_level.general_level_idc);
    let idc = declared.profile_idc;
    let chroma = sps.format.chroma_format_idc;
    compare(
        "general_profile_idc",
        profile.indicates([idc]),
        idc.to_string(),
        profile.profile_idc.to_string(),
    );
    compare("the tier", declared.tier_flag || !profile.tier_flag, "Main".into(), "High".into());
    let level_suffices = declared.level >= level || declared.tier_flag && !profile.tier_flag;
    compare("level", level_suffices, declared.level.to_string(), level.to_string());
    compare(
        "the chroma format",
        declared.chroma == chroma,
        declared.chroma.to_string(),
        chroma.to_string(),
    );
    let depths = [
        ("a luma depth of", declared.luma_bit_depth),
        ("a chroma depth of", declared.chroma_bit_depth),
    ];
    for (component, (subject, depth)) in depths.into_iter().enumerate().take(chroma.components()) {
        // The record has three bits for a depth, which cannot say 16.
        let own = sps.format.bit_depth(component);
        compare(
            subject,
            own == u32::from(depth) || own == 16,
            format!("{depth} bits"),
            own.to_string(),
        );
    }
}

/// The rules whose findings mean that bytes of the stream are lost.
const LOSSES: [&Rule; 4] =
    [CONTAINER_TRUNCATED, CONTAINER_DAMAGED, CONTAINER_NAL_LENGTH, CONTAINER_PACKET_LOSS];
