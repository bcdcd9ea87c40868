//! The DPB size, reordering and latency of each sub-layer, as the VPS and the SPS both state them.

use crate::coder::{Coded, Coder};
use crate::finding::rule::rule;
use crate::ids::TemporalId;

/// The largest `max_dec_pic_buffering_minus1`: no level has a DPB of over 16 pictures.
pub(super) const MAX_DPB_SIZE_MINUS1: u32 = 15;

/// The DPB size, reordering and latency of one sub-layer.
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

rule!(SYNTAX_DPB_SIZE {
    id: "syntax.dpb-size",
    family: Syntax,
    severity: Error,
    clause: "7.4.3",
    title: "The DPB stores at most 16 pictures, and no fewer for a sub-layer than for the one \
        below",
    impact: "A player refuses the parameter set, or allocates too little.",
});

rule!(SYNTAX_REORDER_COUNT {
    id: "syntax.reorder-count",
    family: Syntax,
    severity: Error,
    clause: "7.4.3",
    title: "max_num_reorder_pics fits in the DPB, and is no less for a sub-layer than for the \
        one below",
    impact: "A player waits for more pictures than it can hold.",
});

impl SubLayerOrdering {
    /// The values for sub-layer `max_tid`, or for the highest one below it.
    pub fn at(&self, max_tid: TemporalId) -> Ordering {
        self.sub_layers.get(max_tid.index()).or(self.sub_layers.last()).copied().unwrap_or_default()
    }

    pub(super) fn code(&mut self, c: &mut Coder, names: [&'static str; 4], max_sub_layers_minus1: usize) -> Coded {
        let [present_flag, buffering, reorder, latency] = names;
        flag!(c, present_flag => self.sub_layer_ordering_info_present_flag);
        let first = if self.sub_layer_ordering_info_present_flag { 0 } else { max_sub_layers_minus1 };

        let mut previous = Ordering::default();
        c.each(&mut self.sub_layers, first..=max_sub_layers_minus1, |c, _, sub_layer| {
            let sizes = previous.max_dec_pic_buffering_minus1..=MAX_DPB_SIZE_MINUS1;
            ue!(c, buffering => sub_layer.max_dec_pic_buffering_minus1, soft sizes => SYNTAX_DPB_SIZE);
            let counts = previous.max_num_reorder_pics..=sub_layer.max_dec_pic_buffering_minus1;
            ue!(c, reorder => sub_layer.max_num_reorder_pics, soft counts => SYNTAX_REORDER_COUNT);
            ue!(c, latency => sub_layer.max_latency_increase_plus1);
            previous = *sub_layer;
            Ok(())
        })?;

        // The sub-layers that are not coded take the values of the highest.
        self.sub_layers[..first].fill(previous);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(the_dpb_has_at_most_16_pictures, {
        let finding = borderline(SYNTAX_DPB_SIZE, PLAIN, [15, 16], |draft, minus1| {
            draft.vps(|vps| vps.ordering.sub_layers[0].max_dec_pic_buffering_minus1 = minus1);
        });
        assert_eq!(finding.element.as_deref(), Some("vps_max_dec_pic_buffering_minus1"));
    });

    rule_test!(reordered_pictures_fit_in_the_dpb, {
        let finding = borderline(SYNTAX_REORDER_COUNT, PLAIN, [2, 3], |draft, count| {
            draft.sps(|sps| sps.ordering.sub_layers[0].max_num_reorder_pics = count);
        });
        assert_eq!(finding.element.as_deref(), Some("sps_max_num_reorder_pics"));
    });
}
