//! One-pass rate control under a VBV (CPB) constraint: one QP for each batch of mini-GOPs.
//!
//! The model is that six steps of QP halve the bits:
//! `bits(qp) = bits_per_picture * 2^((balanced_qp - qp) / 6)`. Its one unknown, the balanced QP, is
//! measured again after each batch. The model only steers. The caller runs the exact CPB model on
//! the coded pictures, and codes a batch again if it would underflow.
//!
//! The constants are heuristics, and follow from no standard.

use std::ops::RangeInclusive;

use super::cost::log2_x256;

/// The first guess: ordinary video takes about a bit for each 16 luma samples at QP 28.
const TYPICAL_QP: i32 = 28;
const TYPICAL_SAMPLES_PER_BIT: i64 = 16;
/// However large the debt, the target is never less than the average rate divided by this.
const MAX_TARGET_DIVISOR: i64 = 4;
/// How far the QP may move from one batch to the next.
const MAX_QP_FALL: i32 = 3;
const MAX_QP_RISE: i32 = 6;
/// How far the QP may rise when a batch is coded again.
const MAX_RETRY_RISE: i32 = 12;
/// The share of the buffer that is kept full, for a later batch that turns out too large.
const RESERVE_PERCENT: i64 = 40;
/// A batch that takes at most this much of its share of the rate counts as refilling the buffer.
const REFILLING_PERCENT: i64 = 75;

pub(crate) struct GopRateControl {
    bits_per_picture: i64,
    buffer_bits: i64,
    qp_range: RangeInclusive<i32>,
    /// What has been delivered less what has been spent, within what the buffer can make up for.
    surplus_bits: i64,
    /// The QP, in 256ths, at which a predicted picture would take its share of the rate.
    balanced_qp_x256: i32,
    has_measured: bool,
    latest_qp: Option<i32>,
}

/// The QP steps, in 256ths, that turn `from` bits into `to`: `6 * log2(from / to)`.
fn steps_x256(from: i64, to: i64) -> i32 {
    6 * (log2_x256(from.max(1) as u64) as i32 - log2_x256(to.max(1) as u64) as i32)
}

impl GopRateControl {
    /// `samples` are the luma samples of an access unit.
    pub fn new(
        bits_per_picture: u64,
        buffer_bits: u64,
        samples: u64,
        qp_range: RangeInclusive<i32>,
    ) -> Self {
        let bits_per_picture = bits_per_picture as i64;
        let buffer_bits = buffer_bits as i64;
        let typical_bits = samples as i64 / TYPICAL_SAMPLES_PER_BIT;
        let balanced_qp_x256 = TYPICAL_QP * 256 + steps_x256(typical_bits, bits_per_picture);
        Self {
            bits_per_picture,
            buffer_bits,
            qp_range,
            surplus_bits: 0,
            balanced_qp_x256,
            has_measured: false,
            latest_qp: None,
        }
    }

    /// The QP for the next batch of so many `pictures`.
    pub fn qp(&self, pictures: usize) -> i32 {
        // A debt or a surplus is spread over the duration of the buffer, or over two batches.
        let horizon = (self.buffer_bits / self.bits_per_picture.max(1)).max(2 * pictures as i64);
        let target_bits = self.bits_per_picture + self.surplus_bits / horizon;
        let target_bits = target_bits.max(self.bits_per_picture / MAX_TARGET_DIVISOR);

        // The model, solved for the QP and rounded.
        let qp_x256 = self.balanced_qp_x256 + steps_x256(self.bits_per_picture, target_bits);
        let mut qp = (qp_x256 + 128) >> 8;
        if let Some(latest) = self.latest_qp
            && self.has_measured
        {
            qp = qp.clamp(latest - MAX_QP_FALL, latest + MAX_QP_RISE);
        }
        qp.clamp(*self.qp_range.start(), *self.qp_range.end())
    }

    /// By how many of its `bits` a batch should shrink, if it leaves only `spare_bits` in the
    /// buffer.
    ///
    /// No batch is coded again once a later one turns out too large, so a reserve is kept for that
    /// case. A batch may end below the reserve only if it refills the buffer.
    pub fn short_of_reserve(&self, pictures: usize, bits: u64, spare_bits: i64) -> i64 {
        let share = pictures as i64 * self.bits_per_picture;
        let above_refilling = bits as i64 - share * REFILLING_PERCENT / 100;
        let below_reserve = self.buffer_bits * RESERVE_PERCENT / 100 - spare_bits;
        below_reserve.min(above_refilling).max(0)
    }

    /// The QP to try again with, after `bits` were spent where only `allowed` fit. `None` if there
    /// is no higher one.
    pub fn retry(&self, qp: i32, bits: u64, allowed: u64) -> Option<i32> {
        let highest = *self.qp_range.end();
        if qp >= highest {
            return None;
        }
        // One step more than the model asks for, rounded down.
        let rise = (steps_x256(bits as i64, allowed as i64) >> 8) + 1;
        Some((qp + rise.clamp(1, MAX_RETRY_RISE)).min(highest))
    }

    /// Updates the model with a coded batch. One that is not `is_typical`, such as a lone intra
    /// picture, counts against the rate but does not move the balanced QP.
    pub fn spent(&mut self, qp: i32, pictures: usize, bits: u64, is_typical: bool) {
        let pictures = pictures as i64;
        let bits = bits as i64;
        let surplus = self.surplus_bits + pictures * self.bits_per_picture - bits;
        self.surplus_bits = surplus.clamp(-self.buffer_bits, self.buffer_bits / 2);
        self.latest_qp = Some(qp);

        if is_typical {
            // The QP at which this batch would have taken just its share. Each measurement has half
            // the weight in the running estimate.
            let measured = 256 * qp + steps_x256(bits / pictures, self.bits_per_picture);
            self.balanced_qp_x256 =
                if self.has_measured { self.balanced_qp_x256.midpoint(measured) } else { measured };
            self.has_measured = true;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_settles_on_its_target() {
        let mut control = GopRateControl::new(10_000, 250_000, 100_000, 0..=51);
        let mut total = 0;
        for _ in 0..100 {
            let qp = control.qp(8);
            let bits = (8.0 * 10_000.0 * 0.87f64.powi(qp - 35)) as u64;
            control.spent(qp, 8, bits, true);
            total += bits;
        }
        assert!((34..=36).contains(&control.qp(8)));
        assert!(total.abs_diff(8_000_000) < 160_000, "{total}");
    }
}
