//! How the picture is shown. It lasts from one document to the next.

use crate::overlay::{Look, Opacity, Overlay, Overlays, Plane, Stage};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DisplayOptions {
    pub look: Look,
    pub opacity: Opacity,
    /// Whether every layer's picture of the access unit is shown.
    pub is_side_by_side: bool,
    pub is_playing: bool,
}

/// A change of the [`DisplayOptions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adjust {
    Toggle(Overlay),
    NoOverlays,
    Opacity(Opacity),
    Stage(Stage),
    Plane(Plane),
    ToggleSideBySide,
    TogglePlayback,
}

impl DisplayOptions {
    pub fn apply(&mut self, change: Adjust) {
        match change {
            Adjust::Toggle(overlay) => self.look.overlays = self.look.overlays.toggled(overlay),
            Adjust::NoOverlays => self.look.overlays = Overlays::default(),
            Adjust::Opacity(opacity) => self.opacity = opacity,
            Adjust::Stage(stage) => self.look.stage = stage,
            Adjust::Plane(plane) => self.look.plane = plane,
            Adjust::ToggleSideBySide => self.is_side_by_side = !self.is_side_by_side,
            Adjust::TogglePlayback => self.is_playing = !self.is_playing,
        }
    }
}
