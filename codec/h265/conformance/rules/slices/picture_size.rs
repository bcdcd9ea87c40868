//! The coded size of a picture, against the limit that the VUI sets (E.3.1).

use crate::finding::Unit;
use crate::finding::rule::rule;
use crate::h265::conformance::rules::RuleContext;
use crate::h265::index::{Active, Picture};

rule!(SLICE_DATA_PICTURE_BYTES {
    id: "slice-data.picture-bytes",
    family: SliceData,
    severity: Error,
    clause: "E.3.1",
    title: "A picture has no more bytes than max_bytes_per_pic_denom allows",
    impact: "A player that sizes its input buffer by the VUI cuts the picture short.",
});

/// `bytes` is the size of all slice NAL units of the picture.
pub(super) fn check(cx: &mut RuleContext, picture: &Picture, bytes: u64) {
    let Some(restrictions) = picture.active.sets.sps.restrictions() else { return };
    let denominator = restrictions.max_bytes_per_pic_denom;
    // 0 stands for no limit.
    if denominator == 0 {
        return;
    }
    let max = raw_bits(&picture.active) / (8 * u64::from(denominator));
    if bytes > max {
        let message = format!(
            "A picture has {bytes} bytes, and max_bytes_per_pic_denom {denominator} allows {max}."
        );
        let finding =
            cx.finding(SLICE_DATA_PICTURE_BYTES, message).about("max_bytes_per_pic_denom");
        cx.add(finding.measured(bytes, ..=max, Unit::Bytes));
    }
}

/// The bits of an uncoded picture.
///
/// `RawMinCuBits` counts chroma as in 4:2:0 in some editions, and in its own format in others. This
/// takes the larger of the two.
fn raw_bits(active: &Active) -> u64 {
    let sps = &active.sets.sps;
    let samples = u64::from(active.format.coded_width) * u64::from(active.format.coded_height);
    let planes = if sps.format.separate_colour_plane_flag { 3 } else { 1 };
    let in_own_format = planes * sps.raw_bits(samples);
    // In 4:2:0, two luma samples come with one chroma sample.
    let as_420 = samples * u64::from(2 * sps.format.bit_depth(0) + sps.format.bit_depth(1)) / 2;
    in_own_format.max(as_420)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::h265::testing::*;
    use crate::testing::rule_test;

    rule_test!(a_picture_keeps_to_its_share_of_the_raw_size, {
        // The picture has 128x96 samples in 4:2:0, and a sixteenth of that is 1152 bytes.
        let sizes: [usize; 2] = [1152, 1153];
        let finding = borderline(SLICE_DATA_PICTURE_BYTES, PLAIN, sizes, |draft, bytes| {
            draft.vui(|vui| vui.restrictions.get_or_insert_default().max_bytes_per_pic_denom = 16);
            draft.entries.truncate(4);
            *draft.nth(0, 0).1 = vec![7];
            let size = draft.stream().index().nal_units[3].span.size as usize;
            draft.nth(0, 0).1.extend(vec![7; bytes - size]);
        });
        assert_measured(&finding, 1153, ..=1152);
    });
}
