//! The quantization parameters of coding units: their syntax (7.3.8.14, 7.3.8.15) and their
//! prediction (8.6.1).

use super::SliceDecoder;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::quantization::chroma_qp;

pub(super) struct Quantizer {
    /// `QpY` of the current coding unit, and until it changes, of the next.
    pub qp: i32,
    /// `CuQpOffsetCb` and `CuQpOffsetCr`
    pub chroma_offsets: [i32; 2],
    expects_delta: bool,
    expects_chroma_offsets: bool,
}

impl Quantizer {
    pub fn new(qp: i32, chroma_offsets: [i32; 2]) -> Self {
        Self { qp, chroma_offsets, expects_delta: false, expects_chroma_offsets: false }
    }

    /// Prediction starts anew with each tile and each wavefront row.
    pub fn restart(&mut self, slice_qp: i32) {
        self.qp = slice_qp;
    }
}

impl SliceDecoder<'_, '_> {
    /// Opens the quantization groups that a node of the coding quadtree is the whole of.
    #[inline]
    pub(super) fn open_groups(&mut self, x: usize, y: usize, depth: u32, is_split: bool) {
        let is_group = |group_depth: u32| depth == group_depth || depth < group_depth && !is_split;
        if self.pps.cu_qp_delta_enabled_flag && is_group(self.pps.diff_cu_qp_delta_depth) {
            self.quantizer.qp = self.target.grid.predicted_qp(x, y, self.quantizer.qp);
            self.quantizer.expects_delta = true;
        }
        if self.slice.header.cu_chroma_qp_offset_enabled_flag
            && is_group(self.pps.range.diff_cu_chroma_qp_offset_depth)
        {
            self.quantizer.expects_chroma_offsets = true;
        }
    }

    /// Reads what the groups still owe, now that a block has something to scale.
    #[inline]
    pub(super) fn quantizer_changes(&mut self, scales_chroma: bool) {
        if std::mem::take(&mut self.quantizer.expects_delta) {
            self.delta_qp();
        }
        if scales_chroma && std::mem::take(&mut self.quantizer.expects_chroma_offsets) {
            let list = &self.pps.range.chroma_qp_offset_list;
            self.quantizer.chroma_offsets = match self.flag(ctx::CU_CHROMA_QP_OFFSET_FLAG) {
                true => list[self.unary(list.len() - 1, |_| Some(ctx::CU_CHROMA_QP_OFFSET_IDX))],
                false => [0; 2],
            };
        }
    }

    fn delta_qp(&mut self) {
        let mut magnitude = self.unary(5, |i| Some(ctx::CU_QP_DELTA_ABS + i.min(1))) as i64;
        if magnitude == 5 {
            magnitude += i64::from(self.cabac.exp_golomb(0));
        }
        let delta = if magnitude > 0 && self.cabac.bypass() { -magnitude } else { magnitude };
        let offset = self.sps.qp_bd_offset(0);
        let delta = self.checked(
            "CuQpDeltaVal",
            delta,
            i64::from(-26 - offset / 2)..=i64::from(25 + offset / 2),
        ) as i32;
        self.quantizer.qp = (self.quantizer.qp + delta + offset).rem_euclid(52 + offset) - offset;
    }

    /// `qP` of a component, with its bit depth offset. The colour transform has offsets of its own
    /// (8.6.2).
    #[inline]
    pub(super) fn component_qp(&self, component: usize, transforms_colour: bool) -> i32 {
        let pps = self.pps;
        let scc = &self.pps.scc;
        let slice = self.slice.header;
        let offset = match (component, transforms_colour) {
            (0, false) => 0,
            (1, false) => pps.pps_cb_qp_offset + slice.slice_cb_qp_offset,
            (_, false) => pps.pps_cr_qp_offset + slice.slice_cr_qp_offset,
            (0, true) => scc.pps_act_y_qp_offset_plus5 - 5 + slice.slice_act_y_qp_offset,
            (1, true) => scc.pps_act_cb_qp_offset_plus5 - 5 + slice.slice_act_cb_qp_offset,
            (_, true) => scc.pps_act_cr_qp_offset_plus3 - 3 + slice.slice_act_cr_qp_offset,
        };
        let qp = self.quantizer.qp + offset;
        let depth_offset = self.sps.qp_bd_offset(component);
        if component == 0 {
            return (qp + depth_offset).max(0);
        }
        chroma_qp(
            (qp + self.quantizer.chroma_offsets[component - 1]).clamp(-depth_offset, 57),
            self.chroma,
        ) + depth_offset
    }
}
