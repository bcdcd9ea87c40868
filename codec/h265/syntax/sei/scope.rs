//! Where an SEI message stands, which decides whether it can be read, and its field widths.

use super::SeiType;
use crate::h265::syntax::hrd::HrdCommon;
use crate::h265::syntax::{HrdParameters, NalHeader, NalType, ParameterSets, Vps};
use crate::ids::{LayerSetId, TemporalId};

/// The standard nests two deep at most; anything deeper than this stays bytes.
const MAX_NESTING_DEPTH: u8 = 4;

/// What the syntax of a message depends on.
#[derive(Clone, Copy)]
pub(crate) struct SeiScope<'a> {
    pub(super) nal: NalHeader,
    pub(super) sets: Option<&'a ParameterSets>,
    /// The `hrd_parameters()` that timing messages here apply to.
    pub(super) hrd: Option<&'a HrdParameters>,
    /// The highest sub-layer that they apply to.
    pub(super) max_tid: TemporalId,
    pub(super) within: Within,
    /// How many nesting messages enclose the messages.
    pub(super) depth: u8,
    /// How many layers the messages apply to.
    pub(super) layer_count: usize,
}

/// What directly encloses a message.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Within {
    NalUnit,
    /// A scalable nesting message without `bitstream_subset_flag`.
    LayerNesting,
    /// One with that flag.
    SubsetNesting,
    /// A bitstream partition nesting message. A partition that the VPS lacks has no schedules.
    PartitionNesting {
        schedules: usize,
    },
}

/// Where a type of message is read. Anywhere else its type is reserved, or its syntax is not known,
/// and it stays bytes.
#[derive(Clone, Copy)]
pub(super) enum SeiPlacement {
    PrefixOrSuffix,
    Prefix,
    /// Its syntax depends on the active parameter sets.
    PrefixWithSets,
    SuffixWithSets,
    /// Its syntax depends on the VPS, which a single-layer stream may lack.
    PrefixWithVps,
    /// It encloses other messages.
    PrefixNotTooDeep,
    /// It encloses other messages, and is itself nested for a sub-bitstream.
    SubsetNesting,
    /// It is nested for a bitstream partition that the VPS has.
    KnownPartition,
}

impl<'a> SeiScope<'a> {
    /// The scope of the messages of a NAL unit that are not nested.
    pub fn new(nal: NalHeader, sets: Option<&'a ParameterSets>) -> Self {
        Self {
            nal,
            sets,
            hrd: sets.and_then(default_hrd),
            max_tid: TemporalId::MAX,
            within: Within::NalUnit,
            depth: 0,
            layer_count: 1,
        }
    }

    pub(super) fn vps(&self) -> Option<&'a Vps> {
        self.sets?.vps.as_deref()
    }

    /// The flags and the field widths of timing messages.
    pub(super) fn hrd_common(&self) -> HrdCommon {
        self.hrd.map_or(HrdCommon::inferred(), |hrd| hrd.common)
    }

    pub(super) fn is(&self, placement: SeiPlacement) -> bool {
        let in_prefix = self.nal.nal_unit_type == NalType::PREFIX_SEI;
        let may_nest = in_prefix && self.depth < MAX_NESTING_DEPTH;
        match placement {
            SeiPlacement::PrefixOrSuffix => true,
            SeiPlacement::Prefix => in_prefix,
            SeiPlacement::PrefixWithSets => in_prefix && self.sets.is_some(),
            SeiPlacement::SuffixWithSets => !in_prefix && self.sets.is_some(),
            SeiPlacement::PrefixWithVps => in_prefix && self.vps().is_some(),
            SeiPlacement::PrefixNotTooDeep => may_nest,
            SeiPlacement::SubsetNesting => may_nest && self.within == Within::SubsetNesting,
            SeiPlacement::KnownPartition => matches!(self.within, Within::PartitionNesting { schedules: 1.. }),
        }
    }

    /// The type that a message with the `coded` type is meant to have.
    ///
    /// Some streams number the two partition messages one too low. The messages that own those
    /// numbers cannot stand where these do, so the meaning is clear.
    pub(super) fn intended_type(&self, coded: SeiType) -> SeiType {
        match coded {
            SeiType::INTER_LAYER_TILE_SETS if self.is(SeiPlacement::SubsetNesting) => SeiType::PARTITION_NESTING,
            SeiType::PARTITION_NESTING if self.is(SeiPlacement::KnownPartition) => SeiType::INITIAL_ARRIVAL_TIME,
            _ => coded,
        }
    }
}

/// The HRD parameters of the SPS, or else those of the VPS for the base layer.
fn default_hrd(sets: &ParameterSets) -> Option<&HrdParameters> {
    sets.sps.hrd().or_else(|| sets.vps.as_ref()?.hrd_of_layer_set(LayerSetId(0)))
}
