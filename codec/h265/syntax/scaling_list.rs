//! `scaling_list_data()` (7.3.4).

use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;

/// Three components, for intra and for inter prediction.
const MATRICES: usize = 6;

/// The lists as they are coded, by `sizeId` and `matrixId`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ScalingListData(pub [Vec<ScalingList>; 4]);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ScalingList {
    pub scaling_list_pred_mode_flag: bool,
    pub scaling_list_pred_matrix_id_delta: usize,
    pub scaling_list_dc_coef_minus8: i32,
    pub scaling_list_delta_coef: Vec<i32>,
}

impl ScalingListData {
    /// The distance between the `matrixId` values that are coded: 32x32 has luma lists only.
    pub fn matrix_step(size_id: usize) -> usize {
        if size_id == 3 { 3 } else { 1 }
    }

    pub(super) fn code(&mut self, c: &mut Coder) -> Coded {
        c.structure("scaling_list_data", |c| {
            for (size_id, lists) in self.0.iter_mut().enumerate() {
                let step = Self::matrix_step(size_id);
                let matrix_ids = (0..MATRICES).step_by(step);
                c.at(size_id, |c| {
                    c.each(lists, matrix_ids, |c, matrix_id, list| list.code(c, size_id, matrix_id / step))
                })?;
            }
            Ok(())
        })
    }
}

rule!(SYNTAX_SCALING_LIST_PREDICTION {
    id: "syntax.scaling-list-prediction",
    family: Syntax,
    severity: Error,
    clause: "7.4.5",
    title: "A scaling list is copied from an earlier list of its size",
    impact: "A player refuses the parameter set.",
});

impl ScalingList {
    /// The values of an explicit list, in coding order.
    pub fn coefficients(&self) -> impl Iterator<Item = u8> {
        // Each is a difference from the one before, modulo 256. The first follows the DC value.
        let mut coefficient = (self.scaling_list_dc_coef_minus8 + 8) as u8;
        self.scaling_list_delta_coef.iter().map(move |&delta| {
            coefficient = coefficient.wrapping_add(delta as u8);
            coefficient
        })
    }

    fn code(&mut self, c: &mut Coder, size_id: usize, earlier_lists: usize) -> Coded {
        flag!(c, self.scaling_list_pred_mode_flag);
        if !self.scaling_list_pred_mode_flag {
            ue!(c, self.scaling_list_pred_matrix_id_delta, 0..=earlier_lists => SYNTAX_SCALING_LIST_PREDICTION);
            return Ok(());
        }
        if size_id > 1 {
            se!(c, self.scaling_list_dc_coef_minus8, -7..=247);
        }
        // Blocks above 8x8 are coded as 8x8, and upsampled.
        let count = if size_id == 0 { 4 * 4 } else { 8 * 8 };
        let deltas = -128..=127;
        list!(c, 0..count, self.scaling_list_delta_coef, se(soft deltas.clone()));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(the_first_list_has_none_to_copy_from, {
        borderline(SYNTAX_SCALING_LIST_PREDICTION, PLAIN, [0, 1], |draft, delta| {
            let first = ScalingList { scaling_list_pred_matrix_id_delta: delta, ..Default::default() };
            draft.pps(|pps| pps.scaling_list_data.get_or_insert_default().0[0] = vec![first.clone()]);
        });
    });
}
