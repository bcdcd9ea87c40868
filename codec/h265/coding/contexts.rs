//! The context variables of CABAC: their initial values (9.3.2.2) and their state machine
//! (9.3.4.3.2).

use std::hint::select_unpredictable;

use crate::h265::syntax::SliceType;

/// `pStateIdx * 2 + valMps`: how probable the most probable symbol (MPS) is, and its value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ContextState(pub u8);

/// The place of a context variable: that of its syntax element's first, plus `ctxInc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ContextId(pub u8);

impl std::ops::Add<usize> for ContextId {
    type Output = Self;

    fn add(self, increment: usize) -> Self {
        Self(self.0 + increment as u8)
    }
}

/// Lays out the contexts. An element has one list of `initValue`s, or one for each `initType`.
macro_rules! contexts {
    ($($name:ident = $($values:expr);+,)*) => {
        contexts!(@ids 0, $($name = [$(&$values),+],)*);
        const INITIAL_VALUES: &[&[&[u8]]] = &[$(&[$(&$values),+]),*];
    };
    (@ids $at:expr, $name:ident = $lists:expr, $($rest:tt)*) => {
        pub(crate) const $name: ContextId = ContextId($at);
        contexts!(@ids $name.0 + $lists[0].len() as u8, $($rest)*);
    };
    (@ids $at:expr,) => {
        const _: () = assert!($at < u8::MAX);
    };
}

/// For a context that a kind of slice does not use.
const UNUSED: u8 = 154;

const LAST_PREFIX: [[u8; 18]; 3] = [
    [110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63],
    [125, 110, 94, 110, 95, 79, 125, 111, 110, 78, 110, 111, 111, 95, 94, 108, 123, 108],
    [125, 110, 124, 110, 95, 94, 125, 111, 111, 79, 125, 126, 111, 111, 79, 108, 123, 93],
];

contexts! {
    SAO_MERGE_FLAG = [153],
    SAO_TYPE_IDX = [200]; [185]; [160],
    SPLIT_CU_FLAG = [139, 141, 157]; [107, 139, 126]; [107, 139, 126],
    CU_TRANSQUANT_BYPASS_FLAG = [154],
    CU_SKIP_FLAG = [197, 185, 201],
    PALETTE_MODE_FLAG = [154],
    PRED_MODE_FLAG = [UNUSED]; [149]; [134],
    PART_MODE = [184, UNUSED, UNUSED, UNUSED]; [154, 139, 154, 154]; [154, 139, 154, 154],
    PREV_INTRA_LUMA_PRED_FLAG = [184]; [154]; [183],
    INTRA_CHROMA_PRED_MODE = [63]; [152]; [152],
    RQT_ROOT_CBF = [79],
    MERGE_FLAG = [UNUSED]; [110]; [154],
    MERGE_IDX = [UNUSED]; [122]; [137],
    INTER_PRED_IDC = [95, 79, 63, 31, 31],
    REF_IDX = [153, 153],
    MVP_FLAG = [168],
    ABS_MVD_GREATER0_FLAG = [UNUSED]; [140]; [169],
    ABS_MVD_GREATER1_FLAG = [198],
    SPLIT_TRANSFORM_FLAG = [153, 138, 138]; [124, 138, 94]; [224, 167, 122],
    CBF_LUMA = [111, 141]; [153, 111]; [153, 111],
    CBF_CHROMA = [94, 138, 182, 154, 154]; [149, 107, 167, 154, 154]; [149, 92, 167, 154, 154],
    TU_RESIDUAL_ACT_FLAG = [154],
    CU_QP_DELTA_ABS = [154, 154],
    CU_CHROMA_QP_OFFSET_FLAG = [154],
    CU_CHROMA_QP_OFFSET_IDX = [154],
    LOG2_RES_SCALE_ABS_PLUS1 = [154; 8],
    RES_SCALE_SIGN_FLAG = [154, 154],
    TRANSFORM_SKIP_FLAG = [139, 139],
    EXPLICIT_RDPCM_FLAG = [139, 139],
    EXPLICIT_RDPCM_DIR_FLAG = [139, 139],
    LAST_SIG_COEFF_X_PREFIX = LAST_PREFIX[0]; LAST_PREFIX[1]; LAST_PREFIX[2],
    LAST_SIG_COEFF_Y_PREFIX = LAST_PREFIX[0]; LAST_PREFIX[1]; LAST_PREFIX[2],
    CODED_SUB_BLOCK_FLAG = [91, 171, 134, 141]; [121, 140, 61, 154]; [121, 140, 61, 154],
    // The last of each of these two serves blocks without a transform.
    SIG_COEFF_FLAG_LUMA =
        [111, 111, 125, 110, 110, 94, 124, 108, 124, 107, 125, 141, 179, 153,
         125, 107, 125, 141, 179, 153, 125, 107, 125, 141, 179, 153, 125, 141];
        [155, 154, 139, 153, 139, 123, 123, 63, 153, 166, 183, 140, 136, 153,
         154, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154, 140];
        [170, 154, 139, 153, 139, 123, 123, 63, 124, 166, 183, 140, 136, 153,
         154, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154, 140],
    SIG_COEFF_FLAG_CHROMA =
        [140, 139, 182, 182, 152, 136, 152, 136, 153, 136, 139, 111, 136, 139, 111, 111];
        [170, 153, 123, 123, 107, 121, 107, 121, 167, 151, 183, 140, 151, 183, 140, 140];
        [170, 153, 138, 138, 122, 121, 122, 121, 167, 151, 183, 140, 151, 183, 140, 140],
    COEFF_ABS_LEVEL_GREATER1_FLAG =
        [140, 92, 137, 138, 140, 152, 138, 139, 153, 74, 149, 92,
         139, 107, 122, 152, 140, 179, 166, 182, 140, 227, 122, 197];
        [154, 196, 196, 167, 154, 152, 167, 182, 182, 134, 149, 136,
         153, 121, 136, 137, 169, 194, 166, 167, 154, 167, 137, 182];
        [154, 196, 167, 167, 154, 152, 167, 182, 182, 134, 149, 136,
         153, 121, 136, 122, 169, 208, 166, 167, 154, 152, 167, 182],
    COEFF_ABS_LEVEL_GREATER2_FLAG =
        [138, 153, 136, 167, 152, 152];
        [107, 167, 91, 122, 107, 167];
        [107, 167, 91, 107, 107, 167],
    PALETTE_RUN_PREFIX = [154; 8],
    COPY_ABOVE_PALETTE_INDICES_FLAG = [154],
    PALETTE_TRANSPOSE_FLAG = [154],
}

/// All context variables. There is room for any [`ContextId`], so indexing needs no check.
#[derive(Clone, Debug)]
pub(crate) struct Contexts([ContextState; 256]);

impl Contexts {
    /// The contexts at the start of a slice.
    pub fn new(slice_type: SliceType, cabac_init_flag: bool, qp: i32) -> Self {
        // `cabac_init_flag` swaps the tables of P and B slices.
        let init_type = match (slice_type, cabac_init_flag) {
            (SliceType::I, _) => 0,
            (SliceType::P, false) | (SliceType::B, true) => 1,
            (SliceType::P, true) | (SliceType::B, false) => 2,
        };
        // An element with one list has it for each `initType`.
        let values = INITIAL_VALUES.iter().flat_map(|lists| lists[init_type % lists.len()]);
        Self::from_values(values.copied(), qp)
    }

    /// Takes the `initValue` of each context in turn.
    pub fn from_values(values: impl Iterator<Item = u8>, qp: i32) -> Self {
        let mut states = [ContextState::default(); 256];
        for (state, value) in states.iter_mut().zip(values) {
            // The two halves of a value give a straight line over the QP (9-4 to 9-6).
            let slope = i32::from(value >> 4) * 5 - 45;
            let offset = i32::from(value & 15) * 8 - 16;
            let on_line = ((slope * qp.clamp(0, 51)) >> 4) + offset;
            let pre_ctx_state = on_line.clamp(1, 126) as u8;

            // That runs from a near-certain 0 to a near-certain 1.
            let is_one_probable = pre_ctx_state >= 64;
            let p_state_idx = if is_one_probable { pre_ctx_state - 64 } else { 63 - pre_ctx_state };
            *state = ContextState(2 * p_state_idx + u8::from(is_one_probable));
        }
        Self(states)
    }

    #[inline(always)]
    pub fn state(&mut self, id: ContextId) -> &mut ContextState {
        &mut self.0[usize::from(id.0)]
    }
}

/// The values of `pStateIdx` that a context can have.
const STATE_COUNT: usize = 63;

/// `rangeTabLps` (Table 9-52), by `pStateIdx` and by the quarter that the range is in.
#[rustfmt::skip]
const LPS_RANGES: [[u8; 4]; STATE_COUNT] = [
    [128, 176, 208, 240], [128, 167, 197, 227], [128, 158, 187, 216], [123, 150, 178, 205],
    [116, 142, 169, 195], [111, 135, 160, 185], [105, 128, 152, 175], [100, 122, 144, 166],
    [95, 116, 137, 158], [90, 110, 130, 150], [85, 104, 123, 142], [81, 99, 117, 135],
    [77, 94, 111, 128], [73, 89, 105, 122], [69, 85, 100, 116], [66, 80, 95, 110],
    [62, 76, 90, 104], [59, 72, 86, 99], [56, 69, 81, 94], [53, 65, 77, 89],
    [51, 62, 73, 85], [48, 59, 69, 80], [46, 56, 66, 76], [43, 53, 63, 72],
    [41, 50, 59, 69], [39, 48, 56, 65], [37, 45, 54, 62], [35, 43, 51, 59],
    [33, 41, 48, 56], [32, 39, 46, 53], [30, 37, 43, 50], [29, 35, 41, 48],
    [27, 33, 39, 45], [26, 31, 37, 43], [24, 30, 35, 41], [23, 28, 33, 39],
    [22, 27, 32, 37], [21, 26, 30, 35], [20, 24, 29, 33], [19, 23, 27, 31],
    [18, 22, 26, 30], [17, 21, 25, 28], [16, 20, 23, 27], [15, 19, 22, 25],
    [14, 18, 21, 24], [14, 17, 20, 23], [13, 16, 19, 22], [12, 15, 18, 21],
    [12, 14, 17, 20], [11, 14, 16, 19], [11, 13, 15, 18], [10, 12, 15, 17],
    [10, 12, 14, 16], [9, 11, 13, 15], [9, 11, 12, 14], [8, 10, 12, 14],
    [8, 9, 11, 13], [7, 9, 11, 12], [7, 9, 10, 12], [7, 8, 10, 11],
    [6, 8, 9, 11], [6, 7, 9, 10], [6, 7, 8, 9],
];

/// `transIdxLps` (Table 9-53): the `pStateIdx` after the least probable symbol (LPS).
const AFTER_LPS: [u8; STATE_COUNT] = [
    0, 0, 1, 2, 2, 4, 4, 5, 6, 7, 8, 9, 9, 11, 11, 12, 13, 13, 15, 15, 16, 16, 18, 18, 19, 19, 21,
    21, 22, 22, 23, 24, 24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30, 31, 32, 32, 33, 33, 33, 34,
    34, 35, 35, 35, 36, 36, 36, 37, 37, 37, 38, 38,
];

/// All that decoding a bin needs to know of a state, packed so that two loads give it.
#[derive(Clone, Copy)]
pub(crate) struct StateTransition {
    /// For each quarter of the range, a byte of `rangeTabLps`, and above it the shift that makes
    /// that 256 or more.
    lps_ranges: u64,
    /// The next state after the more probable value, and above it the one after the other.
    successors: u16,
}

/// By [`ContextState`]. There is room for any byte, so indexing needs no check.
static TRANSITIONS: [StateTransition; 256] = {
    let mut table = [StateTransition { lps_ranges: 0, successors: 0 }; 256];
    let mut state = 0;
    while state < 2 * STATE_COUNT {
        let p_state_idx = state / 2;
        let val_mps = state as u8 % 2;

        let mut quarter = 0;
        while quarter < 4 {
            let range = LPS_RANGES[p_state_idx][quarter];
            let shift = 8 - range.ilog2() as u8;
            let entry = u16::from_le_bytes([range, shift]) as u64;
            table[state].lps_ranges |= entry << (16 * quarter);
            quarter += 1;
        }

        // An MPS makes itself one step more probable. An LPS at even odds becomes the MPS.
        let is_most_certain = p_state_idx == STATE_COUNT - 1;
        let after_mps = if is_most_certain { state as u8 } else { state as u8 + 2 };
        let next_mps = if p_state_idx == 0 { 1 - val_mps } else { val_mps };
        let after_lps = 2 * AFTER_LPS[p_state_idx] + next_mps;
        table[state].successors = u16::from_le_bytes([after_mps, after_lps]);
        state += 1;
    }
    table
};

impl StateTransition {
    /// The share of `range` that the less probable value has, and the shift that renormalizes it.
    #[inline(always)]
    pub const fn lps_range(&self, range: u32) -> (u32, u32) {
        // `qRangeIdx` is bits 6 and 7 of the range (9-64), and an entry has 16 bits.
        let entry_position = (range >> 2) & (3 * 16);
        let entry = (self.lps_ranges >> entry_position) as u32;
        let lps_range = entry & 0xff;
        // A shift instruction applies this mask itself, so it costs nothing.
        let shift = (entry >> 8) & 31;
        (lps_range, shift)
    }

    #[inline(always)]
    pub fn next(&self, is_lps: bool) -> ContextState {
        let in_low_byte = select_unpredictable(is_lps, self.successors >> 8, self.successors);
        ContextState(in_low_byte as u8)
    }
}

impl ContextState {
    #[inline(always)]
    pub const fn transition(self) -> &'static StateTransition {
        &TRANSITIONS[self.0 as usize]
    }
}
