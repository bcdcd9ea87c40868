//! `pps_multilayer_extension()` and its colour mapping table (F.7.3.2.3).

use crate::coder::{Coded, Coder};
use crate::ids::LayerId;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PpsMultilayerExtension {
    pub poc_reset_info_present_flag: bool,
    pub pps_scaling_list_ref_layer_id: Option<LayerId>,
    pub ref_locations: Vec<RefLocation>,
    pub colour_mapping: Option<Box<ColourMappingTable>>,
}

/// Which region of a reference layer lands where in the current one. Offsets are left, top, right
/// and bottom.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RefLocation {
    pub ref_loc_offset_layer_id: LayerId,
    pub scaled_ref_layer_offsets: Option<[i32; 4]>,
    pub ref_region_offsets: Option<[i32; 4]>,
    pub phases: Option<ResamplePhases>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ResamplePhases {
    pub phase_hor_luma: i32,
    pub phase_ver_luma: i32,
    pub phase_hor_chroma_plus8: i32,
    pub phase_ver_chroma_plus8: i32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ColourMappingTable {
    pub cm_ref_layer_id: Vec<LayerId>,
    pub cm_octant_depth: u32,
    pub cm_y_part_num_log2: u32,
    pub luma_bit_depth_cm_input_minus8: u32,
    pub chroma_bit_depth_cm_input_minus8: u32,
    pub luma_bit_depth_cm_output_minus8: u32,
    pub chroma_bit_depth_cm_output_minus8: u32,
    pub cm_res_quant_bits: u32,
    pub cm_delta_flc_bits_minus1: u32,
    pub cm_adapt_threshold_u_delta: i32,
    pub cm_adapt_threshold_v_delta: i32,
    pub split_octant_flag: bool,
    /// The luma partitions of each octant in turn. Each has four vertices, with a residual for each
    /// component.
    pub partitions: Vec<Vec<Option<[i32; 3]>>>,
}

impl PpsMultilayerExtension {
    pub(super) fn code(&mut self, c: &mut Coder) -> Coded {
        flag!(c, self.poc_reset_info_present_flag);
        c.optional("pps_infer_scaling_list_flag", &mut self.pps_scaling_list_ref_layer_id, |c, layer| {
            u!(c, 6, "pps_scaling_list_ref_layer_id" => *layer);
            Ok(())
        })?;
        let mut count = self.ref_locations.len();
        ue!(c, "num_ref_loc_offsets" => count, 0..=62);
        c.each(&mut self.ref_locations, 0..count, |c, _, location| location.code(c))?;
        c.optional("colour_mapping_enabled_flag", &mut self.colour_mapping, |c, table| {
            c.structure("colour_mapping_table", |c| table.code(c))
        })
    }
}

impl RefLocation {
    fn code(&mut self, c: &mut Coder) -> Coded {
        u!(c, 6, self.ref_loc_offset_layer_id);
        c.optional("scaled_ref_layer_offset_present_flag", &mut self.scaled_ref_layer_offsets, |c, offsets| {
            code_offsets(c, offsets, window_names!("scaled_ref_layer"))
        })?;
        c.optional("ref_region_offset_present_flag", &mut self.ref_region_offsets, |c, offsets| {
            code_offsets(c, offsets, window_names!("ref_region"))
        })?;
        c.optional("resample_phase_set_present_flag", &mut self.phases, |c, phases| {
            ue!(c, phases.phase_hor_luma, 0..=31);
            ue!(c, phases.phase_ver_luma, 0..=31);
            ue!(c, phases.phase_hor_chroma_plus8, 0..=63);
            ue!(c, phases.phase_ver_chroma_plus8, 0..=63);
            Ok(())
        })
    }
}

/// Codes the offsets of a region, whose order differs from that of a conformance window.
fn code_offsets(c: &mut Coder, offsets: &mut [i32; 4], names: [&'static str; 4]) -> Coded {
    let [left, right, top, bottom] = names;
    se!(c, left => offsets[0], -0x4000..=0x3fff);
    se!(c, top => offsets[1], -0x4000..=0x3fff);
    se!(c, right => offsets[2], -0x4000..=0x3fff);
    se!(c, bottom => offsets[3], -0x4000..=0x3fff);
    Ok(())
}

impl ColourMappingTable {
    /// `nMappingShift`: the fractional bits of the mapping coefficients.
    pub fn mapping_shift(&self) -> u32 {
        (10 + self.luma_bit_depth_cm_input_minus8).saturating_sub(self.luma_bit_depth_cm_output_minus8)
    }

    fn code(&mut self, c: &mut Coder) -> Coded {
        let mut layers_minus1 = self.cm_ref_layer_id.len().saturating_sub(1);
        ue!(c, "num_cm_ref_layers_minus1" => layers_minus1, 0..=61);
        list!(c, 0..=layers_minus1, self.cm_ref_layer_id, u(6));
        u!(c, 2, self.cm_octant_depth, 0..=1);
        u!(c, 2, self.cm_y_part_num_log2, 0..=3u32.saturating_sub(self.cm_octant_depth));
        ue!(c, self.luma_bit_depth_cm_input_minus8, 0..=8);
        ue!(c, self.chroma_bit_depth_cm_input_minus8, 0..=8);
        ue!(c, self.luma_bit_depth_cm_output_minus8, self.luma_bit_depth_cm_input_minus8..=8);
        ue!(c, self.chroma_bit_depth_cm_output_minus8, self.chroma_bit_depth_cm_input_minus8..=8);
        u!(c, 2, self.cm_res_quant_bits);
        u!(c, 2, self.cm_delta_flc_bits_minus1);
        // With a depth of at most 1, the tree of colour_mapping_octants() is one octant or eight.
        if self.cm_octant_depth == 1 {
            se!(c, self.cm_adapt_threshold_u_delta, -0x8000..=0x7fff);
            se!(c, self.cm_adapt_threshold_v_delta, -0x8000..=0x7fff);
            flag!(c, self.split_octant_flag);
        }
        self.code_octants(c)
    }

    fn code_octants(&mut self, c: &mut Coder) -> Coded {
        const VERTICES: usize = 4;
        let octants = if self.split_octant_flag { 8 } else { 1 };
        let partitions = octants << self.cm_y_part_num_log2;
        // CMResLSBits: the length of res_coeff_r.
        let other_bits = self.cm_res_quant_bits + self.cm_delta_flc_bits_minus1 + 1;
        let low_bits = self.mapping_shift().saturating_sub(other_bits);

        c.each(&mut self.partitions, 0..partitions, |c, _, vertices| {
            c.each(vertices, 0..VERTICES, |c, _, vertex| {
                c.optional("coded_res_flag", vertex, |c, residuals| {
                    for (component, residual) in residuals.iter_mut().enumerate() {
                        c.at(component, |c| code_residual(c, residual, low_bits))?;
                    }
                    Ok(())
                })
            })
        })
    }
}

/// Codes a residual as a quotient, a remainder of `low_bits` bits, and a sign.
fn code_residual(c: &mut Coder, residual: &mut i32, low_bits: u32) -> Coded {
    let magnitude = residual.abs();
    let mut quotient = magnitude >> low_bits;
    let mut remainder = magnitude % (1 << low_bits);
    let mut negative = *residual < 0;
    ue!(c, "res_coeff_q" => quotient, 0..=0xffff);
    u!(c, low_bits, "res_coeff_r" => remainder);
    let magnitude = (quotient << low_bits) | remainder;
    if magnitude != 0 {
        flag!(c, "res_coeff_s" => negative);
    }
    *residual = if negative { -magnitude } else { magnitude };
    Ok(())
}
