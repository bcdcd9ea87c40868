//! The picture parameter set (PPS) of VESA DSC. Every value can be read; `dsc::rules` checks them.

use crate::bits::{BitReader, BitWriter};
use crate::coder::trace::{ElementKind, SyntaxElement};
use crate::coder::{Bounds, Coded, Coder, Direction, Violation};
use crate::finding::rule::rule;

/// What rate control does while the buffer model is between two thresholds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct RangeParameters {
    pub range_min_qp: u8,
    pub range_max_qp: u8,
    pub range_bpg_offset: i32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct DscPps {
    pub dsc_version_major: u8,
    pub dsc_version_minor: u8,
    pub pps_identifier: u8,
    /// 0 stands for 16, here and in `linebuf_depth`.
    pub bits_per_component: u8,
    pub linebuf_depth: u8,
    pub block_pred_enable: bool,
    pub convert_rgb: bool,
    pub simple_422: bool,
    pub vbr_enable: bool,
    /// In sixteenths of a bit, and in the native modes for two pixels.
    pub bits_per_pixel: i64,
    pub pic_height: u32,
    pub pic_width: u32,
    pub slice_height: u32,
    pub slice_width: u32,
    pub chunk_size: i64,
    pub initial_xmit_delay: i64,
    pub initial_dec_delay: i64,
    /// In eighths.
    pub initial_scale_value: i64,
    pub scale_increment_interval: i64,
    pub scale_decrement_interval: i64,
    pub first_line_bpg_offset: i64,
    /// With 11 fractional bits, as are `slice_bpg_offset` and `nsl_bpg_offset`.
    pub nfl_bpg_offset: i64,
    pub slice_bpg_offset: i64,
    pub initial_offset: i64,
    pub final_offset: i64,
    pub flatness_min_qp: u8,
    pub flatness_max_qp: u8,
    pub rc_model_size: i64,
    /// In halves.
    pub rc_edge_factor: i64,
    pub rc_quant_incr_limit0: u8,
    pub rc_quant_incr_limit1: u8,
    pub rc_tgt_offset_hi: i64,
    pub rc_tgt_offset_lo: i64,
    /// In units of [`Self::THRESHOLD_BITS`].
    pub rc_buf_thresh: [u8; 14],
    pub rc_range_parameters: [RangeParameters; 15],
    pub native_420: bool,
    pub native_422: bool,
    pub second_line_bpg_offset: i64,
    pub nsl_bpg_offset: i64,
    pub second_line_offset_adj: i64,
}

pub(super) struct ParsedDscPps {
    /// `None` if it is cut off.
    pub pps: Option<DscPps>,
    pub violations: Vec<Violation>,
    pub trace: Vec<SyntaxElement>,
}

impl Coder<'_> {
    /// `i(n)`: two's complement.
    fn i(&mut self, name: &'static str, width: u32, place: &mut i32) -> Coded {
        let mut code = *place as u32;
        self.u(name, width, &mut code, Bounds::Any)?;
        // Shifting to the top and back extends the sign.
        let unused_bits = u32::BITS - width;
        *place = (code << unused_bits) as i32 >> unused_bits;
        if let Some(element) = self.trace.as_mut().and_then(|trace| trace.last_mut()) {
            element.kind = ElementKind::Value((*place).into());
        }
        Ok(())
    }
}

rule!(DSC_RESERVED {
    id: "dsc.reserved",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "The reserved bits of the picture parameter set are 0",
    impact: "A display of a later version may give them a meaning.",
});

fn reserved(c: &mut Coder, width: u32) -> Coded {
    let mut value = 0u32;
    u!(c, width, "reserved" => value);
    if value != 0 {
        let message = format!("Reserved bits have the value {value}, and must be 0.");
        c.report(DSC_RESERVED, "reserved", message);
    }
    Ok(())
}

impl DscPps {
    pub const BYTES: usize = 128;
    /// The unit of `rc_buf_thresh`.
    pub const THRESHOLD_BITS: i64 = 64;
    /// The fractional bits of `bits_per_pixel`.
    pub const RATE_FRACTION_BITS: u32 = 4;
    /// The value of `bits_per_pixel` that stands for one bit.
    pub const RATE_UNIT: i64 = 1 << Self::RATE_FRACTION_BITS;

    /// The bits that the link takes in the time of `pixels`, rounded down.
    pub fn whole_bits(&self, pixels: i64) -> i64 {
        (pixels * self.bits_per_pixel) >> Self::RATE_FRACTION_BITS
    }

    /// The same, rounded to the nearest.
    pub fn rounded_bits(&self, pixels: i64) -> i64 {
        (pixels * self.bits_per_pixel + Self::RATE_UNIT / 2) >> Self::RATE_FRACTION_BITS
    }

    pub fn read(bytes: &[u8]) -> ParsedDscPps {
        let mut c = Coder::new(Direction::Read(BitReader::new(bytes)), true);
        let mut pps = Self::default();
        let outcome = c.structure("picture_parameter_set", |c| pps.code(c));
        ParsedDscPps {
            pps: outcome.ok().map(|()| pps),
            violations: c.violations,
            trace: c.trace.unwrap_or_default(),
        }
    }

    /// No value is checked, and one that is too large loses its upper bits.
    pub fn write(mut self) -> Vec<u8> {
        let mut c = Coder::new(Direction::Write(BitWriter::default()), false);
        // Only a reader can fail.
        let _ = self.code(&mut c);
        c.into_bytes()
    }

    fn code(&mut self, c: &mut Coder) -> Coded {
        u!(c, 4, self.dsc_version_major);
        u!(c, 4, self.dsc_version_minor);
        u!(c, 8, self.pps_identifier);
        reserved(c, 8)?;
        u!(c, 4, self.bits_per_component);
        u!(c, 4, self.linebuf_depth);
        reserved(c, 2)?;
        flag!(c, self.block_pred_enable);
        flag!(c, self.convert_rgb);
        flag!(c, self.simple_422);
        flag!(c, self.vbr_enable);
        u!(c, 10, self.bits_per_pixel);
        u!(c, 16, self.pic_height);
        u!(c, 16, self.pic_width);
        u!(c, 16, self.slice_height);
        u!(c, 16, self.slice_width);
        u!(c, 16, self.chunk_size);
        reserved(c, 6)?;
        u!(c, 10, self.initial_xmit_delay);
        u!(c, 16, self.initial_dec_delay);
        reserved(c, 10)?;
        u!(c, 6, self.initial_scale_value);
        u!(c, 16, self.scale_increment_interval);
        reserved(c, 4)?;
        u!(c, 12, self.scale_decrement_interval);
        reserved(c, 11)?;
        u!(c, 5, self.first_line_bpg_offset);
        u!(c, 16, self.nfl_bpg_offset);
        u!(c, 16, self.slice_bpg_offset);
        u!(c, 16, self.initial_offset);
        u!(c, 16, self.final_offset);
        reserved(c, 3)?;
        u!(c, 5, self.flatness_min_qp);
        reserved(c, 3)?;
        u!(c, 5, self.flatness_max_qp);
        c.structure("rc_parameter_set", |c| self.code_rate_control(c))?;
        if self.dsc_version_minor >= 2 {
            reserved(c, 6)?;
            flag!(c, self.native_420);
            flag!(c, self.native_422);
            reserved(c, 3)?;
            u!(c, 5, self.second_line_bpg_offset);
            u!(c, 16, self.nsl_bpg_offset);
            u!(c, 16, self.second_line_offset_adj);
        }
        while c.position() < 8 * Self::BYTES {
            let bits_left = (8 * Self::BYTES - c.position()) as u32;
            reserved(c, bits_left.min(u32::BITS))?;
        }
        Ok(())
    }

    fn code_rate_control(&mut self, c: &mut Coder) -> Coded {
        u!(c, 16, self.rc_model_size);
        reserved(c, 4)?;
        u!(c, 4, self.rc_edge_factor);
        reserved(c, 3)?;
        u!(c, 5, self.rc_quant_incr_limit0);
        reserved(c, 3)?;
        u!(c, 5, self.rc_quant_incr_limit1);
        u!(c, 4, self.rc_tgt_offset_hi);
        u!(c, 4, self.rc_tgt_offset_lo);
        for (index, threshold) in self.rc_buf_thresh.iter_mut().enumerate() {
            c.at(index, |c| c.u("rc_buf_thresh", 8, threshold, Bounds::Any))?;
        }
        for (index, range) in self.rc_range_parameters.iter_mut().enumerate() {
            c.at(index, |c| {
                u!(c, 5, range.range_min_qp);
                u!(c, 5, range.range_max_qp);
                c.i("range_bpg_offset", 6, &mut range.range_bpg_offset)
            })?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsc::file::DscFile;
    use crate::dsc::tests::{RGB, VERSION_1_1, check, fixture, open, traced_element};
    use crate::testing::{only_in_second, rule_test};

    rule_test!(the_reserved_bits_depend_on_the_version, {
        let with_bit_in = |(name, byte): (&str, usize)| {
            let mut bytes = fixture(name);
            bytes[DscFile::PPS_OFFSET + byte] |= 1;
            bytes
        };
        // Byte 1 is pps_identifier. Byte 89 has second_line_bpg_offset, which 1.1 lacks.
        for (cases, first_byte) in [([(RGB, 1), (RGB, 2)], 2), ([(RGB, 89), (VERSION_1_1, 89)], 88)]
        {
            let files = cases.map(with_bit_in);
            let finding = only_in_second(DSC_RESERVED, files.each_ref().map(|file| check(file)));
            assert_eq!(finding.byte_offset, Some(DscFile::PPS_OFFSET as u64 + first_byte));

            let element = traced_element(&open(&files[1]), &finding).unwrap();
            assert_eq!(element.name, "reserved");
            assert_eq!(element.bit_position, 8 * first_byte);
        }
    });
}
