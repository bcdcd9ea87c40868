//! `pred_weight_table()` (7.3.6.3), and the weights that it stands for (7.4.7.3).

use super::ReferenceSlot;
use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;
use crate::h265::syntax::Sps;
use crate::picture::ChromaFormat;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct WeightTable {
    pub luma_log2_weight_denom: i32,
    pub delta_chroma_log2_weight_denom: i32,
    pub lists: [Vec<WeightEntry>; 2],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct WeightEntry {
    pub luma_weight_flag: bool,
    pub chroma_weight_flag: bool,
    /// By component, as is the next one. The chroma offsets are coded as differences.
    pub delta_weight: [i32; 3],
    pub offset: [i32; 3],
}

/// The bits of an offset's magnitude: `Log2(WpOffsetHalfRange)`.
fn offset_bits(sps: &Sps, component: usize) -> u32 {
    if sps.range.high_precision_offsets_enabled_flag { sps.format.bit_depth(component) - 1 } else { 7 }
}

impl WeightTable {
    /// `luma_log2_weight_denom` for component 0, else `ChromaLog2WeightDenom`.
    pub fn log2_denominator(&self, component: usize) -> i32 {
        let delta = if component == 0 { 0 } else { self.delta_chroma_log2_weight_denom };
        self.luma_log2_weight_denom + delta
    }

    /// Whether a component of a reference has a weight or an offset of its own.
    pub fn is_weighted(&self, list: usize, ref_idx: usize, component: usize) -> bool {
        let Some(entry) = self.lists[list].get(ref_idx) else { return false };
        if component == 0 { entry.luma_weight_flag } else { entry.chroma_weight_flag }
    }

    /// The weight, and the offset at the samples' depth.
    pub fn weight_and_offset(&self, sps: &Sps, list: usize, ref_idx: usize, component: usize) -> (i32, i32) {
        let entry = self.lists[list].get(ref_idx).copied().unwrap_or_default();
        let log2_denominator = self.log2_denominator(component);
        let weight = (1 << log2_denominator) + entry.delta_weight[component];

        let bits = offset_bits(sps, component);
        let mut offset = entry.offset[component];
        if component > 0 {
            // A chroma offset is coded relative to the one that leaves mid-grey unchanged
            // (7.4.7.3).
            let half_range = 1 << bits;
            let neutral = half_range - ((half_range * weight) >> log2_denominator);
            offset = (neutral + offset).clamp(-half_range, half_range - 1);
        }

        // Without high precision, an offset is in the units of 8-bit samples.
        let shift = sps.format.bit_depth(component) - 1 - bits;
        (weight, offset << shift)
    }
}

rule!(SYNTAX_PREDICTION_WEIGHT {
    id: "syntax.prediction-weight",
    family: Syntax,
    severity: Error,
    clause: "7.4.7.3",
    title: "The denominators, weights and offsets of weighted prediction stay within their \
        ranges",
    impact: "A player drops the slice, or its arithmetic overflows.",
});

impl WeightTable {
    pub(super) fn code(&mut self, c: &mut Coder, sps: &Sps, slots: &[Vec<ReferenceSlot>; 2]) -> Coded {
        let has_chroma = sps.format.chroma_array_type() != ChromaFormat::Monochrome;
        ue!(c, self.luma_log2_weight_denom, 0..=7 => SYNTAX_PREDICTION_WEIGHT);
        if has_chroma {
            let luma = self.luma_log2_weight_denom;
            se!(c, self.delta_chroma_log2_weight_denom, -luma..=7 - luma => SYNTAX_PREDICTION_WEIGHT);
        }

        for (list, entries) in self.lists.iter_mut().enumerate() {
            // The current picture, as its own reference, has no weights.
            let weighted = (0..slots[list].len()).filter(|&i| slots[list][i] != ReferenceSlot::Current);
            let luma_flag = ["luma_weight_l0_flag", "luma_weight_l1_flag"][list];
            let chroma_flag = ["chroma_weight_l0_flag", "chroma_weight_l1_flag"][list];
            c.each(entries, weighted.clone(), |c, _, entry| c.flag(luma_flag, &mut entry.luma_weight_flag))?;
            if has_chroma {
                c.each(entries, weighted.clone(), |c, _, entry| c.flag(chroma_flag, &mut entry.chroma_weight_flag))?;
            }
            c.each(entries, weighted, |c, _, entry| entry.code(c, sps, list))?;
        }
        Ok(())
    }
}

impl WeightEntry {
    fn code(&mut self, c: &mut Coder, sps: &Sps, list: usize) -> Coded {
        if self.luma_weight_flag {
            let weight = ["delta_luma_weight_l0", "delta_luma_weight_l1"][list];
            let offset = ["luma_offset_l0", "luma_offset_l1"][list];
            let limit = 1 << offset_bits(sps, 0);
            se!(c, weight => self.delta_weight[0], -128..=127 => SYNTAX_PREDICTION_WEIGHT);
            se!(c, offset => self.offset[0], -limit..=limit - 1 => SYNTAX_PREDICTION_WEIGHT);
        }
        if self.chroma_weight_flag {
            let weight = ["delta_chroma_weight_l0", "delta_chroma_weight_l1"][list];
            let offset = ["delta_chroma_offset_l0", "delta_chroma_offset_l1"][list];
            let limit = 4 << offset_bits(sps, 1);
            for j in 0..2 {
                c.at(j, |c| {
                    se!(c, weight => self.delta_weight[j + 1], -128..=127 => SYNTAX_PREDICTION_WEIGHT);
                    se!(c, offset => self.offset[j + 1], -limit..=limit - 1 => SYNTAX_PREDICTION_WEIGHT);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(the_denominator_is_at_most_128, {
        borderline(SYNTAX_PREDICTION_WEIGHT, PLAIN, [7, 8], |draft, log2| {
            draft.pps(|pps| pps.weighted_pred_flag = true);
            draft.slice(1).weights.get_or_insert_default().luma_log2_weight_denom = log2;
        });
    });
}
