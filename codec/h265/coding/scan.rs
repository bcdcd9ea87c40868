//! The orders in which the positions of a block are coded (6.5.3 to 6.5.5).

use crate::picture::IntraMode;

/// `scanIdx`
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scan {
    Diagonal,
    Horizontal,
    Vertical,
}

/// A scan of a square of up to 8x8 positions.
pub(crate) struct ScanOrder {
    /// The column and the row at each step.
    pub positions: [(u8, u8); 64],
    /// The step at which each position comes, by `8 * row + column`.
    pub steps: [u8; 64],
}

const fn order(scan: Scan, side: usize) -> ScanOrder {
    let mut order = ScanOrder { positions: [(0, 0); 64], steps: [0; 64] };
    let mut step = 0;
    let mut x = 0;
    let mut y = 0;
    while step < side * side {
        if x < side && y < side {
            let (column, row) = match scan {
                Scan::Diagonal => (x, y),
                Scan::Horizontal => (step % side, step / side),
                Scan::Vertical => (step / side, step % side),
            };
            order.positions[step] = (column as u8, row as u8);
            order.steps[8 * row + column] = step as u8;
            step += 1;
        }
        // Up and to the right, then on to the foot of the next diagonal.
        (x, y) = if y == 0 { (0, x + 1) } else { (x + 1, y - 1) };
    }
    order
}

const fn orders(scan: Scan) -> [ScanOrder; 4] {
    [order(scan, 1), order(scan, 2), order(scan, 4), order(scan, 8)]
}

static ORDERS: [[ScanOrder; 4]; 3] =
    [orders(Scan::Diagonal), orders(Scan::Horizontal), orders(Scan::Vertical)];

impl Scan {
    /// The scan of a small intra block runs across its direction of prediction (7.4.9.11).
    pub fn of_block(
        intra_mode: Option<IntraMode>,
        log2_size: u32,
        has_full_resolution: bool,
    ) -> Self {
        match intra_mode.filter(|_| log2_size <= 2 + u32::from(has_full_resolution)) {
            Some(IntraMode(6..=14)) => Self::Vertical,
            Some(IntraMode(22..=30)) => Self::Horizontal,
            _ => Self::Diagonal,
        }
    }

    pub const fn order(self, log2_side: usize) -> &'static ScanOrder {
        &ORDERS[self as usize][log2_side]
    }
}
