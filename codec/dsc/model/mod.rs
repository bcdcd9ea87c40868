//! All that the encoder and the decoder of a slice both know, and how each group changes it.

mod block_search;
pub(super) mod buffer;
mod history;
pub(super) mod lines;
mod offset;
mod rate;

pub(super) use history::ENTRIES;
use history::History;
use lines::{Lines, Predictor};
pub(super) use rate::FLAT_DROP;
use rate::{Outcome, RateControl};

use super::format::{DscVersion, Format, GROUP, LANES, Pixel};
use super::group::{self, Coding, Context, Flat, Group, INDEX_BITS, SUPERGROUP, Signal, Slot};
use crate::picture::{FlatnessType, GroupMode};

/// From this QP on, at 8 bits, a very flat group is told from a somewhat flat one.
const TYPED_FLATNESS_QP: u8 = 7;

pub(super) struct Model<'a> {
    pub format: &'a Format,
    /// The first pixel of the next group.
    pub x: usize,
    pub y: usize,
    /// The groups so far. Supergroups run on from line to line.
    pub groups: usize,
    pub lines: Lines,
    history: History,
    pub rate: RateControl,
    /// The residual sizes that the last group with residuals leads to expect.
    sizes: [i32; LANES],
    /// The shifts of the last group, of either mode.
    last_shifts: [u8; LANES],
    last_pixel: Pixel,
    follows_history: bool,
    is_flatness_announced: bool,
    /// Of this supergroup.
    pub flat: Option<Flat>,
}

impl<'a> Model<'a> {
    pub fn new(format: &'a Format) -> Self {
        Self {
            format,
            x: 0,
            y: 0,
            groups: 0,
            lines: Lines::new(format),
            history: History::new(format),
            rate: RateControl::new(format),
            sizes: [0; LANES],
            last_shifts: [0; LANES],
            last_pixel: [0; LANES],
            follows_history: false,
            is_flatness_announced: false,
            flat: None,
        }
    }

    /// The pixels of the next group that lie in the slice.
    pub fn count(&self) -> usize {
        GROUP.min(self.format.width - self.x)
    }

    pub fn shifts(&self) -> [u8; LANES] {
        self.format.shifts(self.rate.qp)
    }

    #[inline]
    pub fn context(&self) -> Context {
        let pps = &self.format.pps;
        let qp = self.rate.qp;
        let shifts = self.shifts();
        let slot = match self.groups % SUPERGROUP {
            3 if (pps.flatness_min_qp..=pps.flatness_max_qp).contains(&qp) => Slot::Announcement,
            0 if self.is_flatness_announced => {
                Slot::Flat { has_type: qp >= self.format.scaled_qp(TYPED_FLATNESS_QP) }
            }
            _ => Slot::Nothing,
        };
        let sizes = std::array::from_fn(|i| {
            self.sizes[i] + i32::from(self.last_shifts[i]) - i32::from(shifts[i])
        });
        Context::new(self.format, shifts, sizes, slot, self.follows_history)
    }

    #[inline]
    pub fn predictor(&self, lane: usize, is_midpoint: bool) -> Predictor {
        let shift = self.shifts()[lane];
        if is_midpoint {
            // The low bits of the last pixel keep a flat area from flickering between two steps.
            let value = i32::from(self.format.middle(lane))
                + (i32::from(self.last_pixel[lane]) & ((1 << shift) - 1));
            return Predictor::fixed([value; GROUP]);
        }
        self.lines.predictor(self.format, lane, self.x, self.y, shift)
    }

    /// Whether the last indices name pixels of the line above, in place of recent ones.
    fn has_line_above(&self) -> bool {
        self.y >= self.format.lines_apart(2)
    }

    pub fn has_entry(&self, index: u8) -> bool {
        self.history.is_filled(index) || self.has_line_above() && index >= history::FIRST_ABOVE
    }

    #[inline]
    pub fn entry(&self, index: u8) -> Pixel {
        match index.checked_sub(history::FIRST_ABOVE).filter(|_| self.has_line_above()) {
            Some(neighbour) => self.lines.neighbour_above(self.format, self.x, neighbour.into()),
            None => self.history.entry(index),
        }
    }

    #[inline]
    pub fn reconstruct(&self, coding: &Coding) -> [Pixel; GROUP] {
        let units = match coding {
            Coding::History(indices) => return indices.map(|index| self.entry(index)),
            Coding::Residuals(units) => units,
        };
        let mut pixels = [[0; LANES]; GROUP];
        let shifts = self.shifts();
        for (lane, unit) in units.iter().enumerate().take(self.format.lanes) {
            let predictor = self.predictor(lane, unit.is_midpoint);
            let samples =
                predictor.run(shifts[lane], self.format.peak(lane), |i, _| unit.residuals[i]);
            for (pixel, sample) in pixels.iter_mut().zip(samples) {
                pixel[lane] = sample;
            }
        }
        pixels
    }

    /// How the next group is predicted, if it is coded so.
    pub fn mode_of(&self, coding: &Coding) -> GroupMode {
        match (coding, self.lines.block_distance(self.x)) {
            (Coding::History(_), _) => GroupMode::History,
            (Coding::Residuals([first, ..]), _) if first.is_midpoint => GroupMode::Midpoint,
            (_, Some(distance)) => {
                GroupMode::Block { distance: distance * self.format.sampling.span() as u8 }
            }
            (_, None) => GroupMode::Median,
        }
    }

    /// Takes a group of `bits` that gives `pixels`. The result is the flatness that was signalled
    /// for it.
    #[inline]
    pub fn advance(
        &mut self,
        context: &Context,
        group: &Group,
        bits: u32,
        pixels: [Pixel; GROUP],
    ) -> Option<FlatnessType> {
        let count = self.count();
        let is_history = matches!(group.coding, Coding::History(_));
        let ends_line = self.x + GROUP >= self.format.width;
        self.lines.store(self.x, pixels);
        if !ends_line {
            self.history.remember(pixels, is_history, self.has_line_above());
        }
        (self.last_pixel, self.last_shifts, self.follows_history) =
            (pixels[count - 1], self.shifts(), is_history);

        let signalled = self.follow_flatness(group.signal, ends_line);
        let (ideal_bits, midpoints) = self.follow_sizes(context, &group.coding);
        let outcome = Outcome {
            pixels: count as i64,
            line: self.y,
            bits: bits.into(),
            ideal_bits: ideal_bits.into(),
            midpoints,
            sizes: self.sizes,
            is_near_flatness: self.flat.is_some(),
        };
        self.rate.advance(self.format, &outcome);
        self.x += GROUP;
        self.groups += 1;
        signalled
    }

    fn follow_flatness(&mut self, signal: Signal, ends_line: bool) -> Option<FlatnessType> {
        let position = self.groups % SUPERGROUP;
        self.is_flatness_announced = signal == Signal::Announcement(true);
        if position == 0 {
            self.flat = if let Signal::Flat(flat) = signal { Some(flat) } else { None };
        }
        let signalled =
            self.flat.filter(|flat| usize::from(flat.position) == position).map(|flat| flat.kind);
        let mut acting = signalled;
        // Version 1.2 starts each line as if it were very flat, and that type holds for the rest of
        // the supergroup.
        if ends_line && self.format.version == DscVersion::V1_2 {
            acting = Some(FlatnessType::Very);
            self.flat = self.flat.map(|flat| Flat { kind: FlatnessType::Very, ..flat });
        }
        if let Some(kind) = acting {
            let is_typed = self.rate.qp >= self.format.scaled_qp(TYPED_FLATNESS_QP);
            self.rate.lower_for(self.format, if is_typed { kind } else { FlatnessType::Somewhat });
        }
        signalled
    }

    /// Gives the bits that the group would have had with every size foreseen, and its lanes with
    /// midpoint prediction.
    #[inline]
    fn follow_sizes(&mut self, context: &Context, coding: &Coding) -> (u32, Option<u32>) {
        let Coding::Residuals(units) = coding else { return (1 + GROUP as u32 * INDEX_BITS, None) };
        let mut ideal_bits = 0;
        let mut midpoints = 0;
        for (lane, unit) in units.iter().enumerate().take(self.format.lanes) {
            let [a, b, c] = if unit.is_midpoint {
                [context.full_sizes[lane]; GROUP]
            } else {
                unit.residuals.map(group::size_of)
            };
            self.sizes[lane] = ((a + b + 2 * c + 2) / 4) as i32;
            ideal_bits += 1 + GROUP as u32 * a.max(b).max(c);
            midpoints += u32::from(unit.is_midpoint);
        }
        (ideal_bits, Some(midpoints))
    }

    /// Goes on to the next line.
    pub fn end_line(&mut self) {
        self.lines.end_line(self.format, self.y);
        if self.format.pps.slice_width != self.format.pps.pic_width {
            self.history.clear();
        }
        self.x = 0;
        self.y += 1;
    }
}
