//! The buffering period, picture timing and decoding unit messages (D.2.2, D.2.3, D.2.22).

use super::SeiScope;
use crate::coder::{Coded, Coder};
use crate::h265::syntax::SpsId;
use crate::h265::syntax::hrd::HrdCommon;
use crate::h265::syntax::ids::SYNTAX_PARAMETER_SET_ID;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct BufferingPeriod {
    pub bp_seq_parameter_set_id: SpsId,
    pub irap_cpb_params_present_flag: bool,
    pub cpb_delay_offset: u32,
    pub dpb_delay_offset: u32,
    pub concatenation_flag: bool,
    pub au_cpb_removal_delay_delta_minus1: u32,
    /// By schedule, as is the next one.
    pub nal: Vec<InitialDelays>,
    pub vcl: Vec<InitialDelays>,
    pub use_alt_cpb_params_flag: Option<bool>,
}

/// In 90 kHz ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct InitialDelays {
    pub initial_cpb_removal_delay: u32,
    pub initial_cpb_removal_offset: u32,
    pub initial_alt_cpb_removal_delay: u32,
    pub initial_alt_cpb_removal_offset: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PictureTiming {
    pub pic_struct: u8,
    pub source_scan_type: u8,
    pub duplicate_flag: bool,
    pub au_cpb_removal_delay_minus1: u32,
    pub pic_dpb_output_delay: u32,
    pub pic_dpb_output_du_delay: u32,
    pub du_common_cpb_removal_delay_increment_minus1: Option<u32>,
    pub decoding_units: Vec<DecodingUnit>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct DecodingUnit {
    pub num_nalus_in_du_minus1: u32,
    pub du_cpb_removal_delay_increment_minus1: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct DecodingUnitInfo {
    pub decoding_unit_idx: u32,
    pub du_spt_cpb_removal_delay_increment: u32,
    pub pic_spt_dpb_output_du_delay: Option<u32>,
}

/// The names of the elements of [`InitialDelays`], under a prefix.
macro_rules! delay_names {
    ($prefix:literal) => {
        [
            concat!($prefix, "_initial_cpb_removal_delay"),
            concat!($prefix, "_initial_cpb_removal_offset"),
            concat!($prefix, "_initial_alt_cpb_removal_delay"),
            concat!($prefix, "_initial_alt_cpb_removal_offset"),
        ]
    };
}

impl InitialDelays {
    fn code(&mut self, c: &mut Coder, names: [&'static str; 4], width: u32, has_alternative: bool) -> Coded {
        let [delay, offset, alt_delay, alt_offset] = names;
        u!(c, width, delay => self.initial_cpb_removal_delay);
        u!(c, width, offset => self.initial_cpb_removal_offset);
        if has_alternative {
            u!(c, width, alt_delay => self.initial_alt_cpb_removal_delay);
            u!(c, width, alt_offset => self.initial_alt_cpb_removal_offset);
        }
        Ok(())
    }
}

impl BufferingPeriod {
    pub(super) fn code(&mut self, c: &mut Coder, scope: SeiScope) -> Coded {
        let hrd = scope.hrd_common();
        ue!(c, self.bp_seq_parameter_set_id, SpsId::VALID => SYNTAX_PARAMETER_SET_ID);
        if !hrd.sub_pic_hrd_params_present_flag {
            flag!(c, self.irap_cpb_params_present_flag);
        }
        if self.irap_cpb_params_present_flag {
            u!(c, hrd.au_cpb_removal_delay_length_minus1 + 1, self.cpb_delay_offset);
            u!(c, hrd.dpb_output_delay_length_minus1 + 1, self.dpb_delay_offset);
        }
        flag!(c, self.concatenation_flag);
        u!(c, hrd.au_cpb_removal_delay_length_minus1 + 1, self.au_cpb_removal_delay_delta_minus1);

        let sub_layer = scope.hrd.and_then(|hrd| hrd.sub_layer(scope.max_tid));
        let last = sub_layer.map_or(0, |sub_layer| sub_layer.cpb_cnt_minus1);
        let width = hrd.initial_cpb_removal_delay_length_minus1 + 1;
        let has_alternative = hrd.sub_pic_hrd_params_present_flag || self.irap_cpb_params_present_flag;
        if hrd.nal_hrd_parameters_present_flag {
            c.each(&mut self.nal, 0..=last, |c, _, delays| {
                delays.code(c, delay_names!("nal"), width, has_alternative)
            })?;
        }
        if hrd.vcl_hrd_parameters_present_flag {
            c.each(&mut self.vcl, 0..=last, |c, _, delays| {
                delays.code(c, delay_names!("vcl"), width, has_alternative)
            })?;
        }

        // payload_extension_present(): something stands before the payload's stop bit.
        let is_extended = match c.reader() {
            Some(reader) => reader.last_one().is_some_and(|stop_bit| stop_bit > reader.position),
            None => self.use_alt_cpb_params_flag.is_some(),
        };
        if is_extended {
            c.flag("use_alt_cpb_params_flag", self.use_alt_cpb_params_flag.get_or_insert_default())?;
        }
        Ok(())
    }
}

impl PictureTiming {
    pub(super) fn code(&mut self, c: &mut Coder, scope: SeiScope) -> Coded {
        let Some(sps) = scope.sets.map(|sets| &*sets.sps) else { return Ok(()) };
        let source = sps.profile_tier_level.general;
        // Without a VUI, frame_field_info_present_flag is inferred from the source flags.
        let mixed_source = source.progressive_source_flag && source.interlaced_source_flag;
        if sps.vui.as_ref().map_or(mixed_source, |vui| vui.frame_field_info_present_flag) {
            u!(c, 4, self.pic_struct);
            u!(c, 2, self.source_scan_type);
            flag!(c, self.duplicate_flag);
        }
        let hrd = scope.hrd_common();
        if !hrd.has_delays() {
            return Ok(());
        }
        u!(c, hrd.au_cpb_removal_delay_length_minus1 + 1, self.au_cpb_removal_delay_minus1);
        u!(c, hrd.dpb_output_delay_length_minus1 + 1, self.pic_dpb_output_delay);
        if hrd.sub_pic_hrd_params_present_flag {
            u!(c, hrd.dpb_output_delay_du_length_minus1 + 1, self.pic_dpb_output_du_delay);
        }
        if hrd.sub_pic_hrd_params_present_flag && hrd.sub_pic_cpb_params_in_pic_timing_sei_flag {
            self.code_decoding_units(c, &hrd)?;
        }
        Ok(())
    }

    fn code_decoding_units(&mut self, c: &mut Coder, hrd: &HrdCommon) -> Coded {
        let width = hrd.du_cpb_removal_delay_increment_length_minus1 + 1;
        let mut last = self.decoding_units.len().saturating_sub(1);
        ue!(c, "num_decoding_units_minus1" => last);
        let common_increment = &mut self.du_common_cpb_removal_delay_increment_minus1;
        c.optional("du_common_cpb_removal_delay_flag", common_increment, |c, increment| {
            u!(c, width, "du_common_cpb_removal_delay_increment_minus1" => *increment);
            Ok(())
        })?;
        c.each(&mut self.decoding_units, 0..=last, |c, i, unit| {
            ue!(c, unit.num_nalus_in_du_minus1);
            if self.du_common_cpb_removal_delay_increment_minus1.is_none() && i < last {
                u!(c, width, unit.du_cpb_removal_delay_increment_minus1);
            }
            Ok(())
        })
    }
}

impl DecodingUnitInfo {
    pub(super) fn code(&mut self, c: &mut Coder, scope: SeiScope) -> Coded {
        let hrd = scope.hrd_common();
        ue!(c, self.decoding_unit_idx);
        if !hrd.sub_pic_cpb_params_in_pic_timing_sei_flag {
            u!(c, hrd.du_cpb_removal_delay_increment_length_minus1 + 1, self.du_spt_cpb_removal_delay_increment);
        }
        c.optional("dpb_output_du_delay_present_flag", &mut self.pic_spt_dpb_output_du_delay, |c, delay| {
            u!(c, hrd.dpb_output_delay_du_length_minus1 + 1, "pic_spt_dpb_output_du_delay" => *delay);
            Ok(())
        })
    }
}
