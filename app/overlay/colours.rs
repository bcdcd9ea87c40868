//! The colours of overlays: Okabe and Ito's palette, and the viridis and inferno scales.
//! Colour-blind eyes can tell all of them apart.

use epaint::Color32;

pub const WHITE: Color32 = Color32::WHITE;
pub const SKY_BLUE: Color32 = Color32::from_rgb(86, 180, 233);
pub const ORANGE: Color32 = Color32::from_rgb(255, 176, 20);
pub const BLUE: Color32 = Color32::from_rgb(0, 90, 190);
pub const YELLOW: Color32 = Color32::from_rgb(240, 228, 66);
pub const GREEN: Color32 = Color32::from_rgb(0, 190, 138);
pub const VERMILION: Color32 = Color32::from_rgb(240, 94, 0);
pub const PURPLE: Color32 = Color32::from_rgb(226, 134, 185);
pub const GREY: Color32 = Color32::from_gray(150);
pub const DARK_GREY: Color32 = Color32::from_gray(40);

pub const VIRIDIS: ColourScale =
    ColourScale([[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]]);
pub const INFERNO: ColourScale =
    ColourScale([[0, 0, 4], [87, 16, 110], [188, 55, 84], [249, 142, 9], [252, 255, 164]]);

/// Evenly spaced stops, each as red, green and blue.
pub struct ColourScale([[u8; 3]; 5]);

impl ColourScale {
    /// The colour at `rank`, which runs from 0 to 1.
    pub fn at(&self, rank: f32) -> Color32 {
        let last_stop = self.0.len() - 1;
        let position = rank * last_stop as f32;
        let below = (position as usize).min(last_stop - 1);
        self.stop(below).lerp_to_gamma(self.stop(below + 1), position - below as f32)
    }

    fn stop(&self, index: usize) -> Color32 {
        let [red, green, blue] = self.0[index];
        Color32::from_rgb(red, green, blue)
    }
}
