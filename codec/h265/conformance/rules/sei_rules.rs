//! The order and the presence of the base layer's SEI messages, and what must stay the same among
//! them (D.3).

use super::{Site, sei_content};
use crate::error::Result;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::conformance::buffer_tests::trial::is_discardable;
use crate::h265::conformance::rules::nal_order::ORDER_SUFFIX_BEFORE_SLICE;
use crate::h265::index::indexer::joints::{ORDER_SPS_CHANGE, REFERENCE_MISSING};
use crate::h265::index::{AccessUnit, Picture, Start};
use crate::h265::syntax::sei::{BufferingPeriod, SeiMessage, SeiPayload, SeiType};
use crate::h265::syntax::{Body, NalType};
use crate::ids::{LayerId, NalId};

/// The manifest and the prefix indication describe the other messages, and may stand before all of
/// them.
const ANNOUNCEMENTS: [SeiType; 2] = [SeiType(200), SeiType(201)];
/// The messages that come first, in their order.
const FIRST: [(SeiType, &str); 3] = [
    (SeiType::ACTIVE_PARAMETER_SETS, "active parameter sets"),
    (SeiType::BUFFERING_PERIOD, "buffering period"),
    (SeiType::PICTURE_TIMING, "picture timing"),
];
/// The messages that hold for a whole sequence.
const HDR: [(SeiType, &str); 2] = [
    (SeiType::MASTERING_DISPLAY, "mastering display"),
    (SeiType::LIGHT_LEVEL, "content light level"),
];

/// What the messages of a coded video sequence have settled so far.
#[derive(Default)]
pub(super) struct Sequence {
    /// By schedule, those of the NAL HRD first.
    delay_sums: Vec<u64>,
    hdr: [Option<SeiPayload>; 2],
    /// Whether it began before a loss or a joint, so that what its start had is not known.
    lacks_start: bool,
}

/// The plain timing messages of an access unit, and where the first of each stands.
#[derive(Default)]
struct Timing {
    period: Option<(NalId, SeiPayload)>,
    picture: Option<(NalId, SeiPayload)>,
}

fn rank(kind: SeiType) -> usize {
    FIRST.iter().position(|&(first, _)| first == kind).unwrap_or(FIRST.len())
}

fn describe(kind: SeiType) -> String {
    match FIRST.get(rank(kind)) {
        Some((_, name)) => format!("the {name} message"),
        None if matches!(kind.0, 4 | 5) => format!("a user data message (type {})", kind.0),
        None => format!("a message of type {}", kind.0),
    }
}

rule!(SEI_INITIAL_DELAY_SUM {
    id: "sei.initial-delay-sum",
    family: Sei,
    severity: Error,
    clause: "D.3.2",
    title: "The initial delay and its offset have the same sum throughout a coded video \
        sequence",
    impact: "A multiplexer cannot keep one end-to-end delay.",
});

rule!(SEI_HDR_METADATA_CHANGE {
    id: "sei.hdr-metadata-change",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "The mastering display and the content light level stay the same throughout a coded \
        video sequence",
    impact: "A display keeps the first values, or visibly changes its tone mapping.",
});

rule!(SEI_HDR_METADATA_LATE {
    id: "sei.hdr-metadata-late",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "A sequence with a mastering display or a content light level has it at its first \
        picture",
    impact: "A display starts with a default tone mapping, and may stay with it.",
});

impl Sequence {
    pub fn check(&mut self, site: &mut Site, unit: &AccessUnit) -> Result<()> {
        let index = site.index;
        let base = unit
            .pictures()
            .next()
            .map(|id| index.picture(id))
            .filter(|it| it.layer() == LayerId::BASE);
        if let Some(picture) =
            base.filter(|picture| picture.start != Start::Nothing || picture.follows_break)
        {
            *self = Self { lacks_start: picture.start == Start::Nothing, ..Self::default() };
        }
        let mut timing = Timing::default();
        let mut last_in_order = None;
        // What follows the last slice of a cut file belongs to a picture that is not there.
        let last_slice = unit.nal_units().rfind(|&id| index.nal(id).header.nal_unit_type.is_vcl());
        for id in unit.nal_units() {
            let kind = index.nal(id).header.nal_unit_type;
            let in_base = index.nal(id).header.nuh_layer_id == LayerId::BASE;
            // The order holds between two slices: messages may be repeated before a later one.
            if kind.is_vcl() && in_base {
                last_in_order = None;
            }
            if !kind.is_sei() || kind == NalType::PREFIX_SEI && Some(id) > last_slice {
                continue;
            }
            let Body::Sei(messages) = site.reader.read(id)?.unit.body else { continue };
            sei_content::check(site.at(id), &messages);
            if kind == NalType::PREFIX_SEI && in_base {
                check_order(site, &messages, &mut last_in_order);
                for message in messages {
                    if let Some(picture) = base {
                        self.check_constancy(site, picture, &message);
                    }
                    timing.add(site, message);
                }
            }
        }
        if let Some(picture) = base {
            timing.check_presence(site, picture);
        }
        Ok(())
    }

    fn check_constancy(&mut self, site: &mut Site, picture: &Picture, message: &SeiMessage) {
        if let SeiPayload::BufferingPeriod(period) = &message.payload {
            self.check_delay_sums(site, period);
        }
        let Some(slot) = HDR.iter().position(|&(kind, _)| kind == message.payload_type) else {
            return;
        };
        let name = HDR[slot].1;
        match self.hdr[slot].replace(message.payload.clone()) {
            Some(before) if before != message.payload => {
                let message = format!(
                    "The {name} message differs from the one before it in the same sequence."
                );
                site.report_on(name, SEI_HDR_METADATA_CHANGE, message);
            }
            None if picture.start == Start::Nothing && !self.lacks_start => {
                let unit = picture.access_unit;
                let message = format!(
                    "The first {name} message of a sequence comes after its start, in access unit {unit}."
                );
                site.report_on(name, SEI_HDR_METADATA_LATE, message);
            }
            _ => {}
        }
    }

    fn check_delay_sums(&mut self, site: &mut Site, period: &BufferingPeriod) {
        let delays = period.nal.iter().chain(&period.vcl);
        let sums: Vec<u64> = delays
            .map(|it| {
                u64::from(it.initial_cpb_removal_delay) + u64::from(it.initial_cpb_removal_offset)
            })
            .collect();
        if let Some((sum, before)) =
            sums.iter().zip(&self.delay_sums).find(|(sum, before)| sum != before)
        {
            let message = format!(
                "The initial delay and its offset add up to {sum} ticks of 90 kHz, and to {before} in the period before."
            );
            site.report(SEI_INITIAL_DELAY_SUM, message);
        }
        self.delay_sums = sums;
    }
}

rule!(SEI_ORDER {
    id: "sei.order",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "Active parameter sets, buffering period and picture timing come in this order, \
        before any other SEI message",
    impact: "A player or a multiplexer that looks only at the first messages misses the timing.",
});

rule!(SEI_MIXED_NAL_UNIT {
    id: "sei.mixed-nal-unit",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "An SEI NAL unit with timing messages holds no others",
    impact: "The other messages are lost when a sub-bitstream is extracted.",
});

rule!(SEI_ACTIVE_PARAMETER_SETS_ALONE {
    id: "sei.active-parameter-sets-alone",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "An active parameter sets message has its NAL unit to itself",
    impact: "A player that reads only the first message loses the others.",
});

fn check_order(site: &mut Site, messages: &[SeiMessage], last_in_order: &mut Option<SeiType>) {
    let kinds = messages.iter().map(|message| message.payload_type);
    for kind in kinds.clone().filter(|kind| !ANNOUNCEMENTS.contains(kind)) {
        match *last_in_order {
            Some(before) if rank(before) > rank(kind) => {
                site.report(
                    SEI_ORDER,
                    format!("In the SEI, {} follows {}.", describe(kind), describe(before)),
                );
            }
            _ => *last_in_order = Some(kind),
        }
    }
    let first_of = |is_timing| kinds.clone().find(|kind| kind.is_timing() == is_timing);
    if let (Some(timing), Some(other)) = (first_of(true), first_of(false)) {
        site.report(
            SEI_MIXED_NAL_UNIT,
            format!("One SEI NAL unit holds both {} and {}.", describe(timing), describe(other)),
        );
    }
    if messages.len() > 1 && kinds.clone().any(|kind| kind == SeiType::ACTIVE_PARAMETER_SETS) {
        let message = format!(
            "The NAL unit of an active parameter sets message holds {} messages.",
            messages.len()
        );
        site.report(SEI_ACTIVE_PARAMETER_SETS_ALONE, message);
    }
}

rule!(SEI_MISSING_BUFFERING_PERIOD {
    id: "sei.missing-buffering-period",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "With HRD parameters, each IRAP access unit has a buffering period",
    impact: "A player that tunes in here does not know how long to wait before it decodes.",
});

rule!(SEI_MISPLACED_BUFFERING_PERIOD {
    id: "sei.misplaced-buffering-period",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "A buffering period needs HRD parameters, and a picture that no sub-bitstream drops",
    impact: "A player may ignore the message, or lose the base of the later decoding times.",
});

rule!(SEI_MISSING_PICTURE_TIMING {
    id: "sei.missing-picture-timing",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "With HRD parameters or frame_field_info_present_flag, each access unit has a \
        picture timing message",
    impact: "A player has to guess when, or how, to show the picture.",
});

rule!(SEI_CONFLICTING_TIMING {
    id: "sei.conflicting-timing",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "A buffering period or picture timing message that is repeated in an access unit \
        stays the same",
    impact: "The timing depends on which of them a player reads.",
});

impl Timing {
    fn add(&mut self, site: &mut Site, message: SeiMessage) {
        let slot = match message.payload_type {
            SeiType::BUFFERING_PERIOD => &mut self.period,
            SeiType::PICTURE_TIMING => &mut self.picture,
            _ => return,
        };
        match slot {
            None => *slot = Some((site.nal, message.payload)),
            Some((_, first)) if *first != message.payload => {
                let name = describe(message.payload_type);
                site.report(
                    SEI_CONFLICTING_TIMING,
                    format!("An access unit repeats {name} with other values."),
                );
            }
            Some(_) => {}
        }
    }

    fn check_presence(&self, site: &mut Site, picture: &Picture) {
        let sets = &picture.active.sets;
        let unit = picture.access_unit;
        let kind = picture.nal_type();
        let has_hrd = sets.sps.hrd().is_some_and(|hrd| hrd.common.has_delays());
        let has_vps_hrd = sets.vps.as_ref().is_some_and(|vps| !vps.hrds.is_empty());
        match self.period {
            None if has_hrd && kind.is_irap() => {
                let message = format!(
                    "The SPS has HRD parameters, but the {kind} picture of access unit {unit} has no buffering period."
                );
                site.at(picture.first_segment).report(SEI_MISSING_BUFFERING_PERIOD, message);
            }
            Some((nal, _)) if !has_hrd && !has_vps_hrd => {
                let message = format!(
                    "Access unit {unit} has a buffering period, but there are no HRD parameters."
                );
                site.at(nal).report_on("parameters", SEI_MISPLACED_BUFFERING_PERIOD, message);
            }
            Some((nal, _)) if is_discardable(picture.header) => {
                let tid = picture.header.temporal_id();
                let message = format!(
                    "Access unit {unit} has a buffering period at a {kind} picture of TemporalId {tid}."
                );
                site.at(nal).report_on("picture", SEI_MISPLACED_BUFFERING_PERIOD, message);
            }
            _ => {}
        }
        let has_field_info =
            sets.sps.vui.as_ref().is_some_and(|vui| vui.frame_field_info_present_flag);
        if self.picture.is_none() && (has_hrd || has_field_info) {
            let cause =
                if has_hrd { "has HRD parameters" } else { "sets frame_field_info_present_flag" };
            let message =
                format!("The SPS {cause}, but access unit {unit} has no picture timing message.");
            site.at(picture.first_segment).report(SEI_MISSING_PICTURE_TIMING, message);
        }
    }
}

explains!(&[SEI_ACTIVE_PARAMETER_SETS_ALONE], Reach::SamePicture, &[SEI_MIXED_NAL_UNIT]);
explains!(&[REFERENCE_MISSING], Reach::After(0), &[SEI_CONFLICTING_TIMING, SEI_ORDER]);
explains!(&[ORDER_SUFFIX_BEFORE_SLICE], Reach::After(0), &[SEI_CONFLICTING_TIMING, SEI_ORDER]);
explains!(&[ORDER_SPS_CHANGE], Reach::After(0), &[SEI_MISSING_PICTURE_TIMING]);
