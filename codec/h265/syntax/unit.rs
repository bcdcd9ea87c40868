//! A whole NAL unit: read it, trace it or write it.

use super::sei::{self, SeiMessage, SeiScope};
use super::{NalHeader, NalType, ParameterSets, Pps, SegmentHeader, Sps, Vps};
use crate::bits::{BitReader, BitWriter, Rbsp, escape};
use crate::coder::tail::RawBits;
use crate::coder::trace::SyntaxElement;
use crate::coder::{Coded, Coder, Direction, Violation};
use crate::finding::Unit;
use crate::finding::rule::rule;

/// The parameter sets that the syntax of a NAL unit depends on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Context<'a> {
    /// For an SPS above the base layer.
    pub vps: Option<&'a Vps>,
    /// For a slice segment or SEI. Without them a reader stops at the PPS id, and keeps timing
    /// messages as bytes.
    pub sets: Option<&'a ParameterSets>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct NalUnit {
    pub header: NalHeader,
    pub body: Body,
}

/// What follows the header of a NAL unit.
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
    /// Has what was read before the reader had to stop, if it had to.
    pub unit: NalUnit,
    /// Whether the reader got to the end.
    pub is_whole: bool,
    pub violations: Vec<Violation>,
    /// Empty unless it was asked for.
    pub trace: Vec<SyntaxElement>,
}

impl NalUnit {
    pub fn read(rbsp: &Rbsp, context: Context) -> Parsed {
        Self::run_reader(rbsp, context, false)
    }

    /// Reads, and records each element.
    pub fn trace(rbsp: &Rbsp, context: Context) -> Parsed {
        Self::run_reader(rbsp, context, true)
    }

    /// The NAL unit with its emulation prevention bytes, and without a start code. No value is
    /// checked.
    pub fn write(mut self, context: Context) -> Vec<u8> {
        let mut c = Coder::new(Direction::Write(BitWriter::default()), false);
        // Only a reader can fail.
        let _ = self.header.code(&mut c).and_then(|()| self.body.code(&mut c, self.header, context));
        escape(&c.into_bytes())
    }

    fn run_reader(rbsp: &Rbsp, context: Context, traced: bool) -> Parsed {
        let mut c = Coder::new(Direction::Read(BitReader::new(&rbsp.bytes)), traced);
        let mut unit = Self { header: NalHeader::default(), body: Body::Opaque(Vec::new()) };
        let outcome = unit.read_from(&mut c, context);

        let lacks_sets = matches!(unit.body, Body::Slice { .. }) && context.sets.is_none();
        let is_whole = outcome.is_ok() && !lacks_sets;
        let mut violations = c.violations;
        if let Err(violation) = outcome {
            violations.push(*violation);
        }
        Parsed { unit, is_whole, violations, trace: c.trace.unwrap_or_default() }
    }

    fn read_from(&mut self, c: &mut Coder, context: Context) -> Coded {
        c.structure("nal_unit_header", |c| self.header.code(c))?;
        self.body = Body::blank(self.header);
        self.body.code(c, self.header, context)
    }
}

impl Body {
    /// An empty body of the kind that a reader is about to meet.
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
        match self {
            Self::Vps(vps) => code_rbsp(c, "video_parameter_set_rbsp", |c| vps.code(c)),
            Self::Sps(sps) => code_rbsp(c, "seq_parameter_set_rbsp", |c| sps.code(c, nal.nuh_layer_id, context.vps)),
            Self::Pps(pps) => code_rbsp(c, "pic_parameter_set_rbsp", |c| pps.code(c)),
            Self::Sei(messages) => {
                let scope = SeiScope::new(nal, context.sets);
                code_rbsp(c, "sei_rbsp", |c| sei::code_messages(c, messages, scope))
            }
            Self::Delimiter { pic_type } => code_rbsp(c, "access_unit_delimiter_rbsp", |c| {
                u!(c, 3, "pic_type" => *pic_type, soft 0..=2);
                Ok(())
            }),
            Self::Filler(bytes) => code_rbsp(c, "filler_data_rbsp", |c| code_filler_data(c, bytes)),
            Self::Slice { header, data } => {
                c.structure("slice_segment_header", |c| header.code(c, nal, context.sets))?;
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

rule!(SYNTAX_FILLER_DATA {
    id: "syntax.filler-data",
    family: Syntax,
    severity: Error,
    clause: "7.4.3.8",
    title: "Filler data contains only 0xFF bytes",
    impact: "Most players do not notice; a remultiplexer drops whatever the bytes were meant to \
        say.",
});

fn code_filler_data(c: &mut Coder, bytes: &mut Vec<u8>) -> Coded {
    c.rest_bytes("ff_byte", bytes);
    if let Some(&byte) = bytes.iter().find(|&&byte| byte != 0xff) {
        let message = "Filler data contains a byte other than 0xFF.";
        let violation = c.violation(SYNTAX_FILLER_DATA, "ff_byte", message.into());
        c.keep(violation.measured(byte, 0xff..=0xff, Unit::Number));
    }
    Ok(())
}

rule!(SYNTAX_TRAILING_BITS {
    id: "syntax.trailing-bits",
    family: Syntax,
    severity: Error,
    clause: "7.3.2",
    title: "A NAL unit ends with rbsp_trailing_bits() right after its syntax",
    impact: "Most players do not notice, but the encoder and a strict player disagree about the \
        syntax.",
});

/// Codes the structure `name`: its `body`, then `rbsp_trailing_bits()`.
fn code_rbsp(c: &mut Coder, name: &'static str, body: impl FnOnce(&mut Coder) -> Coded) -> Coded {
    c.structure(name, |c| {
        // The stop bit is the last 1 of the NAL unit, and a reader of the body ends before it.
        let stop_bit = c.reader().map(|reader| reader.last_one().unwrap_or(reader.position));
        c.until(stop_bit.unwrap_or(0), body)?;
        if let Some(stop_bit) = stop_bit {
            skip_excess_data(c, stop_bit);
        }
        code_trailing_bits(c)
    })
}

fn skip_excess_data(c: &mut Coder, stop_bit: usize) {
    let excess_bits = stop_bit.saturating_sub(c.position());
    if excess_bits == 0 {
        return;
    }
    let message = format!("There are {excess_bits} bits between the last element and the stop bit.");
    let violation = c.violation(SYNTAX_TRAILING_BITS, "rbsp_stop_one_bit", message);
    c.keep(violation.measured(excess_bits, ..=0, Unit::Bits));
    c.until(stop_bit, |c| c.rest("excess data", &mut RawBits::default()));
}

fn code_trailing_bits(c: &mut Coder) -> Coded {
    c.fixed("rbsp_stop_one_bit", 1, 1)?;
    c.align("rbsp_alignment_zero_bit", 0)?;
    if c.has_more(false) {
        let message = "Zero bytes follow the trailing bits.";
        c.report(SYNTAX_TRAILING_BITS, "rbsp_stop_one_bit", message.into());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{Draft, PLAIN, borderline, in_bytes};
    use crate::testing::{check_fully, rule_test};

    rule_test!(filler_data_is_all_ones, {
        borderline(SYNTAX_FILLER_DATA, PLAIN, [0xff, 0xfe], |draft, byte| {
            draft.insert(1, 1, NalType::FD, Body::Filler(vec![0xff, byte]));
        });
    });

    rule_test!(no_data_follows_the_syntax_of_a_pps, {
        in_bytes(SYNTAX_TRAILING_BITS, PLAIN, [0, 0x80], |units, byte| units[2].push(byte));
    });

    #[test]
    fn unknown_messages_and_extension_data_are_legal() {
        let mut draft = Draft::of(PLAIN);
        draft.say(1, 999, &[1, 2, 3]);
        draft.insert(1, 1, NalType(62), Body::Opaque(vec![9, 0x80]));
        draft.pps(|pps| {
            pps.extensions.present = true;
            pps.extensions.reserved_4bits = 1;
        });
        assert_eq!(check_fully(&draft.stream()).findings, []);
    }
}
