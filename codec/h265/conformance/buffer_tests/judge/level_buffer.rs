//! The limits of a level on the bit rate and the buffer size (A.4.1; A.4.2, items e and f).

use super::LevelCheck;
use crate::finding::rule::rule;
use crate::finding::units::{bits, rate};
use crate::finding::{Finding, Unit};
use crate::h265::conformance::buffer_tests::results::HrdKind;

rule!(LEVEL_BIT_RATE {
    id: "level.bit-rate",
    family: Level,
    severity: Error,
    clause: "A.4.2",
    title: "At least one delivery schedule has a bit rate within the limit of the tier and \
        level",
    impact: "A player built for this level cannot take the bits as fast as they come.",
});

rule!(LEVEL_CPB_SIZE {
    id: "level.cpb-size",
    family: Level,
    severity: Error,
    clause: "A.4",
    title: "A delivery schedule that is within the bit rate limit is within the buffer limit \
        too",
    impact: "A player built for this level has a smaller buffer than the stream needs.",
});

impl LevelCheck<'_> {
    /// Checks the schedules wherever other parameter sets become active.
    pub fn buffer_findings(self) -> impl Iterator<Item = Finding> {
        let run = self.run;
        let sets_at = move |n| {
            let active = run.access_unit(n).active(run.input.index);
            (active.sps_nal, active.vps_nal)
        };
        (0..run.unit_count())
            .filter(move |&n| n == 0 || sets_at(n) != sets_at(n - 1))
            .flat_map(move |n| self.check_schedules(n))
    }

    /// One schedule within the limits is enough; the others may go beyond them.
    fn check_schedules(&self, n: usize) -> Vec<Finding> {
        let mut found = Vec::new();
        let Some(limits) = self.buffer_limits(n) else { return found };
        let run = self.run;
        let schedules = if run.model.assumed || run.model.tried {
            vec![run.cpb.units.at(n).schedule]
        } else {
            run.input.test.all_schedules(&run.access_unit(n).active(run.input.index).sets)
        };
        let hrd = run.input.test.id.hrd.unwrap_or(HrdKind::Nal);
        let most = match hrd {
            HrdKind::Nal => limits.nal_buffer(),
            HrdKind::Vcl => limits.vcl_buffer(),
        };

        // BitRate[i] <= BrNalFactor * MaxBR, or BrVclFactor * MaxBR.
        if let Some(slowest) = schedules.iter().map(|schedule| schedule.bit_rate_bps.get()).min()
            && slowest > most.bit_rate_bps
        {
            let message = format!(
                "The {hrd} HRD has a bit rate of {slowest} bit/s, and {limits} allows {}.",
                rate(most.bit_rate_bps)
            );
            let finding = Finding::new(LEVEL_BIT_RATE, run.place(n), message)
                .about("bit_rate_value_minus1")
                .measured(slowest, ..=most.bit_rate_bps, Unit::BitsPerSecond);
            found.push(finding);
        }

        // CpbSize[i] <= CpbNalFactor * MaxCPB, or CpbVclFactor * MaxCPB. The smallest buffer is
        // sought among the schedules whose rate is allowed, if there are any.
        let best = schedules.iter().min_by_key(|schedule| {
            let is_too_fast = schedule.bit_rate_bps.get() > most.bit_rate_bps;
            (is_too_fast, schedule.cpb_size_bits)
        });
        if let Some(size) = best.map(|schedule| schedule.cpb_size_bits)
            && size > most.cpb_size_bits
        {
            let message = format!(
                "The {hrd} HRD has a buffer of {size} bits, and {limits} allows {}.",
                bits(most.cpb_size_bits as f64)
            );
            let finding = Finding::new(LEVEL_CPB_SIZE, run.place(n), message)
                .about("cpb_size_value_minus1")
                .measured(size, ..=most.cpb_size_bits, Unit::Bits);
            found.push(finding);
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::conformance::buffer_tests::parameters::TestParameter;
    use crate::h265::conformance::buffer_tests::testing::values;
    use crate::h265::testing::{TIMED, borderline};
    use crate::testing::rule_test;

    // Level 2 allows the NAL HRD 1 650 000 of either. This stream counts them in 64s and in 32s.

    rule_test!(the_bit_rate_is_within_the_level, {
        let finding = borderline(LEVEL_BIT_RATE, TIMED, [25_780, 25_781], |draft, minus1| {
            draft.hrd(|hrd| hrd.nal[0].bit_rate_value_minus1 = minus1);
        });
        assert_eq!(values(&finding), (1_650_048, None, Some(1_650_000), Unit::BitsPerSecond));
        assert_eq!(TestParameter::of_finding(&finding), Some(TestParameter::BitRate));
    });

    rule_test!(the_buffer_is_within_the_level, {
        let finding = borderline(LEVEL_CPB_SIZE, TIMED, [51_561, 51_562], |draft, minus1| {
            draft.hrd(|hrd| hrd.nal[0].cpb_size_value_minus1 = minus1);
        });
        assert_eq!(values(&finding), (1_650_016, None, Some(1_650_000), Unit::Bits));
        assert_eq!(TestParameter::of_finding(&finding), Some(TestParameter::CpbSize));
    });
}
