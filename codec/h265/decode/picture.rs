//! The job of decoding one picture.

use super::hash::{self, HashCheck};
use super::segments::{SegmentRunner, SliceSegment};
use super::target::DecodeTarget;
use crate::dsp::{Bytes, Extended, Precision, RowWriter, Words};
use crate::error::Result;
use crate::finding::Findings;
use crate::frame::planes::StoredSample;
use crate::h265::coding::grid::Grid;
use crate::h265::coding::motion::StoredMotion;
use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::h265::coding::reconstruction::{Reconstruct, Reconstructor, Recorder, StageRecord};
use crate::h265::index::Index;
use crate::h265::syntax::Sps;
use crate::ids::PictureId;
use crate::picture::BlockMap;

/// What a job does beside making the samples.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct JobExtras {
    pub block_map: bool,
    pub verify_hash: bool,
    /// The picture whose stages are recorded.
    pub stages_of: Option<PictureId>,
}

/// All that is needed to decode a picture.
pub(super) struct DecodeJob<'a> {
    pub index: &'a Index,
    pub pools: &'a Pools,
    pub id: PictureId,
    /// For each reference that the picture may use, its picture if there is one.
    pub sources: Vec<Option<StoredPicture>>,
    pub extras: JobExtras,
}

/// What came of a job, beside the samples.
#[derive(Default)]
pub(super) struct PictureOutcome {
    pub findings: Findings,
    pub block_map: Option<BlockMap>,
    pub record: Option<StageRecord>,
    /// Whether anything had to be concealed.
    pub is_damaged: bool,
    pub hash: HashCheck,
}

/// The memory that a thread keeps from picture to picture.
#[derive(Default)]
pub(super) struct DecodeWorkspace {
    grid: Grid,
    /// The map grows here. A picture gets a copy, which has no spare capacity.
    map: BlockMap,
}

/// The work itself, which any thread can do.
pub(super) type PictureTask<'a> =
    Box<dyn FnOnce(&mut DecodeWorkspace) -> Result<PictureOutcome> + Send + 'a>;

impl<'a> DecodeJob<'a> {
    /// Gives the picture at once, for later jobs to wait on, and the task that fills it.
    pub fn prepare(self) -> (StoredPicture, PictureTask<'a>) {
        let active = &self.index.picture(self.id).active;
        let depth = active.format.max_bit_depth();
        if depth > 12 || active.sets.sps.range.extended_precision_processing_flag {
            self.prepare_as::<Extended>()
        } else if depth > 8 {
            self.prepare_as::<Words>()
        } else {
            self.prepare_as::<Bytes>()
        }
    }

    fn prepare_as<P: Precision<Sample: StoredSample>>(self) -> (StoredPicture, PictureTask<'a>) {
        let active = &self.index.picture(self.id).active;
        let (planes, writers) = self.pools.planes::<P::Sample>(&active.format);
        let passes = if active.sets.sps.format.separate_colour_plane_flag { 3 } else { 1 };
        let (motion, fields) = (0..passes).map(|_| self.pools.motion(&active.format)).unzip();
        let stored = StoredPicture { format: active.format, planes, motion };

        let decoded = stored.clone();
        let task = move |workspace: &mut DecodeWorkspace| {
            let mut outcome = self.decode::<P>(workspace, writers, fields)?;
            if self.index.has_lost_bytes(self.id) {
                // What was decoded is not what the stream had. The container reports the loss.
                outcome.findings = Findings::default();
                outcome.is_damaged = true;
            }
            if self.extras.verify_hash && !outcome.is_damaged {
                outcome.hash = hash::check(self.index, self.id, &decoded)?;
            }
            Ok(outcome)
        };
        (stored, Box::new(task))
    }

    /// Makes one pass for each motion field: separate colour planes are decoded one after the
    /// other, each as a monochrome picture.
    fn decode<P: Precision<Sample: StoredSample>>(
        &self,
        workspace: &mut DecodeWorkspace,
        mut writers: Vec<RowWriter<P::Sample>>,
        fields: Vec<RowWriter<StoredMotion>>,
    ) -> Result<PictureOutcome> {
        let DecodeWorkspace { grid, map } = workspace;
        let picture = self.index.picture(self.id);
        let place = self.index.place_of_picture(self.id);
        let active = &*picture.active;
        let sps = &active.sets.sps;
        let pps = &active.sets.pps;
        // `columns` holds the boundaries, so one tile column has two.
        let has_tile_columns = active.tiles.columns.len() > 2;

        let mut outcome = PictureOutcome::default();
        if self.extras.stages_of == Some(self.id) {
            outcome.record = Some(StageRecord::new(&active.format));
        }
        let segments = SliceSegment::read_all(self.index, self.id, &mut outcome.findings)?;
        let references = self.references::<P::Sample>(&mut outcome);

        for (plane, mut field) in fields.into_iter().enumerate() {
            grid.reset(sps, has_tile_columns, pps.loop_filter_across_tiles_enabled_flag);
            map.restart(pcm_bit_depths(sps));

            let sources = references
                .iter()
                .filter_map(|reference| Some(&P::Sample::unwrap(&reference.planes)?[plane..]))
                .collect();
            let reconstructor =
                &mut Reconstructor::<P>::new(sps, pps, &mut writers[plane..], sources);
            let reconstructor: &mut dyn Reconstruct = match &mut outcome.record {
                Some(record) => &mut Recorder { reconstructor, record, first_plane: plane },
                None => reconstructor,
            };
            let wanted_map = self.extras.block_map.then_some(&mut *map);
            let mut target = DecodeTarget::new(active, grid, reconstructor, &mut field, wanted_map);

            let own_segments: Vec<&SliceSegment> =
                segments.iter().filter(|segment| segment.plane == plane).collect();
            let mut runner = SegmentRunner {
                picture,
                place,
                references: &references,
                findings: &mut outcome.findings,
                is_damaged: false,
            };
            runner.run(&own_segments, &mut target);
            outcome.is_damaged |= runner.is_damaged;

            // The map shows the blocks of the first plane, and counts the bits of all.
            if let Some(first_map) = &mut outcome.block_map {
                first_map.add_bits_of(map);
            } else if self.extras.block_map {
                outcome.block_map = Some(map.clone());
            }
        }
        Ok(outcome)
    }
}

/// Of luma and of chroma, if PCM is enabled.
fn pcm_bit_depths(sps: &Sps) -> Option<[u8; 2]> {
    let pcm = sps.pcm?;
    let luma = pcm.pcm_sample_bit_depth_luma_minus1 as u8 + 1;
    let chroma = pcm.pcm_sample_bit_depth_chroma_minus1 as u8 + 1;
    Some([luma, chroma])
}
