//! Hands pictures to threads in decoding order, and takes them back in that order, so that any
//! number of threads gives the same result. A job waits only for earlier ones, so they cannot
//! deadlock.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};

use super::picture::{Extras, Job, Outcome, Task, Workspace};
use super::{ExternalBase, Frame, Stages};
use crate::error::{Error, Result};
use crate::finding::Findings;
use crate::h265::coding::planes::{Pools, StoredPicture};
use crate::h265::index::{Index, Picture, Usage};
use crate::ids::{LayerId, PictureId};
use crate::picture::ReferenceKind;
use crate::progress::Progress;

/// Each thread keeps a picture in memory, and pictures depend on each other too much for more to
/// help.
const MAX_THREADS: usize = 32;

pub(crate) struct Decoder {
    index: Arc<Index>,
    base: Option<Arc<ExternalBase>>,
    threads: usize,
    extras: Extras,
    pools: Pools,
}

#[derive(Debug, Default)]
pub(crate) struct Summary {
    pub pictures_decoded: u64,
    pub hashes_verified: u64,
    /// Pictures whose slice data or hash could not be checked, as they or their references are
    /// damaged.
    pub pictures_concealed: u64,
    pub findings: Findings,
}

/// The pictures that `picture` may be predicted from.
fn sources(picture: &Picture) -> impl Iterator<Item = PictureId> {
    picture.references.iter().filter(|it| it.usage == Usage::Current).filter_map(|it| it.picture)
}

type Assignment<'a> = (Task<'a>, Sender<Result<Outcome>>);

fn work(queue: &Mutex<Receiver<Assignment>>) {
    let mut workspace = Workspace::default();
    while let Some((task, reply)) = queue.lock().ok().and_then(|queue| queue.recv().ok()) {
        // Nobody listens any more once the run has been cancelled.
        let _ = reply.send(task(&mut workspace));
    }
}

impl Decoder {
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
            extras: Extras { block_map, verify_hash, stages_of: None },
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
        let mut open = Vec::from_iter(wanted);
        while let Some(id) = open.pop() {
            let picture = self.index.picture(id);
            if picture.active.obstacle.is_none() && !is_known(id) && needed.insert(id) {
                open.extend(sources(picture));
            }
        }
        let mut plan = Vec::from_iter(needed);
        plan.sort_unstable();
        plan
    }

    /// Decodes a plan, and gives each picture to `sink` in decoding order. `known` holds the
    /// references that it lacks.
    pub fn run(
        &self,
        plan: &[PictureId],
        known: impl IntoIterator<Item = Frame>,
        progress: &Progress,
        mut sink: impl FnMut(Frame) -> Result<()>,
    ) -> Result<Summary> {
        let last_users: HashMap<PictureId, PictureId> = plan
            .iter()
            .flat_map(|&id| sources(self.index.picture(id)).map(move |source| (source, id)))
            .collect();
        let mut live = HashMap::new();
        let mut concealed = HashSet::new();
        for frame in known {
            concealed.extend(frame.is_concealed.then_some(frame.id));
            live.insert(frame.id, frame.picture);
        }
        let workers =
            if self.threads > 1 && plan.len() > 1 { self.threads.min(plan.len()) } else { 0 };
        let (assign, queue) = mpsc::channel::<Assignment>();
        let queue = Mutex::new(queue);
        std::thread::scope(|scope| {
            let assign = assign;
            for _ in 0..workers {
                scope.spawn(|| work(&queue));
            }
            let mut summary = Summary::default();
            let mut pending = VecDeque::new();
            let mut workspace = Workspace::default();
            for (i, &id) in plan.iter().enumerate() {
                progress.step(i as u64, plan.len() as u64)?;
                let (picture, task) = self.job(id, &live)?.prepare();
                for source in
                    sources(self.index.picture(id)).filter(|source| last_users[source] == id)
                {
                    live.remove(&source);
                }
                live.extend(last_users.contains_key(&id).then(|| (id, picture.clone())));
                let (reply, outcome) = mpsc::channel();
                // The receiving ends outlive both sends.
                if workers == 0 {
                    drop(reply.send(task(&mut workspace)))
                } else {
                    drop(assign.send((task, reply)))
                }
                pending.push_back((id, picture, outcome));
                // Running ahead keeps the threads busy while a long picture holds up the retiring
                // of short ones.
                let allowed = if i + 1 == plan.len() { 0 } else { 2 * workers };
                while let Some((id, picture, outcome)) =
                    (pending.len() > allowed).then(|| pending.pop_front()).flatten()
                {
                    let outcome = outcome
                        .recv()
                        .map_err(|_| Error::Malformed("a decoding thread has failed".into()))??;
                    sink(self.retire(id, picture, outcome, &mut concealed, &mut summary))?;
                }
            }
            Ok(summary)
        })
    }

    fn job(&self, id: PictureId, live: &HashMap<PictureId, StoredPicture>) -> Result<Job<'_>> {
        let picture = self.index.picture(id);
        let used = picture.references.iter().filter(|it| it.usage == Usage::Current);
        let sources = used.map(|reference| match (reference.picture, &self.base) {
            (None, Some(base)) if reference.kind == ReferenceKind::InterLayer(LayerId::BASE) => {
                base.picture(picture.access_unit, &self.pools).map(Some)
            }
            (source, _) => Ok(source.and_then(|source| live.get(&source).cloned())),
        });
        Ok(Job {
            index: &self.index,
            pools: &self.pools,
            id,
            sources: sources.collect::<Result<_>>()?,
            extras: self.extras,
        })
    }

    fn retire(
        &self,
        id: PictureId,
        picture: StoredPicture,
        outcome: Outcome,
        concealed: &mut HashSet<PictureId>,
        summary: &mut Summary,
    ) -> Frame {
        let coded = self.index.picture(id);
        if coded.follows_break {
            // They may belong to another stream.
            concealed.extend(coded.references.iter().filter_map(|reference| reference.picture));
        }
        let is_concealed =
            outcome.is_damaged || sources(coded).any(|source| concealed.contains(&source));
        let is_exact = matches!(outcome.hash, Some(Ok(())));
        summary.pictures_decoded += 1;
        summary.hashes_verified += u64::from(is_exact);
        summary.findings.merge(outcome.findings);
        // After concealment, a wrong hash says nothing about the stream.
        if let (Some(Err(mismatch)), false) = (outcome.hash, is_concealed) {
            summary.findings.add(*mismatch);
        }
        if is_concealed && !is_exact {
            concealed.insert(id);
            summary.pictures_concealed += 1;
        }
        let frame = Frame {
            id,
            picture,
            colour_space: coded.active.colour_space(),
            block_map: outcome.block_map.map(Arc::new),
            is_concealed: is_concealed && !is_exact,
            stages: None,
        };
        Frame {
            stages: outcome.record.map(|record| Arc::new(Stages::new(record, &frame, &self.pools))),
            ..frame
        }
    }
}
