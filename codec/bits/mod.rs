//! Bit I/O, emulation prevention, and packed tables.

mod escape;
mod reader;
mod row;
mod table;
mod writer;

pub(crate) use escape::{Rbsp, escape};
pub(crate) use reader::BitReader;
pub(crate) use row::{Row, row, words_of};
pub(crate) use table::{RowRange, RowWords, Table};
pub(crate) use writer::BitWriter;

/// The bits needed to tell `count` values apart: `Ceil(Log2(count))`.
pub(crate) fn ceil_log2(count: usize) -> u32 {
    count.next_power_of_two().trailing_zeros()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn what_is_written_is_read(
            fields in prop::collection::vec((0..=64u32, any::<u64>(), 0..u32::MAX), 0..20),
        ) {
            let masked = |width: u32, value: u64| value.checked_shr(64 - width).unwrap_or(0);
            let mut writer = BitWriter::default();
            for &(width, value, code) in &fields {
                writer.bits(width, masked(width, value));
                writer.exp_golomb(code.into());
            }
            let bytes = writer.into_bytes();
            let mut reader = BitReader::new(&bytes);
            for &(width, value, code) in &fields {
                prop_assert_eq!(reader.bits(width), Some(masked(width, value)));
                prop_assert_eq!(reader.exp_golomb(), Some(code));
            }
        }

        #[test]
        fn escaping_is_undone(mut payload in prop::collection::vec(0..5u8, 0..40)) {
            payload.push(0x80);
            let escaped = escape(&payload);
            prop_assert!(!escaped.windows(3).any(|w| w[..2] == [0, 0] && w[2] < 3));
            let rbsp = Rbsp::unescape(&escaped);
            prop_assert_eq!(rbsp.forbidden_pattern_at, None);
            prop_assert_eq!(rbsp.escaped_position(payload.len()), escaped.len());
            prop_assert_eq!(rbsp.bytes, payload);
        }
    }

    #[test]
    fn exp_golomb_codes_have_the_standard_form() {
        let mut reader = BitReader::new(&[0b1010_0110, 0b0100_0000]);
        assert_eq!(
            [(); 5].map(|()| reader.exp_golomb()),
            [Some(0), Some(1), Some(2), Some(3), None]
        );
    }

    #[test]
    fn a_code_longer_than_32_bits_is_refused() {
        assert_eq!(BitReader::new(&[0, 0, 0, 0, 0x80, 0, 0, 0, 0]).exp_golomb(), None);
    }

    #[test]
    fn forbidden_patterns_are_located() {
        assert_eq!(Rbsp::unescape(&[9, 0, 0, 2, 1]).forbidden_pattern_at, Some(1));
        assert_eq!(Rbsp::unescape(&[9, 9, 0, 0, 3, 4]).forbidden_pattern_at, Some(2));
        assert_eq!(Rbsp::unescape(&[9, 0, 0, 3, 0, 0, 3]).forbidden_pattern_at, None);
    }
}
