//! `profile_tier_level()` (7.3.3).

use std::ops::RangeInclusive;

use crate::coder::{Coded, Coder};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ProfileTierLevel {
    pub general: SignalledProfile,
    pub general_level_idc: u8,
    /// One for each sub-layer below the highest.
    pub sub_layers: Vec<SubLayerProfileLevel>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SubLayerProfileLevel {
    pub sub_layer_profile_present_flag: bool,
    pub sub_layer_level_present_flag: bool,
    pub profile: SignalledProfile,
    pub sub_layer_level_idc: u8,
}

/// The elements that are named `general_…` for the whole stream and `sub_layer_…` for a sub-layer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct SignalledProfile {
    pub profile_space: u8,
    pub tier_flag: bool,
    pub profile_idc: u8,
    pub profile_compatibility_flag: [bool; 32],
    pub progressive_source_flag: bool,
    pub interlaced_source_flag: bool,
    pub non_packed_constraint_flag: bool,
    pub frame_only_constraint_flag: bool,
    pub max_12bit_constraint_flag: bool,
    pub max_10bit_constraint_flag: bool,
    pub max_8bit_constraint_flag: bool,
    pub max_422chroma_constraint_flag: bool,
    pub max_420chroma_constraint_flag: bool,
    pub max_monochrome_constraint_flag: bool,
    pub intra_constraint_flag: bool,
    pub one_picture_only_constraint_flag: bool,
    pub lower_bit_rate_constraint_flag: bool,
    pub max_14bit_constraint_flag: bool,
    pub reserved_zero_7bits: u8,
    /// The 33, 34, 35 or 43 reserved bits that end the constraint flags.
    pub reserved_zero_bits: u64,
    pub inbld_flag: bool,
}

// The values of profile_idc that decide which constraint flags are coded, as 7.3.3 lists them.
/// The format range extensions profiles and all later ones, which have the full set of flags.
const WITH_FORMAT_FLAGS: RangeInclusive<u8> = 4..=11;
/// The high throughput, screen content and scalable format range extensions profiles.
const WITH_14BIT_FLAG: [u8; 4] = [5, 9, 10, 11];
/// Main 10, which has only the flag that makes it Main 10 Still Picture.
const WITH_STILL_PICTURE_FLAG: [u8; 1] = [2];
/// The single-layer profiles.
const WITH_INBLD_FLAG: [u8; 7] = [1, 2, 3, 4, 5, 9, 11];

impl SignalledProfile {
    /// Whether `profile_idc`, or a compatibility flag, names one of `profile_idcs`.
    pub fn indicates(&self, profile_idcs: impl IntoIterator<Item = u8>) -> bool {
        let is_compatible = |idc: u8| self.profile_compatibility_flag[usize::from(idc)];
        profile_idcs.into_iter().any(|idc| self.profile_idc == idc || is_compatible(idc))
    }

    /// `general` chooses the prefix of the names.
    fn code(&mut self, c: &mut Coder, general: bool) -> Coded {
        macro_rules! name {
            ($name:ident) => {
                if general { concat!("general_", stringify!($name)) } else { concat!("sub_layer_", stringify!($name)) }
            };
        }
        macro_rules! flags {
            ($($name:ident),*) => { $(flag!(c, name!($name) => self.$name);)* };
        }

        u!(c, 2, name!(profile_space) => self.profile_space);
        flags!(tier_flag);
        u!(c, 5, name!(profile_idc) => self.profile_idc);
        for (j, compatible) in self.profile_compatibility_flag.iter_mut().enumerate() {
            c.at(j, |c| c.flag(name!(profile_compatibility_flag), compatible))?;
        }
        flags!(progressive_source_flag, interlaced_source_flag, non_packed_constraint_flag, frame_only_constraint_flag);
        if self.indicates(WITH_FORMAT_FLAGS) {
            flags!(max_12bit_constraint_flag, max_10bit_constraint_flag, max_8bit_constraint_flag);
            flags!(max_422chroma_constraint_flag, max_420chroma_constraint_flag, max_monochrome_constraint_flag);
            flags!(intra_constraint_flag, one_picture_only_constraint_flag, lower_bit_rate_constraint_flag);
            if self.indicates(WITH_14BIT_FLAG) {
                flags!(max_14bit_constraint_flag);
                u!(c, 33, name!(reserved_zero_33bits) => self.reserved_zero_bits);
            } else {
                u!(c, 34, name!(reserved_zero_34bits) => self.reserved_zero_bits);
            }
        } else if self.indicates(WITH_STILL_PICTURE_FLAG) {
            u!(c, 7, name!(reserved_zero_7bits) => self.reserved_zero_7bits);
            flags!(one_picture_only_constraint_flag);
            u!(c, 35, name!(reserved_zero_35bits) => self.reserved_zero_bits);
        } else {
            u!(c, 43, name!(reserved_zero_43bits) => self.reserved_zero_bits);
        }
        if self.indicates(WITH_INBLD_FLAG) {
            flags!(inbld_flag);
        } else {
            flag!(c, name!(reserved_zero_bit) => self.inbld_flag);
        }
        Ok(())
    }
}

impl ProfileTierLevel {
    pub(super) fn code(&mut self, c: &mut Coder, profile_present: bool, max_sub_layers_minus1: usize) -> Coded {
        c.structure("profile_tier_level", |c| {
            if profile_present {
                self.general.code(c, true)?;
            }
            u!(c, 8, self.general_level_idc);
            c.each(&mut self.sub_layers, 0..max_sub_layers_minus1, |c, _, sub_layer| {
                flag!(c, sub_layer.sub_layer_profile_present_flag);
                flag!(c, sub_layer.sub_layer_level_present_flag);
                Ok(())
            })?;
            if max_sub_layers_minus1 > 0 {
                for i in max_sub_layers_minus1..8 {
                    c.at(i, |c| c.fixed("reserved_zero_2bits", 2, 0))?;
                }
            }
            c.each(&mut self.sub_layers, 0..max_sub_layers_minus1, |c, _, sub_layer| {
                if sub_layer.sub_layer_profile_present_flag {
                    sub_layer.profile.code(c, false)?;
                }
                if sub_layer.sub_layer_level_present_flag {
                    u!(c, 8, sub_layer.sub_layer_level_idc);
                }
                Ok(())
            })
        })
    }
}
