//! What the window offers for the open file. This is the one place where it asks for the codec.

use nalyze_codec::{DscInfo, DscSampling, StreamInfo};

use super::pane::Pane;
use crate::overlay::{Overlay, Overlays, Plane};
use crate::wording;

pub struct Capabilities {
    /// Whether there are pictures to step through, each with an access unit, a layer and a POC.
    pub has_access_units: bool,
    /// Whether a picture can be decoded again for its prediction, residual and coefficients.
    pub has_stages: bool,
    pub can_repair: bool,
    pub plane_names: [&'static str; 3],
    /// The overlays that get a button.
    pub overlays: Overlays,
    pub coded_buffer: CodedBuffer,
    /// A line that takes the place of the test matrix, where the standard has no such tests.
    pub summary: Option<String>,
    /// The slices, if each has a buffer of its own.
    pub slice_grid: Option<SliceGrid>,
    /// The panes that have nothing to show, and the sentence that they show instead.
    unavailable: Option<(&'static [Pane], &'static str)>,
}

/// What [`Pane::Cpb`] plots.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CodedBuffer {
    /// The coded picture buffer of the selected test.
    Cpb,
    /// The rate buffer of the selected slice.
    RateBuffer,
}

impl Capabilities {
    pub fn of(info: &StreamInfo) -> Self {
        if info.is_dsc { Self::of_dsc(info) } else { Self::of_h265(info) }
    }

    fn of_h265(info: &StreamInfo) -> Self {
        let has_layers = info.layers.len() > 1;
        let applies = |overlay: &Overlay| has_layers || !overlay.spec().needs_layers;
        Self {
            has_access_units: true,
            has_stages: true,
            can_repair: true,
            plane_names: Plane::NAMES,
            overlays: Overlay::all().filter(applies).collect(),
            coded_buffer: CodedBuffer::Cpb,
            summary: None,
            slice_grid: None,
            unavailable: None,
        }
    }

    fn of_dsc(info: &StreamInfo) -> Self {
        const H265_PANES: &[Pane] = &[Pane::Dpb, Pane::WhatIf, Pane::Timeline, Pane::Layers];
        let is_rgb = info.dsc.is_some_and(|dsc| dsc.sampling == DscSampling::Rgb);
        let summary = |layer| wording::dsc::summary(info.dsc.as_ref(), layer);
        Self {
            has_access_units: false,
            has_stages: false,
            can_repair: false,
            plane_names: Plane::names(is_rgb),
            overlays: Overlay::all().filter(|overlay| overlay.suits_dsc()).collect(),
            coded_buffer: CodedBuffer::RateBuffer,
            summary: info.layers.first().map(summary),
            slice_grid: info.dsc.map(SliceGrid),
            unavailable: Some((
                H265_PANES,
                "This view is for H.265, and the file is a DSC picture",
            )),
        }
    }

    pub fn title_of(&self, pane: Pane) -> &'static str {
        match (pane, self.coded_buffer) {
            (Pane::Cpb, CodedBuffer::RateBuffer) => "Rate buffer",
            _ => pane.title(),
        }
    }

    pub fn why_unavailable(&self, pane: Pane) -> Option<&'static str> {
        let (panes, reason) = self.unavailable?;
        panes.contains(&pane).then_some(reason)
    }
}

/// Slices of one size that tile the picture, numbered in raster order.
#[derive(Clone, Copy)]
pub struct SliceGrid(DscInfo);

impl SliceGrid {
    pub fn last_slice(&self) -> usize {
        self.0.slices() - 1
    }

    pub fn slice_at(&self, [x, y]: [u32; 2]) -> usize {
        self.0.slice_at(x, y)
    }

    /// The top left sample of a slice.
    pub fn origin_of(&self, slice: usize) -> [u32; 2] {
        let column = slice as u32 % self.0.slices_across;
        let row = slice as u32 / self.0.slices_across;
        [column * self.0.slice_width, row * self.0.slice_height]
    }
}
