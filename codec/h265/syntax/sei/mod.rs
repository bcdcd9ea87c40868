//! `sei_message()` and `sei_payload()` (7.3.5, D.2.1): the framing, and which description a payload takes.

mod common;
mod display;
mod fields;
mod multilayer;
mod multiview;
mod nesting;
mod timing;

pub(crate) use common::{HashKind, PictureHash, RecoveryPoint};
pub(crate) use nesting::{InitialArrivalTime, NestedOperationPoint, PartitionNesting, ScalableNesting};
pub(crate) use timing::{BufferingPeriod, DecodingUnit, DecodingUnitInfo, InitialDelays, PictureTiming};

use self::fields::{Description, Fields};
use super::{HrdParameters, NalHeader, NalType, ParameterSets, Vps};
use crate::bits::BitWriter;
use crate::coder::tail::RawBits;
use crate::coder::{Bounds, Coded, Coder, Direction, SYNTAX_TRUNCATED};
use crate::finding::rule::rule;
use crate::ids::{LayerSetId, TemporalId};

/// A `payloadType`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct SeiType(pub usize);

impl SeiType {
    pub const BUFFERING_PERIOD: Self = Self(0);
    pub const PICTURE_TIMING: Self = Self(1);
    pub const FILLER: Self = Self(3);
    pub const RECOVERY_POINT: Self = Self(6);
    pub const FRAME_PACKING: Self = Self(45);
    pub const ACTIVE_PARAMETER_SETS: Self = Self(129);
    pub const DECODING_UNIT_INFO: Self = Self(130);
    pub const PICTURE_HASH: Self = Self(132);
    pub const SCALABLE_NESTING: Self = Self(133);
    pub const MASTERING_DISPLAY: Self = Self(137);
    pub const LIGHT_LEVEL: Self = Self(144);
    pub const INTER_LAYER_TILE_SETS: Self = Self(161);
    pub const PARTITION_NESTING: Self = Self(162);
    pub const INITIAL_ARRIVAL_TIME: Self = Self(163);

    pub fn is_timing(self) -> bool {
        matches!(self, Self::BUFFERING_PERIOD | Self::PICTURE_TIMING | Self::DECODING_UNIT_INFO)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SeiMessage {
    pub payload_type: SeiType,
    pub payload: SeiPayload,
    /// `reserved_payload_extension_data`; `Some` whenever the payload has its stop bit.
    pub extension: Option<RawBits>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum SeiPayload {
    BufferingPeriod(BufferingPeriod),
    PictureTiming(PictureTiming),
    DecodingUnitInfo(DecodingUnitInfo),
    RecoveryPoint(RecoveryPoint),
    PictureHash(PictureHash),
    ScalableNesting(ScalableNesting),
    PartitionNesting(PartitionNesting),
    InitialArrivalTime(InitialArrivalTime),
    /// A message that is kept as a list of values.
    Described(Fields),
    /// An unknown message, a broken one, or one whose parameter sets are missing.
    Opaque(Vec<u8>),
}

impl Default for SeiPayload {
    fn default() -> Self {
        Self::Opaque(Vec::new())
    }
}

/// What the syntax of a message depends on.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    nal: NalHeader,
    sets: Option<&'a ParameterSets>,
    /// The `hrd_parameters()` that timing messages here apply to, and the sub-layer.
    hrd: Option<&'a HrdParameters>,
    max_tid: TemporalId,
    within: Within,
    depth: u8,
    /// How many layers the messages apply to.
    layer_count: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Within {
    NalUnit,
    LayerNesting,
    SubsetNesting,
    /// With the number of the partition's schedules.
    PartitionNesting(usize),
}

/// The standard nests two deep at most; anything deeper than this stays bytes.
const MAX_NESTING_DEPTH: u8 = 4;
/// Bounds the memory of a NAL unit that is all tiny messages.
const MAX_MESSAGES: usize = 4096;

impl<'a> Scope<'a> {
    pub fn new(nal: NalHeader, sets: Option<&'a ParameterSets>) -> Self {
        let hrd = sets.and_then(|sets| sets.sps.hrd().or_else(|| sets.vps.as_ref()?.hrd_of_layer_set(LayerSetId(0))));
        Self { nal, sets, hrd, max_tid: TemporalId::MAX, within: Within::NalUnit, depth: 0, layer_count: 1 }
    }

    fn vps(&self) -> Option<&'a Vps> {
        self.sets?.vps.as_deref()
    }

    fn description(&self, kind: SeiType) -> Option<(&'static str, Description)> {
        let in_suffix = self.nal.nal_unit_type == NalType::SUFFIX_SEI;
        let needs_vps = matches!(kind.0, 129 | 160);
        // In a suffix NAL unit, the types of prefix messages are reserved.
        if in_suffix && !matches!(kind.0, 3..=5) || needs_vps && self.vps().is_none() {
            return None;
        }
        let tables = [common::DESCRIPTIONS, display::DESCRIPTIONS, multilayer::DESCRIPTIONS, multiview::DESCRIPTIONS];
        tables.into_iter().flatten().find(|row| row.0 == kind.0).map(|&(_, name, description)| (name, description))
    }

    /// An empty payload of the kind that a reader is about to meet.
    fn blank_payload(&self, kind: SeiType) -> SeiPayload {
        use SeiPayload as P;
        let in_prefix = self.nal.nal_unit_type == NalType::PREFIX_SEI;
        let timed = in_prefix && self.sets.is_some();
        let may_nest = in_prefix && self.depth < MAX_NESTING_DEPTH;
        match (kind, self.within) {
            (SeiType::BUFFERING_PERIOD, _) if timed => P::BufferingPeriod(Default::default()),
            (SeiType::PICTURE_TIMING, _) if timed => P::PictureTiming(Default::default()),
            (SeiType::DECODING_UNIT_INFO, _) if timed => P::DecodingUnitInfo(Default::default()),
            (SeiType::RECOVERY_POINT, _) if in_prefix => P::RecoveryPoint(Default::default()),
            (SeiType::PICTURE_HASH, _) if !in_prefix && self.sets.is_some() => P::PictureHash(Default::default()),
            (SeiType::SCALABLE_NESTING, _) if may_nest => P::ScalableNesting(Default::default()),
            // Some streams number the two partition messages one too low. Where they stand, the messages that own
            // those numbers cannot, so the meaning is plain.
            (SeiType::PARTITION_NESTING | SeiType::INITIAL_ARRIVAL_TIME, Within::PartitionNesting(1..)) => {
                P::InitialArrivalTime(Default::default())
            }
            (SeiType::PARTITION_NESTING | SeiType::INTER_LAYER_TILE_SETS, Within::SubsetNesting) if may_nest => {
                P::PartitionNesting(Default::default())
            }
            _ if self.description(kind).is_some() => P::Described(Default::default()),
            _ => P::default(),
        }
    }
}

/// Codes messages up to the end of the NAL unit or of the nesting message; there is at least one.
pub(super) fn code_messages(c: &mut Coder, messages: &mut Vec<SeiMessage>, scope: Scope) -> Coded {
    for i in 0.. {
        // Past the limit the last slot is used again: the messages are still checked, but not kept.
        let slot = if c.reader().is_some() { i.min(MAX_MESSAGES) } else { i };
        c.each(messages, [slot], |c, _, message| message.code(c, scope))?;
        if !c.has_more(i + 1 < messages.len()) {
            break;
        }
    }
    Ok(())
}

/// Codes a number as a run of 0xFF bytes and a last byte.
fn code_extended_byte(c: &mut Coder, name: &'static str, value: &mut usize) -> Coded {
    let mut left = *value;
    let mut total = 0;
    loop {
        let mut byte = left.min(255);
        c.u(name, 8, &mut byte, Bounds::Any)?;
        left = left.saturating_sub(255);
        total += byte;
        if byte < 255 {
            *value = total;
            return Ok(());
        }
    }
}

rule!(SEI_PAYLOAD {
    id: "sei.payload",
    family: Sei,
    severity: Error,
    clause: "D.2.1",
    title: "An SEI message fills the size that it declares, and ends as a payload must",
    impact: "A player drops or misreads the message.",
});

rule!(SEI_PARTITION_PAYLOAD_TYPE {
    id: "sei.partition-payload-type",
    family: Sei,
    severity: Warning,
    clause: "D.2.1",
    title: "bsp_nesting has payloadType 162, and bsp_initial_arrival_time 163",
    impact: "nalyze reads the message as meant, but other tools skip or misread it.",
});

impl SeiMessage {
    fn code(&mut self, c: &mut Coder, scope: Scope) -> Coded {
        c.structure("sei_message", |c| {
            code_extended_byte(c, "payload_type_byte", &mut self.payload_type.0)?;
            if c.reader().is_some() { self.read_payload(c, scope) } else { self.write_payload(c, scope) }
        })
    }

    fn write_payload(&mut self, c: &mut Coder, scope: Scope) -> Coded {
        let mut inner = Coder::new(Direction::Write(BitWriter::default()), false);
        self.code_payload(&mut inner, scope)?;
        let mut bytes = inner.into_bytes();
        code_extended_byte(c, "payload_size_byte", &mut bytes.len())?;
        c.rest_bytes("sei_payload", &mut bytes);
        Ok(())
    }

    fn read_payload(&mut self, c: &mut Coder, scope: Scope) -> Coded {
        let kind = self.payload_type;
        let mut size = 0;
        code_extended_byte(c, "payload_size_byte", &mut size)?;
        let start = c.position();
        let left = c.reader().map_or(0, |reader| reader.remaining() / 8);
        if size > left {
            let message = format!("An SEI message of type {} declares {size} bytes, and {left} are left.", kind.0);
            return Err(c.violation(SEI_PAYLOAD, "payload_size_byte", message));
        }
        self.payload = scope.blank_payload(kind);
        self.extension = None;
        if let Some(right) = self.payload.type_if_other_than(kind) {
            let message = format!("A bitstream partition message has payloadType {}, not {}.", kind.0, right.0);
            c.report(SEI_PARTITION_PAYLOAD_TYPE, "payload_type_byte", message);
        }
        c.until(start + 8 * size, |c| {
            let Err(mut violation) = self.code_payload(c, scope) else { return Ok(()) };
            if violation.rule == SYNTAX_TRUNCATED {
                violation.rule = SEI_PAYLOAD;
                violation.message = format!("In an SEI message of type {}, {}", kind.0, violation.message);
            }
            c.keep(*violation);
            if let Some(reader) = c.reader() {
                reader.position = start;
            }
            self.payload = SeiPayload::default();
            self.extension = None;
            self.code_payload(c, scope)
        })
    }

    fn code_payload(&mut self, c: &mut Coder, scope: Scope) -> Coded {
        use SeiPayload as P;
        match &mut self.payload {
            P::BufferingPeriod(it) => c.structure("buffering_period", |c| it.code(c, scope))?,
            P::PictureTiming(it) => c.structure("pic_timing", |c| it.code(c, scope))?,
            P::DecodingUnitInfo(it) => c.structure("decoding_unit_info", |c| it.code(c, scope))?,
            P::RecoveryPoint(it) => c.structure("recovery_point", |c| it.code(c))?,
            P::PictureHash(it) => c.structure("decoded_picture_hash", |c| it.code(c, scope))?,
            P::ScalableNesting(it) => c.structure("scalable_nesting", |c| it.code(c, scope))?,
            P::PartitionNesting(it) => c.structure("bsp_nesting", |c| it.code(c, scope))?,
            P::InitialArrivalTime(it) => c.structure("bsp_initial_arrival_time", |c| it.code(c, scope))?,
            P::Described(fields) => {
                if let Some((name, description)) = scope.description(self.payload_type) {
                    c.structure(name, |c| fields.code(c, scope, description))?;
                }
            }
            P::Opaque(bytes) => c.rest_bytes("reserved_sei_message_payload_byte", bytes),
        }
        let ends_with_stop_bit =
            matches!(&self.payload, P::BufferingPeriod(it) if it.use_alt_cpb_params_flag.is_some());
        if c.position().is_multiple_of(8) && !c.has_more(self.extension.is_some() || ends_with_stop_bit) {
            return Ok(());
        }
        self.code_payload_end(c)
    }

    fn code_payload_end(&mut self, c: &mut Coder) -> Coded {
        let mut stop_bit = 0;
        if let Some(reader) = c.reader() {
            let Some(found) = reader.last_one().filter(|&bit| bit + 8 >= reader.end) else {
                let message = format!("An SEI message of type {} lacks its stop bit.", self.payload_type.0);
                c.report(SEI_PAYLOAD, "payload_bit_equal_to_one", message);
                c.rest("excess data", &mut RawBits::default());
                return Ok(());
            };
            stop_bit = found;
        }
        c.until(stop_bit, |c| c.rest("reserved_payload_extension_data", self.extension.get_or_insert_default()));
        c.fixed("payload_bit_equal_to_one", 1, 1)?;
        c.align("payload_bit_equal_to_zero", 0)
    }
}

impl SeiPayload {
    /// The standard's type of a partition message that came as another.
    fn type_if_other_than(&self, coded: SeiType) -> Option<SeiType> {
        let right = match self {
            Self::PartitionNesting(_) => SeiType::PARTITION_NESTING,
            Self::InitialArrivalTime(_) => SeiType::INITIAL_ARRIVAL_TIME,
            _ => coded,
        };
        (right != coded).then_some(right)
    }
}
