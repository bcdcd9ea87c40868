//! The job of coding one picture, as a single slice.

use super::config::{Effort, HashMethod};
use super::decide::{Decider, Task};
use super::plan::Planned;
use super::research::Lesson;
use super::source::LayerSource;
use super::validate::{LayerSetup, Setup};
use super::write::{self, ArithmeticEncoder, Bins, UnitSyntax};
use crate::dsp::{CostKernels, RowWriter};
use crate::error::{Error, Result};
use crate::h265::coding::contexts::Contexts;
use crate::h265::coding::grid::{Ctb, Grid};
use crate::h265::coding::hash::hash_plane;
use crate::h265::coding::inter_layer;
use crate::h265::coding::motion::{ListEntry, MotionContext, StoredMotion};
use crate::h265::coding::planes::{Pools, StoredPicture, StoredSample};
use crate::h265::coding::reconstruction::Reconstructor;
use crate::h265::syntax::rps::{RpsEntry, ShortTermRps};
use crate::h265::syntax::sei::{HashKind, PictureHash};
use crate::h265::syntax::slice::ReferenceSlot;
use crate::h265::syntax::{
    Body, Context, NalHeader, NalUnit, ParameterSets, SegmentHeader, SliceHeader, SliceType,
};
use crate::ids::{LayerId, Poc};
use crate::picture::ReferenceKind;
use crate::search::qp_map::QpMap;

pub(super) struct Job<'a> {
    pub setup: &'a Setup,
    pub layer: &'a LayerSetup,
    pub sets: &'a ParameterSets,
    pub planned: &'a Planned,
    pub source: &'a LayerSource,
    pub qp: i32,
    /// Those of `planned.used`, then the picture of the reference layer.
    pub references: Vec<StoredPicture>,
    pub pools: &'a Pools,
    /// The picture to make, and its writing ends.
    pub stored: StoredPicture,
    pub planes: Vec<RowWriter<u16>>,
    pub field: RowWriter<StoredMotion>,
}

#[derive(Clone, Debug)]
pub(crate) struct CodedPicture {
    pub header: NalHeader,
    /// The NAL unit of its slice.
    pub slice: Vec<u8>,
    pub hash: Option<PictureHash>,
}

impl Job<'_> {
    fn header(&self) -> SliceHeader {
        let Planned { number, poc, used, kept, .. } = self.planned;
        let config = &self.setup.config;
        let entries = kept.iter().map(|other| RpsEntry {
            delta_poc: *other as i32 - *number as i32,
            used_by_curr_pic: used.contains(other),
        });
        let (mut negative, positive): (Vec<_>, Vec<_>) =
            entries.partition(|entry| entry.delta_poc < 0);
        negative.reverse();
        let before = used.iter().filter(|&other| other < number).count();
        let has_layer = usize::from(self.layer.reference.is_some());
        // A picture with nothing after it has the same pictures in both lists, and still gains from
        // averaging two.
        let lengths = [
            before + has_layer,
            Some(used.len() - before).filter(|&after| after > 0).unwrap_or(before),
        ];
        let slice_type = match lengths {
            [0, _] => SliceType::I,
            [_, second] if second > 0 && config.b_pictures => SliceType::B,
            _ => SliceType::P,
        };
        let num_ref_idx_active_minus1 = lengths.map(|length| length.saturating_sub(1));
        let mut header = SliceHeader {
            slice_type,
            slice_pic_order_cnt_lsb: poc.0 as u32 % (1 << self.sets.sps.poc_lsb_bits()),
            own_short_term_rps: ShortTermRps { prediction: None, negative, positive },
            slice_temporal_mvp_enabled_flag: !used.is_empty(),
            slice_sao_luma_flag: config.sao,
            slice_sao_chroma_flag: config.sao,
            num_ref_idx_active_override_flag: num_ref_idx_active_minus1
                != self.sets.pps.num_ref_idx_default_active_minus1,
            num_ref_idx_active_minus1,
            collocated_from_l0_flag: slice_type != SliceType::B,
            five_minus_max_num_merge_cand: if config.effort == Effort::Fast { 2 } else { 0 },
            slice_qp_delta: self.qp - 26 - self.sets.pps.init_qp_minus26,
            ..SliceHeader::default()
        };
        header.inter_layer.sets[0] = Vec::from_iter(self.layer.reference);
        header
    }

    fn list_entry(&self, slot: ReferenceSlot) -> ListEntry {
        let Planned { number, poc, used, .. } = self.planned;
        match slot {
            ReferenceSlot::Temporal(i) => ListEntry {
                slot: i as u8,
                poc: Poc(poc.0 + used[i] as i32 - *number as i32),
                kind: ReferenceKind::ShortTerm,
            },
            _ => ListEntry {
                slot: used.len() as u8,
                poc: *poc,
                kind: ReferenceKind::InterLayer(self.layer.reference.unwrap_or_default()),
            },
        }
    }

    /// Turns the picture of the reference layer into an inter-layer reference.
    fn resample(&mut self, layer: LayerId) -> Result<()> {
        let dependency = self
            .sets
            .vps_extension()
            .and_then(|vps| vps.dependency(self.layer.id, layer))
            .unwrap_or_default();
        for source in self.references.last_mut().into_iter() {
            *source = inter_layer::reference_picture::<u16>(
                source,
                layer,
                &self.layer.format,
                &self.sets.pps,
                dependency,
                self.pools,
            )
            .map_err(|reason| {
                Error::Malformed(format!("layer {} cannot be predicted: {reason}", self.layer.id))
            })?;
        }
        Ok(())
    }

    /// Only the trainer has a `lesson`.
    pub fn run(mut self, grid: &mut Grid, lesson: Option<Lesson>) -> Result<CodedPicture> {
        self.layer.reference.map_or(Ok(()), |layer| self.resample(layer))?;
        let slice = self.header();
        let sets = self.sets;
        let lists = [0, 1].map(|list| {
            slice.reference_list(list, sets).into_iter().map(|slot| self.list_entry(slot)).collect()
        });
        let references = std::mem::take(&mut self.references);
        let motion = MotionContext::new(self.planned.poc, lists, &slice, &sets.pps, |slot| {
            references.get(slot)?.motion.first()
        });
        grid.reset(&sets.sps, false, true);
        let data = match self.setup.config.research {
            Some(tools) => self.research_data(tools, &motion, &references, grid, lesson),
            None => self.slice_data(&slice, &motion, &references, grid),
        };
        let header = NalHeader {
            nal_unit_type: self.planned.nal_type,
            nuh_layer_id: self.layer.id,
            nuh_temporal_id_plus1: self.planned.temporal_id.0 + 1,
        };
        let segment = SegmentHeader {
            first_slice_segment_in_pic_flag: true,
            slice_pic_parameter_set_id: sets.pps.pps_pic_parameter_set_id,
            slice,
            ..SegmentHeader::default()
        };
        let slice = NalUnit { header, body: Body::Slice { header: Box::new(segment), data } }
            .write(Context { vps: None, sets: Some(sets) });
        Ok(CodedPicture {
            header,
            slice,
            hash: self.setup.config.hash.map(|method| self.hash(method)),
        })
    }

    /// Blocks are decided a row ahead of their offsets, which come before them in the stream; so it
    /// is written last.
    fn slice_data(
        &mut self,
        slice: &SliceHeader,
        motion: &MotionContext,
        references: &[StoredPicture],
        grid: &mut Grid,
    ) -> Vec<u8> {
        let sps = &*self.sets.sps;
        let pps = &*self.sets.pps;
        let config = &self.setup.config;
        let costs = CostKernels::best();
        let pcm_depth = sps.pcm.map_or(0, |pcm| pcm.pcm_sample_bit_depth_luma_minus1 + 1);
        let task = Task {
            source: self.source,
            syntax: UnitSyntax { motion, pcm_depth },
            qps: QpMap::new(
                self.source.planes(),
                &self.layer.format,
                config.modulation(),
                self.qp,
                &costs,
            ),
            depth: sps.format.bit_depth(0),
            effort: config.effort,
            moves_between_layers: self.setup.is_multiview(),
            pcm: config.pcm,
            costs,
        };
        let sources =
            references.iter().filter_map(|reference| u16::unwrap(&reference.planes)).collect();
        let mut decider =
            Decider::new(&task, Reconstructor::new(sps, pps, &mut self.planes, sources), grid);
        let initial = Contexts::new(slice.slice_type, false, self.qp);
        let mut contexts = initial.clone();
        let mut trees = Vec::new();
        let mut offsets = Vec::new();
        for row in 0..sps.height_in_ctbs() {
            for column in 0..sps.width_in_ctbs() {
                decider.grid.enter_ctb(
                    column,
                    row,
                    Ctb { deblocks: config.deblocking, ..Ctb::default() },
                );
                let area = decider.grid.ctb_area(column, row);
                StoredMotion::clear(&mut self.field, area);
                trees.push(decider.ctb(area.x, area.y, &mut contexts, &mut self.field));
                decider.grid.leave_ctb();
            }
            self.field.publish((row + 1) << (sps.log2_ctb_size() - 4));
            for row in decider.reconstructor.deblock_behind(decider.grid, row) {
                offsets.extend(
                    (0..sps.width_in_ctbs())
                        .filter(|_| config.sao)
                        .map(|column| decider.sao(column, row, &mut contexts)),
                );
                decider.reconstructor.offset_and_publish(decider.grid, row);
            }
        }
        let mut bins = ArithmeticEncoder::new(initial);
        for (i, tree) in trees.iter().enumerate() {
            if let Some(choice) = offsets.get(i) {
                write::sao(&mut bins, choice, task.depth);
            }
            for node in tree {
                task.syntax.node(&mut bins, node);
            }
            bins.terminate(i + 1 == trees.len());
        }
        // A picture may have 32/3 bins a byte, and one more for each 32 bits of its samples. A
        // cabac_zero_word, which is three bytes in the NAL unit, makes room for 32.
        let raw_bits =
            (decider.grid.width * decider.grid.height * 3 / 2) as u64 * u64::from(task.depth);
        let excess =
            bins.bin_count.saturating_sub(32 * bins.bytes.len() as u64 / 3 + raw_bits / 32);
        bins.bytes.resize(bins.bytes.len() + 2 * excess.div_ceil(32) as usize, 0);
        bins.bytes
    }

    fn hash(&self, method: HashMethod) -> PictureHash {
        let mut hash = PictureHash::default();
        hash.hash_type = method as u8;
        hash.components = (0..3)
            .map(|it| hash_plane(&self.stored, it, hash.kind().unwrap_or(HashKind::Md5)))
            .collect();
        hash
    }
}
