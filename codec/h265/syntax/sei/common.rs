//! Filler, user data, recovery points, picture hashes and parameter set activation (D.2).

use super::SeiScope;
use super::trace_only::ValueCursor;
use crate::coder::{Coded, Coder};
use crate::h265::syntax::VpsId;

/// `filler_payload()` (D.2.5)
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct FillerPayload {
    pub ff_byte: Vec<u8>,
}

impl FillerPayload {
    pub(super) fn code(&mut self, c: &mut Coder, _: SeiScope) -> Coded {
        c.rest_bytes("ff_byte", &mut self.ff_byte);
        Ok(())
    }
}

/// `user_data_registered_itu_t_t35()` (D.2.6)
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct RegisteredUserData {
    pub itu_t_t35_country_code: u8,
    pub itu_t_t35_country_code_extension_byte: u8,
    pub itu_t_t35_payload_byte: Vec<u8>,
}

impl RegisteredUserData {
    pub(super) fn code(&mut self, c: &mut Coder, _: SeiScope) -> Coded {
        u!(c, 8, self.itu_t_t35_country_code);
        if self.itu_t_t35_country_code == 0xff {
            u!(c, 8, self.itu_t_t35_country_code_extension_byte);
        }
        c.rest_bytes("itu_t_t35_payload_byte", &mut self.itu_t_t35_payload_byte);
        Ok(())
    }
}

pub(super) fn unregistered_user_data(f: &mut ValueCursor) -> Coded {
    f.each(0..16, |f, _| f.u("uuid_iso_iec_11578", 8))?;
    f.data("user_data_payload_byte")
}

/// `recovery_point()` (D.2.8)
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RecoveryPoint {
    pub recovery_poc_cnt: i32,
    pub exact_match_flag: bool,
    pub broken_link_flag: bool,
}

impl RecoveryPoint {
    pub(super) fn code(&mut self, c: &mut Coder, _: SeiScope) -> Coded {
        se!(c, self.recovery_poc_cnt);
        flag!(c, self.exact_match_flag);
        flag!(c, self.broken_link_flag);
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HashKind {
    Md5,
    Crc,
    Checksum,
}

/// `decoded_picture_hash()` (D.2.20)
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PictureHash {
    pub hash_type: u8,
    /// By component: the 16 bytes of an MD5, or one CRC or checksum.
    pub components: Vec<Vec<u32>>,
    /// What follows a reserved `hash_type`.
    reserved: Vec<u8>,
}

const MD5_BYTES: usize = 16;

impl PictureHash {
    /// `None` for a reserved `hash_type`.
    pub fn kind(&self) -> Option<HashKind> {
        match self.hash_type {
            0 => Some(HashKind::Md5),
            1 => Some(HashKind::Crc),
            2 => Some(HashKind::Checksum),
            _ => None,
        }
    }

    pub(super) fn code(&mut self, c: &mut Coder, scope: SeiScope) -> Coded {
        u!(c, 8, self.hash_type);
        let Some(kind) = self.kind() else {
            c.rest_bytes("reserved hash", &mut self.reserved);
            return Ok(());
        };
        let components = scope.sets.map_or(3, |sets| sets.sps.format.chroma_format_idc.components());
        c.each(&mut self.components, 0..components, |c, _, hash| {
            hash.resize(if kind == HashKind::Md5 { MD5_BYTES } else { 1 }, 0);
            match kind {
                HashKind::Md5 => list!(c, 0..MD5_BYTES, "picture_md5" => *hash, u(8)),
                HashKind::Crc => u!(c, 16, "picture_crc" => hash[0]),
                HashKind::Checksum => u!(c, 32, "picture_checksum" => hash[0]),
            }
            Ok(())
        })
    }
}

/// `active_parameter_sets()` (D.2.21)
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ActiveParameterSets {
    pub active_video_parameter_set_id: VpsId,
    pub self_contained_cvs_flag: bool,
    pub no_parameter_set_update_flag: bool,
    /// The first is that of the base layer. Any value is read, for a rule to compare.
    pub active_seq_parameter_set_id: Vec<u32>,
    /// By layer index.
    pub layer_sps_idx: Vec<u32>,
}

impl ActiveParameterSets {
    pub(super) fn code(&mut self, c: &mut Coder, scope: SeiScope) -> Coded {
        u!(c, 4, self.active_video_parameter_set_id);
        flag!(c, self.self_contained_cvs_flag);
        flag!(c, self.no_parameter_set_update_flag);
        let mut last = self.active_seq_parameter_set_id.len().saturating_sub(1);
        ue!(c, "num_sps_ids_minus1" => last, 0..=15);
        list!(c, 0..=last, self.active_seq_parameter_set_id, ue());
        if let Some(vps) = scope.vps() {
            let first = usize::from(vps.vps_base_layer_internal_flag);
            list!(c, first..=vps.max_layers_minus1(), self.layer_sps_idx, ue());
        }
        Ok(())
    }
}

pub(super) fn sub_layer_zero_index(f: &mut ValueCursor) -> Coded {
    f.all(8, &["temporal_sub_layer_zero_idx", "irap_pic_id"])
}

pub(super) fn region_refresh(f: &mut ValueCursor) -> Coded {
    f.all(1, &["refreshed_region_flag"])
}
