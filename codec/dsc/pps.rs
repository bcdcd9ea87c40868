//! The picture parameter set of VESA DSC. Every value can be read; `dsc::parameters` judges them.

use crate::bits::{BitReader, BitWriter};
use crate::coder::trace::{ElementKind, SyntaxElement};
use crate::coder::{Bounds, Coded, Coder, Direction, Violation};
use crate::finding::rule::rule;

/// What rate control does while the buffer model is between two thresholds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RangeParameters {
    pub range_min_qp: u8,
    pub range_max_qp: u8,
    pub range_bpg_offset: i32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct DscPps {
    pub dsc_version_major: u8,
    pub dsc_version_minor: u8,
    pub pps_identifier: u8,
    /// 0 stands for 16, here and in the next.
    pub bits_per_component: u8,
    pub linebuf_depth: u8,
    pub block_pred_enable: bool,
    pub convert_rgb: bool,
    pub simple_422: bool,
    pub vbr_enable: bool,
    /// In sixteenths, and in the native modes for two pixels.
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

pub(crate) struct ParsedDscPps {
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
        *place = (code << (32 - width)) as i32 >> (32 - width);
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
        c.report(
            DSC_RESERVED,
            "reserved",
            format!("Reserved bits have the value {value}, and not 0."),
        );
    }
    Ok(())
}

impl DscPps {
    pub const BYTES: usize = 128;
    pub const THRESHOLD_BITS: i64 = 64;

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
        while let left @ 1.. = (8 * Self::BYTES - c.position()) as u32 {
            reserved(c, left.min(32))?;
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
