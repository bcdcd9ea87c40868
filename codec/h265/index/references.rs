//! Applies a reference picture set to the pictures of a layer (8.3.2).

use std::collections::HashSet;
use std::sync::Arc;

use crate::h265::syntax::{SliceHeader, Sps};
use crate::ids::{PictureId, Poc};
use crate::picture::ReferenceKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Reference {
    /// `None` if there is no such picture, or it is one of an external base layer.
    pub picture: Option<PictureId>,
    /// As seen from the picture that refers to it.
    pub poc: Poc,
    pub kind: ReferenceKind,
    pub usage: Usage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Usage {
    /// The picture may be predicted from it.
    Current,
    /// It is only kept for later pictures.
    Following,
}

/// The references of a picture. A stream repeats a few patterns, so they are kept as distances from
/// it, and shared.
#[derive(Clone, Debug)]
pub(crate) struct ReferenceSet {
    own: (PictureId, Poc),
    distances: Arc<Vec<Reference>>,
}

/// The patterns of the latest reference sets.
#[derive(Default)]
pub(super) struct Patterns(HashSet<Arc<Vec<Reference>>>);

/// Far more than the groups of pictures of any encoder make.
const MAX_PATTERNS: usize = 1 << 14;

impl Reference {
    /// Turns its picture and its POC into their distances from `own`, or back.
    fn mirrored(self, (id, poc): (PictureId, Poc)) -> Self {
        let picture = self.picture.map(|other| PictureId(id.0.wrapping_sub(other.0)));
        Self { picture, poc: Poc(poc.0.wrapping_sub(self.poc.0)), ..self }
    }
}

impl ReferenceSet {
    pub fn iter(&self) -> impl Iterator<Item = Reference> + Clone {
        self.distances.iter().map(|distance| distance.mirrored(self.own))
    }
}

impl Patterns {
    pub fn share(&mut self, own: (PictureId, Poc), mut references: Vec<Reference>) -> ReferenceSet {
        for reference in &mut references {
            *reference = reference.mirrored(own);
        }
        let distances = self.0.get(&references).cloned().unwrap_or_else(|| {
            if self.0.len() == MAX_PATTERNS {
                self.0.clear();
            }
            references.shrink_to_fit();
            let new = Arc::new(references);
            self.0.insert(new.clone());
            new
        });
        ReferenceSet { own, distances }
    }
}

#[derive(Clone, Copy)]
struct Marked {
    /// `None` for the stand-in of a missing picture, which keeps its loss from being reported
    /// again.
    picture: Option<PictureId>,
    poc: i32,
    is_long_term: bool,
}

/// The pictures of one layer that are marked as used for reference.
#[derive(Clone, Default)]
pub(super) struct MarkedPictures(Vec<Marked>);

impl MarkedPictures {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn add(&mut self, picture: PictureId, poc: Poc) {
        self.0.push(Marked { picture: Some(picture), poc: poc.0, is_long_term: false });
    }

    pub fn forget_stand_ins(&mut self) {
        self.0.retain(|marked| marked.picture.is_some());
    }

    pub fn lower_pocs(&mut self, by: i32) {
        for marked in &mut self.0 {
            marked.poc = marked.poc.wrapping_sub(by);
        }
    }

    /// Keeps only the pictures in the set. Gives its entries, and the POCs of the used ones that
    /// are newly missed.
    pub fn apply(
        &mut self,
        slice: &SliceHeader,
        sps: &Sps,
        current: Poc,
    ) -> (Vec<Reference>, Vec<Poc>) {
        let max_lsb = 1i32 << sps.poc_lsb_bits();
        let mut kept = Vec::new();
        let mut lost = Vec::new();
        let mut take = |poc: i32, mask: i32, is_long_term: bool, used: bool| {
            let matches = |it: &Marked| it.poc & mask == poc && (is_long_term || !it.is_long_term);
            let found = self.0.iter_mut().find(|it| matches(it)).map(|found| {
                found.is_long_term = is_long_term;
                *found
            });
            let marked = found.unwrap_or(Marked { picture: None, poc, is_long_term });
            if found.is_none() && used {
                lost.push(Poc(poc));
            }
            if found.is_some() || used {
                kept.push(marked);
            }
            Reference {
                picture: marked.picture,
                poc: Poc(marked.poc),
                kind: if is_long_term { ReferenceKind::LongTerm } else { ReferenceKind::ShortTerm },
                usage: if used { Usage::Current } else { Usage::Following },
            }
        };
        // Long-term entries go first, as they take their pictures from the short-term ones.
        let mut cycles = 0i32;
        let long_term = slice.long_term.iter().enumerate().map(|(i, entry)| {
            let earlier = if i == slice.num_long_term_sps { 0 } else { cycles };
            cycles = earlier.wrapping_add(entry.delta_poc_msb_cycle_lt.unwrap_or(0) as i32);
            let lsb = entry.poc_lsb_lt as i32;
            let used = entry.used_by_curr_pic_lt_flag;
            match entry.delta_poc_msb_cycle_lt {
                Some(_) => take(
                    (current.0 & -max_lsb).wrapping_sub(cycles.wrapping_mul(max_lsb)) + lsb,
                    -1,
                    true,
                    used,
                ),
                None => take(lsb, max_lsb - 1, true, used),
            }
        });
        let long_term: Vec<Reference> = long_term.collect();
        let short_term = slice.short_term_rps(sps).entries();
        let mut references: Vec<Reference> = short_term
            .map(|it| take(current.0.wrapping_add(it.delta_poc), -1, false, it.used_by_curr_pic))
            .collect();
        references.extend(long_term);
        references.sort_by_key(|reference| reference.usage);
        self.0 = kept;
        (references, lost)
    }
}
