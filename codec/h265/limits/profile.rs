//! The profiles of Annexes A, G, H and I: the formats and tools that each allows, and how it scales
//! a level's limits.

use crate::h265::syntax::ptl;
use crate::picture::ChromaFormat::{self, Monochrome, Yuv420, Yuv422, Yuv444};

/// Coding tools that only some profiles have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tool {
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
pub(crate) enum Pictures {
    One,
    Intra,
    Any,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Profile {
    pub name: &'static str,
    idc: u8,
    pub max_bit_depth: u8,
    max_chroma: ChromaFormat,
    pub pictures: Pictures,
    /// `CpbVclFactor`
    pub(super) vcl_factor: u64,
    /// `CpbNalFactor`
    pub(super) nal_factor: u64,
}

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
const RESEARCH: &Profile = &Profile {
    name: "nalyze research",
    idc: MAIN_10,
    max_bit_depth: 10,
    max_chroma: Yuv420,
    pictures: Pictures::Any,
    vcl_factor: 1000,
    nal_factor: 1100,
};

macro_rules! profiles {
    ($($idc:ident, $depth:literal, $chroma:ident, $pictures:ident, $vcl:literal, $nal:literal, $name:literal;)*) => {
        &[$(Profile {
            name: $name,
            idc: $idc,
            max_bit_depth: $depth,
            max_chroma: $chroma,
            pictures: Pictures::$pictures,
            vcl_factor: $vcl,
            nal_factor: $nal,
        }),*]
    };
}

/// Within one `general_profile_idc`, no profile comes after one that includes it.
const PROFILES: &[Profile] = profiles! {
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
    SCREEN_THROUGHPUT, 10, Yuv444,     Any,   2500, 2750, "Screen-Extended High Throughput 4:4:4 10";
    SCREEN_THROUGHPUT, 14, Yuv444,     Any,   3500, 3850, "Screen-Extended High Throughput 4:4:4 14";
};

/// The bit depth, chroma format and pictures that the constraint flags promise not to exceed.
pub(crate) fn promise(claim: &ptl::Profile, idc: u8) -> (u8, ChromaFormat, Pictures) {
    fn first<T, const N: usize>(choices: [(bool, T); N], otherwise: T) -> T {
        choices.into_iter().find(|(flag, _)| *flag).map_or(otherwise, |(_, value)| value)
    }
    let one = (claim.one_picture_only_constraint_flag, Pictures::One);
    let max_8 = (claim.max_8bit_constraint_flag, 8);
    match idc {
        MAIN | MULTIVIEW | THREE_D => (8, Yuv420, Pictures::Any),
        MAIN_10 => (10, Yuv420, first([one], Pictures::Any)),
        STILL => (8, Yuv420, Pictures::One),
        SCALABLE => (first([max_8], 10), Yuv420, Pictures::Any),
        _ => {
            let max_10 = (claim.max_10bit_constraint_flag, 10);
            let max_12 = (claim.max_12bit_constraint_flag, 12);
            let chroma = [
                (claim.max_monochrome_constraint_flag, Monochrome),
                (claim.max_420chroma_constraint_flag, Yuv420),
                (claim.max_422chroma_constraint_flag, Yuv422),
            ];
            (
                first([max_8, max_10, max_12, (claim.max_14bit_constraint_flag, 14)], 16),
                first(chroma, Yuv444),
                first([one, (claim.intra_constraint_flag, Pictures::Intra)], Pictures::Any),
            )
        }
    }
}

impl Profile {
    /// The profile that `claim` names. Constraint flags that are tighter than any profile's name
    /// the least profile that covers them, whose decoders must take such a stream.
    pub fn named_by(claim: &ptl::Profile) -> Option<&'static Self> {
        if claim.is_research() {
            return Some(RESEARCH);
        }
        let known = MAIN..=SCREEN_THROUGHPUT;
        let compatible =
            known.clone().filter(|&idc| claim.profile_compatibility_flag[usize::from(idc)]);
        let idc =
            std::iter::once(claim.profile_idc).chain(compatible).find(|idc| known.contains(idc))?;
        let (depth, chroma, pictures) = promise(claim, idc);
        let covers = |it: &&Self| {
            it.max_bit_depth >= depth
                && it.max_chroma as u8 >= chroma as u8
                && it.pictures >= pictures
        };
        PROFILES.iter().filter(|it| it.idc == idc && claim.profile_space == 0).find(covers)
    }

    fn has_range_extensions(&self) -> bool {
        matches!(self.idc, RANGE | THROUGHPUT | SCREEN | SCALABLE_RANGE | SCREEN_THROUGHPUT)
    }

    pub fn allows_chroma(&self, chroma: ChromaFormat) -> bool {
        let goes_lower = self.has_range_extensions() || self.idc == THREE_D;
        chroma == self.max_chroma || goes_lower && (chroma as u8) < self.max_chroma as u8
    }

    pub fn allows_format(&self, bit_depth: u8, chroma: ChromaFormat) -> bool {
        bit_depth <= self.max_bit_depth && self.allows_chroma(chroma)
    }

    /// Those of the Main, Main 10 and Main Still Picture profiles that the compatibility flags of
    /// `claim` name.
    pub fn compatible_with(claim: &ptl::Profile) -> impl Iterator<Item = &'static Self> {
        let flagged =
            (MAIN..=STILL).filter(|&idc| claim.profile_compatibility_flag[usize::from(idc)]);
        flagged.filter_map(|profile_idc| Self::named_by(&ptl::Profile { profile_idc, ..*claim }))
    }

    pub fn is_multiview(&self) -> bool {
        self.idc == MULTIVIEW
    }

    pub fn demands_wavefronts(&self) -> bool {
        self.idc == THROUGHPUT && self.pictures == Pictures::Any
    }

    pub fn demands_bypass_alignment(&self) -> bool {
        self.idc == THROUGHPUT && self.pictures == Pictures::Intra
    }

    /// Of the range extensions profiles, only those without inter prediction have a form with twice
    /// the bit rate.
    pub fn demands_lower_bit_rate(&self) -> bool {
        self.idc == RANGE && self.pictures == Pictures::Any
    }

    /// Where a profile is not known to forbid a tool, it allows it.
    pub fn allows(&self, tool: Tool) -> bool {
        match (self.idc, tool) {
            (_, Tool::ScreenContent) => matches!(self.idc, SCREEN | SCREEN_THROUGHPUT),
            (_, Tool::ColourMapping) => !self.is_multiview(),
            (THROUGHPUT, Tool::ExtendedPrecision | Tool::BypassAlignment) => {
                self.max_bit_depth > 10
            }
            (RANGE, Tool::ChromaQpOffsetLists) => matches!(self.max_chroma, Yuv422 | Yuv444),
            (RANGE, Tool::ResidualCoding) => self.max_chroma == Yuv444 || self.max_bit_depth == 16,
            (RANGE, Tool::ExtendedPrecision) => self.max_bit_depth == 16,
            (RANGE, Tool::BypassAlignment | Tool::TilesWithWavefronts) => false,
            (MULTIVIEW | SCALABLE | THREE_D, Tool::TilesWithWavefronts) => true,
            _ => self.has_range_extensions(),
        }
    }

    /// `HbrFactor`, which multiplies the bit rate and divides the compression ratio.
    pub(super) fn high_bit_rate_factor(&self, lower_bit_rate_constraint_flag: bool) -> u64 {
        let doubled = 2 - u64::from(lower_bit_rate_constraint_flag);
        match (self.idc, self.pictures) {
            (THROUGHPUT, Pictures::Intra) => 12 * doubled,
            (THROUGHPUT | SCREEN_THROUGHPUT, _) => 6,
            _ if self.has_range_extensions() => doubled,
            _ => 1,
        }
    }

    /// `FormatCapabilityFactor` / `MinCrScaleFactor`, in sixteenths. The first is the raw bytes of
    /// the largest format for each luma sample, and the second is a half above 4:2:0.
    pub(super) fn scaled_bytes_per_sample_x16(&self) -> u64 {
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
        6 + u32::from(self.allows(Tool::ScreenContent))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn claim(idc: u8, depth: u8, chroma: ChromaFormat, pictures: Pictures) -> ptl::Profile {
        ptl::Profile {
            profile_idc: idc,
            max_14bit_constraint_flag: depth <= 14,
            max_12bit_constraint_flag: depth <= 12,
            max_10bit_constraint_flag: depth <= 10,
            max_8bit_constraint_flag: depth <= 8,
            max_422chroma_constraint_flag: chroma != Yuv444,
            max_420chroma_constraint_flag: matches!(chroma, Monochrome | Yuv420),
            max_monochrome_constraint_flag: chroma == Monochrome,
            intra_constraint_flag: pictures != Pictures::Any,
            one_picture_only_constraint_flag: pictures == Pictures::One,
            ..Default::default()
        }
    }

    fn name(claim: ptl::Profile) -> Option<&'static str> {
        Profile::named_by(&claim).map(|profile| profile.name)
    }

    #[test]
    fn every_profile_is_named_by_its_own_flags() {
        for it in PROFILES {
            assert_eq!(
                name(claim(it.idc, it.max_bit_depth, it.max_chroma, it.pictures)),
                Some(it.name)
            );
        }
    }

    #[test]
    fn tighter_flags_name_the_least_profile_that_covers_them() {
        assert_eq!(name(claim(RANGE, 8, Yuv422, Pictures::Any)), Some("Main 4:2:2 10"));
        assert_eq!(name(claim(RANGE, 16, Yuv444, Pictures::Any)), None);
    }

    #[test]
    fn a_compatibility_flag_stands_in_for_an_unknown_idc() {
        let mut unknown = ptl::Profile { profile_idc: 30, ..Default::default() };
        assert_eq!(name(unknown), None);
        unknown.profile_compatibility_flag[2] = true;
        assert_eq!(name(unknown), Some("Main 10"));
        assert_eq!(name(ptl::Profile { profile_space: 1, ..unknown }), None);
    }
}
