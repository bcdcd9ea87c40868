//! The little of a NAL unit header that a container needs, to find units and to put them in order.

pub(super) const HEADER_BYTES: u64 = 2;

/// The groups of `nal_unit_type` that ISO/IEC 14496-15 places differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NalGroup {
    Vcl,
    Delimiter,
    Sei,
    /// Parameter sets, end of sequence or bitstream, and filler data.
    OtherNonVcl,
    ReservedOrUnspecified,
}

impl NalGroup {
    /// By H.265 Table 7-1. A missing byte reads as zero.
    pub fn of(unit: &[u8]) -> Self {
        let nal_unit_type = unit.first().map_or(0, |byte| byte >> 1 & 0x3f);
        match nal_unit_type {
            0..=31 => Self::Vcl,
            35 => Self::Delimiter,
            39 | 40 => Self::Sei,
            32..=38 => Self::OtherNonVcl,
            _ => Self::ReservedOrUnspecified,
        }
    }
}

/// Whether two bytes could start a NAL unit that an encoder wrote.
pub(super) fn is_plausible(header: &[u8]) -> bool {
    let [first, second] = *header else { return false };
    let forbidden_zero_bit = first >> 7;
    let nuh_temporal_id_plus1 = second & 7;
    forbidden_zero_bit == 0
        && nuh_temporal_id_plus1 != 0
        && NalGroup::of(header) != NalGroup::ReservedOrUnspecified
}
