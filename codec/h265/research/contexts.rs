//! The CABAC context variables of the profile, each name with the size of its range. Their initial
//! values are trained.

use crate::h265::coding::contexts::ContextId;

macro_rules! contexts {
    ($at:expr, $name:ident = $count:expr, $($rest:tt)*) => {
        pub(super) const $name: ContextId = ContextId($at);
        contexts!($name.0 + $count, $($rest)*);
    };
    ($at:expr,) => {
        pub(super) const COUNT: usize = $at as usize;
    };
}

contexts! { 0,
    SKIP = 3,
    INTRA = 1,
    PCM = 1,
    WHOLE = 3,
    WHOLE_MODE = 3,
    CHROMA_MODE = 3,
    INTRA_SPLIT = 3,
    MODE_REPEATS = 3,
    MODE_IS_UPPER = 3,
    MODE_REMAINDER = 3 * 15,
    PARTITION = 3,
    MERGE = 1,
    MERGE_INDEX = 1,
    REFERENCE = 1,
    PREDICTOR = 1,
    VECTOR = 2,
    HAS_RESIDUAL = 1,
    QUARTER_CODED = 3,
    TRANSFORM_SPLIT = 1,
    CODED = 3 * 3,
    LAST = 7 + 11 + 11 + 7 + 11,
    SIGNIFICANT = 4 * (5 + 7 + 4),
    ABOVE_1 = 3 * 2 * 5,
    ABOVE_2 = 3 * 5,
    QP_DELTA = 2,
    STEP_DELTA = 2,
}
