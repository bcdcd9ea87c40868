//! `pred_weight_table()` (7.3.6.3), and the weights that it stands for (7.4.7.3).

use super::ReferenceSlot;
use crate::coder::{Coded, Coder};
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
    pub fn log2_denominator(&self, component: usize) -> i32 {
        self.luma_log2_weight_denom + if component == 0 { 0 } else { self.delta_chroma_log2_weight_denom }
    }

    /// Whether a component of a reference has a weight or an offset of its own.
    pub fn is_weighted(&self, list: usize, ref_idx: usize, component: usize) -> bool {
        self.lists[list]
            .get(ref_idx)
            .is_some_and(|it| if component == 0 { it.luma_weight_flag } else { it.chroma_weight_flag })
    }

    /// The weight, and the offset at the samples' depth.
    pub fn weight_and_offset(&self, sps: &Sps, list: usize, ref_idx: usize, component: usize) -> (i32, i32) {
        let entry = self.lists[list].get(ref_idx).copied().unwrap_or_default();
        let denominator = self.log2_denominator(component);
        let bits = offset_bits(sps, component);
        let weight = (1 << denominator) + entry.delta_weight[component];
        let mut offset = entry.offset[component];
        let half = 1 << bits;
        if component > 0 {
            offset = (half + offset - ((half * weight) >> denominator)).clamp(-half, half - 1);
        }
        (weight, offset << (sps.format.bit_depth(component) - 1 - bits))
    }

    pub(super) fn code(&mut self, c: &mut Coder, sps: &Sps, slots: &[Vec<ReferenceSlot>; 2]) -> Coded {
        let has_chroma = sps.format.chroma_array_type() != ChromaFormat::Monochrome;
        ue!(c, self.luma_log2_weight_denom, 0..=7);
        if has_chroma {
            se!(c, self.delta_chroma_log2_weight_denom, -self.luma_log2_weight_denom..=7 - self.luma_log2_weight_denom);
        }
        let luma_half = 1 << offset_bits(sps, 0);
        let chroma_span = 4 << offset_bits(sps, 1);
        for (list, entries) in self.lists.iter_mut().enumerate() {
            let weighted = (0..slots[list].len()).filter(|&i| slots[list][i] != ReferenceSlot::Current);
            let name = |names: [&'static str; 2]| names[list];
            c.each(entries, weighted.clone(), |c, _, entry| {
                c.flag(name(["luma_weight_l0_flag", "luma_weight_l1_flag"]), &mut entry.luma_weight_flag)
            })?;
            c.each(entries, weighted.clone().filter(|_| has_chroma), |c, _, entry| {
                c.flag(name(["chroma_weight_l0_flag", "chroma_weight_l1_flag"]), &mut entry.chroma_weight_flag)
            })?;
            c.each(entries, weighted, |c, _, entry| {
                if entry.luma_weight_flag {
                    se!(c, name(["delta_luma_weight_l0", "delta_luma_weight_l1"]) => entry.delta_weight[0], -128..=127);
                    se!(c, name(["luma_offset_l0", "luma_offset_l1"]) => entry.offset[0], -luma_half..=luma_half - 1);
                }
                let weight_name = name(["delta_chroma_weight_l0", "delta_chroma_weight_l1"]);
                let offset_name = name(["delta_chroma_offset_l0", "delta_chroma_offset_l1"]);
                for j in 0..if entry.chroma_weight_flag { 2 } else { 0 } {
                    c.at(j, |c| {
                        se!(c, weight_name => entry.delta_weight[j + 1], -128..=127);
                        se!(c, offset_name => entry.offset[j + 1], -chroma_span..=chroma_span - 1);
                        Ok(())
                    })?;
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}
