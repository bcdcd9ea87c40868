//! Turns decoded samples into R'G'B' for display (E.3.1). HDR is tone-mapped; other transfer curves
//! stay as they are.

use super::tone::{IDENTITY, RUN, rounded};
use super::{ChromaFormat, HdrTransfer, PictureFormat};

/// What the VUI says of the samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ColourSpace {
    pub matrix_coeffs: Option<u8>,
    pub full_range: bool,
    pub hdr: Option<HdrTransfer>,
    pub has_bt2020_primaries: bool,
    /// Whether the planes are red, green and blue. H.265 has them in another order, as matrix 0.
    pub is_rgb: bool,
}

/// The weights of red and blue in luma, `Kr` and `Kb` (E.3.1).
const BT709: (f32, f32) = (0.2126, 0.0722);
const FCC: (f32, f32) = (0.30, 0.11);
const BT601: (f32, f32) = (0.299, 0.114);
const SMPTE_240: (f32, f32) = (0.212, 0.087);
const BT2020: (f32, f32) = (0.2627, 0.0593);

/// Matrices whose rows give R, G and B.
const FROM_GBR: [[f32; 3]; 3] = [[0., 0., 1.], [1., 0., 0.], [0., 1., 0.]];
const FROM_YCGCO: [[f32; 3]; 3] = [[1., -1., 1.], [1., 1., 0.], [1., -1., -1.]];

/// The limited range at 8 bits.
const LIMITED_BLACK: f32 = 16.;
const LIMITED_LUMA_SPAN: f32 = 219.;
const LIMITED_CHROMA_SPAN: f32 = 224.;
const NEUTRAL_CHROMA: f32 = 128.;

/// The most lines of standard definition.
const MAX_SD_HEIGHT: u32 = 576;

impl ColourSpace {
    /// Values of `matrix_coeffs`.
    pub const IDENTITY_MATRIX: u8 = 0;
    pub const BT709_MATRIX: u8 = 1;
    const YCGCO_MATRIX: u8 = 8;

    /// Whether the planes are primary colours, in either order. That needs 4:4:4.
    pub fn has_identity_matrix(self, format: &PictureFormat) -> bool {
        self.matrix_coeffs == Some(Self::IDENTITY_MATRIX) && format.chroma == ChromaFormat::Yuv444
    }

    /// The rows that give R, G and B from the three normalized components.
    fn matrix(self, format: &PictureFormat) -> [[f32; 3]; 3] {
        if self.is_rgb {
            return IDENTITY;
        }
        if self.has_identity_matrix(format) {
            return FROM_GBR;
        }
        let (kr, kb) = match self.matrix_coeffs {
            Some(Self::YCGCO_MATRIX) => return FROM_YCGCO,
            Some(Self::BT709_MATRIX) => BT709,
            Some(4) => FCC,
            Some(5 | 6) => BT601,
            Some(7) => SMPTE_240,
            Some(9 | 10) => BT2020,
            // Unspecified: players take BT.601 for standard definition and BT.709 above it.
            _ if format.visible.height <= MAX_SD_HEIGHT => BT601,
            _ => BT709,
        };
        // Cr is (R - Y) / (2 (1 - Kr)), and Cb likewise. G follows from Y = Kr R + Kg G + Kb B.
        let cr_gain = 2. * (1. - kr);
        let cb_gain = 2. * (1. - kb);
        let kg = 1. - kr - kb;
        [[1., 0., cr_gain], [1., -kb * cb_gain / kg, -kr * cr_gain / kg], [1., cb_gain, 0.]]
    }

    /// Converts a row, given with a sample of each component for each pixel. `pack` takes 8-bit R,
    /// G and B.
    #[inline(always)]
    pub fn convert<T>(
        self,
        format: &PictureFormat,
        rows: [&[u16]; 3],
        pixels: &mut [T],
        pack: impl Fn([u8; 3]) -> T,
    ) {
        let to_rgb = self.converter(format);
        let rgb_from = |start: usize| {
            let samples = rows[0][start..].iter().zip(&rows[1][start..]).zip(&rows[2][start..]);
            samples.map(|((&first, &second), &third)| to_rgb([first, second, third]))
        };
        let Some(transfer) = self.hdr else {
            let byte = |value| rounded(value, 255.) as u8;
            for (pixel, [red, green, blue]) in pixels.iter_mut().zip(rgb_from(0)) {
                *pixel = pack([byte(red), byte(green), byte(blue)]);
            }
            return;
        };

        // Tone mapping takes a run of pixels at a time, as three planes.
        let mut coded = [[0.; RUN]; 3];
        for (run, pixels) in pixels.chunks_mut(RUN).enumerate() {
            let [reds, greens, blues] = &mut coded;
            let slots = reds.iter_mut().zip(greens).zip(blues);
            for (((red, green), blue), rgb) in slots.zip(rgb_from(run * RUN)) {
                [*red, *green, *blue] = rgb;
            }
            let [reds, greens, blues] = &transfer.map_tones(self.has_bt2020_primaries, &coded);
            let mapped = reds.iter().zip(greens).zip(blues);
            for (pixel, ((&red, &green), &blue)) in pixels.iter_mut().zip(mapped) {
                *pixel = pack([red, green, blue]);
            }
        }
    }

    /// The sample value that stands for 0, and the factor that makes a component's span 255.
    fn zero_and_gain(self, format: &PictureFormat, component: usize) -> (f32, f32) {
        let is_chroma = component > 0 && !self.has_identity_matrix(format);
        // What one step at 8 bits is at this depth.
        let step = (1 << (format.bit_depth(component) - 8)) as f32;
        let full_span = 256. * step - 1.;
        let (zero, span) = match (is_chroma, self.full_range) {
            (true, true) => (NEUTRAL_CHROMA, full_span),
            (true, false) => (NEUTRAL_CHROMA, LIMITED_CHROMA_SPAN * step),
            (false, true) => (0., full_span),
            (false, false) => (LIMITED_BLACK, LIMITED_LUMA_SPAN * step),
        };
        (zero * step, 255. / span)
    }

    /// A function from the three samples of a pixel to R', G' and B' from 0 to 255, unclipped.
    fn converter(self, format: &PictureFormat) -> impl Fn([u16; 3]) -> [f32; 3] + use<> {
        let zero_and_gain = [0, 1, 2].map(|component| self.zero_and_gain(format, component));
        let matrix = self.matrix(format);
        move |samples| {
            let scaled = |component: usize| {
                let (zero, gain) = zero_and_gain[component];
                (f32::from(samples[component]) - zero) * gain
            };
            let mixed =
                |row: [f32; 3]| row[0] * scaled(0) + row[1] * scaled(1) + row[2] * scaled(2);
            [mixed(matrix[0]), mixed(matrix[1]), mixed(matrix[2])]
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::Rect;

    fn convert(matrix_coeffs: u8, full_range: bool, depth: u8, samples: [u16; 3]) -> [u8; 3] {
        let format = PictureFormat {
            coded_width: 8,
            coded_height: 8,
            visible: Rect::default(),
            chroma: ChromaFormat::Yuv444,
            luma_bit_depth: depth,
            chroma_bit_depth: depth,
        };
        let space = ColourSpace {
            matrix_coeffs: Some(matrix_coeffs),
            full_range,
            ..ColourSpace::default()
        };
        let mut pixel = [[0; 3]];
        space.convert(&format, samples.each_ref().map(std::slice::from_ref), &mut pixel, |rgb| rgb);
        pixel[0]
    }

    #[test]
    fn colour_bars_come_out_as_their_colours() {
        assert_eq!(convert(1, false, 8, [235, 128, 128]), [255; 3]);
        assert_eq!(convert(1, false, 10, [250, 409, 960]), [255, 0, 0]);
        assert_eq!(convert(6, false, 10, [164, 960, 439]), [0, 0, 255]);
        assert_eq!(convert(0, true, 8, [10, 20, 30]), [30, 10, 20]);
    }
}
