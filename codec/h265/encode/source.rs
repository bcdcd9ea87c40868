//! The pictures that go into the encoder, and their scaling to each layer.

use crate::dsp::{ROW_PADDING, View};
use crate::error::{Error, Result};
use crate::picture::PictureFormat;
use crate::picture::source::SourceFormat;

/// A source picture at the coded size and depth of a layer.
pub(crate) struct LayerSource {
    /// The samples and the stride of each.
    planes: [(Vec<u16>, usize); 3],
}

/// The source positions and weights that make up one sample. The weights sum to about
/// `1 << WEIGHT_BITS`.
type ResamplingTaps = Vec<(usize, i64)>;

const WEIGHT_BITS: u32 = 14;

/// The Catmull-Rom cubic, at a distance of `x` samples.
fn catmull_rom(x: f64) -> f64 {
    if x < 1.0 {
        (1.5 * x - 2.5) * x * x + 1.0
    } else if x < 2.0 {
        ((2.5 - 0.5 * x) * x - 4.0) * x + 2.0
    } else {
        0.0
    }
}

/// The taps of each of `coded` positions, of which `to` are visible, in a line of `from` samples.
///
/// The first positions coincide, as the inter-layer filters assume by default; `offset` moves those
/// that lie between samples, as 4:2:0 chroma rows do.
fn taps(from: usize, to: usize, coded: usize, ratio: f64, offset: f64) -> Vec<ResamplingTaps> {
    // In downscaling, the kernel is widened by the ratio, so that it also stops aliasing.
    let widening = ratio.max(1.0);
    let kernel = |distance: f64| catmull_rom(distance.abs() / widening);
    let of_position = |position: usize| {
        let centre = position.min(to - 1) as f64 * ratio + offset;
        let reach = 2.0 * widening;
        let span = (centre - reach).ceil() as i64..=(centre + reach).floor() as i64;
        let total: f64 = span.clone().map(|at| kernel(at as f64 - centre)).sum();
        let weight = |at: i64| {
            (kernel(at as f64 - centre) / total * f64::from(1 << WEIGHT_BITS)).round() as i64
        };
        span.map(|at| (at.clamp(0, from as i64 - 1) as usize, weight(at)))
            .filter(|&(_, weight)| weight != 0)
            .collect()
    };
    (0..coded).map(of_position).collect()
}

impl LayerSource {
    /// `samples` are the planes of a picture in `source`, one after the other.
    pub fn new(samples: &[u16], source: &SourceFormat, format: &PictureFormat) -> Result<Self> {
        if samples.len() != source.samples() {
            return Err(Error::Malformed(format!(
                "it has {} samples, not {}",
                samples.len(),
                source.samples()
            )));
        }
        let greatest = samples.iter().copied().max().unwrap_or(0);
        if u32::from(greatest) >> source.bit_depth != 0 {
            return Err(Error::Malformed(format!(
                "a sample is {greatest}, which takes more than {} bits",
                source.bit_depth
            )));
        }

        let mut rest = samples;
        let planes = [0, 1, 2].map(|component| {
            let (width, height) = format.plane_size(component);
            let depth = format.luma_bit_depth;
            let stride = width + ROW_PADDING;
            // The chroma of a monochrome source stays at mid-grey.
            let mut plane = vec![1 << (depth - 1); stride * height];
            if component < source.chroma.components() {
                let (from_width, from_height) = source.plane_size(component);
                let from = View {
                    samples: rest.split_off(..from_width * from_height).unwrap_or_default(),
                    stride: from_width,
                };
                resize(from, source, format, component, &mut plane, stride);
            }
            (plane, stride)
        });
        Ok(Self { planes })
    }

    pub fn planes(&self) -> [View<'_, u16>; 3] {
        [0, 1, 2].map(|component| self.view(component, 0, 0))
    }

    pub fn view(&self, component: usize, x: usize, y: usize) -> View<'_, u16> {
        let (samples, stride) = &self.planes[component];
        View { samples: &samples[y * stride + x..], stride: *stride }
    }
}

/// Converts one plane to the size and depth of a layer. The margin up to the coded size repeats the
/// last row and column.
fn resize(
    from: View<u16>,
    source: &SourceFormat,
    format: &PictureFormat,
    component: usize,
    plane: &mut [u16],
    stride: usize,
) {
    let (from_width, from_height) = source.plane_size(component);
    let (width, height) = format.plane_size(component);
    let from_shifts = source.chroma.shifts_of(component);
    let to_shifts = format.chroma.shifts_of(component);
    let scale = |size: u32, visible: u32| f64::from(size.next_multiple_of(2)) / f64::from(visible);
    let scale_x = scale(source.width, format.visible.width);
    let scale_y = scale(source.height, format.visible.height);
    let depth = u32::from(format.luma_bit_depth);
    let top = (1 << format.luma_bit_depth) - 1;
    let rows = plane.chunks_exact_mut(stride).take(height).enumerate();

    // At the same size, only the depth changes.
    if (scale_x, scale_y, from_shifts) == (1.0, 1.0, to_shifts) {
        let convert = |sample: u16| {
            let in_halves = (u32::from(sample) << (depth + 1)) >> source.bit_depth;
            ((in_halves + 1) >> 1).min(top) as u16
        };
        for (y, row) in rows {
            for (to, &sample) in row.iter_mut().zip(from.row(y.min(from_height - 1), from_width)) {
                *to = convert(sample);
            }
            let last = row[from_width - 1];
            row[from_width..width].fill(last);
        }
        return;
    }

    let visible = format.visible.subsampled(to_shifts);
    let size = |shift: u32| f64::from(1 << shift);
    let columns = taps(
        from_width,
        visible.width as usize,
        width,
        scale_x * size(to_shifts.0) / size(from_shifts.0),
        0.0,
    );
    // A row of 4:2:0 chroma lies half a luma row below the first of its two. This is where the
    // layer's first row falls among the source's.
    let first_row = (0.5 * f64::from(to_shifts.1) * scale_y - 0.5 * f64::from(from_shifts.1))
        / size(from_shifts.1);
    let lines = taps(
        from_height,
        visible.height as usize,
        height,
        scale_y * size(to_shifts.1) / size(from_shifts.1),
        first_row,
    );

    // Each row is filtered vertically into `line`, then horizontally, and rounded once.
    let mut line = vec![0; from_width];
    let shift = 2 * WEIGHT_BITS + u32::from(source.bit_depth) - depth;
    for (y, row) in rows {
        line.fill(0);
        for &(at, weight) in &lines[y] {
            for (sum, &sample) in line.iter_mut().zip(from.row(at, from_width)) {
                *sum += weight * i64::from(sample);
            }
        }
        for (to, taps) in row.iter_mut().zip(&columns) {
            let sum: i64 = taps.iter().map(|&(at, weight)| weight * line[at]).sum();
            *to = ((sum + (1 << (shift - 1))) >> shift).clamp(0, top.into()) as u16;
        }
    }
}
