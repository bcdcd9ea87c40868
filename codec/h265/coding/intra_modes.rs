//! How intra prediction modes are signalled (8.4.2, 8.4.3).

use crate::picture::{ChromaFormat, IntraMode};

/// `candModeList`: the three most probable modes, from those to the left and above.
pub(crate) fn most_probable(left: IntraMode, above: IntraMode) -> [IntraMode; 3] {
    let defaults = [IntraMode::PLANAR, IntraMode::DC, IntraMode::VERTICAL];
    if left != above {
        // Both, and the first default that is neither (8-27, 8-28).
        let third = defaults.into_iter().find(|&mode| mode != left && mode != above);
        [left, above, third.unwrap_or(IntraMode::VERTICAL)]
    } else if left <= IntraMode::DC {
        defaults
    } else {
        // The direction and its two neighbours, which wrap around within 2 to 33 (8-24 to 8-26).
        let before = IntraMode(2 + (left.0 + 29) % 32);
        let after = IntraMode(2 + (left.0 - 1) % 32);
        [left, before, after]
    }
}

/// The mode that `rem_intra_luma_pred_mode` stands for: it counts the modes that are not probable.
pub(crate) fn remaining(mut probable: [IntraMode; 3], number: u8) -> IntraMode {
    probable.sort_unstable();
    let mut mode = number;
    for skipped in probable {
        mode += u8::from(mode >= skipped.0);
    }
    IntraMode(mode)
}

/// The chroma mode: one of four listed by `intra_chroma_pred_mode`, or with `None` that of luma.
pub(crate) fn chroma(listed: Option<usize>, luma: IntraMode, format: ChromaFormat) -> IntraMode {
    /// The direction that looks the same where chroma samples are twice as wide as high
    /// (Table 8-3).
    const FOR_422: [u8; 35] = [
        0, 1, 2, 2, 2, 2, 3, 5, 7, 8, 10, 12, 13, 15, 17, 18, 19, 20, 21, 22, 23, 23, 24, 24, 25,
        25, 26, 27, 27, 28, 28, 29, 29, 30, 31,
    ];
    /// Table 8-2
    const LISTED: [IntraMode; 4] =
        [IntraMode::PLANAR, IntraMode::VERTICAL, IntraMode::HORIZONTAL, IntraMode::DC];
    /// It takes the place of a listed mode that would only repeat that of luma.
    const SUBSTITUTE: IntraMode = IntraMode(34);

    let mode = match listed {
        Some(index) if LISTED[index] == luma => SUBSTITUTE,
        Some(index) => LISTED[index],
        None => luma,
    };
    if format == ChromaFormat::Yuv422 { IntraMode(FOR_422[usize::from(mode.0)]) } else { mode }
}
