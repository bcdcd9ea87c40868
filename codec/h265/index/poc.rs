//! Picture order counts (8.3.1), with the resets of multilayer streams (F.8.3.1).

use crate::h265::syntax::slice::PocReset;
use crate::h265::syntax::{NalHeader, ParameterSets, SegmentHeader};
use crate::ids::{LayerId, LayerMask, Poc, TemporalId};

pub(super) struct PocTracker {
    /// `PrevPicOrderCnt` of each layer.
    previous: [i32; 64],
    /// The `poc_reset_period_id` of the current POC resetting period.
    period: Option<u8>,
    /// The layers that have had their resetting picture in this period.
    reset: LayerMask,
    /// `PocDecrementedInDPBFlag`
    decremented: LayerMask,
}

pub(super) struct DerivedPoc {
    pub poc: Poc,
    pub starts_period: bool,
    pub resets: bool,
    /// The layers whose pictures in the DPB have their POCs lowered first, and by how much.
    pub shift: (LayerMask, i32),
}

impl Default for PocTracker {
    fn default() -> Self {
        Self {
            previous: [0; 64],
            period: None,
            reset: LayerMask::default(),
            decremented: LayerMask::default(),
        }
    }
}

/// The multiple of `max_lsb` that puts `lsb` nearest to `anchor`.
fn nearest_msb(lsb: i32, anchor: i32, max_lsb: i32) -> i32 {
    let anchor_lsb = anchor & (max_lsb - 1);
    let wraps =
        i32::from(anchor_lsb - lsb >= max_lsb / 2) - i32::from(lsb - anchor_lsb > max_lsb / 2);
    (anchor - anchor_lsb).wrapping_add(wraps * max_lsb)
}

impl PocTracker {
    /// Forgets the resetting period, whose id a new sequence may use again.
    pub fn restart(&mut self) {
        self.period = None;
    }

    /// `is_first` says that the layer has had no picture since it last had to start anew.
    pub fn derive(
        &mut self,
        nal: NalHeader,
        header: &SegmentHeader,
        sets: &ParameterSets,
        is_first: bool,
    ) -> DerivedPoc {
        let layer = nal.nuh_layer_id;
        let kind = nal.nal_unit_type;
        let signal = &header.extension;
        let lsb = header.slice.slice_pic_order_cnt_lsb as i32;
        let max_lsb = 1 << sets.sps.poc_lsb_bits();
        let aligned =
            sets.vps_extension().is_some_and(|extension| extension.vps_poc_lsb_aligned_flag);
        let predicted =
            sets.vps.as_ref().filter(|_| aligned).map(|vps| vps.predicted_layers(layer));
        let mut affected = predicted.unwrap_or_default();
        affected.insert(layer);

        let signals_reset = signal.poc_reset_idc != PocReset::None;
        let starts_period = signals_reset && self.period != Some(signal.poc_reset_period_id);
        if starts_period {
            *self = Self {
                previous: self.previous,
                period: Some(signal.poc_reset_period_id),
                ..Self::default()
            };
        }
        let resets = signals_reset && !self.reset.contains(layer);
        let signalled_msb =
            signal.poc_msb_cycle_val.map(|cycles| (cycles as i32).wrapping_mul(max_lsb));
        let previous = self.previous[layer.index()];
        let repeated = signal.poc_reset_idc == PocReset::Repeated;
        let anchor_after_reset =
            if signal.full_poc_reset_flag { 0 } else { signal.poc_lsb_val as i32 };
        let mut shift = (LayerMask::default(), 0);
        // Where a reference layer has lowered this layer's POCs already, F.8.3.1 counts on from the
        // aligned LSB. In a conforming stream that gives the same as the reset, which also serves
        // streams whose LSB is not aligned.
        let poc = if resets {
            if !is_first {
                let reset_lsb = if repeated { signal.poc_lsb_val as i32 } else { lsb };
                let msb =
                    signalled_msb.unwrap_or_else(|| nearest_msb(reset_lsb, previous, max_lsb));
                let is_full = signal.poc_reset_idc == PocReset::Full || signal.full_poc_reset_flag;
                let layers =
                    affected.iter().filter(|&layer| !self.decremented.contains(layer)).collect();
                shift = (layers, msb.wrapping_add(if is_full { reset_lsb } else { 0 }));
                self.decremented = self.decremented | affected;
            }
            match signal.poc_reset_idc {
                PocReset::Full => 0,
                PocReset::Repeated => nearest_msb(lsb, anchor_after_reset, max_lsb) + lsb,
                _ => lsb,
            }
        } else {
            let counted_msb =
                if is_first || kind.is_idr() { 0 } else { nearest_msb(lsb, previous, max_lsb) };
            signalled_msb.unwrap_or(counted_msb).wrapping_add(lsb)
        };
        if resets {
            self.reset.insert(layer);
        }

        let is_discardable = sets.vps_extension().is_some() && header.slice.discardable_flag();
        let is_anchor = nal.sub_layer() == TemporalId(0)
            && !(kind.is_leading() || kind.is_sub_layer_non_reference() || is_discardable);
        let anchor = match (is_anchor, repeated && (is_first || resets)) {
            (false, true) => Some(anchor_after_reset),
            // A stream that is cut before an anchor has nothing better than its first picture.
            _ => (is_anchor || is_first).then_some(poc),
        };
        if let Some(anchor) = anchor {
            for layer in affected.iter().map(LayerId::index) {
                self.previous[layer] = anchor;
            }
        }
        DerivedPoc { poc: Poc(poc), starts_period, resets, shift }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_msb_follows_the_lsb_around() {
        assert_eq!(nearest_msb(1, 14, 16), 16);
        assert_eq!(nearest_msb(14, 17, 16), 0);
        assert_eq!(nearest_msb(15, 0, 16), -16);
        // Exactly half way counts as forwards.
        assert_eq!((nearest_msb(0, 8, 16), nearest_msb(8, 0, 16)), (16, 0));
    }
}
