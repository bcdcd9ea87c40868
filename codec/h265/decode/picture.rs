//! The job of decoding one picture.

use super::hash;
use super::segments::{Segment, SegmentRunner};
use super::target::Target;
use crate::dsp::{Bytes, Extended, Precision, RowWriter, Words};
use crate::error::Result;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::finding::{Finding, Findings};
use crate::h265::coding::grid::Grid;
use crate::h265::coding::inter_layer;
use crate::h265::coding::motion::StoredMotion;
use crate::h265::coding::planes::{Pools, StoredPicture, StoredSample};
use crate::h265::coding::reconstruction::{Reconstruct, Reconstructor, Record, Recorder};
use crate::h265::decode::research::SLICE_DATA_RANGE;
use crate::h265::decode::slice::{
    SLICE_DATA_COEFFICIENT, SLICE_DATA_QP_DELTA, SLICE_DATA_VECTOR_DIFFERENCE,
};
use crate::h265::index::indexer::joints::ORDER_SPS_CHANGE;
use crate::h265::index::{Index, Reference, Usage};
use crate::h265::syntax::Body;
use crate::h265::syntax::sei::SeiPayload;
use crate::ids::PictureId;
use crate::picture::{BlockMap, IntraMode, ReferenceKind};

/// What a job does beside making the samples.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extras {
    pub block_map: bool,
    pub verify_hash: bool,
    /// The picture whose stages are recorded.
    pub stages_of: Option<PictureId>,
}

pub(super) struct Job<'a> {
    pub index: &'a Index,
    pub pools: &'a Pools,
    pub id: PictureId,
    /// For each reference that the picture may use, its picture if there is one.
    pub sources: Vec<Option<StoredPicture>>,
    pub extras: Extras,
}

#[derive(Default)]
pub(super) struct Outcome {
    pub findings: Findings,
    pub block_map: Option<BlockMap>,
    pub record: Option<Record>,
    /// Whether anything had to be concealed.
    pub is_damaged: bool,
    /// `None` if no hash was compared.
    pub hash: Option<std::result::Result<(), Box<Finding>>>,
}

/// The memory that a thread keeps from picture to picture.
#[derive(Default)]
pub(super) struct Workspace {
    grid: Grid,
    /// A picture gets a copy, which has no room to spare.
    map: BlockMap,
}

/// The work itself, which any thread can do.
pub(super) type Task<'a> = Box<dyn FnOnce(&mut Workspace) -> Result<Outcome> + Send + 'a>;

rule!(REFERENCE_UNUSABLE {
    id: "reference.unusable",
    family: Reference,
    severity: Error,
    clause: "8.3.2",
    title: "A reference picture has the format of the picture that uses it, or can be resampled \
        to it",
    impact: "A player drops the picture, or predicts it from garbage.",
});

rule!(HASH_MISMATCH {
    id: "hash.mismatch",
    family: Hash,
    severity: Error,
    clause: "D.3",
    title: "A decoded picture matches its decoded picture hash",
    impact: "The encoder saw another picture than players will, or the hash is damaged.",
});

impl<'a> Job<'a> {
    /// Gives the picture at once, for later jobs to wait on, and the task that fills it.
    pub fn prepare(self) -> (StoredPicture, Task<'a>) {
        let active = &self.index.picture(self.id).active;
        match active.format.max_bit_depth() {
            depth if depth > 12 || active.sets.sps.range.extended_precision_processing_flag => {
                self.prepare_as::<Extended>()
            }
            8 => self.prepare_as::<Bytes>(),
            _ => self.prepare_as::<Words>(),
        }
    }

    fn prepare_as<P: Precision<Sample: StoredSample>>(self) -> (StoredPicture, Task<'a>) {
        let active = &self.index.picture(self.id).active;
        let (planes, writers) = self.pools.planes::<P::Sample>(&active.format);
        let passes = if active.sets.sps.format.separate_colour_plane_flag { 3 } else { 1 };
        let (motion, fields) = (0..passes).map(|_| self.pools.motion(&active.format)).unzip();
        let stored = StoredPicture { format: active.format, planes, motion };
        let own = stored.clone();
        let task = move |workspace: &mut Workspace| {
            let mut outcome = self.decode::<P>(workspace, writers, fields)?;
            if self.index.has_lost_bytes(self.id) {
                // The container's finding names the cause.
                outcome.findings = Findings::default();
                outcome.is_damaged = true;
            }
            if self.extras.verify_hash && !outcome.is_damaged {
                outcome.hash = self.verify(&own)?;
            }
            Ok(outcome)
        };
        (stored, Box::new(task))
    }

    /// Separate colour planes are decoded one after the other, each as a monochrome picture.
    fn decode<P: Precision<Sample: StoredSample>>(
        &self,
        Workspace { grid, map }: &mut Workspace,
        mut writers: Vec<RowWriter<P::Sample>>,
        fields: Vec<RowWriter<StoredMotion>>,
    ) -> Result<Outcome> {
        let picture = self.index.picture(self.id);
        let place = self.index.place_of_picture(self.id);
        let active = &*picture.active;
        let sets = &picture.active.sets;
        let record = (self.extras.stages_of == Some(self.id)).then(|| Record::new(&active.format));
        let mut outcome = Outcome { record, ..Outcome::default() };
        let pcm_bit_depths = (sets.sps.pcm).map(|it| {
            [it.pcm_sample_bit_depth_luma_minus1, it.pcm_sample_bit_depth_chroma_minus1]
                .map(|it| it as u8 + 1)
        });
        let segments = Segment::read_all(self.index, self.id, &mut outcome.findings)?;
        let references = self.references::<P::Sample>(&mut outcome);
        for (plane, mut field) in fields.into_iter().enumerate() {
            let sources = references
                .iter()
                .filter_map(|it| Some(&P::Sample::unwrap(&it.planes)?[plane..]))
                .collect();
            grid.reset(
                &sets.sps,
                active.tiles.columns.len() > 2,
                sets.pps.loop_filter_across_tiles_enabled_flag,
            );
            map.restart(pcm_bit_depths);
            let reconstructor =
                &mut Reconstructor::<P>::new(&sets.sps, &sets.pps, &mut writers[plane..], sources);
            let reconstructor: &mut dyn Reconstruct = match &mut outcome.record {
                Some(record) => &mut Recorder { reconstructor, record, first_plane: plane },
                None => reconstructor,
            };
            let mut target = Target {
                active,
                grid,
                reconstructor,
                field: &mut field,
                map: self.extras.block_map.then_some(&mut *map),
                coefficients: Box::default(),
                next: 0,
                left_modes: [IntraMode::DC; 16],
                wavefront: None,
                segment_end: None,
            };
            let mut runner = SegmentRunner {
                picture,
                place,
                references: &references,
                findings: &mut outcome.findings,
                is_damaged: false,
            };
            runner.run(
                &segments.iter().filter(|segment| segment.plane == plane).collect::<Vec<_>>(),
                &mut target,
            );
            outcome.is_damaged |= runner.is_damaged;
            match &mut outcome.block_map {
                Some(first) => first.add_bits_of(map),
                first => *first = self.extras.block_map.then(|| map.clone()),
            }
        }
        Ok(outcome)
    }

    /// A picture in the right format for each slot. A missing one gets the nearest that there is,
    /// or grey.
    fn references<S: StoredSample>(&self, outcome: &mut Outcome) -> Vec<StoredPicture> {
        let picture = self.index.picture(self.id);
        let used: Vec<Reference> =
            picture.references.iter().filter(|it| it.usage == Usage::Current).collect();
        let usable = used.iter().zip(&self.sources).map(|(reference, source)| {
            let report = |reason| {
                let message = format!(
                    "The picture with POC {} cannot use a reference picture: {reason}.",
                    picture.poc
                );
                outcome.findings.report(
                    REFERENCE_UNUSABLE,
                    self.index.place_of_picture(self.id),
                    message,
                );
            };
            self.adapt::<S>(reference, source.as_ref()?).map_err(report).ok()
        });
        let usable: Vec<Option<StoredPicture>> = usable.collect();
        let mut grey = None;
        let mut stand_in = |missing: &Reference| {
            outcome.is_damaged = true;
            let present = used
                .iter()
                .zip(&usable)
                .filter_map(|(reference, it)| Some((reference.poc, it.as_ref()?)));
            let format = picture.active.format;
            let planes = match present.min_by_key(|(poc, _)| poc.0.abs_diff(missing.poc.0)) {
                Some((_, nearest)) => nearest.planes.clone(),
                None => {
                    grey.get_or_insert_with(|| inter_layer::grey::<S>(&format, self.pools)).clone()
                }
            };
            StoredPicture { format, planes, motion: Vec::new() }
        };
        used.iter()
            .zip(&usable)
            .map(|(reference, it)| it.clone().unwrap_or_else(|| stand_in(reference)))
            .collect()
    }

    fn adapt<S: StoredSample>(
        &self,
        reference: &Reference,
        source: &StoredPicture,
    ) -> std::result::Result<StoredPicture, &'static str> {
        let picture = self.index.picture(self.id);
        let format = &picture.active.format;
        let sets = &picture.active.sets;
        match reference.kind {
            ReferenceKind::InterLayer(layer) => {
                let dependency =
                    sets.vps_extension().and_then(|vps| vps.dependency(picture.layer(), layer));
                inter_layer::reference_picture::<S>(
                    source,
                    layer,
                    format,
                    &sets.pps,
                    dependency.unwrap_or_default(),
                    self.pools,
                )
            }
            _ if source.format.has_planes_of(format) && S::unwrap(&source.planes).is_some() => {
                Ok(source.clone())
            }
            _ => Err("it has another size or sample format"),
        }
    }

    fn verify(
        &self,
        decoded: &StoredPicture,
    ) -> Result<Option<std::result::Result<(), Box<Finding>>>> {
        let picture = self.index.picture(self.id);
        let Some(nal) = picture.hash else { return Ok(None) };
        let Body::Sei(messages) = self.index.read(nal)?.unit.body else { return Ok(None) };
        let verdicts = messages.iter().filter_map(|message| match &message.payload {
            SeiPayload::PictureHash(expected) => hash::verify(decoded, expected),
            _ => None,
        });
        Ok(verdicts.reduce(std::result::Result::and).map(|verdict| {
            verdict.map_err(|difference| {
                let message = format!(
                    "The picture with POC {} does not match its hash: {difference}.",
                    picture.poc
                );
                Box::new(Finding::new(HASH_MISMATCH, self.index.place(nal), message))
            })
        }))
    }
}

explains!(&[SLICE_DATA_QP_DELTA], Reach::SamePicture, &[HASH_MISMATCH]);
explains!(&[SLICE_DATA_VECTOR_DIFFERENCE], Reach::SamePicture, &[HASH_MISMATCH]);
explains!(&[SLICE_DATA_COEFFICIENT], Reach::SamePicture, &[HASH_MISMATCH]);
explains!(&[SLICE_DATA_RANGE], Reach::SamePicture, &[HASH_MISMATCH]);
explains!(&[ORDER_SPS_CHANGE], Reach::NEARBY, &[REFERENCE_UNUSABLE]);
