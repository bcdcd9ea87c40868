//! Data for other systems that a stream carries. H.265 does not specify it, so it is named, and
//! is never a fault.

use std::fmt;

use serde::Serialize;

use crate::h265::syntax::sei::{SeiMessage, SeiPayload};
use crate::h265::syntax::{NalHeader, NalType};

/// Dolby Vision uses two of the NAL unit types that H.265 leaves unspecified.
const DOLBY_VISION_RPU: NalType = NalType(62);
const DOLBY_VISION_ENHANCEMENT: NalType = NalType(63);
/// The first byte of a reference processing unit, after the NAL unit header.
const RPU_PREFIX: u8 = 25;

/// The ITU-T T.35 country code of the United States.
const HDR10_PLUS_COUNTRY: u8 = 0xb5;
/// Provider 0x003C, its code 0x0001, and application 4.
const HDR10_PLUS_PREFIX: [u8; 5] = [0x00, 0x3c, 0x00, 0x01, 0x04];

/// A kind of data for another system that a stream carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Metadata {
    /// Reference processing units, in NAL units of type 62.
    DolbyVision,
    /// A second stream, wrapped in NAL units of type 63.
    DolbyVisionEnhancementLayer,
    /// SMPTE ST 2094-40, in registered user data.
    Hdr10Plus,
}

impl fmt::Display for Metadata {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::DolbyVision => "Dolby Vision",
            Self::DolbyVisionEnhancementLayer => "a Dolby Vision enhancement layer",
            Self::Hdr10Plus => "HDR10+",
        })
    }
}

impl Metadata {
    /// What a NAL unit that begins with `head` carries, in a stream where Dolby Vision has been
    /// seen or not.
    pub(super) fn of_unit(header: NalHeader, head: &[u8], has_dolby_vision: bool) -> Option<Self> {
        let &[_, _, first_byte, ..] = head else { return None };
        match header.nal_unit_type {
            DOLBY_VISION_RPU if first_byte == RPU_PREFIX => Some(Self::DolbyVision),
            DOLBY_VISION_ENHANCEMENT if has_dolby_vision => Some(Self::DolbyVisionEnhancementLayer),
            _ => None,
        }
    }

    /// What the `messages` of an SEI NAL unit carry.
    pub(super) fn of_messages(messages: &[SeiMessage]) -> Option<Self> {
        messages.iter().any(is_hdr10_plus).then_some(Self::Hdr10Plus)
    }
}

fn is_hdr10_plus(message: &SeiMessage) -> bool {
    let SeiPayload::RegisteredUserData(data) = &message.payload else { return false };
    data.itu_t_t35_country_code == HDR10_PLUS_COUNTRY
        && data.itu_t_t35_payload_byte.starts_with(&HDR10_PLUS_PREFIX)
}
