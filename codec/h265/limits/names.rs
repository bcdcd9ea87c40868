//! Levels and tiers as people write them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Level, level_name, tier_name};
use crate::error::Error;

/// A level that sets limits. It reads, displays and serializes as its number, such as `4.1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct LevelId(pub(crate) u8);

/// A tier. Levels below 4 have only the Main tier.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Tier {
    /// The tier for most uses.
    Main,
    /// The tier with higher bit rates and larger buffers.
    High,
}

/// A level in a tier. They are ordered by level first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LevelTier {
    /// The level, such as 4.1.
    pub level: LevelId,
    /// The tier, which is Main for the levels below 4.
    pub tier: Tier,
}

impl LevelId {
    /// Every level, from the lowest.
    pub fn all() -> impl Iterator<Item = Self> {
        Level::all().iter().map(|level| Self(level.idc))
    }

    /// The level that a value of `general_level_idc` names.
    pub fn with_idc(idc: u8) -> Option<Self> {
        Self::all().find(|level| level.0 == idc)
    }
}

impl Tier {
    pub(crate) fn of_flag(tier_flag: bool) -> Self {
        if tier_flag { Self::High } else { Self::Main }
    }
}

impl LevelTier {
    /// Each that exists, in order.
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Level::all().iter().flat_map(|level| {
            let tiers: &[Tier] =
                if level.has_high_tier() { &[Tier::Main, Tier::High] } else { &[Tier::Main] };
            tiers.iter().map(|&tier| Self { level: LevelId(level.idc), tier })
        })
    }
}

impl fmt::Display for LevelId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&level_name(self.0))
    }
}

impl fmt::Display for Tier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(tier_name(*self == Self::High))
    }
}

impl fmt::Display for LevelTier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "level {}", self.level)?;
        if Level::with_idc(self.level.0).is_some_and(Level::has_high_tier) {
            write!(f, " ({} tier)", self.tier)?;
        }
        Ok(())
    }
}

impl FromStr for LevelId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let number = text.strip_suffix(".0").unwrap_or(text);
        Self::all().find(|level| level.to_string() == number).ok_or_else(|| {
            let all: Vec<String> = Self::all().map(String::from).collect();
            Error::NotFound(format!("the levels are {}", all.join(", ")))
        })
    }
}

impl FromStr for Tier {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = [Self::Main, Self::High]
            .into_iter()
            .find(|tier| tier.to_string().eq_ignore_ascii_case(text));
        found.ok_or_else(|| Error::NotFound("the tiers are main and high".into()))
    }
}

impl TryFrom<String> for LevelId {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<LevelId> for String {
    fn from(level: LevelId) -> Self {
        level.to_string()
    }
}
