//! `vps_vui_bsp_hrd_params()` (F.7.3.2.1.6): bitstream partitions and their delivery schedules.

use super::{Vps, VpsExtension, code_members};
use crate::bits::ceil_log2;
use crate::coder::{Coded, Coder};
use crate::h265::syntax::hrd::HrdParameters;
use crate::ids::{LayerMask, OlsId, TemporalId};

/// The most `hrd_parameters()` of a VPS, those of its VUI included.
const MAX_HRDS: usize = 1024;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PartitionHrd {
    pub added_hrds: Vec<AddedHrd>,
    /// The partitioning schemes of each output layer set. Scheme 0 is derived, with a partition for
    /// each layer.
    pub schemes: Vec<Vec<PartitioningScheme>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct AddedHrd {
    pub cprms_add_present_flag: bool,
    pub num_sub_layer_hrd_minus1: usize,
    pub parameters: HrdParameters,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PartitioningScheme {
    pub partitions: Vec<LayerMask>,
    /// By highest sub-layer, schedule and partition.
    pub schedules: Vec<Vec<Vec<PartitionSchedule>>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PartitionSchedule {
    pub bsp_hrd_idx: usize,
    pub bsp_sched_idx: usize,
}

impl PartitionHrd {
    /// The schedules of a scheme for sub-layers up to `max_tid`, each with an entry for each
    /// partition.
    pub fn schedules(&self, ols: OlsId, scheme: usize, max_tid: TemporalId) -> Option<&[Vec<PartitionSchedule>]> {
        let by_sub_layer = &self.schemes.get(ols.index())?.get(scheme)?.schedules;
        by_sub_layer.get(max_tid.index()).or(by_sub_layer.last()).map(Vec::as_slice)
    }

    pub(super) fn code(&mut self, c: &mut Coder, vps: &Vps, extension: &VpsExtension) -> Coded {
        let mut added = self.added_hrds.len();
        ue!(c, "vps_num_add_hrd_params" => added, 0..=MAX_HRDS.saturating_sub(vps.hrds.len()));
        let mut previous = vps.hrds.last().map(|hrd| hrd.parameters.common);
        c.each(&mut self.added_hrds, 0..added, |c, _, hrd| {
            if previous.is_some() {
                flag!(c, hrd.cprms_add_present_flag);
            }
            ue!(c, hrd.num_sub_layer_hrd_minus1, 0..=vps.vps_max_sub_layers_minus1);
            let inherited = if hrd.cprms_add_present_flag { None } else { previous };
            hrd.parameters.code(c, inherited, hrd.num_sub_layer_hrd_minus1)?;
            previous = Some(hrd.parameters.common);
            Ok(())
        })?;

        let hrds = vps.hrds.len() + added;
        if hrds == 0 {
            return Ok(());
        }
        c.each(&mut self.schemes, 1..extension.output_layer_sets.len(), |c, h, schemes| {
            let layers = extension.output_layer_sets[h].layers;
            let mut signalled = schemes.len().saturating_sub(1);
            ue!(c, "num_signalled_partitioning_schemes" => signalled, 0..=16);
            c.each(schemes, 0..=signalled, |c, j, scheme| scheme.code_partitions(c, layers, j > 0))?;
            let max_sub_layers_minus1 = extension.max_sub_layers_minus1(layers);
            c.each(schemes, 0..=signalled, |c, _, scheme| scheme.code_schedules(c, max_sub_layers_minus1, hrds))
        })
    }
}

impl PartitioningScheme {
    fn code_partitions(&mut self, c: &mut Coder, layers: LayerMask, signalled: bool) -> Coded {
        if !signalled {
            self.partitions = layers.iter().map(|layer| LayerMask::from_iter([layer])).collect();
            return Ok(());
        }
        let mut last = self.partitions.len().saturating_sub(1);
        ue!(c, "num_partitions_in_scheme_minus1" => last, 0..=layers.len().saturating_sub(1));
        c.each(&mut self.partitions, 0..=last, |c, _, partition| {
            code_members(c, "layer_included_in_partition_flag", partition, layers.iter())
        })
    }

    fn code_schedules(&mut self, c: &mut Coder, max_sub_layers_minus1: usize, hrds: usize) -> Coded {
        c.each(&mut self.schedules, 0..=max_sub_layers_minus1, |c, _, schedules| {
            let mut last = schedules.len().saturating_sub(1);
            ue!(c, "num_bsp_schedules_minus1" => last, 0..=31);
            c.each(schedules, 0..=last, |c, _, partitions| {
                c.each(partitions, 0..self.partitions.len(), |c, _, schedule| {
                    if hrds > 1 {
                        u!(c, ceil_log2(hrds), schedule.bsp_hrd_idx, 0..=hrds - 1);
                    }
                    ue!(c, schedule.bsp_sched_idx, 0..=31);
                    Ok(())
                })
            })
        })
    }
}
