//! The rules about SEI messages (D.3, F.14.3), a file a subject. In the standard's order:
//!
//! | File | Clause |
//! |---|---|
//! | `placement` | D.2.1 |
//! | `order`, `repetition` | D.3.1 |
//! | `buffering_period` | D.3.2 |
//! | `picture_timing` | D.3.3 |
//! | `filler` | D.3.5 |
//! | `recovery_point` | D.3.8 |
//! | `frame_packing` | D.3.16 |
//! | `picture_hash` | D.3.20 |
//! | `active_parameter_sets` | D.3.21 |
//! | `decoding_units` | D.3.22 |
//! | `nesting` | D.3.24, F.14.3.5 |
//! | `hdr` | D.3.28, D.3.35 |
//!
//! This file walks through the messages of an access unit. A new message gets one line in
//! [`check_content`]. Order, presence and constancy are checked in the base layer only.

mod active_parameter_sets;
pub(crate) mod buffering_period;
mod decoding_units;
mod filler;
mod frame_packing;
mod hdr;
mod nesting;
pub(crate) mod order;
mod picture_hash;
pub(crate) mod picture_timing;
mod placement;
mod recovery_point;
pub(crate) mod repetition;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

use self::buffering_period::DelaySums;
use self::hdr::HdrHistory;
use self::order::MessageOrder;
use self::repetition::FirstTimingMessages;
use crate::error::Result;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::{AccessUnit, Picture, Start};
use crate::h265::syntax::sei::{SeiMessage, SeiPayload, SeiType};
use crate::h265::syntax::{Body, NalType};
use crate::ids::LayerId;

/// What the messages of the current coded video sequence have settled so far.
#[derive(Default)]
pub(in crate::h265::conformance::rules) struct SeiHistory {
    delay_sums: DelaySums,
    hdr: HdrHistory,
}

impl SeiHistory {
    /// Checks the SEI of the next access unit.
    pub fn check(&mut self, cx: &mut RuleContext, unit: &AccessUnit) -> Result<()> {
        let index = cx.index;
        let first_picture = unit.pictures().next().map(|id| index.picture(id));
        let base_picture = first_picture.filter(|picture| picture.layer() == LayerId::BASE);
        if let Some(picture) = base_picture {
            self.restart_if_new_sequence(picture);
        }

        let mut order = MessageOrder::default();
        let mut timing = FirstTimingMessages::default();
        let last_slice = unit.nal_units().rfind(|&id| index.nal(id).header.nal_unit_type.is_vcl());
        for id in unit.nal_units() {
            let header = index.nal(id).header;
            let kind = header.nal_unit_type;
            let is_prefix = kind == NalType::PREFIX_SEI;
            let in_base = header.nuh_layer_id == LayerId::BASE;
            // The order applies between two slices: messages may be repeated before a later one.
            if kind.is_vcl() && in_base {
                order = MessageOrder::default();
            }
            // What follows the last slice of a cut file belongs to a picture that is not there.
            let lacks_picture = is_prefix && Some(id) > last_slice;
            if !kind.is_sei() || lacks_picture {
                continue;
            }

            let Body::Sei(messages) = cx.reader.read(id)?.unit.body else { continue };
            check_messages(cx.at(id), &messages);
            if is_prefix && in_base {
                order.check(cx, &messages);
                for message in messages {
                    if let Some(picture) = base_picture {
                        self.check_constancy(cx, picture, &message);
                    }
                    timing.add(cx, message);
                }
            }
        }

        if let Some(picture) = base_picture {
            buffering_period::check_presence(cx, picture, timing.buffering_period());
            picture_timing::check_presence(cx, picture, timing.has_picture_timing());
        }
        Ok(())
    }

    /// Forgets the earlier messages at the start of a sequence, and after a loss or a splice.
    fn restart_if_new_sequence(&mut self, picture: &Picture) {
        let starts_sequence = picture.start != Start::Nothing;
        if starts_sequence || picture.follows_break {
            self.delay_sums = DelaySums::default();
            self.hdr = HdrHistory::new(starts_sequence);
        }
    }

    fn check_constancy(&mut self, cx: &mut RuleContext, picture: &Picture, message: &SeiMessage) {
        if let SeiPayload::BufferingPeriod(period) = &message.payload {
            self.delay_sums.check(cx, period);
        }
        self.hdr.check(cx, picture, message);
    }
}

/// Checks each of the `messages` of the NAL unit at `cx` on its own.
fn check_messages(cx: &mut RuleContext, messages: &[SeiMessage]) {
    let index = cx.index;
    let nal = index.nal(cx.nal);
    let picture = nal.picture().map(|id| index.picture(id));
    let own_picture = picture.filter(|picture| picture.layer() == nal.header.nuh_layer_id);
    for message in messages {
        placement::check(cx, message.payload_type, nal.header.nal_unit_type);
        if let SeiPayload::ScalableNesting(nesting) = &message.payload {
            let vps = picture.and_then(|picture| picture.active.sets.vps.as_deref());
            nesting::check(cx, nesting, vps);
        } else if let Some(picture) = own_picture {
            check_content(cx, message, picture);
        }
    }
}

/// Checks a message against its picture, which is in the same layer, and the active parameter sets.
fn check_content(cx: &mut RuleContext, message: &SeiMessage, picture: &Picture) {
    let sps = &*picture.active.sets.sps;
    match &message.payload {
        SeiPayload::BufferingPeriod(period) => buffering_period::check(cx, period, picture),
        SeiPayload::PictureTiming(timing) => {
            decoding_units::check_picture_timing(cx, timing, sps);
            picture_timing::check(cx, timing, sps);
        }
        SeiPayload::FillerPayload(payload) => filler::check(cx, payload),
        SeiPayload::RecoveryPoint(point) => recovery_point::check(cx, point, sps),
        SeiPayload::FramePacking(_) => frame_packing::check(cx, sps),
        SeiPayload::PictureHash(hash) => picture_hash::check(cx, hash),
        SeiPayload::ActiveParameterSets(ids) => active_parameter_sets::check(cx, ids, picture),
        SeiPayload::DecodingUnitInfo(info) => decoding_units::check_info(cx, info, sps),
        SeiPayload::MasteringDisplay(display) => hdr::check_mastering_display(cx, display),
        SeiPayload::ContentLightLevel(level) => hdr::check_light_level(cx, level),
        _ => {}
    }
    // By its type, since without the parameters it may well have been unreadable.
    if message.payload_type == SeiType::DECODING_UNIT_INFO {
        decoding_units::check_parameters(cx, &picture.active.sets);
    }
}
