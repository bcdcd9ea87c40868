//! A whole NAL unit: read it, trace it or write it.

use super::sei::{self, SeiMessage};
use super::{NalHeader, NalType, ParameterSets, Pps, SegmentHeader, Sps, Vps};
use crate::bits::{BitReader, BitWriter, Rbsp, escape};
use crate::coder::trace::SyntaxElement;
use crate::coder::{Coded, Coder, Direction, Violation};
use crate::finding::rule::rule;

/// The parameter sets that the syntax of a NAL unit depends on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Context<'a> {
    /// For an SPS above the base layer.
    pub vps: Option<&'a Vps>,
    /// For a slice segment or SEI. Without them a reader stops at the PPS id, and keeps timing messages as bytes.
    pub sets: Option<&'a ParameterSets>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct NalUnit {
    pub header: NalHeader,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Body {
    Vps(Box<Vps>),
    Sps(Box<Sps>),
    Pps(Box<Pps>),
    /// `data` runs to the end of the NAL unit, without emulation prevention bytes.
    Slice {
        header: Box<SegmentHeader>,
        data: Vec<u8>,
    },
    Sei(Vec<SeiMessage>),
    Delimiter {
        pic_type: u8,
    },
    Filler(Vec<u8>),
    /// An end of sequence or bitstream, or a type or layer that is reserved or unspecified.
    Opaque(Vec<u8>),
}

/// What a reader made of a NAL unit.
#[derive(Clone, Debug)]
pub(crate) struct Parsed {
    /// Holds what was read before the reader had to stop, if it had to.
    pub unit: NalUnit,
    /// Whether the reader got to the end.
    pub is_whole: bool,
    pub violations: Vec<Violation>,
    /// Empty unless it was asked for.
    pub trace: Vec<SyntaxElement>,
}

impl NalHeader {
    /// Reads the header alone. Missing bytes read as zeros.
    pub fn read(bytes: &[u8]) -> Self {
        let mut header = Self::default();
        // A header has no value that stops a reader, and a cut-off one is reported when its unit is read.
        let _ = header.code(&mut Coder::new(Direction::Read(BitReader::new(bytes)), false));
        header
    }
}

impl NalUnit {
    pub fn read(rbsp: &Rbsp, context: Context) -> Parsed {
        Self::run_reader(rbsp, context, false)
    }

    pub fn trace(rbsp: &Rbsp, context: Context) -> Parsed {
        Self::run_reader(rbsp, context, true)
    }

    /// The NAL unit with its emulation prevention bytes, and without a start code. No value is checked.
    pub fn write(mut self, context: Context) -> Vec<u8> {
        let mut c = Coder::new(Direction::Write(BitWriter::default()), false);
        // Only a reader can fail.
        let _ = self.header.code(&mut c).and_then(|()| self.body.code(&mut c, self.header, context));
        escape(&c.into_bytes())
    }

    fn run_reader(rbsp: &Rbsp, context: Context, traced: bool) -> Parsed {
        let mut c = Coder::new(Direction::Read(BitReader::new(&rbsp.bytes)), traced);
        let mut unit = Self { header: NalHeader::default(), body: Body::Opaque(Vec::new()) };
        let outcome = c.structure("nal_unit_header", |c| unit.header.code(c)).and_then(|()| {
            unit.body = Body::blank(unit.header);
            unit.body.code(&mut c, unit.header, context)
        });
        let lacks_sets = matches!(unit.body, Body::Slice { .. }) && context.sets.is_none();
        let is_whole = outcome.is_ok() && !lacks_sets;
        let mut violations = c.violations;
        violations.extend(outcome.err().map(|violation| *violation));
        Parsed { unit, is_whole, violations, trace: c.trace.unwrap_or_default() }
    }
}

rule!(SYNTAX_FILLER_DATA {
    id: "syntax.filler-data",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.8",
    title: "Filler data holds only 0xFF bytes",
    impact: "Most players do not notice; a remultiplexer drops whatever the bytes were meant to \
        say.",
});

impl Body {
    fn blank(header: NalHeader) -> Self {
        match header.nal_unit_type {
            _ if header.has_reserved_layer() => Self::Opaque(Vec::new()),
            NalType::VPS => Self::Vps(Box::default()),
            NalType::SPS => Self::Sps(Box::default()),
            NalType::PPS => Self::Pps(Box::default()),
            NalType::AUD => Self::Delimiter { pic_type: 0 },
            NalType::FD => Self::Filler(Vec::new()),
            kind if kind.is_sei() => Self::Sei(Vec::new()),
            kind if kind.is_slice() => Self::Slice { header: Box::default(), data: Vec::new() },
            _ => Self::Opaque(Vec::new()),
        }
    }

    fn code(&mut self, c: &mut Coder, nal: NalHeader, context: Context) -> Coded {
        let rbsp = |c: &mut Coder, name, body: &mut dyn FnMut(&mut Coder) -> Coded| {
            c.structure(name, |c| c.with_trailing_bits(body))
        };
        match self {
            Self::Vps(vps) => rbsp(c, "video_parameter_set_rbsp", &mut |c| vps.code(c)),
            Self::Sps(sps) => rbsp(c, "seq_parameter_set_rbsp", &mut |c| sps.code(c, nal.nuh_layer_id, context.vps)),
            Self::Pps(pps) => rbsp(c, "pic_parameter_set_rbsp", &mut |c| pps.code(c)),
            Self::Sei(messages) => {
                rbsp(c, "sei_rbsp", &mut |c| sei::code_messages(c, messages, sei::Scope::new(nal, context.sets)))
            }
            Self::Delimiter { pic_type } => rbsp(c, "access_unit_delimiter_rbsp", &mut |c| {
                u!(c, 3, "pic_type" => *pic_type, soft 0..=2);
                Ok(())
            }),
            Self::Filler(bytes) => rbsp(c, "filler_data_rbsp", &mut |c| {
                c.rest_bytes("ff_byte", bytes);
                if bytes.iter().any(|&byte| byte != 0xff) {
                    c.report(SYNTAX_FILLER_DATA, "ff_byte", "Filler data holds a byte other than 0xFF.".into());
                }
                Ok(())
            }),
            Self::Slice { header, data } => {
                c.structure("slice_segment_header", |c| {
                    header.code_start(c, nal)?;
                    context.sets.map_or(Ok(()), |sets| header.code_rest(c, nal, sets))
                })?;
                if context.sets.is_some() {
                    c.rest_bytes("slice_segment_data", data);
                }
                Ok(())
            }
            Self::Opaque(bytes) => {
                c.rest_bytes("rbsp_byte", bytes);
                Ok(())
            }
        }
    }
}
