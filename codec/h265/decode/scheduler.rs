//! Hands pictures to threads in decoding order, and takes them back in that order, so that any
//! number of threads gives the same result. A job waits only for rows of earlier ones, so they
//! cannot deadlock.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};

use super::hash::HashCheck;
use super::picture::{DecodeJob, DecodeWorkspace, JobExtras, PictureOutcome, PictureTask};
use super::{DecodedPicture, ExternalBase, references};
use crate::error::{Error, Result};
use crate::finding::Findings;
use crate::frame::Frame;
use crate::frame::stages::Stages;
use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::h265::index::{Index, Picture};
use crate::ids::{LayerId, PictureId};
use crate::picture::ReferenceKind;
use crate::progress::Progress;

/// Each thread keeps a picture in memory, and pictures depend on each other too much for more to
/// help.
const MAX_THREADS: usize = 32;

/// Running ahead keeps the threads busy while a slow picture holds up the quick ones after it.
const PENDING_PER_WORKER: usize = 2;

/// Decodes any choice of the pictures of an indexed stream.
pub(crate) struct PictureDecoder {
    index: Arc<Index>,
    base: Option<Arc<ExternalBase>>,
    threads: usize,
    extras: JobExtras,
    pools: Pools,
}

/// What a run of the decoder has counted and found.
#[derive(Debug, Default)]
pub(crate) struct DecodeTotals {
    pub pictures_decoded: u64,
    pub hashes_verified: u64,
    /// Pictures whose slice data or hash could not be checked, as they or their references are
    /// damaged.
    pub pictures_concealed: u64,
    pub findings: Findings,
}

/// A task, and where its outcome is sent.
type Assignment<'a> = (PictureTask<'a>, Sender<Result<PictureOutcome>>);

/// A picture that has been started, and not yet given to the sink.
struct PendingPicture {
    id: PictureId,
    picture: StoredPicture,
    outcome: Receiver<Result<PictureOutcome>>,
}

/// The pictures that `picture` may be predicted from.
fn sources(picture: &Picture) -> impl Iterator<Item = PictureId> {
    references::used_by(picture).filter_map(|reference| reference.picture)
}

/// The life of a worker thread. It ends when the sending end of the queue is dropped.
fn work(queue: &Mutex<Receiver<Assignment>>) {
    // The lock is released before the task runs.
    let next_assignment = || queue.lock().ok()?.recv().ok();
    let mut workspace = DecodeWorkspace::default();
    while let Some((task, reply)) = next_assignment() {
        let outcome = task(&mut workspace);
        // Nobody listens any more once the run has been cancelled.
        let _ = reply.send(outcome);
    }
}

impl PictureDecoder {
    pub fn new(
        index: Arc<Index>,
        base: Option<Arc<ExternalBase>>,
        threads: usize,
        block_map: bool,
        verify_hash: bool,
    ) -> Self {
        Self {
            index,
            base,
            threads: threads.min(MAX_THREADS),
            extras: JobExtras { block_map, verify_hash, stages_of: None },
            pools: Pools::default(),
        }
    }

    pub fn record_stages_of(&mut self, picture: Option<PictureId>) {
        self.extras.stages_of = picture;
    }

    /// The pictures to decode, in order, to get those `wanted`. What `is_known` needs no decoding,
    /// nor do its references.
    pub fn plan(
        &self,
        wanted: impl IntoIterator<Item = PictureId>,
        is_known: impl Fn(PictureId) -> bool,
    ) -> Vec<PictureId> {
        let mut needed = HashSet::new();
        let mut to_visit = Vec::from_iter(wanted);
        while let Some(id) = to_visit.pop() {
            let picture = self.index.picture(id);
            if picture.active.undecodable.is_some() || is_known(id) {
                continue;
            }
            if needed.insert(id) {
                to_visit.extend(sources(picture));
            }
        }
        let mut plan = Vec::from_iter(needed);
        plan.sort_unstable();
        plan
    }

    /// Decodes a plan, and gives each picture to `sink` in decoding order. `known` holds the
    /// references that the plan lacks.
    pub fn run(
        &self,
        plan: &[PictureId],
        known: impl IntoIterator<Item = DecodedPicture>,
        progress: &Progress,
        mut sink: impl FnMut(DecodedPicture) -> Result<()>,
    ) -> Result<DecodeTotals> {
        let last_users = self.last_users(plan);
        // The pictures that jobs still to start are predicted from.
        let mut live = HashMap::new();
        let mut concealed = HashSet::new();
        for picture in known {
            let id = picture.frame.id;
            if picture.frame.is_concealed {
                concealed.insert(id);
            }
            live.insert(id, picture.into_reference());
        }

        // Without workers, the tasks run on this thread.
        let threads = self.threads.min(plan.len());
        let workers = if threads > 1 { threads } else { 0 };
        let (assign, queue) = mpsc::channel::<Assignment>();
        let queue = Mutex::new(queue);

        std::thread::scope(|scope| {
            // Moved in here, it is dropped on any return, which lets the workers end.
            let assign = assign;
            for _ in 0..workers {
                scope.spawn(|| work(&queue));
            }

            let mut totals = DecodeTotals::default();
            let mut pending = VecDeque::new();
            let mut workspace = DecodeWorkspace::default();
            for (number, &id) in plan.iter().enumerate() {
                progress.step(number as u64, plan.len() as u64)?;

                let (picture, task) = self.job(id, &live)?.prepare();
                for source in sources(self.index.picture(id)) {
                    if last_users[&source] == id {
                        live.remove(&source);
                    }
                }
                if last_users.contains_key(&id) {
                    live.insert(id, picture.clone());
                }

                // Neither send can fail, as both receiving ends are still alive.
                let (reply, outcome) = mpsc::channel();
                if workers == 0 {
                    let _ = reply.send(task(&mut workspace));
                } else {
                    let _ = assign.send((task, reply));
                }
                pending.push_back(PendingPicture { id, picture, outcome });

                let is_last = number + 1 == plan.len();
                let most_pending = if is_last { 0 } else { PENDING_PER_WORKER * workers };
                let excess = pending.len().saturating_sub(most_pending);
                for oldest in pending.drain(..excess) {
                    sink(self.finish(oldest, &mut concealed, &mut totals)?)?;
                }
            }
            Ok(totals)
        })
    }

    /// For each reference picture of a plan, the last picture that is predicted from it.
    fn last_users(&self, plan: &[PictureId]) -> HashMap<PictureId, PictureId> {
        let mut last_users = HashMap::new();
        for &id in plan {
            for source in sources(self.index.picture(id)) {
                last_users.insert(source, id);
            }
        }
        last_users
    }

    fn job(
        &self,
        id: PictureId,
        live: &HashMap<PictureId, StoredPicture>,
    ) -> Result<DecodeJob<'_>> {
        let picture = self.index.picture(id);
        let mut sources = Vec::new();
        for reference in references::used_by(picture) {
            let is_base_layer = reference.kind == ReferenceKind::InterLayer(LayerId::BASE);
            let source = match (reference.picture, &self.base) {
                (Some(source), _) => live.get(&source).cloned(),
                (None, Some(external)) if is_base_layer => {
                    Some(external.picture(picture.access_unit, &self.pools)?)
                }
                (None, _) => None,
            };
            sources.push(source);
        }
        Ok(DecodeJob { index: &self.index, pools: &self.pools, id, sources, extras: self.extras })
    }

    /// Waits for a picture, counts it, and makes a frame of it.
    fn finish(
        &self,
        pending: PendingPicture,
        concealed: &mut HashSet<PictureId>,
        totals: &mut DecodeTotals,
    ) -> Result<DecodedPicture> {
        let PendingPicture { id, picture, outcome } = pending;
        let Ok(outcome) = outcome.recv() else {
            return Err(Error::Malformed("a decoding thread has failed".into()));
        };
        let outcome = outcome?;

        let coded = self.index.picture(id);
        if coded.follows_break {
            // After a splice or a loss, its references may belong to another stream.
            concealed.extend(coded.references.iter().filter_map(|reference| reference.picture));
        }
        let mut is_concealed =
            outcome.is_damaged || sources(coded).any(|source| concealed.contains(&source));

        totals.pictures_decoded += 1;
        totals.findings.merge(outcome.findings);
        match outcome.hash {
            HashCheck::Matches => {
                totals.hashes_verified += 1;
                // The damage to its references has not reached it.
                is_concealed = false;
            }
            HashCheck::Differs(mismatch) if !is_concealed => totals.findings.add(*mismatch),
            // After concealment, a wrong hash says nothing about the stream.
            HashCheck::Differs(_) | HashCheck::NotCompared => {}
        }
        if is_concealed {
            concealed.insert(id);
            totals.pictures_concealed += 1;
        }

        let mut frame = Frame {
            id,
            format: picture.format,
            planes: picture.planes,
            colour_space: coded.active.colour_space(),
            block_map: outcome.block_map.map(Arc::new),
            is_concealed,
            stages: None,
        };
        if let Some(record) = outcome.record {
            frame.stages = Some(Arc::new(Stages::new(record, &frame, &self.pools)));
        }
        Ok(DecodedPicture { frame, motion: picture.motion })
    }
}
