//! Profiles, tiers and levels: their names and their limits.

mod level;
mod names;
mod profile;

use std::fmt;

pub(crate) use level::Level;
pub use names::{LevelId, LevelTier, Tier};
pub(crate) use profile::{AllowedPictures, CodingTool, FormatLimits, ProfileLimits};

use crate::h265::syntax::ptl::{self, ProfileTierLevel};
use crate::ids::TemporalId;

/// No level allows more pictures a second: 1 / `fR`.
pub(crate) const MAX_PICTURES_PER_S: u64 = 300;

/// The profile's name, such as "Main 4:2:2 10".
pub(crate) fn profile_name(signalled: &ptl::SignalledProfile) -> String {
    match ProfileLimits::named_by(signalled) {
        Some(profile) => profile.name.into(),
        None => format!("unknown (profile_idc {})", signalled.profile_idc),
    }
}

/// "Main" or "High".
pub(crate) fn tier_name(tier_flag: bool) -> &'static str {
    if tier_flag { "High" } else { "Main" }
}

/// The level's number, such as "4" or "5.1".
pub(crate) fn level_name(level_idc: u8) -> String {
    // level_idc is 30 times the number.
    let major = level_idc / 30;
    let minor = level_idc % 30 / 3;
    if major == 0 || !level_idc.is_multiple_of(3) {
        format!("unknown (level_idc {level_idc})")
    } else if minor == 0 {
        major.to_string()
    } else {
        format!("{major}.{minor}")
    }
}

/// A level and a tier to try in place of those that a stream signals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LevelOverride {
    pub level: Option<LevelId>,
    pub tier: Option<Tier>,
}

impl LevelOverride {
    /// The `general_tier_flag` and `general_level_idc` that apply.
    pub fn tier_and_level(self, signalled: &ProfileTierLevel) -> (bool, u8) {
        let tier_flag = self.tier.map_or(signalled.general.tier_flag, |tier| tier == Tier::High);
        let level_idc = self.level.map_or(signalled.general_level_idc, |level| level.0);
        (tier_flag, level_idc)
    }

    /// As [`Limits::of`]. An override applies to all sub-layers.
    pub fn limits(self, signalled: &ProfileTierLevel, max_tid: TemporalId) -> Option<Limits> {
        if self.level.is_none() && self.tier.is_none() {
            return Limits::of(signalled, max_tid);
        }
        let (tier_flag, level_idc) = self.tier_and_level(signalled);
        let profile = ptl::SignalledProfile { tier_flag, ..signalled.general };
        Limits::at_level(&profile, Level::with_idc(level_idc)?)
    }
}

/// What a profile, tier and level allow together. It displays as the level and tier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    pub profile: &'static ProfileLimits,
    pub level: &'static Level,
    high_tier: bool,
    /// `HbrFactor`
    high_bit_rate_factor: u64,
}

/// The largest delivery schedule for one kind of HRD.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BufferLimits {
    pub bit_rate_bps: u64,
    pub cpb_size_bits: u64,
}

impl Limits {
    /// The limits for the sub-layers up to `max_tid`. `None` if the profile or the level is
    /// unknown, or sets none.
    pub fn of(ptl: &ProfileTierLevel, max_tid: TemporalId) -> Option<Self> {
        let mut profile = &ptl.general;
        let mut level_idc = ptl.general_level_idc;
        if let Some(sub_layer) = ptl.sub_layers.get(max_tid.index()) {
            if sub_layer.sub_layer_profile_present_flag {
                profile = &sub_layer.profile;
            }
            if sub_layer.sub_layer_level_present_flag {
                level_idc = sub_layer.sub_layer_level_idc;
            }
        }
        Self::at_level(profile, Level::with_idc(level_idc)?)
    }

    /// The limits of the profile and tier that are `signalled`, at some level.
    pub fn at_level(signalled: &ptl::SignalledProfile, level: &'static Level) -> Option<Self> {
        let profile = ProfileLimits::named_by(signalled)?;
        let high_bit_rate_factor =
            profile.high_bit_rate_factor(signalled.lower_bit_rate_constraint_flag);
        Some(Self {
            profile,
            level,
            high_tier: signalled.tier_flag && level.has_high_tier(),
            high_bit_rate_factor,
        })
    }

    pub fn nal_buffer(&self) -> BufferLimits {
        self.buffer(self.profile.nal_factor)
    }

    pub fn vcl_buffer(&self) -> BufferLimits {
        self.buffer(self.profile.vcl_factor)
    }

    fn buffer(&self, factor: u64) -> BufferLimits {
        let tier = usize::from(self.high_tier);
        BufferLimits {
            bit_rate_bps: factor * self.high_bit_rate_factor * self.level.max_bit_rate[tier],
            cpb_size_bits: factor * self.level.max_cpb[tier],
        }
    }

    /// `MaxDpbSize`: smaller pictures share the same memory.
    pub fn max_dpb_size(&self, luma_samples: u64) -> u32 {
        const MAX_DPB_SIZE: u32 = 16;

        // A.4.2 counts the size of a picture in whole quarters of the level's largest.
        let quarters = (4 * luma_samples).div_ceil(self.level.max_luma_samples).clamp(1, 4) as u32;
        let dpb_quarters = 4 * self.profile.dpb_pictures_at_full_size();
        (dpb_quarters / quarters).min(MAX_DPB_SIZE)
    }

    /// The coded bytes allowed for each luma sample that the level could decode in the time, as a
    /// numerator and a denominator: `FormatCapabilityFactor` / `MinCr`.
    pub fn max_bytes_per_sample(&self) -> (u64, u64) {
        let min_compression = self.level.min_compression[usize::from(self.high_tier)];
        let sixteenths = self.profile.scaled_bytes_per_sample_x16() * self.high_bit_rate_factor;
        (sixteenths, 16 * min_compression)
    }
}

impl fmt::Display for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        LevelTier { level: LevelId(self.level.idc), tier: Tier::of_flag(self.high_tier) }.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limits(general: ptl::SignalledProfile, general_level_idc: u8) -> Limits {
        Limits::of(
            &ProfileTierLevel { general, general_level_idc, sub_layers: Vec::new() },
            TemporalId::MAX,
        )
        .unwrap()
    }

    fn main() -> ptl::SignalledProfile {
        ptl::SignalledProfile { profile_idc: 1, ..Default::default() }
    }

    #[test]
    fn levels_are_named_by_thirtieths() {
        assert_eq!([30, 93, 153, 255].map(level_name), ["1", "3.1", "5.1", "8.5"]);
        assert_eq!([0, 31].map(level_name), ["unknown (level_idc 0)", "unknown (level_idc 31)"]);
    }

    #[test]
    fn the_profile_and_the_tier_scale_the_buffer() {
        assert_eq!(
            limits(main(), 123).vcl_buffer(),
            BufferLimits { bit_rate_bps: 20_000_000, cpb_size_bits: 20_000_000 }
        );
        assert_eq!(
            limits(ptl::SignalledProfile { tier_flag: true, ..main() }, 123)
                .nal_buffer()
                .bit_rate_bps,
            55_000_000
        );
        let intra_444_16 = limits(
            ptl::SignalledProfile { profile_idc: 4, intra_constraint_flag: true, ..main() },
            30,
        );
        assert_eq!(
            intra_444_16.vcl_buffer(),
            BufferLimits { bit_rate_bps: 1_024_000, cpb_size_bits: 1_400_000 }
        );
        // Six raw bytes a sample, and a ratio of 2 x 0.5 / 2.
        assert_eq!(intra_444_16.max_bytes_per_sample(), (12 * 32, 32));
    }

    #[test]
    fn the_dpb_grows_in_steps_as_pictures_shrink() {
        let sizes = [30_720, 30_721, 61_440, 61_441, 92_160, 92_161, 200_000];
        assert_eq!(
            sizes.map(|samples| limits(main(), 60).max_dpb_size(samples)),
            [16, 12, 12, 8, 8, 6, 6]
        );
    }

    #[test]
    fn a_sub_layer_may_have_a_level_of_its_own() {
        let own = ptl::SubLayerProfileLevel {
            sub_layer_level_present_flag: true,
            sub_layer_level_idc: 120,
            ..Default::default()
        };
        let ptl =
            ProfileTierLevel { general: main(), general_level_idc: 123, sub_layers: vec![own] };
        assert_eq!(
            [0, 1].map(|tid| Limits::of(&ptl, TemporalId(tid)).unwrap().level.idc),
            [120, 123]
        );
    }
}
