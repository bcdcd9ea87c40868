//! The reference picture set of each picture (8.3.2): its derivation, and its compact storage.

use std::collections::HashSet;
use std::sync::Arc;

use crate::h265::syntax::{SliceHeader, Sps};
use crate::ids::{PictureId, Poc};
use crate::picture::ReferenceKind;

/// Far more than the GOP structures of any encoder make.
const MAX_PATTERNS: usize = 1 << 14;

/// An entry of an RPS, or an inter-layer reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reference {
    /// `None` if there is no such picture, or it is one of an external base layer.
    pub picture: Option<PictureId>,
    /// As seen from the picture that refers to it.
    pub poc: Poc,
    pub kind: ReferenceKind,
    pub usage: Usage,
}

/// Whether a reference is in one of the `Curr` lists of the RPS, or in a `Foll` list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Usage {
    /// The picture may be predicted from it.
    Current,
    /// It is only kept for later pictures.
    Following,
}

impl Reference {
    /// Turns its picture and its POC into their distances from `id` and `poc`, or back.
    fn mirrored(self, id: PictureId, poc: Poc) -> Self {
        Self {
            picture: self.picture.map(|other| PictureId(id.0.wrapping_sub(other.0))),
            poc: Poc(poc.0.wrapping_sub(self.poc.0)),
            ..self
        }
    }
}

/// The references of a picture. A stream repeats a few patterns, so they are kept as distances from
/// the picture, and shared.
#[derive(Clone, Debug)]
pub(crate) struct ReferenceSet {
    id: PictureId,
    poc: Poc,
    distances: Arc<Vec<Reference>>,
}

impl ReferenceSet {
    pub fn iter(&self) -> impl Iterator<Item = Reference> + Clone {
        self.distances.iter().map(|distance| distance.mirrored(self.id, self.poc))
    }
}

/// The distances of the latest reference sets, for later pictures to share.
#[derive(Default)]
pub(super) struct ReferencePatterns(HashSet<Arc<Vec<Reference>>>);

impl ReferencePatterns {
    /// Stores the references of the picture `id`, whose POC is `poc`.
    pub fn share(&mut self, id: PictureId, poc: Poc, references: Vec<Reference>) -> ReferenceSet {
        let mut distances = references;
        for reference in &mut distances {
            *reference = reference.mirrored(id, poc);
        }
        if let Some(known) = self.0.get(&distances) {
            return ReferenceSet { id, poc, distances: known.clone() };
        }

        if self.0.len() == MAX_PATTERNS {
            self.0.clear();
        }
        distances.shrink_to_fit();
        let distances = Arc::new(distances);
        self.0.insert(distances.clone());
        ReferenceSet { id, poc, distances }
    }
}

#[derive(Clone, Copy)]
struct MarkedPicture {
    /// `None` for the placeholder of a missing picture, which keeps its loss from being reported
    /// again.
    picture: Option<PictureId>,
    poc: i32,
    is_long_term: bool,
}

/// The pictures of one layer that are marked as used for reference.
#[derive(Clone, Default)]
pub(super) struct MarkedPictures(Vec<MarkedPicture>);

/// How an entry of an RPS names its picture.
#[derive(Clone, Copy)]
struct RpsQuery {
    poc: i32,
    /// The bits of a POC that have to equal `poc`.
    poc_mask: i32,
    is_long_term: bool,
    is_used: bool,
}

const WHOLE_POC: i32 = -1;

/// An RPS, applied to the DPB.
#[derive(Default)]
pub(super) struct DerivedRps {
    /// The used entries come first.
    pub references: Vec<Reference>,
    /// The POCs of the used entries that are missing, and were not missed before.
    pub missing: Vec<Poc>,
}

impl MarkedPictures {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Marks a decoded picture as a short-term reference.
    pub fn add(&mut self, picture: PictureId, poc: Poc) {
        self.0.push(MarkedPicture { picture: Some(picture), poc: poc.0, is_long_term: false });
    }

    pub fn remove_placeholders(&mut self) {
        self.0.retain(|marked| marked.picture.is_some());
    }

    /// Applies a POC reset.
    pub fn decrement_pocs(&mut self, delta: i32) {
        for marked in &mut self.0 {
            marked.poc = marked.poc.wrapping_sub(delta);
        }
    }

    /// Derives the RPS of the picture with POC `current`, and unmarks the pictures outside it.
    pub fn apply(&mut self, slice: &SliceHeader, sps: &Sps, current: Poc) -> DerivedRps {
        let mut kept = Vec::new();
        let mut rps = DerivedRps::default();

        // Long-term entries go first, as they take their pictures from the short-term ones.
        let max_lsb = 1i32 << sps.poc_lsb_bits();
        let mut long_term = Vec::new();
        let mut msb_cycles = 0i32;
        for (i, entry) in slice.long_term.iter().enumerate() {
            // `DeltaPocMsbCycleLt` adds up, anew for the entries that the slice header lists
            // itself.
            if i == slice.num_long_term_sps {
                msb_cycles = 0;
            }
            msb_cycles = msb_cycles.wrapping_add(entry.delta_poc_msb_cycle_lt.unwrap_or(0) as i32);

            let mut query = RpsQuery {
                poc: entry.poc_lsb_lt as i32,
                poc_mask: max_lsb - 1,
                is_long_term: true,
                is_used: entry.used_by_curr_pic_lt_flag,
            };
            if entry.delta_poc_msb_cycle_lt.is_some() {
                let current_msb = current.0 & !(max_lsb - 1);
                query.poc += current_msb.wrapping_sub(msb_cycles.wrapping_mul(max_lsb));
                query.poc_mask = WHOLE_POC;
            }
            long_term.push(self.resolve(query, &mut kept, &mut rps.missing));
        }

        let short_term = slice.short_term_rps(sps).entries();
        rps.references.reserve(short_term.size_hint().0 + long_term.len());
        for entry in short_term {
            let query = RpsQuery {
                poc: current.0.wrapping_add(entry.delta_poc),
                poc_mask: WHOLE_POC,
                is_long_term: false,
                is_used: entry.used_by_curr_pic,
            };
            rps.references.push(self.resolve(query, &mut kept, &mut rps.missing));
        }

        rps.references.extend(long_term);
        rps.references.sort_by_key(|reference| reference.usage);
        self.0 = kept;
        rps
    }

    /// Finds and marks the picture of one entry, and adds it to the pictures that are `kept`.
    fn resolve(
        &mut self,
        query: RpsQuery,
        kept: &mut Vec<MarkedPicture>,
        missing: &mut Vec<Poc>,
    ) -> Reference {
        let RpsQuery { poc, poc_mask, is_long_term, is_used } = query;
        // A long-term picture never becomes a short-term one again.
        let found = self
            .0
            .iter_mut()
            .find(|marked| marked.poc & poc_mask == poc && (is_long_term || !marked.is_long_term));

        let mut marked = MarkedPicture { picture: None, poc, is_long_term };
        if let Some(found) = found {
            found.is_long_term = is_long_term;
            marked = *found;
            kept.push(marked);
        } else if is_used {
            missing.push(Poc(poc));
            kept.push(marked);
        }

        Reference {
            picture: marked.picture,
            poc: Poc(marked.poc),
            kind: if is_long_term { ReferenceKind::LongTerm } else { ReferenceKind::ShortTerm },
            usage: if is_used { Usage::Current } else { Usage::Following },
        }
    }
}
