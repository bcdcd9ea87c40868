//! `sei_message()` and `sei_payload()` (7.3.5, D.2.1): the type, the size and the end of a message.

use super::{SeiPayload, SeiScope, SeiType};
use crate::bits::BitWriter;
use crate::coder::tail::RawBits;
use crate::coder::{Coded, Coder, Direction, SYNTAX_TRUNCATED, Violation};
use crate::finding::Unit;
use crate::finding::rule::rule;

/// Bounds the memory of a NAL unit that is all tiny messages.
const MAX_MESSAGES: usize = 4096;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SeiMessage {
    pub payload_type: SeiType,
    pub payload: SeiPayload,
    /// `reserved_payload_extension_data`; `Some` whenever the payload has its stop bit.
    pub extension: Option<RawBits>,
}

/// Codes messages up to the end of the NAL unit or of the nesting message; there is at least one.
pub(crate) fn code_messages(c: &mut Coder, messages: &mut Vec<SeiMessage>, scope: SeiScope) -> Coded {
    for i in 0.. {
        // Past the limit the last slot is used again: the messages are still checked, but not kept.
        let slot = if c.is_reader() { i.min(MAX_MESSAGES) } else { i };
        c.each(messages, [slot], |c, _, message| message.code(c, scope))?;
        if !c.has_more(i + 1 < messages.len()) {
            break;
        }
    }
    Ok(())
}

/// Codes a number as the sum of a run of 0xFF bytes and a last byte.
fn code_extended_byte(c: &mut Coder, name: &'static str, value: &mut usize) -> Coded {
    let mut total = 0;
    loop {
        let mut byte = value.saturating_sub(total).min(0xff);
        u!(c, 8, name => byte);
        total += byte;
        if byte < 0xff {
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

impl SeiMessage {
    pub(super) fn code(&mut self, c: &mut Coder, scope: SeiScope) -> Coded {
        c.structure("sei_message", |c| {
            code_extended_byte(c, "payload_type_byte", &mut self.payload_type.0)?;
            if c.is_reader() { self.read_payload(c, scope) } else { self.write_payload(c, scope) }
        })
    }

    /// The size comes first, so the payload is written apart.
    fn write_payload(&mut self, c: &mut Coder, scope: SeiScope) -> Coded {
        let mut inner = Coder::new(Direction::Write(BitWriter::default()), false);
        self.code_payload(&mut inner, scope)?;
        let mut bytes = inner.into_bytes();

        let mut size = bytes.len();
        code_extended_byte(c, "payload_size_byte", &mut size)?;
        c.rest_bytes("sei_payload", &mut bytes);
        Ok(())
    }

    fn read_payload(&mut self, c: &mut Coder, scope: SeiScope) -> Coded {
        let size = self.read_size(c)?;
        let intended_type = scope.intended_type(self.payload_type);
        if intended_type != self.payload_type {
            report_wrong_type(c, self.payload_type, intended_type);
        }
        self.payload = SeiPayload::blank(intended_type, &scope);
        self.extension = None;

        let start = c.position();
        c.until(start + 8 * size, |c| {
            let Err(violation) = self.code_payload(c, scope) else { return Ok(()) };
            self.report_broken_payload(c, *violation);

            // The size is known, so a broken message is kept as bytes, and the next one is read.
            if let Some(reader) = c.reader() {
                reader.position = start;
            }
            self.payload = SeiPayload::default();
            self.extension = None;
            self.code_payload(c, scope)
        })
    }

    /// Reads `payloadSize`, in bytes.
    fn read_size(&self, c: &mut Coder) -> Coded<usize> {
        let mut size = 0;
        code_extended_byte(c, "payload_size_byte", &mut size)?;
        let left = c.reader().map_or(0, |reader| reader.remaining() / 8);
        if size > left {
            let kind = self.payload_type.0;
            let message = format!("An SEI message of type {kind} declares {size} bytes, but only {left} are left.");
            let violation = c.violation(SEI_PAYLOAD, "payload_size_byte", message);
            return Err(violation.measured(size, ..=left, Unit::Bytes).into());
        }
        Ok(size)
    }

    fn report_broken_payload(&self, c: &mut Coder, mut violation: Violation) {
        // It is the payload that ends too soon, and not the NAL unit.
        if violation.rule == SYNTAX_TRUNCATED {
            let kind = self.payload_type.0;
            violation.rule = SEI_PAYLOAD;
            violation.message = format!("In an SEI message of type {kind}, {}", violation.message);
        }
        c.keep(violation);
    }

    fn code_payload(&mut self, c: &mut Coder, scope: SeiScope) -> Coded {
        self.payload.code(c, self.payload_type, scope)?;

        // A reader finds use_alt_cpb_params_flag by the stop bit after it, so that must be written.
        let needs_stop_bit = match &self.payload {
            SeiPayload::BufferingPeriod(period) => period.use_alt_cpb_params_flag.is_some(),
            _ => false,
        };
        // more_data_in_payload()
        if !c.is_byte_aligned() || c.has_more(self.extension.is_some() || needs_stop_bit) {
            self.code_payload_end(c)?;
        }
        Ok(())
    }

    fn code_payload_end(&mut self, c: &mut Coder) -> Coded {
        let mut stop_bit = 0;
        if let Some(reader) = c.reader() {
            let in_last_byte = reader.last_one().filter(|&bit| bit + 8 >= reader.end);
            let Some(found) = in_last_byte else {
                let kind = self.payload_type.0;
                let message = format!("An SEI message of type {kind} lacks its stop bit.");
                c.report(SEI_PAYLOAD, "payload_bit_equal_to_one", message);
                c.rest("excess data", &mut RawBits::default());
                return Ok(());
            };
            stop_bit = found;
        }
        let extension = self.extension.get_or_insert_default();
        c.until(stop_bit, |c| c.rest("reserved_payload_extension_data", extension));
        c.fixed("payload_bit_equal_to_one", 1, 1)?;
        c.align("payload_bit_equal_to_zero", 0)
    }
}

rule!(SEI_PARTITION_PAYLOAD_TYPE {
    id: "sei.partition-payload-type",
    family: Sei,
    severity: Warning,
    clause: "D.2.1",
    title: "bsp_nesting has payloadType 162, and bsp_initial_arrival_time 163",
    impact: "nalyze reads the message as meant, but other tools skip or misread it.",
});

fn report_wrong_type(c: &mut Coder, SeiType(coded): SeiType, SeiType(right): SeiType) {
    let message = format!("A bitstream partition message has payloadType {coded}, not {right}.");
    let violation = c.violation(SEI_PARTITION_PAYLOAD_TYPE, "payload_type_byte", message);
    c.keep(violation.measured(coded, right..=right, Unit::Number));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{LAYERED, PLAIN, borderline, in_bytes};
    use crate::testing::rule_test;

    rule_test!(a_message_fits_in_its_nal_unit, {
        // The hash of the first picture has 49 bytes.
        let finding = in_bytes(SEI_PAYLOAD, PLAIN, [49, 50], |units, size| units[4][7] = size);
        assert_eq!(finding.element.as_deref(), Some("payload_size_byte"));
    });

    /// Nesting for layer set 0, of a message for a bitstream partition with user data in it.
    fn partition_nesting(kind: u8) -> Vec<u8> {
        [&[0b1111_0000, kind, 20, 0b1111_0000, 5, 17][..], &[7; 17]].concat()
    }

    rule_test!(partition_nesting_has_type_162, {
        borderline(SEI_PARTITION_PAYLOAD_TYPE, LAYERED, [162, 161], |draft, kind| {
            draft.say(1, SeiType::SCALABLE_NESTING.0, &partition_nesting(kind));
        });
    });
}
