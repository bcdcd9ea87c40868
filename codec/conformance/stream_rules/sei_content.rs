//! Each SEI message against its picture and the active parameter sets (D.3, F.14.3).

use super::Site;
use crate::finding::rules::sei as rules;
use crate::stream::Picture;
use crate::syntax::sei::{BufferingPeriod, PictureTiming, ScalableNesting, SeiMessage, SeiPayload, SeiType};
use crate::syntax::{NalType, ParameterSets, Sps, Vps};

/// Chromaticities count in steps of 0.00002.
const FULL_CHROMATICITY: i64 = 50_000;

/// `messages` are those of the NAL unit at `site`.
pub(super) fn check(site: &mut Site, messages: &[SeiMessage]) {
    let (index, nal) = (site.index, site.index.nal(site.nal));
    let picture = nal.picture().map(|id| index.picture(id));
    for message in messages {
        check_nal_type(site, message.payload_type, nal.header.nal_unit_type);
        match (&message.payload, picture) {
            (SeiPayload::ScalableNesting(nesting), _) => {
                check_nesting(site, nesting, picture.and_then(|it| it.active.sets.vps.as_deref()));
            }
            (_, Some(picture)) if picture.layer() == nal.header.nuh_layer_id => check_message(site, message, picture),
            _ => {}
        }
    }
}

fn check_nal_type(site: &mut Site, kind: SeiType, nal_type: NalType) {
    let is_misplaced = match nal_type {
        NalType::PREFIX_SEI => kind == SeiType::PICTURE_HASH,
        _ => {
            kind.is_timing()
                || matches!(kind, SeiType::RECOVERY_POINT | SeiType::MASTERING_DISPLAY | SeiType::LIGHT_LEVEL)
        }
    };
    if is_misplaced {
        site.report(rules::NAL_TYPE, format!("A {nal_type} NAL unit holds a message of type {}.", kind.0));
    }
}

fn check_message(site: &mut Site, message: &SeiMessage, picture: &Picture) {
    let (sets, sps) = (&picture.active.sets, &*picture.active.sets.sps);
    match &message.payload {
        SeiPayload::BufferingPeriod(period) => check_period(site, period, picture),
        SeiPayload::PictureTiming(timing) => {
            check_unit_count(site, sps, timing.decoding_units.len());
            check_field_info(site, timing, sps);
        }
        SeiPayload::DecodingUnitInfo(info) => check_unit_count(site, sps, info.decoding_unit_idx as usize + 1),
        SeiPayload::RecoveryPoint(point) => {
            let (count, half) = (point.recovery_poc_cnt, 1 << (sps.poc_lsb_bits() - 1));
            if !(-half..half).contains(&count) {
                let message = format!("recovery_poc_cnt is {count}, outside -{half} to {}.", half - 1);
                site.report(rules::RECOVERY_POINT, message);
            }
        }
        SeiPayload::PictureHash(hash) if hash.kind().is_none() => {
            site.report(rules::RESERVED_HASH, format!("hash_type is {}, which is reserved.", hash.hash_type));
        }
        SeiPayload::Described(fields) => check_fields(site, message.payload_type, fields.values(), fields.data(), sets),
        _ => {}
    }
    if message.payload_type == SeiType::DECODING_UNIT_INFO && !sets.has_decoding_units() {
        site.report(
            rules::STRAY_UNIT_INFO,
            "There is decoding unit information, but no sub_pic_hrd_params_present_flag.",
        );
    }
}

fn check_period(site: &mut Site, period: &BufferingPeriod, picture: &Picture) {
    let (named, used) = (period.bp_seq_parameter_set_id.0, picture.active.sets.sps.sps_seq_parameter_set_id.0);
    if named != used {
        site.report(
            rules::PERIOD_SPS,
            format!("A buffering period names SPS {named}, and its picture uses SPS {used}."),
        );
    }
    let kind = picture.nal_type();
    if period.irap_cpb_params_present_flag && kind != NalType::CRA && !kind.is_bla() {
        site.report(rules::ALTERNATIVE_DELAYS, format!("irap_cpb_params_present_flag is 1 at a {kind} picture."));
    }
}

fn check_unit_count(site: &mut Site, sps: &Sps, count: usize) {
    if count > sps.size_in_ctbs() {
        let message = format!("A picture of {} CTBs is said to have {count} decoding units.", sps.size_in_ctbs());
        site.report(rules::DECODING_UNITS, message);
    }
}

fn check_field_info(site: &mut Site, timing: &PictureTiming, sps: &Sps) {
    let Some(vui) = sps.vui.as_ref().filter(|vui| vui.frame_field_info_present_flag) else { return };
    let (structure, is_field) = (timing.pic_struct, matches!(timing.pic_struct, 1 | 2 | 9..=12));
    // Higher values are reserved, and are to be ignored.
    if structure <= 12 && is_field != vui.field_seq_flag {
        let (meaning, flag) = (if is_field { "a field" } else { "a frame" }, u8::from(vui.field_seq_flag));
        site.report(rules::PIC_STRUCT, format!("pic_struct is {structure}, {meaning}, but field_seq_flag is {flag}."));
    }
    let profile = &sps.profile_tier_level.general;
    let (said, source) =
        match (timing.source_scan_type, profile.progressive_source_flag, profile.interlaced_source_flag) {
            (0, true, false) => ("0 (interlaced)", "progressive"),
            (1, false, true) => ("1 (progressive)", "interlaced"),
            _ => return,
        };
    site.report(rules::SCAN_TYPE, format!("source_scan_type is {said}, and the SPS says that the source is {source}."));
}

/// `values` are the elements of the message, in the order of its syntax.
fn check_fields(site: &mut Site, kind: SeiType, values: &[i64], data: &[u8], sets: &ParameterSets) {
    let sps = &sets.sps;
    match (kind, values) {
        (SeiType::FILLER, _) if data.iter().any(|&byte| byte != 0xff) => {
            site.report(rules::FILLER, "A filler payload holds a byte other than 0xFF.");
        }
        (SeiType::FRAME_PACKING, _) if sps.profile_tier_level.general.non_packed_constraint_flag => {
            site.report(rules::FRAME_PACKING, "There is a frame packing message, but the SPS promises none.");
        }
        (SeiType::ACTIVE_PARAMETER_SETS, &[vps_id, _, _, _, sps_id, ..])
            if site.index.nal(site.nal).header.nuh_layer_id == crate::LayerId::BASE =>
        {
            let (own_vps, own_sps) = (sps.sps_video_parameter_set_id.0, sps.sps_seq_parameter_set_id.0);
            if (vps_id, sps_id) != (own_vps.into(), own_sps.into()) {
                let message = format!(
                    "The message names VPS {vps_id} and SPS {sps_id}, and the picture uses VPS {own_vps} and SPS {own_sps}."
                );
                site.report(rules::ACTIVE_SETS, message);
            }
        }
        (SeiType::MASTERING_DISPLAY, [chromaticities @ .., peak, black]) => {
            if let Some(value) = chromaticities.iter().find(|&&value| value > FULL_CHROMATICITY) {
                let message =
                    format!("A chromaticity of the mastering display is {value}; the most is {FULL_CHROMATICITY}.");
                site.report(rules::MASTERING_DISPLAY, message);
            } else if *peak != 0 && black >= peak {
                let [peak, black] = [peak, black].map(|&luminance| luminance as f64 / 1e4);
                let message = format!("The mastering display peaks at {peak} cd/m², and its black is {black} cd/m².");
                site.report(rules::MASTERING_DISPLAY, message);
            }
        }
        // 0 stands for unknown.
        (SeiType::LIGHT_LEVEL, &[sample, average]) if sample != 0 && average > sample => {
            let message =
                format!("The brightest sample has {sample} cd/m², and the brightest average {average} cd/m².");
            site.report(rules::LIGHT_LEVEL, message);
        }
        _ => {}
    }
}

fn check_nesting(site: &mut Site, nesting: &ScalableNesting, vps: Option<&Vps>) {
    if !nesting.nesting_layer_id.is_sorted_by(|a, b| a < b) {
        let layers: Vec<u8> = nesting.nesting_layer_id.iter().map(|id| id.0).collect();
        site.report(rules::NESTED_LAYERS, format!("nesting_layer_id is {layers:?}, and must rise."));
    }
    let mut sets = nesting.operation_points.iter().map(|point| point.nesting_op_idx);
    if let Some(set) = vps.and_then(|vps| sets.find(|set| set.index() >= vps.all_layer_sets().len())) {
        site.report(rules::NESTED_TARGET, format!("Messages are nested for layer set {set}, which the VPS lacks."));
    }
    for message in &nesting.messages {
        let kind = message.payload_type;
        if matches!(kind, SeiType::SCALABLE_NESTING | SeiType::ACTIVE_PARAMETER_SETS) {
            site.report(rules::NESTED_TYPE, format!("A scalable nesting message holds a message of type {}.", kind.0));
        }
        if kind.is_timing() && !nesting.bitstream_subset_flag {
            let message = format!("A timing message of type {} is nested with bitstream_subset_flag 0.", kind.0);
            site.report(rules::NESTED_TIMING, message);
        }
        if let (SeiPayload::PartitionNesting(inner), Some(vps)) = (&message.payload, vps) {
            let (ols, scheme, partition) = (inner.sei_ols_idx, inner.sei_partitioning_scheme_idx, inner.bsp_idx);
            let described =
                vps.partition_hrd().and_then(|it| it.schemes.get(ols.index())?.get(scheme)?.partitions.get(partition));
            if described.is_none() {
                let message = format!(
                    "Messages are nested for partition {partition} of scheme {scheme} of output layer set {ols}, which the \
                     VPS lacks."
                );
                site.report_on("partition", rules::NESTED_TARGET, message);
            }
        }
    }
}
