//! `st_ref_pic_set()` (7.3.7), and the POC differences that it stands for (7.4.8).

use crate::coder::{Coded, Coder, SYNTAX_RANGE};
use crate::finding::rule::rule;

/// No DPB stores more pictures than this beside the current one.
pub(crate) const MAX_REFERENCES: usize = 15;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ShortTermRps {
    /// How the set is predicted from an earlier one. A reader then derives the two lists below.
    pub prediction: Option<RpsPrediction>,
    /// The pictures before the current one in output order, nearest first.
    pub negative: Vec<RpsEntry>,
    /// The pictures after it, nearest first.
    pub positive: Vec<RpsEntry>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RpsEntry {
    pub delta_poc: i32,
    pub used_by_curr_pic: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct RpsPrediction {
    pub delta_idx_minus1: usize,
    pub delta_rps_sign: bool,
    pub abs_delta_rps_minus1: i32,
    pub candidates: Vec<RpsCandidate>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RpsCandidate {
    pub used_by_curr_pic_flag: bool,
    pub use_delta_flag: bool,
}

impl ShortTermRps {
    pub fn entries(&self) -> impl Iterator<Item = RpsEntry> + Clone {
        self.negative.iter().chain(&self.positive).copied()
    }

    /// `earlier` are the sets of the SPS before this one; all of them, for a set in a slice header.
    pub(super) fn code(&mut self, c: &mut Coder, earlier: &[Self], in_slice: bool) -> Coded {
        c.structure("st_ref_pic_set", |c| {
            let mut predicted = None;
            if !earlier.is_empty() {
                c.optional("inter_ref_pic_set_prediction_flag", &mut self.prediction, |c, prediction| {
                    predicted = Some(prediction.code(c, earlier, in_slice)?);
                    Ok(())
                })?;
            }
            match predicted {
                Some(entries) => self.take_predicted(c, entries),
                None => self.code_explicitly(c),
            }
        })
    }

    /// Sorts the `entries` of a predicted set into the two lists.
    fn take_predicted(&mut self, c: &mut Coder, mut entries: Vec<RpsEntry>) -> Coded {
        let count = entries.len();
        c.require(SYNTAX_RANGE, "st_ref_pic_set", count, ..=MAX_REFERENCES, || {
            format!("A predicted RPS has {count} pictures; the limit is {MAX_REFERENCES}.")
        })?;
        entries.sort_by_key(|entry| entry.delta_poc.abs());
        (self.negative, self.positive) = entries.into_iter().partition(|entry| entry.delta_poc < 0);
        Ok(())
    }

    fn code_explicitly(&mut self, c: &mut Coder) -> Coded {
        let mut num_negative = self.negative.len();
        let mut num_positive = self.positive.len();
        ue!(c, "num_negative_pics" => num_negative, 0..=MAX_REFERENCES);
        ue!(c, "num_positive_pics" => num_positive, 0..=MAX_REFERENCES.saturating_sub(num_negative));
        code_entries(c, &mut self.negative, num_negative, -1, ["delta_poc_s0_minus1", "used_by_curr_pic_s0_flag"])?;
        code_entries(c, &mut self.positive, num_positive, 1, ["delta_poc_s1_minus1", "used_by_curr_pic_s1_flag"])
    }
}

/// Codes the entries on one side of the current picture: before it if `sign` is -1, else after it.
/// Each is coded as its distance from the previous one.
fn code_entries(
    c: &mut Coder,
    entries: &mut Vec<RpsEntry>,
    count: usize,
    sign: i32,
    names: [&'static str; 2],
) -> Coded {
    let [delta_poc_minus1, used_flag] = names;
    let mut previous = 0;
    c.each(entries, 0..count, |c, _, entry| {
        let mut step_minus1 = (entry.delta_poc - previous) * sign - 1;
        ue!(c, delta_poc_minus1 => step_minus1, 0..=0x7fff);
        flag!(c, used_flag => entry.used_by_curr_pic);
        entry.delta_poc = previous + sign * (step_minus1 + 1);
        previous = entry.delta_poc;
        Ok(())
    })
}

rule!(REFERENCE_SET_INDEX {
    id: "reference.set-index",
    family: Reference,
    severity: Error,
    clause: "7.4.7.1",
    title: "A slice chooses, or predicts from, a reference picture set that the SPS has",
    impact: "A player drops the picture.",
});

impl RpsPrediction {
    /// Gives the entries of the predicted set, unsorted.
    fn code(&mut self, c: &mut Coder, earlier: &[ShortTermRps], in_slice: bool) -> Coded<Vec<RpsEntry>> {
        if in_slice {
            ue!(c, self.delta_idx_minus1, 0..=earlier.len() - 1 => REFERENCE_SET_INDEX);
        }
        flag!(c, self.delta_rps_sign);
        ue!(c, self.abs_delta_rps_minus1, 0..=0x7fff);
        let source = &earlier[(earlier.len() - 1).saturating_sub(self.delta_idx_minus1)];
        // The candidates are the pictures of the source set, and the picture that it belongs to.
        c.each(&mut self.candidates, 0..=source.entries().count(), |c, _, candidate| {
            flag!(c, candidate.used_by_curr_pic_flag);
            if !candidate.used_by_curr_pic_flag {
                flag!(c, candidate.use_delta_flag);
            }
            Ok(())
        })?;

        // deltaRps is the POC of that picture, relative to the current one (7.4.8).
        let magnitude = self.abs_delta_rps_minus1 + 1;
        let delta_rps = if self.delta_rps_sign { -magnitude } else { magnitude };
        let source_deltas = source.entries().map(|entry| entry.delta_poc).chain([0]);
        let mut entries = Vec::new();
        for (source_delta, candidate) in source_deltas.zip(&self.candidates) {
            let delta_poc = source_delta + delta_rps;
            let is_kept = candidate.used_by_curr_pic_flag || candidate.use_delta_flag;
            if is_kept && delta_poc != 0 {
                entries.push(RpsEntry { delta_poc, used_by_curr_pic: candidate.used_by_curr_pic_flag });
            }
        }
        Ok(entries)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::{PLAIN, borderline};
    use crate::testing::rule_test;

    rule_test!(a_slice_chooses_a_set_that_the_sps_has, {
        borderline(REFERENCE_SET_INDEX, PLAIN, [2, 3], |draft, index| {
            draft.slice(3).short_term_ref_pic_set_idx = index;
        });
    });
}
