//! The parameter sets received so far. All layers share one space of ids.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::sync::Arc;

use crate::h265::syntax::{Body, NalHeader, NalType, Pps, PpsId, Sps, SpsId, Vps, VpsId};
use crate::ids::NalId;

const MAX_REPLACED_PPS: usize = 64;

/// A parameter set, with the NAL unit that carried it.
#[derive(Clone, Debug)]
pub(super) struct StoredSet<T> {
    pub set: Arc<T>,
    /// Of the NAL units that have repeated this content, the first in the lowest sub-layer.
    pub nal: NalId,
    pub header: NalHeader,
}

/// The latest parameter set of each kind and id.
#[derive(Default)]
pub(super) struct ParameterSetStore {
    pub vps: BTreeMap<VpsId, StoredSet<Vps>>,
    pub sps: BTreeMap<SpsId, StoredSet<Sps>>,
    pub pps: BTreeMap<PpsId, StoredSet<Pps>>,
    /// The PPSs that others have replaced, the latest first. Some encoders send the QP of each
    /// picture in a PPS, and so repeat a few dozen.
    replaced_pps: VecDeque<StoredSet<Pps>>,
    /// The types of the NAL units that could not be read to their end. They explain a missing set.
    pub unreadable: HashSet<NalType>,
}

impl ParameterSetStore {
    /// Keeps `body` if it is a parameter set that can be used.
    pub fn receive(&mut self, nal: NalId, header: NalHeader, body: Body, is_whole: bool) {
        if !is_whole {
            self.unreadable.insert(header.nal_unit_type);
        }
        match body {
            Body::Vps(vps) if vps.is_usable => {
                let id = vps.vps_video_parameter_set_id;
                store(&mut self.vps, id, StoredSet { set: vps.into(), nal, header });
            }
            Body::Sps(sps) if sps.is_usable => {
                let id = sps.sps_seq_parameter_set_id;
                store(&mut self.sps, id, StoredSet { set: sps.into(), nal, header });
            }
            Body::Pps(pps) if is_whole => self.receive_pps(nal, header, pps),
            _ => {}
        }
    }

    fn receive_pps(&mut self, nal: NalId, header: NalHeader, pps: Box<Pps>) {
        let id = pps.pps_pic_parameter_set_id;
        let replaced = &mut self.replaced_pps;
        let same = replaced.iter().position(|old| old.header == header && *old.set == *pps);
        let new = match same.and_then(|position| replaced.remove(position)) {
            Some(old) => old,
            None => StoredSet { set: pps.into(), nal, header },
        };
        if let Some(old) = store(&mut self.pps, id, new) {
            replaced.push_front(old);
            replaced.truncate(MAX_REPLACED_PPS);
        }
    }
}

/// Stores `new` unless it only repeats what is there. Returns the set that it replaces.
fn store<Id: Ord, T: PartialEq>(
    sets: &mut BTreeMap<Id, StoredSet<T>>,
    id: Id,
    new: StoredSet<T>,
) -> Option<StoredSet<T>> {
    let is_repeat = sets.get(&id).is_some_and(|old| {
        old.set == new.set
            && old.header.nuh_layer_id == new.header.nuh_layer_id
            && old.header.temporal_id() <= new.header.temporal_id()
    });
    if is_repeat { None } else { sets.insert(id, new) }
}
