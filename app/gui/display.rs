//! How the picture is shown. It lasts from one document to the next.

use nalyze_codec::PictureFormat;

use crate::overlay::{Look, Opacity, Overlay, Overlays, Plane, Stage};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Display {
    pub look: Look,
    pub opacity: Opacity,
    /// Whether every layer's picture of the access unit is shown.
    pub is_side_by_side: bool,
    pub is_playing: bool,
}

/// A change of the [`Display`].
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

impl Display {
    pub fn apply(&mut self, change: Adjust) {
        match change {
            Adjust::Toggle(overlay) => self.look.overlays = self.look.overlays.toggled(overlay),
            Adjust::NoOverlays => self.look.overlays = Overlays::default(),
            Adjust::Opacity(opacity) => self.opacity = opacity,
            Adjust::Stage(stage) => self.look.stage = stage,
            Adjust::Plane(plane) => self.look.plane = plane,
            Adjust::ToggleSideBySide => self.is_side_by_side ^= true,
            Adjust::TogglePlayback => self.is_playing ^= true,
        }
    }
}

/// A luma sample of a coded picture, which stands for the same place in a layer of another size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spot {
    position: [u32; 2],
    format: PictureFormat,
}

impl Spot {
    pub fn new(position: [u32; 2], format: PictureFormat) -> Self {
        Self { position, format }
    }

    pub fn position_in(self, format: &PictureFormat) -> [u32; 2] {
        let from = self.format.visible;
        let to = format.visible;
        let moved =
            |position: u32, [start, length]: [u32; 2], [new_start, new_length]: [u32; 2]| {
                new_start + position.saturating_sub(start) * new_length / length.max(1)
            };
        let [x, y] = self.position;
        [
            moved(x, [from.x, from.width], [to.x, to.width]),
            moved(y, [from.y, from.height], [to.y, to.height]),
        ]
    }
}
