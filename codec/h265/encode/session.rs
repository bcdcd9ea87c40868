//! Gathers source pictures into groups, and has each coded at a QP that the rate allows.

use std::collections::HashMap;

use super::config::{EncoderConfig, Rate};
use super::group::{GroupCoder, Pictures};
use super::plan::{DpbNeeds, Planned, Planner};
use super::source::LayerSource;
use super::stream::{Assembly, Buffers, CodedAccessUnit, Mux, check_faults};
use super::syntax::{Claims, parameter_sets};
use super::validate::Setup;
use crate::error::{Error, Result};
use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::ids::{LayerId, PictureId};
use crate::picture::source::SourceFormat;
use crate::search::rate::RateControl;

pub(crate) struct Session {
    pub setup: Setup,
    planner: Planner,
    coder: GroupCoder,
    /// The QP that the parameter sets are made for.
    qp: i32,
    /// With a bit rate: what steers it, and the buffers as they stand, with room for the final
    /// headers.
    pacing: Option<(RateControl, Mux)>,
    /// The pictures that wait to be coded, for each layer, by their number.
    sources: HashMap<usize, Vec<LayerSource>>,
    references: Pictures,
    units: Vec<CodedAccessUnit>,
}

/// A picture as a decoder will give it.
pub(crate) struct Reconstructed {
    pub id: PictureId,
    pub layer: LayerId,
    pub picture: StoredPicture,
}

impl Session {
    pub fn new(config: EncoderConfig, source: SourceFormat, threads: usize) -> Result<Self> {
        let setup = Setup::new(config, source)?;
        check_faults(&setup)?;
        let (qp, control) = match setup.config.rate {
            Rate::Qp(qp) => (qp.into(), None),
            Rate::Bits { per_second, buffer_ms, .. } => {
                let per_picture = per_second * u64::from(setup.tick.num_units.get())
                    / u64::from(setup.tick.time_scale.get());
                let buffer_bits = per_second * u64::from(buffer_ms) / 1000;
                super::validate::require(
                    buffer_bits >= 2 * per_picture,
                    "rate: buffer_ms",
                    "the buffer must hold two pictures' time",
                )?;
                let samples = setup
                    .layers
                    .iter()
                    .map(|layer| u64::from(layer.format.coded_width * layer.format.coded_height))
                    .sum();
                // The top of the range is where the last picture, with the lowest of the offsets,
                // reaches 51.
                let lowest_offset =
                    setup.layers.iter().map(|layer| layer.qp_offset).min().unwrap_or(0);
                let range =
                    6 * (8 - i32::from(setup.layers[0].format.luma_bit_depth))..=54 - lowest_offset;
                let control = RateControl::new(per_picture, buffer_bits, samples, range);
                (control.qp(1).min(51), Some(control))
            }
        };
        // The largest that the DPB fields can be, so that the final ones are no longer.
        let sets = parameter_sets(
            &setup,
            qp,
            &Claims::lowest(&setup, DpbNeeds { delay: 16, reorder: 15, pictures: 16 }),
        );
        Ok(Self {
            planner: Planner::new(setup.config.clone()),
            pacing: control
                .map(|control| (control, Mux::new(&setup, sets.clone(), 16, Buffers::new(&setup)))),
            coder: GroupCoder { sets, threads, pools: Pools::default() },
            qp,
            sources: HashMap::new(),
            references: Pictures::new(),
            units: Vec::new(),
            setup,
        })
    }

    /// Takes the next picture of each view. Gives the pictures that it has coded, in output order.
    pub fn push(&mut self, views: &[&[u16]]) -> Result<Vec<Reconstructed>> {
        let number = self.units.len() + self.sources.len();
        let wanted = 1 + usize::from(self.setup.is_multiview());
        if views.len() != wanted {
            return Err(Error::Malformed(format!(
                "the configuration is for {wanted} view(s), and {} came",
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
        // Rate control has to hear often how it is doing; otherwise more pictures at once keep more
        // threads busy.
        if self.sources.len() == self.planner.wanted(if self.pacing.is_some() { 4 } else { 16 }) {
            self.flush()
        } else {
            Ok(Vec::new())
        }
    }

    /// Codes the pictures that wait.
    pub fn flush(&mut self) -> Result<Vec<Reconstructed>> {
        let planned = self.planner.take(self.sources.len());
        let first = self.units.len();
        if self.pacing.is_some() {
            let is_intra_only = self.setup.config.keyint == 1;
            for part in planned
                .chunk_by(|a, b| is_intra_only || !a.nal_type.is_irap() && !b.nal_type.is_irap())
            {
                self.code_paced(part)?;
            }
        } else {
            let units = self.code(&planned, self.qp)?;
            self.units.extend(units);
        }
        let mut order: Vec<(usize, usize)> =
            planned.iter().zip(first..).map(|(planned, unit)| (planned.number, unit)).collect();
        order.sort_unstable();
        let layers = &self.setup.layers;
        let references = &self.references;
        let of_unit = |(number, unit): (usize, usize)| {
            let id = move |layer: LayerId| PictureId((unit * layers.len() + layer.index()) as u32);
            layers.iter().map(move |layer| Reconstructed {
                id: id(layer.id),
                layer: layer.id,
                picture: references[&(number, layer.id)].clone(),
            })
        };
        let reconstructed = order.into_iter().flat_map(of_unit).collect();
        self.references.retain(|(number, _), _| self.planner.tops().contains(number));
        self.sources.clear();
        Ok(reconstructed)
    }

    fn code(&mut self, planned: &[Planned], qp: i32) -> Result<Vec<CodedAccessUnit>> {
        let coded = self.coder.code(self.coder.jobs(
            &self.setup,
            planned,
            &self.sources,
            qp,
            &mut self.references,
        ))?;
        Ok(planned
            .iter()
            .cloned()
            .zip(coded)
            .map(|(planned, pictures)| CodedAccessUnit { planned, pictures })
            .collect())
    }

    /// Codes again at a higher QP for as long as the exact model says that the buffer runs dry, or
    /// too low.
    fn code_paced(&mut self, planned: &[Planned]) -> Result<()> {
        let Some((mut control, mux)) = self.pacing.take() else { return Ok(()) };
        let mut qp = control.qp(planned.len());
        loop {
            let units = self.code(planned, qp)?;
            let mut trial = mux.clone();
            let take = |unit| {
                let nals = trial.access_unit(unit, true);
                trial.fullness(&nals)
            };
            let taken: Vec<_> = units.iter().map(take).collect();
            let bits: u64 = taken.iter().map(|it| it.bits).sum();
            let late = taken.iter().position(|it| it.spare_bits < 0);
            let spare_bits = taken[late.unwrap_or(taken.len() - 1)].spare_bits as i64;
            let missing = if late.is_some() {
                -spare_bits
            } else {
                control.short_of_reserve(planned.len(), bits, spare_bits)
            };
            let higher = control
                .retry(qp, bits, bits.saturating_sub(missing as u64))
                .filter(|_| missing > 0);
            match (higher, late) {
                (Some(higher), _) => qp = higher,
                (None, None) => {
                    let is_typical =
                        self.setup.config.keyint == 1 || !planned[0].nal_type.is_irap();
                    control.spent(qp, planned.len(), bits, is_typical);
                    self.units.extend(units);
                    self.pacing = Some((control, trial));
                    return Ok(());
                }
                (None, Some(i)) => {
                    let unit = self.units.len() + i;
                    let frame = planned[i].number;
                    let bits = taken[i].bits;
                    return Err(Error::Limit(format!(
                        "the bit rate cannot be met: even at QP 51, access unit {unit} (frame {frame}) takes {bits} \
                         bits, which is {missing} more than come in time; raise the rate or the buffer"
                    )));
                }
            }
        }
    }

    /// Call [`Self::flush`] first.
    pub fn finish(self) -> Result<Assembly> {
        if self.units.is_empty() {
            return Err(Error::Malformed("there is no picture to encode".into()));
        }
        Assembly::new(self.setup, self.qp, self.units)
    }
}
