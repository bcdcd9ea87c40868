//! The kernels in plain Rust, as the standard defines them.

pub(super) mod costs;
pub(super) mod deblock;
pub(super) mod inter;
pub(super) mod intra;
mod resample;
pub(super) mod sao;
pub(super) mod transform;

use super::{Kernels, Precision};

pub(super) fn kernels<P: Precision>() -> Kernels<P> {
    // A kernel for each block size, which is its last generic argument.
    macro_rules! by_size {
        ($module:ident::$kernel:ident<$($type:ty),* $(; $flag:literal)?>) => {
            [
                $module::$kernel::<$($type,)* $($flag,)? 4>,
                $module::$kernel::<$($type,)* $($flag,)? 8>,
                $module::$kernel::<$($type,)* $($flag,)? 16>,
                $module::$kernel::<$($type,)* $($flag,)? 32>,
            ]
        };
    }
    Kernels {
        interpolate_luma: inter::interpolate,
        interpolate_chroma: inter::interpolate,
        weight: inter::weight,
        inverse_dct: by_size!(transform::dct<P::Wide; false>),
        inverse_dst: transform::dst::<_, false>,
        forward_dct: by_size!(transform::dct<P::Wide; true>),
        forward_dst: transform::dst::<_, true>,
        add_residual: by_size!(transform::add_residual<P::Sample, P::Wide>),
        predict_intra: by_size!(intra::predict<P::Sample>),
        deblock_luma: [deblock::luma::<_, true>, deblock::luma::<_, false>],
        deblock_chroma: [deblock::chroma::<_, true>, deblock::chroma::<_, false>],
        sao_band: sao::band,
        sao_edge: sao::edge,
        stretch_row: resample::stretch_row,
        blend_rows: resample::blend_rows,
    }
}
