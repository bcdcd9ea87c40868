//! `scaling_list_data()` (7.3.4).

use crate::coder::{Coded, Coder};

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
            self.0.iter_mut().enumerate().try_for_each(|(size_id, lists)| {
                let step = Self::matrix_step(size_id);
                c.at(size_id, |c| c.each(lists, (0..6).step_by(step), |c, id, list| list.code(c, size_id, id / step)))
            })
        })
    }
}

impl ScalingList {
    /// The values of an explicit list, in coding order.
    pub fn coefficients(&self) -> impl Iterator<Item = u8> {
        self.scaling_list_delta_coef.iter().scan((self.scaling_list_dc_coef_minus8 + 8) as u8, |next, &delta| {
            *next = next.wrapping_add(delta as u8);
            Some(*next)
        })
    }

    fn code(&mut self, c: &mut Coder, size_id: usize, earlier_lists: usize) -> Coded {
        flag!(c, self.scaling_list_pred_mode_flag);
        if !self.scaling_list_pred_mode_flag {
            ue!(c, self.scaling_list_pred_matrix_id_delta, 0..=earlier_lists);
            return Ok(());
        }
        if size_id > 1 {
            se!(c, self.scaling_list_dc_coef_minus8, -7..=247);
        }
        list!(c, 0..if size_id == 0 { 16 } else { 64 }, self.scaling_list_delta_coef, se(soft - 128..=127));
        Ok(())
    }
}
