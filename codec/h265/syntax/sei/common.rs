//! Picture hashes, recovery points, user data and parameter set activation (D.2).

use super::Scope;
use super::fields::{Cursor, Descriptions};
use crate::coder::{Coded, Coder};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RecoveryPoint {
    pub recovery_poc_cnt: i32,
    pub exact_match_flag: bool,
    pub broken_link_flag: bool,
}

impl RecoveryPoint {
    pub(super) fn code(&mut self, c: &mut Coder) -> Coded {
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

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct PictureHash {
    pub hash_type: u8,
    /// By component: the 16 bytes of an MD5, or one CRC or checksum.
    pub components: Vec<Vec<u32>>,
    reserved: Vec<u8>,
}

impl PictureHash {
    /// `None` for a reserved `hash_type`.
    pub fn kind(&self) -> Option<HashKind> {
        [HashKind::Md5, HashKind::Crc, HashKind::Checksum].get(usize::from(self.hash_type)).copied()
    }

    pub(super) fn code(&mut self, c: &mut Coder, scope: Scope) -> Coded {
        u!(c, 8, self.hash_type);
        let Some(kind) = self.kind() else {
            c.rest_bytes("reserved hash", &mut self.reserved);
            return Ok(());
        };
        let components = scope.sets.map_or(3, |sets| sets.sps.format.chroma_format_idc.components());
        c.each(&mut self.components, 0..components, |c, _, hash| {
            hash.resize(if kind == HashKind::Md5 { 16 } else { 1 }, 0);
            match kind {
                HashKind::Md5 => list!(c, 0..16, "picture_md5" => *hash, u(8)),
                HashKind::Crc => u!(c, 16, "picture_crc" => hash[0]),
                HashKind::Checksum => u!(c, 32, "picture_checksum" => hash[0]),
            }
            Ok(())
        })
    }
}

pub(super) const DESCRIPTIONS: Descriptions = &[
    (3, "filler_payload", |f| f.data("ff_byte")),
    (4, "user_data_registered_itu_t_t35", registered_user_data),
    (5, "user_data_unregistered", unregistered_user_data),
    (129, "active_parameter_sets", active_parameter_sets),
    (131, "temporal_sub_layer_zero_idx", |f| f.all(8, &["temporal_sub_layer_zero_idx", "irap_pic_id"])),
    (134, "region_refresh_info", |f| f.all(1, &["refreshed_region_flag"])),
];

fn registered_user_data(f: &mut Cursor) -> Coded {
    if f.u("itu_t_t35_country_code", 8)? == 0xff {
        f.u("itu_t_t35_country_code_extension_byte", 8)?;
    }
    f.data("itu_t_t35_payload_byte")
}

fn unregistered_user_data(f: &mut Cursor) -> Coded {
    f.each(0..16, |f, _| f.u("uuid_iso_iec_11578", 8))?;
    f.data("user_data_payload_byte")
}

fn active_parameter_sets(f: &mut Cursor) -> Coded {
    f.u("active_video_parameter_set_id", 4)?;
    f.all(1, &["self_contained_cvs_flag", "no_parameter_set_update_flag"])?;
    let last = f.ue_to("num_sps_ids_minus1", 15)?;
    f.each(0..last + 1, |f, _| f.ue("active_seq_parameter_set_id"))?;
    let layers =
        f.scope.vps().map(|vps| i64::from(vps.vps_base_layer_internal_flag)..vps.max_layers_minus1() as i64 + 1);
    f.each(layers.unwrap_or_default(), |f, _| f.ue("layer_sps_idx"))
}
