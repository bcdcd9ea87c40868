//! Quantization parameters and scaling lists (8.6.1 to 8.6.3, 7.4.5).

use super::scan::ScanType;
use crate::h265::syntax::scaling_list::ScalingListData;
use crate::h265::syntax::{Pps, Sps};
use crate::picture::ChromaFormat;

/// The weight that leaves a coefficient as it is.
pub(super) const FLAT_WEIGHT: u8 = 16;

/// The quantization step in 64ths, for a `qp` with its bit depth offset. It doubles every six QPs
/// (8.6.3).
pub(crate) fn step_size(qp: i32) -> i64 {
    const LEVEL_SCALE: [i64; 6] = [40, 45, 51, 57, 64, 72];
    LEVEL_SCALE[qp as usize % 6] << (qp / 6)
}

/// `QpC` for the index `qPi` (Table 8-10).
pub(crate) fn chroma_qp(index: i32, format: ChromaFormat) -> i32 {
    const FROM_30: [i32; 14] = [29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37];
    if format != ChromaFormat::Yuv420 {
        return index.min(51);
    }
    match index {
        ..30 => index,
        30..44 => FROM_30[index as usize - 30],
        _ => index - 6,
    }
}

/// The weights of a block's coefficients. Blocks over 8x8 repeat each weight, and have one of their
/// own for DC.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScalingMatrix {
    /// By `8 * row + column`.
    weights: [u8; 64],
    dc: u8,
}

/// By `sizeId` and `matrixId`.
pub(crate) struct ScalingMatrices([[ScalingMatrix; 6]; 4]);

/// The default lists for 8x8 and above, in diagonal scan order (7.4.5).
const DEFAULT_INTRA: [u8; 64] = [
    16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 17, 16, 17, 16, 17, 18, 17, 18, 18, 17, 18, 21, 19, 20,
    21, 20, 19, 21, 24, 22, 22, 24, 24, 22, 22, 24, 25, 25, 27, 30, 27, 25, 25, 29, 31, 35, 35, 31,
    29, 36, 41, 44, 41, 36, 47, 54, 54, 47, 65, 70, 65, 88, 88, 115,
];
const DEFAULT_INTER: [u8; 64] = [
    16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 17, 17, 17, 17, 17, 18, 18, 18, 18, 18, 18, 20, 20, 20,
    20, 20, 20, 20, 24, 24, 24, 24, 24, 24, 24, 24, 25, 25, 25, 25, 25, 25, 25, 28, 28, 28, 28, 28,
    28, 33, 33, 33, 33, 33, 41, 41, 41, 41, 54, 54, 54, 71, 71, 91,
];

impl ScalingMatrix {
    const FLAT: Self = Self { weights: [FLAT_WEIGHT; 64], dc: FLAT_WEIGHT };

    /// `list` is in diagonal scan order. Only sizes from 16x16 on use `dc`.
    fn from_list(size_id: usize, list: impl IntoIterator<Item = u8>, dc: u8) -> Self {
        let log2_side = if size_id == 0 { 2 } else { 3 };
        let scan = ScanType::Diagonal.order(log2_side);
        let mut weights = [FLAT_WEIGHT; 64];
        for (&(x, y), weight) in scan.positions.iter().zip(list) {
            weights[usize::from(8 * y + x)] = weight;
        }
        Self { weights, dc: if size_id < 2 { weights[0] } else { dc } }
    }

    fn default_for(size_id: usize, matrix_id: usize) -> Self {
        if size_id == 0 {
            return Self::FLAT;
        }
        let list = if matrix_id < 3 { DEFAULT_INTRA } else { DEFAULT_INTER };
        Self::from_list(size_id, list, FLAT_WEIGHT)
    }

    /// `m[x][y]` (8-308), where `position` is `(y << log2_size) + x`.
    #[inline]
    pub fn weight(&self, position: usize, log2_size: u32) -> u8 {
        if position == 0 {
            return self.dc;
        }
        let x = position % (1 << log2_size);
        let y = position >> log2_size;
        let log2_repeats = log2_size.saturating_sub(3);
        self.weights[8 * (y >> log2_repeats) + (x >> log2_repeats)]
    }
}

impl ScalingMatrices {
    /// `None` if scaling lists are off.
    pub fn new(sps: &Sps, pps: &Pps) -> Option<Box<Self>> {
        if !sps.scaling_list_enabled_flag {
            return None;
        }
        let coded = pps.scaling_list_data.as_ref().or(sps.scaling_list_data.as_ref());
        let mut matrices = [[ScalingMatrix::FLAT; 6]; 4];
        for size_id in 0..4 {
            let step = ScalingListData::matrix_step(size_id);
            for matrix_id in 0..6 {
                if matrix_id % step != 0 {
                    // The 32x32 chroma blocks of 4:4:4 take the lists of 16x16.
                    matrices[size_id][matrix_id] = matrices[2][matrix_id];
                    continue;
                }
                let list = coded.and_then(|data| data.0[size_id].get(matrix_id));
                matrices[size_id][matrix_id] = match list {
                    Some(list) if list.scaling_list_pred_mode_flag => {
                        let dc = (list.scaling_list_dc_coef_minus8 + 8) as u8;
                        ScalingMatrix::from_list(size_id, list.coefficients(), dc)
                    }
                    Some(list) if list.scaling_list_pred_matrix_id_delta > 0 => {
                        let distance = step * list.scaling_list_pred_matrix_id_delta;
                        matrices[size_id][matrix_id - distance]
                    }
                    _ => ScalingMatrix::default_for(size_id, matrix_id),
                };
            }
        }
        Some(Box::new(Self(matrices)))
    }

    pub fn get(&self, log2_size: u32, is_intra: bool, component: usize) -> &ScalingMatrix {
        let size_id = log2_size as usize - 2;
        let matrix_id = if is_intra { component } else { 3 + component };
        &self.0[size_id][matrix_id]
    }
}
