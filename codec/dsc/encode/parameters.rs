//! From the settings to a picture parameter set.

use super::config::DscConfig;
use crate::dsc::format::{DscSampling, DscVersion, Format, GROUP};
use crate::dsc::pps::{DscPps, RangeParameters};
use crate::dsc::{derived, parameters};
use crate::error::{Error, Result};
use crate::picture::source::SourceFormat;

/// The size that displays are built for.
const MODEL_BITS: i64 = 8192;
/// The ranges get narrow towards the top, where rate control has to act fast.
const THRESHOLDS: [u8; 14] = [14, 28, 42, 56, 70, 84, 98, 105, 112, 119, 121, 123, 125, 126];
/// How far below the last resort the least and the most QP of each range are.
const LEAST_BELOW: [u8; 15] = [13, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 4, 3, 2, 1];
const MOST_BELOW: [u8; 15] = [9, 9, 8, 7, 6, 6, 6, 5, 4, 3, 3, 2, 2, 1, 0];
/// The bits by which each range's target for a group is above the rate.
const TARGETS: [i32; 15] = [2, 0, 0, -2, -4, -6, -8, -8, -8, -10, -10, -12, -12, -12, -12];

pub(super) fn refusal(message: impl std::fmt::Display) -> Error {
    Error::Unsupported(format!("DSC cannot code this: {message}"))
}

pub(super) fn choose(config: &DscConfig, source: &SourceFormat) -> Result<Format> {
    let mut format = Format::new(outline(config, source)?);
    choose_offsets(&mut format);
    // Some derived values depend on others, three deep.
    for _ in 0..3 {
        format.pps = derived::expected(&format);
    }
    choose_ranges(&mut format);

    let pps = &format.pps;
    let slices = format!("slices of {}x{}", format.pps.slice_width, format.pps.slice_height);
    if format.height > 1 && derived::group_budget(pps) < 16 << derived::FRACTION
        || pps.slice_bpg_offset > 0xffff
    {
        return Err(refusal(format!(
            "{} bits a pixel are too few for {slices}",
            config.bits_per_pixel
        )));
    }
    for (name, value, most) in [
        ("chunk_size", pps.chunk_size, 0xffff),
        ("initial_dec_delay", pps.initial_dec_delay, 0xffff),
        ("scale_increment_interval", pps.scale_increment_interval, 0xffff),
        ("scale_decrement_interval", pps.scale_decrement_interval, 0xfff),
    ] {
        if value > most {
            return Err(refusal(format!(
                "{name} would be {value}, above {most}; {slices} are too large"
            )));
        }
    }
    let coded_pixels =
        format.slices() as u64 * format.pps.slice_width as u64 * format.pps.slice_height as u64;
    if let Some(reason) = format.slice_obstacle() {
        return Err(refusal(reason.trim_end_matches('.')));
    } else if coded_pixels > 4 * u64::from(source.width) * u64::from(source.height) + (1 << 20) {
        return Err(refusal("slice_width and slice_height reach far beyond the picture"));
    }
    Ok(format)
}

/// All but rate control.
fn outline(config: &DscConfig, source: &SourceFormat) -> Result<DscPps> {
    let sampling = config.sampling;
    let span = config.sampling.span();
    if config.version == DscVersion::V1_1 && span > 1 {
        return Err(refusal(format!("version 1.1 has no {sampling}")));
    }
    let sixteenths = config.bits_per_pixel * f64::from(16 * span);
    if sixteenths.fract() != 0. {
        return Err(refusal(format!("bits_per_pixel must be a multiple of 1/{}", 16 * span)));
    }
    let depth = config.bit_depth.unwrap_or(source.bit_depth.next_multiple_of(2));
    let line_depth = config.line_buffer_depth.unwrap_or(depth.saturating_add(1).min(16));
    let (shift_x, shift_y) = sampling.chroma().shifts();
    let across = source.width.div_ceil(2560).next_power_of_two();
    let slice_width =
        config.slice_width.unwrap_or(source.width.div_ceil(across).next_multiple_of(1 << shift_x));
    let down = (source.height / 108).max(1);
    let slice_height =
        config.slice_height.unwrap_or(source.height.div_ceil(down).next_multiple_of(1 << shift_y));
    for (name, value, range) in [
        ("bits_per_component", depth.into(), 8..=16),
        ("linebuf_depth", line_depth.into(), 8..=16),
        ("slice_width", slice_width, 1..=0xffff),
        ("slice_height", slice_height, 1..=0xffff),
    ] {
        if !range.contains(&value) {
            return Err(refusal(format!(
                "{name} is {value}, outside {} to {}",
                range.start(),
                range.end()
            )));
        }
    }
    // No more than the samples have as they are.
    let most = (f64::from(depth) * if sampling == DscSampling::Native422 { 4. } else { 3. })
        .min(1023. / 16.);
    let rates = 6. / f64::from(span)..=most / f64::from(span);
    if !rates.contains(&config.bits_per_pixel) {
        let rate = config.bits_per_pixel;
        let least = rates.start();
        let most = rates.end();
        return Err(refusal(format!(
            "bits_per_pixel is {rate}, and {depth}-bit {sampling} takes {least} to {most}"
        )));
    }
    let pps = DscPps {
        dsc_version_major: 1,
        dsc_version_minor: if config.version == DscVersion::V1_1 { 1 } else { 2 },
        bits_per_component: depth % 16,
        linebuf_depth: line_depth % 16,
        block_pred_enable: config.has_block_prediction,
        convert_rgb: sampling == DscSampling::Rgb,
        simple_422: sampling == DscSampling::Simple422,
        native_422: sampling == DscSampling::Native422,
        native_420: sampling == DscSampling::Native420,
        vbr_enable: config.is_vbr,
        bits_per_pixel: sixteenths as i64,
        pic_width: source.width,
        pic_height: source.height,
        slice_width,
        slice_height,
        rc_model_size: MODEL_BITS,
        rc_edge_factor: 6,
        rc_tgt_offset_hi: 3,
        rc_tgt_offset_lo: 3,
        rc_buf_thresh: THRESHOLDS,
        ..DscPps::default()
    };
    parameters::first_basic_fault(&pps)
        .map_or(Ok(pps), |message| Err(refusal(message.trim_end_matches('.'))))
}

fn choose_offsets(format: &mut Format) {
    let lines = format.height as i64;
    let rate = format.pps.bits_per_pixel;
    let slice_bits = 8 * derived::chunk_size(format) * lines;
    // What a group can make use of beyond the rate.
    let raw_bits: i64 =
        format.depths[..format.lanes].iter().map(|&depth| GROUP as i64 * i64::from(depth)).sum();
    let spare = (raw_bits - (GROUP as i64 * rate + 15) / 16).max(0);
    let pps = &mut format.pps;
    pps.initial_xmit_delay = (16 * MODEL_BITS / 2 + rate / 2) / rate;
    // At a high rate, a slice can afford to fill the buffer early. A small one cannot repay much.
    let early_bits = (MODEL_BITS / 4 + (rate - 10 * 16) * 128).min(slice_bits / 16);
    pps.initial_offset = MODEL_BITS - early_bits.clamp(MODEL_BITS / 4, 3 * MODEL_BITS / 4);
    // A line with none above it needs more bits. The others repay them, and must keep what history
    // indices take.
    let affordable =
        ((GROUP as i64 * rate / 16 - 16) * (lines - 1) / 4).min(2 * (lines - 1)).min(spare);
    pps.first_line_bpg_offset = affordable.min(15);
    if pps.native_420 && lines > 2 {
        pps.second_line_bpg_offset = affordable.min(12);
        pps.second_line_offset_adj = 512;
    }
}

fn choose_ranges(format: &mut Format) {
    // The last resort is the lowest QP at which noise, in midpoint prediction, drains the buffer.
    let groups = format.groups_per_line() as i64;
    let idle = (GROUP as i64 * groups - format.width as i64) * format.pps.bits_per_pixel;
    let repaid = format.pps.nsl_bpg_offset + (idle << (derived::FRACTION - 4)) / groups;
    let budget = (derived::group_budget(&format.pps) - repaid) >> derived::FRACTION;
    let noise_bits = |qp: u8| -> i64 {
        (0..format.lanes)
            .map(|lane| 1 + GROUP as i64 * i64::from(format.depths[lane] - format.shifts(qp)[lane]))
            .sum()
    };
    let usable = parameters::highest_usable_qp(format);
    let top = (1..usable).find(|&qp| noise_bits(qp) + 2 <= budget).unwrap_or(usable);
    let flatness = [3, 12].map(|qp| format.scaled_qp(qp));
    let limit = format.scaled_qp(11);
    let pps = &mut format.pps;
    pps.rc_range_parameters = std::array::from_fn(|range| {
        // An empty buffer must let the QP fall to 0, however high the others are.
        let ramp = 4 * range as u8;
        RangeParameters {
            range_min_qp: top.saturating_sub(LEAST_BELOW[range]).min(ramp),
            range_max_qp: top.saturating_sub(MOST_BELOW[range]),
            range_bpg_offset: TARGETS[range],
        }
    });
    [pps.flatness_min_qp, pps.flatness_max_qp] = flatness;
    pps.rc_quant_incr_limit0 = limit;
    pps.rc_quant_incr_limit1 = limit;
}
