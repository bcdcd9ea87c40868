//! All that the encoder and the decoder of a slice both know, and how each group changes it.

mod bp_search;
pub(super) mod buffer;
pub(super) mod ich;
mod linear_transform;
pub(super) mod lines;
pub(super) mod rate;

use ich::Ich;
use lines::{LineBuffer, SamplePredictor};
use rate::{DscRateControl, GroupStatistics};

use super::format::{CHROMA_420, DscFormat, GROUP_PIXELS, MAX_COMPONENTS, Pixel};
use super::group::{
    CodedGroup, FlatGroup, FlatnessSignal, FlatnessSlot, GroupContext, GroupData, ICH_GROUP_BITS,
    SUPERGROUP_SIZE, residual_size,
};
use super::info::DscVersion;
use crate::picture::{FlatnessType, GroupMode};

/// `somewhatFlatQpThresh` at 8 bits. Below this QP, a very flat group counts as somewhat flat.
const SOMEWHAT_FLAT_QP_THRESHOLD: u8 = 7;
/// The group that carries `next_flatness_flag`.
const LAST_OF_SUPERGROUP: usize = SUPERGROUP_SIZE - 1;

pub(super) struct SliceModel<'a> {
    pub format: &'a DscFormat,
    /// The first pixel of the next group.
    pub x: usize,
    pub y: usize,
    /// The groups so far. Supergroups run on from line to line.
    pub groups: usize,
    pub lines: LineBuffer,
    ich: Ich,
    pub rate: DscRateControl,
    /// `predictedSize`: the residual sizes that the last group in P-mode leads to expect.
    predicted_sizes: [i32; MAX_COMPONENTS],
    /// Of the last group, in either mode.
    last_q_levels: [u8; MAX_COMPONENTS],
    last_pixel: Pixel,
    follows_ich: bool,
    next_flatness_flag: bool,
    /// The flat group of this supergroup.
    pub flat_group: Option<FlatGroup>,
}

impl<'a> SliceModel<'a> {
    pub fn new(format: &'a DscFormat) -> Self {
        Self {
            format,
            x: 0,
            y: 0,
            groups: 0,
            lines: LineBuffer::new(format),
            ich: Ich::new(format),
            rate: DscRateControl::new(format),
            predicted_sizes: [0; MAX_COMPONENTS],
            last_q_levels: [0; MAX_COMPONENTS],
            last_pixel: [0; MAX_COMPONENTS],
            follows_ich: false,
            next_flatness_flag: false,
            flat_group: None,
        }
    }

    /// How many pixels of the next group lie in the slice.
    pub fn group_pixels(&self) -> usize {
        GROUP_PIXELS.min(self.format.width - self.x)
    }

    pub fn q_levels(&self) -> [u8; MAX_COMPONENTS] {
        self.format.q_levels(self.rate.qp)
    }

    /// Whether the QP is high enough for the two types of flatness to differ.
    fn has_flatness_type(&self) -> bool {
        self.rate.qp >= self.format.scaled_qp(SOMEWHAT_FLAT_QP_THRESHOLD)
    }

    /// What the bits of the next group depend on.
    #[inline]
    pub fn context(&self) -> GroupContext {
        let pps = &self.format.pps;
        let flatness_qps = pps.flatness_min_qp..=pps.flatness_max_qp;
        let slot = match self.groups % SUPERGROUP_SIZE {
            LAST_OF_SUPERGROUP if flatness_qps.contains(&self.rate.qp) => FlatnessSlot::Flag,
            0 if self.next_flatness_flag => {
                FlatnessSlot::Flat { has_type: self.has_flatness_type() }
            }
            _ => FlatnessSlot::Absent,
        };
        // Each step that the qLevel has risen by takes a bit from the residuals.
        let q_levels = self.q_levels();
        let sizes = std::array::from_fn(|component| {
            let rise = i32::from(q_levels[component]) - i32::from(self.last_q_levels[component]);
            self.predicted_sizes[component] - rise
        });
        GroupContext::new(self.format, q_levels, sizes, slot, self.follows_ich)
    }

    #[inline]
    pub fn predictor(&self, component: usize, is_mpp: bool) -> SamplePredictor {
        let q_level = self.q_levels()[component];
        if is_mpp {
            // The low bits of the last pixel keep a flat area from flickering between two steps.
            let low_bits = i32::from(self.last_pixel[component]) & ((1 << q_level) - 1);
            let value = i32::from(self.format.midpoint(component)) + low_bits;
            return SamplePredictor::fixed([value; GROUP_PIXELS]);
        }
        self.lines.predictor(self.format, component, self.x, self.y, q_level)
    }

    /// Whether the last ICH indices name pixels of the line above, in place of recent ones.
    fn has_line_above(&self) -> bool {
        self.y >= self.format.line_period(CHROMA_420)
    }

    pub fn is_ich_entry_valid(&self, index: u8) -> bool {
        self.ich.is_valid(index) || (self.has_line_above() && index >= ich::FIRST_ABOVE)
    }

    #[inline]
    pub fn ich_entry(&self, index: u8) -> Pixel {
        if index >= ich::FIRST_ABOVE && self.has_line_above() {
            let neighbour = usize::from(index - ich::FIRST_ABOVE);
            return self.lines.neighbour_above(self.format, self.x, neighbour);
        }
        self.ich.entry(index)
    }

    /// The pixels of the next group, if it is coded as `data`.
    #[inline]
    pub fn reconstruct(&self, data: &GroupData) -> [Pixel; GROUP_PIXELS] {
        let units = match data {
            GroupData::IchMode(indices) => return indices.map(|index| self.ich_entry(index)),
            GroupData::PMode(units) => units,
        };
        let mut pixels = [[0; MAX_COMPONENTS]; GROUP_PIXELS];
        let q_levels = self.q_levels();
        for (component, unit) in units.iter().enumerate().take(self.format.components) {
            let predictor = self.predictor(component, unit.is_mpp);
            let max_value = self.format.max_value(component);
            let samples = predictor.run(q_levels[component], max_value, |i, _| unit.residuals[i]);
            for (pixel, sample) in pixels.iter_mut().zip(samples) {
                pixel[component] = sample;
            }
        }
        pixels
    }

    /// How the first component of the next group is predicted, if it is coded as `data`.
    pub fn mode_of(&self, data: &GroupData) -> GroupMode {
        let GroupData::PMode([first, ..]) = data else {
            return GroupMode::History;
        };
        if first.is_mpp {
            return GroupMode::Midpoint;
        }
        match self.lines.bp_distance(self.x) {
            Some(distance) => {
                GroupMode::Block { distance: distance * self.format.sampling.packed_pixels() as u8 }
            }
            None => GroupMode::Median,
        }
    }

    /// Takes the next group, which has `bits`. Gives the flatness that was signalled for it.
    #[inline]
    pub fn advance(
        &mut self,
        context: &GroupContext,
        group: &CodedGroup,
        bits: u32,
    ) -> Option<FlatnessType> {
        let pixels = self.reconstruct(&group.data);
        let pixel_count = self.group_pixels();
        let is_ich = matches!(group.data, GroupData::IchMode(_));
        let ends_line = self.x + GROUP_PIXELS >= self.format.width;

        self.lines.store(self.x, pixels);
        if !ends_line {
            self.ich.update(pixels, is_ich, self.has_line_above());
        }
        self.last_pixel = pixels[pixel_count - 1];
        self.last_q_levels = self.q_levels();
        self.follows_ich = is_ich;

        let signalled = self.apply_flatness(group.flatness, ends_line);
        let (rc_size, mpp_units) = self.predict_sizes(context, &group.data);
        let statistics = GroupStatistics {
            pixels: pixel_count as i64,
            line: self.y,
            coded_size: bits.into(),
            rc_size: rc_size.into(),
            mpp_units,
            predicted_sizes: self.predicted_sizes,
            is_in_flat_supergroup: self.flat_group.is_some(),
        };
        self.rate.advance(self.format, &statistics);

        self.x += GROUP_PIXELS;
        self.groups += 1;
        signalled
    }

    /// Lowers the QP if this group is flat. Gives the flatness that was signalled for it.
    fn apply_flatness(&mut self, signal: FlatnessSignal, ends_line: bool) -> Option<FlatnessType> {
        let position = self.groups % SUPERGROUP_SIZE;
        self.next_flatness_flag = signal == FlatnessSignal::Flag(true);
        if position == 0 {
            self.flat_group = match signal {
                FlatnessSignal::Flat(flat) => Some(flat),
                _ => None,
            };
        }
        let signalled = match self.flat_group {
            Some(flat) if usize::from(flat.position) == position => Some(flat.kind),
            _ => None,
        };

        // Version 1.2 starts each line as if it were very flat, and that type stays for the rest of
        // the supergroup.
        let mut applied = signalled;
        if ends_line && self.format.version == DscVersion::V1_2 {
            applied = Some(FlatnessType::Very);
            if let Some(flat) = &mut self.flat_group {
                flat.kind = FlatnessType::Very;
            }
        }
        if let Some(kind) = applied {
            let kind = if self.has_flatness_type() { kind } else { FlatnessType::Somewhat };
            self.rate.lower_qp(self.format, kind);
        }
        signalled
    }

    /// Updates the predicted sizes. Gives [`GroupStatistics::rc_size`] and
    /// [`GroupStatistics::mpp_units`].
    #[inline]
    fn predict_sizes(&mut self, context: &GroupContext, data: &GroupData) -> (u32, Option<u32>) {
        let GroupData::PMode(units) = data else {
            return (ICH_GROUP_BITS, None);
        };
        let mut rc_size = 0;
        let mut mpp_units = 0;
        for (component, unit) in units.iter().enumerate().take(self.format.components) {
            let [first, second, third] = if unit.is_mpp {
                [context.max_sizes[component]; GROUP_PIXELS]
            } else {
                unit.residuals.map(residual_size)
            };
            // A rounded mean, in which the sample next to the coming group counts twice.
            self.predicted_sizes[component] = ((first + second + 2 * third + 2) / 4) as i32;
            rc_size += 1 + GROUP_PIXELS as u32 * first.max(second).max(third);
            mpp_units += u32::from(unit.is_mpp);
        }
        (rc_size, Some(mpp_units))
    }

    /// Goes on to the next line.
    pub fn end_line(&mut self) {
        self.lines.end_line(self.format, self.y);
        // The ICH outlives a line only where a slice is as wide as the picture.
        if self.format.pps.slice_width != self.format.pps.pic_width {
            self.ich.invalidate();
        }
        self.x = 0;
        self.y += 1;
    }
}
