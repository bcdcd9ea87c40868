//! `slice_segment_header()` (7.3.6, F.7.3.6): the part that every segment has.

pub(crate) mod header;
pub(crate) mod references;
pub(crate) mod weights;

pub(crate) use header::SliceHeader;
pub(crate) use references::ReferenceSlot;
use serde::Serialize;
pub(crate) use weights::WeightTable;

use super::ids::SYNTAX_PARAMETER_SET_ID;
use super::{NalHeader, NalType, ParameterSets, PpsId};
use crate::bits::ceil_log2;
use crate::coder::tail::RawBits;
use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;

/// Which prediction a slice may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub enum SliceType {
    /// Up to two references a block.
    B,
    /// One reference a block.
    P,
    /// Intra prediction only.
    #[default]
    I,
}

field!(SliceType, 0..=2, |kind| kind as i64, |code| [SliceType::B, SliceType::P, SliceType::I][code as usize]);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SegmentHeader {
    pub first_slice_segment_in_pic_flag: bool,
    pub no_output_of_prior_pics_flag: bool,
    pub slice_pic_parameter_set_id: PpsId,
    pub dependent_slice_segment_flag: bool,
    pub slice_segment_address: usize,
    /// Empty in a dependent segment, which takes that of the segment before it.
    pub slice: SliceHeader,
    pub offset_len_minus1: u32,
    pub entry_point_offset_minus1: Vec<u32>,
    pub extension: SegmentExtension,
}

/// `slice_segment_header_extension`, in which Annex F signals POC resets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SegmentExtension {
    pub slice_segment_header_extension_length: usize,
    pub poc_reset_idc: PocReset,
    pub poc_reset_period_id: u8,
    pub full_poc_reset_flag: bool,
    pub poc_lsb_val: u32,
    pub poc_msb_cycle_val: Option<u32>,
    pub data: RawBits,
}

/// `poc_reset_idc`
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum PocReset {
    #[default]
    None,
    /// The most significant bits become 0.
    Msb,
    /// The whole POC becomes 0.
    Full,
    /// Repeats the reset of an earlier access unit, in which this layer may have had no picture.
    Repeated,
}

field!(PocReset, 0..=3, |reset| reset as i64, |code| {
    [PocReset::None, PocReset::Msb, PocReset::Full, PocReset::Repeated][code as usize]
});

rule!(SYNTAX_SLICE_ADDRESS {
    id: "syntax.slice-address",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.1",
    title: "A slice segment starts within the picture",
    impact: "A player drops the slice segment.",
});

rule!(SYNTAX_ENTRY_POINT_COUNT {
    id: "syntax.entry-point-count",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.1",
    title: "A slice segment has fewer entry points than the picture has tiles or wavefront rows",
    impact: "A player drops the slice segment.",
});

impl SegmentHeader {
    /// Without parameter `sets` it ends at the PPS id, which tells the caller the sets to use.
    pub(super) fn code(&mut self, c: &mut Coder, nal: NalHeader, sets: Option<&ParameterSets>) -> Coded {
        flag!(c, self.first_slice_segment_in_pic_flag);
        if nal.nal_unit_type.is_irap() {
            flag!(c, self.no_output_of_prior_pics_flag);
        }
        ue!(c, self.slice_pic_parameter_set_id, PpsId::VALID => SYNTAX_PARAMETER_SET_ID);

        let Some(sets) = sets else { return Ok(()) };
        let pps = &*sets.pps;
        if !self.first_slice_segment_in_pic_flag {
            if pps.dependent_slice_segments_enabled_flag {
                flag!(c, self.dependent_slice_segment_flag);
            }
            let ctbs = sets.sps.size_in_ctbs();
            u!(c, ceil_log2(ctbs), self.slice_segment_address, 0..=ctbs - 1 => SYNTAX_SLICE_ADDRESS);
        }
        if !self.dependent_slice_segment_flag {
            self.slice.code(c, nal, sets)?;
        }
        if pps.tiles_enabled_flag || pps.entropy_coding_sync_enabled_flag {
            self.code_entry_points(c, sets)?;
        }
        if pps.slice_segment_header_extension_present_flag {
            self.extension.code(c, nal, sets)?;
        }
        c.fixed("alignment_bit_equal_to_one", 1, 1)?;
        c.align("alignment_bit_equal_to_zero", 0)
    }

    fn code_entry_points(&mut self, c: &mut Coder, sets: &ParameterSets) -> Coded {
        // There is a substream for each tile, or with wavefronts for each CTB row of each tile.
        let pps = &*sets.pps;
        let rows =
            if pps.entropy_coding_sync_enabled_flag { sets.sps.height_in_ctbs() } else { pps.num_tile_rows_minus1 + 1 };
        let max_substreams = rows * (pps.num_tile_columns_minus1 + 1);

        let mut count = self.entry_point_offset_minus1.len();
        ue!(c, "num_entry_point_offsets" => count, 0..=max_substreams - 1 => SYNTAX_ENTRY_POINT_COUNT);
        if count > 0 {
            ue!(c, self.offset_len_minus1, 0..=31);
            list!(c, 0..count, self.entry_point_offset_minus1, u(self.offset_len_minus1 + 1));
        }
        Ok(())
    }
}

impl SegmentExtension {
    fn code(&mut self, c: &mut Coder, nal: NalHeader, sets: &ParameterSets) -> Coded {
        ue!(c, self.slice_segment_header_extension_length, 0..=256);
        let end = c.position() + 8 * self.slice_segment_header_extension_length;
        let end = c.reader().map_or(end, |reader| end.min(reader.end));
        c.until(end, |c| {
            if self.slice_segment_header_extension_length > 0 {
                self.code_poc(c, nal, sets)?;
            }
            c.rest("slice_segment_header_extension_data_bit", &mut self.data);
            // A writer that was given fewer bits than the length says fills up with ones.
            for _ in c.position()..end {
                c.fixed("slice_segment_header_extension_data_bit", 1, 1)?;
            }
            Ok(())
        })
    }

    fn code_poc(&mut self, c: &mut Coder, nal: NalHeader, sets: &ParameterSets) -> Coded {
        // To a single-layer stream the whole extension is data of no meaning.
        let Some(extension) = sets.vps_extension() else { return Ok(()) };
        if sets.pps.multilayer.poc_reset_info_present_flag {
            u!(c, 2, self.poc_reset_idc);
        }
        if self.poc_reset_idc != PocReset::None {
            u!(c, 6, self.poc_reset_period_id);
        }
        if self.poc_reset_idc == PocReset::Repeated {
            flag!(c, self.full_poc_reset_flag);
            u!(c, sets.sps.poc_lsb_bits(), self.poc_lsb_val);
        }

        // The cycles count in steps of MaxPicOrderCntLsb, within a POC of 32 bits.
        let max_cycles = 1 << (32 - sets.sps.poc_lsb_bits());
        let code_cycles = |c: &mut Coder, cycles: &mut u32| {
            ue!(c, "poc_msb_cycle_val" => *cycles, 0..=max_cycles);
            Ok(())
        };
        let is_aligned = extension.vps_poc_lsb_aligned_flag;
        let layer = extension.layer(nal.nuh_layer_id);
        let is_independent = layer.is_none_or(|layer| layer.direct_references.is_empty());
        let is_cra_or_bla = nal.nal_unit_type == NalType::CRA || nal.nal_unit_type.is_bla();
        // PocMsbValRequiredFlag
        let is_required = is_cra_or_bla && (!is_aligned || is_independent);
        if is_required {
            code_cycles(c, self.poc_msb_cycle_val.get_or_insert_default())?;
        } else if is_aligned {
            c.optional("poc_msb_cycle_val_present_flag", &mut self.poc_msb_cycle_val, code_cycles)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{SLICES, borderline};
    use crate::testing::rule_test;

    rule_test!(a_segment_starts_within_the_picture, {
        borderline(SYNTAX_SLICE_ADDRESS, SLICES, [47, 48], |draft, address| {
            let (header, _) = draft.nth(1, 7);
            header.slice_segment_address = address;
        });
    });

    rule_test!(there_are_fewer_entry_points_than_wavefront_rows, {
        borderline(SYNTAX_ENTRY_POINT_COUNT, "main/wpp", [4, 5], |draft, count| {
            draft.segment(1).entry_point_offset_minus1.resize(count, 0);
        });
    });
}
