//! The order, the levels and the references of a group of pictures.

use super::config::EncoderConfig;
use crate::h265::syntax::NalType;
use crate::ids::{Poc, TemporalId};

/// One access unit, for all its layers.
#[derive(Clone, Debug)]
pub(crate) struct Planned {
    /// Its place in the source.
    pub number: usize,
    pub poc: Poc,
    /// 0 at the top of its group.
    pub level: u32,
    pub nal_type: NalType,
    pub temporal_id: TemporalId,
    /// The pictures that it is predicted from, by their `number`.
    pub used: Vec<usize>,
    /// Those, and the ones that later pictures need.
    pub kept: Vec<usize>,
}

pub(super) struct Planner {
    config: EncoderConfig,
    /// The number of the next picture, and of the latest IDR picture.
    next: usize,
    idr: usize,
    /// The tops of the latest groups, which are all that a later group refers to.
    tops: Vec<usize>,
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

impl Planner {
    pub fn new(config: EncoderConfig) -> Self {
        Self { config, next: 0, idr: 0, tops: Vec::new() }
    }

    /// The next groups, over `count` pictures, in decoding order. Only the stream's last may be cut
    /// short by `count`.
    pub fn take(&mut self, count: usize) -> Vec<Planned> {
        let end = self.next + count;
        let mut planned = Vec::new();
        while self.next < end {
            planned.extend(self.group(self.group_len(self.next).min(end - self.next)));
        }
        planned
    }

    /// How many pictures to take next: whole groups, up to `enough` or just over.
    pub fn wanted(&self, enough: usize) -> usize {
        let mut end = self.next;
        while end - self.next < enough {
            end += self.group_len(end);
        }
        end - self.next
    }

    /// An IDR picture is a group of its own, and no group reaches past one.
    fn group_len(&self, first: usize) -> usize {
        let keyint = self.config.keyint as usize;
        let into_period = first % self.config.keyint as usize;
        if into_period == 0 {
            1
        } else {
            usize::from(self.config.group_size).min(keyint - into_period)
        }
    }

    fn group(&mut self, count: usize) -> Vec<Planned> {
        let first = self.next;
        let top = self.next + count - 1;
        let deepest = self.config.group_size.ilog2();
        self.next += count;
        let is_idr = first.is_multiple_of(self.config.keyint as usize);
        let mut order = vec![(top, 0)];
        if is_idr {
            self.idr = first;
            self.tops = Vec::new();
        } else {
            pyramid(first - 1, top, 1, &mut order);
        }
        if !self.config.b_pictures {
            order.sort_unstable();
        }
        let temporal_id = |level: u32| {
            (level + u32::from(self.config.temporal_layers) - 1).saturating_sub(deepest)
        };
        let mut coded: Vec<(usize, u32)> = self.tops.iter().map(|&number| (number, 0)).collect();
        let mut group = Vec::new();
        for (number, level) in order {
            let may_use = |&&(_, other): &&(usize, u32)| match self.config.b_pictures {
                true => other < level.max(1),
                false => temporal_id(other) <= temporal_id(level),
            };
            let mut candidates: Vec<usize> =
                coded.iter().filter(may_use).map(|&(number, _)| number).collect();
            candidates.sort_by_key(|other| other.abs_diff(number));
            let side = |is_before: bool| {
                candidates
                    .iter()
                    .copied()
                    .filter(move |&it| (it < number) == is_before)
                    .take(self.config.references.into())
            };
            group.push(Planned {
                number,
                poc: Poc((number - self.idr) as i32),
                level,
                nal_type: if is_idr { NalType::IDR_N_LP } else { NalType::TRAIL_R },
                temporal_id: TemporalId(temporal_id(level) as u8),
                used: side(true).chain(side(false)).collect(),
                kept: Vec::new(),
            });
            coded.push((number, level));
        }
        self.tops.push(top);
        self.tops.drain(..self.tops.len().saturating_sub(self.config.references.into()));

        let mut needed = self.tops.clone();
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

    /// The pictures that later groups may refer to.
    pub fn tops(&self) -> &[usize] {
        &self.tops
    }
}

/// What a decoder needs for some pictures, given in decoding order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct DpbNeeds {
    /// The ticks by which output lags so that no picture is due before it is decoded.
    pub delay: usize,
    pub reorder: usize,
    pub pictures: usize,
}

impl DpbNeeds {
    pub fn of(order: &[&Planned]) -> Self {
        let delay = order
            .iter()
            .enumerate()
            .map(|(i, picture)| i.saturating_sub(picture.number))
            .max()
            .unwrap_or(0);
        let mut needs = Self { delay, ..Self::default() };
        for (i, picture) in order.iter().enumerate() {
            // No picture is out of its place by more than a group.
            let recent = order[i.saturating_sub(32)..i].iter().map(|earlier| earlier.number);
            let waiting = recent
                .clone()
                .filter(|number| number + delay > i && !picture.kept.contains(number));
            needs.reorder =
                needs.reorder.max(recent.clone().filter(|&number| number > picture.number).count());
            needs.pictures = needs.pictures.max(picture.kept.len() + waiting.count() + 1);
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
        let planned = Planner::new(config).take(5);
        let summary: Vec<_> = planned
            .iter()
            .map(|it| (it.number, it.temporal_id.0, it.used.clone(), it.kept.clone()))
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
