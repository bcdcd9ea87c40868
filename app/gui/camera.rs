//! Which part of the picture is in view, and how large.

use egui::emath::TSTransform;
use egui::{Pos2, Rect, Vec2};

use crate::overlay::rect;

/// In pixels a sample.
const ZOOM_STEPS: [f32; 18] =
    [0.02, 0.05, 0.125, 0.25, 0.5, 0.75, 1., 2., 3., 4., 6., 8., 12., 16., 32., 48., 64., 96.];
/// A step that is closer to the present zoom than this factor is skipped.
const LEAST_ZOOM_CHANGE: f32 = 1.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zoom {
    In,
    Out,
    Fit,
    /// A pixel a sample.
    Actual,
}

pub struct Camera {
    /// Whether the zoom follows the size of the pane.
    fits: bool,
    /// Pixels of the screen a sample.
    zoom: f32,
    /// What is in the middle of the pane, in parts of the picture: it is the same place in a layer
    /// of another size.
    focus: Vec2,
}

impl Default for Camera {
    fn default() -> Self {
        Self { fits: true, zoom: 1., focus: Vec2::splat(0.5) }
    }
}

impl Camera {
    pub fn zoom_percent(&self) -> f32 {
        self.zoom * 100.
    }

    pub fn apply(&mut self, zoom: Zoom) {
        let mut steps = ZOOM_STEPS.into_iter();
        let step = match zoom {
            Zoom::Fit => {
                *self = Self::default();
                return;
            }
            Zoom::Actual => Some(1.),
            Zoom::In => steps.find(|&step| step > self.zoom * LEAST_ZOOM_CHANGE),
            Zoom::Out => steps.rfind(|&step| step < self.zoom / LEAST_ZOOM_CHANGE),
        };
        self.fits = false;
        self.zoom = step.unwrap_or(self.zoom);
    }

    /// Zooms in on a block of a picture.
    pub fn look_at(&mut self, block: nalyze_codec::Rect, picture: nalyze_codec::Rect) {
        const BLOCK_PX: f32 = 96.;
        let block = rect(block);
        let picture = rect(picture);
        let zoom = ZOOM_STEPS
            .into_iter()
            .rfind(|step| step * block.size().max_elem() <= BLOCK_PX)
            .unwrap_or(1.);
        *self = Self { fits: false, zoom, focus: (block.center() - picture.min) / picture.size() };
    }

    /// Takes the samples of `picture` to points in `pane`.
    pub fn placement(&mut self, picture: Rect, pane: Rect, pixels_per_point: f32) -> TSTransform {
        if self.fits {
            let points_per_sample = (pane.size() / picture.size()).min_elem();
            self.zoom = (points_per_sample * pixels_per_point).max(f32::EPSILON);
        }
        let scaling = self.zoom / pixels_per_point;
        let focused_sample = picture.min.to_vec2() + self.focus * picture.size();
        let origin = pane.center() - focused_sample * scaling;
        // On a whole pixel, so that at a whole zoom every sample is sharp.
        let translation = (origin.to_vec2() * pixels_per_point).round() / pixels_per_point;
        TSTransform { scaling, translation }
    }

    /// Drags the picture, which stands at `shown`, and then zooms about `pointer`.
    pub fn steer(&mut self, shown: Rect, pane: Rect, drag: Vec2, pointer: Pos2, factor: f32) {
        if drag == Vec2::ZERO && factor == 1. {
            return;
        }
        let zoom = (self.zoom * factor).clamp(ZOOM_STEPS[0], ZOOM_STEPS[ZOOM_STEPS.len() - 1]);
        // The sample under the pointer stays there. Its distance from the focus, on the screen as
        // it was, shrinks to old zoom / new zoom of itself, so the focus moves by the rest.
        let shift = (pointer - pane.center()) * (1. - self.zoom / zoom) - drag;
        let focus = (self.focus + shift / shown.size()).clamp(Vec2::ZERO, Vec2::splat(1.));
        *self = Self { fits: false, zoom, focus };
    }
}

#[cfg(test)]
mod tests {
    use egui::{pos2, vec2};

    use super::*;

    #[test]
    fn the_sample_under_the_pointer_stays_there_in_a_zoom() {
        let picture = Rect::from_min_size(pos2(8., 4.), vec2(200., 100.));
        let pane = Rect::from_min_size(pos2(10., 30.), vec2(800., 600.));
        let pointer = pos2(210., 250.);
        let mut camera = Camera::default();
        let before = camera.placement(picture, pane, 2.);
        assert_eq!(before * picture, Rect::from_min_size(pos2(10., 130.), vec2(800., 400.)));

        camera.steer(before * picture, pane, Vec2::ZERO, pointer, 2.);
        let after = camera.placement(picture, pane, 2.);
        assert_eq!((after.scaling, after.inverse() * pointer), (8., before.inverse() * pointer));
    }
}
