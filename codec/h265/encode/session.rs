//! Gathers source pictures into batches of mini-GOPs, and has each coded at a QP that the rate
//! allows.

use std::collections::HashMap;

use super::config::{EncoderConfig, Rate};
use super::mini_gop::{MiniGopCoder, ReconstructedPictures};
use super::plan::{DpbNeeds, GopPlanner, PlannedAccessUnit};
use super::source::LayerSource;
use super::stream::{
    AccessUnitWriter, CodedAccessUnit, SeiSizes, SignalledCpbs, StreamAssembly, check_faults,
};
use super::syntax::{SignalledLimits, parameter_sets};
use super::validate::{EncoderSetup, require};
use crate::error::{Error, Result};
use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::ids::{LayerId, PictureId};
use crate::picture::source::SourceFormat;
use crate::search::rate::GopRateControl;

/// A batch has at least so many pictures. Rate control needs frequent feedback; at a constant QP,
/// more pictures at once keep more threads busy.
const RATE_CONTROLLED_BATCH: usize = 4;
const CONSTANT_QP_BATCH: usize = 16;
/// The anchor QP at which even an intra picture, which is 3 lower, reaches 51.
const MAX_ANCHOR_QP: i32 = 54;
/// The largest that the DPB fields can be. The headers that rate control counts have these, so the
/// final ones are no longer.
const WORST_CASE_DPB: DpbNeeds = DpbNeeds { delay: 16, reorder: 15, pictures: 16 };

pub(crate) struct EncoderSession {
    pub setup: EncoderSetup,
    planner: GopPlanner,
    coder: MiniGopCoder,
    /// The QP that the parameter sets are made for.
    qp: i32,
    /// With a bit rate: its control, and the CPBs as the pictures so far have left them.
    rate_control: Option<(GopRateControl, AccessUnitWriter)>,
    /// The pictures that wait to be coded, for each layer, by their number.
    sources: HashMap<usize, Vec<LayerSource>>,
    references: ReconstructedPictures,
    units: Vec<CodedAccessUnit>,
}

/// A picture as a decoder will give it.
pub(crate) struct ReconstructedPicture {
    pub id: PictureId,
    pub layer: LayerId,
    pub picture: StoredPicture,
}

fn new_rate_control(
    setup: &EncoderSetup,
    per_second: u64,
    buffer_ms: u32,
) -> Result<GopRateControl> {
    let per_picture =
        per_second * u64::from(setup.tick.num_units.get()) / u64::from(setup.tick.time_scale.get());
    let buffer_bits = per_second * u64::from(buffer_ms) / 1000;
    require(
        buffer_bits >= 2 * per_picture,
        "rate: buffer_ms",
        "the buffer must be at least as long as two pictures",
    )?;

    let mut samples = 0;
    for layer in &setup.layers {
        samples += u64::from(layer.format.coded_width * layer.format.coded_height);
    }
    let lowest_qp = -6 * (i32::from(setup.layers[0].format.luma_bit_depth) - 8);
    // The range ends where the layer with the lowest offset has reached 51 too.
    let lowest_offset = setup.layers.iter().map(|layer| layer.qp_offset).min().unwrap_or(0);
    let highest_qp = MAX_ANCHOR_QP - lowest_offset;
    Ok(GopRateControl::new(per_picture, buffer_bits, samples, lowest_qp..=highest_qp))
}

impl EncoderSession {
    pub fn new(config: EncoderConfig, source: SourceFormat, threads: usize) -> Result<Self> {
        let setup = EncoderSetup::new(config, source)?;
        check_faults(&setup)?;
        let (qp, control) = match setup.config.rate {
            Rate::Qp(qp) => (qp.into(), None),
            Rate::Bits { per_second, buffer_ms, .. } => {
                let control = new_rate_control(&setup, per_second, buffer_ms)?;
                (control.qp(1).min(51), Some(control))
            }
        };

        let sets = parameter_sets(&setup, qp, &SignalledLimits::lowest(&setup, WORST_CASE_DPB));
        let rate_control = control.map(|control| {
            let cpbs = SignalledCpbs::new(&setup);
            (control, AccessUnitWriter::new(&setup, sets.clone(), WORST_CASE_DPB.delay, cpbs))
        });
        Ok(Self {
            planner: GopPlanner::new(setup.config.clone()),
            rate_control,
            coder: MiniGopCoder { sets, threads, pools: Pools::default() },
            qp,
            sources: HashMap::new(),
            references: ReconstructedPictures::new(),
            units: Vec::new(),
            setup,
        })
    }

    /// Takes the next picture of each view. Gives the pictures that it has coded, in output order.
    pub fn push(&mut self, views: &[&[u16]]) -> Result<Vec<ReconstructedPicture>> {
        let number = self.units.len() + self.sources.len();
        let wanted = 1 + usize::from(self.setup.is_multiview());
        if views.len() != wanted {
            return Err(Error::Malformed(format!(
                "the configuration is for {wanted} view(s), but {} were given",
                views.len()
            )));
        }
        let layers = self.setup.layers.iter().map(|layer| {
            LayerSource::new(views[layer.id.index() % wanted], &self.setup.source, &layer.format)
        });
        let layers = layers
            .collect::<Result<_>>()
            .map_err(|error| Error::Malformed(format!("frame {number}: {error}")))?;
        self.sources.insert(number, layers);

        let batch =
            if self.rate_control.is_some() { RATE_CONTROLLED_BATCH } else { CONSTANT_QP_BATCH };
        if self.sources.len() == self.planner.wanted(batch) { self.flush() } else { Ok(Vec::new()) }
    }

    /// Codes the pictures that wait.
    pub fn flush(&mut self) -> Result<Vec<ReconstructedPicture>> {
        let planned = self.planner.take(self.sources.len());
        let first = self.units.len();
        if self.rate_control.is_some() {
            // An IDR picture gets a QP of its own, unless all pictures are IDR pictures.
            let is_intra_only = self.setup.config.keyint == 1;
            let share_a_qp = |first: &PlannedAccessUnit, second: &PlannedAccessUnit| {
                is_intra_only || (!first.nal_type.is_irap() && !second.nal_type.is_irap())
            };
            for batch in planned.chunk_by(share_a_qp) {
                self.code_within_buffer(batch)?;
            }
        } else {
            let units = self.code(&planned, self.qp)?;
            self.units.extend(units);
        }

        // The number in the source and the access unit of each picture, in output order.
        let mut order: Vec<(usize, usize)> =
            planned.iter().zip(first..).map(|(planned, unit)| (planned.number, unit)).collect();
        order.sort_unstable();
        let layers = &self.setup.layers;
        let mut reconstructed = Vec::new();
        for (number, unit) in order {
            for layer in layers {
                reconstructed.push(ReconstructedPicture {
                    id: PictureId((unit * layers.len() + layer.id.index()) as u32),
                    layer: layer.id,
                    picture: self.references[&(number, layer.id)].clone(),
                });
            }
        }

        self.references.retain(|(number, _), _| self.planner.anchors().contains(number));
        self.sources.clear();
        Ok(reconstructed)
    }

    fn code(&mut self, planned: &[PlannedAccessUnit], qp: i32) -> Result<Vec<CodedAccessUnit>> {
        let jobs = self.coder.jobs(&self.setup, planned, &self.sources, qp, &mut self.references);
        let coded = self.coder.code(jobs)?;
        Ok(planned
            .iter()
            .cloned()
            .zip(coded)
            .map(|(planned, pictures)| CodedAccessUnit { planned, pictures })
            .collect())
    }

    /// Codes a batch, and again at a higher QP for as long as the exact CPB model says that the
    /// buffer underflows or falls below its reserve.
    fn code_within_buffer(&mut self, planned: &[PlannedAccessUnit]) -> Result<()> {
        let Some((mut control, writer)) = self.rate_control.take() else { return Ok(()) };
        let mut qp = control.qp(planned.len());
        loop {
            let units = self.code(planned, qp)?;
            let mut sizing_writer = writer.clone();
            let mut margins = Vec::new();
            for unit in &units {
                let nals = sizing_writer.access_unit(unit, SeiSizes::WorstCase);
                margins.push(sizing_writer.margin(&nals));
            }

            let bits: u64 = margins.iter().map(|margin| margin.bits).sum();
            let late = margins.iter().position(|margin| margin.spare_bits < 0);
            let spare_bits = margins[late.unwrap_or(margins.len() - 1)].spare_bits as i64;
            let excess = match late {
                Some(_) => -spare_bits,
                None => control.short_of_reserve(planned.len(), bits, spare_bits),
            };
            let allowed = bits.saturating_sub(excess as u64);
            if excess > 0
                && let Some(higher) = control.retry(qp, bits, allowed)
            {
                qp = higher;
                continue;
            }

            // At the highest QP, a shortfall in the reserve is accepted, but an underflow is not.
            if let Some(i) = late {
                let unit = self.units.len() + i;
                let frame = planned[i].number;
                let bits = margins[i].bits;
                return Err(Error::Limit(format!(
                    "the bit rate cannot be met: even at QP 51, access unit {unit} (frame {frame}) \
                     takes {bits} bits, which is {excess} more than arrive in time; raise the rate \
                     or the buffer size"
                )));
            }

            let is_typical = self.setup.config.keyint == 1 || !planned[0].nal_type.is_irap();
            control.spent(qp, planned.len(), bits, is_typical);
            self.units.extend(units);
            self.rate_control = Some((control, sizing_writer));
            return Ok(());
        }
    }

    /// Call [`Self::flush`] first.
    pub fn finish(self) -> Result<StreamAssembly> {
        if self.units.is_empty() {
            return Err(Error::Malformed("there is no picture to encode".into()));
        }
        StreamAssembly::new(self.setup, self.qp, self.units)
    }
}
