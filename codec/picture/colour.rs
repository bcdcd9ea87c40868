//! Turns decoded samples into R'G'B' for display (E.3.1). HDR is tone-mapped; other transfer curves
//! stay as they are.

use super::tone::{RUN, rounded};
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

impl ColourSpace {
    /// DSC says nothing of its YCbCr, which is taken for BT.709 of limited range.
    pub fn of_dsc(is_rgb: bool) -> Self {
        Self {
            matrix_coeffs: Some(if is_rgb { 0 } else { 1 }),
            full_range: is_rgb,
            is_rgb,
            ..Self::default()
        }
    }

    /// The rows that give R, G and B from the three normalized components.
    fn matrix(self, format: &PictureFormat) -> [[f32; 3]; 3] {
        let (kr, kb) = match self.matrix_coeffs {
            _ if self.is_rgb => return [[1., 0., 0.], [0., 1., 0.], [0., 0., 1.]],
            Some(0) if format.chroma == ChromaFormat::Yuv444 => {
                return [[0., 0., 1.], [1., 0., 0.], [0., 1., 0.]];
            }
            Some(8) => return [[1., -1., 1.], [1., 1., 0.], [1., -1., -1.]],
            Some(1) => (0.2126, 0.0722),
            Some(4) => (0.30, 0.11),
            Some(5 | 6) => (0.299, 0.114),
            Some(7) => (0.212, 0.087),
            Some(9 | 10) => (0.2627, 0.0593),
            // Unspecified: players take BT.601 for standard definition and BT.709 above it.
            _ if format.visible.height <= 576 => (0.299, 0.114),
            _ => (0.2126, 0.0722),
        };
        let red = 2. * (1. - kr);
        let blue = 2. * (1. - kb);
        let kg = 1. - kr - kb;
        [[1., 0., red], [1., -kb * blue / kg, -kr * red / kg], [1., blue, 0.]]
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
        let from = |start: usize| {
            let all = rows[0][start..].iter().zip(&rows[1][start..]).zip(&rows[2][start..]);
            all.map(|((&a, &b), &c)| to_rgb([a, b, c]))
        };
        let Some(transfer) = self.hdr else {
            let byte = |value| rounded(value, 255.) as u8;
            let all = pixels.iter_mut().zip(from(0));
            return all.for_each(|(pixel, [red, green, blue])| {
                *pixel = pack([byte(red), byte(green), byte(blue)])
            });
        };
        let mut coded = [[0.; RUN]; 3];
        for (run, pixels) in pixels.chunks_mut(RUN).enumerate() {
            let [reds, greens, blues] = &mut coded;
            let all = reds.iter_mut().zip(greens).zip(blues).zip(from(run * RUN));
            for (((red, green), blue), rgb) in all {
                [*red, *green, *blue] = rgb;
            }
            let [reds, greens, blues] = &transfer.map_tones(self.has_bt2020_primaries, &coded);
            let all = pixels.iter_mut().zip(reds.iter().zip(greens).zip(blues));
            for (pixel, ((&red, &green), &blue)) in all {
                *pixel = pack([red, green, blue]);
            }
        }
    }

    /// A function from the three samples of a pixel to R', G' and B' from 0 to 255, unclipped.
    fn converter(self, format: &PictureFormat) -> impl Fn([u16; 3]) -> [f32; 3] + use<> {
        let is_rgb = self.matrix_coeffs == Some(0) && format.chroma == ChromaFormat::Yuv444;
        let zero_and_gain = [0, 1, 2].map(|component| {
            let step = (1 << (format.bit_depth(component) - 8)) as f32;
            let is_difference = component > 0 && !is_rgb;
            let zero = if is_difference { 128. } else { 16. * f32::from(!self.full_range) };
            let limited_span = if is_difference { 224. } else { 219. };
            (
                zero * step,
                255. / if self.full_range { 256. * step - 1. } else { limited_span * step },
            )
        });
        let matrix = self.matrix(format);
        move |samples| {
            let scaled =
                |i: usize| (f32::from(samples[i]) - zero_and_gain[i].0) * zero_and_gain[i].1;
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
