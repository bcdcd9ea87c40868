//! `hrd_parameters()` (E.2.2, E.2.3), and the clock that a VPS or the VUI states.

use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;
use crate::ids::TemporalId;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct HrdParameters {
    pub common: HrdCommon,
    pub sub_layers: Vec<SubLayerHrd>,
}

/// What all sub-layers share. In a VPS it may be inherited from the structure before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct HrdCommon {
    pub nal_hrd_parameters_present_flag: bool,
    pub vcl_hrd_parameters_present_flag: bool,
    pub sub_pic_hrd_params_present_flag: bool,
    pub tick_divisor_minus2: u32,
    pub du_cpb_removal_delay_increment_length_minus1: u32,
    pub sub_pic_cpb_params_in_pic_timing_sei_flag: bool,
    pub dpb_output_delay_du_length_minus1: u32,
    pub bit_rate_scale: u32,
    pub cpb_size_scale: u32,
    pub cpb_size_du_scale: u32,
    pub initial_cpb_removal_delay_length_minus1: u32,
    pub au_cpb_removal_delay_length_minus1: u32,
    pub dpb_output_delay_length_minus1: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SubLayerHrd {
    pub fixed_pic_rate_general_flag: bool,
    pub fixed_pic_rate_within_cvs_flag: bool,
    pub elemental_duration_in_tc_minus1: u32,
    pub low_delay_hrd_flag: bool,
    pub cpb_cnt_minus1: usize,
    pub nal: Vec<CpbSpecification>,
    pub vcl: Vec<CpbSpecification>,
}

/// One delivery schedule of `sub_layer_hrd_parameters()`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct CpbSpecification {
    pub bit_rate_value_minus1: u32,
    pub cpb_size_value_minus1: u32,
    pub cpb_size_du_value_minus1: u32,
    pub bit_rate_du_value_minus1: u32,
    pub cbr_flag: bool,
}

/// The clock of a VPS or of the VUI: a tick lasts `num_units_in_tick / time_scale` seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct TimingInfo {
    pub num_units_in_tick: u32,
    pub time_scale: u32,
    /// Present when POC is proportional to time.
    pub num_ticks_poc_diff_one_minus1: Option<u32>,
}

/// The names of the elements of a [`TimingInfo`], under a prefix.
macro_rules! timing_names {
    ($prefix:literal) => {
        [
            concat!($prefix, "_num_units_in_tick"),
            concat!($prefix, "_time_scale"),
            concat!($prefix, "_poc_proportional_to_timing_flag"),
            concat!($prefix, "_num_ticks_poc_diff_one_minus1"),
        ]
    };
}

rule!(SYNTAX_CLOCK_TICK {
    id: "syntax.clock-tick",
    family: Syntax,
    severity: Error,
    clause: "E.3.1",
    title: "num_units_in_tick and time_scale are above 0",
    impact: "A player has no picture rate, or divides by zero.",
});

impl TimingInfo {
    pub(super) fn code(&mut self, c: &mut Coder, names: [&'static str; 4]) -> Coded {
        let [units_in_tick, time_scale, proportional_flag, ticks_per_poc] = names;
        u!(c, 32, units_in_tick => self.num_units_in_tick, soft 1..=u32::MAX => SYNTAX_CLOCK_TICK);
        u!(c, 32, time_scale => self.time_scale, soft 1..=u32::MAX => SYNTAX_CLOCK_TICK);
        c.optional(proportional_flag, &mut self.num_ticks_poc_diff_one_minus1, |c, ticks| {
            ue!(c, ticks_per_poc => *ticks);
            Ok(())
        })
    }
}

impl HrdCommon {
    /// `CpbDpbDelaysPresentFlag`
    pub fn has_delays(&self) -> bool {
        self.nal_hrd_parameters_present_flag || self.vcl_hrd_parameters_present_flag
    }

    /// The values that apply where no HRD is signalled: the three delays are 24 bits long.
    pub fn inferred() -> Self {
        Self {
            initial_cpb_removal_delay_length_minus1: 23,
            au_cpb_removal_delay_length_minus1: 23,
            dpb_output_delay_length_minus1: 23,
            ..Self::default()
        }
    }

    fn code(&mut self, c: &mut Coder) -> Coded {
        flag!(c, self.nal_hrd_parameters_present_flag);
        flag!(c, self.vcl_hrd_parameters_present_flag);
        if !self.has_delays() {
            *self = Self::inferred();
            return Ok(());
        }
        flag!(c, self.sub_pic_hrd_params_present_flag);
        if self.sub_pic_hrd_params_present_flag {
            u!(c, 8, self.tick_divisor_minus2);
            u!(c, 5, self.du_cpb_removal_delay_increment_length_minus1);
            flag!(c, self.sub_pic_cpb_params_in_pic_timing_sei_flag);
            u!(c, 5, self.dpb_output_delay_du_length_minus1);
        }
        u!(c, 4, self.bit_rate_scale);
        u!(c, 4, self.cpb_size_scale);
        if self.sub_pic_hrd_params_present_flag {
            u!(c, 4, self.cpb_size_du_scale);
        }
        u!(c, 5, self.initial_cpb_removal_delay_length_minus1);
        u!(c, 5, self.au_cpb_removal_delay_length_minus1);
        u!(c, 5, self.dpb_output_delay_length_minus1);
        Ok(())
    }
}

impl HrdParameters {
    /// The parameters of sub-layer `max_tid`, or of the highest one below it.
    pub fn sub_layer(&self, max_tid: TemporalId) -> Option<&SubLayerHrd> {
        self.sub_layers.get(max_tid.index()).or(self.sub_layers.last())
    }

    /// With `inherited`, the common part is not coded.
    pub(super) fn code(&mut self, c: &mut Coder, inherited: Option<HrdCommon>, max_sub_layers_minus1: usize) -> Coded {
        c.structure("hrd_parameters", |c| {
            match inherited {
                Some(common) => self.common = common,
                None => self.common.code(c)?,
            }
            c.each(&mut self.sub_layers, 0..=max_sub_layers_minus1, |c, _, sub_layer| sub_layer.code(c, &self.common))
        })
    }
}

impl SubLayerHrd {
    fn code(&mut self, c: &mut Coder, common: &HrdCommon) -> Coded {
        flag!(c, self.fixed_pic_rate_general_flag);
        if self.fixed_pic_rate_general_flag {
            self.fixed_pic_rate_within_cvs_flag = true;
        } else {
            flag!(c, self.fixed_pic_rate_within_cvs_flag);
        }
        if self.fixed_pic_rate_within_cvs_flag {
            ue!(c, self.elemental_duration_in_tc_minus1, soft 0..=2047);
        } else {
            flag!(c, self.low_delay_hrd_flag);
        }
        if !self.low_delay_hrd_flag {
            ue!(c, self.cpb_cnt_minus1, 0..=31);
        }
        if common.nal_hrd_parameters_present_flag {
            code_schedules(c, &mut self.nal, self.cpb_cnt_minus1, common)?;
        }
        if common.vcl_hrd_parameters_present_flag {
            code_schedules(c, &mut self.vcl, self.cpb_cnt_minus1, common)?;
        }
        Ok(())
    }
}

/// `sub_layer_hrd_parameters()` (E.2.3)
fn code_schedules(
    c: &mut Coder,
    schedules: &mut Vec<CpbSpecification>,
    cpb_cnt_minus1: usize,
    common: &HrdCommon,
) -> Coded {
    c.structure("sub_layer_hrd_parameters", |c| {
        c.each(schedules, 0..=cpb_cnt_minus1, |c, _, cpb| {
            ue!(c, cpb.bit_rate_value_minus1);
            ue!(c, cpb.cpb_size_value_minus1);
            if common.sub_pic_hrd_params_present_flag {
                ue!(c, cpb.cpb_size_du_value_minus1);
                ue!(c, cpb.bit_rate_du_value_minus1);
            }
            flag!(c, cpb.cbr_flag);
            Ok(())
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{TIMED, borderline};
    use crate::testing::rule_test;

    rule_test!(the_time_scale_is_above_0, {
        let finding = borderline(SYNTAX_CLOCK_TICK, TIMED, [1, 0], |draft, rate| draft.pictures_per_s(rate));
        assert_eq!(finding.element.as_deref(), Some("vui_time_scale"));
    });
}
