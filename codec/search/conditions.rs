//! The two conditions of flatness detection (ES 2 702 213, paragraphs 76 to 92). Of the forms that
//! differ only in whether a comparison is strict, one is built.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// When the next block counts as flat.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FlatCondition {
    /// By `fall_percent` and `flat_percent`, which are shares of `Cmax`.
    #[default]
    Shares,
    /// Its complexity is below this percentage of the current block's: the patent's T.
    Ratio(u32),
}

/// When the previous block counts as complex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum ComplexCondition {
    /// By `complex_percent`, a share of `Cmax`.
    #[default]
    Share,
    /// Its complexity is above this: T4.
    Above(u32),
    /// For some pair, the next block's complexity is at most the first number and its own is above
    /// the second: A and B.
    Pairs(ThresholdPairs),
    /// Either `Pairs` or `Above` is met.
    PairsOrAbove(ThresholdPairs, u32),
}

/// A list of up to eight pairs of complexities.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Vec<(u32, u32)>", into = "Vec<(u32, u32)>")]
pub struct ThresholdPairs([Option<(u32, u32)>; 8]);

impl TryFrom<Vec<(u32, u32)>> for ThresholdPairs {
    type Error = Error;

    fn try_from(pairs: Vec<(u32, u32)>) -> Result<Self> {
        match pairs.len() {
            1..=8 => Ok(Self(std::array::from_fn(|i| pairs.get(i).copied()))),
            count => Err(Error::Malformed(format!("there must be 1 to 8 pairs, not {count}"))),
        }
    }
}

impl From<ThresholdPairs> for Vec<(u32, u32)> {
    fn from(pairs: ThresholdPairs) -> Self {
        pairs.0.into_iter().flatten().collect()
    }
}

impl ThresholdPairs {
    fn any_is_met(self, previous: u64, next: u64) -> bool {
        let mut pairs = self.0.into_iter().flatten();
        pairs.any(|(flat, complex)| next <= flat.into() && previous > complex.into())
    }
}

impl FlatCondition {
    /// `by_shares` is the outcome of [`Self::Shares`], whose thresholds the caller has.
    pub(super) fn is_met(self, current: u64, next: u64, by_shares: bool) -> bool {
        match self {
            Self::Shares => by_shares,
            Self::Ratio(percent) => 100 * next < current * u64::from(percent),
        }
    }
}

impl ComplexCondition {
    /// `by_share` is the outcome of [`Self::Share`], whose threshold the caller has.
    pub(super) fn is_met(self, previous: u64, next: u64, by_share: bool) -> bool {
        match self {
            Self::Share => by_share,
            Self::Above(least) => previous > least.into(),
            Self::Pairs(pairs) => pairs.any_is_met(previous, next),
            Self::PairsOrAbove(pairs, least) => {
                pairs.any_is_met(previous, next) || previous > least.into()
            }
        }
    }
}
