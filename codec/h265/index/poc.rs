//! Picture order counts (8.3.1), with the resets of multilayer streams (F.8.3.1).

use crate::h265::syntax::slice::PocReset;
use crate::h265::syntax::{NalHeader, ParameterSets, SegmentHeader};
use crate::ids::{LayerId, LayerMask, Poc, TemporalId};

/// What the POC of a picture depends on, of the pictures before it.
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

/// The POC of a picture, and what its derivation does to the others.
pub(super) struct DerivedPoc {
    pub poc: Poc,
    /// Whether it is the first picture of a POC resetting period, among all layers.
    pub starts_period: bool,
    /// Whether it is the POC resetting picture of its layer.
    pub resets: bool,
    pub decrement: PocDecrement,
}

/// A reset lowers the POCs of the pictures in the DPB, before the RPS is derived.
#[derive(Clone, Copy, Default)]
pub(super) struct PocDecrement {
    pub layers: LayerMask,
    /// `DeltaPocVal`
    pub delta: i32,
}

/// The syntax elements that give a POC.
struct PocSyntax {
    lsb: i32,
    /// `MaxPicOrderCntLsb`
    max_lsb: i32,
    /// From `poc_msb_cycle_val`, if that is present.
    msb: Option<i32>,
    reset: PocReset,
    /// `poc_lsb_val`: in a repeated reset, the LSB of the picture that first had the reset.
    reset_lsb: i32,
    full_poc_reset_flag: bool,
}

impl PocSyntax {
    fn of(header: &SegmentHeader, sets: &ParameterSets) -> Self {
        let extension = &header.extension;
        let max_lsb = 1 << sets.sps.poc_lsb_bits();
        Self {
            lsb: header.slice.slice_pic_order_cnt_lsb as i32,
            max_lsb,
            msb: extension.poc_msb_cycle_val.map(|cycles| (cycles as i32).wrapping_mul(max_lsb)),
            reset: extension.poc_reset_idc,
            reset_lsb: extension.poc_lsb_val as i32,
            full_poc_reset_flag: extension.full_poc_reset_flag,
        }
    }

    /// The POC without a reset. `previous` is `None` where counting starts anew.
    fn counted_poc(&self, previous: Option<i32>) -> i32 {
        let msb = match (self.msb, previous) {
            (Some(signalled), _) => signalled,
            (None, Some(previous)) => nearest_msb(self.lsb, previous, self.max_lsb),
            (None, None) => 0,
        };
        msb.wrapping_add(self.lsb)
    }

    /// In a repeated reset, the new POC of the picture that first had the reset.
    fn reset_anchor(&self) -> i32 {
        if self.full_poc_reset_flag { 0 } else { self.reset_lsb }
    }

    /// The POC of a POC resetting picture.
    fn reset_poc(&self) -> i32 {
        match self.reset {
            PocReset::Full => 0,
            PocReset::Repeated => {
                nearest_msb(self.lsb, self.reset_anchor(), self.max_lsb) + self.lsb
            }
            PocReset::Msb | PocReset::None => self.lsb,
        }
    }

    /// `DeltaPocVal`: the MSB that the resetting picture would have had, and in a full reset its
    /// LSB too.
    fn reset_delta(&self, previous: i32) -> i32 {
        let lsb = if self.reset == PocReset::Repeated { self.reset_lsb } else { self.lsb };
        let msb = self.msb.unwrap_or_else(|| nearest_msb(lsb, previous, self.max_lsb));
        let is_full = self.reset == PocReset::Full || self.full_poc_reset_flag;
        if is_full { msb.wrapping_add(lsb) } else { msb }
    }
}

/// The multiple of `max_lsb` that puts `lsb` nearest to the POC `anchor` (8.3.1).
fn nearest_msb(lsb: i32, anchor: i32, max_lsb: i32) -> i32 {
    let anchor_lsb = anchor & (max_lsb - 1);
    let anchor_msb = anchor - anchor_lsb;
    // A step of half the range or more is a shorter one in the other direction, across a wrap.
    if anchor_lsb - lsb >= max_lsb / 2 {
        anchor_msb.wrapping_add(max_lsb)
    } else if lsb - anchor_lsb > max_lsb / 2 {
        anchor_msb.wrapping_sub(max_lsb)
    } else {
        anchor_msb
    }
}

/// `affectedLayerList`: with aligned LSBs, a layer sets the POC of those predicted from it too.
fn affected_layers(layer: LayerId, sets: &ParameterSets) -> LayerMask {
    let mut layers = LayerMask::default();
    if let Some(vps) = &sets.vps
        && vps.extension.as_ref().is_some_and(|extension| extension.vps_poc_lsb_aligned_flag)
    {
        layers = vps.predicted_layers(layer);
    }
    layers.insert(layer);
    layers
}

/// Whether later POCs count from this picture: `prevTid0Pic`.
fn is_anchor(nal: NalHeader, header: &SegmentHeader, sets: &ParameterSets) -> bool {
    let kind = nal.nal_unit_type;
    let is_discardable = sets.vps_extension().is_some() && header.slice.discardable_flag();
    nal.sub_layer() == TemporalId(0)
        && !kind.is_leading()
        && !kind.is_sub_layer_non_reference()
        && !is_discardable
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
        let syntax = PocSyntax::of(header, sets);
        let affected = affected_layers(layer, sets);
        let previous = self.previous[layer.index()];

        let signals_reset = syntax.reset != PocReset::None;
        let period = Some(header.extension.poc_reset_period_id);
        let starts_period = signals_reset && self.period != period;
        if starts_period {
            self.period = period;
            self.reset = LayerMask::default();
            self.decremented = LayerMask::default();
        }

        // Where a reference layer has lowered this layer's POCs already, F.8.3.1 counts on from the
        // aligned LSB. In a conforming stream that gives the same as the reset, which also serves
        // streams whose LSB is not aligned.
        let resets = signals_reset && !self.reset.contains(layer);
        let mut decrement = PocDecrement::default();
        if resets && !is_first {
            decrement = PocDecrement {
                layers: affected.iter().filter(|&id| !self.decremented.contains(id)).collect(),
                delta: syntax.reset_delta(previous),
            };
            self.decremented = self.decremented | affected;
        }
        let poc = if resets {
            self.reset.insert(layer);
            syntax.reset_poc()
        } else if is_first || nal.nal_unit_type.is_idr() {
            syntax.counted_poc(None)
        } else {
            syntax.counted_poc(Some(previous))
        };

        if is_anchor(nal, header, sets) {
            self.set_previous(affected, poc);
        } else if syntax.reset == PocReset::Repeated && (is_first || resets) {
            self.set_previous(affected, syntax.reset_anchor());
        } else if is_first {
            // A stream that is cut before an anchor has nothing better than its first picture.
            self.set_previous(affected, poc);
        }
        DerivedPoc { poc: Poc(poc), starts_period, resets, decrement }
    }

    fn set_previous(&mut self, layers: LayerMask, poc: i32) {
        for layer in layers.iter() {
            self.previous[layer.index()] = poc;
        }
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
        assert_eq!(nearest_msb(0, 8, 16), 16);
        assert_eq!(nearest_msb(8, 0, 16), 0);
    }
}
