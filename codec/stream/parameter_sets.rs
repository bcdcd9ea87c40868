//! The parameter sets received so far. All layers share one space of ids.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use crate::NalId;
use crate::syntax::{Body, NalHeader, NalType, Pps, PpsId, Sps, SpsId, Vps, VpsId};

#[derive(Clone, Debug)]
pub(super) struct Stored<T> {
    pub set: Arc<T>,
    /// Of the NAL units that have repeated this content, the first in the lowest sub-layer.
    pub nal: NalId,
    pub header: NalHeader,
}

#[derive(Default)]
pub(super) struct Store {
    pub vps: BTreeMap<VpsId, Stored<Vps>>,
    pub sps: BTreeMap<SpsId, Stored<Sps>>,
    pub pps: BTreeMap<PpsId, Stored<Pps>>,
    /// The kinds of which a set came that could not be read to its end, which explains what is missing.
    pub lost: HashSet<NalType>,
}

impl Store {
    /// Keeps `body` if it is a parameter set that can be used.
    pub fn receive(&mut self, nal: NalId, header: NalHeader, body: Body, is_whole: bool) {
        fn keep<K: Ord, T: PartialEq>(sets: &mut BTreeMap<K, Stored<T>>, id: K, set: T, nal: NalId, header: NalHeader) {
            let serves =
                |old: NalHeader| old.nuh_layer_id == header.nuh_layer_id && old.temporal_id() <= header.temporal_id();
            if sets.get(&id).is_none_or(|old| *old.set != set || !serves(old.header)) {
                sets.insert(id, Stored { set: Arc::new(set), nal, header });
            }
        }
        if !is_whole {
            self.lost.insert(header.nal_unit_type);
        }
        match body {
            Body::Vps(vps) if vps.is_usable => keep(&mut self.vps, vps.vps_video_parameter_set_id, *vps, nal, header),
            Body::Sps(sps) if sps.is_usable => keep(&mut self.sps, sps.sps_seq_parameter_set_id, *sps, nal, header),
            Body::Pps(pps) if is_whole => keep(&mut self.pps, pps.pps_pic_parameter_set_id, *pps, nal, header),
            _ => {}
        }
    }
}
