//! The coefficient levels of a transform block, as the decoder records them.

use super::Rect;

/// The coefficient levels of one transform block that has any.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Levels {
    /// Plane 0, 1 or 2.
    pub component: usize,
    /// The block, in the samples of that plane.
    pub area: Rect,
    /// What turns them into a residual.
    pub transform: Transform,
    /// The QP that scales them, with the bit depth offset.
    pub qp: i32,
    /// The place in raster order and the value of each that is not zero.
    pub(crate) values: Vec<(u16, i32)>,
    pub(crate) scan: Vec<u8>,
}

impl Levels {
    /// In the research profile, the scan as it stood for this block: the place in raster order of
    /// each step.
    pub fn scan(&self) -> Option<&[u8]> {
        (!self.scan.is_empty()).then_some(&self.scan)
    }

    /// `TransCoeffLevel` in raster order.
    pub fn to_raster(&self) -> Vec<i32> {
        let mut raster = vec![0; (self.area.width * self.area.height) as usize];
        for &(position, level) in &self.values {
            if let Some(coefficient) = raster.get_mut(usize::from(position)) {
                *coefficient = level;
            }
        }
        raster
    }
}

/// What turns levels into a residual.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transform {
    /// The integer DCT of H.265.
    Dct,
    /// The integer DST of 4x4 intra luma blocks.
    Dst,
    /// The levels are scaled, but not transformed.
    Skip,
    /// The levels are the residual.
    Bypass,
    /// The transform of the research profile's matrix quantizer.
    Integer,
    /// The transform of the research profile's scalar quantizer.
    ScalarInteger,
    /// The research profile's trained transform for the block's mode, `Y = C X R`.
    Separable,
    /// Its trained transform `y = T x`. A position stands for a basis function, and not for a
    /// frequency.
    NonSeparable,
}
