//! Profiles, tiers and levels: their names and their limits.

mod level;
mod names;
mod profile;

use std::fmt;

pub(crate) use level::Level;
pub use names::{LevelId, LevelTier, Tier};
pub(crate) use profile::{Pictures, Profile, Tool, promise};

use crate::h265::syntax::ptl::{self, ProfileTierLevel};
use crate::ids::TemporalId;

/// No level allows more pictures a second: 1 / `fR`.
pub(crate) const MAX_PICTURES_PER_S: u64 = 300;

/// The profile's name, such as "Main 4:2:2 10".
pub(crate) fn profile_name(claim: &ptl::Profile) -> String {
    Profile::named_by(claim)
        .map_or_else(|| format!("unknown (profile_idc {})", claim.profile_idc), |it| it.name.into())
}

/// "Main" or "High".
pub(crate) fn tier_name(tier_flag: bool) -> &'static str {
    if tier_flag { "High" } else { "Main" }
}

/// The level's number, such as "4" or "5.1".
pub(crate) fn level_name(level_idc: u8) -> String {
    match (level_idc / 30, level_idc % 30 / 3, level_idc % 3) {
        (major @ 1.., 0, 0) => major.to_string(),
        (major @ 1.., minor, 0) => format!("{major}.{minor}"),
        _ => format!("unknown (level_idc {level_idc})"),
    }
}

/// What a profile, tier and level allow together. It displays as the level and tier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    pub profile: &'static Profile,
    pub level: &'static Level,
    high_tier: bool,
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
        let sub_layer = ptl.sub_layers.get(max_tid.index());
        let claim = sub_layer
            .filter(|it| it.sub_layer_profile_present_flag)
            .map_or(&ptl.general, |it| &it.profile);
        let own_level =
            sub_layer.filter(|it| it.sub_layer_level_present_flag).map(|it| it.sub_layer_level_idc);
        Self::at_level(claim, Level::with_idc(own_level.unwrap_or(ptl.general_level_idc))?)
    }

    /// The limits of the profile and tier of `claim` at some level.
    pub fn at_level(claim: &ptl::Profile, level: &'static Level) -> Option<Self> {
        let profile = Profile::named_by(claim)?;
        let high_bit_rate_factor =
            profile.high_bit_rate_factor(claim.lower_bit_rate_constraint_flag);
        Some(Self {
            profile,
            level,
            high_tier: claim.tier_flag && level.has_high_tier(),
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
        let buffers = self.profile.dpb_pictures_at_full_size();
        let full = self.level.max_luma_samples;
        let quarters = (4 * luma_samples).div_ceil(full).clamp(1, 4) as u32;
        (4 * buffers / quarters).min(16)
    }

    /// The coded bytes allowed for each luma sample that the level could decode in the time, as a
    /// numerator and a denominator: `FormatCapabilityFactor` / `MinCr`.
    pub fn max_bytes_per_sample(&self) -> (u64, u64) {
        let min_compression = self.level.min_compression[usize::from(self.high_tier)];
        (
            self.profile.scaled_bytes_per_sample_x16() * self.high_bit_rate_factor,
            16 * min_compression,
        )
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

    fn limits(general: ptl::Profile, general_level_idc: u8) -> Limits {
        Limits::of(
            &ProfileTierLevel { general, general_level_idc, sub_layers: Vec::new() },
            TemporalId::MAX,
        )
        .unwrap()
    }

    fn main() -> ptl::Profile {
        ptl::Profile { profile_idc: 1, ..Default::default() }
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
            limits(ptl::Profile { tier_flag: true, ..main() }, 123).nal_buffer().bit_rate_bps,
            55_000_000
        );
        let intra_444_16 =
            limits(ptl::Profile { profile_idc: 4, intra_constraint_flag: true, ..main() }, 30);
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
