//! `st_ref_pic_set()` (7.3.7), and the POC differences that it stands for (7.4.8).

use crate::coder::{Coded, Coder};

/// No DPB holds more pictures than this beside the current one.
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
            let Some(mut entries) = predicted else { return self.code_explicitly(c) };
            c.require(entries.len() <= MAX_REFERENCES, "st_ref_pic_set", || {
                format!(
                    "A predicted reference picture set has {} pictures; the most is {MAX_REFERENCES}.",
                    entries.len()
                )
            })?;
            entries.sort_by_key(|entry| entry.delta_poc.abs());
            (self.negative, self.positive) = entries.into_iter().partition(|entry| entry.delta_poc < 0);
            Ok(())
        })
    }

    fn code_explicitly(&mut self, c: &mut Coder) -> Coded {
        let mut num_negative = self.negative.len();
        let mut num_positive = self.positive.len();
        ue!(c, "num_negative_pics" => num_negative, 0..=MAX_REFERENCES);
        ue!(c, "num_positive_pics" => num_positive, 0..=MAX_REFERENCES.saturating_sub(num_negative));
        for (entries, count, sign, delta_name, used_name) in [
            (&mut self.negative, num_negative, -1, "delta_poc_s0_minus1", "used_by_curr_pic_s0_flag"),
            (&mut self.positive, num_positive, 1, "delta_poc_s1_minus1", "used_by_curr_pic_s1_flag"),
        ] {
            let mut previous = 0;
            c.each(entries, 0..count, |c, _, entry| {
                let mut step_minus1 = (entry.delta_poc - previous) * sign - 1;
                ue!(c, delta_name => step_minus1, 0..=0x7fff);
                flag!(c, used_name => entry.used_by_curr_pic);
                previous += sign * (step_minus1 + 1);
                entry.delta_poc = previous;
                Ok(())
            })?;
        }
        Ok(())
    }
}

impl RpsPrediction {
    /// Gives the entries of the predicted set, unsorted.
    fn code(&mut self, c: &mut Coder, earlier: &[ShortTermRps], in_slice: bool) -> Coded<Vec<RpsEntry>> {
        if in_slice {
            ue!(c, self.delta_idx_minus1, 0..=earlier.len() - 1);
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
        let shift = (self.abs_delta_rps_minus1 + 1) * if self.delta_rps_sign { -1 } else { 1 };
        let deltas = source.entries().map(|entry| entry.delta_poc + shift).chain([shift]);
        Ok(deltas
            .zip(&self.candidates)
            .filter(|&(delta_poc, it)| delta_poc != 0 && (it.used_by_curr_pic_flag || it.use_delta_flag))
            .map(|(delta_poc, it)| RpsEntry { delta_poc, used_by_curr_pic: it.used_by_curr_pic_flag })
            .collect())
    }
}
