//! `residual_coding()` (7.3.8.11), without sign hiding or transform skipping.

use super::Bins;
use crate::h265::coding::contexts as ctx;
use crate::h265::coding::level_contexts::{CodedSubBlocks, LevelBlock};
use crate::h265::coding::scan::Scan;

/// A position as a prefix, and a suffix with its length.
fn split_position(position: usize) -> (usize, u32, u32) {
    let length = position.max(2).ilog2() - 1;
    ((position >> length) + 2 * length as usize, position as u32, length)
}

fn last_position(bins: &mut impl Bins, block: LevelBlock, (x, y): (usize, usize)) {
    let parts = if block.scan == Scan::Vertical { [y, x] } else { [x, y] }.map(split_position);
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
pub(super) fn write(bins: &mut impl Bins, block: LevelBlock, levels: &[i16]) {
    let outer = block.scan.order(block.log2_size as usize - 2);
    let inner = block.scan.order(2);
    let mut coded = CodedSubBlocks::default();
    let mut has_last = false;
    let mut had_greater1 = false;
    for index in (0..levels.len() / 16).rev() {
        let place = outer.positions[index];
        let left = 4 * usize::from(place.0);
        let top = 4 * usize::from(place.1);
        let mut rows = [[0; 4]; 4];
        for (y, row) in rows.iter_mut().enumerate() {
            row.copy_from_slice(&levels[((top + y) << block.log2_size) + left..][..4]);
        }
        let is_coded =
            bytemuck::cast::<_, [u64; 4]>(rows).into_iter().fold(0, |all, row| all | row) != 0;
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
        let mut found = [0; 16];
        let mut count = 0;
        let mut end = 16;
        if !std::mem::replace(&mut has_last, true) {
            end = scanned.iter().rposition(|&level| level != 0).unwrap_or(0);
            let (x, y) = inner.positions[end];
            last_position(bins, block, (left + usize::from(x), top + usize::from(y)));
            found[0] = scanned[end];
            count = 1;
        }
        let (first_context, context) = block.significance(index, coded.pattern(place));
        for step in (0..end).rev() {
            if step > 0 || !is_signalled || count > 0 {
                bins.flag(
                    if step == 0 { first_context } else { context(step) },
                    scanned[step] != 0,
                );
            }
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
fn magnitudes(bins: &mut impl Bins, set: usize, levels: &[i16]) -> bool {
    let mut first_greater1 = None;
    for (i, level) in levels.iter().take(8).enumerate() {
        let increment = if first_greater1.is_some() { 0 } else { (i + 1).min(3) };
        bins.flag(ctx::COEFF_ABS_LEVEL_GREATER1_FLAG + (4 * set + increment), level.abs() > 1);
        first_greater1 = first_greater1.or((level.abs() > 1).then_some(i));
    }
    if let Some(i) = first_greater1 {
        bins.flag(ctx::COEFF_ABS_LEVEL_GREATER2_FLAG + set, levels[i].abs() > 2);
    }
    bins.bypass(
        levels.iter().fold(0, |signs, &level| signs << 1 | u32::from(level < 0)),
        levels.len() as u32,
    );
    let mut rice = 0;
    for (i, magnitude) in levels.iter().map(|level| u32::from(level.unsigned_abs())).enumerate() {
        let flagged = 1 + u32::from(i < 8) + u32::from(first_greater1 == Some(i));
        let Some(remaining) = magnitude.checked_sub(flagged) else { continue };
        if remaining >> rice < 4 {
            bins.bypass(u32::MAX << 1, (remaining >> rice) + 1);
            bins.bypass(remaining, rice);
        } else {
            bins.bypass(u32::MAX, 4);
            bins.exp_golomb(remaining - (4 << rice), rice + 1);
        }
        rice = (rice + u32::from(magnitude > 3 << rice)).min(4);
    }
    first_greater1.is_some()
}
