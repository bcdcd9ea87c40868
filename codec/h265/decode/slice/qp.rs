//! The quantization parameters of CUs: their syntax (7.3.8.14, 7.3.8.15) and their derivation
//! (8.6.1).

use super::SliceDecoder;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::quantization::chroma_qp;

/// The longest prefix of `cu_qp_delta_abs`, after which an Exp-Golomb suffix follows (9.3.3.10).
const MAX_DELTA_PREFIX: usize = 5;
/// The number of QPs at 8 bits.
const QP_COUNT: i32 = 52;
/// The greatest `qPi`, the index of a chroma QP.
const MAX_CHROMA_INDEX: i32 = 57;

/// The QPs in force, and which changes to them may still come.
pub(super) struct QpState {
    /// `QpY` of the current CU, and until it changes, of the next.
    pub luma: i32,
    /// `CuQpOffsetCb` and `CuQpOffsetCr`
    pub chroma_offsets: [i32; 2],
    /// The opposite of `IsCuQpDeltaCoded`.
    expects_delta: bool,
    /// The opposite of `IsCuChromaQpOffsetCoded`.
    expects_chroma_offsets: bool,
}

impl QpState {
    pub fn new(luma: i32, chroma_offsets: [i32; 2]) -> Self {
        Self { luma, chroma_offsets, expects_delta: false, expects_chroma_offsets: false }
    }
}

impl SliceDecoder<'_, '_> {
    /// Starts the quantization groups, of luma and of chroma, that a node of the coding quadtree
    /// is the whole of.
    #[inline]
    pub(super) fn start_quantization_groups(
        &mut self,
        x: usize,
        y: usize,
        depth: u32,
        is_split: bool,
    ) {
        // A CU that is larger than the size of a group is one group.
        let is_group =
            |group_depth: u32| depth == group_depth || (depth < group_depth && !is_split);

        if self.pps.cu_qp_delta_enabled_flag && is_group(self.pps.diff_cu_qp_delta_depth) {
            self.qp.luma = self.target.grid.predicted_qp(x, y, self.qp.luma);
            self.qp.expects_delta = true;
        }
        if self.slice.header.cu_chroma_qp_offset_enabled_flag
            && is_group(self.pps.range.diff_cu_chroma_qp_offset_depth)
        {
            self.qp.expects_chroma_offsets = true;
        }
    }

    /// Reads the changes that the groups have not had yet, now that a block has something to scale.
    #[inline]
    pub(super) fn qp_changes(&mut self, scales_chroma: bool) {
        if self.qp.expects_delta {
            self.qp.expects_delta = false;
            self.delta_qp();
        }
        if scales_chroma && self.qp.expects_chroma_offsets {
            self.qp.expects_chroma_offsets = false;
            self.qp.chroma_offsets = self.chroma_qp_offset();
        }
    }

    /// 7.3.8.14
    fn delta_qp(&mut self) {
        // The first bin has one context, and the others share a second.
        let prefix = self.unary(MAX_DELTA_PREFIX, |bin| Some(ctx::CU_QP_DELTA_ABS + bin.min(1)));
        let mut magnitude = prefix as i64;
        if prefix == MAX_DELTA_PREFIX {
            magnitude += i64::from(self.cabac.exp_golomb(0));
        }
        let is_negative = magnitude > 0 && self.cabac.bypass();
        let delta = if is_negative { -magnitude } else { magnitude };

        // The sum wraps around within -QpBdOffsetY to 51 (8-283).
        let offset = self.sps.qp_bd_offset(0);
        let delta = self.checked_qp_delta(delta, offset);
        self.qp.luma = (self.qp.luma + delta + offset).rem_euclid(QP_COUNT + offset) - offset;
    }

    /// 7.3.8.15
    fn chroma_qp_offset(&mut self) -> [i32; 2] {
        if !self.flag(ctx::CU_CHROMA_QP_OFFSET_FLAG) {
            return [0; 2];
        }
        let list = &self.pps.range.chroma_qp_offset_list;
        let index = self.unary(list.len() - 1, |_| Some(ctx::CU_CHROMA_QP_OFFSET_IDX));
        list[index]
    }

    /// `qP` of a component, with its bit depth offset (8-284 to 8-291). The adaptive colour
    /// transform (ACT) has offsets of its own.
    #[inline]
    pub(super) fn component_qp(&self, component: usize, uses_act: bool) -> i32 {
        let pps = self.pps;
        let scc = &self.pps.scc;
        let slice = self.slice.header;
        let offset = match (component, uses_act) {
            (0, false) => 0,
            (1, false) => pps.pps_cb_qp_offset + slice.slice_cb_qp_offset,
            (_, false) => pps.pps_cr_qp_offset + slice.slice_cr_qp_offset,
            (0, true) => scc.pps_act_y_qp_offset_plus5 - 5 + slice.slice_act_y_qp_offset,
            (1, true) => scc.pps_act_cb_qp_offset_plus5 - 5 + slice.slice_act_cb_qp_offset,
            (_, true) => scc.pps_act_cr_qp_offset_plus3 - 3 + slice.slice_act_cr_qp_offset,
        };
        let qp = self.qp.luma + offset;
        let depth_offset = self.sps.qp_bd_offset(component);
        if component == 0 {
            return (qp + depth_offset).max(0);
        }

        let cu_offset = self.qp.chroma_offsets[component - 1];
        let index = (qp + cu_offset).clamp(-depth_offset, MAX_CHROMA_INDEX);
        chroma_qp(index, self.chroma) + depth_offset
    }
}
