//! Checks the configuration record of a container against each SPS that the base layer activates.

use std::sync::Arc;

use super::Indexer;
use crate::container::Declared;
use crate::container::record::CONTAINER_CONFIGURATION;
use crate::finding::{Finding, Findings, Place, Unit};
use crate::h265::limits::level_name;
use crate::h265::syntax::Sps;
use crate::ids::LayerId;

/// What a record declares, and the latest SPS that it was compared with.
pub(super) struct RecordCheck {
    declared: Declared,
    compared: Option<Arc<Sps>>,
}

impl RecordCheck {
    pub fn new(declared: Declared) -> Self {
        Self { declared, compared: None }
    }

    /// Compares the record with the SPS of the newest NAL unit, if that has activated another.
    pub fn check_newest(&mut self, indexer: &mut Indexer) {
        let Some(nal) = indexer.nal_units.last() else { return };
        let Some(active) = nal.active() else { return };
        let sps = &active.sets.sps;
        let is_compared = self.compared.as_ref().is_some_and(|known| Arc::ptr_eq(known, sps));
        if nal.header.nuh_layer_id == LayerId::BASE && !is_compared {
            self.compared = Some(sps.clone());
            let place = Place { byte_offset: Some(self.declared.byte_offset), ..indexer.place() };
            compare(&self.declared, sps, place, &mut indexer.findings);
        }
    }
}

/// A record covers all the parameter sets of its samples, so it may ask more of a decoder than one
/// of them does.
fn compare(record: &Declared, sps: &Sps, place: Place, findings: &mut Findings) {
    let contradiction = |element, in_record: String, in_sps: String| {
        let message = format!("The configuration record gives {in_record}, and the SPS {in_sps}.");
        Finding::new(CONTAINER_CONFIGURATION, place, message).about(element)
    };

    let general = &sps.profile_tier_level.general;
    if !general.indicates([record.profile_idc]) {
        let in_record = format!("general_profile_idc {}", record.profile_idc);
        let in_sps = general.profile_idc.to_string();
        findings.add(contradiction("general_profile_idc", in_record, in_sps));
    }
    if general.tier_flag && !record.tier_flag {
        let finding =
            contradiction("general_tier_flag", "the Main tier".into(), "the High tier".into());
        findings.add(finding);
    }

    let level_idc = sps.profile_tier_level.general_level_idc;
    let has_higher_tier = record.tier_flag && !general.tier_flag;
    if record.level_idc < level_idc && !has_higher_tier {
        let in_record = format!("level {}", level_name(record.level_idc));
        let finding = contradiction("general_level_idc", in_record, level_name(level_idc));
        findings.add(finding.measured(record.level_idc, level_idc.., Unit::Number));
    }

    let chroma = sps.format.chroma_format_idc;
    if record.chroma != chroma {
        let in_record = format!("the chroma format {}", record.chroma);
        findings.add(contradiction("chroma_format_idc", in_record, chroma.to_string()));
    }

    let depths = [
        ("luma", "bit_depth_luma_minus8", record.luma_bit_depth),
        ("chroma", "bit_depth_chroma_minus8", record.chroma_bit_depth),
    ];
    for (component, (name, element, depth)) in depths.into_iter().enumerate() {
        let depth = u32::from(depth);
        let expected = sps.format.bit_depth(component);
        // The record has three bits for a depth, which cannot say 16.
        if component < chroma.components() && depth != expected && expected != 16 {
            let in_record = format!("a {name} depth of {depth} bits");
            let finding = contradiction(element, in_record, expected.to_string());
            findings.add(finding.measured(depth, expected..=expected, Unit::Bits));
        }
    }
}
