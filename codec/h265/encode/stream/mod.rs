//! Puts parameter sets and timing messages around the coded pictures, so that all three tests are
//! signalled and pass.

mod buffers;
mod faults;
mod mux;

pub(super) use buffers::SignalledCpbs;
pub(super) use faults::check_faults;
pub(super) use mux::{AccessUnitWriter, SeiSizes};

use super::picture::CodedPicture;
use super::plan::{DpbNeeds, PlannedAccessUnit};
use super::syntax::{SignalledLimits, parameter_sets};
use super::validate::EncoderSetup;
use crate::error::{Error, Result};
use crate::h265::limits::{Level, LevelId, LevelTier, Tier};
use crate::ids::{LayerId, OlsId};
use crate::picture::PictureFormat;

/// The coded pictures of an access unit, by layer.
#[derive(Clone, Debug)]
pub(crate) struct CodedAccessUnit {
    pub planned: PlannedAccessUnit,
    pub pictures: Vec<CodedPicture>,
}

/// A stream of which only the levels are still open.
pub(crate) struct StreamAssembly {
    setup: EncoderSetup,
    /// The QP that the parameter sets were made for.
    qp: i32,
    units: Vec<CodedAccessUnit>,
    limits: SignalledLimits,
    buffers: SignalledCpbs,
}

/// Each round makes the headers a few bytes longer at most, so the second nearly always passes.
const MAX_FITTING_ROUNDS: usize = 16;

impl SignalledLimits {
    /// The lowest levels that the sizes and the picture rate allow.
    pub(super) fn lowest(setup: &EncoderSetup, dpb: DpbNeeds) -> Self {
        let rate = setup.tick.time_scale.get() / setup.tick.num_units;
        let level = |format: PictureFormat| {
            let samples = u64::from(format.coded_width * format.coded_height);
            let idc = Level::lowest_for(samples, rate.into()).idc;
            LevelTier { level: LevelId(idc), tier: Tier::Main }
        };
        Self { dpb, levels: setup.layers.iter().map(|layer| level(layer.format)).collect() }
    }
}

impl StreamAssembly {
    pub(super) fn new(setup: EncoderSetup, qp: i32, units: Vec<CodedAccessUnit>) -> Result<Self> {
        let order = Vec::from_iter(units.iter().map(|unit| &unit.planned));
        let limits = SignalledLimits::lowest(&setup, DpbNeeds::of(&order));
        let mut assembly = Self { buffers: SignalledCpbs::new(&setup), setup, qp, units, limits };
        assembly.free_buffers_for_fault();
        assembly.fit_buffers()?;
        assembly.plant_buffer_fault()?;
        Ok(assembly)
    }

    pub fn has_faults(&self) -> bool {
        !self.setup.config.faults.is_empty()
    }

    fn writer(&self) -> AccessUnitWriter {
        AccessUnitWriter::new(
            &self.setup,
            parameter_sets(&self.setup, self.qp, &self.limits),
            self.limits.dpb.delay,
            self.buffers.clone(),
        )
    }

    /// For each CPB, the access units that go through it.
    fn cpb_inputs(&self) -> Vec<Vec<buffers::CpbInput>> {
        let mut writer = self.writer();
        let mut inputs = vec![Vec::new(); self.buffers.list.len()];
        for unit in &self.units {
            writer.access_unit(unit, SeiSizes::Exact);
            for (of_cpb, latest) in inputs.iter_mut().zip(&writer.latest) {
                if let Some(input) = latest {
                    of_cpb.push(*input);
                }
            }
        }
        inputs
    }

    /// Gives each CPB that is free to choose the lowest rate that works. The rates are in the
    /// headers, which count in the CPBs, so this repeats until nothing changes.
    fn fit_buffers(&mut self) -> Result<()> {
        for _ in 0..MAX_FITTING_ROUNDS {
            let inputs = self.cpb_inputs();
            if !self.buffers.refit(&inputs) {
                return Ok(());
            }
        }
        Err(Error::Limit("no delivery schedule was found for the stream".into()))
    }

    /// Moves a layer on to the next tier or level, if there is one.
    pub fn raise_level(&mut self, layer: LayerId) -> bool {
        let current = &mut self.limits.levels[layer.index()];
        let Some(next) = LevelTier::all().skip_while(|step| step != current).nth(1) else {
            return false;
        };
        *current = next;
        true
    }

    /// The highest output layer of an output layer set.
    pub fn top_layer(&self, ols: OlsId) -> LayerId {
        self.setup
            .output_sets
            .get(ols.index())
            .and_then(|(_, outputs)| outputs.highest())
            .unwrap_or_default()
    }

    /// The byte stream.
    pub fn bytes(&self) -> Vec<u8> {
        let mut writer = self.writer();
        let mut bytes = Vec::new();
        for unit in &self.units {
            for nal in writer.access_unit(unit, SeiSizes::Exact) {
                bytes.extend(mux::START_CODE);
                bytes.extend(nal.bytes);
            }
        }
        bytes
    }
}
