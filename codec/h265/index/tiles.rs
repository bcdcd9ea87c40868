//! The tiles of a picture, and the order of its CTBs (6.5.1).

use std::ops::Range;

use crate::h265::syntax::{Pps, Sps};

/// Tile boundaries in CTBs, from 0 to the picture's size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Tiles {
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
}

fn boundaries(
    size: usize,
    count: usize,
    explicit_sizes_minus1: Option<&[usize]>,
) -> Option<Vec<usize>> {
    let mut edges = vec![0];
    for i in 1..count {
        edges.push(
            explicit_sizes_minus1.map_or(i * size / count, |sizes| edges[i - 1] + sizes[i - 1] + 1),
        );
    }
    edges.push(size);
    edges.is_sorted_by(|a, b| a < b).then_some(edges)
}

fn span_at(edges: &[usize], position: usize) -> Range<usize> {
    let next = edges.partition_point(|&edge| edge <= position);
    edges[next - 1]..edges[next]
}

impl Tiles {
    /// `None` if the tiles do not fit in the picture.
    pub fn new(sps: &Sps, pps: &Pps) -> Option<Self> {
        let explicit = |sizes| (!pps.uniform_spacing_flag).then_some(sizes);
        Some(Self {
            columns: boundaries(
                sps.width_in_ctbs(),
                pps.num_tile_columns_minus1 + 1,
                explicit(&pps.column_width_minus1[..]),
            )?,
            rows: boundaries(
                sps.height_in_ctbs(),
                pps.num_tile_rows_minus1 + 1,
                explicit(&pps.row_height_minus1[..]),
            )?,
        })
    }

    fn width(&self) -> usize {
        self.columns[self.columns.len() - 1]
    }

    /// The columns and rows of the tile that holds a CTB.
    pub fn tile_at(&self, x: usize, y: usize) -> (Range<usize>, Range<usize>) {
        (span_at(&self.columns, x), span_at(&self.rows, y))
    }

    /// `CtbAddrRsToTs`: the place in coding order of the CTB with a raster address.
    pub fn coding_order(&self, address: usize) -> usize {
        let x = address % self.width();
        let y = address / self.width();
        let (columns, rows) = self.tile_at(x, y);
        rows.start * self.width()
            + columns.start * rows.len()
            + (y - rows.start) * columns.len()
            + x
            - columns.start
    }

    /// The column and row of the CTB at a place in coding order.
    pub fn position(&self, order: usize) -> (usize, usize) {
        if let [_, width] = self.columns[..] {
            return (order % width, order / width);
        }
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
