//! `residual_coding()` (7.3.8.11), without sign data hiding or transform skip.

use crate::h265::cabac_writer::BinSink;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::level_contexts::{CodedSubBlocks, LevelBlock};
use crate::h265::coding::scan::ScanType;

/// The levels of a sub-block that have a `coeff_abs_level_greater1_flag`.
const GREATER1_FLAGS: usize = 8;
/// The length at which the prefix of `coeff_abs_level_remaining` escapes to Exp-Golomb.
const RICE_PREFIX_LIMIT: u32 = 4;
const MAX_RICE_PARAMETER: u32 = 4;

/// A coordinate of the last level: its prefix, its suffix and the length of that. The prefix tells
/// the highest two bits, and the suffix is the bits below them.
fn split_position(position: usize) -> (usize, u32, u32) {
    let length = position.max(2).ilog2() - 1;
    ((position >> length) + 2 * length as usize, position as u32, length)
}

fn last_position(bins: &mut impl BinSink, block: LevelBlock, (x, y): (usize, usize)) {
    // The vertical scan swaps the coordinates.
    let coordinates = if block.scan == ScanType::Vertical { [y, x] } else { [x, y] };
    let parts = coordinates.map(split_position);
    let increment = block.last_prefix();
    for ((prefix, ..), first) in
        parts.into_iter().zip([ctx::LAST_SIG_COEFF_X_PREFIX, ctx::LAST_SIG_COEFF_Y_PREFIX])
    {
        bins.unary(prefix, 2 * block.log2_size as usize - 1, |bin| Some(first + increment(bin)));
    }
    for (_, suffix, length) in parts {
        bins.bypass(suffix, length);
    }
}

/// `levels` are in raster order, and not all zero.
pub(super) fn write(bins: &mut impl BinSink, block: LevelBlock, levels: &[i16]) {
    let outer = block.scan.order(block.log2_size as usize - 2);
    let inner = block.scan.order(2);
    let mut coded = CodedSubBlocks::default();
    let mut has_last = false;
    let mut had_greater1 = false;
    // The 4x4 sub-blocks, from the end of the scan.
    for index in (0..levels.len() / 16).rev() {
        let place = outer.positions[index];
        let left = 4 * usize::from(place.0);
        let top = 4 * usize::from(place.1);
        let mut rows = [[0; 4]; 4];
        for (y, row) in rows.iter_mut().enumerate() {
            row.copy_from_slice(&levels[((top + y) << block.log2_size) + left..][..4]);
        }
        let [row_0, row_1, row_2, row_3]: [u64; 4] = bytemuck::cast(rows);
        let is_coded = (row_0 | row_1 | row_2 | row_3) != 0;

        // `coded_sub_block_flag` is inferred to be 1 for the first and the last sub-block.
        let is_signalled = has_last && index > 0;
        if is_signalled {
            bins.flag(block.coded_sub_block(coded.pattern(place)), is_coded);
        }
        if !is_coded && index > 0 {
            continue;
        }

        let mut scanned = [0; 16];
        for (level, &(x, y)) in scanned.iter_mut().zip(&inner.positions) {
            *level = rows[usize::from(y) % 4][usize::from(x) % 4];
        }
        // The levels that are not zero, in coding order.
        let mut found = [0; 16];
        let mut count = 0;
        let mut end = 16;
        if !has_last {
            has_last = true;
            end = scanned.iter().rposition(|&level| level != 0).unwrap_or(0);
            let (x, y) = inner.positions[end];
            last_position(bins, block, (left + usize::from(x), top + usize::from(y)));
            found[0] = scanned[end];
            count = 1;
        }

        let (first_context, context) = block.significance(index, coded.pattern(place));
        for step in (0..end).rev() {
            // If a sub-block is flagged and all its other levels are zero, the first is inferred.
            if step > 0 || !is_signalled || count > 0 {
                let id = if step == 0 { first_context } else { context(step) };
                bins.flag(id, scanned[step] != 0);
            }
            // A zero is overwritten by the next level, which saves a branch.
            found[count % 16] = scanned[step];
            count += usize::from(scanned[step] != 0);
        }
        coded.insert(place);
        if count > 0 {
            had_greater1 =
                magnitudes(bins, block.greater_set(index, had_greater1), &found[..count]);
        }
    }
}

/// Writes the levels of a sub-block that are not zero, and tells whether a flag said that one is
/// above 1.
fn magnitudes(bins: &mut impl BinSink, set: usize, levels: &[i16]) -> bool {
    let mut first_greater1 = None;
    for (i, level) in levels.iter().take(GREATER1_FLAGS).enumerate() {
        let increment = if first_greater1.is_some() { 0 } else { (i + 1).min(3) };
        bins.flag(ctx::COEFF_ABS_LEVEL_GREATER1_FLAG + (4 * set + increment), level.abs() > 1);
        if first_greater1.is_none() && level.abs() > 1 {
            first_greater1 = Some(i);
        }
    }
    if let Some(i) = first_greater1 {
        bins.flag(ctx::COEFF_ABS_LEVEL_GREATER2_FLAG + set, levels[i].abs() > 2);
    }

    let mut signs = 0;
    for &level in levels {
        signs = (signs << 1) | u32::from(level < 0);
    }
    bins.bypass(signs, levels.len() as u32);

    // `coeff_abs_level_remaining` (9.3.3.11), for each level that is as large as its flags can say.
    let mut rice = 0;
    for (i, magnitude) in levels.iter().map(|level| u32::from(level.unsigned_abs())).enumerate() {
        let base_level = 1 + u32::from(i < GREATER1_FLAGS) + u32::from(first_greater1 == Some(i));
        let Some(remaining) = magnitude.checked_sub(base_level) else { continue };
        let prefix = remaining >> rice;
        if prefix < RICE_PREFIX_LIMIT {
            // So many bins of 1, and a 0.
            bins.bypass(u32::MAX << 1, prefix + 1);
            bins.bypass(remaining, rice);
        } else {
            bins.bypass(u32::MAX, RICE_PREFIX_LIMIT);
            bins.exp_golomb(remaining - (RICE_PREFIX_LIMIT << rice), rice + 1);
        }
        rice = (rice + u32::from(magnitude > (3 << rice))).min(MAX_RICE_PARAMETER);
    }
    first_greater1.is_some()
}
