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
    /// The pictures that are output, in order.
    pub output: Vec<BumpedPicture>,
    /// For each decoded picture, how many pictures its layer has in the DPB once it is stored
    /// there.
    pub fullness: Vec<(PictureId, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BumpedPicture {
    pub picture: PictureId,
    /// The current picture at the time.
    pub during: PictureId,
}

/// An access unit with pictures that are needed for output.
struct WaitingAccessUnit {
    access_unit: AccessUnitId,
    poc: Poc,
    pictures: Vec<PictureId>,
    /// `PicLatencyCount`.
    latency: u32,
}

struct OutputOrderDpb<'a> {
    index: &'a Index,
    waiting: Vec<WaitingAccessUnit>,
    result: Bumping,
    current: PictureId,
}

/// However much reordering a stream claims, this many access units at most are held back.
const MAX_WAITING: usize = 32;

impl Bumping {
    pub fn simulate(index: &Index, point: OperationPoint) -> Self {
        let mut dpb = OutputOrderDpb::run_until(index, point, None);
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
        let picture = index.picture(id);
        if !point.decodes(picture) {
            return None;
        }
        let dpb = OutputOrderDpb::run_until(index, point, Some(id));
        let mut waiting: Vec<_> = dpb.waiting.into_iter().flat_map(|unit| unit.pictures).collect();
        waiting.extend(point.output_pictures(index, index.access_unit(picture.access_unit)));
        waiting.retain(|&other| index.picture(other).layer() == picture.layer());
        waiting.sort_unstable();
        Some(waiting)
    }
}

impl<'a> OutputOrderDpb<'a> {
    /// Runs to the end of the stream, or until there is room for the picture `stop`.
    fn run_until(index: &'a Index, point: OperationPoint, stop: Option<PictureId>) -> Self {
        let mut dpb =
            Self { index, waiting: Vec::new(), result: Bumping::default(), current: PictureId(0) };
        for access_unit in &index.access_units {
            let mut highest_layer = None;
            for id in access_unit.pictures().filter(|&id| point.decodes(index.picture(id))) {
                let picture = index.picture(id);
                let ordering = point.ordering(picture);
                dpb.current = id;
                dpb.make_room(picture, ordering, highest_layer.is_none());
                if stop == Some(id) {
                    return dpb;
                }
                highest_layer = Some((picture, ordering));
            }

            // C.5.2.3: additional bumping.
            if let Some((picture, ordering)) = highest_layer {
                dpb.store(picture, point.output_pictures(index, access_unit).collect());
                while dpb.exceeds_reorder_or_latency(ordering) {
                    dpb.bump();
                }
            }
        }
        dpb
    }

    /// The output and removal of pictures before `picture` is decoded (C.5.2.2).
    fn make_room(&mut self, picture: &Picture, ordering: Ordering, is_lowest_layer: bool) {
        let vps = picture.active.sets.vps.as_ref();
        let is_independent =
            vps.is_none_or(|vps| vps.direct_references(picture.layer()).is_empty());
        let starts_sequence = picture.start != Start::Nothing;

        // NoOutputOfPriorPicsFlag is 1 for a CRA picture, whatever its flag says.
        let no_output_of_prior_pics =
            picture.no_output_of_prior_pics_flag || picture.nal_type() == NalType::CRA;
        if starts_sequence && is_independent && no_output_of_prior_pics {
            if picture.start == Start::Layers && is_lowest_layer {
                self.waiting.clear();
            }
            for unit in &mut self.waiting {
                unit.pictures.retain(|&id| self.index.picture(id).layer() != picture.layer());
            }
            self.waiting.retain(|unit| !unit.pictures.is_empty());
        }

        // Where POCs start again, whatever still waits comes first.
        let starts_all_layers =
            starts_sequence && is_lowest_layer && (is_independent || picture.nal_type().is_idr());
        if picture.resets_poc || picture.follows_break || starts_all_layers {
            self.flush();
        }

        let capacity = ordering.max_dec_pic_buffering_minus1.saturating_add(1);
        while self.exceeds_reorder_or_latency(ordering)
            || (!self.waiting.is_empty() && self.fullness(picture) >= capacity)
        {
            self.bump();
        }
        self.result.fullness.push((self.current, self.fullness(picture) + 1));
    }

    /// The pictures of the layer of `picture` that it keeps for reference, or that wait for output.
    fn fullness(&self, picture: &Picture) -> u32 {
        let references = picture
            .references
            .iter()
            .filter(|reference| !matches!(reference.kind, ReferenceKind::InterLayer(_)))
            .filter_map(|reference| reference.picture);
        let only_waiting = self.waiting.iter().flat_map(|unit| &unit.pictures).filter(|&&id| {
            self.index.picture(id).layer() == picture.layer()
                && !references.clone().any(|reference| reference == id)
        });
        (references.clone().count() + only_waiting.count()) as u32
    }

    /// Marks the output `pictures` of the access unit of `picture` as needed for output (C.5.2.3).
    fn store(&mut self, picture: &Picture, pictures: Vec<PictureId>) {
        if pictures.is_empty() {
            return;
        }
        for unit in self.waiting.iter_mut().filter(|unit| unit.poc > picture.poc) {
            unit.latency += 1;
        }
        self.waiting.push(WaitingAccessUnit {
            access_unit: picture.access_unit,
            poc: picture.poc,
            pictures,
            latency: 0,
        });
    }

    fn exceeds_reorder_or_latency(&self, ordering: Ordering) -> bool {
        let reorder = ordering.max_num_reorder_pics;
        if self.waiting.len() > MAX_WAITING.min(reorder as usize) {
            return true;
        }
        let Some(increase) = ordering.max_latency_increase_plus1.checked_sub(1) else {
            return false;
        };
        // SpsMaxLatencyPictures.
        let max_latency = reorder.saturating_add(increase);
        self.waiting.iter().any(|unit| unit.latency >= max_latency)
    }

    /// Outputs the waiting access unit with the smallest POC (C.5.2.4).
    fn bump(&mut self) {
        let all = self.waiting.iter().enumerate();
        let Some((first, _)) = all.min_by_key(|(_, unit)| (unit.poc, unit.access_unit)) else {
            return;
        };
        for picture in self.waiting.swap_remove(first).pictures {
            self.result.output.push(BumpedPicture { picture, during: self.current });
        }
    }

    fn flush(&mut self) {
        while !self.waiting.is_empty() {
            self.bump();
        }
    }
}
