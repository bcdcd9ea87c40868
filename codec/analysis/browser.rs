//! Random access to decoded pictures.

use std::collections::VecDeque;
use std::num::NonZeroUsize;

use super::Stream;
use crate::error::{Error, Result};
use crate::h265::decode::{Decoder, Frame};
use crate::ids::PictureId;
use crate::progress::Progress;

/// More would only make the search of the cache slow.
const MAX_CACHED_PICTURES: usize = 1024;

/// Decodes any picture on request, with its block map. It decodes only what that picture is
/// predicted from, and keeps the latest pictures, so that stepping either way is quick.
pub struct PictureBrowser {
    stream: Stream,
    decoder: Decoder,
    /// The most recently used last.
    cache: VecDeque<Frame>,
    budget_bytes: usize,
    threads: Option<NonZeroUsize>,
}

impl Stream {
    /// By default there is a thread for each core.
    pub fn browser(&self, threads: Option<NonZeroUsize>) -> PictureBrowser {
        let decoder = self.decoder(threads, true, false);
        let budget_bytes = PictureBrowser::DEFAULT_BUDGET_BYTES;
        PictureBrowser {
            stream: self.clone(),
            decoder,
            cache: VecDeque::new(),
            budget_bytes,
            threads,
        }
    }
}

/// Drops the pictures that were used longest ago, but never the latest.
fn trim(cache: &mut VecDeque<Frame>, budget_bytes: usize) {
    let mut held: usize = cache.iter().map(Frame::size_bytes).sum();
    while cache.len() > 1 && (held > budget_bytes || cache.len() > MAX_CACHED_PICTURES) {
        held -= cache.pop_front().map_or(0, |frame| frame.size_bytes());
    }
}

impl PictureBrowser {
    pub const DEFAULT_BUDGET_BYTES: usize = 1 << 30;

    /// Limits the memory of the pictures that are kept. The latest stays even if it alone is
    /// larger.
    pub fn set_budget_bytes(&mut self, bytes: usize) {
        self.budget_bytes = bytes;
        trim(&mut self.cache, bytes);
    }

    /// The memory of the pictures that are kept.
    pub fn cached_bytes(&self) -> usize {
        self.cache.iter().map(Frame::size_bytes).sum()
    }

    /// A picture that decoders skip is given too, concealed as well as can be.
    pub fn picture(&mut self, id: PictureId, progress: &Progress) -> Result<Frame> {
        self.decoder.record_stages_of(None);
        self.fetch(id, progress)
    }

    /// The same with [`Frame::stages`], for which that one picture is decoded again.
    pub fn picture_with_stages(&mut self, id: PictureId, progress: &Progress) -> Result<Frame> {
        self.cache.retain(|frame| frame.id() != id || frame.stages().is_some());
        self.decoder.record_stages_of(Some(id));
        self.fetch(id, progress)
    }

    /// Decodes those of `ids` that can be, and keeps them as far as the budget goes. Unlike
    /// pictures that are asked for one by one, they share the threads.
    pub fn prefetch(&mut self, ids: &[PictureId], progress: &Progress) -> Result<()> {
        let is_decodable = |id: &PictureId| {
            id.index() < self.stream.index.pictures.len() && self.stream.can_decode(*id)
        };
        let ids: Vec<PictureId> = ids.iter().copied().filter(is_decodable).collect();
        self.decoder.record_stages_of(None);
        self.load(&ids, progress)
    }

    fn fetch(&mut self, id: PictureId, progress: &Progress) -> Result<Frame> {
        let missing = || Error::NotFound(format!("there is no picture {id}"));
        if let Some(file) = &self.stream.dsc {
            if self.cache.is_empty() {
                self.cache.push_back(
                    super::dsc::frame(file, true, super::thread_count(self.threads), progress)?.0,
                );
            }
            return self.cache.iter().find(|frame| frame.id() == id).cloned().ok_or_else(missing);
        }
        let layer = self.stream.index.pictures.get(id.index()).ok_or_else(missing)?.layer();
        if !self.stream.can_decode(id) {
            return Err(self
                .stream
                .why_undecodable(layer)
                .map_or_else(missing, Error::Unsupported));
        }
        self.load(&[id], progress)?;
        self.cache.iter().rfind(|frame| frame.id() == id).cloned().ok_or_else(missing)
    }

    fn load(&mut self, ids: &[PictureId], progress: &Progress) -> Result<()> {
        let stream = &self.stream;
        let cache = &mut self.cache;
        let plan =
            self.decoder.plan(ids.iter().copied(), |id| cache.iter().any(|frame| frame.id() == id));
        // What the plan rests on, and the pictures themselves, count as used now.
        let references = plan.iter().flat_map(|&id| stream.index.picture(id).references.iter());
        let used: Vec<PictureId> = references
            .filter_map(|reference| reference.picture)
            .chain(ids.iter().copied())
            .collect();
        let (known, others): (Vec<Frame>, Vec<Frame>) =
            cache.drain(..).partition(|frame| used.contains(&frame.id()));
        cache.extend(others.into_iter().chain(known.iter().cloned()));
        self.decoder.run(&plan, known, progress, |frame| {
            cache.push_back(frame);
            trim(cache, self.budget_bytes);
            Ok(())
        })?;
        Ok(())
    }
}
