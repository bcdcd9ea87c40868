//! The tiles of a picture, and the tile scan of its CTBs (6.5.1).

use std::ops::Range;

use crate::h265::syntax::{Pps, Sps};

/// Tile boundaries in CTBs, from 0 to the picture's size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Tiles {
    /// `colBd`
    pub columns: Vec<usize>,
    /// `rowBd`
    pub rows: Vec<usize>,
}

/// The boundaries of `count` tiles across `size` CTBs, or `None` if a tile would be empty.
fn boundaries(
    size: usize,
    count: usize,
    explicit_sizes_minus1: Option<&[usize]>,
) -> Option<Vec<usize>> {
    let mut edges = vec![0];
    for i in 1..count {
        let edge = match explicit_sizes_minus1 {
            Some(sizes_minus1) => edges[i - 1] + sizes_minus1[i - 1] + 1,
            None => i * size / count,
        };
        edges.push(edge);
    }
    edges.push(size);
    edges.is_sorted_by(|before, after| before < after).then_some(edges)
}

/// The tile column or row that has the CTB column or row `position`.
fn span_at(edges: &[usize], position: usize) -> Range<usize> {
    let next = edges.partition_point(|&edge| edge <= position);
    edges[next - 1]..edges[next]
}

impl Tiles {
    /// `None` if the tiles do not fit in the picture.
    pub fn new(sps: &Sps, pps: &Pps) -> Option<Self> {
        let is_explicit = !pps.uniform_spacing_flag;
        let widths = is_explicit.then_some(&pps.column_width_minus1[..]);
        let heights = is_explicit.then_some(&pps.row_height_minus1[..]);
        Some(Self {
            columns: boundaries(sps.width_in_ctbs(), pps.num_tile_columns_minus1 + 1, widths)?,
            rows: boundaries(sps.height_in_ctbs(), pps.num_tile_rows_minus1 + 1, heights)?,
        })
    }

    fn width(&self) -> usize {
        self.columns[self.columns.len() - 1]
    }

    /// The CTB columns and rows of the tile that has the CTB at `x`, `y`.
    pub fn tile_at(&self, x: usize, y: usize) -> (Range<usize>, Range<usize>) {
        (span_at(&self.columns, x), span_at(&self.rows, y))
    }

    /// `CtbAddrRsToTs`: the address in tile scan of the CTB with a raster address.
    pub fn coding_order(&self, address: usize) -> usize {
        let x = address % self.width();
        let y = address / self.width();
        let (columns, rows) = self.tile_at(x, y);
        let in_tiles_above = rows.start * self.width();
        let in_tiles_to_the_left = columns.start * rows.len();
        let in_tile = (y - rows.start) * columns.len() + (x - columns.start);
        in_tiles_above + in_tiles_to_the_left + in_tile
    }

    /// The column and row of the CTB with an address in tile scan.
    pub fn position(&self, order: usize) -> (usize, usize) {
        // With one tile column, the tile scan is the raster scan.
        if let [_, width] = self.columns[..] {
            return (order % width, order / width);
        }
        // A row of tiles has the same range of addresses in both scans. Within it, each CTB column
        // accounts for `rows.len()` addresses.
        let rows = span_at(&self.rows, order / self.width());
        let in_tile_row = order - rows.start * self.width();
        let columns = span_at(&self.columns, in_tile_row / rows.len());
        let in_tile = in_tile_row - columns.start * rows.len();
        (columns.start + in_tile % columns.len(), rows.start + in_tile / columns.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ctbs_are_coded_tile_by_tile() {
        let tiles = Tiles { columns: vec![0, 2, 3], rows: vec![0, 2, 3] };
        let order: Vec<usize> = (0..9).map(|address| tiles.coding_order(address)).collect();
        assert_eq!(order, [0, 1, 4, 2, 3, 5, 6, 7, 8]);
        for (address, &place) in order.iter().enumerate() {
            assert_eq!(tiles.position(place), (address % 3, address / 3));
        }
    }

    #[test]
    fn tiles_must_fit() {
        assert_eq!(boundaries(10, 3, None), Some(vec![0, 3, 6, 10]));
        assert_eq!(boundaries(2, 3, None), None);
        assert_eq!(boundaries(4, 2, Some(&[3])), None);
    }
}
