//! From the settings to a picture parameter set.

use std::fmt::Display;

use super::config::DscConfig;
use crate::dsc::derived::{self, OFFSET_FRACTION_BITS};
use crate::dsc::format::{DscFormat, GROUP_PIXELS};
use crate::dsc::group::ICH_GROUP_BITS;
use crate::dsc::info::{DscSampling, DscVersion};
use crate::dsc::pps::{DscPps, RangeParameters};
use crate::dsc::rules;
use crate::error::{Error, Result};
use crate::picture::source::SourceFormat;

/// The `rc_model_size` that displays are built for.
const MODEL_BITS: i64 = 8192;
/// The ranges get narrow towards the top, where rate control has to act fast.
const THRESHOLDS: [u8; 14] = [14, 28, 42, 56, 70, 84, 98, 105, 112, 119, 121, 123, 125, 126];
/// How far below the highest QP the least and the most QP of each range are.
const MIN_QP_BELOW_TOP: [u8; 15] = [13, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 4, 3, 2, 1];
const MAX_QP_BELOW_TOP: [u8; 15] = [9, 9, 8, 7, 6, 6, 6, 5, 4, 3, 3, 2, 2, 1, 0];
/// The least QP of a range is at most this many times its number. So an empty buffer lets the QP
/// fall to 0, however high the others are.
const MIN_QP_PER_RANGE: u8 = 4;
/// The bits by which each range's target for a group is above the rate.
const BPG_OFFSETS: [i32; 15] = [2, 0, 0, -2, -4, -6, -8, -8, -8, -10, -10, -12, -12, -12, -12];
/// A group three times as large as the one before it is an edge. The factor counts in halves.
const EDGE_FACTOR: i64 = 6;
/// The bits by which a group may miss its target without a change of QP.
const TARGET_TOLERANCE: i64 = 3;
/// These three are QPs at 8 bits.
const FLATNESS_MIN_QP: u8 = 3;
const FLATNESS_MAX_QP: u8 = 12;
const QUANT_INCR_LIMIT: u8 = 11;
const MAX_FIRST_LINE_BPG_OFFSET: i64 = 15;
const MAX_SECOND_LINE_BPG_OFFSET: i64 = 12;
const SECOND_LINE_OFFSET_ADJ: i64 = 512;

const MAX_DEFAULT_SLICE_WIDTH: u32 = 2560;
const MIN_DEFAULT_SLICE_HEIGHT: u32 = 108;
/// The rates for a coded pixel that the encoder takes. `bits_per_pixel` has ten bits.
const MIN_RATE: f64 = 6.;
const MAX_RATE: f64 = 1023. / DscPps::RATE_UNIT as f64;
const MAX_16_BIT_FIELD: i64 = 0xffff;

pub(super) fn refusal(message: impl Display) -> Error {
    Error::Unsupported(format!("DSC cannot code this: {message}"))
}

pub(super) fn choose(config: &DscConfig, source: &SourceFormat) -> Result<DscFormat> {
    let mut format = DscFormat::new(basic_pps(config, source)?);
    choose_offsets(&mut format);
    // Some derived values depend on others, three deep.
    for _ in 0..3 {
        format.pps = derived::expected(&format);
    }
    choose_ranges(&mut format);
    check_slices(&format, config)?;
    Ok(format)
}

/// Refuses slices that are too small for the rate, or too large for the PPS or the picture.
fn check_slices(format: &DscFormat, config: &DscConfig) -> Result<()> {
    let pps = &format.pps;
    let slices = format!("slices of {}x{}", pps.slice_width, pps.slice_height);

    let lacks_bits = format.height > 1 && derived::group_budget(pps) < derived::MIN_GROUP_BUDGET;
    if lacks_bits || pps.slice_bpg_offset > MAX_16_BIT_FIELD {
        let rate = config.bits_per_pixel;
        return Err(refusal(format!("{rate} bits a pixel are too few for {slices}")));
    }
    for (name, value, most) in [
        ("chunk_size", pps.chunk_size, MAX_16_BIT_FIELD),
        ("initial_dec_delay", pps.initial_dec_delay, MAX_16_BIT_FIELD),
        ("scale_increment_interval", pps.scale_increment_interval, MAX_16_BIT_FIELD),
        (
            "scale_decrement_interval",
            pps.scale_decrement_interval,
            derived::MAX_SCALE_DECREMENT_INTERVAL,
        ),
    ] {
        if value > most {
            let reason = format!("{name} would be {value}, above {most}; {slices} are too large");
            return Err(refusal(reason));
        }
    }
    format.check_slice_count().map_err(refusal)?;

    // Slices no larger than the picture cover at most twice its width and twice its height.
    const SPARE_PIXELS: u64 = 1 << 20;
    let picture_pixels = u64::from(pps.pic_width) * u64::from(pps.pic_height);
    let slice_pixels = u64::from(pps.slice_width) * u64::from(pps.slice_height);
    if format.slices() as u64 * slice_pixels > 4 * picture_pixels + SPARE_PIXELS {
        return Err(refusal("slice_width and slice_height reach far beyond the picture"));
    }
    Ok(())
}

fn default_slice_width(source: &SourceFormat) -> u32 {
    let (shift_x, _) = source.chroma.shifts();
    let across = source.width.div_ceil(MAX_DEFAULT_SLICE_WIDTH).next_power_of_two();
    source.width.div_ceil(across).next_multiple_of(1 << shift_x)
}

fn default_slice_height(source: &SourceFormat) -> u32 {
    let (_, shift_y) = source.chroma.shifts();
    let down = (source.height / MIN_DEFAULT_SLICE_HEIGHT).max(1);
    source.height.div_ceil(down).next_multiple_of(1 << shift_y)
}

/// A PPS without the parameters that depend on the rate.
fn basic_pps(config: &DscConfig, source: &SourceFormat) -> Result<DscPps> {
    let sampling = config.sampling;
    if config.version == DscVersion::V1_1 && sampling.is_native() {
        return Err(refusal(format!("version 1.1 has no {sampling}")));
    }
    let steps_per_bit = DscPps::RATE_UNIT as u32 * sampling.packed_pixels();
    let coded_rate = config.bits_per_pixel * f64::from(steps_per_bit);
    if coded_rate.fract() != 0. {
        return Err(refusal(format!("bits_per_pixel must be a multiple of 1/{steps_per_bit}")));
    }

    let depth = config.bit_depth.unwrap_or(source.bit_depth.next_multiple_of(2));
    let line_depth = config.line_buffer_depth.unwrap_or(depth.saturating_add(1).min(16));
    let slice_width = config.slice_width.unwrap_or(default_slice_width(source));
    let slice_height = config.slice_height.unwrap_or(default_slice_height(source));
    for (name, value, least, most) in [
        ("bits_per_component", i64::from(depth), 8, 16),
        ("linebuf_depth", line_depth.into(), 8, 16),
        ("slice_width", slice_width.into(), 1, MAX_16_BIT_FIELD),
        ("slice_height", slice_height.into(), 1, MAX_16_BIT_FIELD),
    ] {
        if !(least..=most).contains(&value) {
            return Err(refusal(format!("{name} is {value}, outside {least} to {most}")));
        }
    }
    check_rate(config, depth)?;

    let pps = DscPps {
        dsc_version_major: 1,
        dsc_version_minor: if config.version == DscVersion::V1_1 { 1 } else { 2 },
        // A depth of 16 is coded as 0.
        bits_per_component: depth % 16,
        linebuf_depth: line_depth % 16,
        block_pred_enable: config.has_block_prediction,
        convert_rgb: sampling == DscSampling::Rgb,
        simple_422: sampling == DscSampling::Simple422,
        native_422: sampling == DscSampling::Native422,
        native_420: sampling == DscSampling::Native420,
        vbr_enable: config.is_vbr,
        bits_per_pixel: coded_rate as i64,
        pic_width: source.width,
        pic_height: source.height,
        slice_width,
        slice_height,
        rc_model_size: MODEL_BITS,
        rc_edge_factor: EDGE_FACTOR,
        rc_tgt_offset_hi: TARGET_TOLERANCE,
        rc_tgt_offset_lo: TARGET_TOLERANCE,
        rc_buf_thresh: THRESHOLDS,
        ..DscPps::default()
    };
    rules::check_picture_format(&pps).map_err(refusal)?;
    Ok(pps)
}

/// The rate may be no higher than that of the uncompressed samples.
fn check_rate(config: &DscConfig, depth: u8) -> Result<()> {
    let sampling = config.sampling;
    let components = if sampling == DscSampling::Native422 { 4. } else { 3. };
    let packed_pixels = f64::from(sampling.packed_pixels());
    let least = MIN_RATE / packed_pixels;
    let most = (f64::from(depth) * components).min(MAX_RATE) / packed_pixels;

    let rate = config.bits_per_pixel;
    if !(least..=most).contains(&rate) {
        return Err(refusal(format!(
            "bits_per_pixel is {rate}, and {depth}-bit {sampling} takes {least} to {most}"
        )));
    }
    Ok(())
}

/// Chooses the initial delay, and the bits that the start of a slice may borrow.
fn choose_offsets(format: &mut DscFormat) {
    let lines = format.height as i64;
    let group_pixels = GROUP_PIXELS as i64;
    let slice_bits = 8 * derived::chunk_size(format) * lines;
    let depths = &format.depths[..format.components];
    let raw_group_bits = group_pixels * depths.iter().copied().map(i64::from).sum::<i64>();
    let pps = &mut format.pps;
    let rate = pps.bits_per_pixel;

    // Sending starts when groups at the rate would have filled half of the model.
    pps.initial_xmit_delay = (DscPps::RATE_UNIT * MODEL_BITS / 2 + rate / 2) / rate;

    // At a high rate, a slice can afford to fill the buffer early: a quarter of the model at 10
    // bits a pixel, and a quarter more for each further bit. A small slice cannot repay much.
    let quarter = MODEL_BITS / 4;
    let by_rate = quarter + quarter * (rate - 10 * DscPps::RATE_UNIT) / DscPps::RATE_UNIT;
    let early_bits = by_rate.min(slice_bits / 16).clamp(quarter, 3 * quarter);
    pps.initial_offset = MODEL_BITS - early_bits;

    // A line with none above it needs more bits. Each group of the other lines repays at most 2, or
    // a quarter of what it has beyond ICH-mode. No group can use more than its raw size.
    let beyond_ich = pps.whole_bits(group_pixels) - i64::from(ICH_GROUP_BITS);
    let repayable = (beyond_ich * (lines - 1) / 4).min(2 * (lines - 1));
    let usable = (raw_group_bits - derived::bits_rounded_up(pps, group_pixels)).max(0);
    let extra_bits = repayable.min(usable);
    pps.first_line_bpg_offset = extra_bits.min(MAX_FIRST_LINE_BPG_OFFSET);
    // In native 4:2:0, the second line has the first Cr samples.
    if pps.native_420 && lines > 2 {
        pps.second_line_bpg_offset = extra_bits.min(MAX_SECOND_LINE_BPG_OFFSET);
        pps.second_line_offset_adj = SECOND_LINE_OFFSET_ADJ;
    }
}

/// The lowest QP at which noise, coded with MPP, drains the buffer.
fn top_qp(format: &DscFormat) -> u8 {
    /// The bits by which a group of noise must be below the budget.
    const DRAIN_BITS: i64 = 2;
    let pps = &format.pps;

    // The last group of a line is coded whole, but earns bits only for the pixels that it has.
    let groups = format.groups_per_line() as i64;
    let padding_pixels = GROUP_PIXELS as i64 * groups - format.width as i64;
    let for_padding = derived::rate_to_offset(padding_pixels * pps.bits_per_pixel) / groups;
    let budget =
        (derived::group_budget(pps) - pps.nsl_bpg_offset - for_padding) >> OFFSET_FRACTION_BITS;

    let noise_bits = |qp: u8| -> i64 {
        let unit_bits = |component: usize| {
            let size = format.depths[component] - format.q_levels(qp)[component];
            1 + GROUP_PIXELS as i64 * i64::from(size)
        };
        (0..format.components).map(unit_bits).sum()
    };
    let highest = format.highest_usable_qp();
    (1..highest).find(|&qp| noise_bits(qp) + DRAIN_BITS <= budget).unwrap_or(highest)
}

fn choose_ranges(format: &mut DscFormat) {
    let top = top_qp(format);
    format.pps.rc_range_parameters = std::array::from_fn(|range| RangeParameters {
        range_min_qp: top
            .saturating_sub(MIN_QP_BELOW_TOP[range])
            .min(MIN_QP_PER_RANGE * range as u8),
        range_max_qp: top.saturating_sub(MAX_QP_BELOW_TOP[range]),
        range_bpg_offset: BPG_OFFSETS[range],
    });
    format.pps.flatness_min_qp = format.scaled_qp(FLATNESS_MIN_QP);
    format.pps.flatness_max_qp = format.scaled_qp(FLATNESS_MAX_QP);
    format.pps.rc_quant_incr_limit0 = format.scaled_qp(QUANT_INCR_LIMIT);
    format.pps.rc_quant_incr_limit1 = format.scaled_qp(QUANT_INCR_LIMIT);
}
