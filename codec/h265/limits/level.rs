//! The limits of each level (A.4), before a profile scales them.

/// One level.
///
/// Where a limit depends on the tier, it is given for the Main tier and then the High tier. Levels
/// below 4 have no High tier, and repeat their Main values.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Level {
    /// `general_level_idc`: 30 times the level's number.
    pub idc: u8,
    /// `MaxLumaPs`
    pub max_luma_samples: u64,
    /// `MaxLumaSr`
    pub max_luma_samples_per_s: u64,
    pub max_slice_segments: usize,
    pub max_tile_columns: usize,
    pub max_tile_rows: usize,
    /// `MaxCPB`
    pub(super) max_cpb: [u64; 2],
    /// `MaxBR`
    pub(super) max_bit_rate: [u64; 2],
    /// `MinCrBase`
    pub(super) min_compression: [u64; 2],
}

macro_rules! levels {
    ($(
        $idc:literal, $ps:literal, $sr:literal, $slices:literal, $columns:literal, $rows:literal,
        $cpb:expr, $br:expr, $cr:expr;
    )*) => {
        &[$(Level {
            idc: $idc,
            max_luma_samples: $ps,
            max_luma_samples_per_s: $sr,
            max_slice_segments: $slices,
            max_tile_columns: $columns,
            max_tile_rows: $rows,
            max_cpb: $cpb,
            max_bit_rate: $br,
            min_compression: $cr,
        }),*]
    };
}

const LEVELS: &[Level] = levels! {
    // idc, MaxLumaPs, MaxLumaSr, slice segments, tile columns, tile rows, MaxCPB, MaxBR, MinCrBase
     30,     36_864,       552_960,  16,  1,  1, [    350,       350], [    128,       128], [2, 2];
     60,    122_880,     3_686_400,  16,  1,  1, [  1_500,     1_500], [  1_500,     1_500], [2, 2];
     63,    245_760,     7_372_800,  20,  1,  1, [  3_000,     3_000], [  3_000,     3_000], [2, 2];
     90,    552_960,    16_588_800,  30,  2,  2, [  6_000,     6_000], [  6_000,     6_000], [2, 2];
     93,    983_040,    33_177_600,  40,  3,  3, [ 10_000,    10_000], [ 10_000,    10_000], [2, 2];
    120,  2_228_224,    66_846_720,  75,  5,  5, [ 12_000,    30_000], [ 12_000,    30_000], [4, 4];
    123,  2_228_224,   133_693_440,  75,  5,  5, [ 20_000,    50_000], [ 20_000,    50_000], [4, 4];
    150,  8_912_896,   267_386_880, 200, 10, 11, [ 25_000,   100_000], [ 25_000,   100_000], [6, 4];
    153,  8_912_896,   534_773_760, 200, 10, 11, [ 40_000,   160_000], [ 40_000,   160_000], [8, 4];
    156,  8_912_896, 1_069_547_520, 200, 10, 11, [ 60_000,   240_000], [ 60_000,   240_000], [8, 4];
    180, 35_651_584, 1_069_547_520, 600, 20, 22, [ 60_000,   240_000], [ 60_000,   240_000], [8, 4];
    183, 35_651_584, 2_139_095_040, 600, 20, 22, [120_000,   480_000], [120_000,   480_000], [8, 4];
    186, 35_651_584, 4_278_190_080, 600, 20, 22, [240_000,   800_000], [240_000,   800_000], [6, 4];
    189, 80_216_064, 4_812_963_840, 600, 20, 22, [240_000, 1_600_000], [320_000, 1_600_000], [6, 4];
};

const LEVEL_4_IDC: u8 = 120;
const LEVEL_5_IDC: u8 = 150;

impl Level {
    /// The `general_level_idc` of level 8.5, which sets no limits.
    pub const UNLIMITED_IDC: u8 = 255;

    pub fn all() -> &'static [Self] {
        LEVELS
    }

    pub fn with_idc(idc: u8) -> Option<&'static Self> {
        LEVELS.iter().find(|level| level.idc == idc)
    }

    /// The lowest level that takes pictures of this many luma samples at this rate, or else the
    /// highest.
    pub fn lowest_for(luma_samples: u64, pictures_per_s: u64) -> &'static Self {
        let fits = |level: &&Self| {
            let max_at_rate = level.max_luma_samples_per_s / pictures_per_s.max(1);
            luma_samples <= level.max_luma_samples && luma_samples <= max_at_rate
        };
        LEVELS.iter().find(fits).unwrap_or(&LEVELS[LEVELS.len() - 1])
    }

    pub fn has_high_tier(&self) -> bool {
        self.idc >= LEVEL_4_IDC
    }

    /// The largest width or height, in luma samples: that of a picture with sides of 8 to 1.
    pub fn max_dimension(&self) -> u64 {
        (8 * self.max_luma_samples).isqrt()
    }

    pub fn min_ctb_size(&self) -> u32 {
        if self.idc >= LEVEL_5_IDC { 32 } else { 16 }
    }
}
