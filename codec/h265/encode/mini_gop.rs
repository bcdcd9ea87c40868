//! Codes the pictures of some mini-GOPs on threads.
//!
//! Jobs start in decoding order and wait for the rows that they need, as in the decoder. What a job
//! sees never depends on how far another has come, so the bytes are the same at any number of
//! threads.

use std::collections::HashMap;

use super::picture::{CodedPicture, PictureJob};
use super::plan::PlannedAccessUnit;
use super::source::LayerSource;
use super::validate::EncoderSetup;
use crate::error::Result;
use crate::h265::coding::grid::Grid;
use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::h265::syntax::ParameterSets;
use crate::ids::LayerId;
use crate::parallel;

/// Reconstructed pictures, by their place in the source and their layer.
pub(super) type ReconstructedPictures = HashMap<(usize, LayerId), StoredPicture>;

pub(super) struct MiniGopCoder {
    /// By layer.
    pub sets: Vec<ParameterSets>,
    pub threads: usize,
    pub pools: Pools,
}

/// The QP offset of a picture by its level in the mini-GOP. The more pictures are predicted from
/// it, the more its quality is worth.
const B_PYRAMID_QP_OFFSETS: [i32; 5] = [0, 2, 4, 6, 7];
const LOW_DELAY_QP_OFFSETS: [i32; 5] = [0, 3, 4, 5, 5];
/// That of an intra picture, unless all pictures are intra.
const INTRA_QP_OFFSET: i32 = -3;

/// How much higher the QP of a picture is than that of an anchor picture.
fn qp_offset(planned: &PlannedAccessUnit, setup: &EncoderSetup) -> i32 {
    if planned.nal_type.is_irap() {
        intra_qp_offset(setup)
    } else if setup.config.b_pictures {
        B_PYRAMID_QP_OFFSETS[planned.level as usize]
    } else {
        LOW_DELAY_QP_OFFSETS[planned.level as usize]
    }
}

pub(super) fn intra_qp_offset(setup: &EncoderSetup) -> i32 {
    if setup.config.keyint > 1 { INTRA_QP_OFFSET } else { 0 }
}

impl MiniGopCoder {
    /// The jobs in decoding order. Adds the pictures that they will make to `pictures`.
    pub fn jobs<'a>(
        &'a self,
        setup: &'a EncoderSetup,
        planned: &'a [PlannedAccessUnit],
        sources: &'a HashMap<usize, Vec<LayerSource>>,
        qp: i32,
        pictures: &mut ReconstructedPictures,
    ) -> Vec<PictureJob<'a>> {
        let mut jobs = Vec::new();
        for planned in planned {
            for (layer, sets) in setup.layers.iter().zip(&self.sets) {
                let mut references = Vec::new();
                for &number in &planned.used {
                    references.push(pictures[&(number, layer.id)].clone());
                }
                if let Some(below) = layer.reference {
                    references.push(pictures[&(planned.number, below)].clone());
                }

                let (samples, planes) = self.pools.planes::<u16>(&layer.format);
                let (motion, field) = self.pools.motion(&layer.format);
                let stored =
                    StoredPicture { format: layer.format, planes: samples, motion: vec![motion] };
                pictures.insert((planned.number, layer.id), stored.clone());

                let qp = qp + qp_offset(planned, setup) + layer.qp_offset;
                jobs.push(PictureJob {
                    setup,
                    layer,
                    sets,
                    planned,
                    source: &sources[&planned.number][layer.id.index()],
                    qp: qp.clamp(-sets.sps.qp_bd_offset(0), 51),
                    references,
                    pools: &self.pools,
                    stored,
                    planes,
                    field,
                });
            }
        }
        jobs
    }

    /// Gives the coded pictures of each access unit.
    pub fn code(&self, jobs: Vec<PictureJob>) -> Result<Vec<Vec<CodedPicture>>> {
        let coded = parallel::try_map(jobs, self.threads, |grid: &mut Grid, job| job.run(grid))?;
        Ok(coded.chunks(self.sets.len()).map(<[_]>::to_vec).collect())
    }
}
