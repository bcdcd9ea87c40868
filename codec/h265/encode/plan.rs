//! The GOP structure: the decoding order, the hierarchy levels and the reference picture sets.
//!
//! A GOP is an IDR picture and the mini-GOPs that follow it. The last picture of a mini-GOP, in
//! output order, is its anchor picture.

use super::config::EncoderConfig;
use crate::h265::syntax::NalType;
use crate::ids::{Poc, TemporalId};

/// One access unit, for all its layers.
#[derive(Clone, Debug)]
pub(crate) struct PlannedAccessUnit {
    /// Its place in the source.
    pub number: usize,
    pub poc: Poc,
    /// Its depth in the hierarchy of its mini-GOP: 0 for the anchor picture.
    pub level: u32,
    pub nal_type: NalType,
    pub temporal_id: TemporalId,
    /// The pictures that it is predicted from, by their `number`.
    pub used: Vec<usize>,
    /// Its reference picture set: those, and the ones that later pictures need.
    pub kept: Vec<usize>,
}

pub(super) struct GopPlanner {
    config: EncoderConfig,
    /// The number of the next picture.
    next: usize,
    /// The number of the latest IDR picture.
    idr: usize,
    /// The latest anchor pictures, which are all that a later mini-GOP refers to.
    anchors: Vec<usize>,
}

/// Appends the pictures strictly between two, each before the halves that it divides them into.
fn pyramid(left: usize, right: usize, level: u32, order: &mut Vec<(usize, u32)>) {
    let middle = left.midpoint(right);
    if middle > left {
        order.push((middle, level));
        pyramid(left, middle, level + 1, order);
        pyramid(middle, right, level + 1, order);
    }
}

impl GopPlanner {
    pub fn new(config: EncoderConfig) -> Self {
        Self { config, next: 0, idr: 0, anchors: Vec::new() }
    }

    /// The next mini-GOPs, over `count` pictures, in decoding order. Only the stream's last may be
    /// cut short by `count`.
    pub fn take(&mut self, count: usize) -> Vec<PlannedAccessUnit> {
        let end = self.next + count;
        let mut planned = Vec::new();
        while self.next < end {
            let length = self.mini_gop_len(self.next).min(end - self.next);
            planned.extend(self.mini_gop(length));
        }
        planned
    }

    /// How many pictures to take next: whole mini-GOPs, up to `enough` or just over.
    pub fn wanted(&self, enough: usize) -> usize {
        let mut end = self.next;
        while end - self.next < enough {
            end += self.mini_gop_len(end);
        }
        end - self.next
    }

    /// An IDR picture is a mini-GOP of its own, and none reaches past an IDR picture.
    fn mini_gop_len(&self, first: usize) -> usize {
        let keyint = self.config.keyint as usize;
        let into_gop = first % keyint;
        if into_gop == 0 { 1 } else { usize::from(self.config.group_size).min(keyint - into_gop) }
    }

    /// The deepest level has the highest sub-layer, and the levels above it count down to 0.
    fn temporal_id(&self, level: u32) -> TemporalId {
        let deepest = self.config.group_size.ilog2();
        let highest = u32::from(self.config.temporal_layers) - 1;
        TemporalId((level + highest).saturating_sub(deepest) as u8)
    }

    /// The references of a picture: the nearest usable ones before it, then those after it. `coded`
    /// has the number and the level of each picture that is there to choose from.
    fn references(&self, number: usize, level: u32, coded: &[(usize, u32)]) -> Vec<usize> {
        let mut usable = Vec::new();
        for &(other, other_level) in coded {
            let is_usable = if self.config.b_pictures {
                other_level < level.max(1)
            } else {
                self.temporal_id(other_level) <= self.temporal_id(level)
            };
            if is_usable {
                usable.push(other);
            }
        }
        usable.sort_by_key(|other| other.abs_diff(number));

        let count = usize::from(self.config.references);
        let before = usable.iter().filter(|&&other| other < number).take(count);
        let after = usable.iter().filter(|&&other| other > number).take(count);
        before.chain(after).copied().collect()
    }

    fn mini_gop(&mut self, count: usize) -> Vec<PlannedAccessUnit> {
        let first = self.next;
        let anchor = first + count - 1;
        self.next += count;
        let is_idr = first.is_multiple_of(self.config.keyint as usize);

        // The number and the level of each picture, in decoding order.
        let mut order = vec![(anchor, 0)];
        if is_idr {
            self.idr = first;
            self.anchors = Vec::new();
        } else {
            pyramid(first - 1, anchor, 1, &mut order);
        }
        if !self.config.b_pictures {
            order.sort_unstable();
        }

        let mut coded: Vec<(usize, u32)> = self.anchors.iter().map(|&number| (number, 0)).collect();
        let mut group = Vec::new();
        for (number, level) in order {
            group.push(PlannedAccessUnit {
                number,
                poc: Poc((number - self.idr) as i32),
                level,
                nal_type: if is_idr { NalType::IDR_N_LP } else { NalType::TRAIL_R },
                temporal_id: self.temporal_id(level),
                used: self.references(number, level, &coded),
                kept: Vec::new(),
            });
            coded.push((number, level));
        }
        self.anchors.push(anchor);
        self.anchors.drain(..self.anchors.len().saturating_sub(self.config.references.into()));

        // Going backwards, each picture keeps what it or any later picture needs. One that nothing
        // needs is a sub-layer non-reference picture.
        let mut needed = self.anchors.clone();
        for picture in group.iter_mut().rev() {
            if !needed.contains(&picture.number) {
                picture.nal_type = NalType::TRAIL_N;
            }
            needed.retain(|&number| number != picture.number);
            needed.extend(&picture.used);
            needed.sort_unstable();
            needed.dedup();
            picture.kept = needed.clone();
        }
        group
    }

    /// The anchor pictures that later mini-GOPs may refer to.
    pub fn anchors(&self) -> &[usize] {
        &self.anchors
    }
}

/// What the DPB must provide for a sequence of pictures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct DpbNeeds {
    /// The ticks by which output lags so that no picture is due before it is decoded.
    pub delay: usize,
    /// The most pictures that precede one in decoding order and follow it in output order.
    pub reorder: usize,
    /// The most pictures in the DPB, the current one included.
    pub pictures: usize,
}

impl DpbNeeds {
    /// `order` is the decoding order.
    pub fn of(order: &[&PlannedAccessUnit]) -> Self {
        /// No picture is out of its place by more than a mini-GOP, so this is ample.
        const LOOK_BACK: usize = 32;

        // The picture at place `i` is decoded at tick `i`, and output at tick `number + delay`.
        let lags = order.iter().enumerate().map(|(i, picture)| i.saturating_sub(picture.number));
        let delay = lags.max().unwrap_or(0);
        let mut needs = Self { delay, ..Self::default() };
        for (i, picture) in order.iter().enumerate() {
            let mut reordered = 0;
            let mut only_waiting = 0;
            for earlier in &order[i.saturating_sub(LOOK_BACK)..i] {
                if earlier.number > picture.number {
                    reordered += 1;
                }
                if earlier.number + delay > i && !picture.kept.contains(&earlier.number) {
                    only_waiting += 1;
                }
            }
            needs.reorder = needs.reorder.max(reordered);
            needs.pictures = needs.pictures.max(picture.kept.len() + only_waiting + 1);
        }
        needs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pyramid_refers_to_the_nearest_pictures_above_its_level() {
        let config = EncoderConfig {
            group_size: 4,
            references: 1,
            temporal_layers: 2,
            ..Default::default()
        };
        let planned = GopPlanner::new(config).take(5);
        let summary: Vec<_> = planned
            .iter()
            .map(|unit| (unit.number, unit.temporal_id.0, unit.used.clone(), unit.kept.clone()))
            .collect();
        let expected = [
            (0, 0, vec![], vec![]),
            (4, 0, vec![0], vec![0]),
            (2, 0, vec![0, 4], vec![0, 4]),
            (1, 1, vec![0, 2], vec![0, 2, 4]),
            (3, 1, vec![2, 4], vec![2, 4]),
        ];
        assert_eq!(summary, expected);
        assert_eq!(
            DpbNeeds::of(&planned.iter().collect::<Vec<_>>()),
            DpbNeeds { delay: 2, reorder: 2, pictures: 4 }
        );
    }
}
