//! The job of coding one picture, as a single slice.

use super::config::{Effort, HashMethod};
use super::decide::{ModeDecision, SliceSettings};
use super::plan::PlannedAccessUnit;
use super::source::LayerSource;
use super::unit::{QuadtreeNode, SaoChoice};
use super::validate::{EncoderSetup, LayerSetup};
use super::write::{self, CuSyntax};
use crate::dsp::{CostKernels, RowWriter};
use crate::error::{Error, Result};
use crate::frame::planes::StoredSample;
use crate::h265::cabac_writer::{BinSink, CabacEncoder};
use crate::h265::coding::contexts::Contexts;
use crate::h265::coding::grid::{Ctb, Grid};
use crate::h265::coding::hash::hash_plane;
use crate::h265::coding::inter_layer;
use crate::h265::coding::motion::{ListEntry, MotionContext, StoredMotion};
use crate::h265::coding::planes::{Pools, StoredPicture};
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

/// `MaxNumMergeCand` at the effort `Fast`. Otherwise it is 5.
const FAST_MERGE_CANDIDATES: u8 = 3;

/// All that is needed to code one picture of one layer.
pub(super) struct PictureJob<'a> {
    pub setup: &'a EncoderSetup,
    pub layer: &'a LayerSetup,
    pub sets: &'a ParameterSets,
    pub planned: &'a PlannedAccessUnit,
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

/// What the slice data of a picture is coded against.
pub(super) struct SliceInputs<'a> {
    pub header: &'a SliceHeader,
    pub motion: &'a MotionContext<'a>,
    pub references: &'a [StoredPicture],
}

impl PictureJob<'_> {
    fn header(&self) -> SliceHeader {
        let PlannedAccessUnit { number, poc, used, kept, .. } = self.planned;
        let config = &self.setup.config;
        let entries = kept.iter().map(|other| RpsEntry {
            delta_poc: *other as i32 - *number as i32,
            used_by_curr_pic: used.contains(other),
        });
        let (mut negative, positive): (Vec<_>, Vec<_>) =
            entries.partition(|entry| entry.delta_poc < 0);
        negative.reverse();

        // List 0 has the earlier pictures and the inter-layer reference, and list 1 the later ones.
        // A picture with nothing after it has the same pictures in both lists, and still gains from
        // averaging two.
        let before = used.iter().filter(|&other| other < number).count();
        let after = used.len() - before;
        let l0_length = before + usize::from(self.layer.reference.is_some());
        let l1_length = if after > 0 { after } else { before };
        let slice_type = if l0_length == 0 {
            SliceType::I
        } else if l1_length > 0 && config.b_pictures {
            SliceType::B
        } else {
            SliceType::P
        };
        let num_ref_idx_active_minus1 = [l0_length.saturating_sub(1), l1_length.saturating_sub(1)];
        let merge_candidates =
            if config.effort == Effort::Fast { FAST_MERGE_CANDIDATES } else { 5 };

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
            five_minus_max_num_merge_cand: (5 - merge_candidates).into(),
            slice_qp_delta: self.qp - 26 - self.sets.pps.init_qp_minus26,
            ..SliceHeader::default()
        };
        header.inter_layer.sets[0] = Vec::from_iter(self.layer.reference);
        header
    }

    fn list_entry(&self, slot: ReferenceSlot) -> ListEntry {
        let PlannedAccessUnit { number, poc, used, .. } = self.planned;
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
        if let Some(source) = self.references.last_mut() {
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

    /// Codes the picture, and publishes its reconstruction row by row.
    pub fn run(self, grid: &mut Grid) -> Result<CodedPicture> {
        match self.setup.config.research {
            Some(_) => self.run_research(grid, None),
            None => self.run_with(grid, Self::slice_data),
        }
    }

    /// As [`Self::run`], with `slice_data` as the coder of all that is below the slice header.
    pub fn run_with(
        mut self,
        grid: &mut Grid,
        slice_data: impl FnOnce(&mut Self, SliceInputs, &mut Grid) -> Vec<u8>,
    ) -> Result<CodedPicture> {
        if let Some(layer) = self.layer.reference {
            self.resample(layer)?;
        }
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
        let inputs = SliceInputs { header: &slice, motion: &motion, references: &references };
        let data = slice_data(&mut self, inputs, grid);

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

    pub fn qp_map(&self, costs: &CostKernels) -> QpMap {
        let modulation = self.setup.config.modulation();
        QpMap::new(self.source.planes(), &self.layer.format, modulation, self.qp, costs)
    }

    /// The SAO of a CTB is chosen after deblocking, a row behind its blocks, but comes before them
    /// in the stream. So the whole picture is decided first, and then written.
    fn slice_data(&mut self, inputs: SliceInputs, grid: &mut Grid) -> Vec<u8> {
        let SliceInputs { header, motion, references } = inputs;
        let sps = &*self.sets.sps;
        let pps = &*self.sets.pps;
        let config = &self.setup.config;
        let costs = CostKernels::best();
        let pcm_depth = sps.pcm.map_or(0, |pcm| pcm.pcm_sample_bit_depth_luma_minus1 + 1);
        let settings = SliceSettings {
            source: self.source,
            syntax: CuSyntax { motion, pcm_depth },
            qps: self.qp_map(&costs),
            depth: sps.format.bit_depth(0),
            effort: config.effort,
            has_inter_layer_vectors: self.setup.is_multiview(),
            pcm: config.pcm,
            costs,
        };
        let sources =
            references.iter().filter_map(|reference| u16::unwrap(&reference.planes)).collect();
        let mut decision = ModeDecision::new(
            &settings,
            Reconstructor::new(sps, pps, &mut self.planes, sources),
            grid,
        );
        let initial = Contexts::new(header.slice_type, false, self.qp);

        let mut contexts = initial.clone();
        let mut trees = Vec::new();
        let mut offsets = Vec::new();
        for row in 0..sps.height_in_ctbs() {
            for column in 0..sps.width_in_ctbs() {
                let ctb = Ctb { deblocks: config.deblocking, ..Ctb::default() };
                decision.grid.enter_ctb(column, row, ctb);
                let area = decision.grid.ctb_area(column, row);
                StoredMotion::clear(&mut self.field, area);
                trees.push(decision.ctb(area.x, area.y, &mut contexts, &mut self.field));
                decision.grid.leave_ctb();
            }
            // The motion field has a row for each 16 rows of samples.
            self.field.publish((row + 1) << (sps.log2_ctb_size() - 4));
            for row in decision.reconstructor.deblock_behind(decision.grid, row) {
                if config.sao {
                    for column in 0..sps.width_in_ctbs() {
                        offsets.push(decision.sao(column, row, &mut contexts));
                    }
                }
                decision.reconstructor.offset_and_publish(decision.grid, row);
            }
        }

        let bins = write_ctus(&settings, initial, &trees, &offsets);
        let samples = decision.grid.width * decision.grid.height * 3 / 2;
        with_cabac_zero_words(bins, samples as u64 * u64::from(settings.depth))
    }

    fn hash(&self, method: HashMethod) -> PictureHash {
        let mut hash = PictureHash::default();
        hash.hash_type = method as u8;
        let kind = hash.kind().unwrap_or(HashKind::Md5);
        hash.components = (0..3).map(|plane| hash_plane(&self.stored, plane, kind)).collect();
        hash
    }
}

/// `slice_segment_data()`. `offsets` is empty if SAO is off.
fn write_ctus(
    settings: &SliceSettings,
    initial: Contexts,
    trees: &[Vec<QuadtreeNode>],
    offsets: &[SaoChoice],
) -> CabacEncoder {
    let mut bins = CabacEncoder::new(initial);
    for (i, tree) in trees.iter().enumerate() {
        if let Some(choice) = offsets.get(i) {
            write::sao(&mut bins, choice, settings.depth);
        }
        for node in tree {
            settings.syntax.node(&mut bins, node);
        }
        bins.terminate(i + 1 == trees.len());
    }
    bins
}

/// Pads slice data that has too many bins for its bytes (9.3.5.7). `raw_bits` is the size of the
/// uncompressed picture.
fn with_cabac_zero_words(bins: CabacEncoder, raw_bits: u64) -> Vec<u8> {
    // A picture may have 32/3 bins a byte, and one more for each 32 raw bits. A cabac_zero_word is
    // two bytes here and three in the NAL unit, so it makes room for 32.
    let mut bytes = bins.bytes;
    let allowed_bins = 32 * bytes.len() as u64 / 3 + raw_bits / 32;
    let zero_words = bins.bin_count.saturating_sub(allowed_bins).div_ceil(32);
    bytes.resize(bytes.len() + 2 * zero_words as usize, 0);
    bytes
}
