//! Puts parameter sets and timing messages around the coded pictures, so that all three tests are
//! signalled and pass.

mod buffers;
mod faults;
mod mux;

pub(super) use buffers::Buffers;
pub(super) use faults::check_faults;
pub(super) use mux::Mux;

use super::picture::CodedPicture;
use super::plan::{DpbNeeds, Planned};
use super::syntax::{Claims, parameter_sets};
use super::validate::Setup;
use crate::error::{Error, Result};
use crate::h265::limits::{Level, LevelId, LevelTier, Tier};
use crate::ids::LayerId;

/// The coded pictures of an access unit, by layer.
#[derive(Clone, Debug)]
pub(crate) struct CodedAccessUnit {
    pub planned: Planned,
    pub pictures: Vec<CodedPicture>,
}

/// A stream of which only the levels are still open.
pub(crate) struct Assembly {
    setup: Setup,
    /// The QP that the parameter sets were made for.
    qp: i32,
    units: Vec<CodedAccessUnit>,
    claims: Claims,
    buffers: Buffers,
}

/// Each round makes the headers a few bytes longer at most, so the second nearly always holds.
const MAX_FITTING_ROUNDS: usize = 16;

impl Claims {
    /// The lowest levels that the sizes and the picture rate allow.
    pub(super) fn lowest(setup: &Setup, dpb: DpbNeeds) -> Self {
        let rate = setup.tick.time_scale.get() / setup.tick.num_units;
        let level = |format: crate::picture::PictureFormat| {
            let idc =
                Level::lowest_for(u64::from(format.coded_width * format.coded_height), rate.into())
                    .idc;
            LevelTier { level: LevelId(idc), tier: Tier::Main }
        };
        Self { dpb, levels: setup.layers.iter().map(|layer| level(layer.format)).collect() }
    }
}

impl Assembly {
    pub(super) fn new(setup: Setup, qp: i32, units: Vec<CodedAccessUnit>) -> Result<Self> {
        let claims = Claims::lowest(
            &setup,
            DpbNeeds::of(&Vec::from_iter(units.iter().map(|unit| &unit.planned))),
        );
        let mut assembly = Self { buffers: Buffers::new(&setup), setup, qp, units, claims };
        assembly.free_buffers_for_fault();
        assembly.fit_buffers()?;
        assembly.plant_buffer_fault()?;
        Ok(assembly)
    }

    pub fn has_faults(&self) -> bool {
        !self.setup.config.faults.is_empty()
    }

    fn mux(&self) -> Mux {
        Mux::new(
            &self.setup,
            parameter_sets(&self.setup, self.qp, &self.claims),
            self.claims.dpb.delay,
            self.buffers.clone(),
        )
    }

    /// What each buffer is given by each access unit.
    fn deliveries(&self) -> Vec<Vec<buffers::Delivery>> {
        let mut mux = self.mux();
        let mut deliveries = vec![Vec::new(); self.buffers.list.len()];
        for unit in &self.units {
            mux.access_unit(unit, false);
            for (all, latest) in deliveries.iter_mut().zip(&mux.latest) {
                all.extend(*latest);
            }
        }
        deliveries
    }

    /// Gives each buffer that is free to choose the lowest rate that works. The rates are in the
    /// headers, which are in the buffers, so this goes on until nothing changes.
    fn fit_buffers(&mut self) -> Result<()> {
        for _ in 0..MAX_FITTING_ROUNDS {
            let deliveries = self.deliveries();
            if !self.buffers.refit(&deliveries) {
                return Ok(());
            }
        }
        Err(Error::Limit("no delivery schedule was found for the stream".into()))
    }

    /// Moves a layer on to the next tier or level, if there is one.
    pub fn raise_level(&mut self, layer: LayerId) -> bool {
        let current = &mut self.claims.levels[layer.index()];
        LevelTier::all()
            .skip_while(|step| step != current)
            .nth(1)
            .map(|next| *current = next)
            .is_some()
    }

    /// The highest layer of an output layer set.
    pub fn top_layer(&self, ols: crate::ids::OlsId) -> LayerId {
        self.setup
            .output_sets
            .get(ols.index())
            .and_then(|(_, outputs)| outputs.highest())
            .unwrap_or_default()
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut mux = self.mux();
        self.units
            .iter()
            .flat_map(|unit| mux.access_unit(unit, false))
            .flat_map(|nal| [0, 0, 0, 1].into_iter().chain(nal.bytes))
            .collect()
    }
}
