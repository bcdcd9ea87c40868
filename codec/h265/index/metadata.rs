//! Data for other systems that rides in a stream. H.265 leaves it alone, so it is named and never a
//! fault.

use std::fmt;

use memchr::memmem;
use serde::Serialize;

use crate::h265::syntax::NalHeader;
use crate::h265::syntax::sei::{SeiMessage, SeiType};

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
        const RPU_PREFIX: u8 = 25;
        match (header.nal_unit_type.0, head.get(2)) {
            (62, Some(&RPU_PREFIX)) => Some(Self::DolbyVision),
            (63, Some(_)) if has_dolby_vision => Some(Self::DolbyVisionEnhancementLayer),
            _ => None,
        }
    }

    pub(super) fn of_sei(messages: &[SeiMessage], rbsp: &[u8]) -> Option<Self> {
        const REGISTERED_USER_DATA: SeiType = SeiType(4);
        /// The country, the provider, its code, and application 4.
        const HDR10_PLUS: [u8; 6] = [0xb5, 0x00, 0x3c, 0x00, 0x01, 0x04];
        let is_registered =
            messages.iter().any(|message| message.payload_type == REGISTERED_USER_DATA);
        (is_registered && memmem::find(rbsp, &HDR10_PLUS).is_some()).then_some(Self::Hdr10Plus)
    }
}
