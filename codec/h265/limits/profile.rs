//! The profiles of Annexes A, G, H and I: the formats and tools that each allows, and how it scales
//! a level's limits.

use crate::h265::syntax::ptl;
use crate::picture::ChromaFormat::{self, Monochrome, Yuv420, Yuv422, Yuv444};

/// Coding tools that only some profiles have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CodingTool {
    HighPrecisionOffsets,
    ChromaQpOffsetLists,
    /// The range extensions to transform skip, residual DPCM, intra smoothing and Rice adaptation.
    ResidualCoding,
    ExtendedPrecision,
    BypassAlignment,
    TilesWithWavefronts,
    ScreenContent,
    ColourMapping,
}

/// The pictures that a profile's streams may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum AllowedPictures {
    One,
    Intra,
    Any,
}

/// One profile: what it allows, and how it scales the limits of a level.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct ProfileLimits {
    pub name: &'static str,
    /// `general_profile_idc`
    idc: u8,
    pub max_bit_depth: u8,
    max_chroma: ChromaFormat,
    pub pictures: AllowedPictures,
    /// `CpbVclFactor`
    pub(super) vcl_factor: u64,
    /// `CpbNalFactor`
    pub(super) nal_factor: u64,
}

// The values of `general_profile_idc`.
const MAIN: u8 = 1;
const MAIN_10: u8 = 2;
const STILL: u8 = 3;
const RANGE: u8 = 4;
const THROUGHPUT: u8 = 5;
const MULTIVIEW: u8 = 6;
const SCALABLE: u8 = 7;
const THREE_D: u8 = 8;
const SCREEN: u8 = 9;
const SCALABLE_RANGE: u8 = 10;
const SCREEN_THROUGHPUT: u8 = 11;

/// It is none of H.265's, and has the limits of Main 10.
const RESEARCH: &ProfileLimits = &ProfileLimits {
    name: "nalyze research",
    idc: MAIN_10,
    max_bit_depth: 10,
    max_chroma: Yuv420,
    pictures: AllowedPictures::Any,
    vcl_factor: 1000,
    nal_factor: 1100,
};

macro_rules! profiles {
    ($(
        $idc:ident, $depth:literal, $chroma:ident, $pictures:ident, $vcl:literal, $nal:literal,
        $name:literal;
    )*) => {
        &[$(ProfileLimits {
            name: $name,
            idc: $idc,
            max_bit_depth: $depth,
            max_chroma: $chroma,
            pictures: AllowedPictures::$pictures,
            vcl_factor: $vcl,
            nal_factor: $nal,
        }),*]
    };
}

/// Within one `general_profile_idc`, no profile comes after one that includes profile.
const PROFILES: &[ProfileLimits] = profiles! {
    // idc, bit depth, chroma format, pictures, CpbVclFactor, CpbNalFactor, name
    MAIN,               8, Yuv420,     Any,   1000, 1100, "Main";
    MAIN_10,           10, Yuv420,     One,   1000, 1100, "Main 10 Still Picture";
    MAIN_10,           10, Yuv420,     Any,   1000, 1100, "Main 10";
    STILL,              8, Yuv420,     One,   1000, 1100, "Main Still Picture";
    RANGE,              8, Yuv444,     One,   2000, 2200, "Main 4:4:4 Still Picture";
    RANGE,             16, Yuv444,     One,   4000, 4400, "Main 4:4:4 16 Still Picture";
    RANGE,              8, Yuv420,     Intra, 1000, 1100, "Main Intra";
    RANGE,             10, Yuv420,     Intra, 1000, 1100, "Main 10 Intra";
    RANGE,             12, Yuv420,     Intra, 1500, 1650, "Main 12 Intra";
    RANGE,             10, Yuv422,     Intra, 1667, 1833, "Main 4:2:2 10 Intra";
    RANGE,             12, Yuv422,     Intra, 2000, 2200, "Main 4:2:2 12 Intra";
    RANGE,              8, Yuv444,     Intra, 2000, 2200, "Main 4:4:4 Intra";
    RANGE,             10, Yuv444,     Intra, 2500, 2750, "Main 4:4:4 10 Intra";
    RANGE,             12, Yuv444,     Intra, 3000, 3300, "Main 4:4:4 12 Intra";
    RANGE,             16, Yuv444,     Intra, 4000, 4400, "Main 4:4:4 16 Intra";
    RANGE,              8, Monochrome, Any,    667,  733, "Monochrome";
    RANGE,             10, Monochrome, Any,    833,  917, "Monochrome 10";
    RANGE,             12, Monochrome, Any,   1000, 1100, "Monochrome 12";
    RANGE,             16, Monochrome, Any,   1333, 1467, "Monochrome 16";
    RANGE,             12, Yuv420,     Any,   1500, 1650, "Main 12";
    RANGE,             10, Yuv422,     Any,   1667, 1833, "Main 4:2:2 10";
    RANGE,             12, Yuv422,     Any,   2000, 2200, "Main 4:2:2 12";
    RANGE,              8, Yuv444,     Any,   2000, 2200, "Main 4:4:4";
    RANGE,             10, Yuv444,     Any,   2500, 2750, "Main 4:4:4 10";
    RANGE,             12, Yuv444,     Any,   3000, 3300, "Main 4:4:4 12";
    THROUGHPUT,        16, Yuv444,     Intra, 4000, 4400, "High Throughput 4:4:4 16 Intra";
    THROUGHPUT,         8, Yuv444,     Any,   2000, 2200, "High Throughput 4:4:4";
    THROUGHPUT,        10, Yuv444,     Any,   2500, 2750, "High Throughput 4:4:4 10";
    THROUGHPUT,        14, Yuv444,     Any,   3500, 3850, "High Throughput 4:4:4 14";
    MULTIVIEW,          8, Yuv420,     Any,   1000, 1100, "Multiview Main";
    SCALABLE,           8, Yuv420,     Any,   1000, 1100, "Scalable Main";
    SCALABLE,          10, Yuv420,     Any,   1000, 1100, "Scalable Main 10";
    THREE_D,            8, Yuv420,     Any,   1000, 1100, "3D Main";
    SCREEN,             8, Yuv420,     Any,   1000, 1100, "Screen-Extended Main";
    SCREEN,            10, Yuv420,     Any,   1000, 1100, "Screen-Extended Main 10";
    SCREEN,             8, Yuv444,     Any,   2000, 2200, "Screen-Extended Main 4:4:4";
    SCREEN,            10, Yuv444,     Any,   2500, 2750, "Screen-Extended Main 4:4:4 10";
    SCALABLE_RANGE,     8, Monochrome, Any,    667,  733, "Scalable Monochrome";
    SCALABLE_RANGE,    12, Monochrome, Any,   1000, 1100, "Scalable Monochrome 12";
    SCALABLE_RANGE,    16, Monochrome, Any,   1333, 1467, "Scalable Monochrome 16";
    SCALABLE_RANGE,     8, Yuv444,     Any,   2000, 2200, "Scalable Main 4:4:4";
    SCALABLE_RANGE,    16, Yuv444,     Any,   4000, 4400, "Scalable Main 4:4:4 16";
    SCREEN_THROUGHPUT,  8, Yuv444,     Any,   2000, 2200, "Screen-Extended High Throughput 4:4:4";
    SCREEN_THROUGHPUT, 10, Yuv444,     Any,   2500, 2750,
        "Screen-Extended High Throughput 4:4:4 10";
    SCREEN_THROUGHPUT, 14, Yuv444,     Any,   3500, 3850,
        "Screen-Extended High Throughput 4:4:4 14";
};

/// The bit depth, chroma format and pictures that a stream states it does not exceed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FormatLimits {
    pub bit_depth: u8,
    pub chroma: ChromaFormat,
    pub pictures: AllowedPictures,
}

impl FormatLimits {
    /// What the profiles with this `idc` have in common, and the constraint flags add.
    pub fn stated_by(flags: &ptl::SignalledProfile, idc: u8) -> Self {
        let main = Self { bit_depth: 8, chroma: Yuv420, pictures: AllowedPictures::Any };
        match idc {
            MAIN | MULTIVIEW | THREE_D => main,
            STILL => Self { pictures: AllowedPictures::One, ..main },
            MAIN_10 if flags.one_picture_only_constraint_flag => {
                Self { bit_depth: 10, pictures: AllowedPictures::One, ..main }
            }
            SCALABLE if flags.max_8bit_constraint_flag => main,
            MAIN_10 | SCALABLE => Self { bit_depth: 10, ..main },
            _ => Self::of_constraint_flags(flags),
        }
    }

    /// In each group of flags, the tightest that is set counts.
    fn of_constraint_flags(flags: &ptl::SignalledProfile) -> Self {
        let bit_depth = if flags.max_8bit_constraint_flag {
            8
        } else if flags.max_10bit_constraint_flag {
            10
        } else if flags.max_12bit_constraint_flag {
            12
        } else if flags.max_14bit_constraint_flag {
            14
        } else {
            16
        };
        let chroma = if flags.max_monochrome_constraint_flag {
            Monochrome
        } else if flags.max_420chroma_constraint_flag {
            Yuv420
        } else if flags.max_422chroma_constraint_flag {
            Yuv422
        } else {
            Yuv444
        };
        let pictures = if flags.one_picture_only_constraint_flag {
            AllowedPictures::One
        } else if flags.intra_constraint_flag {
            AllowedPictures::Intra
        } else {
            AllowedPictures::Any
        };
        Self { bit_depth, chroma, pictures }
    }
}

impl ProfileLimits {
    /// The profile that is `signalled`. Constraint flags that are tighter than any profile's name
    /// the least profile that covers them, whose decoders must take such a stream.
    pub fn named_by(signalled: &ptl::SignalledProfile) -> Option<&'static Self> {
        if signalled.is_research() {
            return Some(RESEARCH);
        }
        if signalled.profile_space != 0 {
            return None;
        }

        // For an unknown profile, the first compatibility flag names a known one.
        let mut known = MAIN..=SCREEN_THROUGHPUT;
        let idc = if known.contains(&signalled.profile_idc) {
            signalled.profile_idc
        } else {
            known.find(|&idc| signalled.profile_compatibility_flag[usize::from(idc)])?
        };
        let stated = FormatLimits::stated_by(signalled, idc);
        PROFILES.iter().find(|profile| profile.idc == idc && profile.covers(stated))
    }

    fn covers(&self, stated: FormatLimits) -> bool {
        self.max_bit_depth >= stated.bit_depth
            && self.max_chroma as u8 >= stated.chroma as u8
            && self.pictures >= stated.pictures
    }

    fn has_range_extensions(&self) -> bool {
        matches!(self.idc, RANGE | THROUGHPUT | SCREEN | SCALABLE_RANGE | SCREEN_THROUGHPUT)
    }

    pub fn allows_chroma(&self, chroma: ChromaFormat) -> bool {
        let has_lower_formats = self.has_range_extensions() || self.idc == THREE_D;
        chroma == self.max_chroma || has_lower_formats && (chroma as u8) < self.max_chroma as u8
    }

    pub fn allows_format(&self, bit_depth: u8, chroma: ChromaFormat) -> bool {
        bit_depth <= self.max_bit_depth && self.allows_chroma(chroma)
    }

    /// Those of the Main, Main 10 and Main Still Picture profiles that the compatibility flags of
    /// `signalled` name.
    pub fn compatible_with(
        signalled: &ptl::SignalledProfile,
    ) -> impl Iterator<Item = &'static Self> {
        let flagged =
            (MAIN..=STILL).filter(|&idc| signalled.profile_compatibility_flag[usize::from(idc)]);
        flagged.filter_map(|profile_idc| {
            Self::named_by(&ptl::SignalledProfile { profile_idc, ..*signalled })
        })
    }

    pub fn is_multiview(&self) -> bool {
        self.idc == MULTIVIEW
    }

    pub fn requires_wavefronts(&self) -> bool {
        self.idc == THROUGHPUT && self.pictures == AllowedPictures::Any
    }

    pub fn requires_bypass_alignment(&self) -> bool {
        self.idc == THROUGHPUT && self.pictures == AllowedPictures::Intra
    }

    /// Of the range extensions profiles, only those without inter prediction have a form with twice
    /// the bit rate.
    pub fn requires_lower_bit_rate(&self) -> bool {
        self.idc == RANGE && self.pictures == AllowedPictures::Any
    }

    /// Where a profile is not known to forbid a tool, it allows profile.
    pub fn allows(&self, tool: CodingTool) -> bool {
        match (self.idc, tool) {
            (_, CodingTool::ScreenContent) => matches!(self.idc, SCREEN | SCREEN_THROUGHPUT),
            (_, CodingTool::ColourMapping) => !self.is_multiview(),
            (THROUGHPUT, CodingTool::ExtendedPrecision | CodingTool::BypassAlignment) => {
                self.max_bit_depth > 10
            }
            (RANGE, CodingTool::ChromaQpOffsetLists) => matches!(self.max_chroma, Yuv422 | Yuv444),
            (RANGE, CodingTool::ResidualCoding) => {
                self.max_chroma == Yuv444 || self.max_bit_depth == 16
            }
            (RANGE, CodingTool::ExtendedPrecision) => self.max_bit_depth == 16,
            (RANGE, CodingTool::BypassAlignment | CodingTool::TilesWithWavefronts) => false,
            (MULTIVIEW | SCALABLE | THREE_D, CodingTool::TilesWithWavefronts) => true,
            _ => self.has_range_extensions(),
        }
    }

    /// `HbrFactor`, which multiplies the bit rate and divides the compression ratio.
    pub(super) fn high_bit_rate_factor(&self, lower_bit_rate_constraint_flag: bool) -> u64 {
        let by_flag = if lower_bit_rate_constraint_flag { 1 } else { 2 };
        match (self.idc, self.pictures) {
            (THROUGHPUT, AllowedPictures::Intra) => 12 * by_flag,
            (THROUGHPUT | SCREEN_THROUGHPUT, _) => 6,
            _ if self.has_range_extensions() => by_flag,
            _ => 1,
        }
    }

    /// `FormatCapabilityFactor` / `MinCrScaleFactor`, in sixteenths. The first is the raw bytes of
    /// the largest format for each luma sample, and the second is a half above 4:2:0.
    pub(super) fn scaled_bytes_per_sample_x16(&self) -> u64 {
        // A luma sample comes with 1, 1.5, 2 or 3 samples in all. That is times 16 / 8 for
        // sixteenths of a byte, and times 2 above 4:2:0.
        let per_bit_of_depth = match self.max_chroma {
            Monochrome => 2,
            Yuv420 => 3,
            Yuv422 => 8,
            Yuv444 => 12,
        };
        per_bit_of_depth * u64::from(self.max_bit_depth)
    }

    /// `maxDpbPicBuf`: a picture that refers to itself needs a buffer more.
    pub(super) fn dpb_pictures_at_full_size(&self) -> u32 {
        if self.allows(CodingTool::ScreenContent) { 7 } else { 6 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signalled(
        idc: u8,
        depth: u8,
        chroma: ChromaFormat,
        pictures: AllowedPictures,
    ) -> ptl::SignalledProfile {
        ptl::SignalledProfile {
            profile_idc: idc,
            max_14bit_constraint_flag: depth <= 14,
            max_12bit_constraint_flag: depth <= 12,
            max_10bit_constraint_flag: depth <= 10,
            max_8bit_constraint_flag: depth <= 8,
            max_422chroma_constraint_flag: chroma != Yuv444,
            max_420chroma_constraint_flag: matches!(chroma, Monochrome | Yuv420),
            max_monochrome_constraint_flag: chroma == Monochrome,
            intra_constraint_flag: pictures != AllowedPictures::Any,
            one_picture_only_constraint_flag: pictures == AllowedPictures::One,
            ..Default::default()
        }
    }

    fn name(signalled: ptl::SignalledProfile) -> Option<&'static str> {
        ProfileLimits::named_by(&signalled).map(|profile| profile.name)
    }

    #[test]
    fn every_profile_is_named_by_its_own_flags() {
        for profile in PROFILES {
            assert_eq!(
                name(signalled(
                    profile.idc,
                    profile.max_bit_depth,
                    profile.max_chroma,
                    profile.pictures
                )),
                Some(profile.name)
            );
        }
    }

    #[test]
    fn tighter_flags_name_the_least_profile_that_covers_them() {
        assert_eq!(name(signalled(RANGE, 8, Yuv422, AllowedPictures::Any)), Some("Main 4:2:2 10"));
        assert_eq!(name(signalled(RANGE, 16, Yuv444, AllowedPictures::Any)), None);
    }

    #[test]
    fn a_compatibility_flag_stands_in_for_an_unknown_idc() {
        let mut unknown = ptl::SignalledProfile { profile_idc: 30, ..Default::default() };
        assert_eq!(name(unknown), None);
        unknown.profile_compatibility_flag[2] = true;
        assert_eq!(name(unknown), Some("Main 10"));
        assert_eq!(name(ptl::SignalledProfile { profile_space: 1, ..unknown }), None);
    }
}
