//! Codes the pictures of some groups on threads.
//!
//! Jobs start in decoding order and wait for the rows that they need, as in the decoder. What a job
//! sees never depends on how far another has come, so the bytes are the same at any number of
//! threads.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::picture::{CodedPicture, Job};
use super::plan::Planned;
use super::source::LayerSource;
use super::validate::Setup;
use crate::error::Result;
use crate::h265::coding::grid::Grid;
use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::h265::syntax::ParameterSets;
use crate::ids::LayerId;

/// Reconstructed pictures, by their place in the source and their layer.
pub(super) type Pictures = HashMap<(usize, LayerId), StoredPicture>;

pub(super) struct GroupCoder {
    /// By layer.
    pub sets: Vec<ParameterSets>,
    pub threads: usize,
    pub pools: Pools,
}

/// How much higher than at the top of its group the QP of a picture is. What others are predicted
/// from is worth more.
pub(super) fn qp_offset(planned: &Planned, setup: &Setup) -> i32 {
    match planned.level as usize {
        _ if planned.nal_type.is_irap() => intra_qp_offset(setup),
        level if setup.config.b_pictures => [0, 2, 4, 6, 7][level],
        level => [0, 3, 4, 5, 5][level],
    }
}

pub(super) fn intra_qp_offset(setup: &Setup) -> i32 {
    if setup.config.keyint > 1 { -3 } else { 0 }
}

impl GroupCoder {
    /// The jobs in decoding order. Adds the pictures that they will make to `pictures`.
    pub fn jobs<'a>(
        &'a self,
        setup: &'a Setup,
        planned: &'a [Planned],
        sources: &'a HashMap<usize, Vec<LayerSource>>,
        qp: i32,
        pictures: &mut Pictures,
    ) -> Vec<Job<'a>> {
        let mut jobs = Vec::new();
        for (planned, (layer, sets)) in planned
            .iter()
            .flat_map(|it| setup.layers.iter().zip(&self.sets).map(move |layer| (it, layer)))
        {
            let temporal = planned.used.iter().map(|&number| (number, layer.id));
            let references = temporal
                .chain(layer.reference.map(|id| (planned.number, id)))
                .map(|key| pictures[&key].clone())
                .collect();
            let (samples, planes) = self.pools.planes::<u16>(&layer.format);
            let (motion, field) = self.pools.motion(&layer.format);
            let stored =
                StoredPicture { format: layer.format, planes: samples, motion: vec![motion] };
            pictures.insert((planned.number, layer.id), stored.clone());
            let qp = (qp + qp_offset(planned, setup) + layer.qp_offset)
                .clamp(-sets.sps.qp_bd_offset(0), 51);
            let source = &sources[&planned.number][layer.id.index()];
            let pools = &self.pools;
            jobs.push(Job {
                setup,
                layer,
                sets,
                planned,
                source,
                qp,
                references,
                pools,
                stored,
                planes,
                field,
            });
        }
        jobs
    }

    /// Gives the coded pictures of each access unit.
    pub fn code(&self, jobs: Vec<Job>) -> Result<Vec<Vec<CodedPicture>>> {
        let workers = self.threads.min(jobs.len());
        let queue = Mutex::new(jobs.into_iter().enumerate());
        let results = Mutex::new(Vec::new());
        let work = || {
            let mut grid = Grid::default();
            while let Some((i, job)) = queue.lock().ok().and_then(|mut queue| queue.next()) {
                let result = job.run(&mut grid, None);
                results.lock().unwrap_or_else(PoisonError::into_inner).push((i, result));
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..workers {
                scope.spawn(work);
            }
            work();
        });
        let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.sort_by_key(|&(i, _)| i);
        let coded: Vec<CodedPicture> =
            results.into_iter().map(|(_, result)| result).collect::<Result<_>>()?;
        Ok(coded.chunks(self.sets.len()).map(<[_]>::to_vec).collect())
    }
}
