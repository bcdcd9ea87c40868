//! Quantization parameters and scaling lists (8.6.1 to 8.6.3, 7.4.5).

use super::scan::Scan;
use crate::h265::syntax::scaling_list::ScalingListData;
use crate::h265::syntax::{Pps, Sps};
use crate::picture::ChromaFormat;

/// `levelScale[qp % 6] << (qp / 6)`, for a `qp` with its bit depth offset.
pub(crate) fn step_size(qp: i32) -> i64 {
    [40, 45, 51, 57, 64, 72][qp as usize % 6] << (qp / 6)
}

/// `QpC` for the index `qPi` (Table 8-10).
pub(crate) fn chroma_qp(index: i32, format: ChromaFormat) -> i32 {
    match index {
        _ if format != ChromaFormat::Yuv420 => index.min(51),
        ..30 => index,
        30..44 => [29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37][index as usize - 30],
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
    const FLAT: Self = Self { weights: [16; 64], dc: 16 };

    fn from_list(size_id: usize, list: impl IntoIterator<Item = u8>, dc: u8) -> Self {
        let mut weights = [16; 64];
        for (&(x, y), weight) in
            Scan::Diagonal.order(if size_id == 0 { 2 } else { 3 }).positions.iter().zip(list)
        {
            weights[usize::from(8 * y + x)] = weight;
        }
        Self { weights, dc: if size_id < 2 { weights[0] } else { dc } }
    }

    /// `m[x][y]`, where `position` is `(y << log2_size) + x`.
    #[inline]
    pub fn weight(&self, position: usize, log2_size: u32) -> u8 {
        let x = position % (1 << log2_size);
        let y = position >> log2_size;
        let repeat = log2_size.saturating_sub(3);
        if position == 0 { self.dc } else { self.weights[8 * (y >> repeat) + (x >> repeat)] }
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
        for (size_id, id) in (0..24).map(|i| (i / 6, i % 6)) {
            let step = ScalingListData::matrix_step(size_id);
            matrices[size_id][id] = match coded.and_then(|data| data.0[size_id].get(id)) {
                // The 32x32 chroma blocks of 4:4:4 have no lists of their own.
                _ if id % step != 0 => matrices[2][id],
                Some(list) if list.scaling_list_pred_mode_flag => ScalingMatrix::from_list(
                    size_id,
                    list.coefficients(),
                    (list.scaling_list_dc_coef_minus8 + 8) as u8,
                ),
                Some(list) if list.scaling_list_pred_matrix_id_delta > 0 => {
                    matrices[size_id][id - step * list.scaling_list_pred_matrix_id_delta]
                }
                _ if size_id == 0 => ScalingMatrix::FLAT,
                _ => ScalingMatrix::from_list(
                    size_id,
                    if id < 3 { DEFAULT_INTRA } else { DEFAULT_INTER },
                    16,
                ),
            };
        }
        Some(Box::new(Self(matrices)))
    }

    pub fn get(&self, log2_size: u32, is_intra: bool, component: usize) -> &ScalingMatrix {
        &self.0[log2_size as usize - 2][if is_intra { component } else { 3 + component }]
    }
}
