//! Messages that enclose other messages, for an operation point, some layers or a bitstream
//! partition.
//!
//! A nested timing message takes its field widths from the `hrd_parameters()` that it applies to.

use super::scope::Within;
use super::{SeiMessage, SeiScope, code_messages};
use crate::coder::{Coded, Coder};
use crate::h265::syntax::{HrdParameters, NalHeader, Vps};
use crate::ids::{LayerId, LayerMask, LayerSetId, OlsId, TemporalId};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ScalableNesting {
    pub bitstream_subset_flag: bool,
    pub nesting_op_flag: bool,
    pub default_op_flag: bool,
    /// With `default_op_flag`, the first is not coded.
    pub operation_points: Vec<NestedOperationPoint>,
    pub all_layers_flag: bool,
    pub nesting_no_op_max_temporal_id_plus1: u8,
    pub nesting_layer_id: Vec<LayerId>,
    pub messages: Vec<SeiMessage>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct NestedOperationPoint {
    pub nesting_max_temporal_id_plus1: u8,
    pub nesting_op_idx: LayerSetId,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PartitionNesting {
    pub sei_ols_idx: OlsId,
    pub sei_partitioning_scheme_idx: usize,
    pub bsp_idx: usize,
    pub messages: Vec<SeiMessage>,
}

/// In 90 kHz ticks, by schedule.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct InitialArrivalTime {
    pub nal_initial_arrival_delay: Vec<u32>,
    pub vcl_initial_arrival_delay: Vec<u32>,
}

impl ScalableNesting {
    /// The layers and the highest sub-layer of each thing that the messages apply to. `nal` carries
    /// this message.
    pub fn targets(&self, nal: NalHeader, vps: Option<&Vps>) -> Vec<(LayerMask, TemporalId)> {
        if self.nesting_op_flag {
            return self.operation_point_targets(nal, vps);
        }
        if self.all_layers_flag {
            // All layers of the VPS from that of the NAL unit up. Layer 63 is reserved.
            let is_declared =
                |&layer: &LayerId| layer == LayerId::BASE || vps.is_some_and(|vps| vps.layer(layer).is_some());
            let layers = (nal.nuh_layer_id.0..63).map(LayerId).filter(is_declared).collect();
            return vec![(layers, TemporalId::MAX)];
        }
        let layers = self.nesting_layer_id.iter().copied().collect();
        vec![(layers, TemporalId(self.nesting_no_op_max_temporal_id_plus1.saturating_sub(1)))]
    }

    fn operation_point_targets(&self, nal: NalHeader, vps: Option<&Vps>) -> Vec<(LayerMask, TemporalId)> {
        let mut targets = Vec::with_capacity(self.operation_points.len());
        if self.default_op_flag {
            // The layers and the sub-layers up to those of the NAL unit.
            let layers = (0..=nal.nuh_layer_id.0).map(LayerId).collect();
            targets.push((layers, nal.temporal_id()));
        }

        let layer_sets = vps.map_or(&[LayerMask::BASE][..], Vps::all_layer_sets);
        for point in self.operation_points.iter().skip(self.default_op_flag.into()) {
            let layers = layer_sets.get(point.nesting_op_idx.index()).copied().unwrap_or_default();
            let max_tid = TemporalId(point.nesting_max_temporal_id_plus1.saturating_sub(1));
            targets.push((layers, max_tid));
        }
        targets
    }

    pub(super) fn code(&mut self, c: &mut Coder, outer: SeiScope) -> Coded {
        flag!(c, self.bitstream_subset_flag);
        flag!(c, self.nesting_op_flag);
        if self.nesting_op_flag {
            flag!(c, self.default_op_flag);
            let mut last = self.operation_points.len().saturating_sub(1);
            ue!(c, "nesting_num_ops_minus1" => last, 0..=1023);
            c.each(&mut self.operation_points, usize::from(self.default_op_flag)..=last, |c, _, point| {
                u!(c, 3, point.nesting_max_temporal_id_plus1);
                ue!(c, point.nesting_op_idx);
                Ok(())
            })?;
        } else {
            flag!(c, self.all_layers_flag);
            if !self.all_layers_flag {
                u!(c, 3, self.nesting_no_op_max_temporal_id_plus1);
                let mut last = self.nesting_layer_id.len().saturating_sub(1);
                ue!(c, "nesting_num_layers_minus1" => last, 0..=63);
                list!(c, 0..=last, self.nesting_layer_id, u(6));
            }
        }
        c.align("nesting_zero_bit", 0)?;

        // The messages are coded once, so the first target decides their field widths.
        let (layers, max_tid) = self.targets(outer.nal, outer.vps()).first().copied().unwrap_or_default();
        let inner = SeiScope {
            hrd: outer.vps().and_then(|vps| vps.hrd_of_layers(layers)).or(outer.hrd),
            max_tid,
            within: if self.bitstream_subset_flag { Within::SubsetNesting } else { Within::LayerNesting },
            depth: outer.depth + 1,
            layer_count: layers.len(),
            ..outer
        };
        code_messages(c, &mut self.messages, inner)
    }
}

impl PartitionNesting {
    pub(super) fn code(&mut self, c: &mut Coder, outer: SeiScope) -> Coded {
        ue!(c, self.sei_ols_idx);
        ue!(c, self.sei_partitioning_scheme_idx, 0..=16);
        ue!(c, self.bsp_idx, 0..=63);
        let mut last = self.messages.len().saturating_sub(1);
        ue!(c, "num_seis_in_bsp_minus1" => last, 0..=63);
        c.align("bsp_nesting_zero_bit", 0)?;

        let (hrd, schedules) = self.partition_hrd(outer).unzip();
        let inner = SeiScope {
            // Without the partition's parameters the field widths are unknown, and timing messages
            // stay bytes.
            sets: outer.sets.filter(|_| hrd.is_some()),
            hrd,
            within: Within::PartitionNesting { schedules: schedules.unwrap_or(0) },
            depth: outer.depth + 1,
            ..outer
        };
        c.each(&mut self.messages, 0..=last, |c, _, message| message.code(c, inner))
    }

    /// The HRD parameters of the partition's first schedule, and the number of its schedules.
    fn partition_hrd<'a>(&self, scope: SeiScope<'a>) -> Option<(&'a HrdParameters, usize)> {
        let vps = scope.vps()?;
        let scheme = self.sei_partitioning_scheme_idx;
        let schedules = vps.partition_hrd()?.schedules(self.sei_ols_idx, scheme, scope.max_tid)?;
        let first = schedules.first()?.get(self.bsp_idx)?;
        Some((vps.hrd_by_index(first.bsp_hrd_idx)?, schedules.len()))
    }
}

impl InitialArrivalTime {
    pub(super) fn code(&mut self, c: &mut Coder, scope: SeiScope) -> Coded {
        let Within::PartitionNesting { schedules } = scope.within else { return Ok(()) };
        let hrd = scope.hrd_common();
        let width = hrd.initial_cpb_removal_delay_length_minus1 + 1;
        if hrd.nal_hrd_parameters_present_flag {
            list!(c, 0..schedules, self.nal_initial_arrival_delay, u(width));
        }
        if hrd.vcl_hrd_parameters_present_flag {
            list!(c, 0..schedules, self.vcl_initial_arrival_delay, u(width));
        }
        Ok(())
    }
}
