//! Random access to the pictures of a stream, through a cache of those decoded lately.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::sync::Arc;

use super::H265Stream;
use crate::analysis::browser::PictureBrowser;
use crate::analysis::codec::CodecBrowser;
use crate::error::{Error, Result};
use crate::frame::Frame;
use crate::h265::decode::{DecodedPicture, PictureDecoder};
use crate::ids::PictureId;
use crate::progress::Progress;

/// More would only make the search of the cache slow.
const MAX_CACHED_PICTURES: usize = 1024;

pub(super) struct H265Browser {
    stream: Arc<H265Stream>,
    decoder: PictureDecoder,
    cache: DecodedPictureCache,
}

struct DecodedPictureCache {
    /// The most recently used last.
    pictures: VecDeque<DecodedPicture>,
    budget_bytes: usize,
}

impl DecodedPictureCache {
    fn get(&self, id: PictureId) -> Option<&DecodedPicture> {
        self.pictures.iter().rfind(|picture| picture.frame.id() == id)
    }

    fn size_bytes(&self) -> usize {
        self.pictures.iter().map(DecodedPicture::size_bytes).sum()
    }

    fn insert(&mut self, picture: DecodedPicture) {
        self.pictures.push_back(picture);
        self.trim();
    }

    /// Marks those of `ids` that it has as just used, and gives them.
    fn touch(&mut self, ids: &[PictureId]) -> Vec<DecodedPicture> {
        let (touched, others): (Vec<_>, Vec<_>) =
            self.pictures.drain(..).partition(|picture| ids.contains(&picture.frame.id()));
        self.pictures.extend(others);
        self.pictures.extend(touched.iter().cloned());
        touched
    }

    /// Drops the pictures that were used longest ago, but never the latest.
    fn trim(&mut self) {
        let mut bytes = self.size_bytes();
        while self.pictures.len() > 1
            && (bytes > self.budget_bytes || self.pictures.len() > MAX_CACHED_PICTURES)
        {
            bytes -= self.pictures.pop_front().as_ref().map_or(0, DecodedPicture::size_bytes);
        }
    }
}

impl H265Browser {
    pub fn new(stream: Arc<H265Stream>, threads: Option<NonZeroUsize>) -> Self {
        let with_block_maps = true;
        let verifies_hashes = false;
        let decoder = stream.decoder(threads, with_block_maps, verifies_hashes);
        let cache = DecodedPictureCache {
            pictures: VecDeque::new(),
            budget_bytes: PictureBrowser::DEFAULT_BUDGET_BYTES,
        };
        Self { stream, decoder, cache }
    }

    /// Decodes `ids`, and whatever they are predicted from, as far as the cache lacks them.
    fn load(&mut self, ids: &[PictureId], progress: &Progress) -> Result<()> {
        let plan = self.decoder.plan(ids.iter().copied(), |id| self.cache.get(id).is_some());

        let mut used = ids.to_vec();
        for &id in &plan {
            let references = self.stream.index.picture(id).references.iter();
            used.extend(references.filter_map(|reference| reference.picture));
        }
        let known = self.cache.touch(&used);

        self.decoder.run(&plan, known, progress, |picture| {
            self.cache.insert(picture);
            Ok(())
        })?;
        Ok(())
    }
}

impl CodecBrowser for H265Browser {
    fn picture(
        &mut self,
        id: PictureId,
        with_stages: bool,
        progress: &Progress,
    ) -> Result<Option<Frame>> {
        let Some(picture) = self.stream.index.pictures.get(id.index()) else { return Ok(None) };
        if !self.stream.can_decode(id) {
            return match self.stream.why_undecodable(picture.layer()) {
                Some(reason) => Err(Error::Unsupported(reason)),
                None => Ok(None),
            };
        }
        if with_stages {
            self.cache
                .pictures
                .retain(|picture| picture.frame.id() != id || picture.frame.stages().is_some());
        }
        self.decoder.record_stages_of(with_stages.then_some(id));
        self.load(&[id], progress)?;
        Ok(self.cache.get(id).map(|picture| picture.frame.clone()))
    }

    fn prefetch(&mut self, ids: &[PictureId], progress: &Progress) -> Result<()> {
        let mut ids = ids.to_vec();
        ids.retain(|&id| {
            id.index() < self.stream.index.pictures.len() && self.stream.can_decode(id)
        });
        self.decoder.record_stages_of(None);
        self.load(&ids, progress)
    }

    fn set_budget_bytes(&mut self, bytes: usize) {
        self.cache.budget_bytes = bytes;
        self.cache.trim();
    }

    fn cached_bytes(&self) -> usize {
        self.cache.size_bytes()
    }
}
