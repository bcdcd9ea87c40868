//! The parameter sets received so far. All layers share one space of ids.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::sync::Arc;

use crate::h265::syntax::{Body, NalHeader, NalType, Pps, PpsId, Sps, SpsId, Vps, VpsId};
use crate::ids::NalId;

const MAX_REPLACED: usize = 64;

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
    /// Those that others have replaced. Some encoders send the QP of each picture in a PPS, and so
    /// repeat a few dozen.
    replaced_pps: VecDeque<Stored<Pps>>,
    /// The kinds of which a set came that could not be read to its end, which explains what is
    /// missing.
    pub lost: HashSet<NalType>,
}

impl Store {
    /// Keeps `body` if it is a parameter set that can be used.
    pub fn receive(&mut self, nal: NalId, header: NalHeader, body: Body, is_whole: bool) {
        /// Gives the set that it replaces.
        fn keep<K: Ord, T: PartialEq>(
            sets: &mut BTreeMap<K, Stored<T>>,
            id: K,
            new: Stored<T>,
        ) -> Option<Stored<T>> {
            let serves = |old: NalHeader| {
                old.nuh_layer_id == new.header.nuh_layer_id
                    && old.temporal_id() <= new.header.temporal_id()
            };
            let is_repeat =
                sets.get(&id).is_some_and(|old| old.set == new.set && serves(old.header));
            if is_repeat { None } else { sets.insert(id, new) }
        }
        if !is_whole {
            self.lost.insert(header.nal_unit_type);
        }
        match body {
            Body::Vps(vps) if vps.is_usable => {
                keep(
                    &mut self.vps,
                    vps.vps_video_parameter_set_id,
                    Stored { set: vps.into(), nal, header },
                );
            }
            Body::Sps(sps) if sps.is_usable => {
                keep(
                    &mut self.sps,
                    sps.sps_seq_parameter_set_id,
                    Stored { set: sps.into(), nal, header },
                );
            }
            Body::Pps(pps) if is_whole => {
                let id = pps.pps_pic_parameter_set_id;
                let known = &mut self.replaced_pps;
                let twin = known.iter().position(|old| old.header == header && *old.set == *pps);
                let new = twin.and_then(|at| known.remove(at)).unwrap_or_else(|| Stored {
                    set: pps.into(),
                    nal,
                    header,
                });
                if let Some(old) = keep(&mut self.pps, id, new) {
                    known.push_front(old);
                }
                known.truncate(MAX_REPLACED);
            }
            _ => {}
        }
    }
}
