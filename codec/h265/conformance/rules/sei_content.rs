//! Each SEI message against its picture and the active parameter sets (D.3, F.14.3).

use super::Site;
use crate::finding::rule::rule;
use crate::h265::index::Picture;
use crate::h265::syntax::sei::{
    BufferingPeriod, PictureTiming, ScalableNesting, SeiMessage, SeiPayload, SeiType,
};
use crate::h265::syntax::{NalType, ParameterSets, Sps, Vps};

/// Chromaticities count in steps of 0.00002.
const FULL_CHROMATICITY: i64 = 50_000;

/// `messages` are those of the NAL unit at `site`.
pub(super) fn check(site: &mut Site, messages: &[SeiMessage]) {
    let index = site.index;
    let nal = site.index.nal(site.nal);
    let picture = nal.picture().map(|id| index.picture(id));
    for message in messages {
        check_nal_type(site, message.payload_type, nal.header.nal_unit_type);
        match (&message.payload, picture) {
            (SeiPayload::ScalableNesting(nesting), _) => {
                check_nesting(site, nesting, picture.and_then(|it| it.active.sets.vps.as_deref()));
            }
            (_, Some(picture)) if picture.layer() == nal.header.nuh_layer_id => {
                check_message(site, message, picture)
            }
            _ => {}
        }
    }
}

rule!(SEI_PREFIX_OR_SUFFIX {
    id: "sei.prefix-or-suffix",
    family: Sei,
    severity: Warning,
    clause: "D.2.1",
    title: "A picture hash stands in a suffix NAL unit, and a message that only a prefix may \
        hold in a prefix",
    impact: "Its payloadType is reserved there, so a player ignores the message.",
});

fn check_nal_type(site: &mut Site, kind: SeiType, nal_type: NalType) {
    let is_misplaced = match nal_type {
        NalType::PREFIX_SEI => kind == SeiType::PICTURE_HASH,
        _ => {
            kind.is_timing()
                || matches!(
                    kind,
                    SeiType::RECOVERY_POINT | SeiType::MASTERING_DISPLAY | SeiType::LIGHT_LEVEL
                )
        }
    };
    if is_misplaced {
        site.report(
            SEI_PREFIX_OR_SUFFIX,
            format!("A {nal_type} NAL unit holds a message of type {}.", kind.0),
        );
    }
}

rule!(SEI_MISPLACED_DECODING_UNIT_INFO {
    id: "sei.misplaced-decoding-unit-info",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "Decoding unit information needs HRD parameters for decoding units",
    impact: "A player does not know the lengths of its fields, and drops the message.",
});

rule!(SEI_RECOVERY_POINT {
    id: "sei.recovery-point",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "recovery_poc_cnt lies within half the range of the POC LSB",
    impact: "A player that tunes in here starts to show pictures at the wrong one.",
});

rule!(HASH_RESERVED_TYPE {
    id: "hash.reserved-type",
    family: Hash,
    severity: Warning,
    clause: "D.3",
    title: "A picture hash is an MD5, a CRC or a checksum",
    impact: "No player can verify the picture.",
});

fn check_message(site: &mut Site, message: &SeiMessage, picture: &Picture) {
    let sets = &picture.active.sets;
    let sps = &*picture.active.sets.sps;
    match &message.payload {
        SeiPayload::BufferingPeriod(period) => check_period(site, period, picture),
        SeiPayload::PictureTiming(timing) => {
            check_unit_count(site, sps, timing.decoding_units.len());
            check_field_info(site, timing, sps);
        }
        SeiPayload::DecodingUnitInfo(info) => {
            check_unit_count(site, sps, info.decoding_unit_idx as usize + 1)
        }
        SeiPayload::RecoveryPoint(point) => {
            let count = point.recovery_poc_cnt;
            let half = 1 << (sps.poc_lsb_bits() - 1);
            if !(-half..half).contains(&count) {
                let message =
                    format!("recovery_poc_cnt is {count}, outside -{half} to {}.", half - 1);
                site.report(SEI_RECOVERY_POINT, message);
            }
        }
        SeiPayload::PictureHash(hash) if hash.kind().is_none() => {
            site.report(
                HASH_RESERVED_TYPE,
                format!("hash_type is {}, which is reserved.", hash.hash_type),
            );
        }
        SeiPayload::Described(fields) => {
            check_fields(site, message.payload_type, fields.values(), fields.data(), sets)
        }
        _ => {}
    }
    if message.payload_type == SeiType::DECODING_UNIT_INFO && !sets.has_decoding_units() {
        site.report(
            SEI_MISPLACED_DECODING_UNIT_INFO,
            "There is decoding unit information, but no sub_pic_hrd_params_present_flag.",
        );
    }
}

rule!(SEI_BUFFERING_PERIOD_SPS {
    id: "sei.buffering-period-sps",
    family: Sei,
    severity: Error,
    clause: "D.3.2",
    title: "A buffering period names the SPS that its picture uses",
    impact: "A player reads the message with the field lengths of another SPS, or drops it.",
});

rule!(SEI_ALTERNATIVE_DELAYS {
    id: "sei.alternative-delays",
    family: Sei,
    severity: Error,
    clause: "D.3.2",
    title: "Only the buffering period of a CRA or BLA picture has irap_cpb_params_present_flag",
    impact: "A player may take the delays for dropped RASL pictures where there are none.",
});

fn check_period(site: &mut Site, period: &BufferingPeriod, picture: &Picture) {
    let named = period.bp_seq_parameter_set_id.0;
    let used = picture.active.sets.sps.sps_seq_parameter_set_id.0;
    if named != used {
        site.report(
            SEI_BUFFERING_PERIOD_SPS,
            format!("A buffering period names SPS {named}, and its picture uses SPS {used}."),
        );
    }
    let kind = picture.nal_type();
    if period.irap_cpb_params_present_flag && kind != NalType::CRA && !kind.is_bla() {
        site.report(
            SEI_ALTERNATIVE_DELAYS,
            format!("irap_cpb_params_present_flag is 1 at a {kind} picture."),
        );
    }
}

rule!(SEI_DECODING_UNIT_COUNT {
    id: "sei.decoding-unit-count",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "A picture has no more decoding units than CTBs",
    impact: "A player that decodes by decoding unit drops the message.",
});

fn check_unit_count(site: &mut Site, sps: &Sps, count: usize) {
    if count > sps.size_in_ctbs() {
        let message = format!(
            "A picture of {} CTBs is said to have {count} decoding units.",
            sps.size_in_ctbs()
        );
        site.report(SEI_DECODING_UNIT_COUNT, message);
    }
}

rule!(SEI_PIC_STRUCT {
    id: "sei.pic-struct",
    family: Sei,
    severity: Error,
    clause: "D.3.3",
    title: "pic_struct names a field if field_seq_flag is set, and a frame if it is not",
    impact: "A player weaves frames together, or shows fields at half height.",
});

rule!(SEI_SOURCE_SCAN_TYPE {
    id: "sei.source-scan-type",
    family: Sei,
    severity: Warning,
    clause: "D.3.3",
    title: "source_scan_type agrees with the source flags of the profile",
    impact: "A player deinterlaces progressive pictures, or fails to deinterlace others.",
});

fn check_field_info(site: &mut Site, timing: &PictureTiming, sps: &Sps) {
    let Some(vui) = sps.vui.as_ref().filter(|vui| vui.frame_field_info_present_flag) else {
        return;
    };
    let structure = timing.pic_struct;
    let is_field = matches!(timing.pic_struct, 1 | 2 | 9..=12);
    // Higher values are reserved, and are to be ignored.
    if structure <= 12 && is_field != vui.field_seq_flag {
        let meaning = if is_field { "a field" } else { "a frame" };
        let flag = u8::from(vui.field_seq_flag);
        site.report(
            SEI_PIC_STRUCT,
            format!("pic_struct is {structure}, {meaning}, but field_seq_flag is {flag}."),
        );
    }
    let profile = &sps.profile_tier_level.general;
    let (said, source) = match (
        timing.source_scan_type,
        profile.progressive_source_flag,
        profile.interlaced_source_flag,
    ) {
        (0, true, false) => ("0 (interlaced)", "progressive"),
        (1, false, true) => ("1 (progressive)", "interlaced"),
        _ => return,
    };
    site.report(
        SEI_SOURCE_SCAN_TYPE,
        format!("source_scan_type is {said}, and the SPS says that the source is {source}."),
    );
}

rule!(SEI_ACTIVE_PARAMETER_SETS {
    id: "sei.active-parameter-sets",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "An active parameter sets message names the VPS and the SPS that its picture uses",
    impact: "A player activates the wrong SPS, and misreads the timing messages.",
});

rule!(SEI_FILLER_PAYLOAD {
    id: "sei.filler-payload",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "A filler payload holds only 0xFF bytes",
    impact: "Most players do not notice; a remultiplexer drops whatever the bytes were meant to \
        say.",
});

rule!(SEI_FRAME_PACKING {
    id: "sei.frame-packing",
    family: Sei,
    severity: Error,
    clause: "7.4.4",
    title: "With general_non_packed_constraint_flag, there is no frame packing message",
    impact: "A player that cannot unpack the views accepts the stream, and shows both at once.",
});

rule!(SEI_MASTERING_DISPLAY {
    id: "sei.mastering-display",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "A mastering display has chromaticities of at most 50000, and a peak above its black \
        level",
    impact: "A display ignores the metadata, or maps the tones wrongly.",
});

rule!(SEI_CONTENT_LIGHT_LEVEL {
    id: "sei.content-light-level",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "The brightest picture average is no brighter than the brightest sample",
    impact: "The two values are probably swapped, and a display maps the tones wrongly.",
});

/// `values` are the elements of the message, in the order of its syntax.
fn check_fields(site: &mut Site, kind: SeiType, values: &[i64], data: &[u8], sets: &ParameterSets) {
    let sps = &sets.sps;
    match (kind, values) {
        (SeiType::FILLER, _) if data.iter().any(|&byte| byte != 0xff) => {
            site.report(SEI_FILLER_PAYLOAD, "A filler payload holds a byte other than 0xFF.");
        }
        (SeiType::FRAME_PACKING, _)
            if sps.profile_tier_level.general.non_packed_constraint_flag =>
        {
            site.report(
                SEI_FRAME_PACKING,
                "There is a frame packing message, but the SPS promises none.",
            );
        }
        (SeiType::ACTIVE_PARAMETER_SETS, &[vps_id, _, _, _, sps_id, ..])
            if site.index.nal(site.nal).header.nuh_layer_id == crate::ids::LayerId::BASE =>
        {
            let own_vps = sps.sps_video_parameter_set_id.0;
            let own_sps = sps.sps_seq_parameter_set_id.0;
            if (vps_id, sps_id) != (own_vps.into(), own_sps.into()) {
                let message = format!(
                    "The message names VPS {vps_id} and SPS {sps_id}, and the picture uses VPS {own_vps} and SPS {own_sps}."
                );
                site.report(SEI_ACTIVE_PARAMETER_SETS, message);
            }
        }
        (SeiType::MASTERING_DISPLAY, [chromaticities @ .., peak, black]) => {
            if let Some(value) = chromaticities.iter().find(|&&value| value > FULL_CHROMATICITY) {
                let message = format!(
                    "A chromaticity of the mastering display is {value}; the most is {FULL_CHROMATICITY}."
                );
                site.report(SEI_MASTERING_DISPLAY, message);
            } else if *peak != 0 && black >= peak {
                let [peak, black] = [peak, black].map(|&luminance| luminance as f64 / 1e4);
                let message = format!(
                    "The mastering display peaks at {peak} cd/m², and its black is {black} cd/m²."
                );
                site.report(SEI_MASTERING_DISPLAY, message);
            }
        }
        // 0 stands for unknown.
        (SeiType::LIGHT_LEVEL, &[sample, average]) if sample != 0 && average > sample => {
            let message = format!(
                "The brightest sample has {sample} cd/m², and the brightest average {average} cd/m²."
            );
            site.report(SEI_CONTENT_LIGHT_LEVEL, message);
        }
        _ => {}
    }
}

rule!(SEI_NESTED_TYPE {
    id: "sei.nested-type",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "A scalable nesting message holds neither another one nor an active parameter sets \
        message",
    impact: "A player ignores the inner message.",
});

rule!(SEI_NESTED_TIMING {
    id: "sei.nested-timing",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "Nested timing messages come with bitstream_subset_flag",
    impact: "They apply to no sub-bitstream, so an extractor leaves it without timing.",
});

rule!(SEI_NESTED_LAYER_ORDER {
    id: "sei.nested-layer-order",
    family: Sei,
    severity: Error,
    clause: "D.3",
    title: "A scalable nesting message lists its layers in rising order, each once",
    impact: "A player may apply the messages to the wrong layers.",
});

rule!(SEI_NESTED_TARGET {
    id: "sei.nested-target",
    family: Sei,
    severity: Warning,
    clause: "D.3",
    title: "A nesting message is for a layer set, or a bitstream partition, that the VPS has",
    impact: "The messages apply to nothing, and what they were meant for has none.",
});

fn check_nesting(site: &mut Site, nesting: &ScalableNesting, vps: Option<&Vps>) {
    if !nesting.nesting_layer_id.is_sorted_by(|a, b| a < b) {
        let layers: Vec<u8> = nesting.nesting_layer_id.iter().map(|id| id.0).collect();
        site.report(
            SEI_NESTED_LAYER_ORDER,
            format!("nesting_layer_id is {layers:?}, and must rise."),
        );
    }
    let mut sets = nesting.operation_points.iter().map(|point| point.nesting_op_idx);
    if let Some(set) =
        vps.and_then(|vps| sets.find(|set| set.index() >= vps.all_layer_sets().len()))
    {
        site.report(
            SEI_NESTED_TARGET,
            format!("Messages are nested for layer set {set}, which the VPS lacks."),
        );
    }
    for message in &nesting.messages {
        let kind = message.payload_type;
        if matches!(kind, SeiType::SCALABLE_NESTING | SeiType::ACTIVE_PARAMETER_SETS) {
            site.report(
                SEI_NESTED_TYPE,
                format!("A scalable nesting message holds a message of type {}.", kind.0),
            );
        }
        if kind.is_timing() && !nesting.bitstream_subset_flag {
            let message = format!(
                "A timing message of type {} is nested with bitstream_subset_flag 0.",
                kind.0
            );
            site.report(SEI_NESTED_TIMING, message);
        }
        if let (SeiPayload::PartitionNesting(inner), Some(vps)) = (&message.payload, vps) {
            let ols = inner.sei_ols_idx;
            let scheme = inner.sei_partitioning_scheme_idx;
            let partition = inner.bsp_idx;
            let described = vps
                .partition_hrd()
                .and_then(|it| it.schemes.get(ols.index())?.get(scheme)?.partitions.get(partition));
            if described.is_none() {
                let message = format!(
                    "Messages are nested for partition {partition} of scheme {scheme} of output layer set {ols}, which the \
                     VPS lacks."
                );
                site.report_on("partition", SEI_NESTED_TARGET, message);
            }
        }
    }
}
