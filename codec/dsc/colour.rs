//! Between the planes of a picture and the pixels that are coded.

use super::format::{DscSampling, Format, Pixel};

/// The reversible YCoCg transform. At 16 bits, Co and Cg lose their lowest bit.
fn to_ycocg([red, green, blue]: [i32; 3], depth: u8) -> Pixel {
    let orange = red - blue;
    let between = blue + (orange >> 1);
    let greenness = green - between;
    let stored = |it: i32| {
        if depth == 16 { (((it + 1) >> 1) + 0x8000).min(0xffff) } else { it + (1 << depth) }
    };
    [between + (greenness >> 1), stored(orange), stored(greenness), 0].map(|sample| sample as u16)
}

#[inline]
fn to_rgb(pixel: Pixel, depth: u8) -> [u16; 3] {
    let signed = |it: u16| (i32::from(it) << u32::from(depth == 16)) - (1 << depth);
    let orange = signed(pixel[1]);
    let greenness = signed(pixel[2]);
    let between = i32::from(pixel[0]) - (greenness >> 1);
    let blue = between - (orange >> 1);
    let clipped = |sample: i32| sample.max(0).min((1 << depth) - 1) as u16;
    [clipped(blue + orange), clipped(between + greenness), clipped(blue)]
}

/// Appends the first `width` pixels of the picture that line `y` of a slice gives to the planes
/// that have a row there.
pub(super) fn unpack(
    format: &Format,
    line: &[Pixel],
    y: usize,
    width: usize,
    planes: &mut [Vec<u16>; 3],
) {
    let line = &line[..width / format.sampling.span() as usize];
    let lane = |lane: usize| line.iter().map(move |pixel| pixel[lane]);
    let pairs = |second: usize| line.iter().flat_map(move |pixel| [pixel[0], pixel[second]]);
    match format.sampling {
        DscSampling::Rgb => {
            let [red, green, blue] = planes.each_mut().map(|plane| {
                let start = plane.len();
                plane.resize(start + width, 0);
                &mut plane[start..]
            });
            for (((red, green), blue), &pixel) in red.iter_mut().zip(green).zip(blue).zip(line) {
                [*red, *green, *blue] = to_rgb(pixel, format.depth);
            }
        }
        DscSampling::Ycbcr444 => (0..3).for_each(|it| planes[it].extend(lane(it))),
        DscSampling::Simple422 => {
            (0..3).for_each(|it| planes[it].extend(lane(it).step_by(1 + it.min(1))))
        }
        DscSampling::Native422 => {
            planes[0].extend(pairs(3));
            planes[1].extend(lane(1));
            planes[2].extend(lane(2));
        }
        DscSampling::Native420 => {
            planes[0].extend(pairs(1));
            planes[1 + y % 2].extend(lane(2));
        }
    }
}

/// The coded pixel that begins at column `x` of row `y` of a picture.
pub(super) fn pack(format: &Format, planes: [&[u16]; 3], x: usize, y: usize) -> Pixel {
    let width = format.pps.pic_width as usize;
    let full = |plane: usize, x: usize| planes[plane][y * width + x];
    let half =
        |plane: usize, x: usize, y: usize| planes[plane][y * (width / 2) + x.min(width - 1) / 2];
    match format.sampling {
        DscSampling::Rgb => to_ycocg([0, 1, 2].map(|plane| full(plane, x).into()), format.depth),
        DscSampling::Ycbcr444 => [full(0, x), full(1, x), full(2, x), 0],
        DscSampling::Simple422 => {
            let between = |plane: usize| half(plane, x, y).midpoint(half(plane, x + 1, y));
            [full(0, x), between(1), between(2), 0]
        }
        DscSampling::Native422 => [full(0, x), half(1, x, y), half(2, x, y), full(0, x + 1)],
        DscSampling::Native420 => [full(0, x), full(0, x + 1), half(1 + y % 2, x, y / 2), 0],
    }
}
