//! The DPB by output order (C.5.2, F.13.5.2): which pictures are output, in what order, and how
//! full the DPB gets.

use crate::h265::index::{Index, OperationPoint, Picture, Start};
use crate::h265::syntax::NalType;
use crate::h265::syntax::ordering::Ordering;
use crate::ids::{AccessUnitId, PictureId, Poc};
use crate::picture::ReferenceKind;

/// What the "bumping" process makes of an operation point.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bumping {
    /// The pictures that are output, in order, each with the picture whose turn it then was.
    pub output: Vec<Output>,
    /// For each decoded picture, how many pictures its layer has in the DPB once it is stored
    /// there.
    pub fullness: Vec<(PictureId, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Output {
    pub picture: PictureId,
    pub during: PictureId,
}

/// An access unit with pictures that are needed for output.
struct Waiting {
    access_unit: AccessUnitId,
    poc: Poc,
    pictures: Vec<PictureId>,
    latency: u32,
}

struct Dpb<'a> {
    index: &'a Index,
    waiting: Vec<Waiting>,
    result: Bumping,
    current: PictureId,
}

/// However much reordering a stream claims, this many access units at most are held back.
const MAX_WAITING: usize = 32;

impl Bumping {
    pub fn simulate(index: &Index, point: OperationPoint) -> Self {
        let mut dpb = Dpb::until(index, point, None);
        dpb.flush();
        dpb.result
    }

    /// The pictures of the layer of `id` that are needed for output when it is stored, in decoding
    /// order. `None` if the operation point does not decode it.
    pub fn waiting_with(
        index: &Index,
        point: OperationPoint,
        id: PictureId,
    ) -> Option<Vec<PictureId>> {
        let picture = Some(index.picture(id)).filter(|picture| point.holds(picture))?;
        let earlier =
            Dpb::until(index, point, Some(id)).waiting.into_iter().flat_map(|unit| unit.pictures);
        let all =
            earlier.chain(point.output_pictures(index, index.access_unit(picture.access_unit)));
        let mut own: Vec<PictureId> =
            all.filter(|&id| index.picture(id).layer() == picture.layer()).collect();
        own.sort_unstable();
        Some(own)
    }
}

impl<'a> Dpb<'a> {
    /// Runs to the end of the stream, or until there is room for the picture `stop`.
    fn until(index: &'a Index, point: OperationPoint, stop: Option<PictureId>) -> Self {
        let mut dpb =
            Self { index, waiting: Vec::new(), result: Bumping::default(), current: PictureId(0) };
        for unit in &index.access_units {
            let mut last = None;
            for id in unit.pictures().filter(|&id| point.holds(index.picture(id))) {
                let picture = index.picture(id);
                let ordering = point.ordering(index.picture(id));
                dpb.current = id;
                dpb.make_room(picture, ordering, last.is_none());
                if stop == Some(id) {
                    return dpb;
                }
                last = Some((picture, ordering));
            }
            if let Some((picture, ordering)) = last {
                dpb.store(picture, point.output_pictures(index, unit).collect());
                while dpb.holds_back_too_much(ordering) {
                    dpb.bump();
                }
            }
        }
        dpb
    }

    /// C.5.2.2
    fn make_room(&mut self, picture: &Picture, ordering: Ordering, is_lowest_layer: bool) {
        let vps = picture.active.sets.vps.as_ref();
        let is_independent =
            vps.is_none_or(|vps| vps.direct_references(picture.layer()).is_empty());
        let starts = picture.start != Start::Nothing;
        if starts
            && is_independent
            && (picture.no_output_of_prior_pics_flag || picture.nal_type() == NalType::CRA)
        {
            let empties_all = picture.start == Start::Layers && is_lowest_layer;
            for unit in &mut self.waiting {
                unit.pictures.retain(|&id| {
                    !empties_all && self.index.picture(id).layer() != picture.layer()
                });
            }
            self.waiting.retain(|unit| !unit.pictures.is_empty());
        }
        // POCs start again here, so whatever still waits comes first.
        if picture.resets_poc
            || picture.follows_break
            || starts && is_lowest_layer && (is_independent || picture.nal_type().is_idr())
        {
            self.flush();
        }
        let capacity = ordering.max_dec_pic_buffering_minus1.saturating_add(1);
        while self.holds_back_too_much(ordering)
            || !self.waiting.is_empty() && self.fullness(picture) >= capacity
        {
            self.bump();
        }
        self.result.fullness.push((self.current, self.fullness(picture) + 1));
    }

    /// The pictures of the layer of `picture` that it keeps for reference, or that wait for output.
    fn fullness(&self, picture: &Picture) -> u32 {
        let own_layer =
            picture.references.iter().filter(|it| !matches!(it.kind, ReferenceKind::InterLayer(_)));
        let kept = own_layer.filter_map(|reference| reference.picture);
        let waiting = self.waiting.iter().flat_map(|unit| &unit.pictures).filter(|&&id| {
            self.index.picture(id).layer() == picture.layer()
                && !kept.clone().any(|reference| reference == id)
        });
        (kept.clone().count() + waiting.count()) as u32
    }

    /// C.5.2.3
    fn store(&mut self, picture: &Picture, pictures: Vec<PictureId>) {
        if !pictures.is_empty() {
            for unit in self.waiting.iter_mut().filter(|unit| unit.poc > picture.poc) {
                unit.latency += 1;
            }
            self.waiting.push(Waiting {
                access_unit: picture.access_unit,
                poc: picture.poc,
                pictures,
                latency: 0,
            });
        }
    }

    fn holds_back_too_much(&self, ordering: Ordering) -> bool {
        let reorder = ordering.max_num_reorder_pics;
        let increase_plus1 = ordering.max_latency_increase_plus1;
        let max_latency =
            increase_plus1.checked_sub(1).map(|increase| reorder.saturating_add(increase));
        self.waiting.len() > MAX_WAITING.min(reorder as usize)
            || max_latency
                .is_some_and(|limit| self.waiting.iter().any(|unit| unit.latency >= limit))
    }

    /// C.5.2.4
    fn bump(&mut self) {
        if let Some(first) = (0..self.waiting.len())
            .min_by_key(|&i| (self.waiting[i].poc, self.waiting[i].access_unit))
        {
            let pictures = self.waiting.swap_remove(first).pictures;
            self.result.output.extend(
                pictures.into_iter().map(|picture| Output { picture, during: self.current }),
            );
        }
    }

    fn flush(&mut self) {
        while !self.waiting.is_empty() {
            self.bump();
        }
    }
}
