//! The orders in which the positions of a block are coded (6.5.3 to 6.5.5).

use crate::picture::IntraMode;

/// The side of the largest square that is scanned: the sub-blocks of a 32x32 block.
pub(crate) const SCAN_STRIDE: usize = 8;
pub(crate) const MAX_STEPS: usize = SCAN_STRIDE * SCAN_STRIDE;

/// `scanIdx`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ScanType {
    Diagonal,
    Horizontal,
    Vertical,
}

/// A scan of a square of up to 8x8 positions.
pub(crate) struct ScanOrder {
    /// The column and the row at each step.
    pub positions: [(u8, u8); MAX_STEPS],
    /// The step at which each position comes, by `SCAN_STRIDE * row + column`.
    pub steps: [u8; MAX_STEPS],
}

const fn order(scan: ScanType, side: usize) -> ScanOrder {
    let mut order = ScanOrder { positions: [(0, 0); MAX_STEPS], steps: [0; MAX_STEPS] };
    let mut step = 0;
    // These walk along the diagonals, also where they run outside the square.
    let mut x = 0;
    let mut y = 0;
    while step < side * side {
        if x < side && y < side {
            let (column, row) = match scan {
                ScanType::Diagonal => (x, y),
                ScanType::Horizontal => (step % side, step / side),
                ScanType::Vertical => (step / side, step % side),
            };
            order.positions[step] = (column as u8, row as u8);
            order.steps[SCAN_STRIDE * row + column] = step as u8;
            step += 1;
        }
        // Up and to the right, then on to the foot of the next diagonal.
        if y == 0 {
            y = x + 1;
            x = 0;
        } else {
            x += 1;
            y -= 1;
        }
    }
    order
}

const fn orders(scan: ScanType) -> [ScanOrder; 4] {
    [order(scan, 1), order(scan, 2), order(scan, 4), order(scan, 8)]
}

static ORDERS: [[ScanOrder; 4]; 3] =
    [orders(ScanType::Diagonal), orders(ScanType::Horizontal), orders(ScanType::Vertical)];

impl ScanType {
    /// The scan of a small intra block runs across its direction of prediction (7.4.9.11).
    pub fn of_block(
        intra_mode: Option<IntraMode>,
        log2_size: u32,
        has_full_resolution: bool,
    ) -> Self {
        let largest_log2_size = if has_full_resolution { 3 } else { 2 };
        if log2_size > largest_log2_size {
            return Self::Diagonal;
        }
        match intra_mode {
            Some(IntraMode(6..=14)) => Self::Vertical,
            Some(IntraMode(22..=30)) => Self::Horizontal,
            _ => Self::Diagonal,
        }
    }

    pub const fn order(self, log2_side: usize) -> &'static ScanOrder {
        &ORDERS[self as usize][log2_side]
    }
}
