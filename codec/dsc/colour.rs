//! Converts between the planes of a picture and the pixels that are coded.

use super::format::{DscFormat, Pixel};
use super::info::DscSampling;

/// The reversible transform YCoCg-R. Co and Cg need one bit more than the picture has, so at 16
/// bits they lose their lowest.
fn to_ycocg([red, green, blue]: [i32; 3], depth: u8) -> Pixel {
    let co = red - blue;
    let red_blue_mean = blue + (co >> 1);
    let cg = green - red_blue_mean;
    let y = red_blue_mean + (cg >> 1);

    let unsigned = |chroma: i32| {
        if depth == 16 {
            let halved = (chroma + 1) >> 1;
            (halved + 0x8000).min(0xffff)
        } else {
            chroma + (1 << depth)
        }
    };
    [y as u16, unsigned(co) as u16, unsigned(cg) as u16, 0]
}

#[inline]
fn to_rgb(pixel: Pixel, depth: u8) -> [u16; 3] {
    let lost_bits = u32::from(depth == 16);
    let signed = |chroma: u16| (i32::from(chroma) << lost_bits) - (1 << depth);
    let co = signed(pixel[1]);
    let cg = signed(pixel[2]);

    let red_blue_mean = i32::from(pixel[0]) - (cg >> 1);
    let green = red_blue_mean + cg;
    let blue = red_blue_mean - (co >> 1);
    let red = blue + co;

    let clipped = |sample: i32| sample.max(0).min((1 << depth) - 1) as u16;
    [clipped(red), clipped(green), clipped(blue)]
}

/// Appends line `y` of a slice, cut to `width` pixels of the picture, to each plane that has a row
/// there.
pub(super) fn unpack(
    format: &DscFormat,
    line: &[Pixel],
    y: usize,
    width: usize,
    planes: &mut [Vec<u16>; 3],
) {
    let line = &line[..width / format.sampling.packed_pixels() as usize];
    let samples_of = |component: usize| line.iter().map(move |pixel| pixel[component]);
    let luma_pairs = |second: usize| line.iter().flat_map(move |pixel| [pixel[0], pixel[second]]);
    match format.sampling {
        DscSampling::Rgb => {
            let [reds, greens, blues] = planes.each_mut().map(|plane| {
                let start = plane.len();
                plane.resize(start + width, 0);
                &mut plane[start..]
            });
            for (((red, green), blue), &pixel) in reds.iter_mut().zip(greens).zip(blues).zip(line) {
                [*red, *green, *blue] = to_rgb(pixel, format.depth);
            }
        }
        DscSampling::Ycbcr444 => {
            for (component, plane) in planes.iter_mut().enumerate() {
                plane.extend(samples_of(component));
            }
        }
        DscSampling::Simple422 => {
            planes[0].extend(samples_of(0));
            planes[1].extend(samples_of(1).step_by(2));
            planes[2].extend(samples_of(2).step_by(2));
        }
        DscSampling::Native422 => {
            planes[0].extend(luma_pairs(3));
            planes[1].extend(samples_of(1));
            planes[2].extend(samples_of(2));
        }
        DscSampling::Native420 => {
            planes[0].extend(luma_pairs(1));
            planes[1 + y % 2].extend(samples_of(2));
        }
    }
}

/// The coded pixel that begins at column `x` of row `y` of a picture.
pub(super) fn pack(format: &DscFormat, planes: [&[u16]; 3], x: usize, y: usize) -> Pixel {
    let width = format.pps.pic_width as usize;
    // A sample of a plane of full width, and of one of half width. `x` counts luma samples.
    let full = |plane: usize, x: usize| planes[plane][y * width + x];
    let half =
        |plane: usize, x: usize, y: usize| planes[plane][y * (width / 2) + x.min(width - 1) / 2];
    match format.sampling {
        DscSampling::Rgb => to_ycocg([0, 1, 2].map(|plane| full(plane, x).into()), format.depth),
        DscSampling::Ycbcr444 => [full(0, x), full(1, x), full(2, x), 0],
        DscSampling::Simple422 => {
            // An odd column gets the mean of the chroma samples on its two sides.
            let upsampled = |plane: usize| half(plane, x, y).midpoint(half(plane, x + 1, y));
            [full(0, x), upsampled(1), upsampled(2), 0]
        }
        DscSampling::Native422 => [full(0, x), half(1, x, y), half(2, x, y), full(0, x + 1)],
        DscSampling::Native420 => [full(0, x), full(0, x + 1), half(1 + y % 2, x, y / 2), 0],
    }
}
