//! Chooses a QP for each group of pictures, so that the stream takes its bit rate and the buffer
//! stays well filled.
//!
//! The model is that six steps of QP halve the bits. It only steers: whether the buffer holds is
//! settled afterwards by the exact model, and a group that breaks it is coded again.

use std::ops::RangeInclusive;

use super::cost::log2_x256;

pub(crate) struct RateControl {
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

/// The QP steps, in 256ths, that turn `from` bits into `to`.
fn steps_x256(from: i64, to: i64) -> i32 {
    6 * (log2_x256(from.max(1) as u64) as i32 - log2_x256(to.max(1) as u64) as i32)
}

impl RateControl {
    /// `samples` are the luma samples of an access unit.
    pub fn new(
        bits_per_picture: u64,
        buffer_bits: u64,
        samples: u64,
        qp_range: RangeInclusive<i32>,
    ) -> Self {
        let bits_per_picture = bits_per_picture as i64;
        let buffer_bits = buffer_bits as i64;
        // Ordinary video takes about a sixteenth of a bit a sample at QP 28.
        let balanced_qp_x256 = 28 * 256 + steps_x256(samples as i64 / 16, bits_per_picture);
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

    /// The QP of the next group, of `pictures`. A debt or a surplus is spread over the time that
    /// the buffer holds.
    pub fn qp(&self, pictures: usize) -> i32 {
        let horizon = (self.buffer_bits / self.bits_per_picture.max(1)).max(2 * pictures as i64);
        let wanted =
            (self.bits_per_picture + self.surplus_bits / horizon).max(self.bits_per_picture / 4);
        let qp = (self.balanced_qp_x256 + steps_x256(self.bits_per_picture, wanted) + 128) >> 8;
        let smooth = self
            .latest_qp
            .filter(|_| self.has_measured)
            .map_or(qp, |latest| qp.clamp(latest - 3, latest + 6));
        smooth.clamp(*self.qp_range.start(), *self.qp_range.end())
    }

    /// How many of its `bits` a group should give back, if it leaves only `spare_bits` in the
    /// buffer.
    ///
    /// No group is coded again once a later one turns out too large, so two fifths of the buffer
    /// are kept for that case. A group may end below them only if it fills the buffer up, by taking
    /// well under its share.
    pub fn short_of_reserve(&self, pictures: usize, bits: u64, spare_bits: i64) -> i64 {
        let over_share = bits as i64 - pictures as i64 * self.bits_per_picture * 3 / 4;
        (self.buffer_bits * 2 / 5 - spare_bits).min(over_share).max(0)
    }

    /// The QP to try again with, after `bits` were spent where only `allowed` fit. `None` if there
    /// is no higher one.
    pub fn retry(&self, qp: i32, bits: u64, allowed: u64) -> Option<i32> {
        let rise = (steps_x256(bits as i64, allowed as i64) >> 8).clamp(0, 11) + 1;
        (qp < *self.qp_range.end()).then(|| (qp + rise).min(*self.qp_range.end()))
    }

    /// Learns from a group. One that is not `is_typical`, as a rare intra picture is, only counts
    /// against the rate.
    pub fn spent(&mut self, qp: i32, pictures: usize, bits: u64, is_typical: bool) {
        let pictures = pictures as i64;
        let bits = bits as i64;
        let surplus = self.surplus_bits + pictures * self.bits_per_picture - bits;
        self.surplus_bits = surplus.clamp(-self.buffer_bits, self.buffer_bits / 2);
        self.latest_qp = Some(qp);
        if is_typical {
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
        let mut control = RateControl::new(10_000, 250_000, 100_000, 0..=51);
        let mut total = 0;
        for _ in 0..100 {
            let qp = control.qp(8);
            let bits = (8.0 * 10_000.0 * 0.87f64.powi(qp - 35)) as u64;
            control.spent(qp, 8, bits, true);
            total += bits;
        }
        assert!(
            (34..=36).contains(&control.qp(8)) && total.abs_diff(8_000_000) < 160_000,
            "{total}"
        );
    }
}
