//! The DPB size, reordering and latency of each sub-layer, as the VPS and the SPS both state them.

use crate::coder::{Coded, Coder};
use crate::ids::TemporalId;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ordering {
    pub max_dec_pic_buffering_minus1: u32,
    pub max_num_reorder_pics: u32,
    pub max_latency_increase_plus1: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SubLayerOrdering {
    pub sub_layer_ordering_info_present_flag: bool,
    /// One for each sub-layer, inferred ones too.
    pub sub_layers: Vec<Ordering>,
}

/// The names of the flag and the three elements, under a prefix.
macro_rules! ordering_names {
    ($prefix:literal) => {
        [
            concat!($prefix, "_sub_layer_ordering_info_present_flag"),
            concat!($prefix, "_max_dec_pic_buffering_minus1"),
            concat!($prefix, "_max_num_reorder_pics"),
            concat!($prefix, "_max_latency_increase_plus1"),
        ]
    };
}

impl SubLayerOrdering {
    /// The values for sub-layer `max_tid`, or for the highest one below it.
    pub fn at(&self, max_tid: TemporalId) -> Ordering {
        self.sub_layers.get(max_tid.index()).or(self.sub_layers.last()).copied().unwrap_or_default()
    }

    pub(super) fn code(&mut self, c: &mut Coder, names: [&'static str; 4], max_sub_layers_minus1: usize) -> Coded {
        flag!(c, names[0] => self.sub_layer_ordering_info_present_flag);
        let first = if self.sub_layer_ordering_info_present_flag { 0 } else { max_sub_layers_minus1 };
        let mut below = Ordering::default();
        c.each(&mut self.sub_layers, first..=max_sub_layers_minus1, |c, _, it| {
            ue!(c, names[1] => it.max_dec_pic_buffering_minus1, soft below.max_dec_pic_buffering_minus1..=15);
            ue!(c, names[2] => it.max_num_reorder_pics, soft below.max_num_reorder_pics..=it.max_dec_pic_buffering_minus1);
            ue!(c, names[3] => it.max_latency_increase_plus1);
            below = *it;
            Ok(())
        })?;
        self.sub_layers[..first].fill(below);
        Ok(())
    }
}
