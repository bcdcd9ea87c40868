//! A list that takes a few bytes a row, for what is kept of every access unit of a long stream.
//!
//! A row is a few whole numbers, and in neighbouring rows most of them are equal or close. So each
//! block of rows keeps the least value of each column once, and of each row only the bytes by which
//! it is above that. Any row is read in constant time.

use std::ops::Range;

use super::row::Row;

/// The unit tests have short streams, which are to be packed too.
const BLOCK_ROWS: usize = if cfg!(test) { 4 } else { 256 };
const WORD_BYTES: usize = size_of::<i64>();

#[derive(Clone, Debug)]
pub(crate) struct Table<T> {
    blocks: Vec<PackedBlock>,
    /// The rows after the last whole block.
    open: Vec<T>,
}

#[derive(Clone, Debug)]
struct PackedBlock {
    columns: Box<[PackedColumn]>,
    row_bytes: usize,
    /// With eight more at the end, so that every value can be loaded as a word.
    bytes: Box<[u8]>,
}

#[derive(Clone, Copy, Debug)]
struct PackedColumn {
    least: i64,
    mask: u64,
    offset: usize,
}

/// Gives the numbers of one row, in order.
pub(crate) struct RowWords<'a> {
    columns: &'a [PackedColumn],
    bytes: &'a [u8],
    next: usize,
}

impl RowWords<'_> {
    /// It cannot panic, so the compiler drops the columns that a caller does not use.
    #[inline(always)]
    pub fn take(&mut self) -> i64 {
        let column = self.columns.get(self.next);
        self.next += 1;
        let Some(column) = column else { return 0 };
        let word = self
            .bytes
            .get(column.offset..)
            .and_then(<[u8]>::first_chunk)
            .copied()
            .unwrap_or_default();
        let excess = u64::from_le_bytes(word) & column.mask;
        column.least.wrapping_add(excess as i64)
    }
}

impl PackedBlock {
    /// `words` has the numbers of [`BLOCK_ROWS`] rows, a row after the other.
    fn pack(words: &[i64]) -> Self {
        let column_count = words.len() / BLOCK_ROWS;
        let mut columns = Vec::with_capacity(column_count);
        let mut row_bytes = 0;
        for column in 0..column_count {
            let mut least = i64::MAX;
            let mut most = i64::MIN;
            for &value in words[column..].iter().step_by(column_count) {
                least = least.min(value);
                most = most.max(value);
            }
            let unused_bytes = most.abs_diff(least).leading_zeros() / 8;
            let mask = u64::MAX.unbounded_shr(8 * unused_bytes);
            columns.push(PackedColumn { least, mask, offset: row_bytes });
            row_bytes += WORD_BYTES - unused_bytes as usize;
        }

        let mut bytes = vec![0; BLOCK_ROWS * row_bytes + WORD_BYTES];
        for (n, row) in words.chunks(column_count).enumerate() {
            // Each word runs over into the next, which is written later.
            for (word, column) in row.iter().zip(&columns) {
                let excess = word.abs_diff(column.least);
                bytes[n * row_bytes + column.offset..][..WORD_BYTES]
                    .copy_from_slice(&excess.to_le_bytes());
            }
        }
        Self { columns: columns.into(), row_bytes, bytes: bytes.into() }
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { blocks: Vec::new(), open: Vec::new() }
    }
}

impl<T: Row> Table<T> {
    pub fn len(&self) -> usize {
        self.blocks.len() * BLOCK_ROWS + self.open.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn push(&mut self, row: T) {
        self.open.push(row);
        if self.open.len() == BLOCK_ROWS {
            let mut words = Vec::with_capacity(BLOCK_ROWS * size_of::<T>() / 4);
            for row in self.open.drain(..) {
                row.put(&mut words);
            }
            self.blocks.push(PackedBlock::pack(&words));
        }
    }

    /// Row `n`, which must be there.
    #[inline(always)]
    pub fn at(&self, n: usize) -> T {
        let Some(block) = self.blocks.get(n / BLOCK_ROWS) else {
            return self.open[n - self.blocks.len() * BLOCK_ROWS];
        };
        let bytes = &block.bytes[n % BLOCK_ROWS * block.row_bytes..];
        T::take(&mut RowWords { columns: &block.columns, bytes, next: 0 })
    }

    #[inline(always)]
    pub fn get(&self, n: usize) -> Option<T> {
        if n < self.len() { Some(self.at(n)) } else { None }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = T> + ExactSizeIterator + Clone {
        (0..self.len()).map(|n| self.at(n))
    }

    /// The first of the rows `within` that `is_before` does not hold for, if those that it holds
    /// for come first. It is quickest where that row is near the start.
    pub fn partition_point(&self, within: Range<usize>, is_before: impl Fn(T) -> bool) -> usize {
        let Range { start: mut low, end: mut high } = within;
        let mut stride = 0_usize;
        // The probes gallop from the start, until halving the range is the shorter step.
        while low < high {
            let probe = low + stride.min((high - low) / 2);
            if is_before(self.at(probe)) {
                low = probe + 1;
                stride = stride.saturating_mul(2) | 1;
            } else {
                high = probe;
            }
        }
        low
    }

    /// Adds a list that a row of another table is to name.
    pub fn append(&mut self, rows: impl IntoIterator<Item = T>) -> RowRange {
        let start = self.len();
        for row in rows {
            self.push(row);
        }
        RowRange { start, len: self.len() - start }
    }

    pub fn list(&self, rows: RowRange) -> impl Iterator<Item = T> {
        (rows.start..rows.start + rows.len).map(|n| self.at(n))
    }
}

impl<T: Row> FromIterator<T> for Table<T> {
    fn from_iter<I: IntoIterator<Item = T>>(rows: I) -> Self {
        let mut table = Self::default();
        table.append(rows);
        table
    }
}

/// Some rows of a table that follow each other.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RowRange {
    start: usize,
    len: usize,
}

super::row!(RowRange { start, len });

impl RowRange {
    pub fn len(self) -> usize {
        self.len
    }

    pub fn is_empty(self) -> bool {
        self.len == 0
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(7),
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn rows_of_any_width_come_back(
            rows in vec((any::<Option<i64>>(), any::<u64>()), 0..30),
            shift in 0..=64_u32,
        ) {
            let narrowed = |(signed, wide): (_, u64)| (signed, wide.unbounded_shr(shift));
            let rows: Vec<_> = rows.into_iter().map(narrowed).collect();
            let table: Table<_> = rows.iter().copied().collect();
            prop_assert_eq!(table.get(rows.len()), None);
            prop_assert_eq!(table.iter().collect::<Vec<_>>(), rows);
        }

        #[test]
        fn the_search_agrees_with_that_of_a_slice(
            mut rows in vec(0..40_u32, 0..90),
            wanted in 0..41_u32,
        ) {
            rows.sort_unstable();
            let table: Table<u32> = rows.iter().copied().collect();
            let found = table.partition_point(0..rows.len(), |row| row < wanted);
            prop_assert_eq!(found, rows.partition_point(|&row| row < wanted));
        }
    }

    #[test]
    fn a_row_takes_only_the_bytes_that_vary() {
        let table: Table<(u64, u64)> =
            (0..BLOCK_ROWS as u64).map(|n| (1 << 40, (1 << 50) + n)).collect();
        assert_eq!(table.blocks[0].row_bytes, 1);
    }
}
