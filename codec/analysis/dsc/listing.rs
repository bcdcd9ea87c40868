//! How a DSC file appears in [`StreamInfo`], [`NalInfo`] and [`PictureInfo`].
//!
//! These public types were made for H.265, and have fields that mean nothing in DSC. This is the
//! one place that fills them: a file is listed as one layer with one access unit, its parameter set
//! as a PPS NAL unit, and its picture as an IDR picture of I slices with POC 0. `is_dsc` tells a
//! caller so. Nothing in the library reads these values.

use crate::analysis::info::{
    LayerInfo, LayerRole, LayerSetInfo, NecessaryLayer, OutputLayerSetInfo, PictureInfo, StreamInfo,
};
use crate::analysis::units::NalInfo;
use crate::dsc::file::DscFile;
use crate::h265::syntax::{NalType, SliceType};
use crate::ids::{AccessUnitId, LayerId, LayerSetId, OlsId, Poc, TemporalId};

pub(super) fn stream(file: &DscFile) -> StreamInfo {
    let layer = LayerInfo {
        id: LayerId::BASE,
        role: LayerRole::Base,
        view_id: None,
        references: Vec::new(),
        pictures: 1,
        max_tid: TemporalId(0),
        formats: file.picture_format().into_iter().collect(),
        profile: None,
        frame_rate: None,
        sample_aspect_ratio: None,
        undecodable: file.why_undecodable(),
    };
    let layer_set =
        LayerSetInfo { id: LayerSetId(0), layers: vec![layer.id], is_additional: false };
    let output_layer_set = OutputLayerSetInfo {
        id: OlsId(0),
        layer_set: layer_set.id,
        output_layers: vec![layer.id],
        necessary_layers: vec![NecessaryLayer { layer: layer.id, profile: None }],
        has_alternative_output: false,
    };
    StreamInfo {
        size_bytes: file.size_bytes(),
        dsc: file.coding_info(),
        is_dsc: true,
        nal_units: 1,
        access_units: 1,
        container: None,
        metadata: Vec::new(),
        layers: vec![layer],
        layer_sets: vec![layer_set],
        output_layer_sets: vec![output_layer_set],
    }
}

pub(super) fn pps(file: &DscFile) -> NalInfo {
    NalInfo {
        id: DscFile::PPS,
        nal_type: NalType::PPS,
        layer: LayerId::BASE,
        temporal_id: TemporalId(0),
        access_unit: AccessUnitId(0),
        picture: None,
        byte_offset: DscFile::PPS_OFFSET as u64,
        size_bytes: file.pps_bytes().len() as u64,
        is_dsc: true,
    }
}

/// `None` if the parameters allow no picture.
pub(super) fn picture(file: &DscFile) -> Option<PictureInfo> {
    let format = file.picture_format()?;
    let byte_offset = DscFile::DATA_OFFSET as u64;
    Some(PictureInfo {
        id: DscFile::PICTURE,
        access_unit: AccessUnitId(0),
        layer: LayerId::BASE,
        temporal_id: TemporalId(0),
        nal_type: NalType::IDR_N_LP,
        slice_type: SliceType::I,
        poc: Poc(0),
        format,
        byte_offset,
        size_bytes: file.size_bytes() - byte_offset,
        is_skipped: false,
        is_dsc: true,
    })
}
